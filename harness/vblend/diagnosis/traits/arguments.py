"""The arguments of a draw, and of the calls that bind and write its buffers.

Each is a field of a call, whose default and choices come from the description of that call. All are changed
in one way: the field gets another value, and the bytes move so that the draw still reads the same vertices.
"""

import dataclasses
from collections.abc import Iterator
from functools import partial, reduce
from operator import or_
from typing import Any, get_args

import numpy as np
from msgspec.structs import asdict, replace

from vblend.cases.case import Case
from vblend.cases.conditions import subject_of
from vblend.d3d import calls, fetch, layout, names
from vblend.d3d.calls import AnyDraw, Draw, Drawing, IndexedDraw, PrimitiveDraw, SetStreamSource, Step
from vblend.d3d.constants import INDEX_BYTES, PRIMITIVES, Format, Lock
from vblend.d3d.parameters import Parameter, argument_text, parameters_of
from vblend.d3d.pieces import Group
from vblend.d3d.plain import plain_draw
from vblend.diagnosis import edits, tables
from vblend.diagnosis.failures import Site, last_site
from vblend.diagnosis.traits.trait import Trait

# The name and the words of each field that is a trait, by the kind of call that has it. If the words have
# no place for the value, then all that counts is whether the field has its default.
_FIELDS: dict[tuple[type, str], tuple[str, str]] = {
    (Drawing, "type"): ("primitive-type", "the primitive type is {}"),
    (Drawing, "count"): ("count", "the draw has as few as {} vertices"),
    (Drawing, "primitives"): ("count", "the draw has as few as {} primitives"),
    (Drawing, "start"): ("start", "the draw starts as early as vertex {}"),
    (Drawing, "base"): ("base", "BaseVertexIndex is as near to 0 as {}"),
    (Drawing, "start_index"): ("start-index", "the start index is as small as {}"),
    (Drawing, "min_index"): ("min-index", "MinVertexIndex is not 0"),
    (object, "format"): ("index32", "the indices have 32 bits"),
    (SetStreamSource, "offset"): ("offset", "a stream has an offset"),
    (calls.Write, "offset"): ("lock-offset", "the lock has an offset"),
    (calls.Write, "flags"): ("lock-flags", "the lock has {}"),
}
_KINDS = list(calls.KINDS.values())
# These calls of vblend's own stand for a later stage of the pipeline.
_STAGES: dict[type, str] = {
    calls.DrawLit: "lights read the normal",
    calls.DrawFogged: "vertex fog reads the position",
    calls.DrawClipped: "a clip plane reads the position",
}


def _fields(site: Site) -> Iterator[Trait]:
    """Find the arguments that do not have their defaults.

    The flags of all the locks count together, as a case does not show which of its locks matters.
    """
    writes = [call for call in site.alone.calls if isinstance(call, calls.WriteVertices | calls.WriteIndices)]
    flags = reduce(or_, (write.flags for write in writes), 0)
    for call in (*(replace(write, flags=flags) for write in writes), *_buffers(site), site.draw.call):
        for kind, field in _FIELDS:
            if isinstance(call, kind) and field in parameters_of(type(call)):
                yield from _field(site, kind, parameters_of(type(call))[field], getattr(call, field))


def _field(site: Site, kind: type, parameter: Parameter, value: int) -> Iterator[Trait]:
    """Yield the trait that an argument is, unless it has its default: 0, or else the least legal value."""
    name, words = _FIELDS[kind, parameter.field]
    default = 1 if name == "count" else max(getattr(parameter.limits, "ge", 0), 0)
    change = partial(_with_argument, site, kind, parameter.field)
    if value == default:
        return
    if "{}" not in words:
        yield Trait(name, 1, words, lambda most: change(default))
    elif parameter.names:
        choices = {default: "no flags"} | {int(own): word for word, own in parameter.names.items()}
        choices.setdefault(value, names.flags_text(parameter.names, value))
        yield Trait(name, value, words, change, choices)
    else:
        words, sign = words.format(f"{value:,}"), 1 if value > default else -1
        yield Trait(name, abs(value - default), words, lambda most: change(default + sign * most))


def _buffers(site: Site) -> list[calls.NewBuffer]:
    """List the buffers that a draw reads, each as the call that would bind it."""
    streams = [site.state.streams[stream] for stream in layout.streams_of(site.draw.declaration)]
    indices = site.state.indices if isinstance(site.draw.call, IndexedDraw) else None
    return [*streams, indices] if indices else [*streams]


def _with_argument(site: Site, kind: type, field: str, value: int) -> Iterator[Case]:
    """Change a field in every call that has it and move the bytes, or else change only the last draw.

    A draw that gets shorter ends with its first wrong vertex, if it would otherwise lose that.
    """

    def changed(call: Step) -> Step:
        if not (isinstance(call, kind) and field in parameters_of(type(call))):
            return call
        if field == "type" and isinstance(call, PrimitiveDraw):
            per_primitive, extra = PRIMITIVES[value]
            return replace(call, type=value, primitives=max(call.count - extra, 0) // per_primitive)
        return replace(call, **{field: value})

    old, new = site.draw.call, changed(site.draw.call)
    assert isinstance(new, AnyDraw)
    skipped = max(site.first_row + 1 - new.count, 0)

    def moved(table: tables.Table) -> tables.Table:
        if field == "flags" and value & Lock.DISCARD:  # which loses what the write does not give
            return dataclasses.replace(table, written=np.arange(table.count))
        first = fetch.first_index if table.is_of_indices else fetch.first_vertex
        has_the_rows = table.is_of_indices == isinstance(old, IndexedDraw)
        shift = first(old) - first(new) + (skipped if has_the_rows else 0)
        return table.selected(np.arange(shift, table.count + max(shift, 0))) if shift else table

    yield with_ranges(tables.repacked(site.alone, list(map(changed, site.alone.calls)), moved))
    if kind is Drawing:
        later = {own: getattr(new, own) + skipped for own in ("start", "start_index") if hasattr(new, own)}
        yield with_ranges(edits.with_calls_at(site.alone, site.state.index, replace(new, **later)))


def with_ranges(case: Case) -> Case:
    """Let MinVertexIndex and NumVertices of each indexed draw cover its indices, and nothing after them."""
    steps = list(case.calls)
    for position, draw in case.draws.items():
        call, indices = draw.call, draw.state.indices
        if not (isinstance(call, IndexedDraw) and indices):
            continue
        if 0 < call.count <= len(indices.data) // INDEX_BYTES[indices.format] - fetch.first_index(call):
            used = fetch.indices(draw.state)
            lowest = min(call.min_index, int(used.min()))
            steps[position] = replace(call, min_index=lowest, num_vertices=int(used.max()) + 1 - lowest)
    return case if tuple(steps) == case.calls else case.with_calls(steps)


def _call(site: Site) -> Iterator[Trait]:
    kind = type(site.draw.call)
    kinds = get_args(PrimitiveDraw) if issubclass(kind, PrimitiveDraw) else [kind]
    if kind is not Draw:
        choices = {_KINDS.index(own): own.__name__ for own in (Draw, *kinds)}
        words = _STAGES.get(kind, "the call is {}")
        yield Trait("call", _KINDS.index(kind), words, partial(_as_call, site), choices)


def _as_call(site: Site, number: int) -> Iterator[Case]:
    """Make the draw with another call, from the same buffers or else from copies of its vertices."""
    copied = edits.with_calls_at(site.alone, site.state.index, *plain_draw(site.state))
    for own in (site, last_site(copied)):
        source, base = own.state.streams[layout.streams_of(own.draw.declaration)[0]], max(own.draw.start, 0)
        index_format = getattr(_buffers(site)[-1], "format", int(Format.INDEX16))
        arguments: dict[str, Any] = {
            "min_index": 0,
            "num_vertices": 1,
            **asdict(site.draw.call),
            "count": own.draw.count,
            "start": int(own.draw.vertices.min()),
            "base": base,
            "start_index": 0,
            "format": index_format,
            "index_data": (own.draw.vertices - base).astype(f"<u{INDEX_BYTES[index_format]}").tobytes(),
            "data": source.data[source.offset + base * source.stride :],
            "stride": source.stride,
        }
        new = _KINDS[number](**{field: arguments[field] for field in parameters_of(_KINDS[number])})
        steps: list[Step] = [new]
        if isinstance(new, calls.DrawIndexedPrimitive):
            steps.insert(0, calls.SetIndices(arguments["index_data"], index_format))
        if isinstance(own.draw.call, calls.UserDraw) and not isinstance(new, calls.UserDraw):
            steps.insert(0, source)
        yield with_ranges(edits.with_calls_at(own.alone, own.state.index, *steps))


# The rest are not simply a field with a fixed default.


def _indexing(site: Site) -> Iterator[Trait]:
    if not isinstance(site.draw.call, IndexedDraw):
        return
    base, used = site.draw.start, np.unique(fetch.indices(site.state))

    def with_smaller_indices(most: int) -> Iterator[Case]:
        """Move the vertices that the draw uses together, after at most so many that it does not."""
        lowest = max(most, -base)
        kept = np.concatenate([np.arange(base + lowest), base + used])
        case = tables.with_vertices(site.alone, lambda table: table.selected(kept))
        yield with_ranges(
            tables.with_column(case, tables.INDEX, lambda old: lowest + np.searchsorted(used[:-1], old))
        )

    words = f"an index is as large as {used[-1]:,}"
    yield Trait("large-index", int(used[-1]) + 1 - len(used), words, with_smaller_indices)
    with_base = partial(_with_argument, site, Drawing, "base")
    yield Trait("negative-base", base < 0, "BaseVertexIndex is negative", with_base)


def _strides(site: Site) -> Iterator[Trait]:
    """Find the strides that are not the size of a vertex."""

    def tightened(sizes: dict[tuple[int, int], int], most: int) -> Iterator[Case]:
        """Give the buffers in `sizes` the size of their vertex as their stride. A UP draw is stream 0."""
        places = [(getattr(call, "stream", 0), getattr(call, "stride", -1)) for call in site.alone.calls]
        pairs = zip(site.alone.calls, places, strict=True)
        steps = [replace(call, stride=sizes[place]) if place in sizes else call for call, place in pairs]
        yield tables.repacked(site.alone, steps)

    streams = [source for source in _buffers(site) if isinstance(source, SetStreamSource)]
    sizes = {(own.stream, own.stride): layout.extent(site.draw.declaration, own.stream) for own in streams}
    zero = {(stream, stride): size for (stream, stride), size in sizes.items() if stride == 0}
    padded = {(stream, stride): size for (stream, stride), size in sizes.items() if stride > size}
    yield Trait("zero-stride", bool(zero), "a stream has a stride of 0", partial(tightened, zero))
    yield Trait("padding", bool(padded), "a stride is larger than the vertex", partial(tightened, padded))


def _usage(site: Site) -> Iterator[Trait]:
    """Find the buffers whose usage and pool the case does not leave to the backend."""

    def unstated(group: Group, most: int) -> Iterator[Case]:
        yield edits.mapped(
            site.alone, lambda call: calls.without_listed_fields(call) if call.group == group else call
        )

    for call in filter(calls.has_listed_fields, site.earlier_calls):
        assert call.piece
        usage, pool = (argument_text(call, parameters_of(type(call))[field]) for field in calls.LISTED_FIELDS)
        words = f"{call.piece.name} has the usage {usage} in {pool}"
        yield Trait("usage", 1, words, partial(unstated, call.key.group), subject=subject_of(call.key))


FINDERS = _fields, _call, _indexing, _strides, _usage
