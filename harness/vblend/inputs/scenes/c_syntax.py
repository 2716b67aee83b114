"""C within one value of a scene: calls, casts, constructors, macros and constant expressions."""

import ast
import operator
import re
from collections.abc import Iterator, Mapping
from typing import NamedTuple, NoReturn

from vblend.d3d.constants import BYTE_MAX, DWORD_MAX
from vblend.inputs.limits import MAX_C_EXPRESSION
from vblend.text.document import Node
from vblend.text.literals import parse_float, parse_integer

_CALL = re.compile(
    r"(?:(?:HRESULT\s+)?\w+\s*=\s*)?"  # hr =
    r"(?P<receiver>(?:\w+(?:\(\))?\s*(?:->|\.|::)\s*)*|IDirect3DDevice9(?:Ex)?_)"
    r"(?P<name>[A-Za-z]+)\s*\((?P<arguments>.*)\)",
    re.DOTALL,
)
# A macro that checks the result of a call, as V and V_RETURN do in the samples of the DirectX SDK.
_CHECKED_CALL = re.compile(r"[A-Z][A-Z_]*\s*\(\s*(\w+(?:\(\))?\s*->.*\))\s*\)", re.DOTALL)
_INTEGER_TYPES = (
    r"DWORD|WORD|BYTE|UINT|INT|BOOL|int|unsigned(?: int)?|u?int\d+_t"
    r"|D3D(?:[A-Z]+TYPE|COLOR|VERTEXBLENDFLAGS|DECLUSAGE|DECLMETHOD)"
)
_INTEGER_CAST = re.compile(
    rf"\(\s*(?:{_INTEGER_TYPES})\s*\)|\b(?:static_cast<(?:{_INTEGER_TYPES})>|(?:{_INTEGER_TYPES})(?=\())"
)
_FLOAT_CAST = re.compile(r"\(\s*(?:float|FLOAT|double)\s*\)|\b(?:static_cast<float>|(?:float|FLOAT)(?=\())")
_SUFFIXED = re.compile(r"\b(0x[0-9a-f]+|\d+)[ul]+\b", re.IGNORECASE)
_CONSTRUCTOR = re.compile(r"&?D3DX(?:VECTOR[234]|MATRIX(?:A16)?)\s*\((.*)\)", re.DOTALL | re.IGNORECASE)
_OPERATORS = {
    ast.BitOr: operator.or_,
    ast.BitAnd: operator.and_,
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.LShift: operator.lshift,
}
# The shift of each argument of the macros that make a D3DCOLOR, and the bits that they always set.
_COLOUR_MACROS = {
    "D3DCOLOR_ARGB": ((24, 16, 8, 0), 0),
    "D3DCOLOR_RGBA": ((16, 8, 0, 24), 0),
    "D3DCOLOR_XRGB": ((16, 8, 0), 0xFF000000),
}


class Statement(NamedTuple):
    """A call of a device's method, without the device."""

    name: Node
    arguments: list[Node]


def statements(node: Node) -> Iterator[Statement]:
    """The calls in text such as `device->SetFVF(D3DFVF_XYZ); device->DrawPrimitive(...);`."""
    text = node.scalar or ""
    line = node.line + 1 if "\n" in text else node.line  # a block of text starts below its `|`
    for part in text.split(";"):
        blank_lines = part[: len(part) - len(part.lstrip())].count("\n")
        place = Node(node.path, line + blank_lines, part.strip())
        line += part.count("\n")
        if not place.scalar:
            continue
        checked = _CHECKED_CALL.fullmatch(place.scalar)
        found = _CALL.fullmatch(checked[1] if checked else place.scalar)
        if not found:
            place.fail(
                f"{place.described()} is not a plain call of the device; a scene has no variables, loops or "
                "conditions, so write each call with its values, such as `- SetFVF(D3DFVF_XYZ)`"
            )
        arguments = _arguments(place, found["arguments"])
        takes_device = found["receiver"].endswith("_") or "lpVtbl" in found["receiver"]
        yield Statement(place.with_text(found["name"]), arguments[1:] if takes_device else arguments)


def _arguments(call: Node, text: str) -> list[Node]:
    """The text between a call's parentheses, split at the commas that are not in further brackets."""
    parts, depth, start = [], 0, 0
    for index, character in enumerate(text):
        if character in "([{":
            depth += 1
        elif character in ")]}":
            depth -= 1
        elif character == "," and depth == 0:
            parts.append(text[start:index])
            start = index + 1
        if depth < 0:
            call.fail(f"{call.described()} goes on after its closing parenthesis; end each call with `;`")
    return [call.with_text(part.strip()) for part in [*parts, text[start:]]] if text.strip() else []


def listed(node: Node) -> Node:
    """D3DXVECTOR3(1, 2, 3) or D3DXMATRIX(...) as the list of its arguments; anything else as it is."""
    found = _CONSTRUCTOR.fullmatch(node.scalar.strip()) if node.scalar else None
    if not found:
        return node
    return Node(node.path, node.line, children=_arguments(node, found[1]))


def flattened(node: Node) -> list[Node]:
    """The values of an initialiser in order. As in C, it does not matter how braces group them."""
    node = listed(node)
    if not node.is_list:
        return [node]
    return [value for item in node.items() for value in flattened(item)]


def has_integer_cast(node: Node) -> bool:
    return bool(_INTEGER_CAST.search(node.text()))


def number(node: Node) -> float:
    """A float, which may have a cast or parentheses."""
    value = parse_float(node.text())
    if value is not None:
        return value
    text = _FLOAT_CAST.sub("", node.text()).lstrip("( ").rstrip(") ")
    if parse_float(text) is None and re.search(r"[*/&]|\w\(|^[A-Za-z_]", node.text()):
        node.fail(f"expected a number, not {node.described()}; a scene computes nothing, so write its value")
    return node.with_text(text).number() if text else node.number()


def integer(node: Node, names: Mapping[str, int] | None = None, most: int = DWORD_MAX) -> int:
    """A whole number, one of its names, or a constant expression of those."""
    text, names = node.text(), names or {}
    if text in names or not re.search(r"[()|&+*<]|.-", text) or parse_integer(text) is not None:
        return node.named(names, most)
    source = _SUFFIXED.sub(r"\1", _INTEGER_CAST.sub("", " ".join(text.split()))).strip()
    if len(source) > MAX_C_EXPRESSION:
        node.fail(
            f"this C expression is longer than the limit of {MAX_C_EXPRESSION} characters; write its value"
        )
    if not re.fullmatch(r"[\w\s(),|&+*<-]+", source, re.ASCII):
        _fail_to_evaluate(node)
    if re.search(r"\b(?!0[xX][0-9a-fA-F]+\b)\d+[A-Za-z_]", source):  # such as `1or`, which Python would read
        _fail_to_evaluate(node)
    try:
        tree = ast.parse(source, mode="eval").body
    except (SyntaxError, MemoryError):  # the second is how the parser refuses deep nesting
        _fail_to_evaluate(node)
    value = _evaluate(tree, node, names)
    if not 0 <= value <= most:
        node.fail(f"{node.described()} is outside 0..{most}")
    return value


def _evaluate(tree: ast.expr, node: Node, names: Mapping[str, int]) -> int:
    """Python parses these operators with C's precedence."""
    match tree:
        case ast.Constant(value=int() as value):
            return value
        case ast.Name(id=name) if name.upper().startswith("D3D") or name.upper() in names:
            return node.with_text(name).named(names)
        case ast.BinOp(left, operation, right) if type(operation) in _OPERATORS:
            first, second = _evaluate(left, node, names), _evaluate(right, node, names)
            if not isinstance(operation, ast.LShift) or 0 <= second < DWORD_MAX.bit_length():
                return int(_OPERATORS[type(operation)](first, second))
        case ast.Call(func=ast.Name(id=name), args=arguments, keywords=[]) if name.upper().startswith("D3D"):
            values = [_evaluate(argument, node, names) for argument in arguments]
            if name.upper() in _COLOUR_MACROS:
                return _colour(name.upper(), values, node)
            if names:
                return node.with_text(f"{name}({', '.join(map(str, values))})").named(names)
    _fail_to_evaluate(node)


def _colour(macro: str, channels: list[int], node: Node) -> int:
    shifts, colour = _COLOUR_MACROS[macro]
    if len(channels) != len(shifts):
        node.fail(f"{macro} takes {len(shifts)} arguments, not {len(channels)}")
    for channel, shift in zip(channels, shifts, strict=True):
        colour |= (channel & BYTE_MAX) << shift
    return colour


def _fail_to_evaluate(node: Node) -> NoReturn:
    node.fail(f"cannot work out {node.described()}; a scene has no variables or types, so write its value")
