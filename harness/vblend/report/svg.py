"""The geometry of the pictures in an HTML report."""

import math
from typing import NamedTuple

import numpy as np

from vblend.results.records import Figure, Point

SIZE = 1000  # of the longer side
_REACH = 0.6  # how far, in sizes of the expected mesh, the frame may grow to hold a stray vertex
_MARGIN = 0.05
_FAR = 9 * SIZE  # browsers draw a line to a point much further off badly
_UNLIT = 24


class Face(NamedTuple):
    path: str
    grey: int  # from 0 to 255


class Drawing(NamedTuple):
    """Two meshes in one frame, as SVG path data."""

    width: int
    height: int
    expected: str
    wrong: str  # the faces of the actual mesh that have a wrong corner
    right: str  # its other faces
    marks: str  # wrong vertices; one that was never drawn is marked where it should be
    lit: tuple[list[Face], list[Face]] | None  # the faces of both meshes, if the figure is shaded


class _Frame:
    """Holds the expected mesh, and as much of the actual one as is near it."""

    def __init__(self, figure: Figure) -> None:
        expected = np.array([point for point in figure.expected if point] or [(0.0, 0.0)])
        span = float(np.ptp(expected, axis=0).max()) or 1.0
        actual = np.array([point for point in figure.actual if point]).reshape(-1, 2)
        near = actual.clip(expected.min(0) - _REACH * span, expected.max(0) + _REACH * span)
        points = np.vstack([expected, near])
        self._left, bottom = points.min(0) - _MARGIN * span
        right, self._top = points.max(0) + _MARGIN * span
        self._scale = SIZE / max(right - self._left, self._top - bottom, 1e-30)
        self.width = round((right - self._left) * self._scale)
        self.height = round((self._top - bottom) * self._scale)

    def place(self, point: Point) -> str:
        x, y = (point[0] - self._left) * self._scale, (self._top - point[1]) * self._scale
        return f"{min(max(x, -_FAR), _FAR):.0f} {min(max(y, -_FAR), _FAR):.0f}"

    def path(self, points: list[Point | None], faces: list[tuple[int, int, int]]) -> str:
        corners = ([points[corner] for corner in face] for face in faces)
        return "".join(
            f"M{self.place(a)} {self.place(b)} {self.place(c)}Z" for a, b, c in corners if a and b and c
        )


def drawing(figure: Figure) -> Drawing:
    frame, wrong = _Frame(figure), set(figure.wrong)

    def lit(points: list[Point | None], brightness: list[float]) -> list[Face]:
        return [
            Face(frame.path(points, [face]), _grey(sum(brightness[corner] for corner in face) / 3))
            for face in figure.faces
        ]

    shading = figure.shading
    marked = (figure.actual[vertex] or figure.expected[vertex] for vertex in figure.wrong)
    return Drawing(
        frame.width,
        frame.height,
        frame.path(figure.expected, figure.faces),
        frame.path(figure.actual, [face for face in figure.faces if wrong.intersection(face)]),
        frame.path(figure.actual, [face for face in figure.faces if wrong.isdisjoint(face)]),
        "".join(f"M{frame.place(point)}h0" for point in marked if point),
        (lit(figure.expected, shading.expected), lit(figure.actual, shading.actual)) if shading else None,
    )


def _grey(brightness: float) -> int:
    return round(_UNLIT + (255 - _UNLIT) * min(max(brightness, 0), 1))


def bar(share: float) -> float:
    """A length from 0 to 100, on a logarithmic scale from 0.001 to 1000. The bound is at 50."""
    return round(min(max(50 + 50 * math.log10(max(share, 1e-9)) / 3, 0), 100), 1)
