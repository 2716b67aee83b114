"""Matrices with the error that float32 may put into them. docs/tolerances.md has the argument."""

from collections.abc import Sequence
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
_FIRST_ORDER = 1 / 8
_NEAR_OVERFLOW = 2.0**126

_NEXT, _AFTER = np.array([1, 2, 0]), np.array([2, 0, 1])
# For each entry of a flattened 3x3 matrix, the places of a, b, c and d in its cofactor ad - bc.
_MINORS = np.array([3 * rows[:, None] + columns for rows in (_NEXT, _AFTER) for columns in (_NEXT, _AFTER)])


class Tracked(NamedTuple):
    """Matrices, the sum of the absolute terms of each entry, and the roundings on the longest path."""

    value: Array
    magnitude: Array
    roundings: int
    peak: Array  # the largest magnitude in each row, of the matrix or of any product on the way to it


def growth(roundings: int) -> float:
    """The relative error after so many roundings, higher orders included."""
    return roundings * UNIT / (1 - roundings * UNIT)


def products(chains: Sequence[tuple[Matrix, ...]]) -> Tracked:
    """The product of each chain of factors, taken from the right, as MultiplyTransform takes it."""
    value = np.array([chain[-1] for chain in chains]).reshape(-1, 4, 4)
    magnitude = np.abs(value) + FLOOR
    peak = magnitude.max(2)
    for index, chain in enumerate(chains):
        for factor in chain[-2::-1]:
            matrix = np.reshape(factor, (4, 4))
            with np.errstate(all="ignore"):
                value[index] = matrix @ value[index]
                magnitude[index] = (np.abs(matrix) + FLOOR) @ magnitude[index] + FLOOR
            peak[index] = np.maximum(peak[index], magnitude[index].max(1))
    return Tracked(value, magnitude, DOT * (max(map(len, chains)) - 1), peak)


def world_views(state: State, slots: Sequence[int]) -> Tracked:
    """World x view for each of some slots."""
    worlds = products([state.factors(Transform.WORLD + slot) for slot in slots])
    view = products([state.factors(Transform.VIEW)])
    with np.errstate(all="ignore"):
        value, magnitude = worlds.value @ view.value, worlds.magnitude @ view.magnitude + FLOOR
    peak = np.maximum(magnitude.max(2), np.maximum(worlds.peak, view.peak))
    return Tracked(value, magnitude, worlds.roundings + view.roundings + DOT, peak)


def inverse_transposes(matrices: Tracked) -> tuple[Array, Array]:
    """The inverse transpose of the upper 3x3 of each affine matrix, and a bound on the error of its entries.

    The bound is infinite for a singular matrix. It admits both usual ways to invert:
    - Elimination is backward stable: it inverts a matrix that is off by up to two dot products' roundings
      of its largest entry, on top of the roundings that made the matrix. The translation counts as an
      entry, because the inverse is of the 4x4 and the last row may become a pivot. To first order, such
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
    amplification = growth(matrices.roundings + 2 * DOT) * size.sum(1).max(1) * size.sum(2).max(1)
    cofactor_error = growth(_COFACTOR) * absolute.max((1, 2)) + growth(_DIVISION) * permanent * largest
    by_cofactors = cofactor_error / np.abs(determinant)
    error = amplification * matrices.magnitude[:, :, :3].max((1, 2)) + by_cofactors
    # First order stops holding as the error nears the value. The translation does not affect that.
    regular = (
        amplification * matrices.magnitude[:, :3, :3].max((1, 2)) + by_cofactors < _FIRST_ORDER * largest
    )
    # Nor does anything hold where the determinant overflows float32, or its terms are flushed.
    regular &= (np.maximum(permanent, absolute.max((1, 2))) < _NEAR_OVERFLOW) & (np.abs(determinant) > FLOOR)
    return np.where(regular[:, None, None], inverse, 0.0), np.where(regular, error, np.inf)


def whole_inverse_transpose(matrix: Tracked) -> tuple[Array, Array]:
    """The same for one matrix that is not affine: the upper 3x3 of the inverse transpose of all 4x4.

    The argument is the same too, with a product of row sums standing for each sum of absolute terms. Some
    implementations divide by the last entry first, so no bound is given where that is small.
    """
    value, magnitude = matrix.value[0], matrix.magnitude[0]
    determinant = abs(np.linalg.det(value)) if np.isfinite(value).all() else 0
    if not (
        FLOOR < determinant < _NEAR_OVERFLOW and abs(value[3, 3]) >= _FIRST_ORDER * magnitude[3, 3] > FLOOR
    ):
        return np.zeros((1, 3, 3)), np.array([np.inf])
    inverse = np.linalg.inv(value).T
    size, row_sums = np.abs(inverse), magnitude.sum(1)
    by_elimination = size.sum(0).max() * size.sum(1).max() * magnitude.max()
    by_cofactors = row_sums.prod() * (1 / row_sums.min() + size.max()) / determinant
    error = growth(matrix.roundings + 3 * DOT) * (by_elimination + by_cofactors)
    return inverse[None, :3, :3], np.array([error if error < _FIRST_ORDER * size.max() else np.inf])
