"""Traits of the state that a call finds: its render states, its palette slots, and what was never set."""

from collections.abc import Iterator, Mapping
from functools import partial

import numpy as np
from msgspec.structs import replace

from vblend.cases.case import Case
from vblend.cases.conditions import WORLD, subject_of
from vblend.d3d import calls, layout, names, pieces
from vblend.d3d.calls import Element, SetRenderState, Step
from vblend.d3d.constants import PALETTE_SIZE, DeclType, Mode, RenderState, Transform
from vblend.d3d.layout import INDICES, NORMAL, NORMAL1, POSITION1, WEIGHTS, Array
from vblend.d3d.pieces import Group, Key
from vblend.d3d.state import weights_needed
from vblend.d3d.values import default_of, name_of, setters, value_in
from vblend.diagnosis import edits, tables
from vblend.diagnosis.edits import LOW_SLOTS
from vblend.diagnosis.failures import Site
from vblend.diagnosis.traits.layouts import in_usual_order
from vblend.diagnosis.traits.trait import Trait

_MODE, _INDEXING = RenderState.VERTEXBLEND, RenderState.INDEXEDVERTEXBLENDENABLE
_NORMALIZE = RenderState.NORMALIZENORMALS


def slot_and_defaults(site: Site) -> Iterator[Trait]:
    top = max(slots_of(site), default=0)
    words = f"a matrix is in a slot as high as {top}"
    yield Trait("high-slot", top if top >= LOW_SLOTS else 0, words, partial(_with_lower_slots, site))
    yield from _unset(site)


def render_states(site: Site) -> Iterator[Trait]:
    """Each state that the draw reads is a choice, even where it has its default."""
    render = site.state.render
    is_read = {
        _MODE: True,
        _INDEXING: render[_MODE] != Mode.DISABLE,
        _NORMALIZE: NORMAL in site.draw.elements,
    }
    for state in (state for state in is_read if is_read[state] or render[state]):
        name = names.name_of(names.RENDER_STATES, state)
        choices = {int(value): word for word, value in names.ENUMS[pieces.render_type(state)].items()}
        choices.setdefault(render[state], str(render[state]))
        yield Trait(name, render[state], f"{name} is {{}}", partial(_with_render_state, site, state), choices)


def _with_render_state(site: Site, state: int, value: int) -> Iterator[Case]:
    """Give a render state another value, and the vertices and the palette what they then need."""
    old, new = SetRenderState(int(state), site.state.render[state]), SetRenderState(int(state), value)
    case = site.alone
    if old in case.calls:
        case = edits.mapped(case, lambda call: new if call == old else call)
    else:
        case = edits.preceded_by(case, [new])
    render = {**site.state.render, state: value}
    mode, indexed = render[_MODE], bool(render[_INDEXING]) and render[_MODE] != Mode.DISABLE
    case = tables.with_layouts(case, partial(_completed, mode, indexed))
    lanes = weights_needed(mode) + 1
    if state == _INDEXING and site.state.indexed:
        yield renumbered(case, {slot: lane for lane, slot in enumerate(site.slots[0].tolist())})
    yield case
    if (
        state == _MODE and indexed and lanes <= site.draw.needed
    ):  # the lane that goes wrong may be a later one
        for turn in range(1, site.draw.needed + 1):
            yield tables.with_column(case, INDICES, partial(_turn, turn))
    if state == _MODE and lanes > site.draw.needed + 1:
        filled = edits.with_slots_set(case, range(LOW_SLOTS), edits.turned_matrix)
        yield filled
        yield tables.with_column(filled, INDICES, partial(_fill_lanes, site.draw.needed + 1))


def _turn(turn: int, rows: Array) -> None:
    rows[:] = np.roll(rows, -turn, 1)


def _fill_lanes(first: int, rows: Array) -> None:
    rows[:, first:] = [3, 2, 1][: rows.shape[1] - first]


def _completed(mode: int, indexed: bool, elements: list[Element]) -> list[Element]:
    """Add the elements that a mode reads to a layout that lacks them."""
    types = {layout.semantic(element): element.type for element in elements}
    needed: dict[layout.Semantic, int] = {}
    if weights_needed(mode) and types.get(WEIGHTS, -1) < layout.floats(weights_needed(mode)):
        needed[WEIGHTS] = layout.floats(weights_needed(mode))
    if indexed and INDICES not in types:
        needed[INDICES] = DeclType.UBYTE4
    if mode == Mode.TWEENING:
        seconds = [POSITION1, NORMAL1] if NORMAL in types else [POSITION1]
        needed |= {meaning: DeclType.FLOAT3 for meaning in seconds if meaning not in types}
    if not (needed and elements):
        return elements
    kept = [own._replace(type=int(needed.pop(layout.semantic(own), own.type))) for own in elements]
    added = layout.packed(needed.items(), elements[0].stream)
    return in_usual_order([*kept, *added]) if kept == in_usual_order(kept) else [*kept, *added]


def _unset(site: Site) -> Iterator[Trait]:
    """Find the states that the call reads, and that hold their defaults though no call sets those."""
    resets = [position for position, call in enumerate(site.earlier_calls) if isinstance(call, calls.Reset)]
    start = resets[-1] + 1 if resets else 0
    read = [pieces.world(slot) for slot in slots_of(site)]
    if site.is_draw:
        read += [Key(Group.RENDER_STATE, state) for state in pieces.BASIC_RENDER_STATES]
    elif site.state.call.group == Group.RENDER_STATE:
        read.append(site.state.call.key)
    defaults = [key for key in read if value_in(site.state, key) == default_of(key)]
    given = set(site.earlier_calls[start:])
    unset = [key for key in defaults if given.isdisjoint(setters(key, default_of(key)))]
    groups = {
        subject: [key for key in unset if subject_of(key) == subject] for subject in map(subject_of, unset)
    }
    if 1 < len(groups.get(WORLD, ())) <= LOW_SLOTS:  # it may be only one of them that matters
        groups |= {f"{WORLD}{key.number - Transform.WORLD}": [key] for key in groups[WORLD]}
    for subject, keys in groups.items():
        name = name_of(keys[0])
        if subject == WORLD:
            name = f"a world matrix, such as {name}," if len(keys) == 1 else "a matrix that is blended"
        words = f"{name} is not set after Reset" if resets else f"{name} is never set"
        yield Trait("unset", 1, words, partial(_set_to_defaults, site.alone, start, keys), subject=subject)


def _set_to_defaults(case: Case, start: int, keys: list[Key], most: int) -> list[Case]:
    defaults = [call for key in keys for call in setters(key, default_of(key))]
    return [case.with_calls([*case.calls[:start], *defaults, *case.calls[start:]])]


# Palette slots


def slots_of(site: Site) -> list[int]:
    """List the slots that a call reads: those of its vertices, or the one that it asks for."""
    if site.is_draw:
        return list(np.unique(site.slots).tolist())
    call = site.state.call
    is_world = isinstance(call, calls.GetTransform) and call.state >= Transform.WORLD
    return [call.key.number - Transform.WORLD] if is_world else []


def renumbered(case: Case, new_slots: Mapping[int, int]) -> Case:
    """Move matrices to other slots, and let the blend indices follow. What was there takes their place."""
    order = np.arange(PALETTE_SIZE, dtype=np.uint8)  # the old slot of each new one
    for old, new in new_slots.items():
        now = int(np.flatnonzero(order == old)[0])
        order[[now, new]] = order[[new, now]]
    table = np.argsort(order).astype(np.uint8)

    def moved(call: Step) -> Step:
        slot = call.key.number - Transform.WORLD if call.group == Group.TRANSFORM else -1
        return replace(call, state=int(Transform.WORLD + table[slot])) if 0 <= slot < PALETTE_SIZE else call

    def follow(rows: Array) -> None:
        if rows.dtype == np.uint8:
            rows[:, :lanes] = table[rows[:, :lanes]]

    lanes = max((weights_needed(state.mode) + 1 for state in case.states), default=0)
    return tables.with_column(edits.mapped(case, moved), INDICES, follow)


def _with_lower_slots(site: Site, most: int) -> Iterator[Case]:
    """Move the slots above a limit to the highest free ones below it."""
    top, used = max(most, LOW_SLOTS - 1), slots_of(site)
    high = [slot for slot in reversed(used) if slot > top]
    free = [slot for slot in range(top, -1, -1) if slot not in used]
    yield renumbered(site.alone, dict(zip(high, free, strict=False)))


def in_the_top_slot(site: Site) -> Iterator[Case]:
    """Propose cases in which the highest matrix that a call reads is the last of the palette."""
    for case in (site.alone, *_with_a_vertex_of_its_own(site)):
        moved = renumbered(case, {max(slots_of(site)): PALETTE_SIZE - 1})
        yield edits.with_slots_set(moved, [PALETTE_SIZE - 1])


def _with_a_vertex_of_its_own(site: Site) -> Iterator[Case]:
    """Let the earlier draws take a new first vertex, with indices of 0. Their palette may be the shorter."""

    def cleared(rows: Array) -> None:
        rows[0] = 0

    call = site.state.call
    if site.earlier_draws and isinstance(call, calls.Draw):
        longer = tables.with_tables(site.alone, lambda table: table.selected(np.arange(-1, table.count)))
        later = calls.Draw(call.start + 1, call.count)
        yield edits.with_calls_at(tables.with_column(longer, INDICES, cleared), site.state.index, later)
