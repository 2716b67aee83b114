"""What the headers of a DLL say of it."""

import struct
from pathlib import Path
from typing import NamedTuple

from vblend import Unavailable

_BITS = {0x14C: 32, 0x8664: 64}


class Image(NamedTuple):
    """Enough of the headers to tell one build from another, and none of what loading changes."""

    machine: int
    sections: int
    timestamp: int
    code_size: int
    entry_point: int
    size: int
    checksum: int


def image_of(headers: bytes) -> Image:
    (start,) = struct.unpack_from("<I", headers, 0x3C)
    if headers[:2] != b"MZ" or headers[start : start + 4] != b"PE\0\0":
        raise ValueError
    return Image(*struct.unpack_from("<HHI16xI8xI36xI4xI", headers, start + 4))


def inspect(path: Path) -> tuple[Image, int]:
    """Its identity, and whether it is 32- or 64-bit."""
    try:
        with path.open("rb") as file:
            image = image_of(file.read(4096))
    except OSError as error:
        raise Unavailable(f"{path} cannot be read: {error.strerror}") from None
    except (ValueError, struct.error):
        raise Unavailable(f"{path} is not a Windows DLL") from None
    if image.machine not in _BITS:
        raise Unavailable(f"{path} is for machine {image.machine:#x}; only x86 and x86-64 are supported")
    return image, _BITS[image.machine]
