"""What a fault is, and the names under which variants of the reference are known."""

from collections.abc import Callable
from typing import ClassVar

from vblend import AnyDraw, Variant
from vblend_numpy.device import Array, Device

VARIANTS: dict[str, Variant] = {}
GENERATED: dict[str, Variant] = {}  # by dirty.py
DEVICES: dict[str, type[Device]] = {}


class Fault(Device):
    """The reference with a mistake in one step. Where it reads what nothing has written, it gives NaN."""

    explanation: ClassVar[str]  # what it does wrong, as the title of a finding
    hint: ClassVar[str]  # how to mend that
    drawing: AnyDraw | None = None  # the current draw or the last one, for steps that are not given the call

    def process(self, call: AnyDraw) -> list[Array]:
        self.drawing = call
        return super().process(call)


def fault(name: str, rule: str) -> Callable[[type[Fault]], type[Fault]]:
    """Register a device that breaks `rule`."""

    def register(device: type[Fault]) -> type[Fault]:
        VARIANTS[name], DEVICES[name] = Variant(name, device.explanation, rule, device.hint), device
        return device

    return register


def legal(name: str, explanation: str) -> Callable[[type[Device]], type[Device]]:
    """Register a device that differs only as the rules allow."""

    def register(device: type[Device]) -> type[Device]:
        VARIANTS[name], DEVICES[name] = Variant(name, explanation), device
        return device

    return register
