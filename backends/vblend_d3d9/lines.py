"""Checks the lines of a whole draw against their ends, as those were read alone.

No pixel of a line need lie on one of its ends, so the ends cannot be read from it exactly. But each pixel
holds a position and a normal from somewhere along it, whatever the rules of rasterisation are.
"""

import numpy as np

from vblend_d3d9.aim import Aim
from vblend_d3d9.matching import Rows, is_drawable, scaled
from vblend_d3d9.wire import Vertices

_BESIDE = 2.0**-12  # how far a pixel's values may be from the line, as a share of the largest
_SLACK = 2.5  # in pixels: how far before or past its end a line may stop


def confirmed(pixels: Vertices, guides: Vertices, ends: Rows, aim: Aim) -> Vertices:
    """The guides, with NaN for the ends of a line that was not drawn between them."""
    result = guides.copy()
    places, guide_places = scaled(pixels, guides), scaled(guides, guides)
    on_screen = aim.pixels(pixels)
    on_a_line = np.zeros(len(pixels), bool)
    placed = is_drawable(guides[ends, :3]).all((1, 2))
    for rows in ends[placed]:
        first, last = aim.pixels(guides[rows])
        length = np.abs(last - first).max()
        # A short line need not give a pixel, and one that it gives may hold values from far past it.
        if length <= _SLACK:
            on_a_line |= np.abs(on_screen - first).max(1) <= 2 * _SLACK
            continue
        defined = is_drawable(guides[rows]).all(0)
        start, end = guide_places[rows][:, defined]
        step, offsets = end - start, places[:, defined] - start
        along = offsets @ step / (step @ step)  # 0 at the start, and 1 at the end
        beside = np.abs(offsets - along[:, None] * step).max(1)
        slack = _SLACK / length
        on_this = (beside <= _BESIDE) & (along >= -slack) & (along <= 1 + slack)
        on_a_line |= on_this
        if not ((along[on_this] <= slack).any() and (along[on_this] >= 1 - slack).any()):
            result[rows] = np.nan
    # There is no telling which line a stray pixel belongs to.
    if placed.all() and not on_a_line.all() and np.isfinite(result[:, :3]).all():
        result[:] = np.nan
    return result
