"""Mistakes in transforming normals."""

import numpy as np

from vblend import Usage
from vblend_numpy.device import Array, inverse_transpose, normal_matrices, times
from vblend_numpy.faults.registry import Fault, fault


@fault("normal-first-matrix", "normals.same-weights")
class NormalFirstMatrix(Fault):
    explanation = "normals go through matrix 0 alone"
    hint = "Blend normals with the weights and indices of positions."

    def normals(self, weights: Array, indices: Array) -> Array:
        return super().normals(np.ones_like(weights[:, :1]), np.zeros_like(indices[:, :1]))


@fault("normal-indices-ignored", "normals.same-weights")
class NormalIndicesIgnored(Fault):
    explanation = "normals use matrices 0 to 3, whatever the indices"
    hint = "Index the normal matrices like the position matrices."

    def normals(self, weights: Array, indices: Array) -> Array:
        return super().normals(weights, np.broadcast_to(np.arange(indices.shape[1]), indices.shape))


@fault("normal-last-weight-dropped", "normals.same-weights")
class NormalLastWeightDropped(Fault):
    explanation = "the implied weight's matrix has no part in the normal"
    hint = "Add the last term for normals too."

    def normals(self, weights: Array, indices: Array) -> Array:
        kept = max(weights.shape[1] - 1, 1)
        return super().normals(weights[:, :kept], indices[:, :kept])


@fault("normal-translated", "normals.same-weights")
class NormalTranslated(Fault):
    explanation = "translation moves the normal"
    hint = "Transform it with w = 0, or by the upper 3x3."

    def normals(self, weights: Array, indices: Array) -> Array:
        return np.asarray(
            super().normals(weights, indices) + self.mix(weights, self.palette()[indices, 3, :3])
        )


@fault("normal-untransposed", "normals.same-weights")
class NormalUntransposed(Fault):
    explanation = "normals go through the inverse, with no transpose"
    hint = "Transpose the inverse; one Microsoft page leaves that word out."

    def normal_palette(self) -> Array:
        return super().normal_palette().swapaxes(1, 2)


@fault("normal-in-world-space", "normals.unblended")
class NormalInWorldSpace(Fault):
    explanation = "normals never go through the view"
    hint = "Invert and transpose world x view."

    def normal_palette(self) -> Array:
        return normal_matrices(self.worlds())


@fault("unblended-normal-plain", "normals.unblended")
class UnblendedNormalPlain(Fault):
    explanation = "even unblended normals go through the plain matrix"
    hint = "With blending off, use the inverse transpose."

    def normal_palette(self) -> Array:
        return self.palette()[:, :3, :3]


@fault("normal-cofactors-only", "normals.unblended")
class NormalCofactorsOnly(Fault):
    explanation = "the normal matrix is not divided by the determinant"
    hint = "Divide the cofactors by it; its size and its sign both show."

    def normal_palette(self) -> Array:
        return np.asarray(super().normal_palette() * np.linalg.det(self.palette()[:, :3, :3])[:, None, None])


@fault("normal-determinant-unsigned", "normals.unblended")
class NormalDeterminantUnsigned(Fault):
    explanation = "normals point backwards under a reflection"
    hint = "Divide the cofactors by the determinant, not by its absolute value."

    def normal_palette(self) -> Array:
        signs = np.sign(np.linalg.det(self.palette()[:, :3, :3]))
        return np.asarray(super().normal_palette() * signs[:, None, None])


@fault("small-determinant-singular", "normals.unblended")
class SmallDeterminantSingular(Fault):
    explanation = "a matrix with a determinant below 1e-6 is taken to have no inverse"
    hint = "A scale of 0.01 already gives that; compare the determinant with 0."

    def normal_palette(self) -> Array:
        small = np.abs(np.linalg.det(self.palette()[:, :3, :3]))[:, None, None] < 1e-6
        return np.where(small, self.palette()[:, :3, :3], super().normal_palette())


@fault("normal-always-unit", "normals.normalize")
class NormalAlwaysUnit(Fault):
    explanation = "normals are normalised with NORMALIZENORMALS off"
    hint = "Leave the length alone unless the state is on."

    def normalizing(self) -> bool:
        return True


@fault("normalize-ignored", "normals.normalize")
class NormalizeIgnored(Fault):
    explanation = "NORMALIZENORMALS has no effect"
    hint = "Normalise the camera-space normal when it is on."

    def normalizing(self) -> bool:
        return False


@fault("normalize-before-sum", "normals.normalize")
class NormalizeBeforeSum(Fault):
    explanation = "each transformed normal is normalised, and their sum is not"
    hint = "Normalise once, after the weighted sum."

    def draw(self) -> list[Array]:
        drawn = super().draw()
        if len(drawn) > 1 and self.normalizing():
            weights = self.weights()
            matrices = self.normal_palette()[self.indices()[:, : weights.shape[1]]]
            drawn[1] = self.mix(weights, self.normalize(times(self.vector(Usage.NORMAL), matrices)))
        return drawn


@fault("short-normal-unnormalized", "normals.normalize")
class ShortNormalUnnormalized(Fault):
    explanation = "normals shorter than 1/10000 are not normalised"
    hint = "Guard against a length of 0 alone."

    def normalize(self, normals: Array) -> Array:
        short = np.linalg.norm(normals, axis=-1, keepdims=True) < 1e-4
        return np.where(short, normals, super().normalize(normals))


@fault("normalize-approximate", "normals.normalize")
class NormalizeApproximate(Fault):
    explanation = "normalising uses a 12-bit reciprocal square root"
    hint = "Refine the estimate with a Newton step."

    def normalize(self, normals: Array) -> Array:
        scale = 1 / np.sqrt((normals * normals).sum(-1, keepdims=True, dtype=np.float32))
        return np.asarray(normals * (scale.view(np.uint32) & np.uint32(0xFFFFF000)).view(np.float32))


@fault("normal-inverts-3x3", "normals.non-affine")
class NormalInverts3x3(Fault):
    explanation = "the normal matrix is the inverse transpose of the upper 3x3 alone"
    hint = "Invert the whole 4x4 matrix, and then take its upper 3x3."

    def normal_palette(self) -> Array:
        return inverse_transpose(self.palette()[:, :3, :3])
