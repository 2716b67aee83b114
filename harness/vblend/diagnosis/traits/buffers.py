"""Traits of where a draw finds its vertices, and of how they are laid out."""

from collections.abc import Iterator

from msgspec.structs import replace

from vblend.cases.case import Case
from vblend.d3d import layout
from vblend.d3d.calls import DrawPrimitive, IndexedDraw, PrimitiveDraw, SetFVF, SetVertexDeclaration, Step
from vblend.d3d.constants import DeclType, Mode
from vblend.d3d.layout import INDICES, NORMAL, NORMAL1, POSITION, POSITION1, WEIGHTS, Semantic
from vblend.diagnosis import edits
from vblend.diagnosis.edits import Vertices
from vblend.diagnosis.traits.trait import Site, Trait
from vblend.oracle.draw import DrawInput

_USUAL_ORDER = [POSITION, WEIGHTS, INDICES, NORMAL, POSITION1, NORMAL1]


# Which vertices are drawn


def _with_fewer_vertices(site: Site, most: int) -> Iterator[Case]:
    """Every draw ends at the first wrong vertex, or keeps its own start."""
    count = most + 1
    start = site.draw.start + max(site.first_row + 1 - count, 0)
    moved = edits.with_draws(site.case, lambda *_: (start, count))
    yield moved
    yield edits.with_draws(site.case, lambda own_start, own_count: (own_start, min(own_count, count)))
    last = site.state.index
    yield site.case.with_calls([*site.case.calls[:last], *moved.calls[last:]])


def _with_earlier_start(site: Site, most: int) -> Iterator[Case]:
    """The same vertices, nearer the start of their buffers."""
    cut = max(draw.start for draw in site.case.draws.values()) - most

    def without_first_vertices(draw: DrawInput, vertices: Vertices) -> Vertices:
        first = min(cut, len(vertices[POSITION].rows) - 1)
        return {meaning: old._replace(rows=old.rows[first:]) for meaning, old in vertices.items()}

    moved = edits.with_vertices(site.case, without_first_vertices)
    moved = edits.with_draws(moved, lambda start, count: (max(start - cut, 0), count))
    draws = {call for call in moved.calls if isinstance(call, DrawPrimitive)}
    yield edits.replaced(moved, {call: replace(call, start=max(call.start - cut, 0)) for call in draws})


VERTEX_COUNT = Trait(
    "vertex-count",
    lambda site: 0 if isinstance(site.state.call, PrimitiveDraw) else site.draw.count - 1,
    _with_fewer_vertices,
    lambda site: f"the draw has as few as {site.draw.count:,} vertices",
    family="later-vertex",
)
START = Trait(
    "start",
    lambda site: 0 if isinstance(site.state.call, IndexedDraw) else site.draw.start,
    _with_earlier_start,
    lambda site: f"the draw starts as early as vertex {site.draw.start:,}",
    locates_bytes=True,
    family="later-vertex",
)


# Streams


def _is_padded(site: Site) -> bool:
    declaration, sources = site.draw.declaration, site.state.streams
    return any(
        sources[stream].stride > layout.extent(declaration, stream)
        for stream in layout.streams_of(declaration)
    )


def _with_a_copy_for_each_vertex(site: Site, most: int) -> Iterator[Case]:
    count = max(draw.end for draw in site.case.draws.values())
    replacements: dict[Step, Step] = {}
    for source, elements in site.case.buffers.items():
        if not source.stride:
            size, start = layout.extent(elements, source.stream), source.offset
            data = source.data[:start] + source.data[start : start + size] * count
            replacements[source] = replace(source, data=data, stride=size)
    yield edits.replaced(site.case, replacements)


def _in_stream_0(draw: DrawInput, vertices: Vertices) -> Vertices:
    return {meaning: attribute._replace(stream=0) for meaning, attribute in vertices.items()}


def _in_usual_order(draw: DrawInput, vertices: Vertices) -> Vertices:
    return {meaning: vertices[meaning] for meaning in _USUAL_ORDER if meaning in vertices} | vertices


def _in_one_stream(site: Site, most: int) -> Iterator[Case]:
    merged = edits.with_vertices(site.case, _in_stream_0)
    yield edits.with_vertices(merged, _in_usual_order)
    yield merged


OFFSET = Trait(
    "offset",
    lambda site: any(site.state.streams[element.stream].offset for element in site.draw.declaration),
    lambda site, most: [edits.with_vertices(site.case, offsets=False)],
    "a stream has an offset",
    locates_bytes=True,
)
ZERO_STRIDE = Trait(
    "zero-stride",
    lambda site: not all(site.state.streams[element.stream].stride for element in site.draw.declaration),
    _with_a_copy_for_each_vertex,
    "a stream has a stride of 0",
    locates_bytes=True,
)
STRIDE = Trait(
    "stride",
    _is_padded,
    lambda site, most: [edits.with_vertices(site.case, padding=False)],
    "a stride differs from the size of the vertex",
    locates_bytes=True,
)
STREAMS = Trait(
    "streams",
    lambda site: any(element.stream for element in site.draw.declaration),
    _in_one_stream,
    "an element is in another stream than 0",
    locates_bytes=True,
    family="layout",
)


# Elements


def _is_reordered(site: Site) -> bool:
    """Whether the elements that blending reads lie otherwise in some stream than they would in an FVF."""
    elements = site.draw.elements
    for stream in layout.streams_of(site.draw.declaration):
        usual = [elements[key] for key in _USUAL_ORDER if key in elements and elements[key].stream == stream]
        fields = [(layout.semantic(element), element.type) for element in usual]
        if tuple(usual) != layout.packed(fields, stream):
            return True
    return False


def _is_other(draw: DrawInput, meaning: Semantic) -> bool:
    return meaning not in _USUAL_ORDER


def _is_unused_second(draw: DrawInput, meaning: Semantic) -> bool:
    return meaning in (POSITION1, NORMAL1) and draw.state.mode != Mode.TWEENING


def _as_declaration(site: Site, most: int) -> Iterator[Case]:
    codes = [call for call in site.case.calls if isinstance(call, SetFVF) and call.fvf]
    yield edits.replaced(site.case, {call: SetVertexDeclaration(layout.elements_of(call)) for call in codes})


def as_fvf(case: Case) -> Case:
    """With an FVF in place of each declaration that has one."""
    replacements: dict[Step, Step] = {
        call: edits.fvf_for(call.elements) or call
        for call in case.calls
        if isinstance(call, SetVertexDeclaration)
    }
    return edits.replaced(case, replacements)


def _without_w(draw: DrawInput, vertices: Vertices) -> Vertices:
    position = vertices[POSITION]
    return vertices | {POSITION: position._replace(type=DeclType.FLOAT3, rows=position.rows[:, :3])}


STORED_W = Trait(
    "stored-w",
    lambda site: site.draw.type_of(POSITION) == DeclType.FLOAT4,
    lambda site, most: [edits.with_vertices(site.case, _without_w)],
    "the position has a w",
)
REORDERED = Trait(
    "reordered",
    _is_reordered,
    lambda site, most: [edits.with_vertices(site.case, _in_usual_order)],
    "the elements are not in the order of an FVF",
    family="layout",
)
OTHER_ELEMENTS = Trait(
    "other-elements",
    lambda site: any(_is_other(site.draw, meaning) for meaning in site.draw.elements),
    lambda site, most: [edits.without_elements(site.case, _is_other)],
    "the vertex has an element that blending does not read",
    family="layout",
)
UNUSED_SECOND = Trait(
    "unused-second",
    lambda site: any(_is_unused_second(site.draw, meaning) for meaning in site.draw.elements),
    lambda site, most: [edits.without_elements(site.case, _is_unused_second)],
    "the vertex has a second position or normal, with tweening off",
)
BY_FVF = Trait(
    "fvf",
    lambda site: isinstance(site.state.layout, SetFVF),
    _as_declaration,
    "the layout is an FVF",
    needs_draw=False,
    simplifies=False,
)
BY_DECLARATION = Trait(
    "declaration",
    lambda site: isinstance(site.state.layout, SetVertexDeclaration),
    lambda site, most: [as_fvf(site.case)],
    "the layout is a declaration",
    needs_draw=False,
    simplifies=False,
)
