"""Mistakes in transforming normals."""

import numpy as np

from vblend import Usage
from vblend_numpy.device import Array, Device, inverse_transpose, normal_matrices, times
from vblend_numpy.faults.registry import fault


@fault(
    "normal-first-matrix",
    "normals.same-weights",
    "normals go through matrix 0 alone",
    "Blend normals with the weights and indices of positions.",
)
class NormalFirstMatrix(Device):
    def normals(self, weights: Array, indices: Array) -> Array:
        return super().normals(np.ones_like(weights[:, :1]), np.zeros_like(indices[:, :1]))


@fault(
    "normal-indices-ignored",
    "normals.same-weights",
    "normals use matrices 0 to 3, whatever the indices",
    "Index the normal matrices like the position matrices.",
)
class NormalIndicesIgnored(Device):
    def normals(self, weights: Array, indices: Array) -> Array:
        return super().normals(weights, np.broadcast_to(np.arange(indices.shape[1]), indices.shape))


@fault(
    "normal-last-weight-dropped",
    "normals.same-weights",
    "the implied weight's matrix has no part in the normal",
    "Add the last term for normals too.",
)
class NormalLastWeightDropped(Device):
    def normals(self, weights: Array, indices: Array) -> Array:
        kept = max(weights.shape[1] - 1, 1)
        return super().normals(weights[:, :kept], indices[:, :kept])


@fault(
    "normal-translated",
    "normals.same-weights",
    "translation moves the normal",
    "Transform it with w = 0, or by the upper 3x3.",
)
class NormalTranslated(Device):
    def normals(self, weights: Array, indices: Array) -> Array:
        return np.asarray(
            super().normals(weights, indices) + self.mix(weights, self.palette()[indices, 3, :3])
        )


@fault(
    "normal-untransposed",
    "normals.same-weights",
    "normals go through the inverse, with no transpose",
    "Transpose the inverse; one Microsoft page leaves that word out.",
)
class NormalUntransposed(Device):
    def normal_palette(self) -> Array:
        return super().normal_palette().swapaxes(1, 2)


@fault(
    "normal-in-world-space",
    "normals.unblended",
    "normals never go through the view",
    "Invert and transpose world x view.",
)
class NormalInWorldSpace(Device):
    def normal_palette(self) -> Array:
        return normal_matrices(self.worlds())


@fault(
    "unblended-normal-plain",
    "normals.unblended",
    "even unblended normals go through the plain matrix",
    "With blending off, use the inverse transpose.",
)
class UnblendedNormalPlain(Device):
    def normal_palette(self) -> Array:
        return self.palette()[:, :3, :3]


@fault(
    "normal-cofactors-only",
    "normals.unblended",
    "the normal matrix is not divided by the determinant",
    "Divide the cofactors by it; its size and its sign both show.",
)
class NormalCofactorsOnly(Device):
    def normal_palette(self) -> Array:
        return np.asarray(super().normal_palette() * np.linalg.det(self.palette()[:, :3, :3])[:, None, None])


@fault(
    "normal-determinant-unsigned",
    "normals.unblended",
    "normals point backwards under a reflection",
    "Divide the cofactors by the determinant, not by its absolute value.",
)
class NormalDeterminantUnsigned(Device):
    def normal_palette(self) -> Array:
        signs = np.sign(np.linalg.det(self.palette()[:, :3, :3]))
        return np.asarray(super().normal_palette() * signs[:, None, None])


@fault(
    "small-determinant-singular",
    "normals.unblended",
    "a matrix with a determinant below 1e-6 is taken to have no inverse",
    "A scale of 0.01 already gives that; compare the determinant with 0.",
)
class SmallDeterminantSingular(Device):
    def normal_palette(self) -> Array:
        small = np.abs(np.linalg.det(self.palette()[:, :3, :3]))[:, None, None] < 1e-6
        return np.where(small, self.palette()[:, :3, :3], super().normal_palette())


@fault(
    "normal-always-unit",
    "normals.normalize",
    "normals are normalised with NORMALIZENORMALS off",
    "Leave the length alone unless the state is on.",
)
class NormalAlwaysUnit(Device):
    def normalizing(self) -> bool:
        return True


@fault(
    "normalize-ignored",
    "normals.normalize",
    "NORMALIZENORMALS has no effect",
    "Normalise the camera-space normal when it is on.",
)
class NormalizeIgnored(Device):
    def normalizing(self) -> bool:
        return False


@fault(
    "normalize-before-sum",
    "normals.normalize",
    "each transformed normal is normalised, and their sum is not",
    "Normalise once, after the weighted sum.",
)
class NormalizeBeforeSum(Device):
    def draw(self) -> list[Array]:
        drawn = super().draw()
        if len(drawn) > 1 and self.normalizing():
            weights = self.weights()
            matrices = self.normal_palette()[self.indices()[:, : weights.shape[1]]]
            drawn[1] = self.mix(weights, self.normalize(times(self.vector(Usage.NORMAL), matrices)))
        return drawn


@fault(
    "short-normal-unnormalized",
    "normals.normalize",
    "normals shorter than 1/10000 are not normalised",
    "Guard against a length of 0 alone.",
)
class ShortNormalUnnormalized(Device):
    def normalize(self, normals: Array) -> Array:
        short = np.linalg.norm(normals, axis=-1, keepdims=True) < 1e-4
        return np.where(short, normals, super().normalize(normals))


@fault(
    "normalize-approximate",
    "normals.normalize",
    "normalising uses a 12-bit reciprocal square root",
    "Refine the estimate with a Newton step.",
)
class NormalizeApproximate(Device):
    def normalize(self, normals: Array) -> Array:
        scale = 1 / np.sqrt((normals * normals).sum(-1, keepdims=True, dtype=np.float32))
        return np.asarray(normals * (scale.view(np.uint32) & np.uint32(0xFFFFF000)).view(np.float32))


@fault(
    "normal-inverts-3x3",
    "normals.non-affine",
    "the normal matrix is the inverse transpose of the upper 3x3 alone",
    "Invert the whole 4x4 matrix, and then take its upper 3x3.",
)
class NormalInverts3x3(Device):
    def normal_palette(self) -> Array:
        return inverse_transpose(self.palette()[:, :3, :3])
