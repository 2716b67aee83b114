"""A reproducer with other numbers, on which an explanation is confirmed."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from vblend.cases.case import Case
from vblend.d3d import calls, pieces
from vblend.d3d.constants import MAX_MATRICES, PALETTE_SIZE
from vblend.d3d.layout import INDICES, WEIGHTS, Array
from vblend.d3d.numbers import as_matrix, translation
from vblend.diagnosis import edits, tables
from vblend.diagnosis.failures import Failure
from vblend.diagnosis.tables import VECTORS, Table
from vblend.diagnosis.traits.states import slots_of

_SPARE_VERTICES = 4


def second_inputs(failure: Failure) -> Iterator[Case]:
    """Yield a reproducer with other numbers. In the first, no two values that could be mixed up are equal."""
    case = failure.case
    is_low = max(slots_of(failure.site), default=0) < edits.LOW_SLOTS
    slots = range(edits.LOW_SLOTS + 1 if is_low else PALETTE_SIZE)
    states = [pieces.VIEW.number, *(pieces.world(slot).number for slot in slots)]
    first_values = [calls.SetTransform(state, as_matrix(edits.turned_matrix(state, 2))) for state in states]
    turned = edits.with_plain_matrices(case, turned=True)
    moved = edits.with_matrices(case, lambda call: edits.square(call) @ translation(0.5, 0.25, 1))
    lanes = failure.site.draw.needed + 1 if failure.site.is_draw else MAX_MATRICES

    def fill_spare_indices(rows: Array) -> None:
        rows[:, lanes:] = [0, 3, 0, 2][lanes : rows.shape[1]]

    for matrices in (edits.preceded_by(turned, first_values), turned, moved, case):
        vectors = tables.numbered(matrices, *VECTORS)
        everything = tables.numbered(tables.with_tables(matrices, _longer), *VECTORS, WEIGHTS)
        everything = tables.with_column(everything, INDICES, fill_spare_indices)
        for varied in (_with_fractions(everything), everything, vectors, matrices):
            if varied.calls != case.calls:
                yield varied if varied in (vectors, matrices) else tables.with_tables(varied, _filled)


def _longer(table: Table) -> Table:
    """A read past the end of a buffer gives zeros, wherever it is. With more vertices, the place shows."""
    return table if table.first is not None else table.selected(np.arange(table.count + _SPARE_VERTICES))


def _filled(table: Table) -> Table:
    return replace(table, filler=np.array([0.375, 0.4375, 0.5625, 0.625, 0.6875], np.float32).tobytes())


def _with_fractions(case: Case) -> Case:
    def shrunk(rows: Array) -> None:
        rows[:] = rows / 8

    for meaning in VECTORS:
        case = tables.with_column(case, meaning, shrunk)
    return case
