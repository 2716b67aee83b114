"""The arguments of calls, read as people write them."""

import re
from functools import reduce

import numpy as np

from vblend.d3d import fvf as fvf_fields
from vblend.d3d import names
from vblend.d3d.calls import Element, Matrix
from vblend.d3d.constants import BYTE_MAX, DWORD_MAX, FVF, WORD_MAX, DeclType
from vblend.d3d.layout import Array
from vblend.d3d.numbers import (
    FLOAT_MAX,
    IDENTITY,
    as_matrix,
    bits_float,
    float_bits,
    rotation,
    scaling,
    shortest,
    translation,
)
from vblend.d3d.pieces import render_type
from vblend.inputs.scenes import c_syntax
from vblend.text.document import DECIMAL_COMMA, Node, fold
from vblend.text.literals import parse_integer

_END_MARKER = Element(0xFF, 0, DeclType.UNUSED, 0, 0, 0)
_AXES = {"rotate_x": 0, "rotate_y": 1, "rotate_z": 2}
_MOTIONS = ["scale", *_AXES, "translate"]
_MATRIX_FIELDS = [f"_{row}{column}" for row in range(1, 5) for column in range(1, 5)]
_ASSIGNMENT = re.compile(r"(?<!\S)\.?(_\d{1,9}) ?=")
_ROUNDS_TO_FLOAT_MAX = FLOAT_MAX * (1 + 2.0**-25)
_USUAL_FLOATS = 1e-6, 1e6  # the sizes that coordinates and weights have
_LOW_BITS = 0xFFF  # these are 0 in a float of few digits, such as 0.5 or 12


def counted(node: Node, count: int, what: str = "numbers") -> list[Node]:
    items = c_syntax.listed(node).one_or_more()
    if len(items) == count:
        return items
    fractions = sum(item.maybe_fraction for item in items)
    surplus = len(items) - count
    decimal_commas = 0 < surplus <= fractions and surplus in (fractions, count)
    hint = f"; {DECIMAL_COMMA}" if decimal_commas else ""
    node.fail(f"expected {count} {what}, found {len(items)}{hint}")


def finite(node: Node) -> float:
    value = c_syntax.number(node)
    if not abs(value) <= _ROUNDS_TO_FLOAT_MAX:
        node.fail(f"{node.described()} is not a finite float32")
    return value


def as_float_bits(node: Node) -> str | None:
    """If a value that is read as a float looks like the bits of one, that float."""
    bits = parse_integer(node.text())
    if bits is None or not 0 <= bits <= DWORD_MAX or "." in node.text():
        return None
    usual = _USUAL_FLOATS[0] <= abs(bits_float(bits)) <= _USUAL_FLOATS[1]
    if usual and ("x" in node.text().lower() or bits & _LOW_BITS == 0):
        return shortest(bits_float(bits))
    return None


def numbers(node: Node, count: int) -> list[float]:
    return [finite(item) for item in counted(node, count)]


def rows(node: Node, width: int) -> Array:
    """A list of rows, or a single row."""
    items = node.one_or_more()
    nested = bool(items) and c_syntax.listed(items[0]).is_list
    return np.array([numbers(row, width) for row in (items if nested else [node])])


def matrix(node: Node) -> Matrix:
    node = c_syntax.listed(node)
    while node.is_list and len(node.items()) == 1 and node.items()[0].is_list:
        node = node.items()[0]  # the braces of D3DMATRIX's union
    if node.scalar is not None:
        if fold(node.scalar).removeprefix("&") != "identity":
            # YAML takes a lone &world for an anchor on nothing.
            given = node.described() if node.scalar else "nothing or a C variable"
            forms = "`identity`, 16 numbers in brackets, or steps such as {translate: [1, 0, 0]}"
            node.fail(f"expected a matrix, not {given}; write {forms}")
        return IDENTITY
    if named := _named_fields(node):
        return as_matrix([finite(named[field]) if field in named else 0 for field in _MATRIX_FIELDS])
    if node.is_mapping or any(item.is_mapping for item in node.items()):
        return _product_of_motions(node)
    if any(item.is_list for item in node.items()):
        return as_matrix([numbers(row, 4) for row in counted(node, 4, "rows")])
    return as_matrix(numbers(node, 16))


def _named_fields(node: Node) -> dict[str, Node]:
    """Return the fields _11 to _44 of a D3DMATRIX, if it is written by them.

    That may be as YAML, `{_11: 1, _12: 0}`, as a debugger prints it, `{_11=1.0 _12=0.0}`, or as C initialises
    it, `{._11 = 1, ._12 = 0}`.
    """
    if node.is_mapping:
        has_fields = any(key.text().startswith("_") for key, _ in node.pairs())
        return node.fields([], _MATRIX_FIELDS) if has_fields else {}
    if not (node.items() and _ASSIGNMENT.match(node.items()[0].scalar or "")):
        return {}
    named: dict[str, Node] = {}
    for item in node.items():
        before, *parts = _ASSIGNMENT.split(item.text())
        if before.strip() or "..." in item.text():
            item.fail(
                "expected fields such as _11=1.0; if a debugger cut the matrix short, copy all 16 numbers"
            )
        for name, value in zip(parts[::2], parts[1::2], strict=True):
            field = item.with_text(name).choice(_MATRIX_FIELDS, "field")
            if field in named:
                item.fail(f"the field {field} is given twice")
            named[field] = item.with_text(value.strip())
    return named


def _product_of_motions(node: Node) -> Matrix:
    # JSON and YAML writers reorder keys at will, so within a mapping the order is fixed.
    steps = [step.fields([], _MOTIONS) for step in node.one_or_more()]
    motions = [_motion(name, step[name]) for step in steps for name in _MOTIONS if name in step]
    with np.errstate(all="ignore"):
        product = reduce(np.matmul, motions, np.eye(4))
    if not np.abs(product).max() <= FLOAT_MAX:
        node.fail("this matrix overflows float32")
    return as_matrix(product)


def _motion(name: str, value: Node) -> Array:
    match name:
        case "translate":
            return translation(*numbers(value, 3))
        case "scale":
            uniform = not c_syntax.listed(value).is_list
            return scaling(*([finite(value)] * 3 if uniform else numbers(value, 3)))
        case axis:
            return rotation(_AXES[axis], finite(value))


def render_value(state: int, node: Node) -> int:
    kind = render_type(state)
    if kind == "float":
        return _tween_factor(node)
    return boolean(node) if kind == "BOOL" else c_syntax.integer(node, names.ENUMS.get(kind))


def boolean(node: Node) -> int:
    """A BOOL, which may be any number."""
    return int(node.boolean()) if node.text().isalpha() else c_syntax.integer(node, names.BOOLEANS)


def _tween_factor(node: Node) -> int:
    # A whole number past any sensible factor is the DWORD that the protocol would carry.
    if re.fullmatch(r"(\(\w+\) *)?(0x[0-9a-f]+|\d{4,})[ul]*", node.text().lower()):
        return c_syntax.integer(node)
    if c_syntax.has_integer_cast(node) or "&" in node.text():
        node.fail(
            f"write the factor itself, such as 0.5, not {node.described()}. In C it must be passed as its "
            "bits, because a plain cast to DWORD would make it 0 or 1"
        )
    return float_bits(finite(node))


def fvf(node: Node) -> int:
    code = 0
    for part in _flags(node):
        bits = c_syntax.integer(part, names.FVF_CODES)
        for mask, what in ((FVF.POSITION_MASK, "position"), (fvf_fields.TEXCOUNT_MASK, "texture count")):
            if (code | bits) & mask not in (code & mask, bits & mask):
                part.fail(
                    f"{part.text().strip('()')} is a second {what} code; these are not bits, so give only one"
                )
        code |= bits
    if fvf_fields.texture_count(code) > fvf_fields.MAX_TEXTURE_SETS:
        node.fail(
            f"{code:#x} is no FVF: it has more than {fvf_fields.MAX_TEXTURE_SETS} sets of texture coordinates"
        )
    if code & fvf_fields.LASTBETA_MASK == fvf_fields.LASTBETA_MASK:
        node.fail(f"{code:#x} is no FVF: it has both LASTBETA flags")
    return code


def _flags(node: Node) -> list[Node]:
    """What is listed, or joined by `|`. Splitting may cut through parentheses, so they are completed."""
    parts = []
    for item in node.one_or_more():
        for text in item.text().split("|"):
            unclosed = text.count("(") - text.count(")")
            balanced = text + ")" * unclosed if unclosed > 0 else "(" * -unclosed + text
            parts.append(item.with_text(balanced.strip()))
    return parts


def elements(node: Node) -> tuple[Element, ...]:
    if not node.is_list:
        node.fail(
            f"expected the elements themselves, not {node.described()}; list them as rows such as "
            "`- [0, 0, D3DDECLTYPE_FLOAT3, D3DDECLMETHOD_DEFAULT, D3DDECLUSAGE_POSITION, 0]`"
        )
    read = [_element(row) for row in node.items()]
    return tuple(read[:-1] if read[-1:] == [_END_MARKER] else read)


def _element(row: Node) -> Element:
    if row.scalar is not None:
        if fold(row.scalar).removesuffix("()") != "d3ddecl_end":
            row.fail(f"expected an element's six fields in brackets, or D3DDECL_END(), not {row.described()}")
        return _END_MARKER
    if row.is_mapping:
        row.fail(f"expected an element's six fields in brackets, without names: {', '.join(Element._fields)}")
    stream, offset, kind, method, usage, index = counted(row, 6, f"fields ({', '.join(Element._fields)})")
    return Element(
        c_syntax.integer(stream, most=WORD_MAX),
        c_syntax.integer(offset, most=WORD_MAX),
        c_syntax.integer(kind, names.TYPES, BYTE_MAX),
        c_syntax.integer(method, names.METHODS, BYTE_MAX),
        c_syntax.integer(usage, names.USAGES, BYTE_MAX),
        c_syntax.integer(index, most=BYTE_MAX),
    )
