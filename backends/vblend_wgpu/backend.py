"""The shader as a vblend backend."""

import subprocess
import sys
from importlib.metadata import version
from typing import get_args

from vblend import Backend, Caps, DeviceKind, Hello, Request, Result, Unavailable, __version__
from vblend_wgpu import adapters
from vblend_wgpu.blender import Blender
from vblend_wgpu.device import Device

_LIST = "from vblend_wgpu.adapters import find; print('', *find(), sep='\\nadapter ')"


class WgpuBackend(Backend):
    def __init__(self, argument: str = "") -> None:
        self._adapter = adapters.choose(argument)
        self._blender = Blender(self._adapter)

    @classmethod
    def offers(cls) -> list[str]:
        """Asks in a child, because merely loading a driver can print, hang or abort."""
        try:
            listed = subprocess.run(
                [sys.executable, "-P", "-c", _LIST], capture_output=True, text=True, timeout=120
            )
        except subprocess.TimeoutExpired:
            raise Unavailable("a graphics driver hangs while wgpu lists the adapters") from None
        # With none, starting the default one says why.
        return [line.split()[1] for line in listed.stdout.splitlines() if line.startswith("adapter ")] or [""]

    def hello(self) -> Hello:
        return Hello(
            name="wgpu",
            version=__version__,
            devices=dict.fromkeys(get_args(DeviceKind), Caps(4, 255, True)),
            environment={
                "adapter": adapters.describe(self._adapter),
                "driver": self._adapter.info["description"],
                "wgpu-py": version("wgpu"),
            },
            gpu=adapters.is_gpu(self._adapter),
        )

    def run(self, request: Request) -> list[Result]:
        device = Device(self._blender)
        return [result for call in request.calls if (result := device.apply(call)) is not None]
