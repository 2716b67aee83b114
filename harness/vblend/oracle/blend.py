"""Positions and normals of a draw, each with its bound.

A bound is growth(roundings on the longest path) x (the sum of the absolute values of the terms). That holds
for every order of summation, so it is the same whether matrices or vertices are blended first, and whether
the view comes before or after.
"""

from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from vblend.d3d.constants import PALETTE_SIZE, DeclType, Mode, RenderState
from vblend.d3d.layout import NORMAL, NORMAL1, POSITION, POSITION1, WEIGHTS, Array, Semantic
from vblend.d3d.numbers import FLOAT_MAX
from vblend.errors import VblendError
from vblend.oracle.draw import DrawInput
from vblend.oracle.matrices import (
    DOT,
    FLOOR,
    Tracked,
    growth,
    inverse_transposes,
    whole_inverse_transpose,
    world_views,
)

CHUNK = 8192  # vertices whose intermediate arrays stay in the processor's cache
_TWEEN_ROUNDINGS = 4
_COLOUR_ROUNDINGS = 2  # to turn a byte into a weight
_NORMALIZE_ROUNDINGS = 8  # a dot product, a root and a division
# Outside these lengths, the squares that normalising takes are flushed to 0 or overflow.
_SHORTEST_NORMAL, _LONGEST_NORMAL = 2.0**-50, 2.0**63
# A column of the table of matrices holds a slot's 3x3 part, its translation, and its 3x3 matrix for normals.
# In the table of magnitudes, one error bound stands in the place of that last matrix.
_LINEAR, _TRANSLATION, _NORMAL_MATRIX, _NORMAL_ERROR = slice(0, 9), slice(9, 12), slice(12, 21), 12


class Bounded(NamedTuple):
    """Expected values, and how far each may be off. The bound is infinite where nothing is defined."""

    value: Array
    bound: Array

    def admits(self, actual: ArrayLike) -> Array:
        """For each component of `actual`, whether it is within its bound."""
        if np.shape(actual) != self.value.shape:
            raise VblendError(f"`actual` must have the shape {self.value.shape}, not {np.shape(actual)}")
        with np.errstate(invalid="ignore"):
            return np.asarray((np.abs(np.asarray(actual) - self.value) <= self.bound) | np.isinf(self.bound))


def blend(draw: DrawInput, normals: bool) -> dict[str, Bounded]:
    """The `positions` of a draw and, if asked for, its `normals`."""
    with np.errstate(all="ignore"):
        blender = _Blender(draw, normals)
        names = ["positions", "normals"] if normals else ["positions"]
        results = np.empty((len(names), 2, 3, draw.count))
        for first in range(0, draw.count, CHUNK):
            rows = slice(first, first + CHUNK)
            blender.chunk(rows, *(Bounded(*result) for result in results[..., rows]))
        return {name: Bounded(value.T, bound.T) for name, (value, bound) in zip(names, results, strict=True)}


class _Blender:
    """Its arrays have a row for each component and a column for each vertex, which numpy runs fastest."""

    def __init__(self, draw: DrawInput, normals: bool) -> None:
        self.draw = draw
        self.tweening = draw.state.mode == Mode.TWEENING
        # Reading an element of an indexed draw copies it for every vertex, so the chunks share one reading.
        self.element = cache(draw.column)
        self.column_of_slot = np.zeros(PALETTE_SIZE, np.intp)
        self.column_of_slot[draw.used] = range(len(draw.used))
        palette = world_views(draw.state, draw.used)
        self.roundings = palette.roundings + DOT + self._mixing_roundings()
        self.per_vertex_inverse = "blend-then-invert" in draw.readings
        values = [palette.value[:, :, :3].reshape(-1, 12)]
        magnitudes = [palette.magnitude[:, :, :3].reshape(-1, 12)]
        if normals and not self.per_vertex_inverse:
            matrix, error = self._normal_matrices(palette)
            values.append(matrix.reshape(-1, 9))
            magnitudes.append(error[:, None])
        self.values = np.concatenate(values, 1).T.copy()
        self.magnitudes = np.concatenate(magnitudes, 1).T.copy()

    def _mixing_roundings(self) -> int:
        if self.tweening:
            return _TWEEN_ROUNDINGS
        if not self.draw.needed:
            return 0
        roundings = 2 * self.draw.needed + 1  # k differences for the last weight, a product and k sums
        if self.draw.type_of(WEIGHTS) == DeclType.D3DCOLOR:
            roundings += _COLOUR_ROUNDINGS
        return roundings

    def _normal_matrices(self, palette: Tracked) -> tuple[Array, Array]:
        """The 3x3 matrices for normals, and the error of a result for each unit of |x| + |y| + |z|."""
        unblended = self.draw.state.mode == Mode.DISABLE
        if unblended and palette.value[0, :, 3].tolist() != [0, 0, 0, 1]:
            inverse, error = whole_inverse_transpose(palette)
        else:
            inverse, error = inverse_transposes(palette)
        if "plain-matrix" in self.draw.readings:
            plain = growth(self.roundings) * palette.magnitude[:, :3, :3].max((1, 2))
            return palette.value[:, :3, :3], np.where(np.isfinite(error), plain, np.inf)
        return inverse, error + growth(self.roundings) * np.abs(inverse).max((1, 2))

    def chunk(self, rows: slice, positions: Bounded, normals: Bounded | None = None) -> None:
        """Fills in the results of some vertices."""
        weights, sizes = self._weights(rows) if self.draw.needed else (None, None)
        columns = self.column_of_slot.take(self.draw.slots[rows].T) if self.draw.state.indexed else None
        matrix, magnitude = _mix(self.values, weights, columns), _mix(self.magnitudes, sizes, columns)

        point, size = self._vector(POSITION, POSITION1, rows)
        np.add(_times(point, matrix[_LINEAR]), matrix[_TRANSLATION], out=positions.value)
        terms = _times(size, magnitude[_LINEAR])
        terms += magnitude[_TRANSLATION]
        np.multiply(growth(self.roundings), terms, out=positions.bound)
        if not terms.max() < FLOAT_MAX:
            positions.bound[~(terms < FLOAT_MAX)] = np.inf
        if normals is not None:
            normals.value[:], normals.bound[:] = self._normals(matrix, magnitude, rows)

    def _weights(self, rows: slice) -> tuple[Array, Array]:
        """The stored weights and the implied one, and the magnitudes of their terms."""
        stored = self.draw.weights[:, rows]
        weights, sizes = np.empty((2, len(stored) + 1, stored.shape[1]))
        weights[:-1], weights[-1] = stored, 1 - stored.sum(0)
        # The last weight is a difference, so its error depends on its terms and not on its value.
        sizes[:-1] = np.abs(stored) + FLOOR
        sizes[-1] = 1 + sizes[:-1].sum(0)
        return weights, sizes

    def _vector(self, first: Semantic, second: Semantic, rows: slice) -> tuple[Array, Array]:
        """A position or normal in model space, and the magnitude of its terms."""
        start = np.ascontiguousarray(self.element(first)[rows, :3].T, np.float64)
        if not self.tweening:
            size = np.abs(start)
            size += FLOOR
            return start, size
        # A tween is a blend of two, in which the first weight, 1 - t, is itself a difference.
        end, t = np.ascontiguousarray(self.element(second)[rows].T, np.float64), self.draw.state.tween_factor
        size = (1 + abs(t)) * np.abs(start) + (2 + abs(t)) * np.abs(end) + FLOOR
        return (1 - t) * start + t * end, size

    def _normals(self, matrix: Array, magnitude: Array, rows: slice) -> Bounded:
        if self.per_vertex_inverse:
            blended = Tracked(matrix.T.reshape(-1, 4, 3), magnitude.T.reshape(-1, 4, 3), self.roundings)
            inverse, error = self._normal_matrices(blended)
            linear = inverse.reshape(-1, 9).T
        else:
            linear, error = matrix[_NORMAL_MATRIX], magnitude[_NORMAL_ERROR]
        normal, size = self._vector(NORMAL, NORMAL1, rows)
        value, bound = _times(normal, linear), error * size.sum(0) + growth(self.roundings) * FLOOR
        limit = growth(self.roundings) * FLOAT_MAX
        if self.draw.state.render[RenderState.NORMALIZENORMALS]:
            value, bound = _normalized(value, bound)
        return Bounded(value, np.where(bound < limit, bound, np.inf)[None])


def _mix(table: Array, weights: Array | None, columns: Array | None) -> Array:
    """The weighted sum of each vertex's columns of a table.

    Without `weights` a vertex has one column, and without `columns` it has them all in order.
    """
    if columns is None:
        return table if weights is None else table @ weights
    chosen = table.take(columns, axis=1, mode="wrap")  # the quickest mode; no column is out of range
    return chosen[:, 0] if weights is None else np.asarray(np.einsum("ckn,kn->cn", chosen, weights))


def _normalized(value: Array, bound: Array) -> tuple[Array, Array]:
    """An error e turns a vector of length L by at most e / (L - e)."""
    length = np.sqrt((value * value).sum(0))
    error = 3**0.5 * bound  # of the vector, from that of each component
    defined = (length > 2 * error) & (length > _SHORTEST_NORMAL) & (length < _LONGEST_NORMAL)
    return value / length, np.where(defined, error / (length - error) + growth(_NORMALIZE_ROUNDINGS), np.inf)


def _times(vector: Array, matrix: Array) -> Array:
    """Each vertex's vector times its own 3x3 matrix, or times the one that they share."""
    if matrix.shape[1] == 1:
        return matrix.reshape(3, 3).T @ vector
    return np.asarray(np.einsum("in,ijn->jn", vector, matrix.reshape(3, 3, -1)))
