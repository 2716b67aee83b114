"""A quick test of whether blending may leave a normal too short to normalise.

It is the one problem that depends on every vertex of a mesh and on its matrices too, so it has to be looked
for in every draw. The oracle decides; this test only spares it the draws in which no normal comes near.

The oracle leaves a normal undefined if its length is at most 2 sqrt(3) times the bound on a component. That
bound is at most the largest error of the vertex's matrices, times the vertex's size. The size is
|x| + |y| + |z|, times the sum of the magnitudes of its weights. So once each vertex is divided by its size, a
normal is safe if any one of its components passes a few times that error.
"""

from typing import NamedTuple

import numpy as np

from vblend.d3d.constants import DeclType, Mode
from vblend.d3d.layout import NORMAL, POSITION, Array
from vblend.oracle.draw import DrawInput
from vblend.oracle.matrices import UNIT, Tracked, growth, inverse_transposes

_MARGIN = 5  # 2 sqrt(3), and one more for the float32 that this test works in
_MOST_ROUNDINGS = 16  # that the oracle counts after world x view, for a dot product and four weights
# Within these factors of 1, no length comes near the oracle's limits for overflow and underflow.
_USUAL_SIZE, _USUAL_ENTRY = 2.0**12, 2.0**16


class NormalMatrices(NamedTuple):
    columns: Array  # for each axis and each matrix, its column with a 0 after it, which numpy copies quickest
    limits: Array  # for each matrix, the length up to which a vertex of size 1 is suspect

    def take(self, rows: slice) -> "NormalMatrices":
        return NormalMatrices(self.columns[:, rows], self.limits[rows])


def normal_matrices(matrices: Tracked) -> NormalMatrices:
    inverse, error = inverse_transposes(matrices)
    largest = np.abs(inverse).max((1, 2))
    limits = _MARGIN * (error + growth(matrices.roundings + _MOST_ROUNDINGS) * largest)
    columns = np.zeros((3, len(inverse), 4), np.float32)
    columns[..., :3] = inverse.transpose(2, 0, 1)
    return NormalMatrices(columns, np.where(_is_within(largest, _USUAL_ENTRY), limits, np.inf))


class NormalsOfMesh:
    """The normals of a mesh, each multiplied by its weights and divided by its size."""

    def __init__(self, draw: DrawInput) -> None:
        normals = (
            draw.column(NORMAL) if draw.type_of(NORMAL) == DeclType.FLOAT3 else np.zeros((draw.count, 3))
        )
        stored = draw.weights
        weights = np.vstack([stored, 1 - stored.sum(0)])
        # A weight outside 0..1 may be clamped, and the oracle adds that to the bound.
        magnitudes = (np.abs(stored) + np.abs(stored - stored.clip(0, 1)) / UNIT).sum(0)
        sizes = np.abs(normals, dtype=np.float64).sum(1) * (1 + 2 * magnitudes)
        # A vertex with a normal of zeros, or with a number that is not finite, is the same in every pose.
        rows = np.flatnonzero(np.isfinite(sizes) & (sizes > 0) & np.isfinite(draw.column(POSITION)).all(1))

        self._terms = np.zeros((len(rows), len(weights), 4), np.float32)
        self._terms[..., :3] = (weights / sizes).T[rows, :, None] * normals[rows, None]
        self._places = np.searchsorted(draw.used, draw.slots[rows]).astype(np.uint8)
        is_tweened = draw.state.mode == Mode.TWEENING and NORMAL in draw.elements
        self._is_usual = not is_tweened and bool(_is_within(sizes[rows], _USUAL_SIZE).all())

    def may_be_too_short(self, matrices: NormalMatrices) -> bool:
        if not self._is_usual:
            return True
        terms, places = self._terms, self._places
        limits = matrices.limits.max()  # the first axis rules out nearly every vertex even with this
        for columns in matrices.columns:
            components = np.einsum("nki,nki->n", terms, columns.take(places, axis=0))
            suspect = np.flatnonzero(~(np.abs(components) > limits))
            if not len(suspect):
                return False
            terms, places = terms[suspect], places[suspect]
            limits = matrices.limits[places].max(1)
        return True


def _is_within(values: Array, factor: float) -> Array:
    return (values >= 1 / factor) & (values <= factor)
