"""Traits of the calls that change much at once: state blocks, Reset and the vertex shader."""

from collections.abc import Iterator

from vblend.cases.case import Case
from vblend.d3d import calls, names
from vblend.d3d.calls import Step
from vblend.d3d.device import Device
from vblend.d3d.plain import state_changes
from vblend.d3d.state import State
from vblend.diagnosis import edits
from vblend.diagnosis.traits.trait import Site, Trait

_MakesBlock = calls.EndStateBlock | calls.CreateStateBlock


def _changes(before: State, after: State) -> Iterator[Step]:
    yield from state_changes(before, after)
    yield from (source for stream, source in after.streams.items() if source != before.streams.get(stream))
    if after.indices and after.indices != before.indices:
        yield after.indices
    if after.shader != before.shader:
        yield calls.SetVertexShader(after.shader)


def _without_blocks(site: Site, most: int) -> Iterator[Case]:
    """Each Apply becomes the calls that have its effect, and what was recorded is left out."""
    device = Device(site.case.device)
    edited: list[Step] = []
    for call in site.case.calls:
        is_plain = device.recording is None and not isinstance(call, calls.BlockCall)
        before = None if is_plain else device.state(call, 0)
        device.apply(call)
        edited += _changes(before, device.state(call, 0)) if before else [call]
    yield site.case.with_calls(edited)


def block_kind(site: Site) -> str:
    """Of the last block that was made before a call: its D3DSBT name, or `recorded`."""
    made = [call for call in site.earlier_calls if isinstance(call, _MakesBlock)]
    if made and isinstance(made[-1], calls.CreateStateBlock):
        return names.name_of(names.ENUMS["D3DSTATEBLOCKTYPE"], made[-1].type)
    return "recorded" if made else ""


def fills_block_with_no_layout(site: Site) -> bool:
    """Whether a block was created or captured, before a call, while the device had no layout."""
    device = Device(site.case.device)
    for call in site.earlier_calls:
        if isinstance(call, calls.CreateStateBlock | calls.Capture) and device.layout is None:
            return True
        device.apply(call)
    return False


def _block_words(site: Site) -> str:
    if site.follows(calls.Apply):
        return f"a {block_kind(site)} state block was applied"
    return f"a {block_kind(site)} state block was made"


def _since_reset(site: Site, most: int) -> Iterator[Case]:
    last = max(index for index, call in enumerate(site.earlier_calls) if isinstance(call, calls.Reset))
    yield site.case.with_calls(list(site.case.calls[last + 1 :]))


def _without_shaders(site: Site, most: int) -> Iterator[Case]:
    yield edits.without(site.case, lambda call: isinstance(call, calls.SetVertexShader))


RESET = Trait(
    "reset",
    lambda site: site.follows(calls.Reset),
    _since_reset,
    "the device was Reset",
    needs_draw=False,
)
CAPTURE = Trait(
    "capture",
    lambda site: site.follows(calls.Capture),
    lambda site, most: [edits.without(site.case, lambda call: isinstance(call, calls.Capture))],
    "Capture was called",
    needs_draw=False,
)
BLOCK = Trait("block", lambda site: bool(block_kind(site)), _without_blocks, _block_words, needs_draw=False)
SHADER = Trait("shader", lambda site: site.state.shader, _without_shaders, "a vertex shader is bound")
EARLIER_SHADER = Trait(
    "earlier-shader",
    lambda site: not site.state.shader and calls.SetVertexShader(True) in site.earlier_calls,
    _without_shaders,
    "a vertex shader was bound before",
)
