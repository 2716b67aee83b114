"""The calls that a case is made of, and their results. Each encodes to its JSON in the protocol."""

from typing import Annotated, Literal, NamedTuple

from msgspec import Meta, Struct

DeviceKind = Literal["hardware", "software", "mixed"]
Cap = Literal["MaxVertexBlendMatrices", "MaxVertexBlendMatrixIndex", "Tweening"]
Dword = Annotated[int, Meta(ge=0, le=0xFFFFFFFF)]
Word = Annotated[int, Meta(ge=0, le=0xFFFF)]
Byte = Annotated[int, Meta(ge=0, le=0xFF)]
Matrix = Annotated[tuple[float, ...], Meta(min_length=16, max_length=16)]


class Caps(Struct, frozen=True):
    """The members of D3DCAPS9 that concern blending."""

    MaxVertexBlendMatrices: Dword
    MaxVertexBlendMatrixIndex: Dword
    Tweening: bool


SOFTWARE_CAPS = Caps(4, 255, True)


class Element(NamedTuple):
    """A D3DVERTEXELEMENT9."""

    stream: Word
    offset: Word
    type: Byte
    method: Byte
    usage: Byte
    usage_index: Byte


class _Call(Struct, frozen=True, tag_field="call", tag=True):
    pass


class SetTransform(_Call, frozen=True):
    """`matrix` is row by row, as in D3DMATRIX, and multiplies row vectors."""

    state: Dword
    matrix: Matrix


class MultiplyTransform(_Call, frozen=True):
    """Optional. The state becomes `matrix` x its current value."""

    state: Dword
    matrix: Matrix


class SetRenderState(_Call, frozen=True):
    """A float value travels as its bits."""

    state: Dword
    value: Dword


class SetFVF(_Call, frozen=True):
    fvf: Dword


class SetVertexDeclaration(_Call, frozen=True):
    """`elements` has no end marker."""

    elements: tuple[Element, ...]


class SetStreamSource(_Call, frozen=True):
    """Binds a new vertex buffer that holds `data`."""

    stream: Dword
    data: bytes
    offset: Dword
    stride: Dword


class SetSoftwareVertexProcessing(_Call, frozen=True):
    """Optional."""

    software: bool


class Draw(_Call, frozen=True):
    """Draws `count` vertices from vertex `start`."""

    start: Dword
    count: Dword


class GetTransform(_Call, frozen=True):
    """Optional."""

    state: Dword


class GetRenderState(_Call, frozen=True):
    """Optional."""

    state: Dword


class GetVertexDeclaration(_Call, frozen=True):
    """Optional."""


class GetDeviceCaps(_Call, frozen=True):
    """Answered from the backend's hello, so no backend ever receives it."""

    cap: Cap


class DrawResult(Struct, frozen=True):
    """Camera space, three little-endian float32 a vertex. `normals` is null if the layout has none."""

    positions: bytes
    normals: bytes | None = None


class MatrixResult(Struct, frozen=True):
    matrix: Matrix


class ValueResult(Struct, frozen=True):
    value: Dword


class ElementsResult(Struct, frozen=True):
    elements: tuple[Element, ...]


Layout = SetFVF | SetVertexDeclaration
Call = (
    SetTransform
    | MultiplyTransform
    | SetRenderState
    | SetFVF
    | SetVertexDeclaration
    | SetStreamSource
    | SetSoftwareVertexProcessing
    | Draw
    | GetTransform
    | GetRenderState
    | GetVertexDeclaration
)
Step = Call | GetDeviceCaps
Result = DrawResult | MatrixResult | ValueResult | ElementsResult

RESULT_TYPES: dict[type, type[Result]] = {
    Draw: DrawResult,
    GetTransform: MatrixResult,
    GetRenderState: ValueResult,
    GetVertexDeclaration: ElementsResult,
    GetDeviceCaps: ValueResult,
}
OPTIONAL = (
    MultiplyTransform,
    SetSoftwareVertexProcessing,
    GetTransform,
    GetRenderState,
    GetVertexDeclaration,
)
