"""The fields of a layout's elements: which there are, and the type, the stream and the place of each."""

from collections.abc import Iterator, Sequence
from functools import partial

from msgspec.structs import replace

from vblend.cases.case import Case
from vblend.d3d import layout, names
from vblend.d3d.calls import Element, SetFVF, SetVertexDeclaration, Step
from vblend.d3d.constants import DeclType, Mode
from vblend.d3d.layout import INDICES, POSITION, WEIGHTS, Semantic
from vblend.d3d.pieces import Group
from vblend.diagnosis import edits, elements
from vblend.diagnosis.failures import Site
from vblend.diagnosis.traits.trait import Trait
from vblend.text.wording import plural

_FORMS = {0: "an FVF", 1: "a declaration"}
_UNUSUAL_TYPES = {
    (POSITION, DeclType.FLOAT4): ("stored-w", "the position has a w"),
    (INDICES, DeclType.D3DCOLOR): ("colour-indices", "the blend indices are a D3DCOLOR"),
    (WEIGHTS, DeclType.D3DCOLOR): ("colour-weights", "the weights are a D3DCOLOR"),
}


def of_a_layout(site: Site) -> Iterator[Trait]:
    """Find the form of the layout and its elements, which bear on a query for it as on a draw."""

    def converted(is_declared: int, call: Step) -> Step:
        if is_declared and isinstance(call, SetFVF) and call.fvf:
            return SetVertexDeclaration(layout.elements_of(call))
        if not is_declared and isinstance(call, SetVertexDeclaration):
            return elements.fvf_for(call.elements) or call
        return call

    def with_form(is_declared: int) -> list[Case]:
        return [edits.mapped(site.alone, partial(converted, is_declared))]

    form = int(isinstance(site.state.layout, SetVertexDeclaration))
    yield Trait("layout-form", form, "the layout is {}", with_form, _FORMS)
    for meaning in map(layout.semantic, reversed(layout.elements_of(site.state.layout))):
        column = names.column_name(meaning)
        words = f"the vertex holds {elements.ELEMENT_NAMES.get(meaning, f'an element for {column}')}"
        yield Trait(
            "element", meaning != POSITION, words, partial(_retyped, site, meaning, None), subject=column
        )


def _retyped(site: Site, meaning: Semantic, kind: int | None, most: int) -> Iterator[Case]:
    return elements.retyped(site.alone, meaning, kind)


def of_a_draw(site: Site) -> Iterator[Trait]:
    """Find how the elements differ from those of the plainest FVF that the mode could use."""
    case, draw = site.alone, site.draw
    weights = layout.floats(min(draw.needed + 1, draw.stored) or 1)
    usual = {POSITION: DeclType.FLOAT3, INDICES: DeclType.UBYTE4, WEIGHTS: weights}
    for (meaning, kind), (name, words) in _UNUSUAL_TYPES.items():
        yield Trait(
            name, draw.type_of(meaning) == kind, words, partial(_retyped, site, meaning, usual[meaning])
        )

    def with_surplus(most: int) -> Iterator[Case]:
        return elements.retyped(
            case, WEIGHTS, layout.floats(draw.needed + most) if draw.needed + most else None
        )

    def with_a_weight(most: int) -> Iterator[Case]:
        yield elements.completed(case, lambda types: {WEIGHTS: types.get(WEIGHTS, DeclType.FLOAT1)})

    surplus = max(draw.stored - draw.needed, 0)
    words = f"the vertex stores {plural(surplus, 'weight')} more than the mode reads"
    yield Trait("surplus-weights", surplus, words, with_surplus)
    is_weightless = draw.state.mode == Mode.TWEENING and not draw.stored
    yield Trait("weightless", is_weightless, "the vertex holds no weights", with_a_weight)
    is_reordered = _in_usual_places(draw.declaration) != draw.declaration
    words = "the elements do not lie as in an FVF"
    yield Trait("reordered", is_reordered, words, lambda most: [elements.edited(case, _in_usual_places)])
    top = layout.streams_of(draw.declaration)[-1]
    yield Trait("stream", top, f"an element is in a stream as high as {top}", partial(_lower_streams, site))


def _in_usual_places(declaration: Sequence[Element]) -> tuple[Element, ...]:
    return elements.packed(elements.in_usual_order(declaration))


def _lower_streams(site: Site, most: int) -> Iterator[Case]:
    """Move the streams above a limit to free ones, or else let each be the first and merge them into it."""

    def merged(declaration: Sequence[Element]) -> list[Element]:
        return elements.in_usual_order(
            own._replace(stream=0) if own.stream > most else own for own in declaration
        )

    streams = layout.streams_of(site.draw.declaration)
    free = [stream for stream in range(most, 0, -1) if stream not in streams]
    high = [stream for stream in reversed(streams) if stream > most]
    if len(free) >= len(high):
        yield _with_streams_swapped(site.alone, dict(zip(high, free, strict=False)))
    for stream in streams:
        yield elements.edited(_with_streams_swapped(site.alone, {stream: 0}), merged)


def _with_streams_swapped(case: Case, pairs: dict[int, int]) -> Case:
    new = pairs | {second: first for first, second in pairs.items()}

    def moved(call: Step) -> Step:
        if isinstance(call, SetVertexDeclaration):
            declaration = [own._replace(stream=new.get(own.stream, own.stream)) for own in call.elements]
            return SetVertexDeclaration(tuple(sorted(declaration, key=lambda own: own.stream)))
        if call.group == Group.STREAM:
            return replace(call, stream=new.get(call.key.number, call.key.number))
        return call

    return edits.mapped(case, moved)
