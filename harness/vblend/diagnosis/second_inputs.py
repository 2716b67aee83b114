"""A reproducer with other numbers, on which an explanation is confirmed."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from vblend.cases.case import Case
from vblend.d3d.calls import SetTransform
from vblend.d3d.constants import MAX_MATRICES, PALETTE_SIZE, Transform
from vblend.d3d.layout import INDICES, WEIGHTS
from vblend.d3d.numbers import as_matrix, translation
from vblend.diagnosis import edits, tables
from vblend.diagnosis.failures import Site
from vblend.diagnosis.tables import VECTORS

# A read past the end of a buffer, or between its elements, gives zeros wherever it is. These show the place.
_SPARE_VERTICES = 4
_FILLER = np.array([0.375, 0.4375, 0.5625, 0.625, 0.6875], np.float32).tobytes()


def second_inputs(site: Site) -> Iterator[Case]:
    """Yield a reproducer with other numbers. In the first, no two values that could be mixed up are equal."""
    case = site.case
    slots = edits.LOW_SLOTS + 1 if max(site.slots_read, default=0) < edits.LOW_SLOTS else PALETTE_SIZE
    states = [int(Transform.VIEW), *range(Transform.WORLD, Transform.WORLD + slots)]
    first_values = [SetTransform(state, as_matrix(edits.turned_matrix(state, 2))) for state in states]
    turned = edits.with_plain_matrices(case, turned=True)
    moved = edits.with_matrices(case, lambda call: edits.square(call) @ translation(0.5, 0.25, 1))
    lanes = site.draw.needed + 1 if site.is_draw else MAX_MATRICES
    for matrices in (edits.preceded_by(turned, first_values), turned, moved, case):
        longer = tables.numbered(tables.with_vertices(matrices, _longer), *VECTORS, WEIGHTS)
        whole = fractions = tables.with_values(longer, {INDICES: (0, 3, 0, 2)}, first_lane=lanes)
        for meaning in VECTORS:
            fractions = tables.with_column(fractions, meaning, lambda rows: rows / 8)
        filled = (tables.with_vertices(own, partial(replace, filler=_FILLER)) for own in (fractions, whole))
        varied = *filled, tables.numbered(matrices, *VECTORS), matrices
        yield from (own for own in varied if own.calls != case.calls)


def _longer(table: tables.Table) -> tables.Table:
    return table.selected(np.arange(table.count + _SPARE_VERTICES))
