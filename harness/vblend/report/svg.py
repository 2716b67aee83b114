"""The geometry of the pictures in an HTML report."""

import math
from typing import NamedTuple

from vblend.results.records import Figure, Point

SIZE = 1000  # of the longer side
_REACH = 0.6  # how far, in sizes of the expected mesh, the frame may grow to hold a stray vertex


class Drawing(NamedTuple):
    """Two meshes in one frame, as SVG path data."""

    width: int
    height: int
    expected: str
    actual: str
    right: str  # the faces of `actual` that have no wrong corner
    marks: str  # wrong vertices; one that was never drawn is marked where it should be


def drawing(figure: Figure) -> Drawing:
    due = [point for point in figure.expected if point] or [(0.0, 0.0)]
    span = max(max(axis) - min(axis) for axis in zip(*due, strict=True)) or 1.0
    low = [min(axis) - _REACH * span for axis in zip(*due, strict=True)]
    high = [max(axis) + _REACH * span for axis in zip(*due, strict=True)]
    seen = due + [
        (min(max(p[0], low[0]), high[0]), min(max(p[1], low[1]), high[1])) for p in figure.actual if p
    ]
    (left, right), (bottom, top) = (
        (min(axis) - span / 20, max(axis) + span / 20) for axis in zip(*seen, strict=True)
    )
    scale = SIZE / max(right - left, top - bottom, 1e-30)

    def place(point: Point) -> str:
        x, y = (point[0] - left) * scale, (top - point[1]) * scale
        return "{:.0f} {:.0f}".format(*(min(max(each, -9 * SIZE), 9 * SIZE) for each in (x, y)))

    def mesh(points: list[Point | None], faces: list[tuple[int, int, int]]) -> str:
        corners = ([points[at] for at in face] for face in faces)
        return "".join(f"M{place(a)} {place(b)} {place(c)}Z" for a, b, c in corners if a and b and c)

    wrong = set(figure.wrong)
    marked = (figure.actual[at] or figure.expected[at] for at in figure.wrong)
    return Drawing(
        round((right - left) * scale),
        round((top - bottom) * scale),
        mesh(figure.expected, figure.faces),
        mesh(figure.actual, [face for face in figure.faces if wrong.intersection(face)]),
        mesh(figure.actual, [face for face in figure.faces if not wrong.intersection(face)]),
        "".join(f"M{place(point)}h0" for point in marked if point),
    )


def bar(share: float) -> float:
    """A length from 0 to 100, on a logarithmic scale from 0.001 to 1000. The bound is at 50."""
    return round(min(max(50 + 50 * math.log10(max(share, 1e-9)) / 3, 0), 100), 1)
