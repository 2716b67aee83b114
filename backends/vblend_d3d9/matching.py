"""Gives each row of a result one of the points that the whole draw was seen to draw.

A guide is what the row's vertex gave when it was drawn alone. It chooses among the points, and the numbers
that are reported are the point's own. A row for which the draw has no point is NaN.
"""

import itertools

import numpy as np
from numpy.typing import NDArray

from vblend_d3d9.wire import Vertices

Rows = NDArray[np.int64]
# As a share of the largest position, or normal. A point that is further off is another vertex.
_NEAR = 2.0**-10
_LARGEST = 2.0**100  # far enough inside float32 for a projection that brings it into view
_NEIGHBOURS = 8  # that are looked at on each side in the sorted points
# Points are sorted along this direction, which no regular mesh is likely to be at right angles to.
_DIRECTION = np.sqrt([2, 3, 5, 7, 11, 13])
_ORDERS = np.array(list(itertools.permutations(range(3))))


def is_drawable(numbers: Vertices) -> NDArray[np.bool_]:
    """For each number, whether a device can be relied on to project it and to interpolate it."""
    return np.abs(numbers) < _LARGEST


def scaled(vertices: Vertices, guides: Vertices) -> NDArray[np.float64]:
    """As shares of the guides' largest position and largest normal, with 0 for what is not finite."""
    sizes = np.abs(_finite(guides)).reshape(-1, 2, 3).max((0, 2), initial=0)
    return _finite(vertices) / np.where(sizes > 0, sizes, 1).repeat(3)


def by_triangle(points: Vertices, guides: Vertices, corners: Rows) -> Vertices:
    """`points` holds three for each row of `corners`. No order is promised among the three."""
    triangles = np.arange(len(corners))[:, None]
    orders = scaled(points, guides).reshape(-1, 3, 6)[:, _ORDERS]
    errors = ((orders - scaled(guides, guides)[corners][:, None]) ** 2).sum(3)
    best = errors.sum(2).argmin(1)
    chosen = (3 * triangles + _ORDERS[best]).ravel()
    # A row of a strip or a fan is in several triangles, and takes the point that is furthest from its guide.
    worst_first = np.argsort(-errors[triangles[:, 0], best].ravel(), kind="stable")
    _, first = np.unique(corners.ravel()[worst_first], return_index=True)
    rows: Vertices = points[chosen[worst_first[first]]]
    return rows


def by_value(points: Vertices, guides: Vertices, required: Rows) -> Vertices:
    """`required` holds each row as often as it must have been drawn. Any other row keeps its guide."""
    times = np.bincount(required, minlength=len(guides))
    result = np.where(times[:, None] > 0, np.float32("nan"), guides)
    if not len(points):
        return result
    distinct, first, drawn = np.unique(_bits(points), return_index=True, return_counts=True)
    nearest, distances = _nearest(scaled(points[first], guides), scaled(guides, guides))
    # Beside one vertex that is far out, all the others are at the same place, and only their bits differ.
    same = np.searchsorted(distinct, _bits(guides)).clip(max=len(distinct) - 1)
    nearest = np.where(distinct[same] == _bits(guides), same, nearest)
    found = (distances <= _NEAR) & (times > 0)
    needed = np.bincount(nearest[found], times[found], len(distinct))
    found &= (needed <= drawn)[nearest]
    result[found] = points[first[nearest[found]]]
    return result


def are_all_guided(points: Vertices, guides: Vertices) -> bool:
    """Whether each point is near a guide."""
    return bool((_nearest(scaled(guides, guides), scaled(points, guides))[1] <= _NEAR).all())


def _bits(vertices: Vertices) -> NDArray[np.void]:
    """Each vertex as one item."""
    return np.ascontiguousarray(vertices).view((np.void, vertices[0].nbytes))[:, 0]


def _finite(vertices: Vertices) -> NDArray[np.float64]:
    return np.where(np.isfinite(vertices), vertices, 0).astype(np.float64)


def _key(places: NDArray[np.float64]) -> NDArray[np.float64]:
    """Not a matrix product, which may round equal rows differently."""
    return np.asarray((places * _DIRECTION).sum(1))


def _nearest(among: NDArray[np.float64], wanted: NDArray[np.float64]) -> tuple[Rows, NDArray[np.float64]]:
    """For each of `wanted`, which of some places is nearest, and how far it is."""
    keys, first = np.unique(_key(among), return_index=True)
    places = among[first]
    nearest = np.searchsorted(keys, _key(wanted)).clip(max=len(keys) - 1)
    distances = np.abs(places[nearest] - wanted).max(1)
    inexact = np.flatnonzero(distances)
    candidates = (nearest[inexact, None] + np.arange(-_NEIGHBOURS, _NEIGHBOURS)).clip(0, len(keys) - 1)
    apart = np.abs(places[candidates] - wanted[inexact, None]).max(2)
    nearest[inexact] = candidates[np.arange(len(inexact)), apart.argmin(1)]
    distances[inexact] = apart.min(1)
    return first[nearest], distances
