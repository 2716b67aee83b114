"""Mistakes in reading weights, and in deciding how many to read."""

import numpy as np

from vblend import DeclType, Mode, Usage
from vblend_numpy.device import Array
from vblend_numpy.faults.registry import Fault, fault


@fault("last-weight-read", "weights.implicit-last")
class LastWeightRead(Fault):
    explanation = "the last weight is read from the vertex, not computed"
    hint = "Give the last matrix 1 minus the sum of the stored weights."

    def implied_weight(self, stored: Array) -> Array:
        if not stored.size:
            return super().implied_weight(stored)
        return self.stored_weights()[:, stored.shape[1], None]


@fault("implied-weight-dropped", "weights.implicit-last")
class ImpliedWeightDropped(Fault):
    explanation = "the last matrix gets no weight"
    hint = "Give it 1 minus the sum of the stored weights."

    def implied_weight(self, stored: Array) -> Array:
        implied = super().implied_weight(stored)
        return 0 * implied if stored.size else implied


@fault("implied-weight-first", "weights.implicit-last")
class ImpliedWeightFirst(Fault):
    explanation = "the implied weight goes to the first matrix"
    hint = "Stored weight i goes with matrix i; the computed one comes last."

    def weights(self) -> Array:
        return np.roll(super().weights(), 1, axis=1)


@fault("implied-from-last-stored", "weights.implicit-last")
class ImpliedFromLastStored(Fault):
    explanation = "the implied weight is 1 minus only the last stored one"
    hint = "Subtract every stored weight that the mode reads."

    def implied_weight(self, stored: Array) -> Array:
        return super().implied_weight(stored[:, -1:])


@fault("weights-reversed", "weights.implicit-last")
class WeightsReversed(Fault):
    explanation = "the stored weights are used in reverse order"
    hint = "The first float after the position goes with the first matrix."

    def weights(self) -> Array:
        weights = super().weights()
        return np.hstack([weights[:, :-1][:, ::-1], weights[:, -1:]])


@fault("zero-weight-ends-sum", "weights.implicit-last")
class ZeroWeightEndsSum(Fault):
    explanation = "the sum stops at the first weight of 0"
    hint = "A zero removes only its own matrix; go on to the later ones."

    def weights(self) -> Array:
        weights = super().weights()
        return np.asarray(weights * np.logical_and.accumulate(weights != 0, axis=1))


@fault("all-zero-means-unblended", "weights.implicit-last")
class AllZeroMeansUnblended(Fault):
    explanation = "a vertex whose stored weights are all 0 takes the first matrix"
    hint = "All of such a vertex goes to the last matrix."

    def weights(self) -> Array:
        weights = super().weights()
        return np.where((weights[:, :-1] == 0).all(1, keepdims=True), weights[:, ::-1], weights)


@fault("small-weight-dropped", "weights.implicit-last")
class SmallWeightDropped(Fault):
    explanation = "weights below 1/1000 are skipped"
    hint = "Skip a matrix only if its weight is exactly 0."

    def weights(self) -> Array:
        weights = super().weights()
        return np.asarray(weights * (np.abs(weights) >= 0.001))


@fault("near-one-weight-snapped", "weights.implicit-last")
class NearOneWeightSnapped(Fault):
    explanation = "a first weight above 0.999 takes the unblended path"
    hint = "Take that path only if the weight is exactly 1."

    def weights(self) -> Array:
        weights = super().weights()
        return np.where(weights[:, :1] > 0.999, np.eye(1, weights.shape[1], dtype=np.float32), weights)


@fault("blending-ignored", "weights.n-minus-one")
class BlendingIgnored(Fault):
    explanation = "the mode is stored but never used, so only matrix 0 applies"
    hint = "Make D3DRS_VERTEXBLEND part of the fixed-function shader's key."

    def mode(self) -> int:
        return Mode.DISABLE


@fault("one-matrix-too-many", "weights.n-minus-one")
class OneMatrixTooMany(Fault):
    explanation = "2WEIGHTS blends four matrices"
    hint = "kWEIGHTS blends k + 1 matrices."

    def weight_count(self) -> int:
        return 3 if self.mode() == Mode.WEIGHTS2 else super().weight_count()


@fault("mode-plus-two-matrices", "weights.n-minus-one")
class ModePlusTwoMatrices(Fault):
    explanation = "each mode blends one matrix more than it should"
    hint = "kWEIGHTS blends k + 1 matrices; check the end of the loop."

    def weight_count(self) -> int:
        count = super().weight_count()
        return count + 1 if count in (1, 2) else count


@fault("one-matrix-too-few", "weights.n-minus-one")
class OneMatrixTooFew(Fault):
    explanation = "the mode's number is taken as the number of matrices"
    hint = "The number counts stored weights; there is one matrix more."

    def weight_count(self) -> int:
        return max(super().weight_count() - 1, 0)


@fault("three-matrices-at-most", "weights.n-minus-one")
class ThreeMatricesAtMost(Fault):
    explanation = "3WEIGHTS blends only three matrices"
    hint = "Blend four, or report a MaxVertexBlendMatrices of 3 on hardware."

    def weight_count(self) -> int:
        return min(super().weight_count(), 2)


@fault("count-from-layout", "weights.at-most-three")
class CountFromLayout(Fault):
    explanation = "the number of matrices follows the layout, not the mode"
    hint = "Take the count from D3DRS_VERTEXBLEND, and ignore surplus weights."

    def weight_count(self) -> int:
        element, count = self.element(Usage.BLENDWEIGHT), super().weight_count()
        return min(element.type + 1, 3) if element and count else count


@fault("fourth-weight-used", "weights.at-most-three")
class FourthWeightUsed(Fault):
    explanation = "a stored fourth weight is used"
    hint = "Compute the fourth weight even where XYZB4 or XYZB5 has room for it."

    def implied_weight(self, stored: Array) -> Array:
        element = self.element(Usage.BLENDWEIGHT)
        if element and element.type == DeclType.FLOAT4 and stored.shape[1] == 3:
            return self.stored_weights()[:, 3:]
        return super().implied_weight(stored)


@fault("surplus-weights-subtracted", "weights.at-most-three")
class SurplusWeightsSubtracted(Fault):
    explanation = "weights that the mode does not read still lower the implied one"
    hint = "Sum only as many weights as the mode needs."

    def implied_weight(self, stored: Array) -> Array:
        return super().implied_weight(self.stored_weights()[:, :3] if stored.size else stored)


@fault("surplus-weights-times-zero", "weights.at-most-three")
class SurplusWeightsTimesZero(Fault):
    explanation = "surplus weights are masked by multiplying with 0, which lets a NaN through"
    hint = "Select the weights that the mode reads; spare slots may hold any bits."

    def implied_weight(self, stored: Array) -> Array:
        return np.asarray(super().implied_weight(stored) + (0 * self.stored_weights()).sum(1, keepdims=True))


@fault("zero-weights-mode-off", "weights.zero-weights-mode")
class ZeroWeightsModeOff(Fault):
    explanation = "0WEIGHTS is treated as blending off"
    hint = "Its value is 256, not 0; with indexing on, index0 picks the matrix."

    def mode(self) -> int:
        return Mode.DISABLE if super().mode() == Mode.WEIGHTS0 else super().mode()


@fault("zero-weights-mode-clamped", "weights.zero-weights-mode")
class ZeroWeightsModeClamped(Fault):
    explanation = "the 256 of 0WEIGHTS is clamped to three weights"
    hint = "Map D3DVBF_0WEIGHTS to a count of 0 before clamping."

    def weight_count(self) -> int:
        return 3 if self.mode() == Mode.WEIGHTS0 else super().weight_count()


@fault("negative-weight-dropped", "weights.sum-past-one")
class NegativeWeightDropped(Fault):
    explanation = "weights at or below 0 are skipped, the implied one too"
    hint = "Blend a negative weight like any other."

    def weights(self) -> Array:
        return np.asarray(np.maximum(super().weights(), 0))


@fault("weights-renormalized", "weights.sum-past-one")
class WeightsRenormalized(Fault):
    explanation = "weights that sum past 1 are scaled back to 1"
    hint = "Use the weights as they are stored."

    def stored_weights(self) -> Array:
        stored = super().stored_weights()
        return np.asarray(stored / np.maximum(stored[:, : self.weight_count()].sum(1, keepdims=True), 1))


@fault("weights-half-float", "positions.weighted-sum")
class WeightsHalfFloat(Fault):
    explanation = "weights pass through 16-bit floats"
    hint = "Keep weights in float32; look for mediump, half or min16float."

    def stored_weights(self) -> Array:
        return super().stored_weights().astype(np.float16).astype(np.float32)


@fault("weights-unorm16", "positions.weighted-sum")
class WeightsUnorm16(Fault):
    explanation = "weights pass through 16-bit integers"
    hint = "Keep weights in float32 when converting vertex buffers."

    def stored_weights(self) -> Array:
        return np.asarray(np.round(super().stored_weights() * 65535) / np.float32(65535))


@fault("weights-unorm8", "positions.weighted-sum")
class WeightsUnorm8(Fault):
    explanation = "weights pass through bytes"
    hint = "Keep weights in float32 when converting vertex buffers."

    def stored_weights(self) -> Array:
        return np.asarray(np.round(super().stored_weights() * 255) / np.float32(255))


@fault("colour-weights-bgr", "weights.d3dcolor")
class ColourWeightsBgr(Fault):
    explanation = "D3DCOLOR weights are taken in memory order"
    hint = "The first weight is red, the third byte."

    def colour_weights(self, bgra: Array) -> Array:
        return super().colour_weights(bgra)[:, [2, 1, 0, 3]]


@fault("colour-weights-over-256", "weights.d3dcolor")
class ColourWeightsOver256(Fault):
    explanation = "D3DCOLOR weights are divided by 256"
    hint = "Divide by 255, so that 0xFF is 1."

    def colour_weights(self, bgra: Array) -> Array:
        return super().colour_weights(bgra) * np.float32(255 / 256)
