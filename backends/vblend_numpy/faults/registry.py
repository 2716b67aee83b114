"""The names under which variants of the reference are known."""

from collections.abc import Callable

from vblend import Variant
from vblend_numpy.device import Device

VARIANTS: dict[str, Variant] = {}
DEVICES: dict[str, type[Device]] = {}
Register = Callable[[type[Device]], type[Device]]


def fault(name: str, rule: str, explanation: str, hint: str) -> Register:
    """Register a device that breaks `rule`. Where it reads what nothing has written, it gives NaN."""

    def register(device: type[Device]) -> type[Device]:
        VARIANTS[name], DEVICES[name] = Variant(name, explanation, rule, hint), device
        return device

    return register


def legal(name: str, explanation: str) -> Register:
    """Register a device that differs only as the rules allow."""
    return fault(name, "", explanation, "")
