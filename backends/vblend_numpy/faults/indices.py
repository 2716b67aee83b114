"""Mistakes in reading indices, and in deciding whether to use them."""

import numpy as np

from vblend import DeclType, Element, Mode, RenderState
from vblend_numpy.device import Array
from vblend_numpy.faults.palette import SHORT
from vblend_numpy.faults.registry import Fault, fault


@fault("indices-ignored", "indices.byte-order")
class IndicesIgnored(Fault):
    explanation = "the indices are always 0, 1, 2, 3"
    hint = "Read BLENDINDICES when D3DRS_INDEXEDVERTEXBLENDENABLE is on."

    def indexed(self) -> bool:
        return False


@fault("index-bytes-reversed", "indices.byte-order")
class IndexBytesReversed(Fault):
    explanation = "index0 is taken from the high byte"
    hint = "index0 is the lowest byte: (dword >> 8 * i) & 0xFF."

    def stored_indices(self, element: Element) -> Array:
        return super().stored_indices(element)[:, ::-1]


@fault("indices-swizzled-as-colour", "indices.byte-order")
class IndicesSwizzledAsColour(Fault):
    explanation = "UBYTE4 indices have bytes 0 and 2 swapped, like a D3DCOLOR"
    hint = "Do not swizzle a UBYTE4."

    def stored_indices(self, element: Element) -> Array:
        indices = super().stored_indices(element)
        return indices[:, [2, 1, 0, 3]] if element.type == DeclType.UBYTE4 else indices


@fault("last-index-from-top-byte", "indices.count-from-mode")
class LastIndexFromTopByte(Fault):
    explanation = "the implied weight always takes the fourth index"
    hint = "Under kWEIGHTS it takes index k."

    def stored_indices(self, element: Element) -> Array:
        indices = super().stored_indices(element)
        indices[:, self.weight_count()] = indices[:, 3]
        return indices


@fault("unused-indices-read", "indices.count-from-mode")
class UnusedIndicesRead(Fault):
    explanation = "indices that the mode does not use are still looked up, at weight 0"
    hint = "Look up only as many matrices as the mode has; the other bytes may lie past the palette."

    hardware = SHORT

    def positions(self, weights: Array, indices: Array) -> Array:
        past = (self.indices() > self.caps().MaxVertexBlendMatrixIndex).any(1, keepdims=True)
        return np.where(past, np.nan, super().positions(weights, indices))


@fault("indices-always-used", "indices.default-0123")
class IndicesAlwaysUsed(Fault):
    explanation = "the vertex's indices are used with indexing off"
    hint = "Go by D3DRS_INDEXEDVERTEXBLENDENABLE, not by the layout."

    def indexed(self) -> bool:
        return self.mode() not in (Mode.DISABLE, Mode.TWEENING)


@fault("default-indices-zero", "indices.default-0123")
class DefaultIndicesZero(Fault):
    explanation = "with indexing off, every index is 0"
    hint = "They are 0, 1, 2, 3."

    def indices(self) -> Array:
        indices = super().indices()
        return indices if self.indexed() else np.zeros_like(indices)


@fault("indexed-while-disabled", "indices.need-blending")
class IndexedWhileDisabled(Fault):
    explanation = "index0 picks the matrix even with blending off"
    hint = "Under D3DVBF_DISABLE use matrix 0."

    def indexed(self) -> bool:
        return bool(self.states.get(RenderState.INDEXEDVERTEXBLENDENABLE))


@fault("indices-per-draw", "indices.per-vertex")
class IndicesPerDraw(Fault):
    explanation = "every vertex takes the indices of the first"
    hint = "Read the indices for each vertex."

    def stored_indices(self, element: Element) -> Array:
        return super().stored_indices(element)[:1].repeat(self.count, axis=0)


@fault("repeated-index-overwrites", "indices.repeated")
class RepeatedIndexOverwrites(Fault):
    explanation = "a repeated index keeps only its last weight"
    hint = "Add the weights of a matrix that is named twice."

    def weights(self) -> Array:
        weights = super().weights()
        indices = self.indices()[:, : weights.shape[1]]
        again = np.triu(indices[:, :, None] == indices[:, None, :], 1).any(2)
        return np.asarray(weights * ~again)


@fault("index-signed", "palette.256-slots")
class IndexSigned(Fault):
    explanation = "indices are signed bytes, so those from 128 fall outside the palette"
    hint = "Read them as unsigned."

    def positions(self, weights: Array, indices: Array) -> Array:
        return np.where((indices > 127).any(1, keepdims=True), np.nan, super().positions(weights, indices))


@fault("index-seven-bits", "palette.256-slots")
class IndexSevenBits(Fault):
    explanation = "the top bit of each index is lost"
    hint = "Mask with 0xFF."

    def stored_indices(self, element: Element) -> Array:
        return super().stored_indices(element) & 0x7F


@fault("index-255-means-none", "palette.256-slots")
class Index255MeansNone(Fault):
    explanation = "index 255 is taken to mean no matrix"
    hint = "All 256 values name a slot."

    def weights(self) -> Array:
        weights = super().weights()
        return np.asarray(weights * (self.indices()[:, : weights.shape[1]] != 255))


@fault("index-through-unorm", "palette.256-slots")
class IndexThroughUnorm(Fault):
    explanation = "indices are scaled to 0..1 and back, and truncated"
    hint = "Fetch them as integers, or round."

    def stored_indices(self, element: Element) -> Array:
        unorm = (super().stored_indices(element) / 255).astype(np.float16)
        return np.asarray((unorm.astype(np.float32) * 255).astype(np.intp))


@fault("unscaled", "indices.d3dcolor-scale")
class Unscaled(Fault):
    explanation = "D3DCOLOR indices are left in 0..1 and rounded"
    hint = "Multiply each channel by 255, or read the element as UBYTE4."

    def stored_indices(self, element: Element) -> Array:
        indices = super().stored_indices(element)
        return indices[:, [2, 1, 0, 3]] >> 7 if element.type == DeclType.D3DCOLOR else indices
