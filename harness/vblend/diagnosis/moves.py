"""The ways to make a case simpler. Each yields candidates, the boldest first."""

from collections.abc import Iterator, Mapping, Sequence
from typing import TypeVar

import numpy as np
from msgspec.structs import replace

from vblend.cases.case import Case
from vblend.d3d import layout
from vblend.d3d.calls import (
    Draw,
    Layout,
    MultiplyTransform,
    SetFVF,
    SetRenderState,
    SetTransform,
    SetVertexDeclaration,
    Step,
)
from vblend.d3d.constants import FVF, DeclType, Mode, RenderState, Transform
from vblend.d3d.layout import INDICES, NORMAL, NORMAL1, POSITION, POSITION1, WEIGHTS, Array, Semantic
from vblend.d3d.numbers import as_matrix, float_bits, rotation, scaling, translation

Calls = list[Step]
T = TypeVar("T")

_ROUND: Mapping[Semantic, list[tuple[float, ...]]] = {
    POSITION: [(0, 0, 0), (1, 0, 0), (1, 2, 3)],
    POSITION1: [(4, 0, 0), (0, 4, 0)],
    NORMAL: [(0, 0, 1), (1, 0, 0), (0, 0, 2), (1, 2, 3)],
    NORMAL1: [(1, 0, 0), (0, 1, 0)],
    WEIGHTS: [(0.25,) * 4, (0.5, 0.25, 0.125, 0.5), (0,) * 4, (0.75,) * 4, (0.3, 0.2, 0.1, 0.4)],
}
_ORDER = [POSITION, WEIGHTS, INDICES, NORMAL]  # of an FVF


def swapped(calls: Sequence[Step], changes: Mapping[Step, Step]) -> Calls:
    return [changes.get(call, call) for call in calls]


def fewer_calls(case: Case) -> Iterator[Calls]:
    calls = list(case.calls)
    for state in case.states[:-1]:
        yield calls[: state.index + 1]
    acting = {Transform.WORLD + slot for draw in case.draws.values() for slot in draw.used} | {Transform.VIEW}
    yield [call for call in calls if not isinstance(call, SetTransform) or call.state in acting]
    for size in _halves(len(calls)):
        for first in range(0, len(calls), size):
            yield calls[:first] + calls[first + size :]


def fewer_vertices(case: Case) -> Iterator[Calls]:
    for index, draw in case.draws.items():
        ranges = [(draw.start, 1)]
        for size in _halves(draw.count):
            ranges += [(draw.start, draw.count - size), (draw.start + size, draw.count - size)]
        for start, count in ranges:
            if 0 < count < draw.count:
                yield [*case.calls[:index], Draw(start, count), *case.calls[index + 1 :]]


def smaller_buffers(case: Case) -> Iterator[Calls]:
    draws = [call for call in case.calls if isinstance(call, Draw)]
    if not draws:
        return
    yield swapped(case.calls, {draw: Draw(draws[-1].start, draw.count) for draw in draws})
    first, end = min(draw.start for draw in draws), max(draw.start + draw.count for draw in draws)
    for cut in dict.fromkeys([first, *(first - size for size in (1, 2) if first > size), 0]):
        for tight in (True, False):
            changes: dict[Step, Step] = {draw: Draw(draw.start - cut, draw.count) for draw in draws}
            for source, elements in case.buffers.items():
                columns = {key: rows[cut:end] for key, rows in layout.unpack(source, elements).items()}
                spacing = (0, None) if tight else (source.offset, source.stride)
                count = len(next(iter(columns.values())))
                changes[source] = layout.pack(elements, columns, count, source.stream, *spacing)
            yield swapped(case.calls, changes)


def plainer_layouts(case: Case) -> Iterator[Calls]:
    """In one stream, as an FVF where one fits, and with an element or a weight less."""
    for draw in case.draws.values():
        assert draw.state.layout
        fields = {meaning: element.type for meaning, element in draw.elements.items()}
        options = [{key: kind for key, kind in fields.items() if key in _ROUND or key == INDICES}]
        options += [{key: kind for key, kind in fields.items() if key != less} for less in fields]
        if DeclType.FLOAT1 < fields.get(WEIGHTS, 0) <= DeclType.FLOAT4:
            options.append(fields | {WEIGHTS: fields[WEIGHTS] - 1})
        streams = [draw.state.streams[stream] for stream in layout.streams_of(draw.declaration)]
        columns = {
            key: rows for each in streams for key, rows in layout.unpack(each, draw.declaration).items()
        }
        count = min(map(len, columns.values()))
        for option in options:
            call = _layout_of(option)
            elements = layout.elements_of(call)
            if elements and elements != draw.declaration:
                kept = {
                    layout.semantic(e): columns[layout.semantic(e)][:count, : layout.width(e)]
                    for e in elements
                }
                source = layout.pack(elements, kept, count)
                yield swapped(case.calls, {draw.state.layout: call} | dict.fromkeys(streams, source))


def _layout_of(fields: Mapping[Semantic, int]) -> Layout:
    elements = layout.packed(sorted(fields.items(), key=lambda field: (*_ORDER, field[0]).index(field[0])))
    flags = [0, FVF.LASTBETA_UBYTE4, FVF.LASTBETA_D3DCOLOR]
    codes = [
        code | flag | FVF.NORMAL * (NORMAL in fields)
        for code in (FVF.XYZ, *range(6, 16, 2))
        for flag in flags
    ]
    fitting = (
        call
        for call in map(SetFVF, codes)
        if layout.elements_of(call) == elements and not layout.is_disputed(call)
    )
    return next(fitting, SetVertexDeclaration(elements))


def unindexed(case: Case) -> Iterator[Calls]:
    """With the matrices of the last draw's first vertex moved to slots 0 to 3."""
    for draw in list(case.draws.values())[-1:]:
        if draw.state.indexed:
            slots = draw.slots[0].tolist()
            calls: Calls = []
            for call in case.calls:
                if isinstance(call, SetTransform | MultiplyTransform) and call.state >= Transform.WORLD:
                    lanes = [lane for lane, slot in enumerate(slots) if Transform.WORLD + slot == call.state]
                    calls += [replace(call, state=Transform.WORLD + lane) for lane in lanes]
                elif not (
                    isinstance(call, SetRenderState) and call.state == RenderState.INDEXEDVERTEXBLENDENABLE
                ):
                    calls.append(call)
            yield calls


def plainer_states(case: Case) -> Iterator[Calls]:
    choices = {
        RenderState.VERTEXBLEND.value: [Mode.WEIGHTS0.value, 1, 2, 3],
        RenderState.TWEENFACTOR.value: [float_bits(0.25), float_bits(0.75), float_bits(0.3)],
    }
    for call in dict.fromkeys(case.calls):
        if isinstance(call, SetRenderState) and call.value not in (0, Mode.TWEENING):
            for value in _before(call.value, choices.get(call.state, [])):
                yield swapped(case.calls, {call: replace(call, value=value)})


def rounder_matrices(case: Case) -> Iterator[Calls]:
    for at, call in enumerate(case.calls):
        if isinstance(call, SetTransform | MultiplyTransform):
            move = translation(10 * (max(call.state - Transform.WORLD, 0) + 1), 0, 0)
            plain = [
                move,
                translation(0, 5, 0),
                rotation(1, 90),
                rotation(2, 90),
                scaling(2, 2, 2),
                rotation(1, 90) @ move,
            ]
            rounded = [np.round(call.matrix, digits) + 0.0 for digits in range(5)]
            for matrix in _before(call.matrix, [as_matrix(each) for each in (*plain, *rounded)]):
                yield [*case.calls[:at], replace(call, matrix=matrix), *case.calls[at + 1 :]]


def rounder_vertices(case: Case) -> Iterator[Calls]:
    for source, elements in case.buffers.items():
        columns = layout.unpack(source, elements)
        for meaning, column in columns.items():
            options = [
                np.broadcast_to(each, column.shape).astype(column.dtype).tobytes()
                for each in _rounder(meaning, column)
            ]
            for data in _before(column.tobytes(), options):
                changed = columns | {meaning: np.frombuffer(data, column.dtype).reshape(column.shape)}
                new = layout.pack(elements, changed, len(column), source.stream, source.offset, source.stride)
                yield swapped(case.calls, {source: new})


def _rounder(meaning: Semantic, column: Array) -> list[Array]:
    if column.dtype.kind != "f":  # each byte to 0 in turn
        return [
            column * (np.arange(column.shape[1]) != lane)
            for lane in range(column.shape[1])
            if column[:, lane].any()
        ]
    plain = [np.array(row[: column.shape[1]]) for row in _ROUND.get(meaning, [(0,) * 4])]
    with np.errstate(all="ignore"):
        return plain + [np.round(column.astype(np.float64), digits) + 0.0 for digits in range(5)]


def _before(current: T, options: list[T]) -> list[T]:
    """The options that are plainer than the current one, so that no move undoes another."""
    return options[: options.index(current)] if current in options else options


def _halves(count: int) -> list[int]:
    return [count >> shift for shift in range(1, count.bit_length())]


MOVES = (
    fewer_vertices,
    unindexed,
    plainer_states,
    fewer_calls,
    smaller_buffers,
    plainer_layouts,
    rounder_matrices,
    rounder_vertices,
)
