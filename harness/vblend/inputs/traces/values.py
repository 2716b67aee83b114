"""The values of a trace, read from a window that moves over its uncompressed bytes."""

import re
import struct
from collections.abc import Callable, Iterator
from typing import Any

from vblend.inputs.limits import (
    MAX_BLOCK_BYTES,
    MAX_BUFFER_BYTES,
    MAX_EVENT_BYTES,
    MAX_MEMBERS,
    MAX_NESTING,
    MAX_SIGNATURES,
)
from vblend.inputs.traces.container import Cut, Damaged

NULL, FALSE, TRUE, NEGATIVE, POSITIVE, FLOAT, DOUBLE, STRING, BLOB = range(9)
ENUM, BITMASK, ARRAY, STRUCT, POINTER, PAIR, WIDE_STRING = range(9, 16)
# The window reaches this far past each value, so numbers are read without asking whether they are there.
MARGIN = 1 << 14
_MAX_NAME_BYTES, _MAX_NUMBER_BITS = 1024, 70
_FLOAT, _DOUBLE = struct.Struct("<f"), struct.Struct("<d")
# Four arrays of four floats, after the tag of the array that holds them.
_MATRIX_SHAPE = re.compile(rb"\x04(?:\x0b\x04(?:\x05....){4}){4}", re.DOTALL)
_MATRIX = struct.Struct("<x" + "2xxfxfxfxf" * 4)


class Values:
    """Each method takes a position in `data`, and returns the one after what it has read.

    At the end of the file they raise IndexError. An enum or a pointer becomes its number, an array or a
    struct a list, and four rows of four floats a flat tuple. Text, and a blob that is not kept, is empty.
    """

    def __init__(self, pieces: Iterator[bytes], keeps_blob: Callable[[int], bool]) -> None:
        self.data = bytearray()
        self.cut = False
        self.start = 0  # of the event that is being read
        self.enums: dict[int, None] = {}
        self.bitmasks: dict[int, None] = {}
        self.structs: dict[int, int] = {}  # how many members each has
        self._pieces, self._keeps_blob = pieces, keeps_blob

    def fill(self, at: int) -> None:
        if at - self.start > MAX_EVENT_BYTES:
            raise Damaged(f"the arguments of a call pass the limit of {MAX_EVENT_BYTES >> 20} MiB")
        if at > MAX_BLOCK_BYTES + 2 * MAX_EVENT_BYTES:  # by text or blobs, each of which fits the window
            raise Damaged(f"a call's many blobs and strings pass the limit of {MAX_BLOCK_BYTES >> 20} MiB")
        while len(self.data) < at + MARGIN and (piece := self._next_piece()):
            self.data += piece

    def _next_piece(self) -> bytes:
        try:
            return next(filter(None, self._pieces), b"")
        except Cut:
            self.cut = True
            return b""

    def number(self, at: int) -> tuple[int, int]:
        data = self.data
        byte = data[at]
        if byte < 0x80:
            return byte, at + 1
        number, shift = byte & 0x7F, 7
        while byte > 0x7F:
            if shift == _MAX_NUMBER_BITS:
                raise Damaged("a number has more than 64 bits")
            at += 1
            byte = data[at]
            number |= (byte & 0x7F) << shift
            shift += 7
        return number, at + 1

    def signature(self, at: int) -> tuple[str, int, int]:
        """The name of a function or a struct, and how many arguments or members it has."""
        name, at = self.name(at)
        count, at = self.number(at)
        if count > MAX_MEMBERS:
            raise Damaged(f"a call or a struct has {count:,} members, and the limit is {MAX_MEMBERS}")
        for _ in range(count):
            _, at = self.name(at)
        return name, count, at

    def name(self, at: int) -> tuple[str, int]:
        size, at = self.number(at)
        if size > _MAX_NAME_BYTES:
            raise Damaged(f"a name is {size:,} bytes long")
        self.fill(at + size)
        if at + size > len(self.data):
            raise IndexError
        return self.data[at : at + size].decode("ascii", "replace"), at + size

    def skip_text(self, at: int) -> int:
        size, at = self.number(at)
        return self._take(at, size, keep=False)[1]

    def _take(self, at: int, size: int, keep: bool) -> tuple[bytes, int]:
        """What reaches past the window never enters it, so a texture of any size costs one piece."""
        data = self.data
        if keep and size > MAX_BUFFER_BYTES:
            raise Damaged(f"vertices or indices pass the limit of {MAX_BUFFER_BYTES >> 20} MiB")
        parts = [bytes(data[at : at + size])] if keep else []
        missing = at + size - len(data)
        if missing <= 0:
            at, self.start = at + size, self.start + size
        else:
            del data[at:]
        while missing > 0:
            piece = self._next_piece()
            if not piece:
                raise IndexError
            if keep:
                parts.append(piece[:missing])
            data += piece[missing:]
            missing -= len(piece)
        self.fill(at)
        return b"".join(parts), at

    def value(self, at: int, depth: int = 0) -> tuple[Any, int]:
        data = self.data
        if len(data) < at + MARGIN:
            self.fill(at)
        if depth > MAX_NESTING:
            raise Damaged(f"values nest deeper than the limit of {MAX_NESTING}")
        tag = data[at]
        at += 1
        if tag in (POSITIVE, POINTER):
            return self.number(at)
        if tag == ARRAY:
            return self._array(at, depth)
        if tag == STRUCT:
            key, at = self.number(at)
            if key not in self.structs:
                _, members, at = self.signature(at)
                define(self.structs, key, members)
            return self._several(self.structs[key], at, depth)
        if tag <= TRUE:
            return (None, 0, 1)[tag], at
        if tag == ENUM:
            key, at = self.number(at)
            if key not in self.enums:
                at = self._define_names(self.enums, key, at, lambda at: self.value(at, depth + 1))
            return self.value(at, depth + 1)
        if tag == BITMASK:
            key, at = self.number(at)
            if key not in self.bitmasks:
                at = self._define_names(self.bitmasks, key, at, self.number)
            return self.number(at)
        if tag == NEGATIVE:
            number, at = self.number(at)
            return -number, at
        if tag in (FLOAT, DOUBLE):
            form = _FLOAT if tag == FLOAT else _DOUBLE
            if at + form.size > len(data):
                raise IndexError
            return form.unpack_from(data, at)[0], at + form.size
        return self._rare_value(tag, at, depth)

    def _rare_value(self, tag: int, at: int, depth: int) -> tuple[Any, int]:
        if tag == BLOB:
            size, at = self.number(at)
            return self._take(at, size, self._keeps_blob(size))
        if tag == STRING:
            return "", self.skip_text(at)
        if tag == PAIR:  # one value for people and one for programs
            (_, for_programs), at = self._several(2, at, depth)
            return for_programs, at
        if tag == WIDE_STRING:
            count, at = self.number(at)
            for _ in range(count):
                _, at = self.number(at)
                self.fill(at)
            return "", at
        raise Damaged(f"a value has the unknown type {tag}")

    def _array(self, at: int, depth: int) -> tuple[Any, int]:
        data = self.data
        if _MATRIX_SHAPE.match(data, at):
            return _MATRIX.unpack_from(data, at), at + _MATRIX.size
        count, at = self.number(at)
        end = at + 5 * count
        if count > 1 and end <= len(data) and data[at:end:5].count(FLOAT) == count:  # a shader's constants
            self.fill(end)
            return list(struct.unpack_from("<" + "xf" * count, data, at)), end
        return self._several(count, at, depth)

    def _several(self, count: int, at: int, depth: int) -> tuple[list[Any], int]:
        items = []
        for _ in range(count):
            item, at = self.value(at, depth + 1)
            items.append(item)
        return items, at

    def _define_names(
        self, table: dict[int, None], key: int, at: int, read: Callable[[int], tuple[Any, int]]
    ) -> int:
        count, at = self.number(at)
        for _ in range(count):
            _, at = read(self.name(at)[1])
        define(table, key, None)
        return at


def define(table: dict[int, Any], key: int, signature: Any) -> None:
    if len(table) >= MAX_SIGNATURES:
        raise Damaged(f"its signatures pass the limit of {MAX_SIGNATURES:,}")
    table[key] = signature
