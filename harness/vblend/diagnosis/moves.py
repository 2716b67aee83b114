"""Ways to make a case shorter or its numbers rounder. Each gives candidates, the boldest first."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from typing import TypeVar

import numpy as np
from msgspec.structs import replace

from vblend.cases.case import Case
from vblend.d3d import layout
from vblend.d3d.calls import (
    AnyDraw,
    DrawIndexedPrimitive,
    GetTransform,
    Layout,
    NewBuffer,
    SetFVF,
    SetRenderState,
    SetVertexDeclaration,
    Step,
    UserDraw,
    Write,
    listed_name,
)
from vblend.d3d.constants import RenderState, Transform
from vblend.d3d.layout import INDICES, NORMAL, NORMAL1, POSITION, POSITION1, WEIGHTS, Array, Semantic
from vblend.d3d.numbers import as_matrix, float_bits, rotation, scaling
from vblend.diagnosis import edits
from vblend.diagnosis.edits import SetsMatrix
from vblend.diagnosis.traits.buffers import as_fvf
from vblend.diagnosis.traits.indices import renumbered
from vblend.diagnosis.traits.weights import PLAIN_WEIGHTS

T = TypeVar("T")

_ROUND_VALUES: Mapping[Semantic, Sequence[tuple[float, ...]]] = {
    POSITION: [(0, 0, 0), (1, 0, 0), (1, 2, 3)],
    POSITION1: [(4, 0, 0), (0, 4, 0)],
    NORMAL: [(0, 0, 1), (1, 0, 0), (0, 0, 2), (1, 2, 3)],
    NORMAL1: [(1, 0, 0), (0, 1, 0)],
    WEIGHTS: [PLAIN_WEIGHTS, (0, 0, 0, 0), (0.75, 0.75, 0.75, 0.75), (0.3, 0.2, 0.1, 0.4)],
}
_ROUND_FACTORS = [float_bits(0.25), float_bits(0.75), float_bits(0.3)]
_DIGITS = (0, 1, 2, 4)


def only_what_is_read(case: Case) -> Iterator[Case]:
    """Without the calls that the rules say have no part in the last one's result."""
    last = case.states[-1]
    states = {Transform.WORLD + slot for slot in edits.used_slots(case)} | {int(Transform.VIEW)}
    if isinstance(last.call, GetTransform):
        states.add(last.call.state)
    settings = [call for call in case.calls[: last.index] if not call.returns]
    yield case.with_calls([*settings, *case.calls[last.index :]])
    yield edits.without(case, lambda call: isinstance(call, SetsMatrix) and call.state not in states)


def basic_calls(case: Case) -> Iterator[Case]:
    """In the calls that every backend takes. Most mistakes do not depend on the others."""
    plain = case.plain() if any(map(listed_name, case.calls)) else None
    if plain:
        yield plain


def one_mesh(case: Case) -> Iterator[Case]:
    """With every draw the same as the last, from buffers that are bound once, at the start."""
    last = case.states[-1]
    if len(case.draws) < 2 or last.index not in case.draws:
        return
    buffers: list[Step] = []
    if not isinstance(last.call, UserDraw):
        buffers += [last.streams[stream] for stream in layout.streams_of(layout.elements_of(last.layout))]
    if isinstance(last.call, DrawIndexedPrimitive) and last.indices:
        buffers.append(last.indices)
    others = [call for call in case.calls if not isinstance(call, NewBuffer | Write)]
    calls = [*buffers, *(last.call if isinstance(call, AnyDraw) else call for call in others)]
    if Counter(calls) != Counter(case.calls):
        yield case.with_calls(calls)


def fewer_calls(case: Case) -> Iterator[Case]:
    """Without a half of the calls, then a quarter, and so on. The last draw or query stays."""
    last = case.states[-1].index
    others = [index for index in range(len(case.calls)) if index != last]
    size = len(others)
    while size:
        for first in range(0, len(others), size):
            dropped = set(others[first : first + size])
            yield case.with_calls([call for index, call in enumerate(case.calls) if index not in dropped])
        size //= 2


def usual_forms(case: Case) -> Iterator[Case]:
    """With an FVF, with no vertex that is not drawn, and in the lowest slots.

    The kind of device stays, since another may fail the same calls for another cause.
    """
    yield as_fvf(case)
    yield edits.with_vertices(case)
    if any(draw.state.indexed for draw in case.draws.values()):
        used = edits.used_slots(case)
        if len(used) == 1 and max(used) > 1:
            yield renumbered(case, {max(used): 1})


def shorter_layouts(case: Case) -> Iterator[Case]:
    """With one element fewer in a layout that no draw uses. The traits take care of the others."""
    used = {draw.state.layout for draw in case.draws.values()}
    for call in dict.fromkeys(case.calls):
        if not isinstance(call, Layout) or call in used:
            continue
        fields = [(layout.semantic(element), element.type) for element in layout.elements_of(call)]
        for dropped in (field for field in fields if field[0] != POSITION):
            elements = layout.packed(field for field in fields if field != dropped)
            shorter = edits.fvf_for(elements) if isinstance(call, SetFVF) else SetVertexDeclaration(elements)
            if shorter:
                yield edits.replaced(case, {call: shorter})


def rounder_factors(case: Case) -> Iterator[Case]:
    for call in dict.fromkeys(case.calls):
        if isinstance(call, SetRenderState) and call.state == RenderState.TWEENFACTOR:
            for value in _before(call.value, _ROUND_FACTORS):
                yield edits.replaced(case, {call: replace(call, value=value)})


def rounder_matrices(case: Case) -> Iterator[Case]:
    for index, call in enumerate(case.calls):
        if isinstance(call, SetsMatrix):
            move = edits.plain_matrix(call.state)
            plain = [move, rotation(1, 90), rotation(2, 90), scaling(2, 2, 2), rotation(1, 90) @ move]
            rounded = [np.round(call.matrix, digits) + 0.0 for digits in _DIGITS]
            for matrix in _before(call.matrix, list(map(as_matrix, plain + rounded))):
                yield edits.with_call_at(case, index, replace(call, matrix=matrix))


def rounder_vertices(case: Case) -> Iterator[Case]:
    """With a rounder value in one element of every vertex."""
    if not case.draws:
        return
    draw = case.draws[max(case.draws)]
    for meaning in draw.elements:
        value = draw.column(meaning)[-1]
        options = [option.tolist() for option in _rounder(meaning, value)]
        for option in _before(value.tolist(), options):
            yield _filled(case, meaning, option)


def _filled(case: Case, meaning: Semantic, value: list[float]) -> Case:
    def fill(draw: object, rows: Array) -> None:
        if rows.shape[1] == len(value):
            rows[:] = value

    return edits.with_column(case, meaning, fill)


def _rounder(meaning: Semantic, value: Array) -> list[Array]:
    if value.dtype.kind != "f":
        lanes = np.flatnonzero(value)
        if meaning == INDICES:
            lanes = lanes[::-1]
        return [np.where(np.arange(len(value)) == lane, 0, value) for lane in lanes]
    plain = [np.array(row[: len(value)]) for row in _ROUND_VALUES.get(meaning, [(0, 0, 0, 0)])]
    with np.errstate(all="ignore"):
        rounded = [np.round(value.astype(np.float64), digits) + 0.0 for digits in _DIGITS]
        return [option.astype(value.dtype) for option in plain + rounded if len(option) == len(value)]


def _before(current: T, options: list[T]) -> list[T]:
    """The options that are plainer than the current one, so that no move undoes another."""
    return options[: options.index(current)] if current in options else options


def usual_order(case: Case) -> Iterator[Case]:
    yield edits.in_usual_order(case)


ROUNDING = (usual_forms, shorter_layouts, rounder_factors, rounder_matrices, rounder_vertices, usual_order)
