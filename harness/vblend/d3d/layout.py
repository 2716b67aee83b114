"""Vertex layouts: FVF codes as elements, and elements as columns of a buffer."""

from collections.abc import Iterable, Mapping, Sequence
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from vblend.d3d import fvf
from vblend.d3d.calls import Element, Layout, SetFVF, SetStreamSource
from vblend.d3d.constants import FVF, DeclType, Usage

Array = NDArray[Any]
Mask = Array | np.bool_  # what numpy says that `any` and `all` along an axis return
Semantic = tuple[int, int]  # usage, usage index
Field = tuple[Semantic, int]  # an element without its place: its semantic and its DeclType

POSITION, POSITION1 = (Usage.POSITION, 0), (Usage.POSITION, 1)
NORMAL, NORMAL1 = (Usage.NORMAL, 0), (Usage.NORMAL, 1)
WEIGHTS, INDICES = (Usage.BLENDWEIGHT, 0), (Usage.BLENDINDICES, 0)

# The numpy type of a component, and the number of components in memory.
STORAGE: Mapping[int, tuple[str, int]] = {
    DeclType.FLOAT1: ("<f4", 1),
    DeclType.FLOAT2: ("<f4", 2),
    DeclType.FLOAT3: ("<f4", 3),
    DeclType.FLOAT4: ("<f4", 4),
    DeclType.D3DCOLOR: ("u1", 4),
    DeclType.UBYTE4: ("u1", 4),
    DeclType.SHORT2: ("<i2", 2),
    DeclType.SHORT4: ("<i2", 4),
    DeclType.UBYTE4N: ("u1", 4),
    DeclType.SHORT2N: ("<i2", 2),
    DeclType.SHORT4N: ("<i2", 4),
    DeclType.USHORT2N: ("<u2", 2),
    DeclType.USHORT4N: ("<u2", 4),
    DeclType.UDEC3: ("<u4", 1),
    DeclType.DEC3N: ("<u4", 1),
    DeclType.FLOAT16_2: ("<f2", 2),
    DeclType.FLOAT16_4: ("<f2", 4),
}
_SIZES = {kind: np.dtype(component).itemsize * count for kind, (component, count) in STORAGE.items()}
RGBA = [2, 1, 0, 3]  # where red, green, blue and alpha lie in a D3DCOLOR; its own inverse
# The elements that an FVF flag adds, in their order in the vertex.
FLAGGED = (
    (FVF.NORMAL, NORMAL, DeclType.FLOAT3),
    (FVF.PSIZE, (Usage.PSIZE, 0), DeclType.FLOAT1),
    (FVF.DIFFUSE, (Usage.COLOR, 0), DeclType.D3DCOLOR),
    (FVF.SPECULAR, (Usage.COLOR, 1), DeclType.D3DCOLOR),
)


def floats(count: int) -> DeclType:
    """FLOAT1 to FLOAT4."""
    return DeclType(count - 1)


def semantic(element: Element) -> Semantic:
    return element.usage, element.usage_index


def width(element: Element) -> int:
    """The number of components."""
    return STORAGE[element.type][1]


def end(element: Element) -> int:
    """The offset of the first byte after the element."""
    return element.offset + _SIZES[element.type]


def extent(elements: Iterable[Element], stream: int) -> int:
    """The size in bytes of one vertex in a stream, without padding."""
    return max((end(element) for element in elements if element.stream == stream), default=0)


def packed(fields: Iterable[Field], stream: int = 0) -> tuple[Element, ...]:
    """Elements of the given semantics and types, one straight after another."""
    elements: list[Element] = []
    for (usage, index), kind in fields:
        offset = end(elements[-1]) if elements else 0
        elements.append(Element(stream, offset, int(kind), 0, int(usage), index))
    return tuple(elements)


def is_disputed(layout: Layout | None) -> bool:
    """Whether this is XYZB2 with LASTBETA_D3DCOLOR, which Windows and its documentation map differently."""
    if not isinstance(layout, SetFVF):
        return False
    return layout.fvf & (FVF.POSITION_MASK | fvf.LASTBETA_MASK) == FVF.XYZB2 | FVF.LASTBETA_D3DCOLOR


@lru_cache(maxsize=1024)
def elements_of(layout: Layout | None, as_documented: bool = False) -> tuple[Element, ...]:
    """The declaration that a call sets. `as_documented` matters only where `is_disputed`."""
    if not isinstance(layout, SetFVF):
        return layout.elements if layout else ()
    code = layout.fvf
    fields = _position_fields(code)
    if is_disputed(layout) and not as_documented:
        fields += [(WEIGHTS, DeclType.D3DCOLOR), (INDICES, DeclType.UBYTE4)]
    else:
        fields += _blend_fields(code)
    fields += [(meaning, kind) for flag, meaning, kind in FLAGGED if code & flag]
    for index in range(fvf.texture_count(code)):
        fields.append(((Usage.TEXCOORD, index), floats(fvf.texture_size(code, index))))
    return packed(fields)


def _position_fields(code: int) -> list[Field]:
    position = code & FVF.POSITION_MASK
    if position == FVF.XYZRHW:
        return [((Usage.POSITIONT, 0), DeclType.FLOAT4)]
    if position == FVF.XYZW:
        return [(POSITION, DeclType.FLOAT4)]
    if position == FVF.XYZ or fvf.beta_slots(code):
        return [(POSITION, DeclType.FLOAT3)]
    return []


def _blend_fields(code: int) -> list[Field]:
    """The slots of XYZBn: weights, except for a last one that may hold the indices."""
    slots = fvf.beta_slots(code)
    if not slots:
        return []
    if code & FVF.LASTBETA_UBYTE4:
        index_type = DeclType.UBYTE4
    elif code & FVF.LASTBETA_D3DCOLOR:
        index_type = DeclType.D3DCOLOR
    elif slots == fvf.MAX_BETA_SLOTS:
        index_type = DeclType.FLOAT1
    else:
        return [(WEIGHTS, floats(slots))]
    if slots == 1:
        return [(INDICES, index_type)]
    return [(WEIGHTS, floats(slots - 1)), (INDICES, index_type)]


def capacity(source: SetStreamSource, elements: Iterable[Element]) -> int:
    """How many whole vertices a buffer holds. The last one needs no padding.

    At a stride of 0 it holds one, which every vertex of a draw reads.
    """
    room = len(source.data) - source.offset - extent(elements, source.stream)
    if room < 0:
        return 0
    return room // source.stride + 1 if source.stride else 1


def overlap(one: Element, other: Element) -> bool:
    """Whether two elements share any byte."""
    return one.stream == other.stream and one.offset < end(other) and other.offset < end(one)


def column(data: bytes | bytearray, element: Element, first: int, stride: int, count: int) -> Array:
    """A view of one element of `count` vertices, the first of which starts at byte `first`."""
    kind, components = STORAGE[element.type]
    strides = (stride, _SIZES[element.type] // components)
    return np.ndarray((count, components), kind, data, first + element.offset, strides)


def unpack(source: SetStreamSource, elements: Sequence[Element]) -> dict[Semantic, Array]:
    """A view of each element in a buffer, with one row for each vertex that it holds."""
    count = capacity(source, elements)
    return {
        semantic(element): column(source.data, element, source.offset, source.stride, count)
        for element in elements
        if element.stream == source.stream and count
    }


def pack(
    elements: Sequence[Element],
    columns: Mapping[Semantic, ArrayLike],
    count: int,
    stream: int = 0,
    offset: int = 0,
    stride: int | None = None,
    filler: bytes = b"\0",
) -> SetStreamSource:
    """A buffer of `count` vertices. `filler` is repeated through the bytes that no column gives.

    Where elements overlap, the later one is written last. A stride of 0 stores the first vertex alone.
    """
    vertex_size = extent(elements, stream)
    stride = vertex_size if stride is None else stride
    if stride == 0:
        count = 1
    size = offset + count * stride + max(vertex_size - stride, 0)
    data = bytearray(filler) * (size // len(filler) + 1)
    del data[size:]
    for element in elements:
        if element.stream == stream and semantic(element) in columns:
            values = columns[semantic(element)]
            stored = column(data, element, offset, stride, count)
            rows = np.broadcast_to(values if stride else np.atleast_2d(values)[:1], stored.shape)
            for component in range(width(element)):  # numpy is slow to copy short rows
                stored[:, component] = rows[:, component]
    return SetStreamSource(stream, bytes(data), offset, stride)


def streams_of(elements: Iterable[Element]) -> list[int]:
    return sorted({element.stream for element in elements})
