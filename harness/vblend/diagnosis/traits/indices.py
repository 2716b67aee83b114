"""Traits of indexed blending."""

from collections.abc import Iterator, Mapping

import numpy as np
from msgspec.structs import replace

from vblend.cases.case import Case
from vblend.d3d.calls import GetTransform, Step
from vblend.d3d.constants import PALETTE_SIZE, DeclType, Mode, RenderState, Transform
from vblend.d3d.layout import INDICES, POSITION, Array, Semantic
from vblend.diagnosis import edits
from vblend.diagnosis.edits import SetsMatrix, Vertices
from vblend.diagnosis.traits.trait import Site, Trait
from vblend.diagnosis.traits.weights import with_weights
from vblend.oracle.draw import DrawInput

LOW_SLOTS = 4  # those that a draw reaches without indices
_INDEXING = RenderState.INDEXEDVERTEXBLENDENABLE


def _indexing_off(case: Case) -> Case:
    case = edits.without_elements(case, lambda draw, meaning: meaning == INDICES)
    return edits.without_state(case, _INDEXING)


def _unindexed(site: Site, most: int) -> Iterator[Case]:
    """With the first wrong vertex's matrices copied to slots 0 to 3, or reached by weight where they are."""
    slots = site.slots[0].tolist()
    copied: list[Step] = []
    for call in site.case.calls:
        if isinstance(call, SetsMatrix) and call.state >= Transform.WORLD:
            lanes = [lane for lane, slot in enumerate(slots) if Transform.WORLD + slot == call.state]
            copied += [replace(call, state=Transform.WORLD + lane) for lane in lanes]
        else:
            copied.append(call)
    yield _indexing_off(site.case.with_calls(copied))

    top = max(slots)
    if 0 < top < LOW_SLOTS:
        by_slot = np.bincount(slots, site.weights[0])

        def weighted(draw: DrawInput, vertices: Vertices) -> Vertices:
            return with_weights(vertices, np.tile(by_slot[:-1], (len(vertices[POSITION].rows), 1)))

        case = edits.with_state(edits.with_vertices(site.case, weighted), RenderState.VERTEXBLEND, top)
        yield edits.with_slots_set(_indexing_off(case), range(top + 1))


def renumbered(case: Case, new_slots: Mapping[int, int]) -> Case:
    """With matrices moved to other slots, in place of those that were there, and the indices following."""
    table = np.arange(PALETTE_SIZE, dtype=np.uint8)
    table[list(new_slots)] = list(new_slots.values())
    displaced = set(new_slots.values()) - set(new_slots)
    calls: list[Step] = []
    for call in case.calls:
        if isinstance(call, SetsMatrix | GetTransform):
            slot = call.state - Transform.WORLD
            if slot in displaced:
                continue
            call = replace(call, state=Transform.WORLD + new_slots.get(slot, slot))
        calls.append(call)

    def follow(draw: DrawInput, rows: Array) -> None:
        if rows.dtype == np.uint8:
            rows[:, : draw.needed + 1] = table[rows[:, : draw.needed + 1]]

    return edits.with_column(case.with_calls(calls), INDICES, follow)


def _top_slot(site: Site) -> int:
    call = site.state.call
    if isinstance(call, GetTransform):
        top = call.state - Transform.WORLD
    else:
        top = int(site.slots.max()) if site.is_draw else 0
    return top if top >= LOW_SLOTS else 0


def _with_lower_slots(site: Site, most: int) -> Iterator[Case]:
    """The high slots move to the highest free ones. If too few are free, they wrap round."""
    top = max(most, LOW_SLOTS - 1)
    used = edits.used_slots(site.case) | {_top_slot(site)}
    high = sorted((slot for slot in used if slot > top), reverse=True)
    free = [slot for slot in range(top, -1, -1) if slot not in used]
    if len(free) >= len(high):
        yield renumbered(site.case, dict(zip(high, free, strict=False)))
    else:
        yield renumbered(site.case, {slot: slot % (top + 1) for slot in high})


def _has_repeat(site: Site) -> bool:
    return bool((np.diff(np.sort(site.slots), axis=1) == 0).any())


def _with_plain_indices(site: Site) -> Case:
    """Indices 1, 2, 3 and 0, which differ from each other and from those of a draw without indices."""

    def plain(draw: DrawInput, rows: Array) -> None:
        if draw.state.indexed and draw.type_of(INDICES) in (DeclType.UBYTE4, DeclType.D3DCOLOR):
            rows[:] = 0
            rows[:, : draw.needed + 1] = [1, 2, 3, 0][: draw.needed + 1]

    case = edits.with_column(site.case, INDICES, plain)
    return edits.with_slots_set(case, edits.used_slots(case))


def _without_repeats(site: Site, most: int) -> Iterator[Case]:
    def distinct(draw: DrawInput, rows: Array) -> None:
        for lane in range(1, draw.needed + 1):
            for _ in range(lane):
                repeats = (rows[:, :lane] == rows[:, lane, None]).any(1)
                rows[repeats, lane] = (rows[repeats, lane] + 1) % LOW_SLOTS

    case = edits.with_column(site.case, INDICES, distinct)
    yield edits.with_slots_set(case, edits.used_slots(case))
    yield _with_plain_indices(site)


def _has_spare_bytes(site: Site) -> bool:
    draw = site.draw
    is_ubyte4 = draw.type_of(INDICES) == DeclType.UBYTE4  # which bytes of a D3DCOLOR are read is disputed
    return draw.state.indexed and is_ubyte4 and bool(draw.column(INDICES)[site.rows, draw.needed + 1 :].any())


def _without_spare_bytes(site: Site, most: int) -> Iterator[Case]:
    def cleared(draw: DrawInput, rows: Array) -> None:
        rows[:, draw.needed + 1 :] = 0

    yield edits.with_column(site.case, INDICES, cleared)
    yield _with_plain_indices(site)


def _as_ubyte4(site: Site, most: int) -> Iterator[Case]:
    def edit(draw: DrawInput, vertices: Vertices) -> Vertices:
        if draw.type_of(INDICES) == DeclType.D3DCOLOR:
            vertices[INDICES].rows[:, draw.needed + 1 :] = 0
            vertices[INDICES] = vertices[INDICES]._replace(type=DeclType.UBYTE4)
        return vertices

    yield edits.with_vertices(site.case, edit)


def _is_unused_indices(draw: DrawInput, meaning: Semantic) -> bool:
    return meaning == INDICES and not draw.state.indexed


INDEXED = Trait("indexed", lambda site: site.state.indexed, _unindexed, "indexing is on")
HIGH_SLOT = Trait(
    "high-slot",
    _top_slot,
    _with_lower_slots,
    lambda site: f"the matrix is in slot {_top_slot(site)}",
    needs_draw=False,
)
REPEATED_INDEX = Trait("repeated-index", _has_repeat, _without_repeats, "a vertex names one matrix twice")
SPARE_BYTES = Trait(
    "spare-bytes", _has_spare_bytes, _without_spare_bytes, "an index that the mode does not read is not 0"
)
COLOUR_INDICES = Trait(
    "colour-indices",
    lambda site: site.draw.type_of(INDICES) == DeclType.D3DCOLOR,
    _as_ubyte4,
    "the indices are a D3DCOLOR",
)
UNUSED_INDICES = Trait(
    "unused-indices",
    lambda site: INDICES in site.draw.elements and not site.state.indexed,
    lambda site, most: [edits.without_elements(site.case, _is_unused_indices)],
    "the vertex has indices that are not in use",
)
IDLE_INDEXING = Trait(
    "idle-indexing",
    lambda site: site.state.mode == Mode.DISABLE and bool(site.state.render[_INDEXING]),
    lambda site, most: [edits.without_state(site.case, _INDEXING)],
    "indexing is on and blending is off",
)
