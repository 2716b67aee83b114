"""The preconditions of a draw: what the caller must do for it to have a defined result."""

from collections.abc import Iterator
from itertools import pairwise
from typing import Literal

import numpy as np

from vblend.d3d import layout, names
from vblend.d3d.calls import DrawFogged, Element, SetFVF, UserDraw
from vblend.d3d.constants import (
    ALIGNMENT,
    MAX_ELEMENTS,
    MAX_STREAMS,
    MAX_USAGE_INDEX,
    PALETTE_SIZE,
    DeclType,
    Mode,
    RenderState,
    Transform,
    Usage,
)
from vblend.d3d.layout import INDICES, NORMAL, NORMAL1, POSITION, POSITION1, WEIGHTS, Array
from vblend.oracle import fetching
from vblend.oracle.draw import DrawInput
from vblend.oracle.matrices import AFFINE_SLACK, UNIT, is_affine
from vblend.oracle.violation import Violation
from vblend.text.wording import plural

# What float32 may leave in weights or a tween factor that were meant to lie in 0..1, or to sum to 1.
WEIGHT_SLACK = 8 * UNIT
_MODES = frozenset(Mode)
DECLARATION, FVF_STRIDE = "layout.valid-declaration", "layout.fvf-stride"


def violations(draw: DrawInput) -> list[Violation]:
    """All that can be found. The vertices are looked at only if the layout and the buffers allow it."""
    found = refusals(draw)
    if found:
        return found
    found += [*_offsets(draw.declaration), *_fvf_stride(draw), *fetching.undefined_results(draw)]
    found += [*_mode(draw), *_booleans(draw), *_weights(draw), *_indices(draw), *_normals(draw)]
    if not any(violation.undefined == "draw" and violation.vertices is None for violation in found):
        found += _values(draw)
    return found


def refusals(draw: DrawInput) -> list[Violation]:
    """Return the violations that keep a draw's buffers from being read."""
    return (
        list(_declaration(draw.declaration))
        or list(fetching.unreadable_vertices(draw))
        or list(_buffers(draw))
    )


def _declaration(elements: tuple[Element, ...]) -> Iterator[Violation]:
    def refusal(message: str, fix: str) -> Violation:
        return Violation(DECLARATION, message, fix, "call")

    if not elements:
        yield refusal("no layout is set", "call SetFVF or SetVertexDeclaration before Draw")
        return
    if len(elements) > MAX_ELEMENTS:
        yield refusal(f"the declaration has {len(elements)} elements", f"use at most {MAX_ELEMENTS}")
        return
    types: dict[layout.Semantic, int] = {}
    for number, element in enumerate(elements):
        name = f"element {number}"
        if element.type >= DeclType.UNUSED:
            yield refusal(f"{name} has no data type", "give it a D3DDECLTYPE other than UNUSED")
            return
        known_usage = element.usage <= Usage.SAMPLE and element.usage_index <= MAX_USAGE_INDEX
        if not known_usage or element.stream >= MAX_STREAMS:
            yield refusal(f"{name} is out of range", "keep usage to 0..13, usage index and stream to 0..15")
        if element.method:
            yield refusal(f"{name} has a tessellator method", "use D3DDECLMETHOD_DEFAULT")
        if element.offset % ALIGNMENT:
            yield refusal(f"{name} is at offset {element.offset}", "make each offset a multiple of 4")
        if layout.semantic(element) in types:
            yield refusal(f"{name} repeats a usage and usage index", "list each pair once")
        types[layout.semantic(element)] = element.type
        earlier = [before.stream for before in elements[:number]]
        if element.stream in earlier and element.stream != earlier[-1]:
            yield refusal(f"{name} returns to stream {element.stream}", "list a stream's elements together")
    if (Usage.POSITIONT, 0) in types:
        fix = "use D3DFVF_XYZBn or D3DDECLUSAGE_POSITION"
        yield refusal("pre-transformed vertices are never blended", fix)
    elif types.get(POSITION) not in (DeclType.FLOAT3, DeclType.FLOAT4):
        fix = "add (POSITION, 0) as FLOAT3, or D3DFVF_XYZ or XYZBn"
        yield refusal("the layout has no FLOAT3 position", fix)


def _buffers(draw: DrawInput) -> Iterator[Violation]:
    def refusal(message: str, fix: str) -> Violation:
        return Violation("layout.buffer-bounds", f"stream {stream} {message}", fix, "call")

    for stream in layout.streams_of(draw.declaration):
        source = draw.state.streams.get(stream)
        if source is None:
            yield refusal("has no buffer", "call SetStreamSource before Draw")
            continue
        size, held = layout.extent(draw.declaration, stream), layout.capacity(source, draw.declaration)
        needed = fetching.vertices_needed(draw) if source.stride else 1
        if 0 < source.stride < size:
            message = f"has a stride of {source.stride}, but a vertex takes {size} bytes"
            yield refusal(message, "make the two agree")
        elif source.stride % ALIGNMENT or source.offset % ALIGNMENT:
            message = f"has offset {source.offset} and stride {source.stride}, so vertices are not aligned"
            yield refusal(message, "make both multiples of 4; some drivers take nothing else")
        elif held < needed:
            message = (
                f"holds {plural(held, 'vertex')} ({len(source.data)} bytes), but the draw needs {needed}"
            )
            fix = "check the buffer's length, offset and stride, and the draw's start and count"
            yield refusal(message, fix)


def _offsets(elements: tuple[Element, ...]) -> Iterator[Violation]:
    """How the elements of each stream lie beside each other."""
    for number, (before, element) in enumerate(pairwise(elements), 1):
        if before.stream == element.stream and element.offset < layout.end(before):
            message = (
                f"element {number} starts before element {number - 1} ends, which is legal on a device "
                "with D3DDEVCAPS2_VERTEXELEMENTSCANSHARESTREAMOFFSET"
            )
            fix = "for a device without that cap, sort the elements by offset, with no overlap"
            yield Violation(DECLARATION, message, fix, "nothing", warning=True)
            break
    covered: dict[int, int] = {}  # by stream, how far the elements reach without a gap
    for element in sorted(elements, key=lambda element: element.offset):
        reach = covered.get(element.stream, element.offset)
        if element.offset > reach:
            message = f"the declaration leaves a gap before offset {element.offset}"
            yield Violation(DECLARATION, message, "declare those bytes, as a spare TEXCOORD for instance")
        covered[element.stream] = max(reach, layout.end(element))


def _fvf_stride(draw: DrawInput) -> Iterator[Violation]:
    """Wine's tests show that Windows takes a padded FVF vertex from user memory."""
    if not isinstance(draw.state.layout, SetFVF) or isinstance(draw.call, UserDraw):
        return
    stride, size = draw.state.streams[0].stride, layout.extent(draw.declaration, 0)
    if stride == 0:
        message = "the stride is 0, and SetStreamSource's page is unclear on whether an FVF allows that"
        yield Violation(FVF_STRIDE, message, "use a declaration, which allows it", warning=True)
    elif stride != size:
        message = f"the stride is {stride}, but with an FVF it must be exactly the vertex size, {size}"
        fix = "add to the FVF what the other bytes hold, or use a declaration, which allows padding"
        yield Violation(FVF_STRIDE, message, fix)


def _mode(draw: DrawInput) -> Iterator[Violation]:
    state = draw.state
    if state.mode not in _MODES:
        rule = "weights.at-most-three" if state.mode in (4, 5) else "state.unknown-mode"
        message = f"D3DRS_VERTEXBLEND is {state.mode}, which is no mode; a draw reads at most three weights"
        yield Violation(rule, message, "use a D3DVBF value; four matrices take D3DVBF_3WEIGHTS")
    top = max(state.transforms, default=0)
    if top >= Transform.WORLD + PALETTE_SIZE:
        message = f"transform state {top} is past 511, the end of the palette"
        yield Violation("palette.past-511", message, "split the mesh so that a draw uses slots 0..255 only")
    if state.mode != Mode.DISABLE and draw.type_of(POSITION) == DeclType.FLOAT4:
        message = "no source says what blending or tweening makes of a position with a w"
        yield Violation("layout.stored-w", message, "store the position as FLOAT3", warning=True)
    if state.mode != Mode.TWEENING:
        return
    if draw.type_of(POSITION1) != DeclType.FLOAT3:
        fix = "use a declaration with (POSITION, 1) as FLOAT3; no FVF can describe it"
        yield Violation("tween.second-missing", "D3DVBF_TWEENING with no second position", fix)
    if state.indexed:
        fix = "set D3DRS_INDEXEDVERTEXBLENDENABLE to FALSE"
        yield Violation("tween.with-indexing", "tweening with indexed blending on", fix, warning=True)
    if not weights_in_range(np.array(state.tween_factor)):
        message = f"the tween factor is {state.tween_factor:.7g}"
        yield Violation("tween.factor-range", message, "keep it in 0..1", warning=True)


def _booleans(draw: DrawInput) -> Iterator[Violation]:
    """Find a BOOL state that the draw reads, and that is neither TRUE nor FALSE."""
    read: dict[RenderState, Literal["draw", "normals"]] = {}
    if draw.state.mode != Mode.DISABLE:
        read[RenderState.INDEXEDVERTEXBLENDENABLE] = "draw"
    if NORMAL in draw.elements:
        read[RenderState.LIGHTING] = read[RenderState.NORMALIZENORMALS] = "normals"
    for state, undefined in read.items():
        if draw.state.render[state] > 1:
            message = f"D3DRS_{state.name} is {draw.state.render[state]}, which is neither TRUE nor FALSE"
            yield Violation(
                "state.bool-above-one", message, "set it to TRUE, which is 1", undefined, warning=True
            )


def _weights(draw: DrawInput) -> Iterator[Violation]:
    if draw.stored < draw.needed:
        mode, call = names.name_of(names.MODES, draw.state.mode), draw.state.layout
        message = f"{mode} needs {plural(draw.needed, 'stored weight')}, but the layout has {draw.stored}"
        if isinstance(call, SetFVF) and INDICES in draw.elements:
            fix = f"use D3DFVF_XYZB{draw.needed + 1}: its number counts the slot that holds the indices"
            yield Violation("layout.fvf-slots", message, fix)
        else:
            fix = f"use D3DFVF_XYZB{draw.needed} or a FLOAT{draw.needed} BLENDWEIGHT, or lower the mode"
            yield Violation("weights.too-few", message, fix)
    elif draw.needed and draw.elements[WEIGHTS].type > DeclType.D3DCOLOR:
        message = f"the weights are {names.name_of(names.TYPES, draw.elements[WEIGHTS].type)}"
        yield Violation("weights.other-types", message, "store them as floats or a D3DCOLOR", warning=True)


def _indices(draw: DrawInput) -> Iterator[Violation]:
    kind = draw.type_of(INDICES)
    if not draw.state.indexed or draw.state.mode == Mode.TWEENING:
        return
    if kind is None:
        fix = "add D3DFVF_LASTBETA_UBYTE4 and a slot for it, or a BLENDINDICES element; or turn indexing off"
        yield Violation("indices.missing", "indexed blending is on, but the layout has no indices", fix)
    elif kind not in (DeclType.UBYTE4, DeclType.D3DCOLOR):
        message = f"the indices are {names.name_of(names.TYPES, kind)}"
        yield Violation("indices.other-types", message, "store them as UBYTE4 (D3DFVF_LASTBETA_UBYTE4)")


def _normals(draw: DrawInput) -> Iterator[Violation]:
    if NORMAL not in draw.elements:
        return
    if draw.type_of(NORMAL) != DeclType.FLOAT3:
        message = "vblend judges only FLOAT3 normals"
        yield Violation(DECLARATION, message, "store the normal as FLOAT3", "normals", warning=True)
    if draw.state.mode == Mode.TWEENING and draw.type_of(NORMAL1) != DeclType.FLOAT3:
        message = "tweening with a normal but no second normal"
        yield Violation("tween.second-missing", message, "add (NORMAL, 1) as FLOAT3", "normals", warning=True)
    if not draw.state.render[RenderState.LIGHTING]:
        message = "normals are drawn with lighting off"
        yield Violation("normals.unlit", message, "turn lighting on if they matter", "normals", warning=True)


def weights_in_range(weights: Array) -> Array:
    """For each weight, whether it lies in 0..1 but for rounding. A NaN does not."""
    return (weights >= -WEIGHT_SLACK) & (weights <= 1 + WEIGHT_SLACK)


def _values(draw: DrawInput) -> Iterator[Violation]:
    inside = weights_in_range(draw.weights)
    if not inside.all():
        fix = "clamp and renormalise the weights; if they look like garbage, check the layout and the stride"
        yield Violation(
            "weights.out-of-range", "a weight is outside 0..1 or not a number", fix, vertices=~inside.all(0)
        )
    for transform in (Transform.VIEW, *(Transform.WORLD + slot for slot in draw.used)):
        if not all(map(is_affine, draw.state.factors(transform))):
            message = f"the last column of {names.transform_name(transform)} is not (0, 0, 0, 1)"
            fix = "transpose it if it was made for column vectors: the translation belongs in the last row"
            vertices = None if transform == Transform.VIEW else draw.using([transform - Transform.WORLD])
            if draw.state.mode == Mode.DISABLE:
                vertices = _projected(draw)
                if not vertices.any():  # every result is defined, but it is seldom what was meant
                    yield Violation("positions.projective", message, fix, "nothing", warning=True)
                    return
            yield Violation("positions.projective", message, fix, vertices=vertices, warning=True)


def _projected(draw: DrawInput) -> Array:
    """Mark the vertices of an unblended draw that are undefined because their w is not nearly 1."""
    if isinstance(draw.call, DrawFogged):  # which goes by z alone
        return np.zeros(draw.count, bool)
    positions = draw.column(POSITION)[:, :3]
    column, magnitude = draw.matrices.value[0, :, 3], draw.matrices.magnitude[0, :, 3]
    with np.errstate(all="ignore"):
        w, terms = positions @ column[:3] + column[3], np.abs(positions) @ magnitude[:3] + magnitude[3]
        return np.asarray(~(np.abs(w - 1) <= AFFINE_SLACK * terms))
