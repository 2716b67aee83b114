"""Which device a case runs on.

A new device is slow, chiefly because it must compile its shaders again. So most cases share one of each kind.
A runtime that gets Reset or a vertex shader wrong could spoil that device for all later cases, so the cases
with those calls share a spare one instead. The spare is tested before each use, and once it has been found
spoilt, such cases get new devices.
"""

import numpy as np

import vblend
from vblend import FVF, DeviceKind, DeviceLost, Request, Transform, VblendError
from vblend_d3d9.bindings import Bindings
from vblend_d3d9.process import Died
from vblend_d3d9.reading import Reading, Technique
from vblend_d3d9.wire import Exchange, Sharing

_POSITION, _MOVED = (1, 2, 3), (11, 2, 3)
# A shader that is still bound would not move this vertex, and a stale view would move it wrongly.
_TEST_CALLS = (
    vblend.SetTransform(Transform.WORLD, (1, 0, 0, 0, 0, 1, 0, 0, 0, 0, 1, 0, 10, 0, 0, 1)),
    vblend.SetFVF(FVF.XYZ),
    vblend.SetStreamSource(0, np.array(_POSITION, "<f4").tobytes(), 0, 12),
    vblend.Draw(0, 1),
)
_TOLERANCE = 0.2  # enough for the coarsest read-back


def could_spoil_a_device(request: Request) -> bool:
    return any(isinstance(call, vblend.Reset | vblend.SetVertexShader) for call in request.calls)


class Devices:
    def __init__(self, exchange: Exchange) -> None:
        self._exchange = exchange
        self._spoilt: set[DeviceKind] = set()

    def choose(self, request: Request, bindings: Bindings, technique: Technique) -> Sharing:
        # A used device cannot be put back to having no layout.
        if request.fresh or bindings.sees_no_layout:
            return Sharing.NEW
        if not could_spoil_a_device(request):
            return Sharing.SHARED
        if request.device not in self._spoilt and self._spare_works(request.device, technique):
            return Sharing.SPARE
        self._spoilt.add(request.device)
        return Sharing.NEW

    def _spare_works(self, device: DeviceKind, technique: Technique) -> bool:
        request = Request("spare", device, _TEST_CALLS, fresh=False)
        reading = Reading(request, Bindings(_TEST_CALLS), technique, lambda: Sharing.SPARE)
        try:
            (rows,) = reading.rows(self._exchange)[0].values()
        except DeviceLost:
            raise
        except (Died, VblendError):  # an earlier case is the cause, so this one must not be blamed
            return False
        return bool(np.allclose(rows[0, :3], _MOVED, rtol=0, atol=_TOLERANCE))
