"""Mistakes in transforming positions, and at the ends of a batch."""

import numpy as np

from vblend import Element, Mode, Usage
from vblend_numpy.device import Array, normal_matrices, times
from vblend_numpy.faults.registry import Fault, fault

SIMD_LANES, WORKGROUP = 4, 64


@fault("world-applied-twice", "positions.view-follows")
class WorldAppliedTwice(Fault):
    explanation = "the blended position goes through world matrix 0 again"
    hint = "After blending, apply only the view and the projection."

    def palette(self) -> Array:
        if self.mode() in (Mode.DISABLE, Mode.TWEENING):
            return super().palette()
        return np.asarray(super().palette() @ self.worlds()[0])

    def normal_palette(self) -> Array:
        return normal_matrices(super().palette())


@fault("view-before-world", "positions.view-follows")
class ViewBeforeWorld(Fault):
    explanation = "the view is applied before the world matrix"
    hint = "With row vectors the product is world x view."

    def palette(self) -> Array:
        return np.asarray(self.view() @ self.worlds())


@fault("view-ignored", "positions.view-follows")
class ViewIgnored(Fault):
    explanation = "the view is never applied"
    hint = "Results are in camera space: multiply by D3DTS_VIEW."

    def view(self) -> Array:
        return np.eye(4, dtype=np.float32)


@fault("view-on-matrix-0-only", "positions.view-follows")
class ViewOnMatrix0Only(Fault):
    explanation = "only matrix 0 is multiplied by the view"
    hint = "Multiply every matrix of the palette."

    def palette(self) -> Array:
        return np.concatenate([super().palette()[:1], self.worlds()[1:]])


@fault("view-skipped-when-blending", "positions.view-follows")
class ViewSkippedWhenBlending(Fault):
    explanation = "blended vertices never go through the view"
    hint = "The blend is in world space; apply the view to it."

    def view(self) -> Array:
        return np.eye(4, dtype=np.float32) if self.weight_count() else super().view()


@fault("corner-taken-for-one", "positions.whole-matrices")
class CornerTakenForOne(Fault):
    explanation = "the _44 of a world matrix is taken to be 1"
    hint = "Keep all 16 entries, and multiply world and view as 4x4 matrices."

    def worlds(self) -> Array:
        worlds = super().worlds().copy()
        worlds[:, 3, 3] = 1
        return worlds


@fault("blend-matrices-transposed", "positions.weighted-sum")
class BlendMatricesTransposed(Fault):
    explanation = "the rotations of matrices past the first are transposed"
    hint = "Upload all world matrices in the same order as matrix 0."

    def worlds(self) -> Array:
        worlds = super().worlds().copy()
        worlds[1:, :3, :3] = super().worlds()[1:, :3, :3].swapaxes(1, 2)
        return worlds


@fault("translation-unweighted", "positions.weighted-sum")
class TranslationUnweighted(Fault):
    explanation = "only the first matrix translates the vertex"
    hint = "Weight the whole product, translation included."

    def positions(self, weights: Array, indices: Array) -> Array:
        matrices = self.palette()[indices]
        return np.asarray(
            self.mix(weights, times(self.vector(Usage.POSITION), matrices)) + matrices[:, 0, 3, :3]
        )


@fault("palette-half-float", "positions.weighted-sum")
class PaletteHalfFloat(Fault):
    explanation = "the palette passes through 16-bit floats"
    hint = "Keep matrices in float32."

    def palette(self) -> Array:
        return super().palette().astype(np.float16).astype(np.float32)


@fault("near-identity-skipped", "positions.weighted-sum")
class NearIdentitySkipped(Fault):
    explanation = "a matrix within 1/1000 of the identity is taken for it"
    hint = "Take the fast path only on an exact match."

    def worlds(self) -> Array:
        worlds, identity = super().worlds(), np.eye(4, dtype=np.float32)
        return np.where((np.abs(worlds - identity) < 0.001).all((1, 2), keepdims=True), identity, worlds)


@fault("scale-stripped", "positions.any-affine")
class ScaleStripped(Fault):
    explanation = "blended matrices lose their scale"
    hint = "Blend the matrices as given, not as a rotation and a translation."

    def worlds(self) -> Array:
        worlds = super().worlds().copy()
        if self.weight_count():
            worlds[:, :3, :3] = self.normalize(worlds[:, :3, :3])
        return worlds


@fault("singular-matrix-refused", "positions.any-affine")
class SingularMatrixRefused(Fault):
    explanation = "a world matrix with no inverse is not stored"
    hint = "Positions need no inverse; store any matrix."

    def set_transform(self, state: int, matrix: Array) -> None:
        if matrix[:3, :3].any(1).all():
            super().set_transform(state, matrix)


@fault("tail-unblended", "positions.every-vertex")
class TailUnblended(Fault):
    explanation = "the vertices after the last whole group of four take only their first matrix"
    hint = "Blend the remainder of a batch too."

    def weights(self) -> Array:
        weights = super().weights()
        weights[self.count - self.count % SIMD_LANES :] = np.eye(1, weights.shape[1])
        return weights


@fault("last-workgroup-dropped", "positions.every-vertex")
class LastWorkgroupDropped(Fault):
    explanation = "in a draw of over 64 vertices, those after the last whole 64 are never written"
    hint = "Round the number of workgroups up."

    def draw(self) -> list[Array]:
        drawn = super().draw()
        if self.count > WORKGROUP:
            for part in drawn:
                part[self.count - self.count % WORKGROUP :] = np.nan
        return drawn


@fault("vertex-counter-16-bits", "positions.every-vertex")
class VertexCounter16Bits(Fault):
    explanation = "the vertex number wraps at 65,536"
    hint = "Count vertices in 32 bits."

    def read(self, element: Element) -> Array:
        return np.asarray(super().read(element)[np.arange(self.count) & 0xFFFF])
