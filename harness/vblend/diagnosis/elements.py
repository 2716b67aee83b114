"""Changes to the layouts of a case. The strides and the bytes of its vertices follow them."""

from collections.abc import Callable, Iterable, Iterator, Sequence

from msgspec import structs

from vblend.cases.case import Case
from vblend.d3d import fvf, layout
from vblend.d3d.calls import Element, Layout, SetFVF, SetStreamSource, SetVertexDeclaration
from vblend.d3d.constants import FVF, DeclType, Usage
from vblend.d3d.layout import INDICES, NORMAL, NORMAL1, POSITION, POSITION1, WEIGHTS, Semantic
from vblend.diagnosis import tables

Edit = Callable[[Sequence[Element]], Iterable[Element]]

# The elements that blending reads, in the order of an FVF.
ELEMENT_NAMES: dict[Semantic, str] = {
    POSITION: "the position",
    WEIGHTS: "the weights",
    INDICES: "the blend indices",
    NORMAL: "the normal",
    POSITION1: "the second position",
    NORMAL1: "the second normal",
}
_BLEND_CODES = [
    position | last_beta
    for position in (FVF.XYZ, FVF.XYZB1, FVF.XYZB2, FVF.XYZB3, FVF.XYZB4, FVF.XYZB5, FVF.XYZW)
    for last_beta in (0, FVF.LASTBETA_UBYTE4, FVF.LASTBETA_D3DCOLOR)
]


def edited(case: Case, edit: Edit, repack: bool = True) -> Case:
    """Edit the elements of every layout.

    With `repack`, the elements of a changed layout are put one straight after another, and the strides change
    with the size of a vertex. Without it, both stay as they are.
    """

    def new_elements(old: tuple[Element, ...]) -> tuple[Element, ...]:
        new = tuple(edit(old))
        return packed(new) if repack and new != old else new

    def new_layout(call: Layout) -> Layout:
        elements = new_elements(layout.elements_of(call))
        if elements == layout.elements_of(call) or call == SetFVF(0):
            return call
        code = fvf_for(elements) if repack and isinstance(call, SetFVF) else None
        return code or SetVertexDeclaration(elements)

    steps = [new_layout(call) if isinstance(call, Layout) else call for call in case.calls]
    for table in tables.decode(case) if repack else ():
        if isinstance(table.source, SetStreamSource) and table.source.stride:
            old = table.reader.declaration
            before, after = (layout.extent(own, table.source.stream) for own in (old, new_elements(old)))
            stride = table.source.stride + (after - before if after else 0)
            steps[table.binding] = structs.replace(steps[table.binding], stride=stride)
    return tables.repacked(case, steps)


def retyped(case: Case, meaning: Semantic, kind: int | None) -> Iterator[Case]:
    """Give an element another type, or with None take it out. The others move up, or else stay in place."""

    def edit(elements: Sequence[Element]) -> Iterator[Element]:
        for element in elements:
            if layout.semantic(element) != meaning:
                yield element
            elif kind is not None:
                yield element._replace(type=int(kind))

    return (edited(case, edit, repack) for repack in (True, False))


def completed(case: Case, needed: Callable[[dict[Semantic, int]], dict[Semantic, int]]) -> Case:
    """Add or retype elements in every layout. `needed` is given the types that a layout has."""

    def edit(elements: Sequence[Element]) -> Sequence[Element]:
        types = needed({layout.semantic(element): element.type for element in elements}) if elements else {}
        kept = [own._replace(type=int(types.pop(layout.semantic(own), own.type))) for own in elements]
        added = layout.packed(types.items(), elements[0].stream) if types else ()
        return in_usual_order([*kept, *added]) if kept == in_usual_order(kept) else [*kept, *added]

    return edited(case, edit)


def in_usual_order(elements: Iterable[Element]) -> list[Element]:
    ranks = {meaning: rank for rank, meaning in enumerate(ELEMENT_NAMES)}
    return sorted(elements, key=lambda own: (own.stream, ranks.get(layout.semantic(own), len(ranks))))


def packed(elements: Sequence[Element]) -> tuple[Element, ...]:
    """Return the same elements with no gaps between them, stream by stream."""
    result: tuple[Element, ...] = ()
    for stream in layout.streams_of(elements):
        own = [(layout.semantic(element), element.type) for element in elements if element.stream == stream]
        result += layout.packed(own, stream)
    return result


def fvf_for(elements: tuple[Element, ...]) -> SetFVF | None:
    """Find the FVF that has these very elements, if one has."""
    sets = [element for element in elements if element.usage == Usage.TEXCOORD]
    if len(sets) > fvf.MAX_TEXTURE_SETS or any(element.type > DeclType.FLOAT4 for element in sets):
        return None
    rest = len(sets) << fvf.TEXCOUNT_SHIFT
    rest |= sum(fvf.texture_size_bits(number, layout.width(element)) for number, element in enumerate(sets))
    rest |= sum(flag for flag, meaning, _ in layout.FLAGGED if meaning in map(layout.semantic, elements))
    for code in _BLEND_CODES:
        call = SetFVF(int(code | rest))
        if layout.elements_of(call) == elements and not layout.is_disputed(call):
            return call
    return None
