"""Mistakes in reading indices, and in deciding whether to use them."""

import numpy as np

from vblend import Caps, DeclType, Element, Mode, RenderState
from vblend_numpy.device import Array, Device
from vblend_numpy.faults.registry import fault


@fault(
    "indices-ignored",
    "indices.byte-order",
    "the indices are always 0, 1, 2, 3",
    "Read BLENDINDICES when D3DRS_INDEXEDVERTEXBLENDENABLE is on.",
)
class IndicesIgnored(Device):
    def indexed(self) -> bool:
        return False


@fault(
    "index-bytes-reversed",
    "indices.byte-order",
    "index0 is taken from the high byte",
    "index0 is the lowest byte: (dword >> 8 * i) & 0xFF.",
)
class IndexBytesReversed(Device):
    def stored_indices(self, element: Element) -> Array:
        return super().stored_indices(element)[:, ::-1]


@fault(
    "indices-swizzled-as-colour",
    "indices.byte-order",
    "UBYTE4 indices have bytes 0 and 2 swapped, like a D3DCOLOR",
    "Do not swizzle a UBYTE4.",
)
class IndicesSwizzledAsColour(Device):
    def stored_indices(self, element: Element) -> Array:
        indices = super().stored_indices(element)
        return indices[:, [2, 1, 0, 3]] if element.type == DeclType.UBYTE4 else indices


@fault(
    "last-index-from-top-byte",
    "indices.count-from-mode",
    "the implied weight always takes the fourth index",
    "Under kWEIGHTS it takes index k.",
)
class LastIndexFromTopByte(Device):
    def stored_indices(self, element: Element) -> Array:
        indices = super().stored_indices(element)
        indices[:, self.weight_count()] = indices[:, 3]
        return indices


@fault(
    "unused-indices-read",
    "indices.count-from-mode",
    "indices that the mode does not use are still looked up, at weight 0",
    "Look up only as many matrices as the mode has; the other bytes may lie past the palette.",
)
class UnusedIndicesRead(Device):
    hardware = Caps(4, 8, True)

    def positions(self, weights: Array, indices: Array) -> Array:
        past = (self.indices() > self.caps().MaxVertexBlendMatrixIndex).any(1, keepdims=True)
        return np.where(past, np.nan, super().positions(weights, indices))


@fault(
    "indices-always-used",
    "indices.default-0123",
    "the vertex's indices are used with indexing off",
    "Go by D3DRS_INDEXEDVERTEXBLENDENABLE, not by the layout.",
)
class IndicesAlwaysUsed(Device):
    def indexed(self) -> bool:
        return self.mode() not in (Mode.DISABLE, Mode.TWEENING)


@fault(
    "default-indices-zero",
    "indices.default-0123",
    "with indexing off, every index is 0",
    "They are 0, 1, 2, 3.",
)
class DefaultIndicesZero(Device):
    def indices(self) -> Array:
        indices = super().indices()
        return indices if self.indexed() else np.zeros_like(indices)


@fault(
    "indexed-while-disabled",
    "indices.need-blending",
    "index0 picks the matrix even with blending off",
    "Under D3DVBF_DISABLE use matrix 0.",
)
class IndexedWhileDisabled(Device):
    def indexed(self) -> bool:
        return bool(self.states.get(RenderState.INDEXEDVERTEXBLENDENABLE))


@fault(
    "indices-per-draw",
    "indices.per-vertex",
    "every vertex takes the indices of the first",
    "Read the indices for each vertex.",
)
class IndicesPerDraw(Device):
    def stored_indices(self, element: Element) -> Array:
        return super().stored_indices(element)[:1].repeat(self.count, axis=0)


@fault(
    "repeated-index-overwrites",
    "indices.repeated",
    "a repeated index keeps only its last weight",
    "Add the weights of a matrix that is named twice.",
)
class RepeatedIndexOverwrites(Device):
    def weights(self) -> Array:
        weights = super().weights()
        indices = self.indices()[:, : weights.shape[1]]
        again = np.triu(indices[:, :, None] == indices[:, None, :], 1).any(2)
        return np.asarray(weights * ~again)


@fault(
    "index-signed",
    "palette.256-slots",
    "indices are signed bytes, so those from 128 fall outside the palette",
    "Read them as unsigned.",
)
class IndexSigned(Device):
    def positions(self, weights: Array, indices: Array) -> Array:
        return np.where((indices > 127).any(1, keepdims=True), np.nan, super().positions(weights, indices))


@fault("index-seven-bits", "palette.256-slots", "the top bit of each index is lost", "Mask with 0xFF.")
class IndexSevenBits(Device):
    def stored_indices(self, element: Element) -> Array:
        return super().stored_indices(element) & 0x7F


@fault(
    "index-255-means-none",
    "palette.256-slots",
    "index 255 is taken to mean no matrix",
    "All 256 values name a slot.",
)
class Index255MeansNone(Device):
    def weights(self) -> Array:
        weights = super().weights()
        return np.asarray(weights * (self.indices()[:, : weights.shape[1]] != 255))


@fault(
    "index-through-unorm",
    "palette.256-slots",
    "indices are scaled to 0..1 and back, and truncated",
    "Fetch them as integers, or round.",
)
class IndexThroughUnorm(Device):
    def stored_indices(self, element: Element) -> Array:
        unorm = (super().stored_indices(element) / 255).astype(np.float16)
        return np.asarray((unorm.astype(np.float32) * 255).astype(np.intp))


@fault(
    "unscaled",
    "indices.d3dcolor-scale",
    "D3DCOLOR indices are left in 0..1 and rounded",
    "Multiply each channel by 255, or read the element as UBYTE4.",
)
class Unscaled(Device):
    def stored_indices(self, element: Element) -> Array:
        indices = super().stored_indices(element)
        return indices[:, [2, 1, 0, 3]] >> 7 if element.type == DeclType.D3DCOLOR else indices
