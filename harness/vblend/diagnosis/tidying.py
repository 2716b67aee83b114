"""Ways to make a case shorter or its numbers rounder, which say nothing about when it goes wrong.

Each proposes cases, the boldest first.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import partial
from itertools import groupby

import numpy as np
from msgspec.structs import replace

from vblend.cases.case import Case
from vblend.d3d import calls, layout
from vblend.d3d.calls import AnyDraw, SetRenderState, Step
from vblend.d3d.constants import RenderState, Transform
from vblend.d3d.layout import INDICES, NORMAL, NORMAL1, POSITION, POSITION1, WEIGHTS, Array, Semantic
from vblend.d3d.numbers import as_matrix, float_bits, rotation, scaling
from vblend.d3d.pieces import Group, Key
from vblend.diagnosis import edits, tables
from vblend.diagnosis.edits import LOW_SLOTS, SetsMatrix
from vblend.diagnosis.failures import Site
from vblend.diagnosis.tables import Indices, Table
from vblend.diagnosis.traits.layouts import without_element
from vblend.diagnosis.traits.states import renumbered, slots_of

Pass = Callable[[Site], Iterator[Case]]

_ROUND_VALUES: Mapping[Semantic, Sequence[tuple[float, ...]]] = {
    POSITION: [(1, 2, 3)],
    POSITION1: [(5, 6, 7)],
    NORMAL: [(0, 0, 1), (1, 0, 0), (0, 0, 2), (1, 2, 3)],
    NORMAL1: [(1, 0, 0), (0, 1, 0)],
    WEIGHTS: [tables.PLAIN_WEIGHTS, (0.5, 0.25, 0.125, 0), (0, 0, 0, 0), (0.75,) * 4, (0.3, 0.2, 0.1, 0.4)],
}
_ROUND_FACTORS = [float_bits(0.25), float_bits(0.75), float_bits(0.3)]
_DIGITS = (0, 1, 2, 4)


# These are repeated for as long as they succeed, so each must make a case smaller.


def only_what_is_read(site: Site) -> Iterator[Case]:
    """Leave out the calls that the rules say have no part in the result."""
    case, read = site.alone, {Transform.WORLD + slot for slot in slots_of(site)} | {int(Transform.VIEW)}
    yield edits.without_positions(case, [state.index for state in case.states[:-1]])
    yield edits.without(case, lambda call: isinstance(call, SetsMatrix) and call.state not in read)
    read |= {Transform.WORLD + slot for slot in (site.draw.used if site.is_draw else ())}
    yield edits.without(case, lambda call: isinstance(call, SetsMatrix) and call.state not in read)


def fewer_calls(site: Site) -> Iterator[Case]:
    """Leave out a half of the calls, then a quarter, and so on. The last draw or query stays."""
    others = [position for position in range(len(site.alone.calls)) if position != site.state.index]
    size = len(others)
    while size:
        for first in range(0, len(others), size):
            yield edits.without_positions(site.alone, others[first : first + size])
        size //= 2


def lower_slots(site: Site) -> Iterator[Case]:
    """Move the highest matrix that is set to a lower slot, or let the view become matrix 0."""
    case = site.alone
    states = {call.key.number for call in case.calls if call.group == Group.TRANSFORM}
    for slot in sorted(
        (state - Transform.WORLD for state in states if state >= Transform.WORLD), reverse=True
    ):
        free = [lower for lower in range(min(slot, LOW_SLOTS)) if Transform.WORLD + lower not in states]
        yield from (renumbered(case, {slot: lower}) for lower in free)
    if Transform.VIEW in states and Transform.WORLD not in states:
        view, world = Key(Group.TRANSFORM, Transform.VIEW), int(Transform.WORLD)
        yield edits.mapped(
            case, lambda call: replace(call, state=world) if call.group and call.key == view else call
        )


def smaller_buffers(site: Site) -> Iterator[Case]:
    """Cut off the vertices and the indices after the last that are drawn."""
    draws = site.alone.draws.values()
    vertices = max((draw.end for draw in draws), default=1)
    indices = max((getattr(draw.call, "start_index", 0) + draw.count for draw in draws), default=1)

    def cut(table: Table) -> Table:
        return table.selected(np.arange(vertices)) if (table.first or 0) + table.count > vertices else table

    def cut_indices(old: Indices) -> Indices:
        return old._replace(values=old.values[: max(indices - old.first, 1)])

    def narrowed(call: Step) -> Step:
        if not isinstance(call, calls.IndexedDraw):
            return call
        room = vertices - getattr(call, "base", 0) - call.min_index
        return replace(call, num_vertices=max(min(call.num_vertices, room), 1))

    yield edits.mapped(tables.with_tables(site.alone, cut, cut_indices), narrowed)


# Each of these is made once, with its first proposal that succeeds.


def basic_calls(site: Site) -> Iterator[Case]:
    """Restate a case in the calls that every backend takes. Most mistakes do not depend on the others."""
    plain = site.alone.plain() if any(map(calls.listed_name, site.alone.calls)) else None
    if plain:
        yield plain


def plain_earlier_draws(site: Site) -> Iterator[Case]:
    """Let every earlier draw be of one point, or else be the same call as the last."""
    for draw in (calls.Draw(0, 1), *([site.state.call] if site.is_draw else [])):
        earlier = [draw if isinstance(call, AnyDraw) else call for call in site.earlier_calls]
        yield site.alone.with_calls([*earlier, *site.alone.calls[site.state.index :]])


def rounding(site: Site) -> Iterator[Pass]:
    """Yield a pass for each element, each matrix and each tween factor of a case."""
    layouts = [layout.elements_of(call) for call in site.alone.calls if isinstance(call, calls.Layout)]
    meanings = dict.fromkeys(layout.semantic(element) for elements in layouts for element in elements)
    yield from (partial(_without_element, meaning) for meaning in meanings if meaning != POSITION)
    yield from (partial(_rounder_call, position) for position in range(len(site.alone.calls)))
    yield from (partial(_rounder_column, meaning) for meaning in meanings)
    yield _plain_matrices
    yield in_usual_order


def _without_element(meaning: Semantic, site: Site) -> Iterator[Case]:
    return without_element(site.alone, meaning)


def _rounder_call(position: int, site: Site) -> Iterator[Case]:
    """Calls that are equal stay equal, since a backend may skip a call that repeats another."""
    old = site.alone.calls[position]
    for new in _rounder(old):
        yield site.alone.with_calls([new if call == old else call for call in site.alone.calls])


def _rounder(call: Step) -> list[Step]:
    if isinstance(call, SetRenderState) and call.state == RenderState.TWEENFACTOR:
        return [replace(call, value=value) for value in _ROUND_FACTORS]
    if not isinstance(call, SetsMatrix):
        return []
    move, turn = edits.plain_matrix(call.state), rotation(1, 90)
    plain = [move, np.eye(4), 2 * move - np.eye(4), turn, rotation(2, 90), scaling(2, 2, 2), turn @ move]
    rounded = [np.round(call.matrix, digits) + 0.0 for digits in _DIGITS]
    return [replace(call, matrix=as_matrix(matrix)) for matrix in (*plain, *rounded)]


def _plain_matrices(site: Site) -> Iterator[Case]:
    """Give a matrix that has become the identity, though its call is needed, a value that shows."""
    yield edits.with_matrices(
        site.alone,
        lambda call: (
            edits.plain_matrix(call.state) if (edits.square(call) == np.eye(4)).all() else edits.square(call)
        ),
    )


def _rounder_column(meaning: Semantic, site: Site) -> Iterator[Case]:
    """Give every vertex the same round value, then numbered ones, and else round what each has."""
    case = site.alone
    if meaning == INDICES:
        if site.is_draw and INDICES in site.draw.elements:
            yield tables.with_values(case, {meaning: site.draw.column(meaning)[site.first_row]})
        return
    for value in _ROUND_VALUES.get(meaning, [(0, 0, 0, 0)]):
        yield tables.with_values(case, {meaning: value})
    yield tables.numbered(case, meaning)
    for digits in _DIGITS:
        yield tables.with_column(case, meaning, partial(_round, digits))


def _round(digits: int, rows: Array) -> None:
    with np.errstate(all="ignore"):
        rows[:] = np.round(rows.astype(np.float64), digits) + 0.0


def in_usual_order(site: Site) -> Iterator[Case]:
    """Put each run of settings as a programmer would make them: matrices, states, layout, buffers."""
    steps: list[Step] = []
    for is_movable, run in groupby(site.alone.calls, _is_movable):
        steps += sorted(run, key=lambda call: call.key if is_movable else ())
    yield site.alone.with_calls(steps)


def _is_movable(call: Step) -> bool:
    return isinstance(call, calls.Setter) and call.group not in (Group.SHADER, Group.SOFTWARE)
