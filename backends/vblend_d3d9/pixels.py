"""Looks for vertices where the rasteriser draws them, through projections that zoom in on each.

Texture generation may be computed apart from the position that is drawn, and a vertex that is drawn alone may
differ from the same one in its whole draw. This checks what was read against both.
"""

import struct
import zlib
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

import vblend
from vblend import Request, Result, VblendError
from vblend_d3d9 import aim, wire
from vblend_d3d9.bindings import Bindings, BoundDraw
from vblend_d3d9.wire import TILE_SIDE, Exchange, Vertices, Way

_PIXEL = 2.0**-10  # as a share of the size of the positions
_LEAST_SIZE, _LARGEST_SIZE = 1e-30, 1e9  # beyond these the projection could overflow
# Across and down. No regular mesh is likely to have two vertices behind each other in this view.
_AXES = np.linalg.qr(np.sqrt([[2, 3], [5, 17], [7, 1]]))[0]
# In pixels from a tile's corner, as in replay/readback.c. It is off the middle, where a projection that is
# ignored would put every point.
_AIM = np.array([11, 6])

_ONE_CASE_IN = 8
# A position that is small beside the matrices' numbers may be all rounding error, and the two paths may round
# differently.
_LEAST_SHARE_OF_MATRICES = 0.01
_POSITION = struct.Struct("<3f")


class CloseUp(NamedTuple):
    """A view in which a pixel has this width in camera space."""

    pixel: float

    @classmethod
    def of(cls, size: float, resolution: float) -> "CloseUp | None":
        """For positions of this size that were read with this resolution, if they can be looked for."""
        return cls(size * max(_PIXEL, 2 * resolution)) if _LEAST_SIZE < size < _LARGEST_SIZE else None

    def command(self, draw: BoundDraw, positions: Vertices) -> bytes:
        """Makes the draw once for each position, and gives the pixel that is drawn nearest to it."""
        scale = 2 / TILE_SIDE * np.array([1, -1])  # from pixels to clip space
        projections = np.zeros((len(positions), 4, 4))
        projections[:, :3, :2] = _AXES / self.pixel * scale
        projections[:, 3, :2] = (_AIM - TILE_SIDE / 2 - self.pixels(positions)) * scale
        projections[:, 3, 2:] = 0.5, 1
        return wire.encode_draw(draw, Way.LOCATED, wire.block(wire.floats(projections)))

    def pixels(self, positions: Vertices) -> NDArray[np.float64]:
        return np.asarray(positions @ _AXES / self.pixel)


def misses(located: Vertices) -> NDArray[np.float64]:
    """By how many pixels each answer to `CloseUp.command` is off, or infinity if nothing was drawn."""
    distances = np.abs(located[:, :2] - _AIM).max(1)
    return np.where(np.isnan(distances), np.inf, distances)


class Probe(NamedTuple):
    """A vertex, and where texture generation says that it is in camera space."""

    vertex: int
    position: tuple[float, float, float]

    def check(self, exchange: Exchange, resolution: float) -> None:
        """Raises VblendError if it is drawn elsewhere. The state of its case must still be set."""
        close_up = CloseUp.of(max(map(abs, self.position)), resolution)
        if not close_up:
            return
        draw = BoundDraw(vblend.Draw(self.vertex, 1), np.array([self.vertex]))
        located = exchange(close_up.command(draw, np.array([self.position], "f4"))).require(1)
        (miss,) = misses(located.vertices)
        if miss <= 2:
            return
        # If the vertex reads differently alone, the size of the draw is the cause, and the rules judge that.
        alone = exchange(wire.encode_draw(draw, Way.ALONE, wire.block(wire.words(self.vertex)))).require(1)
        if np.allclose(alone.vertices[0, :3], self.position, rtol=1e-4, atol=0):
            where = (
                "is not drawn near there" if np.isinf(miss) else f"is drawn {miss * close_up.pixel:.2g} away"
            )
            raise VblendError(
                f"texture generation puts vertex {self.vertex} at {self.position}, but it {where}: "
                "the two paths disagree"
            )


def choose_probe(request: Request, bindings: Bindings, results: Sequence[Result]) -> Probe | None:
    """The last vertex of a case that ends in a draw, in the smoke test and in a fixed sample of cases."""
    sampled = request.id == "smoke-test" or zlib.crc32(request.id.encode()) % _ONE_CASE_IN == 0
    if not (sampled and results):
        return None
    draw, drawn = request.calls[-1], results[-1]
    if not (isinstance(draw, vblend.Draw) and isinstance(drawn, vblend.DrawResult) and draw.count):
        return None
    if bindings.draws[len(request.calls) - 1].under_shader:
        return None  # the read-back does not go through texture generation then
    position = _POSITION.unpack(drawn.positions[-_POSITION.size :])
    return Probe(draw.start + draw.count - 1, position) if _is_predictable(position, request) else None


def _is_predictable(position: Sequence[float], request: Request) -> bool:
    """Whether a correct runtime is sure to draw this camera-space position on the predicted pixel."""
    largest_number = aim.largest_number(request.calls)
    if largest_number is None or not np.isfinite(position).all():
        return False
    return _LEAST_SHARE_OF_MATRICES * largest_number < max(map(abs, position))
