"""Turns a scene into plain YAML, though a programmer has pasted C into it.

This deals with the C that YAML would misread: comments, the punctuation after a row, initialisers in braces,
and macros with commas. Any C that is left lies within a single value, which c_syntax.py reads.
"""

import re
from collections.abc import Callable
from pathlib import Path
from typing import TypeVar

from vblend.errors import InputError
from vblend.inputs.limits import MAX_C_TEXT_BYTES
from vblend.text import document
from vblend.text.document import Node

T = TypeVar("T")

# YAML's comments match too, so that a /* inside one starts nothing.
_COMMENT = re.compile(r"(?<![^\s;,(){}\]])(?://[^\n]*|/\*.*?(?:\*/|\Z))|(?<!\S)#[^\n]*", re.DOTALL)
# What looks like a comment, but may be the end of a line of base64.
_BASE64_TAIL = re.compile(r"//[A-Za-z0-9+/=]*[\"']?\s*(?:$|[,}])")
_ROW_END = re.compile(
    r"^( *- +(?:\{.*\}|\[.*\]|D3DDECL_END\(\))) *,(?= *$)|(?<=[}\]]) *;(?= *$)", re.MULTILINE
)
_OPEN_C_CALL = re.compile(r"(?:D3D|Set|Get|Draw|Multiply)\w+ ?\(")
_LONGEST_C_CALL = 1000  # characters


def parse(text: str, path: Path) -> Node:
    """Parse a file that holds calls, which is a scene or a spec file with its examples."""
    return document.parse(text, path, _mend_brackets)


def read_scene_text(text: str, path: Path, read: Callable[[Node], T]) -> T:
    """Parse a scene and `read` it. If that fails, try again without C's comments and punctuation.

    They go only then, because in a file that is valid as it stands they are the user's text.
    """
    try:
        return read(parse(text, path))
    except InputError as error:
        if len(text) > MAX_C_TEXT_BYTES and _has_punctuation(text):
            cause = (
                f"{error.cause}. This scene is also larger than the limit of {MAX_C_TEXT_BYTES >> 20} MiB "
                "for one with C's comments, or with commas or semicolons after its rows; take those out"
            )
            raise InputError(error.path, error.line, cause) from None
        if len(text) > MAX_C_TEXT_BYTES or (cleaned := _without_punctuation(text)) == text:
            raise
    return read(parse(cleaned, path))


def _has_punctuation(text: str) -> bool:
    """Whether a scene has a comment of C's, or a comma or semicolon at the end of a row."""
    has_comment = any(not comment[0].startswith("#") for comment in _COMMENT.finditer(text))
    return has_comment or bool(_ROW_END.search(text))


def _without_punctuation(text: str) -> str:
    """A scene without C's comments, or the comma or semicolon that ends a row. Lines keep their numbers."""
    has_base64 = bool(re.search(r"\bdata\W?\s*:", text, re.IGNORECASE))

    def blanked(comment: re.Match[str]) -> str:
        never_closed = comment[0].startswith("/*") and not comment[0].endswith("*/")
        if never_closed or (has_base64 and _BASE64_TAIL.match(comment[0])):
            return comment[0]
        return "\n" * comment[0].count("\n")

    return _ROW_END.sub(r"\1", _COMMENT.sub(blanked, text))


def _mend_brackets(node: Node) -> None:
    """Mend two things that YAML does to C inside brackets.

    It takes the initialiser {1, 2, 3} for three keys with no values, and it cuts MACRO(1, 2) at the comma.
    """
    children = node.children or []
    if node.is_mapping and children and all(value.scalar == "" for value in children[1::2]):
        node.is_mapping, children = False, children[::2]
    joined: list[Node] = []
    for child in children:
        last = joined[-1].scalar if joined else None
        if last and "(" in last and child.scalar is not None and _is_open_call(last):
            joined[-1] = child.with_text(f"{last}, {child.scalar}" if child.scalar else last)
        else:
            joined.append(child)
    if node.is_mapping and len(joined) < len(children):  # the last argument, as a key, left an empty value
        joined = [child for child in joined if child.scalar != ""]
    node.children = children if node.is_mapping and len(joined) % 2 else joined


def _is_open_call(text: str) -> bool:
    return (
        len(text) < _LONGEST_C_CALL and text.count("(") > text.count(")") and bool(_OPEN_C_CALL.search(text))
    )
