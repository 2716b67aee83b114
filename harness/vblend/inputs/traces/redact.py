"""Takes a game's mesh out of a reproducer that could not be made small, such as one of a very long draw."""

import numpy as np
from msgspec.structs import replace

from vblend.cases.case import Case
from vblend.d3d import calls, fetch, layout
from vblend.d3d.calls import IndexedDraw, SetIndices, SetStreamSource, Step, UserDraw
from vblend.d3d.constants import INDEX_BYTES
from vblend.oracle.draw import DrawInput

_FEW_DWORDS = 128  # as many as some ten vertices have


def holds_mesh(case: Case) -> bool:
    """Whether its vertices and indices have more than a few different values."""
    data = b"".join(getattr(call, field, b"") for call in case.calls for field in ("data", "index_data"))
    return len(np.unique(np.frombuffer(data, "<u4", len(data) // 4))) > _FEW_DWORDS


def redacted(case: Case, row: int) -> Case:
    """With zeros for all vertices but those of the last draw's primitive at a row. Its indices repeat."""
    draw = case.draws[max(case.draws)]
    corners = fetch.corners(draw.call)
    rows = corners[(corners == min(row, draw.count - 1)).any(1).argmax()]
    vertices = draw.vertices[rows].tolist()

    def kept_vertices(source: SetStreamSource) -> bytes:
        data, size = bytearray(len(source.data)), layout.extent(draw.declaration, source.stream)
        for first in (source.offset + vertex * source.stride for vertex in vertices):
            data[first : first + size] = source.data[first : first + size]
        return bytes(data)

    steps: list[Step] = []
    for call in case.calls:
        if isinstance(call, SetStreamSource):
            call = replace(call, data=kept_vertices(call))
        elif isinstance(call, UserDraw):
            call = replace(call, data=kept_vertices(SetStreamSource(0, call.data, 0, call.stride)))
        if isinstance(call, SetIndices) and call == draw.state.indices:
            call = replace(call, data=_kept_indices(draw, rows))
        elif isinstance(call, calls.DrawIndexedPrimitiveUP):
            call = replace(call, index_data=_kept_indices(draw, rows))
        steps.append(call)
    return case.with_calls(steps)


def _kept_indices(draw: DrawInput, rows: layout.Array) -> bytes:
    if not (isinstance(draw.call, IndexedDraw) and draw.state.indices):
        return b""
    size, first = INDEX_BYTES[draw.state.indices.format], fetch.first_index(draw.call)
    kept = fetch.indices(draw.state)[rows]
    indices = np.zeros(len(draw.state.indices.data) // size, f"<u{size}")
    indices[first : first + draw.count] = kept[(np.arange(draw.count) - rows[-1] - 1) % len(kept)]
    return indices.tobytes()
