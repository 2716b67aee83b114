"""A check on the read-back. Texture generation is a side channel, so some vertices are also projected."""

import struct
import zlib
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

import vblend
from vblend import Request, Result
from vblend_d3d9.wire import SIDE, Command, words

_EVERY = 8  # cases
_AIM = (0.5, 0.25)  # off the centre, where the read-back's own projection puts every point
_ZOOM = 16  # the viewport spans an eighth of the vertex's distance from the origin


class Probe(NamedTuple):
    vertex: int
    position: tuple[float, float, float]

    def command(self) -> bytes:
        """A perspective camera, placed by the read-back so that the vertex should land on the aim."""
        x, y, z = self.position
        distance = max(map(abs, self.position))
        camera = np.eye(4)
        camera[3, :3] = _AIM[0] * distance / _ZOOM - x, _AIM[1] * distance / _ZOOM - y, distance - z
        lens = np.array([[_ZOOM, 0, 0, 0], [0, _ZOOM, 0, 0], [0, 0, 4 / 3, 1], [0, 0, -2 / 3 * distance, 0]])
        return words(Command.LOCATE, self.vertex) + struct.pack("<16f", *(camera @ lens / distance).flat)

    def disagreement(self, answer: bytes) -> str | None:
        due, found = ((1 + _AIM[0]) * SIDE / 2, (1 - _AIM[1]) * SIDE / 2), struct.unpack("<2i", answer)
        if np.allclose(found, due, rtol=0, atol=1):
            return None
        where = "off the screen" if found[0] < 0 else f"on pixel {found}"
        return (
            f"texture generation puts vertex {self.vertex} at {self.position}, which projects to pixel "
            f"({due[0]:.0f}, {due[1]:.0f}), but it is drawn {where}: the two paths disagree"
        )


def probe(request: Request, results: Sequence[Result]) -> Probe | None:
    """The last vertex of a case's last call, in the smoke test and in a fixed share of the other cases."""
    sampled = request.id == "smoke-test" or zlib.crc32(request.id.encode()) % _EVERY == 0
    if not (sampled and results and isinstance(draw := request.calls[-1], vblend.Draw) and draw.count):
        return None
    assert isinstance(results[-1], vblend.DrawResult)
    position = struct.unpack("<3f", results[-1].positions[-12:])
    matrices = [
        call.matrix
        for call in request.calls
        if isinstance(call, vblend.SetTransform | vblend.MultiplyTransform)
    ]
    affine = all(matrix[3::4] == (0, 0, 0, 1) for matrix in matrices)
    # Near the origin the position may be all rounding, and then the two paths need not agree.
    reach = max((abs(number) for matrix in matrices for number in matrix), default=1)
    steady = np.isfinite(position).all() and 0.01 * reach < max(map(abs, position)) < 1e9
    return Probe(draw.start + draw.count - 1, position) if affine and steady else None
