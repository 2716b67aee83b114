"""Vertex layouts: FVF codes as elements, and elements as columns of a buffer."""

from collections.abc import Iterable, Mapping, Sequence
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from vblend.d3d.calls import Element, Layout, SetFVF, SetStreamSource
from vblend.d3d.constants import FVF, DeclType, Usage

Array = NDArray[Any]
Mask = Array | np.bool_  # what numpy says that `any` and `all` along an axis return
Semantic = tuple[int, int]  # usage, usage index

POSITION, POSITION1 = (Usage.POSITION, 0), (Usage.POSITION, 1)
NORMAL, NORMAL1 = (Usage.NORMAL, 0), (Usage.NORMAL, 1)
WEIGHTS, INDICES = (Usage.BLENDWEIGHT, 0), (Usage.BLENDINDICES, 0)

# Component type and count, in memory order, of each DeclType.
STORAGE = [
    *[("<f4", 1), ("<f4", 2), ("<f4", 3), ("<f4", 4), ("u1", 4), ("u1", 4), ("<i2", 2), ("<i2", 4)],
    *[("u1", 4), ("<i2", 2), ("<i2", 4), ("<u2", 2), ("<u2", 4), ("<u4", 1), ("<u4", 1)],
    *[("<f2", 2), ("<f2", 4)],
]
_SIZES = [np.dtype(kind).itemsize * width for kind, width in STORAGE]
RGBA = [2, 1, 0, 3]  # where red, green, blue and alpha lie in a D3DCOLOR; its own inverse


def floats(count: int) -> DeclType:
    return DeclType(count - 1)


def semantic(element: Element) -> Semantic:
    return element.usage, element.usage_index


def width(element: Element) -> int:
    return STORAGE[element.type][1]


def end(element: Element) -> int:
    return element.offset + _SIZES[element.type]


def extent(elements: Iterable[Element], stream: int) -> int:
    """The bytes of one vertex in a stream."""
    return max((end(element) for element in elements if element.stream == stream), default=0)


def packed(fields: Iterable[tuple[Semantic, int]], stream: int = 0) -> tuple[Element, ...]:
    """Elements of the given semantics and types, one straight after another."""
    elements: list[Element] = []
    for (usage, index), kind in fields:
        offset = end(elements[-1]) if elements else 0
        elements.append(Element(stream, offset, int(kind), 0, int(usage), index))
    return tuple(elements)


def beta_slots(fvf: int) -> int:
    """The n of XYZBn, or 0."""
    code = fvf & FVF.POSITION_MASK
    return (code - 4) // 2 if FVF.XYZB1 <= code <= FVF.XYZB5 else 0


def is_disputed(layout: Layout | None) -> bool:
    """Whether this is XYZB2 with LASTBETA_D3DCOLOR, which Windows and its documentation map differently."""
    return isinstance(layout, SetFVF) and beta_slots(layout.fvf) == 2 and layout.fvf & 0x9000 == 0x8000


@lru_cache(maxsize=1024)
def elements_of(layout: Layout | None, as_documented: bool = False) -> tuple[Element, ...]:
    if not isinstance(layout, SetFVF):
        return layout.elements if layout else ()
    fvf, slots = layout.fvf, beta_slots(layout.fvf)
    fields: list[tuple[Semantic, int]] = []
    match fvf & FVF.POSITION_MASK:
        case FVF.XYZRHW:
            fields.append(((Usage.POSITIONT, 0), DeclType.FLOAT4))
        case FVF.XYZW:
            fields.append((POSITION, DeclType.FLOAT4))
        case code if code == FVF.XYZ or slots:
            fields.append((POSITION, DeclType.FLOAT3))
    if is_disputed(layout) and not as_documented:
        fields += [(WEIGHTS, DeclType.D3DCOLOR), (INDICES, DeclType.UBYTE4)]
    elif slots:
        last = DeclType.FLOAT1 if slots == 5 else None
        last = DeclType.D3DCOLOR if fvf & FVF.LASTBETA_D3DCOLOR else last
        last = DeclType.UBYTE4 if fvf & FVF.LASTBETA_UBYTE4 else last
        if weights := slots - (last is not None):
            fields.append((WEIGHTS, floats(weights)))
        if last is not None:
            fields.append((INDICES, last))
    flagged = [
        (FVF.NORMAL, NORMAL, DeclType.FLOAT3),
        (FVF.PSIZE, (Usage.PSIZE, 0), DeclType.FLOAT1),
        (FVF.DIFFUSE, (Usage.COLOR, 0), DeclType.D3DCOLOR),
        (FVF.SPECULAR, (Usage.COLOR, 1), DeclType.D3DCOLOR),
    ]
    fields += [(meaning, kind) for flag, meaning, kind in flagged if fvf & flag]
    for index in range(fvf >> 8 & 0xF):
        fields.append(((Usage.TEXCOORD, index), floats((2, 3, 4, 1)[fvf >> 16 + 2 * index & 3])))
    return packed(fields)


def capacity(source: SetStreamSource, elements: Iterable[Element]) -> int:
    """How many whole vertices a buffer holds. The last one needs no padding."""
    room = len(source.data) - source.offset - extent(elements, source.stream)
    return room // source.stride + 1 if room >= 0 and source.stride else 0


def column(data: bytes | bytearray, element: Element, first: int, stride: int, count: int) -> Array:
    """A view of one element of `count` vertices, the first of which starts at byte `first`."""
    kind, components = STORAGE[element.type]
    strides = (stride, _SIZES[element.type] // components)
    return np.ndarray((count, components), kind, data, first + element.offset, strides)


def unpack(source: SetStreamSource, elements: Sequence[Element]) -> dict[Semantic, Array]:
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
    """A buffer of `count` vertices. `filler` is repeated through the bytes that no column gives."""
    stride = extent(elements, stream) if stride is None else stride
    size = offset + count * stride
    data = bytearray(filler) * (size // len(filler) + 1)
    del data[size:]
    for element in elements:
        if element.stream == stream and semantic(element) in columns:
            column(data, element, offset, stride, count)[:] = columns[semantic(element)]
    return SetStreamSource(stream, bytes(data), offset, stride)


def streams_of(elements: Iterable[Element]) -> list[int]:
    return sorted({element.stream for element in elements})
