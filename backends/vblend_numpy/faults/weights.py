"""Mistakes in reading weights, and in deciding how many to read."""

import numpy as np

from vblend import DeclType, Mode, Usage
from vblend_numpy.device import Array, Device
from vblend_numpy.faults.registry import fault


@fault(
    "last-weight-read",
    "weights.implicit-last",
    "the last weight is read from the vertex, not computed",
    "Give the last matrix 1 minus the sum of the stored weights.",
)
class LastWeightRead(Device):
    def implied_weight(self, stored: Array) -> Array:
        if not stored.size:
            return super().implied_weight(stored)
        return self.stored_weights()[:, stored.shape[1], None]


@fault(
    "implied-weight-dropped",
    "weights.implicit-last",
    "the last matrix gets no weight",
    "Give it 1 minus the sum of the stored weights.",
)
class ImpliedWeightDropped(Device):
    def implied_weight(self, stored: Array) -> Array:
        implied = super().implied_weight(stored)
        return 0 * implied if stored.size else implied


@fault(
    "implied-weight-first",
    "weights.implicit-last",
    "the implied weight goes to the first matrix",
    "Stored weight i goes with matrix i; the computed one comes last.",
)
class ImpliedWeightFirst(Device):
    def weights(self) -> Array:
        return np.roll(super().weights(), 1, axis=1)


@fault(
    "implied-from-last-stored",
    "weights.implicit-last",
    "the implied weight is 1 minus only the last stored one",
    "Subtract every stored weight that the mode reads.",
)
class ImpliedFromLastStored(Device):
    def implied_weight(self, stored: Array) -> Array:
        return super().implied_weight(stored[:, -1:])


@fault(
    "weights-reversed",
    "weights.implicit-last",
    "the stored weights are used in reverse order",
    "The first float after the position goes with the first matrix.",
)
class WeightsReversed(Device):
    def weights(self) -> Array:
        weights = super().weights()
        return np.hstack([weights[:, :-1][:, ::-1], weights[:, -1:]])


@fault(
    "zero-weight-ends-sum",
    "weights.implicit-last",
    "the sum stops at the first weight of 0",
    "A zero removes only its own matrix; go on to the later ones.",
)
class ZeroWeightEndsSum(Device):
    def weights(self) -> Array:
        weights = super().weights()
        return np.asarray(weights * np.logical_and.accumulate(weights != 0, axis=1))


@fault(
    "all-zero-means-unblended",
    "weights.implicit-last",
    "a vertex whose stored weights are all 0 takes the first matrix",
    "All of such a vertex goes to the last matrix.",
)
class AllZeroMeansUnblended(Device):
    def weights(self) -> Array:
        weights = super().weights()
        return np.where((weights[:, :-1] == 0).all(1, keepdims=True), weights[:, ::-1], weights)


@fault(
    "small-weight-dropped",
    "weights.implicit-last",
    "weights below 1/1000 are skipped",
    "Skip a matrix only if its weight is exactly 0.",
)
class SmallWeightDropped(Device):
    def weights(self) -> Array:
        weights = super().weights()
        return np.asarray(weights * (np.abs(weights) >= 0.001))


@fault(
    "near-one-weight-snapped",
    "weights.implicit-last",
    "a first weight above 0.999 takes the unblended path",
    "Take that path only if the weight is exactly 1.",
)
class NearOneWeightSnapped(Device):
    def weights(self) -> Array:
        weights = super().weights()
        return np.where(weights[:, :1] > 0.999, np.eye(1, weights.shape[1], dtype=np.float32), weights)


@fault(
    "blending-ignored",
    "weights.n-minus-one",
    "the mode is stored but never used, so only matrix 0 applies",
    "Make D3DRS_VERTEXBLEND part of the fixed-function shader's key.",
)
class BlendingIgnored(Device):
    def mode(self) -> int:
        return Mode.DISABLE


@fault(
    "one-matrix-too-many",
    "weights.n-minus-one",
    "2WEIGHTS blends four matrices",
    "kWEIGHTS blends k + 1 matrices.",
)
class OneMatrixTooMany(Device):
    def weight_count(self) -> int:
        return 3 if self.mode() == Mode.WEIGHTS2 else super().weight_count()


@fault(
    "mode-plus-two-matrices",
    "weights.n-minus-one",
    "each mode blends one matrix more than it should",
    "kWEIGHTS blends k + 1 matrices; check the end of the loop.",
)
class ModePlusTwoMatrices(Device):
    def weight_count(self) -> int:
        count = super().weight_count()
        return count + 1 if count in (1, 2) else count


@fault(
    "one-matrix-too-few",
    "weights.n-minus-one",
    "the mode's number is taken as the number of matrices",
    "The number counts stored weights; there is one matrix more.",
)
class OneMatrixTooFew(Device):
    def weight_count(self) -> int:
        return max(super().weight_count() - 1, 0)


@fault(
    "three-matrices-at-most",
    "weights.n-minus-one",
    "3WEIGHTS blends only three matrices",
    "Blend four, or report a MaxVertexBlendMatrices of 3 on hardware.",
)
class ThreeMatricesAtMost(Device):
    def weight_count(self) -> int:
        return min(super().weight_count(), 2)


@fault(
    "count-from-layout",
    "weights.at-most-three",
    "the number of matrices follows the layout, not the mode",
    "Take the count from D3DRS_VERTEXBLEND, and ignore surplus weights.",
)
class CountFromLayout(Device):
    def weight_count(self) -> int:
        element, count = self.element(Usage.BLENDWEIGHT), super().weight_count()
        return min(element.type + 1, 3) if element and count else count


@fault(
    "fourth-weight-used",
    "weights.at-most-three",
    "a stored fourth weight is used",
    "Compute the fourth weight even where XYZB4 or XYZB5 has room for it.",
)
class FourthWeightUsed(Device):
    def implied_weight(self, stored: Array) -> Array:
        element = self.element(Usage.BLENDWEIGHT)
        if element and element.type == DeclType.FLOAT4 and stored.shape[1] == 3:
            return self.stored_weights()[:, 3:]
        return super().implied_weight(stored)


@fault(
    "surplus-weights-subtracted",
    "weights.at-most-three",
    "weights that the mode does not read still lower the implied one",
    "Sum only as many weights as the mode needs.",
)
class SurplusWeightsSubtracted(Device):
    def implied_weight(self, stored: Array) -> Array:
        return super().implied_weight(self.stored_weights()[:, :3] if stored.size else stored)


@fault(
    "surplus-weights-times-zero",
    "weights.at-most-three",
    "surplus weights are masked by multiplying with 0, which lets a NaN through",
    "Select the weights that the mode reads; spare slots may hold any bits.",
)
class SurplusWeightsTimesZero(Device):
    def implied_weight(self, stored: Array) -> Array:
        return np.asarray(super().implied_weight(stored) + (0 * self.stored_weights()).sum(1, keepdims=True))


@fault(
    "zero-weights-mode-off",
    "weights.zero-weights-mode",
    "0WEIGHTS is treated as blending off",
    "Its value is 256, not 0; with indexing on, index0 picks the matrix.",
)
class ZeroWeightsModeOff(Device):
    def mode(self) -> int:
        return Mode.DISABLE if super().mode() == Mode.WEIGHTS0 else super().mode()


@fault(
    "zero-weights-mode-clamped",
    "weights.zero-weights-mode",
    "the 256 of 0WEIGHTS is clamped to three weights",
    "Map D3DVBF_0WEIGHTS to a count of 0 before clamping.",
)
class ZeroWeightsModeClamped(Device):
    def weight_count(self) -> int:
        return 3 if self.mode() == Mode.WEIGHTS0 else super().weight_count()


@fault(
    "negative-weight-dropped",
    "weights.sum-past-one",
    "weights at or below 0 are skipped, the implied one too",
    "Blend a negative weight like any other.",
)
class NegativeWeightDropped(Device):
    def weights(self) -> Array:
        return np.asarray(np.maximum(super().weights(), 0))


@fault(
    "weights-renormalized",
    "weights.sum-past-one",
    "weights that sum past 1 are scaled back to 1",
    "Use the weights as they are stored.",
)
class WeightsRenormalized(Device):
    def stored_weights(self) -> Array:
        stored = super().stored_weights()
        return np.asarray(stored / np.maximum(stored[:, : self.weight_count()].sum(1, keepdims=True), 1))


@fault(
    "weights-half-float",
    "positions.weighted-sum",
    "weights pass through 16-bit floats",
    "Keep weights in float32; look for mediump, half or min16float.",
)
class WeightsHalfFloat(Device):
    def stored_weights(self) -> Array:
        return super().stored_weights().astype(np.float16).astype(np.float32)


@fault(
    "weights-unorm16",
    "positions.weighted-sum",
    "weights pass through 16-bit integers",
    "Keep weights in float32 when converting vertex buffers.",
)
class WeightsUnorm16(Device):
    def stored_weights(self) -> Array:
        return np.asarray(np.round(super().stored_weights() * 65535) / np.float32(65535))


@fault(
    "weights-unorm8",
    "positions.weighted-sum",
    "weights pass through bytes",
    "Keep weights in float32 when converting vertex buffers.",
)
class WeightsUnorm8(Device):
    def stored_weights(self) -> Array:
        return np.asarray(np.round(super().stored_weights() * 255) / np.float32(255))


@fault(
    "colour-weights-bgr",
    "weights.d3dcolor",
    "D3DCOLOR weights are taken in memory order",
    "The first weight is red, the third byte.",
)
class ColourWeightsBgr(Device):
    def colour_weights(self, bgra: Array) -> Array:
        return super().colour_weights(bgra)[:, [2, 1, 0, 3]]


@fault(
    "colour-weights-over-256",
    "weights.d3dcolor",
    "D3DCOLOR weights are divided by 256",
    "Divide by 255, so that 0xFF is 1.",
)
class ColourWeightsOver256(Device):
    def colour_weights(self, bgra: Array) -> Array:
        return super().colour_weights(bgra) * np.float32(255 / 256)
