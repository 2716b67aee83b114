"""The calls that a case is made of, and their results. Each call is described here, and nowhere else.

A call encodes to its JSON in the protocol, and its docstring is its description in the protocol's schema.
docs/architecture.md says how to add one.
"""

from typing import Annotated, Any, ClassVar, Literal, NamedTuple, get_args

from msgspec import Meta, Struct
from msgspec.structs import astuple, replace

from vblend.d3d.constants import PRIMITIVES
from vblend.d3d.pieces import PIECES, Group, Key, Piece, Since, piece_at

DeviceKind = Literal["hardware", "software", "mixed"]
Cap = Literal["MaxVertexBlendMatrices", "MaxVertexBlendMatrixIndex", "Tweening"]
Dword = Annotated[int, Meta(ge=0, le=0xFFFFFFFF)]
Word = Annotated[int, Meta(ge=0, le=0xFFFF)]
Byte = Annotated[int, Meta(ge=0, le=0xFF)]
Int = Annotated[int, Meta(ge=-0x80000000, le=0x7FFFFFFF)]
# The title of each of these says which of Direct3D's names its values have.
PrimitiveType = Annotated[int, Meta(ge=1, le=6, title="D3DPRIMITIVETYPE")]
IndexFormat = Annotated[int, Meta(ge=101, le=102, title="D3DFORMAT")]
BlockType = Annotated[int, Meta(ge=1, le=3, title="D3DSTATEBLOCKTYPE")]
LockFlags = Annotated[int, Meta(ge=0, le=0xFFFFFFFF, title="D3DLOCK")]
UsageFlags = Annotated[int, Meta(ge=0, le=0xFFFFFFFF, title="D3DUSAGE")]
PoolType = Annotated[int, Meta(ge=0, le=2, title="D3DPOOL")]
# So does the `type` of these, which the protocol's schema leaves out.
TransformState = Annotated[Dword, Meta(extra={"type": "D3DTRANSFORMSTATETYPE"})]
RenderStateType = Annotated[Dword, Meta(extra={"type": "D3DRENDERSTATETYPE"})]
RenderValue = Annotated[Dword, Meta(extra={"type": "render value"})]  # whose type depends on the state
Matrix = Annotated[tuple[float, ...], Meta(min_length=16, max_length=16, extra={"type": "D3DMATRIX"})]
FvfCode = Annotated[Dword, Meta(extra={"type": "D3DFVF"})]
Shader = Annotated[bool, Meta(extra={"type": "shader"})]  # false stands for NULL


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


Result = DrawResult | MatrixResult | ValueResult | ElementsResult


# The kinds of call


class _Call(Struct, frozen=True, tag_field="call", tag=True):
    """The fields of a call are in the order of the method's parameters."""

    since: ClassVar[Since]
    # The names that Microsoft's reference gives those parameters, and then that of a pointer for the result.
    # None stands for the names of the fields, and () for a call that cannot be written as C.
    parameters: ClassVar[tuple[str, ...] | None] = None
    optional: ClassVar[bool] = False  # whether a backend that takes it may still decline a case that has it
    returns: ClassVar[type[Result] | None] = None
    group: ClassVar[Group | None] = None  # of the state that it sets or reads

    @property
    def key(self) -> Key:
        """The place in a device that the call sets or reads. Only a call with a `group` has one."""
        assert self.group
        return Key(self.group, astuple(self)[0] if self.group.is_numbered else 0)

    @property
    def piece(self) -> Piece | None:
        """The description of that place, if the call has one and it bears on blending."""
        return piece_at(self.key) if self.group else None


class Setter(_Call, frozen=True):
    """Sets one piece of state. Where its group has several, the first field says which."""

    recorded: ClassVar[bool] = True  # whether it goes into a state block that is being recorded


class ValueSetter(Setter, frozen=True):
    """Sets a piece of state to the number in its last field."""


class BufferSetter(Setter, frozen=True, omit_defaults=True):
    """Binds a new buffer. If its last two fields, `usage` and `pool`, are None, the backend chooses them."""

    def __post_init__(self) -> None:
        usage, pool = astuple(self)[-2:]
        if (usage is None) != (pool is None):
            raise ValueError("a buffer has both `usage` and `pool`, or neither")


class Write(_Call, frozen=True):
    """Changes the bytes of a buffer that is bound."""


class BlockCall(_Call, frozen=True):
    """Makes or uses a state block."""


class Query(_Call, frozen=True):
    """Asks for something, and changes nothing."""


class Drawing(_Call, frozen=True):
    """Each has a `count`: the vertices that it fetches, and so the rows of its result."""

    returns = DrawResult


# State


class SetTransform(Setter, frozen=True):
    """`matrix` is row by row, as in D3DMATRIX, and multiplies row vectors."""

    state: TransformState
    matrix: Matrix
    parameters = "State", "pMatrix"
    group = Group.TRANSFORM
    since = Since(edition=1)


class MultiplyTransform(Setter, frozen=True):
    """Optional. The state becomes `matrix` x its current value."""

    state: TransformState
    matrix: Matrix
    parameters = "State", "pMatrix"
    group = Group.TRANSFORM
    recorded = False
    optional = True
    since = Since(edition=1)


class SetRenderState(ValueSetter, frozen=True):
    """A float value travels as its bits."""

    state: RenderStateType
    value: RenderValue
    parameters = "State", "Value"
    group = Group.RENDER_STATE
    since = Since(edition=1)


class SetFVF(Setter, frozen=True):
    fvf: FvfCode
    parameters = ("FVF",)
    group = Group.LAYOUT
    since = Since(edition=1)


class SetVertexDeclaration(Setter, frozen=True):
    """`elements` has no end marker."""

    elements: Annotated[tuple[Element, ...], Meta(extra={"type": "D3DVERTEXELEMENT9"})]
    parameters = ("pDecl",)
    group = Group.LAYOUT
    since = Since(edition=1, api=8, feature="vertex declarations")


class SetStreamSource(BufferSetter, frozen=True):
    """Binds a new vertex buffer that holds `data`."""

    stream: Dword
    data: bytes
    offset: Dword
    stride: Dword
    usage: UsageFlags | None = None
    pool: PoolType | None = None
    parameters = "StreamNumber", "pStreamData", "OffsetInBytes", "Stride"
    group = Group.STREAM
    since = Since(edition=1)


class SetSoftwareVertexProcessing(ValueSetter, frozen=True):
    """Optional."""

    software: bool
    parameters = ("bSoftware",)
    group = Group.SOFTWARE
    recorded = False
    optional = True
    since = Since(edition=1)


class SetIndices(BufferSetter, frozen=True):
    """Binds a new index buffer that holds `data`."""

    data: bytes
    format: IndexFormat
    usage: UsageFlags | None = None
    pool: PoolType | None = None
    group = Group.INDICES
    since = Since(edition=2)


class SetVertexShader(ValueSetter, frozen=True):
    """Binds a shader that passes the position and the normal through unchanged, or with false none."""

    shader: Shader
    parameters = ("pShader",)
    group = Group.SHADER
    since = Since(edition=2, api=8, feature="vertex shaders")


class WriteVertices(Write, frozen=True):
    """Locks the buffer that a stream has bound, copies `data` to byte `offset` of it, and unlocks it."""

    stream: Dword
    offset: Dword
    data: bytes
    flags: LockFlags
    group = Group.STREAM
    since = Since(edition=2)


class WriteIndices(Write, frozen=True):
    """Locks the bound index buffer, copies `data` to byte `offset` of it, and unlocks it."""

    offset: Dword
    data: bytes
    flags: LockFlags
    group = Group.INDICES
    since = Since(edition=2)


class BeginStateBlock(BlockCall, frozen=True):
    since = Since(edition=2)


class EndStateBlock(BlockCall, frozen=True):
    """`block` is the number by which later calls name the new block."""

    block: Byte
    since = Since(edition=2)


class CreateStateBlock(BlockCall, frozen=True):
    """`block` is the number by which later calls name the new block."""

    type: BlockType
    block: Byte
    since = Since(edition=2)


class Capture(BlockCall, frozen=True):
    block: Byte
    since = Since(edition=2)


class Apply(BlockCall, frozen=True):
    block: Byte
    since = Since(edition=2)


class Reset(_Call, frozen=True):
    """Releases every buffer and state block, and resets the device."""

    since = Since(edition=2, api=8, feature="Reset")


# Draws


class Draw(Drawing, frozen=True):
    """Draws `count` vertices from vertex `start`."""

    start: Dword
    count: Dword
    parameters = ()
    since = Since(edition=1)


def vertex_count(primitive_type: int, primitives: int) -> int:
    """How many vertices, or indices, so many primitives take."""
    per_primitive, extra = PRIMITIVES[primitive_type]
    return per_primitive * primitives + extra if primitives else 0


class DrawPrimitive(Drawing, frozen=True):
    type: PrimitiveType
    start: Dword
    primitives: Dword
    parameters = "PrimitiveType", "StartVertex", "PrimitiveCount"
    since = Since(edition=2)

    @property
    def count(self) -> int:
        return vertex_count(self.type, self.primitives)


class DrawIndexedPrimitive(Drawing, frozen=True):
    type: PrimitiveType
    base: Int
    min_index: Dword
    num_vertices: Dword
    start_index: Dword
    primitives: Dword
    parameters = (
        "PrimitiveType", "BaseVertexIndex", "MinVertexIndex", "NumVertices", "startIndex", "primCount",
    )  # fmt: skip
    since = Since(edition=2)

    @property
    def count(self) -> int:
        return vertex_count(self.type, self.primitives)


class DrawPrimitiveUP(Drawing, frozen=True):
    type: PrimitiveType
    primitives: Dword
    data: bytes
    stride: Dword
    parameters = "PrimitiveType", "PrimitiveCount", "pVertexStreamZeroData", "VertexStreamZeroStride"
    since = Since(edition=2)

    @property
    def count(self) -> int:
        return vertex_count(self.type, self.primitives)


class DrawIndexedPrimitiveUP(Drawing, frozen=True):
    """`data` starts at vertex 0, and not at `min_index`."""

    type: PrimitiveType
    min_index: Dword
    num_vertices: Dword
    primitives: Dword
    index_data: bytes
    format: IndexFormat
    data: bytes
    stride: Dword
    parameters = (
        "PrimitiveType", "MinVertexIndex", "NumVertices", "PrimitiveCount", "pIndexData", "IndexDataFormat",
        "pVertexStreamZeroData", "VertexStreamZeroStride",
    )  # fmt: skip
    since = Since(edition=2)

    @property
    def count(self) -> int:
        return vertex_count(self.type, self.primitives)


class _StageDraw(Drawing, frozen=True):
    """A Draw that is read as a later stage sees it. What that stage cannot see may be any number."""

    start: Dword
    count: Dword
    reach: Annotated[float, Meta(gt=0, le=1e30)]  # only components up to this size need to be read
    resolution: ClassVar[float]  # how far a right reading may be off, as a share of `reach`


class DrawLit(_StageDraw, frozen=True):
    """Reads the normals as directional lights see them."""

    resolution = 2.0**-7
    since = Since(edition=2)


class DrawFogged(_StageDraw, frozen=True):
    """Reads the z of the positions as vertex fog sees it, where it is positive."""

    resolution = 2.0**-7
    since = Since(edition=2)


class DrawClipped(_StageDraw, frozen=True):
    """Reads the positions as a user clip plane sees them, which is in world space."""

    resolution = 2.0**-10
    since = Since(edition=2)


class ProcessVertices(_StageDraw, frozen=True):
    """Reads the positions from the output of ProcessVertices."""

    resolution = 2.0**-10
    since = Since(edition=2)


# Queries


class GetTransform(Query, frozen=True):
    """Optional."""

    state: TransformState
    parameters = "State", "pMatrix"
    group = Group.TRANSFORM
    returns = MatrixResult
    optional = True
    since = Since(edition=1)


class GetRenderState(Query, frozen=True):
    """Optional."""

    state: RenderStateType
    parameters = "State", "pValue"
    group = Group.RENDER_STATE
    returns = ValueResult
    optional = True
    since = Since(edition=1)


class GetVertexDeclaration(Query, frozen=True):
    """Optional."""

    parameters = ("ppDecl",)
    group = Group.LAYOUT
    returns = ElementsResult
    optional = True
    since = Since(edition=1, api=9, feature="GetVertexDeclaration")


class GetFVF(Query, frozen=True):
    group = Group.LAYOUT
    returns = ValueResult
    since = Since(edition=2, api=8, feature="current layout to ask for")


class GetStreamSource(Query, frozen=True):
    """1 if the stream has a buffer, and 0 if not."""

    stream: Dword
    group = Group.STREAM
    returns = ValueResult
    since = Since(edition=2, api=8, feature="bound buffers to ask for")


class GetIndices(Query, frozen=True):
    """1 if an index buffer is bound, and 0 if not."""

    group = Group.INDICES
    returns = ValueResult
    since = Since(edition=2, api=8, feature="bound buffers to ask for")


class GetDeviceCaps(Query, frozen=True):
    """Answered from the backend's hello, so no backend ever receives it."""

    cap: Cap
    parameters = ()
    returns = ValueResult
    since = Since(edition=1)


class GetAdapterCaps(Query, frozen=True):
    """IDirect3D9::GetDeviceCaps. It too is answered from the hello."""

    cap: Cap
    parameters = ()
    returns = ValueResult
    since = Since(edition=2, api=8, feature="caps of an adapter")


# The unions are written out so that mypy can tell whether a `match` has left a call out.
Layout = SetFVF | SetVertexDeclaration
NewBuffer = SetStreamSource | SetIndices
IndexedDraw = DrawIndexedPrimitive | DrawIndexedPrimitiveUP
UserDraw = DrawPrimitiveUP | DrawIndexedPrimitiveUP
PrimitiveDraw = DrawPrimitive | DrawIndexedPrimitive | UserDraw
StageDraw = DrawLit | DrawFogged | DrawClipped | ProcessVertices
AnyDraw = Draw | PrimitiveDraw | StageDraw
CapsQuery = GetDeviceCaps | GetAdapterCaps
# What the protocol carries, in the order of its schema. A new call goes at the end.
Call = (
    SetTransform | MultiplyTransform | SetRenderState | SetFVF | SetVertexDeclaration | SetStreamSource
    | SetSoftwareVertexProcessing | Draw | GetTransform | GetRenderState | GetVertexDeclaration
    | SetIndices | PrimitiveDraw | WriteVertices | WriteIndices
    | BeginStateBlock | EndStateBlock | CreateStateBlock | Capture | Apply | Reset
    | SetVertexShader | StageDraw | GetFVF | GetStreamSource | GetIndices
)  # fmt: skip
Step = Call | CapsQuery

KINDS: dict[str, type[Step]] = {kind.__name__: kind for kind in get_args(Step)}
# A backend is sent one of these calls or render states only if its hello lists it.
LISTED_CALLS: tuple[str, ...] = (
    *(kind.__name__ for kind in get_args(Call) if kind.since.edition > 1),
    *(piece.name for piece in PIECES if piece.group == Group.RENDER_STATE and piece.since.edition > 1),
)
# A backend is sent one of these fields only if its hello lists it. A call does without one that is None.
LISTED_FIELDS = ("usage", "pool")


def query_of(key: Key) -> Step:
    """Return the call that asks for a piece of state. Of the layout's two, it is GetVertexDeclaration."""
    kind: Any = next(kind for kind in KINDS.values() if kind.returns and kind.group == key.group)
    query: Step = kind(int(key.number)) if key.group.is_numbered else kind()
    return query


def has_listed_fields(call: Step) -> bool:
    return isinstance(call, NewBuffer) and call.usage is not None


def without_listed_fields(call: Step) -> Step:
    return replace(call, usage=None, pool=None) if has_listed_fields(call) else call


def listed_name(call: Step) -> str | None:
    """Return the name in LISTED_CALLS that a backend must offer before it is sent a call, or None if none."""
    if call.group == Group.RENDER_STATE:
        piece = call.piece
        return piece.name if piece and piece.since.edition > 1 else None
    return type(call).__name__ if call.since.edition > 1 and not isinstance(call, CapsQuery) else None
