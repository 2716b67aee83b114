"""What a backend runs on, in words."""

from collections.abc import Sequence

from vblend.protocol.messages import Hello
from vblend.text.wording import clip, listed

_KINDS = {True: "a GPU", False: "a CPU", None: ""}
_ANOTHER_DRIVER = {
    "Vulkan": "VK_DRIVER_FILES names the JSON file of the Vulkan driver to use",
    "OpenGL": "with Mesa, LIBGL_ALWAYS_SOFTWARE=1 or GALLIUM_DRIVER=softpipe chooses another",
}


def machine(hello: Hello) -> str:
    """Such as `Wine d3d9 10.0 on llvmpipe, a CPU adapter`."""
    kind, adapter = _KINDS[hello.gpu], hello.environment.get("adapter")
    where = f"{adapter}, {kind} adapter" if adapter and kind else adapter or kind
    words = f"{hello.name} {hello.version}"
    return clip(f"{words} on {where}" if where else words, 300)


def on_devices(kinds: Sequence[str]) -> str:
    return f"on the {listed(kinds)} {'device' if len(kinds) == 1 else 'devices'}"


def driver_beneath(hello: Hello) -> str:
    """For a runtime that draws through Vulkan or OpenGL: its driver, and how to rule that out."""
    api = hello.environment.get("graphics API", "")
    if api not in _ANOTHER_DRIVER:
        return ""
    driver = clip(hello.environment.get("driver", "unknown"), 200)
    return (
        f"{clip(hello.name, 80)} drew through {api}, on the driver {driver}. A mistake in that driver "
        "would look like one of its own. To rule it out, run a reproducer on another driver or version "
        f"({_ANOTHER_DRIVER[api]}): what fails on both is not the driver's."
    )
