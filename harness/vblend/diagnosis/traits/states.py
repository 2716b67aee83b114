"""The state that a call finds: each render state of the description, and the slots of its matrices."""

from collections.abc import Iterator, Mapping
from functools import partial

import numpy as np
from msgspec.structs import replace

from vblend.cases.case import Case
from vblend.d3d import calls, layout, names, pieces
from vblend.d3d.calls import SetRenderState, Step
from vblend.d3d.constants import PALETTE_SIZE, DeclType, Mode, RenderState, Transform
from vblend.d3d.layout import INDICES, NORMAL, NORMAL1, POSITION1, WEIGHTS, Array, Semantic
from vblend.d3d.pieces import Group
from vblend.d3d.state import weights_needed
from vblend.diagnosis import edits, elements, tables
from vblend.diagnosis.edits import LOW_SLOTS
from vblend.diagnosis.failures import Site
from vblend.diagnosis.traits.trait import Trait

_MODE, _INDEXING = RenderState.VERTEXBLEND, RenderState.INDEXEDVERTEXBLENDENABLE


def render_states(site: Site) -> Iterator[Trait]:
    """Find the render states with named values that a draw reads, or that do not have their defaults."""
    render = site.state.render
    unread = {
        _INDEXING: render[_MODE] == Mode.DISABLE,
        RenderState.NORMALIZENORMALS: NORMAL not in site.draw.elements,
    }
    for piece in pieces.PIECES:
        state, named = piece.numbers[0], names.ENUMS.get(piece.type or "")
        is_a_choice = piece.group == Group.RENDER_STATE and piece.shown != "query"
        if named and is_a_choice and (render[state] or not unread.get(RenderState(state))):
            choices = {int(value): word for word, value in named.items()}
            choices.setdefault(render[state], str(render[state]))
            change = partial(_with_render_state, site, state)
            yield Trait(piece.name, render[state], f"{piece.name} is {{}}", change, choices)


def _with_render_state(site: Site, state: int, value: int) -> Iterator[Case]:
    """Give a render state another value, and the vertices and the palette what they then need."""
    old, new = SetRenderState(int(state), site.state.render[state]), SetRenderState(int(state), value)
    case = (
        edits.replaced(site.alone, old, new)
        if old in site.alone.calls
        else edits.preceded_by(site.alone, [new])
    )
    render = {**site.state.render, state: value}
    mode, indexed = render[_MODE], bool(render[_INDEXING]) and render[_MODE] != Mode.DISABLE
    case = elements.completed(case, partial(_lacking, mode, indexed))
    if state == _INDEXING and site.state.indexed:
        yield renumbered(case, {slot: lane for lane, slot in enumerate(site.slots[0].tolist())})
    yield case
    if indexed and weights_needed(mode) < site.draw.needed:  # the lane that goes wrong may be a later one
        for turn in range(1, site.draw.needed + 1):
            yield tables.with_column(case, INDICES, partial(np.roll, shift=-turn, axis=1))
    if weights_needed(mode) > site.draw.needed:
        filled = edits.with_slots_set(case, range(LOW_SLOTS), edits.turned_matrix)
        yield filled
        yield tables.with_values(filled, {INDICES: (0, 3, 2, 1)}, first_lane=site.draw.needed + 1)


def _lacking(mode: int, indexed: bool, types: dict[Semantic, int]) -> dict[Semantic, int]:
    """Return the elements that a mode reads, and that a layout with these types lacks or has too narrow."""
    needed: dict[Semantic, int] = {INDICES: DeclType.UBYTE4} if indexed else {}
    if mode == Mode.TWEENING:
        needed |= dict.fromkeys([POSITION1, NORMAL1] if NORMAL in types else [POSITION1], DeclType.FLOAT3)
    lacking = {meaning: kind for meaning, kind in needed.items() if meaning not in types}
    if weights_needed(mode) and types.get(WEIGHTS, -1) < layout.floats(weights_needed(mode)):
        lacking[WEIGHTS] = layout.floats(weights_needed(mode))
    return lacking


def high_slot(site: Site) -> Iterator[Trait]:
    def with_lower_slots(most: int) -> Iterator[Case]:
        """Move the slots above a limit to the highest free ones below it."""
        limit = max(most, LOW_SLOTS - 1)
        high = [slot for slot in reversed(site.slots_read) if slot > limit]
        free = [slot for slot in range(limit, -1, -1) if slot not in site.slots_read]
        yield renumbered(site.alone, dict(zip(high, free, strict=False)))

    top = max(site.slots_read, default=0)
    if top >= LOW_SLOTS:
        yield Trait("high-slot", top, f"a matrix is in a slot as high as {top}", with_lower_slots)


def renumbered(case: Case, new_slots: Mapping[int, int]) -> Case:
    """Move matrices to other slots, and let the blend indices follow. What was there takes their place."""
    order = np.arange(PALETTE_SIZE, dtype=np.uint8)  # the old slot of each new one
    for old, new in new_slots.items():
        now = int(np.flatnonzero(order == old)[0])
        order[[now, new]] = order[[new, now]]
    table = np.argsort(order).astype(np.uint8)
    lanes = max((weights_needed(state.mode) + 1 for state in case.states), default=0)

    def moved(call: Step) -> Step:
        slot = call.key.number - Transform.WORLD if call.group == Group.TRANSFORM else -1
        return replace(call, state=int(Transform.WORLD + table[slot])) if 0 <= slot < PALETTE_SIZE else call

    def following(rows: Array) -> Array:
        return np.hstack([table[rows[:, :lanes]], rows[:, lanes:]]) if rows.dtype == np.uint8 else rows

    return tables.with_column(edits.mapped(case, moved), INDICES, following)


def in_the_top_slot(site: Site) -> Iterator[Case]:
    """Propose cases in which the highest matrix that a call reads is the last of the palette.

    The palette of an earlier draw may be shorter. So in the second, those draws take a new first vertex with
    indices of 0.
    """
    cases, call = [site.alone], site.state.call
    if site.earlier_draws and isinstance(call, calls.Draw):
        longer = tables.with_vertices(site.alone, lambda table: table.selected(np.arange(-1, table.count)))
        cleared = tables.with_column(longer, INDICES, lambda rows: np.vstack([0 * rows[:1], rows[1:]]))
        cases.append(edits.with_calls_at(cleared, site.state.index, calls.Draw(call.start + 1, call.count)))
    for case in cases:
        yield edits.with_slots_set(
            renumbered(case, {site.slots_read[-1]: PALETTE_SIZE - 1}), [PALETTE_SIZE - 1]
        )
