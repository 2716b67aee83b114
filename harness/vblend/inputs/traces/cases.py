"""A draw of a trace as a case: the game's own call, on new buffers that hold nothing but its mesh."""

from dataclasses import replace

import numpy as np
from msgspec import structs

from vblend.cases.case import Case
from vblend.cases.rule import SCENE_RULE
from vblend.d3d import calls, fetch
from vblend.d3d.calls import Caps, IndexedDraw, PrimitiveDraw, SetIndices, SetStreamSource, Step, UserDraw
from vblend.d3d.constants import INDEX_BYTES, Mode, RenderState
from vblend.d3d.device import Device
from vblend.d3d.plain import state_changes
from vblend.d3d.state import INDEX_BUFFER, State
from vblend.inputs.traces.draws import TracedDraw
from vblend.inputs.traces.meshes import Placement, with_data

# How many bytes of a case's buffer may be zeros that the draw does not read. A quarter of them is for the
# offset of a stream. The rest lets a base vertex pass 65,535 at a stride of up to 48 bytes.
MOST_PADDING = 4 << 20
_MOST_OFFSET = MOST_PADDING // 4


def build_case(case_id: str, draw: TracedDraw, caps: Caps) -> Case:
    placement = _moved_nearer(draw.placement) if is_far(draw.placement) else draw.placement
    data = {stream: bytes(placement.buffer(stream, size)) for stream, size in _sizes(placement).items()}
    state = with_data(replace(placement.state, render=render_read(draw), transforms=matrices_set(draw)), data)
    call = state.call
    assert isinstance(call, PrimitiveDraw)
    steps: list[Step] = list(state_changes(Device(draw.device).state(calls.Draw(0, 0), 0), state))
    if not isinstance(call, UserDraw):
        for stream in sorted(data.keys() - {INDEX_BUFFER}):
            source = state.streams[stream]
            steps.append(SetStreamSource(stream, source.data, source.offset, source.stride))
        if state.indices and INDEX_BUFFER in data:
            steps.append(SetIndices(state.indices.data, state.indices.format))
    corners = fetch.corners(call)
    faces = np.pad(corners, ((0, 0), (0, 3 - corners.shape[1])), mode="edge")  # a line is a thin triangle
    return Case(case_id, SCENE_RULE, draw.device, (*steps, call), fresh=False, faces=faces, may_be_plain=True)


def render_read(draw: TracedDraw) -> dict[int, int]:
    """Return its render states, with a tween factor of 0 unless it tweens."""
    state = draw.placement.state
    render = dict(state.render)
    if state.mode != Mode.TWEENING:
        render[RenderState.TWEENFACTOR] = 0
    return render


def matrices_set(draw: TracedDraw) -> dict[int, tuple[calls.Matrix, ...]]:
    """Return those of the matrices that it reads which the game has set."""
    return {key: draw.transforms[key] for key in draw.transforms_read if key in draw.transforms}


def is_far(placement: Placement) -> bool:
    """Whether a case with the game's own offsets would need too much padding in any of its buffers."""
    for stream, size in _sizes(placement).items():
        stride = 0 if stream == INDEX_BUFFER else placement.state.streams[stream].stride
        needed = max(len(placement.mesh.rows[stream]), len(placement.mesh.vertices) * stride)
        if size - needed > MOST_PADDING:
            return True
    return False


def _sizes(placement: Placement) -> dict[int, int]:
    """Return how much of each buffer the draw may rely on. That includes all that NumVertices claims."""
    state, mesh = placement.state, placement.mesh
    call = state.call
    assert isinstance(call, PrimitiveDraw)
    count = int(mesh.vertices[-1]) + 1
    if isinstance(call, IndexedDraw):
        count = max(count, call.min_index + call.num_vertices)
    end = fetch.first_vertex(call) + count
    sizes = {}
    for stream, rows in mesh.rows.items():
        if stream == INDEX_BUFFER:
            size = int(placement.starts(stream)[0]) + len(rows)
        else:
            source = state.streams[stream]
            size = source.offset + max(end * source.stride, len(rows) // len(mesh.vertices))
        sizes[stream] = min(size, placement.sizes[stream])
    return sizes


def _moved_nearer(placement: Placement) -> Placement:
    """Return the same mesh with no gaps between its vertices, and nearer to the start of its buffers."""
    state, mesh = placement.state, placement.mesh
    rows = dict(mesh.rows)
    if state.indices and INDEX_BUFFER in rows:
        indices = np.frombuffer(rows[INDEX_BUFFER], f"<u{INDEX_BYTES[state.indices.format]}")
        rows[INDEX_BUFFER] = np.searchsorted(mesh.vertices, indices).astype(indices.dtype).tobytes()
    streams = {
        stream: structs.replace(source, offset=min(source.offset, _MOST_OFFSET))
        for stream, source in state.streams.items()
        if stream in rows
    }
    moved = replace(state, streams=streams)
    return replace(
        placement,
        state=replace(moved, call=_nearer_call(moved, len(mesh.vertices))),
        mesh=replace(mesh, vertices=np.arange(len(mesh.vertices)), rows=rows),
    )


def _nearer_call(state: State, vertices: int) -> PrimitiveDraw:
    """Return the draw call for so many vertices that are numbered from 0, with its far arguments lowered."""
    call = state.call
    assert isinstance(call, PrimitiveDraw)
    widest = max(1, *(source.stride for source in state.streams.values()))
    first = min(max(fetch.first_vertex(call), 0), (MOST_PADDING - _MOST_OFFSET) // widest)
    if isinstance(call, IndexedDraw):
        call = structs.replace(call, min_index=0, num_vertices=vertices)
    if isinstance(call, calls.DrawIndexedPrimitive):
        assert state.indices
        start_index = min(call.start_index, MOST_PADDING // INDEX_BYTES[state.indices.format])
        return structs.replace(call, base=first, start_index=start_index)
    if isinstance(call, calls.DrawPrimitive):
        return structs.replace(call, start=first)
    return call
