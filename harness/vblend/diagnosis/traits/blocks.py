"""State blocks: how one is made, and whether it is captured."""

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
_MAKING = calls.CreateStateBlock | calls.EndStateBlock


def traits(site: Site) -> Iterator[Trait]:
    case = site.alone
    kinds = {call.block: getattr(call, "type", _RECORDED) for call in case.calls if isinstance(call, _MAKING)}
    applied = {place: call.block for place, call in enumerate(case.calls) if isinstance(call, calls.Apply)}

    def with_kind(kind: int) -> Iterator[Case]:
        """Make every block in another way, with the same values in the states that the case sets."""
        steps: list[Step] = []
        for call, device in played(next(restated(site, list(applied))) if kind == _NONE else case):
            is_recorded = device.recording is not None and isinstance(call, calls.Setter) and call.recorded
            if isinstance(call, _MAKING):
                steps += _making(case, device, call.block, kind)
            elif not (is_recorded or isinstance(call, calls.BeginStateBlock if kind else calls.BlockCall)):
                steps.append(call)
        yield case.with_calls(steps)

    def uncaptured(most: int) -> Iterator[Case]:
        """Make a block anew wherever it is captured."""
        steps: list[Step] = []
        for call, device in played(case):
            if isinstance(call, calls.Capture):
                steps += _making(case, device, call.block, kinds[call.block])
            else:
                steps.append(call)
        yield case.with_calls(steps)

    if kinds:
        last = [*kinds, *applied.values()][-1]
        yield Trait("block", kinds.get(last, _NONE), "the state block is {}", with_kind, BLOCKS)
        is_captured = any(isinstance(call, calls.Capture) for call in case.calls)
        yield Trait("Capture", is_captured, "Capture is called", uncaptured)


def _making(case: Case, device: Device, block: int, kind: int) -> list[Step]:
    """Return calls that make a block with what it holds now, and leave the device as it is."""
    if kind == _NONE:
        return []
    used = {call.key for call in case.calls if isinstance(call, calls.Setter)}
    held = {key: stored_value(key, own) for key, own in device.blocks[block].values.items() if key in used}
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
