"""The draw calls of generated cases, with the index buffers that they read and the writes between them."""

import numpy as np

from vblend.cases.random_source import RandomSource
from vblend.cases.recipe import BUFFER_KINDS, Recipe
from vblend.d3d import calls
from vblend.d3d.calls import SetIndices, SetStreamSource, Step
from vblend.d3d.constants import PRIMITIVES, Format, Lock, Primitive

# A ring of dynamic data has room for this many draws.
RING_PARTS = 3
# Positions lie within about 12 of the origin, times the recipe's scale, and normals are up to about 3 long.
_POSITION_REACH, _NORMAL_REACH = 32.0, 4.0
FOG_DISTANCE = _POSITION_REACH / 2  # the camera stands back by this, as fog sees only what is in front
_STAGES: dict[str, type[calls.StageDraw]] = {
    "lit": calls.DrawLit,
    "fogged": calls.DrawFogged,
    "clipped": calls.DrawClipped,
    "processed": calls.ProcessVertices,
}


def primitive_type(recipe: Recipe) -> int:
    return int(Primitive[recipe.primitive.upper()])


def unindexed_draw(recipe: Recipe, start: int, count: int, source: SetStreamSource) -> calls.AnyDraw:
    """As many whole primitives as `count` vertices make. A UP draw takes its vertices from `source`."""
    if recipe.call == "draw":
        return calls.Draw(start, count)
    if recipe.call in _STAGES:
        reach = _NORMAL_REACH * recipe.length if recipe.call == "lit" else _POSITION_REACH * recipe.scale
        return _STAGES[recipe.call](start, count, reach)
    kind = primitive_type(recipe)
    step, extra = PRIMITIVES[kind]
    primitives = max((count - extra) // step, 1)
    if recipe.call == "primitive":
        return calls.DrawPrimitive(kind, start, primitives)
    first = source.offset + start * source.stride
    data = source.data[first : first + calls.vertex_count(kind, primitives) * source.stride]
    return calls.DrawPrimitiveUP(kind, primitives, data, source.stride)


def indexed_user_draw(
    rng: RandomSource, recipe: Recipe, start: int, source: SetStreamSource
) -> calls.DrawIndexedPrimitiveUP:
    indices = _indices(rng, recipe, start)
    data = source.data[source.offset : source.offset + (start + recipe.vertices) * source.stride]
    kind, count = primitive_type(recipe), recipe.vertices
    return calls.DrawIndexedPrimitiveUP(
        kind, start, count, recipe.primitives, indices, _format(recipe), data, source.stride
    )


class Ring:
    """Where the next write into a buffer goes, and with which flags. Only `lock: ring` ever moves on."""

    def __init__(self) -> None:
        self.part = 0

    def advance(self, recipe: Recipe) -> int:
        """The flags of the next write."""
        if recipe.lock == "ring":
            self.part = (self.part + 1) % RING_PARTS
        if self.part:
            return int(Lock.NOOVERWRITE)
        return 0 if recipe.lock == "plain" else int(Lock.DISCARD)


class IndexBuffer:
    """A bound index buffer, and the draws through it."""

    def __init__(self, rng: RandomSource, recipe: Recipe) -> None:
        self.rng, self.recipe, self.ring = rng, recipe, Ring()
        self.min_index = recipe.start - recipe.base
        self.count = calls.vertex_count(primitive_type(recipe), recipe.primitives)
        # The indices around those of the draw are valid too, so that a wrong start gives wrong vertices.
        before = rng.integers(recipe.vertices, recipe.start_index) + self.min_index
        parts = [_indices(rng, recipe, self.min_index) for _ in range(RING_PARTS)]
        data = before.astype(_stored(recipe)).tobytes() + b"".join(parts)
        self.bind = SetIndices(data, _format(recipe), *BUFFER_KINDS[recipe.index_buffer])

    @property
    def start_index(self) -> int:
        return self.recipe.start_index + self.ring.part * self.count

    def draw(self, start: int) -> calls.DrawIndexedPrimitive:
        """Of the vertices from number `start`."""
        recipe = self.recipe
        base, count = start - self.min_index, recipe.vertices
        return calls.DrawIndexedPrimitive(
            primitive_type(recipe), base, self.min_index, count, self.start_index, recipe.primitives
        )

    def write(self) -> Step:
        flags = self.ring.advance(self.recipe)
        offset = self.start_index * self.recipe.index_bits // 8
        return calls.WriteIndices(offset, _indices(self.rng, self.recipe, self.min_index), flags)


def vertex_write(source: SetStreamSource, first: int, count: int, flags: int) -> Step:
    """Copies some vertices of `source` to the same place in the buffer that is bound."""
    offset = source.offset + first * source.stride
    return calls.WriteVertices(
        source.stream, offset, source.data[offset : offset + count * source.stride], flags
    )


def _format(recipe: Recipe) -> int:
    return int(Format.INDEX32 if recipe.index_bits == 32 else Format.INDEX16)


def _stored(recipe: Recipe) -> str:
    return f"<u{recipe.index_bits // 8}"


def _indices(rng: RandomSource, recipe: Recipe, lowest: int) -> bytes:
    """Indices for one draw. It starts with the highest, and no primitive names a vertex twice."""
    count = calls.vertex_count(primitive_type(recipe), recipe.primitives)
    chosen = [recipe.vertices - 1, 0]
    while len(chosen) < count:
        index = rng.below(recipe.vertices)
        hub = chosen[:1] if recipe.primitive == "trianglefan" else []
        if index not in chosen[-2:] + hub:
            chosen.append(index)
    return np.array([lowest + index for index in chosen[:count]], _stored(recipe)).tobytes()
