"""The bytes of a case, decoded into tables of vertices and lists of indices so that they can be edited.

An edit is made to every table, whether it belongs to a binding, a write or a UP draw. It need not keep the
case legal, because every experiment is checked before it is run.
"""

from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import lru_cache, reduce
from itertools import count
from typing import NamedTuple

import numpy as np
from msgspec import structs

from vblend.cases.case import Case
from vblend.d3d import calls, fvf, layout
from vblend.d3d.buffers import Buffer
from vblend.d3d.calls import Element, Layout, SetFVF, SetStreamSource, SetVertexDeclaration, Step
from vblend.d3d.constants import FVF, INDEX_BYTES, DeclType, Usage
from vblend.d3d.device import Device, InvalidCall
from vblend.d3d.layout import INDICES, NORMAL, NORMAL1, POSITION, POSITION1, RGBA, WEIGHTS, Array, Semantic
from vblend.d3d.state import State

VECTORS = POSITION, POSITION1, NORMAL, NORMAL1
# No two sets of these, the implied one included, have the same sum, so a result shows which were used.
PLAIN_WEIGHTS = (0.25, 0.125, 0.0625, 0.5)
# What an element holds when an edit adds it. Every quarter turn changes the two normals.
_NEW_VALUES: Mapping[Semantic, Sequence[float]] = {
    WEIGHTS: PLAIN_WEIGHTS,
    INDICES: (0, 1, 2, 3),
    POSITION1: (4, 6, 8),
    NORMAL: (0.48, 0.6, 0.64),
    NORMAL1: (0.6, -0.64, 0.48),
}
_BLEND_CODES = [
    position | last_beta
    for position in (FVF.XYZ, FVF.XYZB1, FVF.XYZB2, FVF.XYZB3, FVF.XYZB4, FVF.XYZB5, FVF.XYZW)
    for last_beta in (0, FVF.LASTBETA_UBYTE4, FVF.LASTBETA_D3DCOLOR)
]


@dataclass(frozen=True, eq=False)
class Table:
    """The vertices that one call carries, and how they are packed.

    It also holds the elements that its draw finds in other streams, so that an edit can move them here.
    """

    elements: tuple[Element, ...]
    columns: Mapping[Semantic, Array]
    stream: int
    offset: int
    stride: int
    first: int | None = None  # if the call is a write, the vertex at which it starts
    filler: bytes = b"\0"  # for the bytes that no element has

    @property
    def count(self) -> int:
        return len(next(iter(self.columns.values())))

    @property
    def size(self) -> int:
        """The bytes of one vertex, without padding."""
        return layout.extent(self.elements, self.stream)

    def selected(self, vertices: Array) -> "Table":
        """Return the table with these of its buffer's vertices, in this order."""
        first = None
        if self.first is not None:
            written = np.flatnonzero((vertices >= self.first) & (vertices < self.first + self.count))
            first, last = (int(written[0]), int(written[-1])) if len(written) else (0, 0)
            vertices = vertices[first : last + 1] - self.first
        rows = vertices.clip(0, self.count - 1)
        return replace(self, columns={key: old[rows] for key, old in self.columns.items()}, first=first)


class Indices(NamedTuple):
    """The indices that one call carries."""

    values: Array
    format: int
    first: int = 0  # if the call is a write, the index at which it starts


class Decoded(NamedTuple):
    """Both are by the position of the call. A buffer that fits no layout of the case has no table."""

    tables: dict[int, Table]
    indices: dict[int, Indices]


@lru_cache(maxsize=4)
def decode(case: Case) -> Decoded:
    """Decode each buffer by the layout of the last draw that reads it, or else of the last draw of all."""
    device, decoded = Device(case.device), Decoded({}, {})
    readers: dict[Buffer, State] = {}
    contents: dict[int, tuple[Buffer | None, SetStreamSource]] = {}
    for position, call in enumerate(case.calls):
        if isinstance(call, calls.UserDraw):
            contents[position] = None, SetStreamSource(0, call.data, 0, call.stride)
        elif isinstance(call, calls.AnyDraw):
            for stream in device.streams.keys() & layout.streams_of(layout.elements_of(device.layout)):
                readers[device.streams[stream].buffer] = case.draws[position].state
        with suppress(InvalidCall):
            device.apply(call)
            if isinstance(call, SetStreamSource):
                bound = device.get(call.key) if device.recording is None else device.recording[call.key]
                contents[position] = bound.buffer, call
            elif isinstance(call, calls.WriteVertices):
                buffer, offset, stride, *_ = device.streams[call.stream]
                contents[position] = buffer, SetStreamSource(call.stream, buffer.data, offset, stride)
            elif isinstance(call, calls.WriteIndices) and device.indices:
                decoded.indices[position] = _indices(call.data, device.indices.format, call.offset)
            elif isinstance(call, calls.SetIndices):
                decoded.indices[position] = _indices(call.data, call.format)
            elif isinstance(call, calls.DrawIndexedPrimitiveUP):
                decoded.indices[position] = _indices(call.index_data, call.format)
    for position, (holder, source) in contents.items() if case.draws else ():
        last = case.draws.get(position, case.draws[max(case.draws)]).state
        if table := _table(source, readers.get(holder, last) if holder else last, case.calls[position]):
            decoded.tables[position] = table
    return decoded


def _indices(data: bytes, index_format: int, offset: int = 0) -> Indices:
    size = INDEX_BYTES[index_format]
    values = np.frombuffer(data, f"<u{size}", len(data) // size).astype(np.int64)
    return Indices(values, index_format, offset // size)


def _table(source: SetStreamSource, reader: State, call: Step) -> Table | None:
    elements = layout.elements_of(reader.layout)
    own = layout.unpack(source, elements)
    if not own or 0 < source.stride < layout.extent(elements, source.stream):
        return None
    count, columns = layout.capacity(source, elements), {}
    for other in reader.streams.values():
        for meaning, rows in layout.unpack(other, elements).items():
            columns[meaning] = own[meaning] if meaning in own else rows[np.arange(count) % len(rows)]
    table = Table(elements, columns | own, source.stream, source.offset, source.stride)
    if not isinstance(call, calls.WriteVertices):
        return table
    first, last = (
        min(max(byte - source.offset, 0) // source.stride, count - 1) if source.stride else 0
        for byte in (call.offset, call.offset + len(call.data) - 1)
    )
    return replace(table.selected(np.arange(first, last + 1)), first=first)


def with_tables(
    case: Case,
    edit: Callable[[Table], Table] = lambda table: table,
    edit_indices: Callable[[Indices], Indices] = lambda indices: indices,
) -> Case:
    """Edit every table and every list of indices. A call keeps its bytes if the edit returns what it got."""
    edited, (tables, indices) = list(case.calls), decode(case)
    for position, table in tables.items():
        if (new := edit(table)) is not table and new.size:
            edited[position] = _encoded(edited[position], new)
    for position, old in indices.items():
        if (new_indices := edit_indices(old)) is not old:
            edited[position] = _encoded_indices(edited[position], new_indices)
    return case.with_calls(edited)


def _encoded(call: Step, table: Table) -> Step:
    offset = table.offset if isinstance(call, SetStreamSource) else 0
    with np.errstate(all="ignore"):
        packing = table.stream, offset, table.stride, table.filler
        data = layout.pack(table.elements, table.columns, table.count, *packing).data
    if isinstance(call, calls.WriteVertices):
        return structs.replace(call, data=data, offset=table.offset + (table.first or 0) * table.stride)
    if isinstance(call, SetStreamSource):
        return structs.replace(call, data=data, offset=offset, stride=table.stride)
    return structs.replace(call, data=data, stride=table.stride)


def _encoded_indices(call: Step, indices: Indices) -> Step:
    size = INDEX_BYTES[indices.format]
    data = indices.values.astype(f"<u{size}").tobytes()
    if isinstance(call, calls.WriteIndices):
        return structs.replace(call, data=data, offset=indices.first * size)
    if isinstance(call, calls.SetIndices):
        return structs.replace(call, data=data, format=int(indices.format))
    return structs.replace(call, index_data=data, format=int(indices.format))


def with_column(case: Case, meaning: Semantic, change: Callable[[Array], object]) -> Case:
    """Change one element of every vertex that has it. `change` writes the new values into a table's rows."""

    def edit(table: Table) -> Table:
        if not any(layout.semantic(own) == meaning and own.stream == table.stream for own in table.elements):
            return table
        rows = table.columns[meaning].copy()
        change(rows)
        return replace(table, columns={**table.columns, meaning: rows})

    return with_tables(case, edit)


def with_values(case: Case, values: Mapping[Semantic, Sequence[float]]) -> Case:
    """Give every vertex the same values in some elements, as far as they fit. A stored w stays."""
    for meaning, value in values.items():

        def fill(rows: Array, value: Sequence[float] = value) -> None:
            is_colour = rows.dtype.kind != "f" and max(value) < 1
            rows[:, : len(value)] = np.multiply(value[: rows.shape[1]], 256.0 if is_colour else 1)

        case = with_column(case, meaning, fill)
    return case


def numbered(case: Case, *meanings: Semantic) -> Case:
    """Let some elements tell the vertices apart: a position is (vertex + 1, table, 3)."""
    return reduce(_numbered, meanings, case)


def _numbered(case: Case, meaning: Semantic) -> Case:
    """Tables that are equal stay equal, since a backend may skip a call that repeats another."""
    numbers, seen = count(1), dict[bytes, int]()

    def number(rows: Array) -> None:
        table = seen.setdefault(rows.tobytes(), next(numbers))
        if rows.dtype.kind != "f":
            return
        if meaning == WEIGHTS:
            turns = np.add.outer(np.arange(len(rows)) + table, np.arange(rows.shape[1]))
            rows[:] = np.take(PLAIN_WEIGHTS[:3], turns % 3)
        else:
            first = 1 + 2 * VECTORS.index(meaning) if meaning in VECTORS else 1
            values = np.column_stack([np.arange(len(rows)) + first, np.full((len(rows), 2), (table, 3))])
            rows[:, :3] = values[:, : rows.shape[1]]

    return with_column(case, meaning, number)


def with_layouts(case: Case, edit: Callable[[list[Element]], list[Element]], repack: bool = True) -> Case:
    """Edit the elements of every layout, and let the vertices follow.

    With `repack`, the elements of a changed layout are put one straight after another. Without it, they and
    the stride stay where they are.
    """

    def edited(elements: tuple[Element, ...]) -> tuple[Element, ...]:
        new = tuple(edit(list(elements)))
        return packed(new) if repack and new != elements else new

    def edit_table(table: Table) -> Table:
        new = replace(table, elements=edited(table.elements))
        if new.elements == table.elements:
            return table
        stride = table.stride + new.size - table.size if repack and table.stride else table.stride
        columns = {layout.semantic(element): _converted(table, element) for element in new.elements}
        return replace(new, columns=columns, stride=stride)

    def edit_layout(call: Layout) -> Layout:
        elements = edited(layout.elements_of(call))
        if elements == layout.elements_of(call) or call == SetFVF(0):
            return call
        code = fvf_for(elements) if repack and isinstance(call, SetFVF) else None
        return code or SetVertexDeclaration(elements)

    steps = with_tables(case, edit_table).calls
    return case.with_calls([edit_layout(call) if isinstance(call, Layout) else call for call in steps])


def packed(elements: Sequence[Element]) -> tuple[Element, ...]:
    """Return the same elements with no gaps between them, stream by stream."""
    result: tuple[Element, ...] = ()
    for stream in layout.streams_of(elements):
        own = [(layout.semantic(element), element.type) for element in elements if element.stream == stream]
        result += layout.packed(own, stream)
    return result


def _converted(table: Table, element: Element) -> Array:
    """Return a column in the type that its element now has. What the table lacks gets plain values."""
    meaning, (kind, width) = layout.semantic(element), layout.STORAGE[element.type]
    rows = np.tile(np.resize(_NEW_VALUES.get(meaning, 1), width), (table.count, 1)).astype(kind)
    old = table.columns.get(meaning)
    if old is not None:
        if meaning == WEIGHTS and old.dtype == np.uint8 and element.type <= DeclType.FLOAT4:
            old = old[:, RGBA[:3]] / 255
        rows[:, : old.shape[1]] = old[:, :width]
    return rows


def fvf_for(elements: tuple[Element, ...]) -> SetFVF | None:
    """Find the FVF that has these very elements, if one has."""
    sets = [element for element in elements if element.usage == Usage.TEXCOORD]
    if len(sets) > fvf.MAX_TEXTURE_SETS or any(element.type > DeclType.FLOAT4 for element in sets):
        return None
    rest = len(sets) << fvf.TEXCOUNT_SHIFT
    rest |= sum(fvf.texture_size_bits(number, layout.width(element)) for number, element in enumerate(sets))
    rest |= sum(flag for flag, meaning, _ in layout.FLAGGED if meaning in map(layout.semantic, elements))
    for code in _BLEND_CODES:
        call = SetFVF(int(code | rest))
        if layout.elements_of(call) == elements and not layout.is_disputed(call):
            return call
    return None
