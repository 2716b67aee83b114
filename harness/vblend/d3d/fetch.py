"""Which vertices a draw fetches. Each is a row of its result."""

import numpy as np

from vblend.d3d import calls
from vblend.d3d.calls import AnyDraw, IndexedDraw
from vblend.d3d.constants import INDEX_BYTES, PRIMITIVES, Primitive
from vblend.d3d.layout import Array
from vblend.d3d.state import State

_SPARSE = 64  # how far apart numbers lie on average when sorting them is quicker than marking them


def first_index(call: AnyDraw) -> int:
    return call.start_index if isinstance(call, calls.DrawIndexedPrimitive) else 0


def first_vertex(call: AnyDraw) -> int:
    """The vertex that a draw starts at, or that its indices count from."""
    if isinstance(call, calls.UserDraw):
        return 0
    return call.base if isinstance(call, calls.DrawIndexedPrimitive) else call.start


def indices(state: State) -> Array:
    """The indices that an indexed draw reads. The index buffer must hold them."""
    assert isinstance(state.call, IndexedDraw) and state.indices
    size = INDEX_BYTES[state.indices.format]
    stored = np.frombuffer(state.indices.data, f"<u{size}", state.call.count, first_index(state.call) * size)
    return stored.astype(np.int64)


def vertices(state: State) -> Array:
    """The number, in the vertex buffers, of each vertex that a draw fetches."""
    assert isinstance(state.call, AnyDraw)
    relative = indices(state) if isinstance(state.call, IndexedDraw) else np.arange(state.call.count)
    return relative + first_vertex(state.call)


def distinct(numbers: Array) -> Array:
    """Return what np.unique does, but much more quickly if the numbers lie close together."""
    first, last = numbers.min(), numbers.max()
    if last - first > _SPARSE * len(numbers):
        return np.unique(numbers)
    is_named = np.zeros(last - first + 1, bool)
    is_named[numbers - first] = True
    return np.asarray(np.flatnonzero(is_named) + first)


def corners(call: AnyDraw) -> Array:
    """For each primitive, the rows that it is made of."""
    if not isinstance(call, calls.PrimitiveDraw):
        return np.arange(call.count)[:, None]
    step, extra = PRIMITIVES[call.type]
    rows = step * np.arange(call.primitives)[:, None] + np.arange(step + extra)
    if call.type == Primitive.TRIANGLEFAN:
        rows[:, 0] = 0
    return rows
