"""Traits of the call that draws: which call it is, and each of its arguments."""

from collections.abc import Iterator
from functools import partial

import numpy as np
from msgspec.structs import replace

from vblend.cases.case import Case
from vblend.d3d import calls, fetch, names
from vblend.d3d.calls import Draw, IndexedDraw, PrimitiveDraw, SetIndices, SetStreamSource, Step, UserDraw
from vblend.d3d.constants import INDEX_BYTES, PRIMITIVES, Format
from vblend.d3d.layout import Array
from vblend.d3d.plain import plain_draw
from vblend.diagnosis import edits, tables
from vblend.diagnosis.failures import Site
from vblend.diagnosis.tables import Indices, Table
from vblend.diagnosis.traits.trait import Trait

_PRIMITIVE_CALLS = (
    Draw,
    calls.DrawPrimitive,
    calls.DrawIndexedPrimitive,
    calls.DrawPrimitiveUP,
    calls.DrawIndexedPrimitiveUP,
)
_NUMBERS = {kind: number for number, kind in enumerate(calls.KINDS.values())}
# These calls of vblend's own stand for a later stage of the pipeline.
_STAGES: dict[type, str] = {
    calls.DrawLit: "lights read the normal",
    calls.DrawFogged: "vertex fog reads the position",
    calls.DrawClipped: "a clip plane reads the position",
}
_MOST_INDEX16 = 0xFFFF


def traits(site: Site) -> Iterator[Trait]:
    call, draw = site.draw.call, site.draw
    if not isinstance(call, Draw):
        kinds = _PRIMITIVE_CALLS if isinstance(call, PrimitiveDraw) else (Draw, type(call))
        choices = {_NUMBERS[kind]: kind.__name__ for kind in kinds}
        words = _STAGES.get(type(call), "the call is {}")
        yield Trait("call", _NUMBERS[type(call)], words, partial(_as_call, site), choices)
    if isinstance(call, PrimitiveDraw):
        choices = {int(kind): name for name, kind in names.PRIMITIVE_TYPES.items()}
        yield Trait("primitive-type", call.type, "the primitive type is {}", partial(_as_type, site), choices)
        count, words = call.primitives, f"the draw has as few as {call.primitives:,} primitives"
    else:
        count, words = call.count, f"the draw has as few as {call.count:,} vertices"
    yield Trait("count", count - 1, words, partial(_shorter, site))
    if isinstance(call, IndexedDraw):
        yield from _indexing(site, call)
    else:
        words = f"the draw starts as early as vertex {draw.start:,}"
        yield Trait("start", draw.start, words, partial(_nearer_the_start, site))


def _with_draw(site: Site, *steps: Step) -> Case:
    return edits.with_calls_at(site.alone, site.state.index, *steps)


def _as_call(site: Site, number: int) -> Iterator[Case]:
    """Make the draw with another call, from the same buffers or else from copies of its vertices."""
    kind, call, state = list(_NUMBERS)[number], site.draw.call, site.state
    *copies, _ = plain_draw(state)
    bound = [state.streams[0]] if isinstance(call, UserDraw) else []
    if kind is Draw:
        is_indexed = isinstance(call, IndexedDraw)
        wrong = int(site.draw.vertices[site.first_row])
        yield _with_draw(site, *bound, Draw(wrong, 1) if is_indexed else Draw(site.draw.start, call.count))
        yield _with_draw(site, *copies, Draw(0, call.count))
        return
    assert isinstance(call, PrimitiveDraw) and isinstance(copies[0], SetStreamSource)
    if kind is calls.DrawPrimitive:
        yield _with_draw(site, *bound, kind(call.type, int(site.draw.vertices.min()), call.primitives))
        yield _with_draw(site, *copies, kind(call.type, 0, call.primitives))
        return
    if kind is calls.DrawPrimitiveUP:
        yield _with_draw(site, kind(call.type, call.primitives, copies[0].data, copies[0].stride))
        return
    indices = fetch.indices(state) if isinstance(call, IndexedDraw) else np.arange(call.count)
    index_format = state.indices.format if state.indices and isinstance(call, IndexedDraw) else Format.INDEX16
    data = indices.astype(f"<u{INDEX_BYTES[index_format]}").tobytes()
    low, span = (call.min_index, call.num_vertices) if isinstance(call, IndexedDraw) else (0, call.count)
    if kind is calls.DrawIndexedPrimitive:
        draw = kind(call.type, site.draw.start, low, span, 0, call.primitives)
        yield _with_draw(site, *bound, SetIndices(data, int(index_format)), draw)
    elif site.draw.start >= 0 and 0 in state.streams:
        source = state.streams[0]
        vertices = source.data[source.offset + site.draw.start * source.stride :]
        arguments = call.type, low, span, call.primitives, data, int(index_format), vertices, source.stride
        yield _with_draw(site, calls.DrawIndexedPrimitiveUP(*arguments))


def _as_type(site: Site, kind: int) -> Iterator[Case]:
    call = site.draw.call
    per_primitive, extra = PRIMITIVES[kind]
    primitives = (call.count - extra) // per_primitive
    if primitives > 0:
        yield _with_draw(site, replace(call, type=kind, primitives=primitives))


def _shorter(site: Site, most: int) -> Iterator[Case]:
    """Draw the primitives that end with the first wrong vertex, or the first ones."""
    call = site.draw.call
    is_points = not isinstance(call, PrimitiveDraw)
    shorter = replace(call, **{"count" if is_points else "primitives": most + 1})
    step = PRIMITIVES[call.type][0] if isinstance(call, PrimitiveDraw) else 1
    skipped = _round_up(max(site.first_row + 1 - shorter.count, 0), step)
    if isinstance(shorter, calls.DrawIndexedPrimitive):
        later: Step = replace(shorter, start_index=shorter.start_index + skipped)
    elif isinstance(shorter, calls.DrawIndexedPrimitiveUP):
        later = replace(shorter, index_data=shorter.index_data[skipped * INDEX_BYTES[shorter.format] :])
    elif isinstance(shorter, calls.DrawPrimitiveUP):
        later = replace(shorter, data=shorter.data[skipped * shorter.stride :])
    else:
        later = replace(shorter, start=shorter.start + skipped)
    yield _with_draw(site, later)
    yield _with_draw(site, shorter)


def _round_up(number: int, step: int) -> int:
    return (number + step - 1) // step * step


def _nearer_the_start(site: Site, most: int) -> Iterator[Case]:
    """Lower the start vertex or the base vertex of every draw, and cut as many vertices off the buffers."""
    cut = site.draw.start - most

    def without_first_vertices(table: Table) -> Table:
        end = (table.first or 0) + table.count
        return table.selected(np.arange(min(cut, end - 1), end))

    def moved(call: Step) -> Step:
        field = "base" if isinstance(call, calls.DrawIndexedPrimitive) else "start"
        return replace(call, **{field: max(getattr(call, field) - cut, 0)}) if hasattr(call, field) else call

    yield edits.mapped(tables.with_tables(site.alone, without_first_vertices), moved)
    yield _with_draw(site, moved(site.draw.call))


# Indexed draws


def _indexing(site: Site, call: IndexedDraw) -> Iterator[Trait]:
    assert site.state.indices
    case, base, start_index = site.alone, site.draw.start, fetch.first_index(call)
    used = np.unique(fetch.indices(site.state))
    yield Trait(
        "negative-base", base < 0, "BaseVertexIndex is negative", partial(_with_base_of_0, site, call)
    )
    nearer = partial(_nearer_the_start, site) if base > 0 else partial(_with_base_of_0, site, call)
    yield Trait("base", abs(base), f"BaseVertexIndex is as near to 0 as {base:,}", nearer)
    words = f"the start index is as small as {start_index:,}"
    yield Trait("start-index", start_index, words, partial(_with_start_index, case, start_index))
    from_0 = replace(call, min_index=0, num_vertices=call.min_index + call.num_vertices)
    yield Trait(
        "min-index", call.min_index > 0, "MinVertexIndex is not 0", lambda _: [_with_draw(site, from_0)]
    )
    words = f"an index is as large as {used[-1]:,}"
    yield Trait(
        "large-index", int(used[-1]) + 1 - len(used), words, partial(_with_smaller_indices, site, used)
    )
    yield Trait(
        "index32",
        site.state.indices.format == Format.INDEX32,
        "the indices have 32 bits",
        partial(_with_16_bits, case, int(used[-1])),
    )


def _with_base_of_0(site: Site, call: IndexedDraw, most: int) -> Iterator[Case]:
    base = site.draw.start
    draw = replace(call, base=0, min_index=max(call.min_index + base, 0))
    yield tables.with_tables(
        _with_draw(site, draw), edit_indices=lambda old: old._replace(values=np.maximum(old.values + base, 0))
    )


def _with_start_index(case: Case, start_index: int, most: int) -> Iterator[Case]:
    cut = start_index - most

    def without_first_indices(old: Indices) -> Indices:
        own_cut = min(max(cut - old.first, 0), len(old.values) - 1)
        return old._replace(values=old.values[own_cut:], first=max(old.first - cut, 0))

    def moved(call: Step) -> Step:
        is_indexed = isinstance(call, calls.DrawIndexedPrimitive)
        return (
            replace(call, start_index=max(getattr(call, "start_index", 0) - cut, 0)) if is_indexed else call
        )

    yield edits.mapped(tables.with_tables(case, edit_indices=without_first_indices), moved)


def _with_smaller_indices(site: Site, used: Array, most: int) -> Iterator[Case]:
    """Move the vertices that the draw uses together, after at most so many that it does not."""
    base = site.draw.start
    lowest = max(most, -base)
    kept = np.concatenate([np.arange(base + lowest), base + used])

    def renamed(old: Indices) -> Indices:
        return old._replace(values=lowest + np.searchsorted(used, old.values).clip(max=len(used) - 1))

    def with_range(call: Step) -> Step:
        if not isinstance(call, IndexedDraw):
            return call
        min_index = lowest if call.min_index else 0
        return replace(call, min_index=min_index, num_vertices=lowest + len(used) - min_index)

    yield edits.mapped(
        tables.with_tables(site.alone, lambda table: table.selected(kept), renamed), with_range
    )


def _with_16_bits(case: Case, largest: int, most: int) -> Iterator[Case]:
    if largest <= _MOST_INDEX16:
        yield tables.with_tables(case, edit_indices=lambda old: old._replace(format=Format.INDEX16))
