"""Validating files against the rules, and against a device's caps."""

from collections.abc import Iterable, Iterator
from contextlib import closing
from pathlib import Path
from typing import NamedTuple

import msgspec

from vblend.check.files import check
from vblend.check.problem import Problem
from vblend.d3d.calls import SOFTWARE_CAPS, Caps
from vblend.errors import InputError
from vblend.inputs.kinds import files_in
from vblend.runner.session import Session, Settings


class CheckedFile(NamedTuple):
    path: Path
    description: str
    problems: list[Problem]


def check_files(
    paths: Iterable[Path], backend: str | None, max_index: int | None
) -> Iterator[CheckedFile | InputError]:
    """A file that cannot be read gives its error, and the others are still checked."""
    caps = _caps(backend, max_index)
    for path in files_in(paths):
        try:
            yield CheckedFile(path, *check(path, caps))
        except InputError as error:
            yield error


def _caps(backend: str | None, max_index: int | None) -> Caps | None:
    caps = None
    if backend:
        with closing(Session(backend, Settings())) as session:
            caps = session.hello.devices.get("hardware") or session.hello.devices.get("mixed")
    if max_index is None:
        return caps
    return msgspec.structs.replace(caps or SOFTWARE_CAPS, MaxVertexBlendMatrixIndex=max_index)
