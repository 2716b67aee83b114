"""The reference device as a vblend backend."""

from typing import get_args

import numpy as np
from msgspec.structs import replace

from vblend import Backend, DeviceKind, Hello, Request, Result, Unavailable, __version__
from vblend_numpy.device import Device
from vblend_numpy.state import CALLS


class NumpyBackend(Backend):
    isolated = False

    def __init__(self, argument: str = "") -> None:
        if argument:
            raise Unavailable("numpy takes no argument")
        self.name, self.device, self.hardware = "numpy", Device, Device.hardware

    def hello(self) -> Hello:
        return Hello(
            name=self.name,
            version=__version__,
            devices={kind: self.device(kind, self.hardware).caps() for kind in get_args(DeviceKind)},
            environment={"numpy": np.__version__},
            gpu=False,
            calls=CALLS,
            fields=("usage", "pool"),  # which change no result
            adapter=replace(self.hardware, MaxVertexBlendMatrixIndex=0),  # as on Windows
        )

    def run(self, request: Request) -> list[Result]:
        device = self.device(request.device, self.hardware)
        with np.errstate(all="ignore"):
            return device.run(request.calls)
