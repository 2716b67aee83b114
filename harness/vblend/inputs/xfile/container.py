"""The header of a `.x` file, and the compression that may follow it."""

import re
import struct
import zlib
from pathlib import Path
from typing import NamedTuple

from vblend.errors import InputError
from vblend.inputs.limits import MAX_X_BLOCKS, MAX_X_BYTES
from vblend.inputs.xfile.objects import shown
from vblend.text.files import encoding_of, read_bytes

HEADER_BYTES = 16
_MARK = re.compile(r"xof [0-9]{4}")
_HEADER = re.compile(rb"xof [0-9]{4}(txt |bin |tzip|bzip)(0032|0064)")
_SIZE, _BLOCK = struct.Struct("<I"), struct.Struct("<HH2s")  # a block: its two lengths, and a mark
_MSZIP_MARK, _WINDOW_BYTES = b"CK", 1 << 15


class Contents(NamedTuple):
    data: bytes  # uncompressed, with the header
    is_text: bool
    float_bytes: int  # of a number in the binary form


def is_x_file(opening: str) -> bool:
    """Whether a file that starts with this text claims to be a `.x` file."""
    return bool(_MARK.match(opening))


def read_contents(path: Path) -> Contents:
    data = _as_directx_wrote_it(read_bytes(path, MAX_X_BYTES))
    header = _HEADER.match(data)
    if not header:
        found = shown(data[:HEADER_BYTES].decode("ascii", "replace"))
        cause = f"starts with `{found}`, and a .x file starts with a header such as `xof 0303txt 0032`"
        raise InputError(path, None, f"{cause}; is it damaged?")
    if header[1].endswith(b"zip"):
        data = _decompressed(data, path)
    return Contents(data, header[1].startswith(b"t"), int(header[2]) // 8)


def _as_directx_wrote_it(data: bytes) -> bytes:
    """Undo what a text editor may have added: a byte-order mark, UTF-16, and blank lines at the top."""
    encoding = encoding_of(data)
    if encoding != "utf-8":
        data = data.decode(encoding, "replace").encode()
    data = data.removeprefix("\ufeff".encode())
    start = len(data) - len(data.lstrip())
    if not start:
        return data
    header = data[start : start + HEADER_BYTES]
    return header + data[:start] + data[start + HEADER_BYTES :]  # which keeps the numbers of the lines


def _decompressed(data: bytes, path: Path) -> bytes:
    """MSZIP is a row of deflate blocks, each of which may refer to the 32 KiB before it."""

    def damaged(cause: str) -> InputError:
        return InputError(path, None, f"is cut or damaged at byte {at:,}: {cause}")

    at = HEADER_BYTES
    if len(data) < at + _SIZE.size:
        raise damaged("it ends before its compressed data begins")
    (size,) = _SIZE.unpack_from(data, at)
    at += _SIZE.size
    if size > MAX_X_BYTES:
        raise InputError(path, None, f"is larger than the limit of {MAX_X_BYTES >> 20} MiB when decompressed")
    output = bytearray()
    for _ in range(MAX_X_BLOCKS):
        if HEADER_BYTES + len(output) >= size:
            return data[:HEADER_BYTES] + output
        if len(data) < at + _BLOCK.size:
            raise damaged(f"it ends after {HEADER_BYTES + len(output):,} of its {size:,} bytes")
        plain_size, packed_size, mark = _BLOCK.unpack_from(data, at)
        if mark != _MSZIP_MARK or packed_size < len(mark):
            raise damaged("no compressed block starts there")
        start = at + _BLOCK.size
        end = start + packed_size - len(mark)
        stream = zlib.decompressobj(-zlib.MAX_WBITS, zdict=bytes(output[-_WINDOW_BYTES:]))
        try:
            block = stream.decompress(data[start:end], plain_size + 1)
        except zlib.error:
            raise damaged("the block there cannot be decompressed") from None
        if len(block) != plain_size:
            raise damaged(f"the block there does not hold the {plain_size:,} bytes that it states")
        output += block
        at = end
    raise InputError(path, None, f"has more compressed blocks than the limit of {MAX_X_BLOCKS:,}")
