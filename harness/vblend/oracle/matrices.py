"""Matrices with the error that float32 may put into them. docs/tolerances.md has the argument."""

from collections.abc import Sequence
from functools import reduce
from typing import NamedTuple

import numpy as np

from vblend.d3d.calls import Matrix
from vblend.d3d.constants import Transform
from vblend.d3d.layout import Array
from vblend.d3d.state import State

# One rounding in any direction, truncation included, changes a float32 by less than this share of it.
UNIT = 2.0**-23
# Added to every magnitude. UNIT x FLOOR is the smallest normal float32, all that flushing a subnormal loses.
FLOOR = 2.0**-103
# A dot product of four terms takes one product and three sums on its longest path.
DOT = 4
# The roundings in a cofactor; and in the determinant (5) and the division by it (3).
_COFACTOR, _DIVISION = 2, 8
# A first-order bound is trusted only while it stays below this share of the value.
FIRST_ORDER = 1 / 8
_NEAR_OVERFLOW = 2.0**126
# How far a game's own arithmetic may leave a last column from (0, 0, 0, 1). An inverse takes about 16
# roundings, and a bone is often a product of several. Whatever this admits is added to the bounds.
AFFINE_SLACK = 64 * UNIT
_AFFINE_COLUMN = np.array([0, 0, 0, 1])

_NEXT, _AFTER = np.array([1, 2, 0]), np.array([2, 0, 1])
# For each entry of a flattened 3x3 matrix, the places of a, b, c and d in its cofactor ad - bc.
_MINORS = np.array([3 * rows[:, None] + columns for rows in (_NEXT, _AFTER) for columns in (_NEXT, _AFTER)])


class Tracked(NamedTuple):
    """Matrices, the sum of the absolute terms of each entry, and the roundings on the longest path."""

    value: Array
    magnitude: Array
    roundings: int
    peak: Array  # the largest magnitude in each row, of the matrix or of any product on the way to it
    drift: Array  # how far each entry moves if the last columns that are nearly (0, 0, 0, 1) are made so

    def take(self, rows: Array) -> "Tracked":
        """Return the matrices at some rows, which may repeat."""
        return Tracked(
            self.value[rows], self.magnitude[rows], self.roundings, self.peak[rows], self.drift[rows]
        )


def growth(roundings: int) -> float:
    """The relative error after so many roundings, higher orders included."""
    return roundings * UNIT / (1 - roundings * UNIT)


def is_affine(matrix: Matrix) -> bool:
    """Whether its last column is (0, 0, 0, 1) but for rounding."""
    x, y, z, w = matrix[3::4]
    slack = AFFINE_SLACK
    return abs(x) <= slack and abs(y) <= slack and abs(z) <= slack and abs(w - 1) <= slack


def tracked(matrices: Array) -> Tracked:
    """Some 4x4 matrices as they were given, with no rounding yet."""
    magnitude, drift = np.abs(matrices) + FLOOR, np.zeros(matrices.shape)
    excess = np.abs(matrices[:, :, 3] - _AFFINE_COLUMN)
    if excess.any():
        drift[:, :, 3] = np.where((excess <= AFFINE_SLACK).all(1, keepdims=True), excess, 0)
    return Tracked(matrices, magnitude, 0, magnitude.max(2), drift)


def times(left: Tracked, right: Tracked) -> Tracked:
    """Multiply each matrix on the left by its own on the right, or by the only one."""
    with np.errstate(all="ignore"):
        value, magnitude = left.value @ right.value, left.magnitude @ right.magnitude + FLOOR
        drift = np.zeros(value.shape)
        if left.drift.any() or right.drift.any():
            drift = left.drift @ right.magnitude + (left.magnitude + left.drift) @ right.drift
    peak = np.maximum(magnitude.max(2), np.maximum(left.peak, right.peak))
    return Tracked(value, magnitude, left.roundings + right.roundings + DOT, peak, drift)


def products(chains: Sequence[tuple[Matrix, ...]]) -> Tracked:
    """The product of each chain of factors, taken from the right, as MultiplyTransform takes it."""
    value, magnitude, _, peak, drift = tracked(np.array([chain[-1] for chain in chains]).reshape(-1, 4, 4))
    for index, chain in enumerate(chains):
        if len(chain) > 1:
            factors = (tracked(np.reshape(factor, (1, 4, 4))) for factor in reversed(chain))
            product = reduce(lambda so_far, factor: times(factor, so_far), factors)
            value[index], magnitude[index] = product.value[0], product.magnitude[0]
            peak[index], drift[index] = product.peak[0], product.drift[0]
    return Tracked(value, magnitude, DOT * (max(map(len, chains)) - 1), peak, drift)


def world_views(state: State, slots: Sequence[int]) -> Tracked:
    """World x view for each of some slots."""
    worlds = products([state.factors(Transform.WORLD + slot) for slot in slots])
    return times(worlds, products([state.factors(Transform.VIEW)]))


def untranslated(matrices: Tracked) -> Tracked:
    """Return the matrices with their translations set to 0, as for asking whether they have an inverse."""
    kept = np.ones((4, 4), bool)
    kept[3, :3] = False
    return matrices._replace(
        value=np.where(kept, matrices.value, 0), magnitude=np.where(kept, matrices.magnitude, 0)
    )


def is_projective(matrix: Tracked) -> bool:
    """Whether the last column of one product is further from (0, 0, 0, 1) than its drift explains."""
    return not (np.abs(matrix.value[0, :, 3] - _AFFINE_COLUMN) <= 2 * matrix.drift[0, :, 3]).all()


def inverse_transposes(matrices: Tracked) -> tuple[Array, Array]:
    """The inverse transpose of the upper 3x3 of each affine matrix, and a bound on the error of its entries.

    The bound is infinite for a singular matrix. It admits both usual ways to invert:
    - Elimination is backward stable: it inverts a matrix that is off by up to two dot products' roundings
      of the largest entry that it meets, on top of the roundings that made the matrix. To first order, such
      an error D moves the inverse N by N D N.
    - Cofactors take 2 roundings, their determinant 5 and the division 3, all relative to the sums of the
      absolute terms, which can be far larger than the results.
    """
    linear = matrices.value[:, :3, :3]
    a, b, c, d = linear.reshape(-1, 9)[:, _MINORS].swapaxes(0, 1)
    plus, minus = a * d, b * c
    cofactors, absolute = plus - minus, np.abs(plus) + np.abs(minus)
    determinant = (linear[:, 0] * cofactors[:, 0]).sum(1)
    permanent = (np.abs(linear) * absolute).sum(2).max(1)
    inverse = cofactors / determinant[:, None, None]
    size = np.abs(inverse)
    largest = size.max((1, 2))
    largest_column_sum = size.sum(1).max(1)
    amplification = largest_column_sum * size.sum(2).max(1)
    # No pivot is smaller than this, because some row of the inverse times the pivot's column gives 1.
    least_pivot = 1 / largest_column_sum
    by_elimination = amplification * growth(matrices.roundings + 2 * DOT)  # for each unit of an entry
    cofactor_error = growth(_COFACTOR) * absolute.max((1, 2)) + growth(_DIVISION) * permanent * largest
    others = amplification * _drift_in_3x3(matrices) + cofactor_error / np.abs(determinant)
    error = by_elimination * _largest_in_elimination(matrices, least_pivot) + others
    # First order stops holding as the error nears the value. What the translation adds is a worst case that
    # holds further, because it assumes more roundings than the one step that makes the entries grow.
    regular = by_elimination * matrices.magnitude[:, :3, :3].max((1, 2)) + others < FIRST_ORDER * largest
    regular &= error < largest
    # Nor does anything hold where the determinant overflows float32, or its terms are flushed.
    regular &= (np.maximum(permanent, absolute.max((1, 2))) < _NEAR_OVERFLOW) & (np.abs(determinant) > FLOOR)
    return np.where(regular[:, None, None], inverse, 0.0), np.where(regular, error, np.inf)


def _largest_in_elimination(matrices: Tracked, least_pivot: Array) -> Array:
    """Bound how large the entries of each matrix's upper 3x3 grow while elimination inverts the 4x4.

    The translation has no part in that 3x3, however large it is. But Direct3D inverts the 4x4, and where
    elimination takes the translation as the pivot row, it subtracts a multiple of it from the other rows.
    Their entries then grow by the ratio of its largest component to the one that is the pivot. That ratio is
    1 for (20000, 0, 20000) and for (0, 0, 20000), but 10,000 for (2, 0, 20000).
    """
    entry = matrices.magnitude[:, :3, :3].max((1, 2))
    translation = np.abs(matrices.value[:, 3, :3])
    slack = growth(matrices.roundings) * matrices.magnitude[:, 3, :3]  # how far each component may be off
    farthest = (translation + slack).max(1)
    ratio, is_undecided = np.ones(len(entry)), np.ones(len(entry), bool)
    for axis in range(3):
        low, high = translation[:, axis] - slack[:, axis], translation[:, axis] + slack[:, axis]
        may_be_pivot = is_undecided & (high >= least_pivot)
        ratio = np.where(may_be_pivot, np.maximum(ratio, farthest / np.maximum(low, least_pivot)), ratio)
        rival = 2**axis * entry  # each step can double the entries of the other rows
        is_undecided &= low <= rival
        # If it is not the pivot, a multiple of the pivot's row is subtracted from it.
        slack = slack + (np.minimum(high / least_pivot, 1) * rival)[:, None]
    return np.asarray(np.minimum(entry * ratio, matrices.magnitude[:, :, :3].max((1, 2))))


def _drift_in_3x3(matrices: Tracked) -> Array:
    """Bound how far a nearly affine last column can move the 3x3 that is inverted for normals.

    The upper 3x3 of a 4x4's inverse is the inverse of: its upper 3x3, less its last column times its
    translation.
    """
    translation = np.abs(matrices.value[:, 3, :3]) + growth(matrices.roundings) * matrices.magnitude[:, 3, :3]
    drift = matrices.drift
    return np.asarray(drift[:, :3, :3].max((1, 2)) + drift[:, :3, 3].max(1) * translation.max(1))


def whole_inverse_transpose(matrix: Tracked) -> tuple[Array, Array]:
    """The same for one matrix that is not affine: the upper 3x3 of the inverse transpose of all 4x4.

    The argument is the same too, with a product of row sums standing for each sum of absolute terms. Some
    implementations divide by the last entry first, so no bound is given where that is small.
    """
    value, magnitude = matrix.value[0], matrix.magnitude[0]
    determinant = abs(np.linalg.det(value)) if np.isfinite(value).all() else 0
    if not (
        FLOOR < determinant < _NEAR_OVERFLOW and abs(value[3, 3]) >= FIRST_ORDER * magnitude[3, 3] > FLOOR
    ):
        return np.zeros((1, 3, 3)), np.array([np.inf])
    inverse = np.linalg.inv(value).T
    size, row_sums = np.abs(inverse), magnitude.sum(1)
    by_elimination = size.sum(0).max() * size.sum(1).max() * magnitude.max()
    by_cofactors = row_sums.prod() * (1 / row_sums.min() + size.max()) / determinant
    error = growth(matrix.roundings + 3 * DOT) * (by_elimination + by_cofactors)
    return inverse[None, :3, :3], np.array([error if error < FIRST_ORDER * size.max() else np.inf])
