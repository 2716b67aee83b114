"""The shader as a vblend backend."""

import subprocess
import sys
from importlib.metadata import version
from typing import get_args

from vblend import Backend, Caps, DeviceKind, DeviceLost, Hello, Request, Result, Unavailable, __version__
from vblend_wgpu import adapters
from vblend_wgpu.blender import Blender
from vblend_wgpu.device import CALLS, Device

# Drivers print too, so each name gets a line of its own that starts with a known word.
_LIST_ADAPTERS = """
from vblend_wgpu.adapters import find, has_compute_shaders
for name, adapter in find().items():
    if has_compute_shaders(adapter):
        print("\\nadapter", name)
"""
_LISTING_SECONDS = 120


class WgpuBackend(Backend):
    def __init__(self, argument: str = "") -> None:
        self._argument = argument
        self._adapter = adapters.choose(argument)
        self._blender: Blender | None = Blender(adapters.open_device(self._adapter))  # None once it is lost

    @classmethod
    def offers(cls) -> list[str]:
        """Asks in a child process, because merely loading a driver can print, hang or abort."""
        command = [sys.executable, "-P", "-c", _LIST_ADAPTERS]
        try:
            listing = subprocess.run(command, capture_output=True, text=True, timeout=_LISTING_SECONDS).stdout
        except subprocess.TimeoutExpired:
            raise Unavailable("a graphics driver hangs while wgpu lists the adapters") from None
        names = [line.split()[1] for line in listing.splitlines() if line.startswith("adapter ")]
        return names or [""]  # with no adapter, starting the default one says what to install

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
            calls=CALLS,
            fields=("usage", "pool"),  # which change nothing, as each draw uploads what it reads
            adapter=Caps(4, 0, True),  # as on Windows, where only a device reports a palette
        )

    def run(self, request: Request) -> list[Result]:
        blender = self._blender = self._blender or self._on_new_device()
        device = Device(blender)
        try:
            results = [device.apply(call) for call in request.calls]
        finally:  # a lost device may fail a call in any way, or give results that mean nothing
            if loss := blender.loss():
                self._blender = None
                raise DeviceLost(f"wgpu says: {loss}")
        return [result for result in results if result is not None]

    def _on_new_device(self) -> Blender:
        """Open a new device on the same adapter after a loss, or raise DeviceLost.

        The adapter is looked for again, since a reset of its driver may have made the old one useless.
        """
        import wgpu  # only in the child process that runs the backend

        name = adapters.describe(self._adapter)
        try:
            adapter = adapters.choose(self._argument)
            if adapters.describe(adapter) != name:  # the run must not go on with another adapter
                raise DeviceLost(f"wgpu no longer finds {name}")
            return Blender(adapters.open_device(adapter))
        except (Unavailable, wgpu.GPUError) as error:
            raise DeviceLost(f"{name} gives no new device: {error}") from None
