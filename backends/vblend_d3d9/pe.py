"""The headers of a DLL or a program, which are in the Portable Executable (PE) format."""

import struct
from pathlib import Path
from typing import NamedTuple

from vblend import Unavailable

_BITS_OF_MACHINE = {0x14C: 32, 0x8664: 64}  # IMAGE_FILE_MACHINE_I386 and IMAGE_FILE_MACHINE_AMD64
_E_LFANEW = 0x3C  # where the DOS header gives the offset of the PE signature
_DOS_STUB, _WINE_MARK = 0x40, b"Wine builtin DLL"
_SIGNATURE = b"PE\0\0"
_FIELDS = struct.Struct("<HHI16xI8xI36xI4xI")  # those of Image, which follow the signature
_HEADERS_SIZE = 4096
_CHARACTERISTICS, _OPTIONAL_HEADER = 22, 24  # from the signature
_LARGE_ADDRESS_AWARE = 0x20
_EXPORT_DIRECTORY = {32: 96, 64: 112}  # where the optional header gives its address
_SECTION = struct.Struct("<12x3I16x")  # its address, its size in the file, and its offset there
_EXPORT_NAMES = struct.Struct("<24xI4xI")  # their number, and the address of their addresses


class Image(NamedTuple):
    """The fields that tell one build from another. Loading a DLL changes none of them."""

    machine: int
    sections: int
    timestamp: int
    code_size: int
    entry_point: int
    size: int
    checksum: int

    @property
    def bits(self) -> int:
        return _BITS_OF_MACHINE[self.machine]


def parse(headers: bytes) -> Image:
    (start,) = struct.unpack_from("<I", headers, _E_LFANEW)
    if not (headers.startswith(b"MZ") and headers.startswith(_SIGNATURE, start)):
        raise ValueError("no PE signature")
    return Image(*_FIELDS.unpack_from(headers, start + len(_SIGNATURE)))


def is_image(headers: bytes) -> bool:
    try:
        parse(headers)
    except (ValueError, struct.error):
        return False
    return True


def is_marked_as_built_in(headers: bytes) -> bool:
    """Whether a DLL says that it is part of Wine, which then loads its own file of that name in its place."""
    return headers.startswith(_WINE_MARK, _DOS_STUB)


def large_address_aware(contents: bytes) -> bytes:
    """Return a program with the flag that lets it use 4 GB on a 64-bit system, even if it is 32-bit."""
    (start,) = struct.unpack_from("<I", contents, _E_LFANEW)
    marked = bytearray(contents)
    marked[start + _CHARACTERISTICS] |= _LARGE_ADDRESS_AWARE
    return bytes(marked)


def read(path: Path) -> Image:
    try:
        with path.open("rb") as file:
            image = parse(file.read(_HEADERS_SIZE))
    except OSError as error:
        raise Unavailable(f"{path} cannot be read: {error.strerror}") from None
    except (ValueError, struct.error):
        raise Unavailable(f"{path} is not a Windows DLL") from None
    if image.machine not in _BITS_OF_MACHINE:
        raise Unavailable(f"{path} is for machine {image.machine:#x}; only x86 and x86-64 are supported")
    return image


def exports(path: Path) -> set[str]:
    """The names that a DLL exports. A table that cannot be read counts as empty: loading will tell."""
    contents = path.read_bytes()
    try:
        return set(_exported_names(contents))
    except (ValueError, struct.error, StopIteration):
        return set()


def _exported_names(contents: bytes) -> list[str]:
    def word(offset: int) -> int:
        return int(struct.unpack_from("<I", contents, offset)[0])

    def offset_of(address: int) -> int:
        return next(
            int(address - start + stored) for start, size, stored in sections if 0 <= address - start < size
        )

    def text(offset: int) -> str:
        return contents[offset : contents.index(b"\0", offset)].decode(errors="replace")

    image = parse(contents)
    optional_header = word(_E_LFANEW) + _OPTIONAL_HEADER
    table = optional_header + (word(optional_header - 4) & 0xFFFF)  # the size of the optional header
    sections = [_SECTION.unpack_from(contents, table + _SECTION.size * n) for n in range(image.sections)]
    directory = offset_of(word(optional_header + _EXPORT_DIRECTORY[image.bits]))
    count, names = _EXPORT_NAMES.unpack_from(contents, directory)
    return [text(offset_of(word(offset_of(names) + 4 * n))) for n in range(count)]
