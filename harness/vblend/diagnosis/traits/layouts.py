"""Traits of how a draw's vertices are laid out and packed."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial

import numpy as np
from msgspec import structs

from vblend.cases.case import Case
from vblend.d3d import calls, layout, names
from vblend.d3d.calls import Element, SetFVF, SetVertexDeclaration, Step
from vblend.d3d.constants import DeclType, Mode
from vblend.d3d.layout import INDICES, NORMAL, NORMAL1, POSITION, POSITION1, WEIGHTS, Semantic
from vblend.d3d.pieces import Group
from vblend.diagnosis import edits, tables
from vblend.diagnosis.failures import Site
from vblend.diagnosis.tables import Table
from vblend.diagnosis.traits.trait import Trait
from vblend.text.wording import plural

# The elements that blending reads, in the order of an FVF.
ELEMENT_NAMES: dict[Semantic, str] = {
    POSITION: "the position",
    WEIGHTS: "the weights",
    INDICES: "the blend indices",
    NORMAL: "the normal",
    POSITION1: "the second position",
    NORMAL1: "the second normal",
}
_A_WEIGHT = layout.packed([(WEIGHTS, DeclType.FLOAT1)])
_FORMS = {0: "an FVF", 1: "a declaration"}


def _form(site: Site) -> Iterator[Trait]:
    is_declared = isinstance(site.state.layout, SetVertexDeclaration)
    yield Trait("layout-form", is_declared, "the layout is {}", partial(_with_form, site.alone), _FORMS)


def _with_form(case: Case, is_declared: int) -> list[Case]:
    def converted(call: Step) -> Step:
        if is_declared and isinstance(call, SetFVF) and call.fvf:
            return SetVertexDeclaration(layout.elements_of(call))
        if not is_declared and isinstance(call, SetVertexDeclaration):
            return tables.fvf_for(call.elements) or call
        return call

    return [edits.mapped(case, converted)]


# Elements


def _elements(site: Site) -> Iterator[Trait]:
    case, elements = site.alone, layout.elements_of(site.state.layout)
    for meaning in (meaning for meaning in map(layout.semantic, reversed(elements)) if meaning != POSITION):
        column = names.column_name(meaning)
        words = f"the vertex holds {ELEMENT_NAMES.get(meaning, f'an element for {column}')}"
        yield Trait("element", 1, words, partial(without_element, case, meaning), subject=column)


def _formats(site: Site) -> Iterator[Trait]:
    case, draw = site.alone, site.draw
    yield Trait(
        "weightless",
        draw.state.mode == Mode.TWEENING and not draw.stored,
        "the vertex holds no weights",
        lambda most: [tables.with_layouts(case, lambda elements: in_usual_order([*elements, *_A_WEIGHT]))],
    )
    yield Trait(
        "stored-w",
        draw.type_of(POSITION) == DeclType.FLOAT4,
        "the position has a w",
        lambda most: retyped(case, POSITION, DeclType.FLOAT3),
    )
    yield Trait(
        "colour-indices",
        draw.type_of(INDICES) == DeclType.D3DCOLOR,
        "the blend indices are a D3DCOLOR",
        lambda most: retyped(case, INDICES, DeclType.UBYTE4),
    )
    yield Trait(
        "colour-weights",
        draw.type_of(WEIGHTS) == DeclType.D3DCOLOR,
        "the weights are a D3DCOLOR",
        lambda most: retyped(case, WEIGHTS, layout.floats(min(draw.needed + 1, draw.stored))),
    )
    yield Trait(
        "surplus-weights",
        max(draw.stored - draw.needed, 0),
        f"the vertex stores {plural(draw.stored - draw.needed, 'weight')} more than the mode reads",
        partial(_with_surplus, case, draw.needed),
    )
    yield Trait(
        "reordered",
        tables.packed(in_usual_order(list(draw.declaration))) != draw.declaration,
        "the elements do not lie as in an FVF",
        lambda most: [tables.with_layouts(case, _in_usual_places)],
    )


def in_usual_order(elements: list[Element]) -> list[Element]:
    ranks = {meaning: rank for rank, meaning in enumerate(ELEMENT_NAMES)}
    return sorted(elements, key=lambda own: (own.stream, ranks.get(layout.semantic(own), len(ranks))))


def _in_usual_places(elements: list[Element]) -> list[Element]:
    return list(tables.packed(in_usual_order(elements)))


def _both_ways(case: Case, edit: Callable[[list[Element]], list[Element]]) -> Iterator[Case]:
    """Edit the layouts with the other elements moved up, and then with them left where they are."""
    yield tables.with_layouts(case, edit)
    yield tables.with_layouts(case, edit, repack=False)


def without_element(case: Case, meaning: Semantic, most: int = 0) -> Iterator[Case]:
    return _both_ways(case, lambda elements: [own for own in elements if layout.semantic(own) != meaning])


def retyped(case: Case, meaning: Semantic, kind: int) -> Iterator[Case]:
    def edit(elements: list[Element]) -> list[Element]:
        return [own._replace(type=int(kind)) if layout.semantic(own) == meaning else own for own in elements]

    return _both_ways(case, edit)


def _with_surplus(case: Case, needed: int, most: int) -> Iterator[Case]:
    if needed + most:
        return retyped(case, WEIGHTS, layout.floats(needed + most))
    return without_element(case, WEIGHTS)


# Streams


def _streams(site: Site) -> Iterator[Trait]:
    case, declaration = site.alone, site.draw.declaration
    sources = [site.state.streams[stream] for stream in layout.streams_of(declaration)]
    vertices = max(draw.end for draw in [*site.earlier_draws, site.draw])

    def widened(table: Table) -> Table:
        return table if table.stride else replace(table.selected(np.arange(vertices)), stride=table.size)

    def unpadded(table: Table) -> Table:
        return replace(table, stride=table.size) if table.stride > table.size else table

    def at_the_start(table: Table) -> Table:
        return replace(table, offset=0) if table.offset else table

    is_padded = any(source.stride > layout.extent(declaration, source.stream) for source in sources)
    for name, is_present, words, edit in (
        ("zero-stride", not all(source.stride for source in sources), "a stream has a stride of 0", widened),
        ("offset", any(source.offset for source in sources), "a stream has an offset", at_the_start),
        ("padding", is_padded, "a stride is larger than the vertex", unpadded),
    ):
        yield Trait(name, is_present, words, partial(_with_tables, case, edit))
    top = sources[-1].stream
    yield Trait("stream", top, f"an element is in a stream as high as {top}", partial(_lower_streams, site))


def _with_tables(case: Case, edit: Callable[[Table], Table], most: int) -> list[Case]:
    return [tables.with_tables(case, edit)]


def _lower_streams(site: Site, most: int) -> Iterator[Case]:
    """Merge the streams above a limit into the first. Before that, each in turn may become the first."""

    def merged(elements: list[Element]) -> list[Element]:
        return in_usual_order([own._replace(stream=0) if own.stream > most else own for own in elements])

    streams = layout.streams_of(site.draw.declaration)
    free = [stream for stream in range(most, 0, -1) if stream not in streams]
    high = [stream for stream in reversed(streams) if stream > most]
    if free and len(free) >= len(high):
        yield with_streams_swapped(site.alone, dict(zip(high, free, strict=False)))
    for stream in streams:
        swapped = with_streams_swapped(site.alone, {stream: 0})
        yield tables.with_layouts(swapped, merged)


def with_streams_swapped(case: Case, pairs: dict[int, int]) -> Case:
    new = pairs | {second: first for first, second in pairs.items()}

    def moved(call: Step) -> Step:
        if isinstance(call, SetVertexDeclaration):
            elements = [own._replace(stream=new.get(own.stream, own.stream)) for own in call.elements]
            return SetVertexDeclaration(tuple(sorted(elements, key=lambda own: own.stream)))
        if call.group == Group.STREAM:
            return structs.replace(call, stream=new.get(call.key.number, call.key.number))
        return call

    return edits.mapped(case, moved)


def _usage(site: Site) -> Iterator[Trait]:
    """Find the vertex buffers and the index buffers whose usage and pool the case chooses itself."""
    for group, subject, buffer in (
        (Group.STREAM, "vertex-buffer", "a vertex buffer"),
        (Group.INDICES, "index-buffer", "the index buffer"),
    ):
        stated = [
            call for call in site.earlier_calls if call.group == group and calls.has_listed_fields(call)
        ]
        for call in stated[-1:]:
            assert isinstance(call, calls.NewBuffer) and call.usage is not None and call.pool is not None
            usage = names.flags_text(names.ENUMS["D3DUSAGE"], call.usage)
            words = f"{buffer} has the usage {usage} in {names.name_of(names.ENUMS['D3DPOOL'], call.pool)}"
            yield Trait("usage", 1, words, partial(_left_to_the_backend, site.alone, group), subject=subject)


def _left_to_the_backend(case: Case, group: Group, most: int) -> list[Case]:
    return [
        edits.mapped(case, lambda call: calls.without_listed_fields(call) if call.group == group else call)
    ]


OF_A_LAYOUT = _form, _elements
OF_A_DRAW = _formats, _streams, _usage
