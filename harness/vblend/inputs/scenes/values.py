"""The arguments of calls, read as people write them."""

import re
from dataclasses import replace
from functools import reduce

import numpy as np

from vblend.d3d import names
from vblend.d3d.calls import Element, Matrix
from vblend.d3d.constants import FVF, DeclType, RenderState
from vblend.d3d.layout import Array
from vblend.d3d.numbers import FLOAT_MAX, IDENTITY, as_matrix, float_bits, rotation, scaling, translation
from vblend.text.document import DECIMAL_COMMA, Node

_END_MARKER = Element(0xFF, 0, DeclType.UNUSED, 0, 0, 0)
_AXES = {"rotate_x": 0, "rotate_y": 1, "rotate_z": 2}
_MOTIONS = ["scale", *_AXES, "translate"]


def counted(node: Node, count: int, what: str = "numbers") -> list[Node]:
    items = node.one_or_more()
    if len(items) != count:
        hint = (
            f"; {DECIMAL_COMMA}" if len(items) > count and any(item.maybe_fraction for item in items) else ""
        )
        node.fail(f"expected {count} {what}, found {len(items)}{hint}")
    return items


def finite(node: Node) -> float:
    if not abs(value := node.number()) <= FLOAT_MAX * (1 + 2.0**-25):
        node.fail(f"{node.text()} is not a finite float32")
    return value


def numbers(node: Node, count: int) -> list[float]:
    return [finite(item) for item in counted(node, count)]


def rows(node: Node, width: int) -> Array:
    """A list of rows, or a single row."""
    items = node.one_or_more()
    return np.array([numbers(row, width) for row in (items if items and items[0].is_list else [node])])


def matrix(node: Node) -> Matrix:
    if node.scalar is not None:
        node.choice(["identity"], "matrix")
        return IDENTITY
    if node.is_mapping or any(item.is_mapping for item in node.items()):
        # JSON and YAML writers reorder keys at will, so within a mapping the order is fixed.
        steps = [step.fields([], _MOTIONS) for step in node.one_or_more()]
        motions = (_motion(name, step[name]) for step in steps for name in _MOTIONS if name in step)
        product = reduce(np.matmul, motions, np.eye(4))
        if np.abs(product).max() > FLOAT_MAX:
            node.fail("this matrix overflows float32")
        return as_matrix(product)
    if any(item.is_list for item in node.items()):
        return as_matrix([numbers(row, 4) for row in counted(node, 4, "rows")])
    return as_matrix(numbers(node, 16))


def _motion(name: str, value: Node) -> Array:
    match name:
        case "translate":
            return translation(*numbers(value, 3))
        case "scale":
            return scaling(*(numbers(value, 3) if value.is_list else [finite(value)] * 3))
        case axis:
            return rotation(_AXES[axis], finite(value))


def render_value(state: int, node: Node) -> int:
    if state == RenderState.TWEENFACTOR:
        # A whole number past any sensible factor is the DWORD that the protocol would carry.
        whole = re.fullmatch(r"0[xX][0-9a-fA-F]+|\d{4,}", node.text())
        return node.integer() if whole else float_bits(finite(node))
    if state == RenderState.VERTEXBLEND:
        return node.named(names.MODES)
    return node.integer() if node.text()[:1].isdigit() else int(node.boolean())


def fvf(node: Node) -> int:
    code = 0
    for part in (part for item in node.one_or_more() for part in map(item.with_text, item.text().split("|"))):
        text = part.text().lstrip("( ")
        while text.count(")") > text.count("("):
            text = text[:-1].rstrip()
        bits = replace(part, scalar=text).named(names.FVF_CODES)
        for field, what in ((FVF.POSITION_MASK, "position"), (0xF00, "texture count")):
            if code & field and bits & field and (code | bits) & field not in (code & field, bits & field):
                part.fail(f"{text} is a second {what} code; these are not bits, so give only one")
        code |= bits
    if code >> 8 & 0xF > 8 or code & 0x9000 == 0x9000:
        node.fail(f"{code:#x} is no FVF: it has over 8 texture sets, or both LASTBETA flags")
    return code


def elements(node: Node) -> tuple[Element, ...]:
    read = [_element(row) for row in node.items()]
    return tuple(read[:-1] if read[-1:] == [_END_MARKER] else read)


def _element(row: Node) -> Element:
    if row.scalar is not None:
        row.choice(["D3DDECL_END()"], "element")
        return _END_MARKER
    stream, offset, kind, method, usage, index = counted(row, 6, f"fields ({', '.join(Element._fields)})")
    return Element(
        stream.integer(0, 0xFFFF),
        offset.integer(0, 0xFFFF),
        kind.named(names.TYPES, 0xFF),
        method.named(names.METHODS, 0xFF),
        usage.named(names.USAGES, 0xFF),
        index.integer(0, 0xFF),
    )
