"""The bytes of a case, decoded into tables of vertices and of indices so that they can be edited.

The calls say how a table is packed. So any argument or layout can be changed, and `repacked` lets the bytes
follow. An edit need not keep the case legal, because every experiment is checked before it is run.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import chain

import numpy as np
from msgspec import structs
from numpy.typing import ArrayLike

from vblend.cases.case import Case
from vblend.d3d import calls, layout
from vblend.d3d.buffers import Buffer
from vblend.d3d.calls import Element, NewBuffer, SetIndices, SetStreamSource, Step
from vblend.d3d.constants import INDEX_BYTES, DeclType
from vblend.d3d.layout import INDICES, NORMAL, NORMAL1, POSITION, POSITION1, RGBA, WEIGHTS, Array, Semantic
from vblend.diagnosis.changes import played
from vblend.diagnosis.recent import remembered
from vblend.oracle.draw import DrawInput

INDEX: Semantic = (-1, 0)  # the one column of a table of indices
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


@dataclass(frozen=True, eq=False)
class Table:
    """The vertices or the indices in a buffer, as one call leaves them: a binding, a write or a UP draw."""

    position: int  # of that call
    binding: int  # of the call that bound the buffer, which for a write is an earlier one
    source: NewBuffer  # the buffer, with its offset and its stride or its format
    reader: DrawInput  # whose layout gives the columns
    columns: Mapping[Semantic, Array]
    written: Array  # the numbers of the rows that the call itself gives
    filler: bytes = b"\0"  # for the bytes that no element has

    @property
    def count(self) -> int:
        return len(next(iter(self.columns.values())))

    @property
    def is_of_indices(self) -> bool:
        return INDEX in self.columns

    def selected(self, rows: Array) -> "Table":
        """Return the table with these rows, in this order. A number out of range gives the nearest row."""
        rows = rows.clip(0, self.count - 1)
        written = np.flatnonzero(np.isin(rows, self.written))
        columns = {meaning: column[rows] for meaning, column in self.columns.items()}
        return replace(self, columns=columns, written=written if len(written) else np.arange(1))


def _buffers(call: Step) -> list[NewBuffer]:
    """List what a binding or a UP draw brings, with the vertices before the indices."""
    if isinstance(call, NewBuffer):
        return [call]
    assert isinstance(call, calls.UserDraw)
    indices = [SetIndices(call.index_data, call.format)] if isinstance(call, calls.IndexedDraw) else []
    return [SetStreamSource(0, call.data, 0, call.stride), *indices]


def _tables_of(case: Case) -> list[Table]:
    """Decode each buffer by the layout of the last draw that reads it, or else of the last draw of all."""
    bindings: dict[Buffer, int] = {}
    readers: dict[int, int] = {}  # the position of a draw, by that of the binding
    contents: list[tuple[int, int, NewBuffer]] = []
    for position, (call, device) in enumerate(played(case)) if case.draws else ():
        if isinstance(call, calls.UserDraw):
            readers[position] = position
            contents += [(position, position, source) for source in _buffers(call)]
        elif position in case.draws:
            for stream in device.streams.keys() & layout.streams_of(case.draws[position].declaration):
                readers[bindings[device.streams[stream].buffer]] = position
        elif isinstance(call, NewBuffer | calls.Write):
            recorded = device.recording if isinstance(call, NewBuffer) else None
            if bound := (recorded or {}).get(call.key) or device.get(call.key):
                binding = bindings.setdefault(bound.buffer, position)
                (source,) = _buffers(case.calls[binding])
                contents.append((position, binding, structs.replace(source, data=bound.buffer.data)))
    tables = []
    for position, binding, source in contents:
        reader = case.draws[readers.get(binding, max(case.draws))]
        if columns := _columns(source, reader.declaration, case):
            written = _rows_given(case.calls[position], source, len(next(iter(columns.values()))))
            tables.append(Table(position, binding, source, reader, columns, written))
    return tables


decode = remembered(_tables_of, lambda case: case)


def _packing(source: NewBuffer) -> tuple[int, int]:
    """Return the byte at which the first row starts, and how far apart the rows are."""
    if isinstance(source, SetIndices):
        return 0, INDEX_BYTES[source.format]
    return source.offset, source.stride


def _rows_given(call: Step, source: NewBuffer, count: int) -> Array:
    """List the rows of a buffer that a write touches. Any other call gives them all."""
    start, size = _packing(source)
    if not (isinstance(call, calls.WriteVertices | calls.WriteIndices) and size):
        return np.arange(count)
    ends = np.array([call.offset, call.offset + len(call.data) - 1])
    first, last = ((ends - start) // size).clip(0, count - 1)
    return np.arange(first, last + 1)


def _columns(source: NewBuffer, elements: Sequence[Element], case: Case) -> dict[Semantic, Array]:
    """Decode a buffer into columns, or into none if the layout does not fit it.

    With a stride of 0, the one stored row is repeated for every vertex that is drawn.
    """
    _, size = _packing(source)
    if isinstance(source, SetIndices):
        indices = np.frombuffer(source.data, f"<u{size}", len(source.data) // size)
        return {INDEX: indices.astype(np.int64)[:, None]} if len(indices) else {}
    columns = layout.unpack(source, elements)
    if not size:
        count = max(draw.end for draw in case.draws.values())
        return {meaning: np.repeat(row, count, 0) for meaning, row in columns.items()}
    return columns if size >= layout.extent(elements, source.stream) else {}


def repacked(case: Case, steps: Sequence[Step], edit: Callable[[Table], Table] = lambda table: table) -> Case:
    """Put other calls in the places of a case's own, and pack its tables as those say.

    Each table may be edited first. A call keeps its bytes if neither its table nor its packing has changed.
    """
    packed = list(steps)
    for table in decode(case):
        new, old_layout = edit(table), table.reader.state.layout
        new_layout = steps[case.calls.index(old_layout)] if old_layout else None
        assert isinstance(new_layout, calls.Layout | None)
        is_packed_anew = any(steps[place] != case.calls[place] for place in (table.position, table.binding))
        if new is not table or is_packed_anew or new_layout != old_layout:
            source = _buffers(steps[table.binding])[-1 if table.is_of_indices else 0]
            elements = layout.elements_of(new_layout)
            packed[table.position] = _encoded(new, packed[table.position], source, elements)
    return case.with_calls(packed)


def _encoded(table: Table, call: Step, source: NewBuffer, elements: Sequence[Element]) -> Step:
    """Give a call the bytes of its table. A write that starts at byte 0 goes on doing so."""
    start, size = _packing(source)
    is_partial = isinstance(call, calls.WriteVertices | calls.WriteIndices) and call.offset > 0
    rows = np.arange(table.written[0] if is_partial else 0, table.written[-1] + 1)
    if isinstance(source, SetIndices):
        data = table.columns[INDEX][rows].astype(f"<u{size}").tobytes()
    elif own := [element for element in elements if element.stream == source.stream]:
        with np.errstate(all="ignore"):
            columns = {layout.semantic(element): _converted(table, element, rows) for element in own}
        packing = source.stream, 0 if is_partial else start, size, table.filler
        data = layout.pack(own, columns, len(rows), *packing).data
    else:
        return call
    if is_partial:
        return structs.replace(call, data=data, offset=start + int(rows[0]) * size)
    return structs.replace(call, **{"index_data" if table.is_of_indices and call.returns else "data": data})


def _converted(table: Table, element: Element, rows: Array) -> Array:
    """Return some rows of a column, in the type that its element now has.

    An element that has come from another stream brings its values along, and a new one gets plain values.
    """
    meaning, (kind, width) = layout.semantic(element), layout.STORAGE[element.type]
    converted = np.tile(np.resize(_NEW_VALUES.get(meaning, 1), width), (len(rows), 1)).astype(kind)
    reader = table.reader
    of_all_streams = (layout.unpack(source, reader.declaration) for source in reader.state.streams.values())
    if holder := next((own for own in chain([table.columns], of_all_streams) if meaning in own), None):
        old = holder[meaning][rows % len(holder[meaning])]
        if meaning == WEIGHTS and old.dtype == np.uint8 and element.type <= DeclType.FLOAT4:
            old = old[:, RGBA[:3]] / 255
        converted[:, : old.shape[1]] = old[:, :width]
    return converted


def with_vertices(case: Case, edit: Callable[[Table], Table]) -> Case:
    """Edit every table of vertices."""
    return repacked(case, case.calls, lambda table: table if table.is_of_indices else edit(table))


def with_column(case: Case, meaning: Semantic, change: Callable[[Array], Array]) -> Case:
    """Change one column in every table that has it. `change` is given a copy, which it may write into."""

    def edit(table: Table) -> Table:
        if meaning not in table.columns:
            return table
        old = table.columns[meaning]
        with np.errstate(all="ignore"):
            return replace(table, columns={**table.columns, meaning: change(old.copy()).astype(old.dtype)})

    return repacked(case, case.calls, edit)


def with_values(case: Case, values: Mapping[Semantic, ArrayLike], first_lane: int = 0) -> Case:
    """Give the vertices these rows in some elements, over and over, as far as they fit. A stored w stays."""

    def filled(meaning: Semantic, rows: Array) -> Array:
        given = np.atleast_2d(values[meaning])[:, first_lane : rows.shape[1]]
        lanes = list(range(first_lane, first_lane + given.shape[1]))
        if meaning == WEIGHTS and rows.dtype == np.uint8:
            given, lanes = np.round(255 * given), [RGBA[lane] for lane in lanes]
        rows[:, lanes] = given[np.arange(len(rows)) % len(given)]
        return rows

    for meaning in values:
        case = with_column(case, meaning, partial(filled, meaning))
    return case


def numbered(case: Case, *meanings: Semantic) -> Case:
    """Let some elements tell the vertices apart: a position is (vertex + 1, table, 3).

    Tables that are equal stay equal, since a backend may skip a call that repeats another.
    """

    def number(meaning: Semantic, seen: dict[bytes, int], rows: Array) -> Array:
        table = seen.setdefault(rows.tobytes(), len(seen) + 1)
        if rows.dtype.kind == "f" and meaning == WEIGHTS:
            return weights_in_turn(table + np.arange(len(rows)), rows.shape[1])
        if rows.dtype.kind == "f":
            first = 1 + 2 * VECTORS.index(meaning) if meaning in VECTORS else 1
            values = np.column_stack([np.arange(len(rows)) + first, np.full((len(rows), 2), (table, 3))])
            rows[:, :3] = values[:, : rows.shape[1]]
        return rows

    for meaning in meanings:
        case = with_column(case, meaning, partial(number, meaning, {}))
    return case


def weights_in_turn(vertices: Array, width: int) -> Array:
    """Return plain weights that differ from one vertex to the next, so that a read of the wrong one shows."""
    return np.take(PLAIN_WEIGHTS, np.add.outer(vertices, np.arange(width)) % 3)
