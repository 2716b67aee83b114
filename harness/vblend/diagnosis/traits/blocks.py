"""Traits of state blocks: how one is made, and whether it is captured."""

from collections.abc import Iterator

from vblend.cases.case import Case
from vblend.cases.conditions import BLOCKS
from vblend.d3d import calls
from vblend.d3d.calls import Step
from vblend.d3d.device import Device
from vblend.d3d.values import setters
from vblend.diagnosis.changes import played, stored_value
from vblend.diagnosis.failures import Site
from vblend.diagnosis.traits.history import restated
from vblend.diagnosis.traits.trait import Trait

_NONE, _RECORDED = 0, 4


def traits(site: Site) -> Iterator[Trait]:
    kinds: dict[int, int] = {}
    last = None
    for call in site.earlier_calls:
        if isinstance(call, calls.CreateStateBlock | calls.EndStateBlock):
            kinds[call.block] = call.type if isinstance(call, calls.CreateStateBlock) else _RECORDED
        if isinstance(call, calls.Apply):
            last = call.block
    if not kinds:
        return

    def with_kind(kind: int) -> list[Case]:
        return [_remade(restated(site, calls.Apply) if kind == _NONE else site.alone, kind)]

    kind = kinds.get(last, 0) if last is not None else list(kinds.values())[-1]
    yield Trait("block", kind, "the state block is {}", with_kind, BLOCKS)
    if any(isinstance(call, calls.Capture) for call in site.earlier_calls):
        yield Trait("Capture", 1, "Capture is called", lambda most: [_uncaptured(site.alone, kinds)])


def _remade(case: Case, kind: int) -> Case:
    """Make every block in another way, with the same values in the states that the case sets."""
    steps: list[Step] = []
    for call, device in played(case):
        is_recorded = device.recording is not None and isinstance(call, calls.Setter) and call.recorded
        if isinstance(call, calls.CreateStateBlock | calls.EndStateBlock):
            steps += _making(case, device, call.block, kind)
        elif not (is_recorded or isinstance(call, calls.BeginStateBlock)):
            steps += [] if kind == _NONE and isinstance(call, calls.BlockCall) else [call]
    return case.with_calls(steps)


def _uncaptured(case: Case, kinds: dict[int, int]) -> Case:
    """Make a block anew wherever it is captured."""
    steps: list[Step] = []
    for call, device in played(case):
        steps += (
            _making(case, device, call.block, kinds[call.block])
            if isinstance(call, calls.Capture)
            else [call]
        )
    return case.with_calls(steps)


def _making(case: Case, device: Device, block: int, kind: int) -> list[Step]:
    """Return calls that make a block with what it holds now, and leave the device as it is."""
    if kind == _NONE:
        return []
    used = {call.key for call in case.calls if isinstance(call, calls.Setter)}
    held = {
        key: stored_value(key, value) for key, value in device.blocks[block].values.items() if key in used
    }
    if kind == _RECORDED:
        recorded = [call for key, value in held.items() for call in setters(key, value)]
        return [calls.BeginStateBlock(), *recorded, calls.EndStateBlock(block)]
    current = {key: stored_value(key, device.get(key)) for key in held}
    different = [key for key in held if held[key] != current[key]]
    return [
        *(call for key in different for call in setters(key, held[key])),
        calls.CreateStateBlock(kind, block),
        *(call for key in different for call in setters(key, current[key])),
    ]
