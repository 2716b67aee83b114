"""Fixed-function geometry blending, written to be read as its definition.

Each method is one step, and a fault replaces one. Arrays have a row for each vertex, and vectors are rows.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

import vblend
from vblend import FVF, Call, Caps, DeclType, DeviceKind, Element, Mode, RenderState, Result, Transform, Usage
from vblend_numpy import fvf

Array = NDArray[Any]
FULL_CAPS = Caps(MaxVertexBlendMatrices=4, MaxVertexBlendMatrixIndex=255, Tweening=True)
PALETTE_SIZE = 256
_IDENTITIES = np.tile(np.eye(4, dtype=np.float32), (Transform.WORLD + PALETTE_SIZE, 1, 1))
_NEXT, _AFTER = np.array([1, 2, 0]), np.array([2, 0, 1])


class Device:
    hardware = FULL_CAPS

    def __init__(self, kind: DeviceKind, hardware: Caps) -> None:
        self.kind, self.hardware = kind, hardware
        self.software = kind == "software"
        self.states: dict[int, int] = {RenderState.LIGHTING: 1}  # the others start at 0
        self.transforms = _IDENTITIES.copy()  # by transform state
        self.elements: tuple[Element, ...] = ()
        self.streams: dict[int, vblend.SetStreamSource] = {}
        self.start = self.count = 0  # of the current draw

    def caps(self) -> Caps:
        return FULL_CAPS if self.software else self.hardware

    # Calls

    def apply(self, call: Call) -> Result | None:
        match call:
            case vblend.SetTransform() if call.state < len(self.transforms):
                self.set_transform(call.state, np.array(call.matrix, np.float32).reshape(4, 4))
            case vblend.MultiplyTransform() if call.state < len(self.transforms):
                self.multiply_transform(call.state, np.array(call.matrix, np.float32).reshape(4, 4))
            case vblend.SetRenderState():
                self.states[call.state] = call.value
            case vblend.SetFVF() if call.fvf:
                self.elements = self.declaration_of(call.fvf)
            case vblend.SetVertexDeclaration():
                self.elements = call.elements
            case vblend.SetStreamSource():
                self.streams[call.stream] = call
            case vblend.SetSoftwareVertexProcessing() if self.kind == "mixed":
                self.software = call.software
            case vblend.GetTransform():
                return vblend.MatrixResult(tuple(self.get_transform(call.state).ravel().tolist()))
            case vblend.GetRenderState():
                return vblend.ValueResult(self.states.get(call.state, 0))
            case vblend.GetVertexDeclaration():
                return vblend.ElementsResult(self.elements)
            case vblend.Draw():
                self.start, self.count = call.start, call.count
                return vblend.DrawResult(*(part.astype("<f4").tobytes() for part in self.draw()))
        return None

    def set_transform(self, state: int, matrix: Array) -> None:
        self.transforms[state] = matrix

    def multiply_transform(self, state: int, matrix: Array) -> None:
        self.transforms[state] = matrix @ self.transforms[state]

    def get_transform(self, state: int) -> Array:
        return np.asarray(self.transforms[state] if state < len(self.transforms) else _IDENTITIES[0])

    def declaration_of(self, code: int) -> tuple[Element, ...]:
        return fvf.declare(self.blend_fields(code) + fvf.later_fields(code))

    def blend_fields(self, code: int) -> list[fvf.Field]:
        if code & (FVF.POSITION_MASK | fvf.LASTBETA) == FVF.XYZB2 | FVF.LASTBETA_D3DCOLOR:  # as on Windows
            return [(Usage.BLENDWEIGHT, 0, DeclType.D3DCOLOR), (Usage.BLENDINDICES, 0, DeclType.UBYTE4)]
        return fvf.blend_fields(code)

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
        return inverse_transpose(self.palette()[:, :3, :3])

    # Vertices

    def element(self, usage: int, index: int = 0) -> Element | None:
        for element in self.elements:
            if element.usage == usage and element.usage_index == index:
                return element
        return None

    def locate(self, element: Element) -> tuple[bytes, int, int]:
        """The buffer, the element's place in the first vertex drawn, and the stride."""
        source = self.streams[element.stream]
        return source.data, source.offset + self.start * source.stride + element.offset, source.stride

    def read(self, element: Element) -> Array:
        """An element of every vertex drawn, as floats or as four bytes in memory order."""
        data, first, stride = self.locate(element)
        floats = element.type <= DeclType.FLOAT4
        width, size = (element.type + 1, 4) if floats else (4, 1)
        data = data.ljust(first + (self.count - 1) * stride + width * size, b"\0")
        return np.ndarray((self.count, width), "<f4" if floats else "u1", data, first, (stride, size))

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
        """The last weight is implicit."""
        stored = self.stored_weights()[:, : self.weight_count()]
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
        matrices = self.palette()[indices]
        return self.mix(weights, times(self.vector(Usage.POSITION), matrices) + matrices[:, :, 3, :3])

    def normals(self, weights: Array, indices: Array) -> Array:
        return self.mix(weights, times(self.vector(Usage.NORMAL), self.normal_palette()[indices]))

    def mix(self, weights: Array, copies: Array) -> Array:
        """The weighted sum of each vertex's transformed copies."""
        return np.asarray(np.einsum("nk,nkj->nj", weights, copies))

    def normalize(self, normals: Array) -> Array:
        return np.asarray(normals / np.sqrt((normals * normals).sum(-1, keepdims=True)))


def padded(columns: Array, width: int) -> Array:
    wide = np.zeros((len(columns), width), np.float32)
    wide[:, : columns.shape[1]] = columns[:, :width]
    return wide


def times(vectors: Array, matrices: Array) -> Array:
    """Each vertex's vector through the upper 3x3 of each of its matrices."""
    return np.asarray(np.einsum("ni,nkij->nkj", vectors, matrices[:, :, :3, :3]))


def inverse_transpose(matrices: Array) -> Array:
    """The cofactors over the determinant."""
    below, further = matrices.take(_NEXT, -2), matrices.take(_AFTER, -2)
    plus = below.take(_NEXT, -1) * further.take(_AFTER, -1)
    minus = below.take(_AFTER, -1) * further.take(_NEXT, -1)
    cofactors = plus - minus
    determinants = np.einsum("...j,...j", matrices[..., 0, :], cofactors[..., 0, :])
    return np.asarray(cofactors / determinants[..., None, None])
