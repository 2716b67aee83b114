"""The adapters that wgpu finds, by names that stay the same from run to run."""

import os
import re
import sys
from pathlib import Path
from typing import Any

from vblend import Unavailable

_SWIFTSHADER = [
    Path("/usr/lib/chromium/vk_swiftshader_icd.json"),
    Path("/opt/google/chrome/vk_swiftshader_icd.json"),
]
_SOFTWARE = re.compile("llvmpipe|lavapipe|softpipe|swiftshader|basic render|warp|software", re.IGNORECASE)
_INSTALL = "sudo apt-get install mesa-vulkan-drivers libvulkan1"


def find() -> dict[str, Any]:
    """The best comes first. wgpu's own choice would fall back silently, so this never asks for it."""
    if sys.platform == "linux" and (drivers := [str(path) for path in _SWIFTSHADER if path.exists()]):
        os.environ.setdefault("VK_ADD_DRIVER_FILES", drivers[0])
    import wgpu

    def rank(adapter: Any) -> tuple[bool, bool, bool, bool]:
        info = adapter.info
        slow = "swiftshader" in info["device"].lower()
        return (
            not is_gpu(adapter),
            info["adapter_type"] != "DiscreteGPU",
            slow,
            info["backend_type"].startswith("OpenGL"),
        )

    named: dict[str, Any] = {}
    for adapter in sorted(wgpu.gpu.enumerate_adapters_sync(), key=rank):
        name = _name(adapter)
        named[f"{name}-{len(named) + 1}" if name in named else name] = adapter
    return named


def choose(match: str) -> Any:
    adapters = find()
    if not adapters:
        how = f"for a CPU adapter: {_INSTALL}" if sys.platform == "linux" else "install a graphics driver"
        raise Unavailable(f"wgpu finds no adapter; {how}")
    wanted = match.lower()
    fitting = (each for name, each in adapters.items() if wanted in f"{name} {describe(each)}".lower())
    if chosen := adapters.get(wanted) or next(fitting, None):
        return chosen
    raise Unavailable(f"no adapter matches `{match}`; there are: {', '.join(adapters)}")


def describe(adapter: Any) -> str:
    return f"{adapter.info['device']} through {adapter.info['backend_type']}"


def is_gpu(adapter: Any) -> bool:
    return adapter.info["adapter_type"] != "CPU" and not _SOFTWARE.search(adapter.info["device"])


def _name(adapter: Any) -> str:
    device, api = adapter.info["device"].lower(), adapter.info["backend_type"].lower()
    if "swiftshader" in device:
        return "swiftshader"
    if "llvmpipe" in device:  # Mesa's Vulkan driver calls itself llvmpipe too
        return "lavapipe" if api == "vulkan" else "llvmpipe-opengl"
    return re.sub(r"[^a-z0-9]+", "-", f"{device} {api}").strip("-")
