"""Vertices written as a table, packed into a buffer."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import combinations, islice
from typing import NoReturn

import numpy as np

from vblend.d3d import layout, names
from vblend.d3d.calls import Element, SetStreamSource
from vblend.d3d.constants import BYTE_MAX, DeclType
from vblend.d3d.layout import INDICES, NORMAL, NORMAL1, POSITION, POSITION1, WEIGHTS, Semantic
from vblend.inputs.limits import MAX_BUFFER_BYTES
from vblend.inputs.scenes import c_syntax
from vblend.inputs.scenes.values import as_float_bits, counted
from vblend.text.document import DECIMAL_COMMA, Node
from vblend.text.wording import plural

_BLENDED = {POSITION, POSITION1, NORMAL, NORMAL1, WEIGHTS, INDICES}
Elements = dict[Semantic, Element]
Cells = dict[Semantic, Node]  # a row as it is written
Row = dict[Semantic, Sequence[float]]  # a row as numbers


@dataclass
class Table:
    """A table as a buffer, and what the buffer no longer shows."""

    source: SetStreamSource
    lines: list[int]  # of each row
    # Each way in which the rows and the layout disagree, with its first line. That may be the very mistake
    # that a user is looking for, so `check` reports it with the others instead of refusing the file.
    mismatches: dict[str, int]
    # The length and the line of the shortest list of indices. Only a draw can say whether that is too few.
    fewest_indices: tuple[int, int] | None
    float_bits: list[Node]  # the first number that looks like a float's bits

    def merge(self, other: "Table") -> None:
        """Take on the faults of another table that packs to the same buffer."""
        self.mismatches = other.mismatches | self.mismatches
        self.fewest_indices = min(filter(None, [self.fewest_indices, other.fewest_indices]), default=None)


def pack_table(
    node: Node, declaration: Sequence[Element], stream: int, offset: int, stride: int | None
) -> Table:
    """Pack the rows of a table for the elements that a layout has in one stream."""
    elements = {layout.semantic(element): element for element in declaration if element.stream == stream}
    _refuse_what_cannot_be_packed(node, declaration, stream)
    size = layout.extent(declaration, stream)
    spacing = max(size, stride or 0)  # a stride that is too small is for `check` to report
    if offset + len(node.items()) * spacing > MAX_BUFFER_BYTES:
        node.fail(f"the buffer would be larger than the limit of {MAX_BUFFER_BYTES >> 20} MiB")
    cells = [_named_cells(row) if row.is_mapping else _flat_cells(row, elements) for row in node.items()]
    rows = [_numbers(row, elements) for row in cells]
    data, lines = _packed(rows, elements, offset, spacing), [row.line for row in node.items()]
    return Table(
        SetStreamSource(stream, data, offset, size if stride is None else stride),
        lines,
        _mismatches(zip(lines, cells, rows, strict=True), elements),
        _fewest_indices(cells),
        _first_float_bits(cells, elements),
    )


def _refuse_what_cannot_be_packed(node: Node, declaration: Sequence[Element], stream: int) -> None:
    if not declaration:
        node.fail("no layout is set, so this table cannot be packed; call SetFVF or SetVertexDeclaration")
    if stream not in layout.streams_of(declaration):
        node.fail(f"the layout has no element in stream {stream}, so this table cannot be packed")
    if not node.items():
        node.fail("the table has no vertices")


# Reading and packing


def _named_cells(row: Node) -> Cells:
    return {names.COLUMNS[key.choice(names.COLUMNS, "column")]: value for key, value in row.pairs()}


def _flat_cells(row: Node, elements: Elements) -> Cells:
    """A row that has its values in the order of the layout."""
    items = c_syntax.flattened(row)
    widths: list[int] = []
    for element in elements.values():
        following = items[sum(widths) : sum(widths) + 1]
        whole = element.type == DeclType.D3DCOLOR or (_is_bytes(element) and any(map(_is_dword, following)))
        widths.append(1 if whole else layout.width(element))
    values = iter(counted(Node(row.path, row.line, children=items), sum(widths), "numbers for this layout"))
    cells = {}
    for meaning, width in zip(elements, widths, strict=True):
        own = list(islice(values, width))
        cells[meaning] = own[0] if width == 1 else Node(row.path, row.line, children=own)
    return cells


def _numbers(cells: Cells, elements: Elements) -> Row:
    return {
        meaning: _components(cells[meaning], elements[meaning]) for meaning in elements if meaning in cells
    }


def _is_bytes(element: Element) -> bool:
    return layout.STORAGE[element.type][0] == "u1"


def _is_dword(item: Node) -> bool:
    """Whether a value is written as four bytes in one: with eight hex digits, or by a macro or a shift."""
    return bool(re.search(r"0x[0-9a-f]{8}|d3dcolor_|<<", (item.scalar or "").lower()))


def _components(cell: Node, element: Element) -> Sequence[float]:
    kind, room = layout.STORAGE[element.type]
    cell = c_syntax.listed(cell)
    items = cell.one_or_more()
    if element.type == DeclType.D3DCOLOR and len(items) != 1:
        _refuse_colour_list(cell, element)
    if element.type == DeclType.D3DCOLOR or (_is_bytes(element) and not cell.is_list):
        return list(c_syntax.integer(items[0]).to_bytes(4, "little"))
    if _is_bytes(element):
        given = items if 0 < len(items) < room else counted(cell, room)
        return _padded([c_syntax.integer(item, most=BYTE_MAX) for item in given], room)
    if np.dtype(kind).kind != "f":
        limits = np.iinfo(kind)
        return [item.integer(limits.min, limits.max) for item in counted(cell, room)]
    if layout.semantic(element) != WEIGHTS:
        return [c_syntax.number(item) for item in counted(cell, room)]
    weights = [c_syntax.number(item) for item in items]
    for item, weight in zip(items, weights, strict=True):
        if item.maybe_fraction and item.text().isdigit() and (weight > 1 or len(items) > room):
            item.fail(f"`{item.text()}` would be a weight of its own; {DECIMAL_COMMA}")
    return weights


def _refuse_colour_list(cell: Node, element: Element) -> NoReturn:
    meaning = layout.semantic(element)
    cause = f"the layout makes `{names.column_name(meaning)}` a D3DCOLOR, so give one DWORD and not a list"
    if meaning == INDICES:
        cell.fail(
            f"{cause}, such as 0x00000001: no page says which of its bytes is index0. "
            "To list the indices, use D3DFVF_LASTBETA_UBYTE4 or D3DDECLTYPE_UBYTE4"
        )
    cell.fail(f"{cause}, such as 0x00330000 or D3DCOLOR_ARGB(0, 51, 0, 0)")


def _padded(values: Sequence[float], length: int) -> list[float]:
    return [*values[:length], *[0] * (length - len(values))]


def _packed(rows: list[Row], elements: Elements, offset: int, stride: int) -> bytes:
    """A cell that a row leaves out is not written, because another element may share its bytes."""
    data = bytearray(offset + len(rows) * stride)
    for meaning, element in elements.items():
        given = [number for number, row in enumerate(rows) if meaning in row]
        if given:
            values = [_padded(rows[number][meaning], layout.width(element)) for number in given]
            with np.errstate(over="ignore"):
                layout.column(data, element, offset, stride, len(rows))[given] = values
    return bytes(data)


# What `check` has to say of a table


def _mismatches(rows: Iterable[tuple[int, Cells, Row]], elements: Elements) -> dict[str, int]:
    """Return each way in which the rows, each given with its line, disagree with the layout."""
    overlapping = [pair for pair in combinations(elements.values(), 2) if layout.overlap(*pair)]
    first_lines: dict[str, int] = {}
    for line, cells, row in rows:
        unknown = [names.column_name(meaning) for meaning in cells if meaning not in elements]
        messages = [f"the table gives `{name}`, which the layout lacks" for name in unknown]
        for message in messages + _wrong_lengths(row, elements) + _conflicts(row, overlapping):
            first_lines.setdefault(message, line)
    return first_lines


def _fewest_indices(rows: list[Cells]) -> tuple[int, int] | None:
    lists = [row[INDICES] for row in rows if INDICES in row and row[INDICES].is_list]
    return min(((len(cell.items()), cell.line) for cell in lists), default=None)


def _first_float_bits(rows: list[Cells], elements: Elements) -> list[Node]:
    floats = [meaning for meaning, element in elements.items() if element.type <= DeclType.FLOAT4]
    cells = (row[meaning] for row in rows for meaning in floats if meaning in row)
    numbers = (number for cell in cells for number in cell.scalars())
    return list(islice(filter(as_float_bits, numbers), 1))


def _wrong_lengths(row: Row, elements: Elements) -> list[str]:
    """The elements that blending reads must be given in full, by their own cells or by others over them."""
    messages = []
    for meaning, element in elements.items():
        count, room = len(row.get(meaning, ())), layout.width(element)
        if count == room or meaning not in _BLENDED:
            continue
        covered = {byte for other in row for byte in _bytes_of(elements[other])}
        if meaning in row or not covered.issuperset(_bytes_of(element)):
            given = f"{plural(count, 'number')} for `{names.column_name(meaning)}`"
            messages.append(f"the table gives {given}, where the layout holds {room}")
    return messages


def _conflicts(row: Row, overlapping: list[tuple[Element, Element]]) -> list[str]:
    """Cells that share bytes must give them the same values."""
    messages = []
    for pair in overlapping:
        one, other = map(layout.semantic, pair)
        if one in row and other in row:
            size = max(map(layout.end, pair))
            forwards, backwards = {one: pair[0], other: pair[1]}, {other: pair[1], one: pair[0]}
            if _packed([row], forwards, 0, size) != _packed([row], backwards, 0, size):
                columns = f"`{names.column_name(one)}` and `{names.column_name(other)}`"
                messages.append(f"the table gives different values for {columns}, which share bytes")
    return messages


def _bytes_of(element: Element) -> range:
    return range(element.offset, layout.end(element))
