"""The binary form of a `.x` file: a row of 16-bit tokens, some of which have data after them."""

from functools import partial
from pathlib import Path

import numpy as np

from vblend.d3d.layout import Array
from vblend.inputs.xfile.container import HEADER_BYTES
from vblend.inputs.xfile.objects import Object, Source, Tree, decoded_name

_NAME, _STRING, _INTEGER, _GUID, _INTEGER_LIST, _FLOAT_LIST = 1, 2, 3, 5, 6, 7
_OPEN_BRACE, _CLOSE_BRACE, _TEMPLATE = 10, 11, 31
# Punctuation, the names of types, and 0: Microsoft's page has a string end in a token of 32 bits.
_WITHOUT_MEANING = {0, *range(12, 21), *range(40, 53)}
_WORD_BYTES, _DWORD_BYTES, _GUID_BYTES = 2, 4, 16


def parse_binary(data: bytes, float_bytes: int, path: Path) -> Object:
    source = Source(path, None)
    tree, cursor = Tree(source), _Cursor(data, source)
    names: list[str] = []  # those since the last token of another kind
    while not cursor.is_at_end:
        offset = cursor.offset
        tree.count_token(offset)
        token = cursor.integer(_WORD_BYTES)
        if token in (_NAME, _TEMPLATE):
            names.append("template" if token == _TEMPLATE else cursor.text())
            continue
        if token == _GUID:
            cursor.take(_GUID_BYTES)
            continue
        if token == _OPEN_BRACE:
            template, name, *_ = *names, "", ""
            tree.open(offset, template, name)
        elif token == _CLOSE_BRACE:
            if names and not tree.current.template:
                tree.current.name = names[0]
            tree.close(offset)
        elif token == _STRING:
            tree.current.strings.append(cursor.text())
        elif token in (_INTEGER, _INTEGER_LIST, _FLOAT_LIST):
            count = 1 if token == _INTEGER else cursor.integer(_DWORD_BYTES)
            kind = np.dtype(f"<f{float_bytes}" if token == _FLOAT_LIST else "<u4")
            tree.current.pieces.append(partial(_numbers, data, kind, count, cursor.offset))
            cursor.take(count * kind.itemsize)
        elif token not in _WITHOUT_MEANING:
            source.fail(offset, f"is damaged: {token} is no token of the binary form")
        names = []
    return tree.root()


def _numbers(data: bytes, kind: "np.dtype[np.generic]", count: int, offset: int) -> Array:
    return np.frombuffer(data, kind, count, offset)


class _Cursor:
    def __init__(self, data: bytes, source: Source) -> None:
        self._data, self._source = memoryview(data), source
        self.offset = HEADER_BYTES

    @property
    def is_at_end(self) -> bool:
        return self.offset >= len(self._data)

    def take(self, size: int) -> memoryview:
        if self.offset + size > len(self._data):
            self._source.fail(self.offset, "ends in the middle of a token; is it cut?")
        self.offset += size
        return self._data[self.offset - size : self.offset]

    def integer(self, size: int) -> int:
        return int.from_bytes(self.take(size), "little")

    def text(self) -> str:
        return decoded_name(bytes(self.take(self.integer(_DWORD_BYTES))))
