"""The text form of a `.x` file.

Exporters disagree on where commas and semicolons go, so here they only part numbers, as spaces do.
"""

import math
import re
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np

from vblend.d3d.layout import Array
from vblend.inputs.xfile.container import HEADER_BYTES
from vblend.inputs.xfile.objects import Object, Source, Tree, decoded_name, shown

# A # after a decimal point is no comment: Microsoft's printf writes a NaN as 1.#QNAN0 or -1.#IND00.
_STRING_OR_REMARK = re.compile(rb'("[^"]*+")|(?:#(?<![0-9]\.#)|//)[^\r\n]*+|<[0-9A-Fa-f \t-]{30,50}+>')
_TOKEN = re.compile(rb'[{}]|"[^"]*+"?')
_NUMBER = re.compile(rb"[^\s,;]+")
_NOT_FINITE = re.compile(rb"([+-]?)1\.#(INF|IND|QNAN|SNAN)\w*|-?nan\(\w+\)")
_TEMPLATE_NAME = re.compile(rb"(?<![\w.#+-])[A-Za-z_]\S*+")


def parse_text(data: bytes, path: Path) -> Object:
    text = _without_remarks(data)
    source = Source(path, text)
    tree, start = Tree(source), 0  # `start` is where the text since the last token begins
    for token in _TOKEN.finditer(text):
        end = token.start()
        tree.count_token(end)
        heading = _heading(text, start, end) if token[0] == b"{" else None
        if tree.current.template:
            tree.current.pieces.append(partial(_numbers, source, start, heading.start() if heading else end))
        elif token[0] == b"}":
            tree.current.name = decoded_name(text[start:end].strip(b" \t\r\n,;"))

        if heading:
            tree.open(
                heading.start(), decoded_name(heading[0]), decoded_name(text[heading.end() : end].strip())
            )
        elif token[0] == b"{":
            tree.open(end, "", "")
        elif token[0] == b"}":
            tree.close(end)
        elif token[0].count(b'"') == 2:
            tree.current.strings.append(decoded_name(token[0][1:-1]))
        else:
            source.fail(end, 'a string is never closed with a "; is the file cut?')
        start = token.end()
    return tree.root()


def _without_remarks(data: bytes) -> bytes:
    """Put spaces in the place of the header, the comments and the GUIDs, so that no offset changes."""
    text = bytearray(b" " * HEADER_BYTES + data[HEADER_BYTES:])
    for found in _STRING_OR_REMARK.finditer(data, HEADER_BYTES):
        if not found[1]:
            start, end = found.span()
            text[start:end] = b" " * (end - start)
    return bytes(text)


def _heading(text: bytes, start: int, end: int) -> re.Match[bytes] | None:
    """Find the template's name in the text before a {. A reference has none."""
    after_data = max(start, text.rfind(b";", start, end) + 1, text.rfind(b",", start, end) + 1)
    return _TEMPLATE_NAME.search(text, after_data, end)


def _numbers(source: Source, start: int, end: int) -> Array:
    return np.fromiter(_each_number(source, start, end), np.float64)


def _each_number(source: Source, start: int, end: int) -> Iterator[float]:
    assert source.text is not None
    for word in _NUMBER.finditer(source.text, start, end):
        try:
            yield float(word[0])
        except ValueError:
            special = _NOT_FINITE.fullmatch(word[0])
            if not special:
                source.fail(
                    word.start(), f"`{shown(decoded_name(word[0][:100]))}` stands where a number should"
                )
            yield float(special[1] + b"inf") if special[2] == b"INF" else math.nan
