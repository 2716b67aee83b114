"""The adapters that wgpu finds, by names that stay the same from run to run."""

import os
import re
import sys
from pathlib import Path
from typing import Any

from vblend import Unavailable, is_software_renderer
from vblend_wgpu.startup import import_wgpu

# Chromium ships SwiftShader, but does not register it with the Vulkan loader.
_SWIFTSHADER_MANIFESTS = [
    Path("/usr/lib/chromium/vk_swiftshader_icd.json"),
    Path("/opt/google/chrome/vk_swiftshader_icd.json"),
]
_COMPUTE_SINCE = 4, 3  # the first version of desktop OpenGL that has compute shaders
_INSTALL = "sudo apt-get install mesa-vulkan-drivers libvulkan1"


def find() -> dict[str, Any]:
    """Every adapter by name, the best first. wgpu is never asked to choose, since it falls back silently."""
    manifests = [path for path in _SWIFTSHADER_MANIFESTS if path.exists()]
    if sys.platform == "linux" and manifests:
        os.environ.setdefault("VK_ADD_DRIVER_FILES", str(manifests[0]))
    try:
        wgpu = import_wgpu()  # only now, so that the Vulkan loader sees that variable
    except (ImportError, OSError, RuntimeError) as error:
        raise Unavailable(f"wgpu does not load: {error}") from None
    adapters: dict[str, Any] = {}
    for adapter in sorted(wgpu.gpu.enumerate_adapters_sync(), key=_drawbacks):
        name = _name(adapter)
        if name in adapters:
            name = f"{name}-{len(adapters) + 1}"
        adapters[name] = adapter
    return adapters


def choose(match: str) -> Any:
    """The adapter of that name, or else the best whose name or description holds `match`."""
    adapters = find()
    if not adapters:
        how = f"for a CPU adapter: {_INSTALL}" if sys.platform == "linux" else "install a graphics driver"
        raise Unavailable(f"wgpu finds no adapter; {how}")
    wanted = match.lower()
    if wanted in adapters:
        return adapters[wanted]
    for name, adapter in adapters.items():
        if wanted in f"{name} {describe(adapter)}".lower():
            return adapter
    raise Unavailable(f"no adapter matches `{match}`; there are: {', '.join(adapters)}")


def has_compute_shaders(adapter: Any) -> bool:
    """Whether an adapter can run our shader. wgpu lists some that cannot, such as NVIDIA's OpenGL 3.3."""
    version = re.match(r"(\d+)\.(\d+)", adapter.info["description"])
    if not (version and adapter.info["backend_type"] == "OpenGL"):
        return True
    return tuple(map(int, version.groups())) >= _COMPUTE_SINCE


def open_device(adapter: Any) -> Any:
    if not has_compute_shaders(adapter):
        raise Unavailable(
            f"{describe(adapter)} has no compute shaders, as its version is {adapter.info['description']}; "
            "use Vulkan or another adapter that `vblend backends` lists"
        )
    try:
        return adapter.request_device_sync()
    except RuntimeError as error:
        cause = " ".join(str(error).split())
        raise Unavailable(f"{describe(adapter)} gives no device ({cause}); see `vblend backends`") from None


def describe(adapter: Any) -> str:
    return f"{adapter.info['device']} through {adapter.info['backend_type']}"


def is_gpu(adapter: Any) -> bool:
    return adapter.info["adapter_type"] != "CPU" and not is_software_renderer(adapter.info["device"])


def _drawbacks(adapter: Any) -> tuple[bool, ...]:
    """A sort key: what counts against an adapter, the most serious first."""
    return (
        not has_compute_shaders(adapter),
        not is_gpu(adapter),
        adapter.info["adapter_type"] != "DiscreteGPU",
        "swiftshader" in adapter.info["device"].lower(),  # the slowest of the CPU adapters
        adapter.info["backend_type"].startswith("OpenGL"),
    )


def _name(adapter: Any) -> str:
    device, api = adapter.info["device"].lower(), adapter.info["backend_type"].lower()
    if "swiftshader" in device:
        return "swiftshader"
    if "llvmpipe" in device:  # Mesa's Vulkan driver calls itself llvmpipe too
        return "lavapipe" if api == "vulkan" else "llvmpipe-opengl"
    return re.sub(r"[^a-z0-9]+", "-", f"{device} {api}").strip("-")
