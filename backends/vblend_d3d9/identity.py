"""Which runtime the replay program has loaded, and what it runs on."""

import hashlib
import platform
import struct
from pathlib import Path
from typing import IO, NamedTuple

from vblend import Hello, is_software_renderer
from vblend_d3d9.wire import read_block, read_text


class Identity(NamedTuple):
    """What replay/identify.c reports."""

    headers: bytes
    wine_version: str  # empty on Windows
    description: str  # of the adapter, as Direct3D gives it
    driver_version: bytes
    opengl: str


def read_identity(pipe: IO[bytes]) -> Identity:
    return Identity(read_block(pipe), read_text(pipe), read_text(pipe), read_block(pipe), read_text(pipe))


def describe(identity: Identity, dll: Path | None, bits: int) -> Hello:
    """A hello with all but the devices."""
    renderer, _, driver = identity.opengl.partition("\n")
    if renderer:
        environment = {
            "adapter": renderer,
            "adapter, as Direct3D names it": identity.description,
            "driver": f"OpenGL {driver}",
        }
    else:
        parts = reversed(struct.unpack("<4H", identity.driver_version))
        environment = {"adapter": identity.description, "driver": ".".join(map(str, parts))}
    system = f"Wine {identity.wine_version}" if identity.wine_version else "Windows"
    environment["runtime"] = f"{system}, {bits}-bit"
    if dll:
        name, version = dll.name, f"sha256:{hashlib.sha256(dll.read_bytes()).hexdigest()[:12]}"
        environment["DLL"] = "the headers of the loaded module are those of the given file"
    elif identity.wine_version:
        name, version = "Wine d3d9", identity.wine_version
    else:
        name, version = "Windows d3d9", platform.version()
    return Hello(
        name=name,
        version=f"{version} ({bits}-bit)",
        devices={},
        environment=environment,
        gpu=not is_software_renderer(environment["adapter"]),
    )
