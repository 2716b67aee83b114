"""Fixed-function geometry blending, written to be read as its definition.

Each method is one step, and a fault replaces one. Arrays have a row for each vertex, and vectors are rows.
"""

from collections.abc import Sequence
from typing import Final, assert_never

import numpy as np

import vblend
from vblend import (
    AnyDraw,
    Call,
    Caps,
    DeclType,
    DeviceKind,
    Element,
    Format,
    Mode,
    RenderState,
    Result,
    Transform,
    Usage,
)
from vblend_numpy.state import PALETTE_SIZE as PALETTE_SIZE
from vblend_numpy.state import Array as Array
from vblend_numpy.state import IndexBuffer, State, Stream

FULL_CAPS = Caps(MaxVertexBlendMatrices=4, MaxVertexBlendMatrixIndex=255, Tweening=True)
UserDraw = vblend.DrawPrimitiveUP | vblend.DrawIndexedPrimitiveUP
_NO_STREAM = Stream(bytearray(), 0, 0)
_NEXT, _AFTER = np.array([1, 2, 0]), np.array([2, 0, 1])
_BY_VERTEX: Final = "F"  # has numpy's innermost loop run over the vertices, which is ten times as quick


class Device(State):
    hardware = FULL_CAPS

    def __init__(self, kind: DeviceKind, hardware: Caps) -> None:
        super().__init__(kind)
        self.hardware = hardware
        self.vertices: Array = np.arange(0)  # those that the current draw fetches, by their numbers

    def caps(self) -> Caps:
        return FULL_CAPS if self.software else self.hardware

    @property
    def count(self) -> int:
        return len(self.vertices)

    # Calls

    def run(self, calls: Sequence[Call]) -> list[Result]:
        results = [self.apply(call) for call in calls]
        return [result for result in results if result is not None]

    def apply(self, call: Call) -> Result | None:
        if not isinstance(call, AnyDraw):
            return super().apply(call)
        if isinstance(call, UserDraw):
            self.bind_user_memory(call)
        self.vertices = self.fetch(call)
        parts = self.process(call)
        if isinstance(call, UserDraw):
            self.unbind_user_memory(call)
        return vblend.DrawResult(*(part.astype("<f4").tobytes() for part in parts))

    def bind_user_memory(self, call: UserDraw) -> None:
        self.streams[0] = Stream(bytearray(call.data), 0, call.stride)
        if isinstance(call, vblend.DrawIndexedPrimitiveUP):
            self.index_buffer = IndexBuffer(bytearray(call.index_data), call.format)

    def unbind_user_memory(self, call: UserDraw) -> None:
        del self.streams[0]
        if isinstance(call, vblend.DrawIndexedPrimitiveUP):
            self.index_buffer = None

    def fetch(self, call: AnyDraw) -> Array:
        """The number of each vertex that a draw reads. MinVertexIndex and NumVertices are only hints."""
        if isinstance(call, vblend.DrawIndexedPrimitive):
            return call.base + self.vertex_indices(call.start_index, call.count)
        if isinstance(call, vblend.DrawIndexedPrimitiveUP):
            return self.vertex_indices(0, call.count)
        if isinstance(call, vblend.DrawPrimitiveUP):
            return np.arange(call.count)
        return np.arange(call.start, call.start + call.count)

    def vertex_indices(self, first: int, count: int) -> Array:
        if self.index_buffer is None:
            return np.zeros(count, np.int64)
        size = 4 if self.index_buffer.format == Format.INDEX32 else 2
        stored = gather(self.index_buffer.data, (first + np.arange(count)) * size, size)
        return stored.view(f"<u{size}")[:, 0].astype(np.int64)

    def process(self, call: AnyDraw) -> list[Array]:
        """The positions, and the normals if the layout has them."""
        if self.shader:
            return self.pass_through()
        match call:
            case vblend.DrawLit():
                return self.for_lighting()
            case vblend.DrawFogged():
                return self.for_fog()
            case vblend.DrawClipped():
                return self.for_clipping()
            case vblend.ProcessVertices():
                return self.process_vertices()
            case vblend.Draw() | vblend.DrawPrimitive() | vblend.DrawIndexedPrimitive():
                return self.draw()
            case vblend.DrawPrimitiveUP() | vblend.DrawIndexedPrimitiveUP():
                return self.draw()
            case _:
                assert_never(call)

    def pass_through(self) -> list[Array]:
        """The vertex shader, on which no blend state or matrix has any bearing."""
        elements = self.element(Usage.POSITION), self.element(Usage.NORMAL)
        return [self.xyz(element) for element in elements if element]

    # Every later stage is given the blended vertex

    def for_lighting(self) -> list[Array]:
        return self.draw()

    def for_fog(self) -> list[Array]:
        return self.draw()

    def for_clipping(self) -> list[Array]:
        """Clip planes are in world space."""
        weights = self.weights()
        worlds = self.worlds()[self.indices()[:, : weights.shape[1]]]
        positions = self.mix(weights, times(self.vector(Usage.POSITION), worlds) + worlds[:, :, 3, :3])
        return [positions, *self.draw()[1:]]

    def process_vertices(self) -> list[Array]:
        return self.draw()

    # State, as a draw sees it

    def mode(self) -> int:
        return self.states.get(RenderState.VERTEXBLEND, Mode.DISABLE)

    def indexed(self) -> bool:
        blending = self.mode() not in (Mode.DISABLE, Mode.TWEENING)
        return blending and bool(self.states.get(RenderState.INDEXEDVERTEXBLENDENABLE))

    def normalizing(self) -> bool:
        return bool(self.states.get(RenderState.NORMALIZENORMALS))

    def tween_factor(self) -> np.float32:
        return np.uint32(self.states.get(RenderState.TWEENFACTOR, 0)).view(np.float32)

    def worlds(self) -> Array:
        """The 256 world matrices, from transform state 256."""
        return self.transforms[Transform.WORLD :]

    def view(self) -> Array:
        return np.asarray(self.transforms[Transform.VIEW])

    def palette(self) -> Array:
        return np.asarray((self.worlds().reshape(-1, 4) @ self.view()).reshape(-1, 4, 4))

    def normal_palette(self) -> Array:
        return normal_matrices(self.palette())

    # Vertices

    def element(self, usage: int, index: int = 0) -> Element | None:
        for element in self.elements:
            if element.usage == usage and element.usage_index == index:
                return element
        return None

    def locate(self, element: Element) -> tuple[bytearray, Array]:
        """The buffer, and the element's place in it for each vertex drawn."""
        stream = self.streams.get(element.stream, _NO_STREAM)
        return stream.data, self.vertices * stream.stride + (stream.offset + element.offset)

    def read(self, element: Element) -> Array:
        """An element of every vertex drawn, as floats or as four bytes in memory order."""
        data, places = self.locate(element)
        if element.type <= DeclType.FLOAT4:
            return gather(data, places, 4 * (element.type + 1)).view("<f4")
        return gather(data, places, 4)

    def vector(self, usage: int) -> Array:
        """The position or the normal, in model space."""
        first, second = self.element(usage), self.element(usage, 1)
        assert first, "the layout has no position"
        if second and self.mode() == Mode.TWEENING:
            return self.tween(self.xyz(first), self.xyz(second))
        return self.xyz(first)

    def xyz(self, element: Element) -> Array:
        return padded(self.read(element), 3)

    def tween(self, first: Array, second: Array) -> Array:
        return np.asarray((1 - self.tween_factor()) * first + self.tween_factor() * second)

    # Weights

    def weight_count(self) -> int:
        """n matrices take n-1 weights, and at most 3 are read."""
        return self.mode() if self.mode() <= Mode.WEIGHTS3 else 0

    def stored_weights(self) -> Array:
        """Four for each vertex, with 0 for those that it lacks."""
        element = self.element(Usage.BLENDWEIGHT)
        if element is None:
            return np.zeros((self.count, 4), np.float32)
        stored = self.read(element)
        return padded(stored if element.type <= DeclType.FLOAT4 else self.colour_weights(stored), 4)

    def colour_weights(self, bgra: Array) -> Array:
        return np.asarray(bgra[:, [2, 1, 0, 3]] / np.float32(255))

    def weights(self) -> Array:
        """The last weight is implicit. A layout with no weights is not blended."""
        count = self.weight_count() if self.element(Usage.BLENDWEIGHT) else 0
        stored = self.stored_weights()[:, :count]
        return np.hstack([stored, self.implied_weight(stored)])

    def implied_weight(self, stored: Array) -> Array:
        return np.asarray(1 - stored.sum(1, keepdims=True))

    # Indices

    def indices(self) -> Array:
        """With indexing off they are 0, 1, 2, 3."""
        element = self.element(Usage.BLENDINDICES)
        if element and element.type > DeclType.FLOAT4 and self.indexed():
            return self.stored_indices(element)
        return np.broadcast_to(np.arange(4), (self.count, 4))

    def stored_indices(self, element: Element) -> Array:
        """index0 is the lowest byte."""
        return self.read(element).astype(np.intp)

    # Blending

    def draw(self) -> list[Array]:
        weights = self.weights()
        indices = self.indices()[:, : weights.shape[1]]
        positions = self.positions(weights, indices)
        if self.element(Usage.NORMAL) is None:
            return [positions]
        normals = self.normals(weights, indices)
        return [positions, self.normalize(normals) if self.normalizing() else normals]

    def positions(self, weights: Array, indices: Array) -> Array:
        matrices = matrices_at(self.palette(), indices)
        return self.mix(weights, times(self.vector(Usage.POSITION), matrices) + matrices[:, :, 3, :3])

    def normals(self, weights: Array, indices: Array) -> Array:
        matrices = matrices_at(self.normal_palette(), indices)
        return self.mix(weights, times(self.vector(Usage.NORMAL), matrices))

    def mix(self, weights: Array, copies: Array) -> Array:
        """The weighted sum of each vertex's transformed copies."""
        return np.asarray(np.einsum("nk,nkj->nj", weights, copies, order=_BY_VERTEX))

    def normalize(self, normals: Array) -> Array:
        lengths = np.sqrt((normals * normals).sum(-1, keepdims=True))
        return np.where(lengths == 0, normals, normals / lengths)


def gather(data: bytearray, places: Array, size: int) -> Array:
    """A row of `size` bytes from each place. Outside the buffer they are 0, as on a robust device."""
    runs = np.ndarray(max(len(data) - size + 1, 0), f"V{size}", data, strides=1)  # one from every byte
    inside = places.astype(np.uint64) < len(runs)  # a negative place becomes a huge one
    if np.count_nonzero(inside) == len(places):
        rows = runs[places]
    else:
        rows = np.zeros(len(places), runs.dtype)
        rows[inside] = runs[places[inside]]
    return np.asarray(rows.view(np.uint8).reshape(-1, size))


def padded(columns: Array, width: int) -> Array:
    wide = np.zeros((len(columns), width), np.float32, order=_BY_VERTEX)
    wide[:, : columns.shape[1]] = columns[:, :width]
    return wide


def matrices_at(palette: Array, indices: Array) -> Array:
    """Return `palette[indices]`, with each entry of all the vertices' matrices side by side in memory."""
    return np.asarray(palette.T.take(indices.T, axis=-1).T)


def times(vectors: Array, matrices: Array) -> Array:
    """Each vertex's vector through the upper 3x3 of each of its matrices."""
    return np.asarray(np.einsum("ni,nkij->nkj", vectors, matrices[:, :, :3, :3], order=_BY_VERTEX))


def normal_matrices(matrices: Array) -> Array:
    """The upper 3x3 of each 4x4's inverse transpose, by first taking its last row out of the others."""
    upper, column, row, corner = (
        matrices[:, :3, :3],
        matrices[:, :3, 3:],
        matrices[:, 3:, :3],
        matrices[:, 3:, 3:],
    )
    return inverse_transpose(upper - column * row / corner)


def inverse_transpose(matrices: Array) -> Array:
    """The cofactors over the determinant."""
    below, further = matrices.take(_NEXT, -2), matrices.take(_AFTER, -2)
    plus = below.take(_NEXT, -1) * further.take(_AFTER, -1)
    minus = below.take(_AFTER, -1) * further.take(_NEXT, -1)
    cofactors = plus - minus
    determinants = np.einsum("...j,...j", matrices[..., 0, :], cofactors[..., 0, :])
    return np.asarray(cofactors / determinants[..., None, None])
