"""Ways to make a case shorter or its numbers rounder, which say nothing about when it goes wrong.

Each proposes cases, the boldest first.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import partial
from itertools import groupby

import numpy as np
from msgspec.structs import replace

from vblend.cases.case import Case
from vblend.d3d import calls, fetch, layout, pieces
from vblend.d3d.calls import AnyDraw, SetRenderState, Step
from vblend.d3d.constants import RenderState, Transform
from vblend.d3d.layout import INDICES, NORMAL, NORMAL1, POSITION, POSITION1, WEIGHTS, Array, Semantic
from vblend.d3d.numbers import as_matrix, float_bits, rotation, scaling
from vblend.d3d.pieces import Group
from vblend.diagnosis import edits, elements, tables
from vblend.diagnosis.edits import LOW_SLOTS, SetsMatrix
from vblend.diagnosis.failures import Site
from vblend.diagnosis.traits.arguments import with_ranges
from vblend.diagnosis.traits.states import renumbered

Pass = Callable[[Site], Iterator[Case]]

_ROUND_VALUES: Mapping[Semantic, Sequence[tuple[float, ...]]] = {
    POSITION: [(1, 2, 3)],
    POSITION1: [(5, 6, 7)],
    NORMAL: [(0, 0, 1), (1, 0, 0), (0, 0, 2), (1, 2, 3)],
    NORMAL1: [(1, 0, 0), (0, 1, 0)],
    WEIGHTS: [tables.PLAIN_WEIGHTS, (0.5, 0.25, 0.125, 0), (0, 0, 0, 0), (0.75,) * 4, (0.3, 0.2, 0.1, 0.4)],
}
_ROUND_FACTORS = 0.25, 0.75, 0.3
_DIGITS = 0, 1, 2, 4


# These are repeated for as long as they succeed, so each must make a case smaller.


def only_what_is_read(site: Site) -> Iterator[Case]:
    """Leave out the earlier draws and queries, and the matrices that the wrong vertices do not read."""
    yield edits.without_positions(site.alone, [state.index for state in site.alone.states[:-1]])
    for slots in (site.slots_read, site.draw.used if site.is_draw else site.slots_read):
        read = {pieces.VIEW, *map(pieces.world, slots)}
        yield site.alone.with_calls(
            [own for own in site.alone.calls if not isinstance(own, SetsMatrix) or own.key in read]
        )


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
    slots = {call.key.number - Transform.WORLD for call in case.calls if call.group == Group.TRANSFORM}
    for slot in sorted(slots, reverse=True):
        yield from (renumbered(case, {slot: low}) for low in range(min(slot, LOW_SLOTS)) if low not in slots)
    if 0 not in slots:
        views = {call for call in case.calls if call.group and call.key == pieces.VIEW}
        yield edits.mapped(
            case, lambda call: replace(call, state=int(Transform.WORLD)) if call in views else call
        )


def smaller_buffers(site: Site) -> Iterator[Case]:
    """Cut off the vertices and the indices after the last that are drawn."""
    draws = site.alone.draws.values()

    def cut(table: tables.Table) -> tables.Table:
        end = max(
            fetch.first_index(own.call) + own.count if table.is_of_indices else own.end for own in draws
        )
        return table.selected(np.arange(end)) if table.count > end else table

    yield with_ranges(tables.repacked(site.alone, site.alone.calls, cut))


# Each of these is made once, with its first proposal that succeeds.


def basic_calls(site: Site) -> Iterator[Case]:
    """Restate a case in the calls that every backend takes. Most mistakes do not depend on the others."""
    if any(map(calls.listed_name, site.alone.calls)) and (plain := site.alone.plain()):
        yield plain


def plain_earlier_draws(site: Site) -> Iterator[Case]:
    """Let every earlier draw be of one point, or else be the same call as the last."""
    for draw in (calls.Draw(0, 1), *([site.state.call] if site.is_draw else [])):
        earlier = [draw if isinstance(call, AnyDraw) else call for call in site.earlier_calls]
        yield site.alone.with_calls([*earlier, *site.alone.calls[site.state.index :]])


def rounding(case: Case) -> Iterator[Pass]:
    """Yield a pass for each element, each matrix and each tween factor of a case."""
    layouts = [layout.elements_of(call) for call in case.calls if isinstance(call, calls.Layout)]
    meanings = dict.fromkeys(layout.semantic(element) for declaration in layouts for element in declaration)
    yield from (partial(_without_element, meaning) for meaning in meanings if meaning != POSITION)
    yield from (partial(_rounder_call, position) for position in range(len(case.calls)))
    yield from (partial(_rounder_column, meaning) for meaning in meanings)
    yield _in_usual_order


def _without_element(meaning: Semantic, site: Site) -> Iterator[Case]:
    return elements.retyped(site.alone, meaning, None)


def _rounder_call(position: int, site: Site) -> Iterator[Case]:
    call, rounder = site.alone.calls[position], list[Step]()
    if isinstance(call, SetRenderState) and call.state == RenderState.TWEENFACTOR:
        rounder = [replace(call, value=float_bits(factor)) for factor in _ROUND_FACTORS]
    elif isinstance(call, SetsMatrix):
        move, turn = edits.plain_matrix(call.state), rotation(1, 90)
        plain = [move, 2 * move - np.eye(4), np.eye(4), turn, rotation(2, 90), scaling(2, 2, 2), turn @ move]
        rounded = [_rounded(digits, edits.square(call)) for digits in _DIGITS]
        rounder = [replace(call, matrix=as_matrix(matrix)) for matrix in (*plain, *rounded)]
    return (edits.replaced(site.alone, call, new) for new in rounder)


def _rounder_column(meaning: Semantic, site: Site) -> Iterator[Case]:
    """Give every vertex the same round value, then numbered ones, and else round what each has."""
    case = site.alone
    if meaning == INDICES:
        if site.is_draw and INDICES in site.draw.elements:
            yield tables.with_values(case, {meaning: site.draw.column(meaning)[site.first_row]})
        return
    yield from (
        tables.with_values(case, {meaning: own}) for own in _ROUND_VALUES.get(meaning, [(0, 0, 0, 0)])
    )
    yield tables.numbered(case, meaning)
    yield from (tables.with_column(case, meaning, partial(_rounded, digits)) for digits in _DIGITS)


def _rounded(digits: int, numbers: Array) -> Array:
    return np.round(numbers.astype(np.float64), digits) + 0.0  # which turns -0 into 0


def _in_usual_order(site: Site) -> Iterator[Case]:
    """Put each run of settings as a programmer would make them: matrices, states, layout, buffers."""
    steps: list[Step] = []
    for is_movable, run in groupby(site.alone.calls, _is_movable):
        steps += sorted(run, key=lambda call: call.key if is_movable else ())
    yield site.alone.with_calls(steps)


def _is_movable(call: Step) -> bool:
    return isinstance(call, calls.Setter) and call.group not in (Group.SHADER, Group.SOFTWARE)
