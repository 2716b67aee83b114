"""The compression around a trace, undone a piece at a time."""

import io
import re
import zlib
from collections.abc import Callable, Iterator
from typing import BinaryIO

import brotli
import cramjam

from vblend.inputs.limits import MAX_BLOCK_BYTES

_SNAPPY, _GZIP, _ZSTD = b"at", b"\x1f\x8b", b"\x28\xb5\x2f\xfd"
_READ_BYTES, _PIECE_BYTES = 1 << 16, 1 << 20
# The length of the first block ends in a byte that no text has.
_SNAPPY_START = re.compile(rb"at...[\x00\x01]", re.DOTALL)
# A format version, and then either a semantic version or the first event.
_HEADER = re.compile(rb"[\x01-\x05]\x00|[\x06-\x1f][\x00-\x08]")
_ZSTD_BLOCK_BYTES = 128 << 10
_ZSTD_SKIPPABLE = re.compile(rb"[\x50-\x5f]\x2a\x4d\x18")
# A frame's header that states no length and no checksum, and a last block that is empty.
_ZSTD_OPEN_HEADER, _ZSTD_LAST_BLOCK = _ZSTD + b"\x00\x78", b"\x01\x00\x00"


class Damaged(Exception):
    """The bytes are not those of a trace, or pass a limit. The message says how."""


class Cut(Exception):
    """The file ends too soon. All that could be had of it has been given."""


def is_trace(start: bytes) -> bool:
    """Whether a file that starts with these bytes is a trace. Brotli has no mark, so it has to be tried."""
    if _SNAPPY_START.match(start):
        return True
    try:
        return bool(_HEADER.match(next(filter(None, pieces(io.BytesIO(start))), b"")))
    except (Damaged, Cut):
        return False


def pieces(file: BinaryIO) -> Iterator[bytes]:
    """The uncompressed bytes. Raises Damaged, or after the last piece Cut."""
    start = file.read(len(_ZSTD))
    file.seek(0)
    readers: dict[bytes, Callable[[BinaryIO], Iterator[bytes]]] = {
        _SNAPPY: _snappy,
        _GZIP: _gzip,
        _ZSTD: _zstd,
    }
    reader = next((reader for mark, reader in readers.items() if start.startswith(mark)), _brotli)
    try:
        yield from reader(file)
    except (cramjam.DecompressionError, zlib.error, brotli.error):
        raise Damaged(f"it cannot be decompressed before byte {file.tell():,}") from None


def _within_limit(size: int) -> int:
    if size > MAX_BLOCK_BYTES:
        raise Damaged(f"a compressed block passes the limit of {MAX_BLOCK_BYTES >> 20} MiB")
    return size


def _snappy(file: BinaryIO) -> Iterator[bytes]:
    file.seek(len(_SNAPPY))
    while prefix := file.read(4):
        size = int.from_bytes(prefix, "little")
        if len(prefix) < 4 or not size:  # a machine that went down may leave zeros at the end of a file
            raise Cut
        block = file.read(_within_limit(size))
        if len(block) < size:
            yield _start_of_snappy(block)
            raise Cut
        _within_limit(cramjam.snappy.decompress_raw_len(block))
        yield bytes(cramjam.snappy.decompress_raw(block))


def _start_of_snappy(block: bytes) -> bytes:
    """What the first part of a block holds. Snappy's libraries take only whole blocks."""
    output = bytearray()
    at = next((index + 1 for index, byte in enumerate(block) if byte < 0x80), len(block))  # past its length
    while at < len(block):
        kind, rest = block[at] & 3, block[at] >> 2
        extra = (max(rest - 59, 0), 1, 2, 4)[kind]
        number = int.from_bytes(block[at + 1 : at + 1 + extra], "little")
        at += 1 + extra
        if at > len(block):
            break
        if kind == 0:  # a literal
            length = (number if extra else rest) + 1
            output += block[at : at + length]
            at += length
            continue
        length, distance = ((rest & 7) + 4, rest >> 3 << 8 | number) if kind == 1 else (rest + 1, number)
        if not 0 < distance <= _within_limit(len(output)):
            raise Damaged("its last block cannot be decompressed")
        first = len(output) - distance
        output += (output[first : first + length] * (length // distance + 1))[:length]
    return bytes(output)


def _gzip(file: BinaryIO) -> Iterator[bytes]:
    stream = zlib.decompressobj(zlib.MAX_WBITS | 16)
    while not stream.eof:
        packed = stream.unconsumed_tail or file.read(_READ_BYTES)
        piece = stream.decompress(packed, _PIECE_BYTES)
        if not (packed or piece or stream.eof):
            raise Cut
        yield piece


def _brotli(file: BinaryIO) -> Iterator[bytes]:
    """A file is one stream, which cramjam could only decompress whole."""
    stream = brotli.Decompressor()
    while not stream.is_finished():
        packed = file.read(_READ_BYTES) if stream.can_accept_more_data() else b""
        piece = stream.process(packed, output_buffer_limit=_PIECE_BYTES)
        if not (packed or piece or stream.is_finished()):
            raise Cut
        yield piece


def _zstd(file: BinaryIO) -> Iterator[bytes]:
    while mark := file.read(4):
        if _ZSTD_SKIPPABLE.match(mark):  # such as the table for seeking
            file.seek(int.from_bytes(file.read(4), "little"), io.SEEK_CUR)
            continue
        if not _ZSTD.startswith(mark):
            raise Damaged(f"no zstd frame starts at byte {file.tell() - len(mark):,}")
        frame, blocks, whole = _zstd_frame(file)
        output = bytearray(min(blocks * _ZSTD_BLOCK_BYTES, MAX_BLOCK_BYTES))
        try:
            size = cramjam.zstd.decompress_into(frame, output) if blocks else 0
        except cramjam.DecompressionError:
            _within_limit(blocks * _ZSTD_BLOCK_BYTES)
            raise
        yield bytes(memoryview(output)[:size])
        if not whole:
            raise Cut


def _zstd_frame(file: BinaryIO) -> tuple[bytes, int, bool]:
    """The frame after a mark, how many blocks it has, and whether it is whole. A cut one is closed."""
    header = file.read(1)
    flags = int.from_bytes(header)
    one_segment, checksum_bytes = flags >> 5 & 1, flags & 4
    header += file.read(1 - one_segment + (0, 1, 2, 4)[flags & 3] + (one_segment, 2, 4, 8)[flags >> 6])
    body, blocks = bytearray(), 0
    while len(prefix := file.read(3)) == 3:
        bits = int.from_bytes(prefix, "little")
        is_last, is_run = bits & 1, bits >> 1 & 3 == 1
        size = (1 if is_run else bits >> 3) + (checksum_bytes if is_last else 0)
        block = file.read(size)
        if len(block) < size:
            break
        body += prefix + block
        blocks += 1
        _within_limit(len(body))
        if is_last:
            return _ZSTD + header + body, blocks, True
    return _ZSTD_OPEN_HEADER + body + _ZSTD_LAST_BLOCK, blocks, False
