"""The preconditions on how a draw fetches its vertices: indices, user memory and writes."""

from collections.abc import Iterator, Sequence

import numpy as np

from vblend.d3d import calls, fetch, layout
from vblend.d3d.buffers import Span
from vblend.d3d.calls import IndexedDraw
from vblend.d3d.constants import INDEX_BYTES, Pool, Primitive
from vblend.d3d.layout import NORMAL, Array
from vblend.d3d.state import INDEX_BUFFER
from vblend.oracle.draw import DrawInput
from vblend.oracle.violation import Violation
from vblend.text.wording import plural

_BOUNDS, _RANGE, _USER = "draws.index-bounds", "draws.index-range", "draws.user-memory"
_DISCARDED, _OVERWRITTEN = "writes.discarded", "writes.overwritten"


def unreadable_vertices(draw: DrawInput) -> Iterator[Violation]:
    """What keeps a draw from naming its vertices at all."""
    if not draw.call.count:
        yield Violation("draws.primitive-types", "the draw has no vertices", "leave it out", "call")
        return
    if isinstance(draw.call, calls.UserDraw):
        if layout.streams_of(draw.declaration) != [0]:
            fix = "put every element in stream 0, or draw from buffers"
            yield Violation(_USER, "a UP draw has only stream 0, but the layout reads others", fix, "call")
        if not draw.call.stride:
            yield Violation(_USER, "a UP draw has a stride of 0", "give the size of a vertex", "call")
    if isinstance(draw.call, IndexedDraw):
        yield from _index_buffer(draw, draw.call)


def _index_buffer(draw: DrawInput, call: IndexedDraw) -> Iterator[Violation]:
    indices = draw.state.indices
    if indices is None:
        fix = "call SetIndices before the draw, and again after DrawIndexedPrimitiveUP"
        yield Violation(_BOUNDS, "no index buffer is bound", fix, "call")
        return
    size, first = INDEX_BYTES[indices.format], fetch.first_index(call)
    held = len(indices.data) // size
    if first + call.count > held:
        message = f"the draw needs {first + call.count} indices of {8 * size} bits, but there are {held}"
        fix = "check the format, the start index and the number of primitives"
        yield Violation(_BOUNDS, message, fix, "call")
    elif draw.vertices.min() < 0:
        message = f"the base vertex and an index add up to {draw.vertices.min()}"
        yield Violation(_BOUNDS, message, "raise the base vertex", "call")
    else:  # an index that may be anything may lie outside the vertex buffers
        start, length = np.array([first * size]), call.count * size
        for rule, _, message, fix in _unreliable(draw, INDEX_BUFFER, start, length):
            yield Violation(rule, f"an index {message}", fix, "call")


def vertices_needed(draw: DrawInput) -> int:
    """How many vertices the buffers must hold. A runtime may copy all that a UP draw says it has."""
    if isinstance(draw.call, calls.DrawIndexedPrimitiveUP):
        return max(draw.end, draw.call.min_index + draw.call.num_vertices)
    return draw.end


def undefined_results(draw: DrawInput) -> Iterator[Violation]:
    """What leaves the result open, though the buffers can be read."""
    if isinstance(draw.call, IndexedDraw):
        yield from _index_range(draw, draw.call)
    if draw.state.shader and isinstance(draw.call, calls.StageDraw):
        message = f"{type(draw.call).__name__} reads the fixed-function pipeline, but a shader is bound"
        yield Violation("shaders.no-blending", message, "unbind the shader")
    if isinstance(draw.call, calls.DrawLit) and NORMAL not in draw.elements:
        yield Violation("stages.lighting", "DrawLit reads normals, but the layout has none", "add a normal")
    for stream in layout.streams_of(draw.declaration):
        source, writes = draw.state.streams[stream], draw.state.writes.get(stream)
        if isinstance(draw.call, calls.ProcessVertices) and source.pool == Pool.DEFAULT:
            message = f"ProcessVertices works in software, but stream {stream} is in D3DPOOL_DEFAULT"
            yield Violation("writes.valid-usage", message, "use D3DPOOL_SYSTEMMEM", warning=True)
        if stream in draw.state.kept_offsets:
            message = f"stream {stream} had another offset at Capture than at CreateStateBlock"
            fix = "create the block again, or record it; Windows keeps the first offset"
            yield Violation("blocks.captured-offset", message, fix, warning=True)
        if writes and (writes.discarded or writes.overwritten):
            starts, size = (
                source.offset + draw.vertices * source.stride,
                layout.extent(draw.declaration, stream),
            )
            for rule, rows, message, fix in _unreliable(draw, stream, starts, size):
                yield Violation(rule, f"a vertex in stream {stream} {message}", fix, vertices=rows)


def _index_range(draw: DrawInput, call: IndexedDraw) -> Iterator[Violation]:
    if call.type == Primitive.POINTLIST:
        message = "Direct3D does not support indexed points"
        yield Violation("draws.indexed-points", message, "draw them with DrawPrimitive")
    indices, end = draw.vertices - draw.start, call.min_index + call.num_vertices
    if indices.min() < call.min_index or indices.max() >= end:
        message = (
            f"the indices run from {indices.min()} to {indices.max()}, but MinVertexIndex and NumVertices "
            f"allow {call.min_index} to {end - 1}"
        )
        yield Violation(_RANGE, message, "make the two cover every index; software processing relies on them")
    sources = [draw.state.streams[stream] for stream in layout.streams_of(draw.declaration)]
    capacities = [layout.capacity(source, draw.declaration) for source in sources if source.stride]
    first, last = draw.start + call.min_index, draw.start + end - 1
    if capacities and (first < 0 or last >= min(capacities)):
        message = (
            f"MinVertexIndex and NumVertices claim vertices {first} to {last}, but the buffers hold "
            f"{plural(min(capacities), 'vertex')}"
        )
        fix = "narrow the range; software processing may read all of it"
        yield Violation(_RANGE, message, fix, "nothing", warning=True)


def _unreliable(
    draw: DrawInput, stream: int, starts: Array, size: int
) -> Iterator[tuple[str, Array, str, str]]:
    """The rule, the rows, a message and a fix, for each way in which bytes of the rows are undefined."""
    writes = draw.state.writes.get(stream)
    if not writes:
        return
    if (rows := _touched(starts, size, writes.discarded)).any():
        fix = "write all that is drawn after each discard; it loses the whole buffer"
        yield _DISCARDED, rows, "has not been written since D3DLOCK_DISCARD", fix
    if (rows := _touched(starts, size, writes.overwritten)).any():
        fix = "write elsewhere in the buffer, or lock with D3DLOCK_DISCARD or no flag"
        yield (
            _OVERWRITTEN,
            rows,
            "is later overwritten under D3DLOCK_NOOVERWRITE, maybe before it is drawn",
            fix,
        )


def _touched(starts: Array, size: int, spans: Sequence[Span]) -> Array:
    """For each run of `size` bytes, whether it meets any span."""
    touched = np.zeros(len(starts), bool)
    for first, end in spans:
        touched |= (starts < end) & (starts + size > first)
    return touched
