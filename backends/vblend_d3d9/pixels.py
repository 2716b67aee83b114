"""A check on the read-back.

The read-back goes through texture generation, which a runtime may compute apart from the position that it
draws. So some vertices are also drawn through an ordinary projection, and must land on the predicted pixel.
"""

import struct
import zlib
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

import vblend
from vblend import Request, Result
from vblend_d3d9 import aim, wire
from vblend_d3d9.bindings import Bindings
from vblend_d3d9.wire import TARGET_SIDE, Exchange, Way

_ONE_CASE_IN = 8
# In clip space. It is off the centre, because the read-back's own projection puts every point there.
_AIM_X, _AIM_Y = 0.5, 0.25
_ZOOM = 16  # the viewport spans an eighth of the vertex's distance from the origin
# A position that is small beside the matrices' numbers may be all rounding error, and the two paths may round
# differently. A huge one could overflow in the projection.
_LEAST_SHARE_OF_MATRICES = 0.01
_LARGEST_COORDINATE = 1e9
_POSITION = struct.Struct("<3f")


class Probe(NamedTuple):
    """A vertex, and where the read-back says that it is in camera space."""

    vertex: int
    position: tuple[float, float, float]

    def command(self) -> bytes:
        """Draws the vertex through a perspective camera that should put it on the aim."""
        x, y, z = self.position
        distance = max(map(abs, self.position))
        camera = np.eye(4)
        camera[3, :3] = _AIM_X * distance / _ZOOM - x, _AIM_Y * distance / _ZOOM - y, distance - z
        near, far = distance / 2, distance * 2
        depth_scale = far / (far - near)
        perspective = np.array(
            [[_ZOOM, 0, 0, 0], [0, _ZOOM, 0, 0], [0, 0, depth_scale, 1], [0, 0, -depth_scale * near, 0]]
        )
        projection = camera @ perspective / distance
        return wire.encode_draw(vblend.Draw(self.vertex, 1), False, Way.LOCATED, wire.floats(projection))

    def is_the_same_alone(self, exchange: Exchange) -> bool:
        """If not, it is the size of the draw that makes the difference, and the rules will judge that."""
        vertex = wire.block(wire.words(self.vertex))
        alone = exchange(wire.encode_draw(vblend.Draw(self.vertex, 1), False, Way.ALONE, vertex))
        return bool(np.allclose(alone.vertices[0, :3], self.position, rtol=1e-4, atol=0))

    def disagreement(self, answer: bytes) -> str | None:
        """A message, if the pixel in the answer to `command` is not the predicted one or its neighbour."""
        predicted = (1 + _AIM_X) * TARGET_SIDE / 2, (1 - _AIM_Y) * TARGET_SIDE / 2
        found = struct.unpack("<2i", answer)
        if np.allclose(found, predicted, rtol=0, atol=1):
            return None
        where = "off the screen" if found[0] < 0 else f"on pixel {found}"
        return (
            f"texture generation puts vertex {self.vertex} at {self.position}, which projects to pixel "
            f"({predicted[0]:.0f}, {predicted[1]:.0f}), but it is drawn {where}: the two paths disagree"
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
    return _LEAST_SHARE_OF_MATRICES * largest_number < max(map(abs, position)) < _LARGEST_COORDINATE
