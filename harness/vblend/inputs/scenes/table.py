"""Vertices written as a table, packed into a buffer."""

from collections.abc import Sequence

import numpy as np

from vblend.d3d import layout, names
from vblend.d3d.calls import Element, SetStreamSource
from vblend.d3d.constants import DeclType
from vblend.d3d.layout import INDICES, NORMAL, NORMAL1, POSITION, POSITION1, WEIGHTS, Semantic
from vblend.inputs.scenes.values import counted
from vblend.text.document import DECIMAL_COMMA, Node
from vblend.text.wording import plural

_BLENDED = {POSITION, POSITION1, NORMAL, NORMAL1, WEIGHTS, INDICES}
MAX_BUFFER_BYTES = 256 << 20


def pack_table(
    table: Node, declaration: Sequence[Element], stream: int, offset: int, stride: int | None
) -> tuple[SetStreamSource, dict[str, int]]:
    """The buffer; and each way in which the rows and the layout disagree, with its first line.

    Such a disagreement is the very mistake that a user may be looking for, so it is a finding and not
    a reason to refuse the file.
    """
    elements = {layout.semantic(each): each for each in declaration if each.stream == stream}
    if not elements:
        table.fail(f"the layout has no element in stream {stream}, so this table cannot be packed")
    rows = table.items()
    if not rows:
        table.fail("the table has no vertices")
    size = layout.extent(declaration, stream)
    if offset + len(rows) * max(size, stride or 0) > MAX_BUFFER_BYTES:
        table.fail(f"the buffer would be larger than the limit of {MAX_BUFFER_BYTES >> 20} MiB")
    mismatches: dict[str, int] = {}
    columns: dict[Semantic, list[list[float]]] = {meaning: [] for meaning in elements}
    for row in rows:
        cells = _named_cells(row) if row.is_mapping else _flat_cells(row, elements)
        for meaning in sorted(cells.keys() - elements.keys()):
            mismatches.setdefault(
                f"the table gives `{names.column_name(meaning)}`, which the layout lacks", row.line
            )
        for meaning, element in elements.items():
            room = layout.width(element)
            values = _components(cells[meaning], element) if meaning in cells else []
            if len(values) != room and meaning in _BLENDED:
                given = f"{plural(len(values), 'number')} for `{names.column_name(meaning)}`"
                mismatches.setdefault(f"the table gives {given}, where the layout holds {room}", row.line)
            columns[meaning].append([*values, *[0] * room][:room])
    with np.errstate(over="ignore"):
        source = layout.pack(declaration, columns, len(rows), stream, offset, max(size, stride or 0))
    return SetStreamSource(stream, source.data, offset, size if stride is None else stride), mismatches


def fewest_indices(table: Node) -> tuple[int, int]:
    """The length and the line of the shortest list of indices. Only the draw can say if that is too few."""
    cells = (_named_cells(row).get(INDICES) for row in table.items() if row.is_mapping)
    return min(((len(cell.items()), cell.line) for cell in cells if cell and cell.is_list), default=(4, 0))


def _named_cells(row: Node) -> dict[Semantic, Node]:
    return {names.COLUMNS[key.choice(names.COLUMNS, "column")]: value for key, value in row.pairs()}


def _flat_cells(row: Node, elements: dict[Semantic, Element]) -> dict[Semantic, Node]:
    widths = [1 if each.type == DeclType.D3DCOLOR else layout.width(each) for each in elements.values()]
    items = iter(counted(row, sum(widths), "numbers for this layout"))
    return {
        meaning: Node(row.path, row.line, children=[next(items) for _ in range(width)])
        for meaning, width in zip(elements, widths, strict=True)
    }


def _components(cell: Node, element: Element) -> Sequence[float]:
    kind, room = layout.STORAGE[element.type]
    items = cell.one_or_more()
    if element.type == DeclType.D3DCOLOR:
        return list(
            counted(cell, 1, "DWORD, such as 0x00330000, for a D3DCOLOR")[0].integer().to_bytes(4, "little")
        )
    if kind == "u1" and not cell.is_list:
        return list(cell.integer().to_bytes(4, "little"))
    if kind == "u1" and 0 < len(items) < room:
        return [item.integer(0, 255) for item in items] + [0] * (room - len(items))
    if layout.semantic(element) == WEIGHTS and "f" in kind:
        weights = [item.number() for item in items]
        for item, weight in zip(items, weights, strict=True):
            if item.glued and item.text().isdigit() and (weight > 1 or len(items) > room):
                item.fail(f"`{item.text()}` would be a weight of its own; {DECIMAL_COMMA}")
        return weights
    if "f" in kind:
        return [item.number() for item in counted(cell, room)]
    limits = np.iinfo(kind)
    return [item.integer(limits.min, limits.max) for item in counted(cell, room)]
