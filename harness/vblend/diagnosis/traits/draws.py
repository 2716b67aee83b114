"""Traits of the call that draws: its primitives, its indices, and the stage that reads it."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple, assert_never

import numpy as np
from msgspec.structs import replace

from vblend.cases.case import Case
from vblend.d3d import calls, fetch, names
from vblend.d3d.calls import Draw, IndexedDraw, PrimitiveDraw, SetIndices, SetStreamSource, Step, UserDraw
from vblend.d3d.constants import INDEX_BYTES, PRIMITIVES, Format, Primitive
from vblend.d3d.plain import plain_draw
from vblend.diagnosis import edits
from vblend.diagnosis.traits.trait import Site, Trait, last_site

_LISTS = {
    Primitive.LINESTRIP: Primitive.LINELIST,
    Primitive.TRIANGLESTRIP: Primitive.TRIANGLELIST,
    Primitive.TRIANGLEFAN: Primitive.TRIANGLELIST,
}
_STAGES: dict[type, str] = {
    calls.DrawLit: "lights read the normal",
    calls.DrawFogged: "vertex fog reads the position",
    calls.DrawClipped: "a clip plane reads the position",
    calls.ProcessVertices: "the call is ProcessVertices",
}


def _with_draw(site: Site, steps: Sequence[Step]) -> Case:
    """With these calls in place of the draw. Buffers that they bind replace those that only it read."""
    before, after = list(site.earlier_calls), site.case.calls[site.state.index + 1 :]
    places = {edits.place_of(step) for step in steps}
    for index in reversed(range(len(before))):
        place = edits.place_of(before[index])
        if place is None:  # an earlier draw or a state block may need what comes before this call
            break
        if place in places:
            places.remove(place)
            del before[index]
    return site.case.with_calls([*before, *steps, *after])


# Stages and user memory


def _as_draw(site: Site, most: int) -> Iterator[Case]:
    if isinstance(site.state.call, calls.StageDraw | calls.DrawPrimitive):
        yield _with_draw(site, [Draw(site.draw.start, site.draw.count)])
    else:
        yield _with_draw(site, plain_draw(site.state))


def _from_buffers(site: Site, most: int) -> Iterator[Case]:
    call, source = site.state.call, site.state.streams[0]
    if isinstance(call, calls.DrawPrimitiveUP):
        case = _with_draw(site, [source, calls.DrawPrimitive(call.type, 0, call.primitives)])
    else:
        assert isinstance(call, calls.DrawIndexedPrimitiveUP)
        draw = calls.DrawIndexedPrimitive(call.type, 0, call.min_index, call.num_vertices, 0, call.primitives)
        case = _with_draw(site, [source, SetIndices(call.index_data, call.format), draw])
    yield case
    yield edits.with_vertices(case, padding=False)  # an FVF may be padded only in user memory


STAGE = Trait(
    "stage",
    lambda site: isinstance(site.state.call, calls.StageDraw),
    _as_draw,
    lambda site: _STAGES[type(site.state.call)],
)
USER_MEMORY = Trait(
    "user-memory",
    lambda site: isinstance(site.state.call, UserDraw),
    _from_buffers,
    lambda site: f"the call is {type(site.state.call).__name__}",
)


# Index buffers


class _Indexing(NamedTuple):
    """How an indexed draw reaches its vertices."""

    base: int = 0
    start_index: int = 0
    skipped: int = 0  # numbers up to its largest index that name no vertex of the draw
    has_min_index: bool = False
    format: int = Format.INDEX16


def _indexing(site: Site) -> _Indexing:
    call = site.state.call
    if not isinstance(call, IndexedDraw):
        return _Indexing()
    assert site.state.indices
    used = np.unique(fetch.indices(site.state))
    skipped = int(used[-1]) + 1 - len(used)
    return _Indexing(
        site.draw.start, fetch.first_index(call), skipped, call.min_index > 0, site.state.indices.format
    )


def _reindexed(site: Site, **changes: int) -> Iterator[Case]:
    """The same vertices in new buffers, one after another, with zeros before them."""
    call, new = site.state.call, _indexing(site)._replace(**changes)  # type: ignore[arg-type]
    assert isinstance(call, IndexedDraw)
    _, rows, ranks = np.unique(site.draw.vertices, return_index=True, return_inverse=True)
    lowest = max(new.skipped, -new.base)
    size = INDEX_BYTES[new.format]
    if lowest + len(rows) > 256**size:
        return
    indices = np.pad(ranks, (new.start_index, 0)) + lowest
    assert site.state.indices
    data = indices.astype(f"<u{size}").tobytes()
    index_buffer = replace(site.state.indices, data=data, format=int(new.format))
    sources = []
    for source in plain_draw(site.state)[:-1]:
        assert isinstance(source, SetStreamSource)
        if source.stride:
            fetched = np.frombuffer(source.data, np.uint8).reshape(-1, source.stride)[rows]
            source = replace(source, data=bytes((new.base + lowest) * source.stride) + fetched.tobytes())
        bound = site.state.streams[source.stream]
        sources.append(replace(source, usage=bound.usage, pool=bound.pool))
    min_index = lowest if new.has_min_index or new.base < 0 else 0
    call = replace(call, min_index=min_index, num_vertices=lowest + len(rows) - min_index)
    if isinstance(call, calls.DrawIndexedPrimitive):
        draw = replace(call, base=new.base, start_index=new.start_index)
        yield _with_draw(site, [*sources, index_buffer, draw])
    else:
        data, stride = sources[0].data, sources[0].stride
        user = replace(call, index_data=index_buffer.data, format=new.format, data=data, stride=stride)
        yield _with_draw(site, [user])


def _without_indices(site: Site, most: int) -> Iterator[Case]:
    call, (*sources, _) = site.state.call, plain_draw(site.state)
    assert isinstance(call, IndexedDraw) and isinstance(sources[0], SetStreamSource)
    if isinstance(call, UserDraw):
        draw = calls.DrawPrimitiveUP(call.type, call.primitives, sources[0].data, sources[0].stride)
        yield _with_draw(site, [draw])
    else:
        yield _with_draw(site, [*sources, calls.DrawPrimitive(call.type, 0, call.primitives)])


NEGATIVE_BASE = Trait(
    "negative-base",
    lambda site: _indexing(site).base < 0,
    lambda site, most: _reindexed(site, base=-site.draw.start),
    "the base vertex is negative",
    family="base",
    control=_reindexed,
)
BASE = Trait(
    "base",
    lambda site: abs(_indexing(site).base),
    lambda site, most: _reindexed(site, base=most if site.draw.start > 0 else -most),
    lambda site: f"the base vertex is as little as {site.draw.start:,}",
    locates_bytes=True,
    control=_reindexed,
)
START_INDEX = Trait(
    "start-index",
    lambda site: _indexing(site).start_index,
    lambda site, most: _reindexed(site, start_index=most),
    lambda site: f"the start index is as small as {_indexing(site).start_index:,}",
    locates_bytes=True,
    control=_reindexed,
)
MIN_INDEX = Trait(
    "min-index",
    lambda site: _indexing(site).has_min_index,
    lambda site, most: _reindexed(site, has_min_index=False),
    "MinVertexIndex is not 0",
    locates_bytes=True,
    control=_reindexed,
)
LARGE_INDEX = Trait(
    "large-index",
    lambda site: _indexing(site).skipped,
    lambda site, most: _reindexed(site, skipped=most),
    lambda site: f"an index is as large as {fetch.indices(site.state).max():,}",
    control=_reindexed,
)
INDEX32 = Trait(
    "index32",
    lambda site: _indexing(site).format == Format.INDEX32,
    lambda site, most: _reindexed(site, format=Format.INDEX16),
    "the indices have 32 bits",
    locates_bytes=True,
    control=_reindexed,
)
INDEX_BUFFER = Trait(
    "index-buffer",
    lambda site: isinstance(site.state.call, IndexedDraw),
    _without_indices,
    "the draw is an indexed one",
)


# Primitives


def _primitive_words(site: Site) -> str:
    assert isinstance(site.state.call, PrimitiveDraw)
    return f"the primitive type is {names.name_of(names.PRIMITIVE_TYPES, site.state.call.type)}"


def _as_list(site: Site, most: int) -> Iterator[Case]:
    call = site.state.call
    assert isinstance(call, PrimitiveDraw)
    kind = _LISTS[Primitive(call.type)]
    yield _with_draw(site, [replace(call, type=int(kind), primitives=call.count // PRIMITIVES[kind][0])])


def _with_fewer_primitives(site: Site, most: int) -> Iterator[Case]:
    """The draw's first primitives, or those that end with the first wrong vertex."""
    call = site.state.call
    assert isinstance(call, PrimitiveDraw)
    shorter = replace(call, primitives=most + 1)
    yield _with_draw(site, [shorter])
    step, _ = PRIMITIVES[call.type]
    skipped = step * -(-(site.first_row + 1 - shorter.count) // step)
    if skipped <= 0:
        return
    match shorter:
        case calls.DrawPrimitive():
            shorter = replace(shorter, start=shorter.start + skipped)
        case calls.DrawIndexedPrimitive():
            shorter = replace(shorter, start_index=shorter.start_index + skipped)
        case calls.DrawPrimitiveUP():
            shorter = replace(shorter, data=shorter.data[skipped * shorter.stride :])
        case calls.DrawIndexedPrimitiveUP():
            shorter = replace(shorter, index_data=shorter.index_data[skipped * INDEX_BYTES[shorter.format] :])
        case _:
            assert_never(shorter)
    later = _with_draw(site, [shorter])
    if isinstance(shorter, IndexedDraw):  # which now has a start index and skips vertices
        later = next(_reindexed(last_site(later), start_index=0, skipped=0), later)
    yield later


PRIMITIVE_COUNT: Trait = Trait(
    "primitive-count",
    lambda site: site.state.call.primitives - 1 if isinstance(site.state.call, PrimitiveDraw) else 0,
    _with_fewer_primitives,
    lambda site: f"the draw has as few as {site.level(PRIMITIVE_COUNT) + 1:,} primitives",
)
STRIP = Trait(
    "strip",
    lambda site: isinstance(site.state.call, PrimitiveDraw) and site.state.call.type in _LISTS,
    _as_list,
    _primitive_words,
    family="primitives",
)
PRIMITIVES_DRAWN = Trait(
    "primitives", lambda site: isinstance(site.state.call, PrimitiveDraw), _as_draw, _primitive_words
)
