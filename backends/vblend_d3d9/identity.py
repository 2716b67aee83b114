"""Which runtime the replay program has loaded, and what it runs on.

Translation layers give Direct3D an adapter name that games will recognise, whatever is really there. So that
name is believed only of Windows's own runtime. For any other, Vulkan or OpenGL is asked, from inside the same
process. Where that leaves a doubt, the adapter is reported as unknown.
"""

import hashlib
import re
import struct
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import IO, NamedTuple

from vblend import Hello, Unavailable, is_software_renderer
from vblend_d3d9 import pe
from vblend_d3d9.wire import Nonsense, read_block, read_flag, read_text, read_word

_UNKNOWN_ADAPTER, _UNKNOWN_DRIVER = "an unknown adapter", "unknown"
_DLL_NAMES = {9: "d3d9", 8: "d3d8", 7: "ddraw"}
_DRIVER_VERSION = struct.Struct("<4H")
_MOST_ADAPTERS = 256
_VK_GPU_TYPES = (1, 2, 3)  # of VkPhysicalDeviceType: integrated, discrete and virtual
_VK_CPU_TYPE = 4
# GL_VERSION is the version of OpenGL, perhaps a profile, and then whatever the driver says of itself.
_OPENGL_VERSION_PREFIX = re.compile(r"^[\d.]+( \(\w+ Profile\))?[ -]*")
# DXVK logs "DXVK: " and its version. Compilers store the two strings side by side, in either order.
_VERSION = rb"v?(\d+\.\d+[\w.+~-]*)"
_DXVK_VERSIONS = (rb"\0DXVK: \0+" + _VERSION + rb"\0", rb"\0" + _VERSION + rb"\0+DXVK: \0")
_NEARBY = 100  # bytes; a debug build is too large to search whole with those patterns


class VulkanAdapter(NamedTuple):
    device_type: int
    name: str
    uuid: bytes
    driver_name: str
    driver_info: str

    @property
    def gpu(self) -> bool | None:
        if self.device_type == _VK_CPU_TYPE or is_software_renderer(self.name):
            return False
        return True if self.device_type in _VK_GPU_TYPES else None


class OpenGL(NamedTuple):
    vendor: str
    renderer: str
    version: str


class Identity(NamedTuple):
    """What replay/identify.c reports. `vulkan` and `opengl` are None if the runtime has not loaded them."""

    headers: bytes
    wine_version: str  # empty on Windows
    description: str  # this and the next three are from D3DADAPTER_IDENTIFIER9
    driver_file: str
    driver_version: bytes
    device_identifier: bytes
    uses_wined3d: bool
    vulkan: Sequence[VulkanAdapter] | None
    opengl: OpenGL | None
    wine_build: str = ""  # such as wine-10.0-123-gabcdef
    windows_version: str = ""


class Adapter(NamedTuple):
    """What really does the drawing."""

    name: str = _UNKNOWN_ADAPTER
    driver: str = _UNKNOWN_DRIVER
    api: str = ""
    gpu: bool | None = None


def read_identity(pipe: IO[bytes]) -> Identity:
    identity = Identity(
        headers=read_block(pipe),
        wine_version=read_text(pipe),
        wine_build=read_text(pipe),
        windows_version=read_text(pipe),
        description=read_text(pipe),
        driver_file=read_text(pipe),
        driver_version=read_block(pipe),
        device_identifier=read_block(pipe),
        uses_wined3d=read_flag(pipe),
        vulkan=_read_vulkan(pipe),
        opengl=_read_opengl(pipe),
    )
    if len(identity.driver_version) != _DRIVER_VERSION.size or not pe.is_image(identity.headers):
        raise Nonsense("it does not describe a DLL and a driver")
    return identity


def _read_vulkan(pipe: IO[bytes]) -> list[VulkanAdapter] | None:
    loaded = read_word(pipe)
    if not loaded:
        return None
    count = read_word(pipe, _MOST_ADAPTERS)
    return [
        VulkanAdapter(read_word(pipe), read_text(pipe), read_block(pipe), read_text(pipe), read_text(pipe))
        for _ in range(count)
    ]


def _read_opengl(pipe: IO[bytes]) -> OpenGL | None:
    loaded = read_word(pipe)
    return OpenGL(read_text(pipe), read_text(pipe), read_text(pipe)) if loaded else None


def describe(identity: Identity, dll: Path | None, prefix: Path | None, api: int, bits: int) -> Hello:
    """A hello with all but the devices. `prefix` is the Wine prefix, if it is on this machine."""
    adapter = real_adapter(identity, given_dll=dll is not None)
    environment = {"adapter": adapter.name}
    if identity.description and identity.description != adapter.name:
        environment["adapter, as Direct3D names it"] = identity.description
    if adapter.api:
        environment["graphics API"] = adapter.api
    environment["driver"] = adapter.driver
    system = f"Wine {identity.wine_version}" if identity.wine_version else "Windows"
    environment["runtime"] = f"{system}, {bits}-bit"
    if identity.wine_build:
        environment["Wine build"] = identity.wine_build
    if dll:
        name, version = _name_and_version(dll)
        environment["DLL"] = "the headers of the loaded module are those of the given file"
    elif identity.wine_version and not pe.is_marked_as_built_in(identity.headers):
        name, version = _installed_in(prefix, f"{_DLL_NAMES[api]}.dll", identity.headers)
        environment["DLL"] = "one that is installed in the Wine prefix, and is not Wine's own"
    elif identity.wine_version:
        name, version = f"Wine {_DLL_NAMES[api]}", identity.wine_version
    else:
        name, version = f"Windows {_DLL_NAMES[api]}", identity.windows_version
    return Hello(
        name=name, version=f"{version} ({bits}-bit)", devices={}, environment=environment, gpu=adapter.gpu
    )


def real_adapter(identity: Identity, given_dll: bool) -> Adapter:
    # WARP has several descriptions, such as "Microsoft Basic Display Adapter", but its file is d3d10warp.dll.
    is_software = is_software_renderer(identity.description) or "warp" in identity.driver_file.lower()
    if not (given_dll or identity.wine_version):
        version = ".".join(map(str, reversed(_DRIVER_VERSION.unpack(identity.driver_version))))
        return Adapter(identity.description, version, gpu=not is_software)
    adapter = _adapter_beneath(identity)
    if is_software:
        # No layer poses as a software renderer. It may be one itself, and use a GPU only to present.
        return adapter if adapter.gpu is False else Adapter(identity.description, gpu=False)
    return adapter


def _adapter_beneath(identity: Identity) -> Adapter:
    if identity.vulkan is None:
        return _opengl_adapter(identity.opengl) if identity.opengl else Adapter()
    # DXVK disguises the adapter's name and vendor, but passes Vulkan's UUID on as the DeviceIdentifier.
    named = [
        adapter
        for adapter in identity.vulkan
        if any(adapter.uuid) and adapter.uuid == identity.device_identifier
    ]
    # wined3d always links against OpenGL, and loads Vulkan only to draw with it.
    if named or identity.uses_wined3d or not identity.opengl:
        return _vulkan_adapter(named or identity.vulkan)
    return Adapter(f"{_UNKNOWN_ADAPTER} (the DLL has loaded both Vulkan and OpenGL)")


def _vulkan_adapter(candidates: Sequence[VulkanAdapter]) -> Adapter:
    if not candidates:
        return Adapter(api="Vulkan")
    if len(candidates) == 1:
        (only,) = candidates
        driver = ", ".join(filter(None, [only.driver_name, only.driver_info]))
        return Adapter(only.name, driver or _UNKNOWN_DRIVER, "Vulkan", only.gpu)
    names = "; ".join(adapter.name for adapter in candidates)
    kinds = {adapter.gpu for adapter in candidates}
    return Adapter(
        f"{_UNKNOWN_ADAPTER} (one of: {names})", api="Vulkan", gpu=kinds.pop() if len(kinds) == 1 else None
    )


def _opengl_adapter(opengl: OpenGL) -> Adapter:
    if not opengl.renderer:
        return Adapter(api="OpenGL")
    driver = _OPENGL_VERSION_PREFIX.sub("", opengl.version) or opengl.version
    vendor = re.split(r"\W", opengl.vendor)[0]
    if vendor not in driver:
        driver = f"{opengl.vendor}, {driver}"
    return Adapter(opengl.renderer, driver, "OpenGL", not is_software_renderer(opengl.renderer))


def _installed_in(prefix: Path | None, file_name: str, headers: bytes) -> tuple[str, str]:
    """Return the name and version of a layer that has taken the place of Wine's DLL in a prefix."""
    for dll in prefix.glob(f"drive_c/windows/sys*/{file_name}") if prefix else ():
        with suppress(Unavailable):
            if pe.read(dll) == pe.parse(headers):
                return _name_and_version(dll)
    return file_name, "of an unknown version"


def _name_and_version(dll: Path) -> tuple[str, str]:
    contents = dll.read_bytes()
    digest = f"sha256:{hashlib.sha256(contents).hexdigest()[:12]}"
    version = dxvk_version(contents)
    return ("DXVK", f"{version}, {digest}") if version else (dll.name, digest)


def dxvk_version(contents: bytes) -> str | None:
    """The version in the contents of a DLL of DXVK's. It has no call or resource that gives it."""
    label = contents.find(b"\0DXVK: \0")
    if label < 0:
        return None
    nearby = contents[max(label - _NEARBY, 0) : label + _NEARBY]
    for pattern in _DXVK_VERSIONS:
        if found := re.search(pattern, nearby):
            return found[1].decode()
    return None
