"""Deliberately wrong variants of the reference, and legal ones. Each runs as `-b fault:NAME`."""

import difflib
from functools import cache

from vblend import Catalogue, Unavailable
from vblend_numpy.backend import NumpyBackend
from vblend_numpy.device import Device
from vblend_numpy.faults import (  # noqa: F401 - importing them fills the registry
    blocks,
    dirty,
    draws,
    indices,
    layout,
    legal,
    normals,
    palette,
    positions,
    stages,
    state,
    tween,
    user_memory,
    weights,
    writes,
)
from vblend_numpy.faults.registry import DEVICES, GENERATED, VARIANTS


class FaultBackend(NumpyBackend, Catalogue):
    variants = VARIANTS
    generated = GENERATED

    def __init__(self, argument: str = "") -> None:
        self.name, self.device = f"fault:{argument}", _combined(argument)
        self.hardware = self.device.hardware

    @classmethod
    def offers(cls) -> list[str]:
        return list(VARIANTS)


@cache
def _combined(argument: str) -> type[Device]:
    """Variants call `super()`, so several make one device by inheritance."""
    names = dict.fromkeys(argument.split("+"))
    for name in names:
        if name not in DEVICES:
            close = difflib.get_close_matches(name, DEVICES, n=1)
            hint = f"did you mean {close[0]}? " if close else ""
            raise Unavailable(f"no fault is named `{name}`; {hint}`vblend audit --list` lists them")
    return type(argument, tuple(DEVICES[name] for name in names), {})
