"""Whether whole draws can be read back from a runtime, as tried on unblended vertices.

That takes a stencil buffer and D3DFILL_POINT. Neither concerns blending, so a runtime that lacks one must not
fail a rule for it.
"""

from typing import NamedTuple

import numpy as np

import vblend
from vblend import FVF, DeviceKind, DeviceLost, Primitive, Transform, VblendError
from vblend_d3d9 import wire
from vblend_d3d9.bindings import Bindings
from vblend_d3d9.wire import Exchange, Way

_DRAW_CALLS = "DrawPrimitive", "DrawIndexedPrimitive", "DrawPrimitiveUP", "DrawIndexedPrimitiveUP"
_CORNERS = np.array([[1, 2, 3], [4, 6, 5], [9, 7, 8]], "<f4")
_IDENTITY = tuple(np.eye(4).flat)
_SET_UP: tuple[vblend.Call, ...] = (
    vblend.SetTransform(Transform.VIEW, _IDENTITY),
    vblend.SetTransform(Transform.WORLD, _IDENTITY),
    vblend.SetFVF(FVF.XYZ),
    vblend.SetStreamSource(0, _CORNERS.tobytes(), 0, _CORNERS[0].nbytes),
)


class Counts(NamedTuple):
    """Whether the stencil buffer tells apart the points of a draw, and the corners of a triangle."""

    points: bool
    triangles: bool

    @property
    def calls(self) -> tuple[str, ...]:
        """For the hello."""
        return tuple(name for name in vblend.LISTED_CALLS if self.triangles or name not in _DRAW_CALLS)

    @property
    def notes(self) -> dict[str, str]:
        """For the hello's environment."""
        if self.triangles:
            return {}
        if self.points:
            return {
                "no whole draws": "an unblended triangle under D3DFILL_POINT did not give its three corners"
            }
        return {"no whole draws": "the stencil buffer did not count the three unblended points of a draw"}


def calibrate(device: DeviceKind, exchange: Exchange) -> Counts:
    def gives_three_vertices(call: vblend.DrawPrimitive) -> bool:
        bindings = Bindings(_SET_UP)
        set_up = [wire.encode_call(step, index, bindings) for index, step in enumerate(_SET_UP)]
        draw = wire.encode_draw(call, False, Way.IN_ORDER, wire.words(call.count))
        try:
            positions = exchange(wire.begin_case(device, fresh=False), *set_up, draw).vertices[:, :3]
        except DeviceLost:
            raise
        except VblendError:
            return False
        return bool(np.isfinite(positions).all()) and len(np.unique(positions, axis=0)) == call.count

    points = gives_three_vertices(vblend.DrawPrimitive(Primitive.POINTLIST, 0, 3))
    return Counts(points, points and gives_three_vertices(vblend.DrawPrimitive(Primitive.TRIANGLELIST, 0, 1)))
