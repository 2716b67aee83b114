"""Any draw, and any calls, restated in the basic calls that every backend takes."""

from collections.abc import Iterator, Sequence

import numpy as np

from vblend.d3d import calls, fetch, layout
from vblend.d3d.calls import AnyDraw, DeviceKind, Draw, SetStreamSource, Step
from vblend.d3d.device import Device, replay
from vblend.d3d.state import State


def plain_draw(state: State) -> list[Step]:
    """A SetStreamSource of the fetched vertices for each stream, and a Draw of them all.

    The rest of the state is left to `state_changes`. The buffers must hold what the draw fetches.
    """
    elements, vertices = layout.elements_of(state.layout), fetch.vertices(state)
    steps: list[Step] = []
    for stream in layout.streams_of(elements):
        source, size = state.streams[stream], layout.extent(elements, stream)
        fetched = vertices if source.stride else np.zeros(1, np.intp)
        shape = int(fetched.max()) + 1, size
        stored = np.ndarray(shape, np.uint8, source.data, source.offset, (source.stride, 1))
        # An FVF vertex may be padded in user memory, but not in a buffer.
        stride = size if isinstance(state.call, calls.UserDraw) else source.stride
        rows = np.zeros((len(fetched), max(stride, size)), np.uint8)
        rows[:, :size] = stored[fetched]
        steps.append(SetStreamSource(stream, rows.tobytes(), 0, stride))
    return [*steps, Draw(0, len(vertices))]


def state_changes(before: State, after: State) -> Iterator[Step]:
    """Basic calls that take a device from one state to another, but for its buffers and its shader."""
    if after.software != before.software:
        yield calls.SetSoftwareVertexProcessing(after.software)
    for state in sorted(before.transforms.keys() | after.transforms.keys()):
        if after.factors(state) != before.factors(state):
            *multiplied, first = after.factors(state)
            yield calls.SetTransform(int(state), first)
            yield from (calls.MultiplyTransform(int(state), matrix) for matrix in reversed(multiplied))
    for state, value in after.render.items():
        if value != before.render.get(state):
            yield calls.SetRenderState(int(state), value)
    if after.layout != before.layout:
        yield after.layout or calls.SetVertexDeclaration(())


def plain_calls(kind: DeviceKind, steps: Sequence[Step]) -> list[Step] | None:
    """Basic calls that should give the same results, or None if some result has no basic equivalent."""
    states = replay(kind, steps).states
    if not all(map(_has_equivalent, states)):
        return None
    # Where it can, it keeps the calls and their order, on which a backend's mistake may depend.
    kept: list[Step] = [
        Draw(call.start, call.count) if isinstance(call, calls.DrawPrimitive) else call
        for call in steps
        if not isinstance(call, calls.SetVertexShader)
    ]
    if not any(map(calls.listed_name, kept)):
        return kept
    plain: list[Step] = []
    before = Device(kind).state(Draw(0, 0), 0)
    for state in states:
        plain += state_changes(before, state)
        plain += plain_draw(state) if isinstance(state.call, AnyDraw) else [state.call]
        before = state
    return plain


def _has_equivalent(state: State) -> bool:
    if isinstance(state.call, Draw | calls.PrimitiveDraw):
        return not state.further
    return not calls.listed_name(state.call)
