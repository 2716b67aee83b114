"""Calls and results as the replay program reads and writes them. replay/wire.h describes words and blocks."""

import struct
from enum import IntEnum, auto
from typing import IO, NamedTuple, Protocol

import numpy as np
from msgspec.structs import astuple
from numpy.typing import NDArray

import vblend
from vblend import BufferUsage, Call, DeviceKind, Element, Primitive, Result, VblendError
from vblend_d3d9.bindings import Bindings, BoundDraw

Vertices = NDArray[np.float32]  # a row is a position and then a normal

DEVICE_KINDS: tuple[DeviceKind, ...] = ("hardware", "software", "mixed")
TARGET_SIDE, TILE_SIDE = 96, 16  # in pixels
_ANY_POOL = 0xFFFFFFFF  # the replay program then chooses one
_NAME = struct.Struct("32s")  # of a command
_MATRIX = struct.Struct("<16f")
_ELEMENT = struct.Struct("<2H4B")
_END_MARKER = Element(0xFF, 0, vblend.DeclType.UNUSED, 0, 0, 0)  # D3DDECL_END()
# In the order of DrawMethod in replay/draw_call.h, and of the fields of DrawCall.
DRAW_CALLS = (
    vblend.DrawPrimitive,
    vblend.DrawIndexedPrimitive,
    vblend.DrawPrimitiveUP,
    vblend.DrawIndexedPrimitiveUP,
)
_DRAW_WORDS = [
    "type",
    "primitives",
    "count",
    "start",
    "base",
    "min_index",
    "num_vertices",
    "start_index",
    "format",
    "stride",
]
_DRAW_BLOCKS = "index_data", "data"
# A reply may come from another machine, so its sizes are limited. The largest case gives about 200 MB.
_LARGEST_BLOCK, _LARGEST_SMALL_BLOCK = 512 << 20, 4096
_MOST_LAYERS = 1 << 22
_VERTEX_BYTES = 24


class Nonsense(VblendError):
    """A reply is not one that the replay program could have written."""

    def __init__(self, cause: str) -> None:
        super().__init__(f"malformed reply from the replay program: {cause}")


class Method(IntEnum):
    """Of the read-back, in the order of replay/main.c."""

    ZOOM = 0
    RAMP = auto()
    FLOAT = auto()


class Sharing(IntEnum):
    """Which device of its kind a case runs on, in the order of replay/context.h."""

    SHARED = 0
    SPARE = auto()
    NEW = auto()


class Way(IntEnum):
    """To read a draw back, in the order of replay/draws.c. A later stage has the name of its call."""

    ALONE = 0
    IN_ORDER = auto()
    IN_LAYERS = auto()
    LOCATED = auto()
    DrawLit = auto()
    DrawFogged = auto()
    DrawClipped = auto()
    ProcessVertices = auto()


class Reply(NamedTuple):
    device_lost: bool
    refused: bool  # whether the error is that a call of the case failed
    error: str
    answers: bytes
    vertices: Vertices
    layer_sizes: list[int]
    address_space: tuple[int, int]  # in use, by the two measures of replay/address_space.h
    address_space_size: int  # in megabytes, as those are

    def require(self, vertices: int, layers: int = 0) -> "Reply":
        """Return the reply if it has this many layers, and this many vertices apart from theirs."""
        in_cells = len(self.vertices) - sum(self.layer_sizes)
        if (in_cells, len(self.layer_sizes)) != (vertices, layers):
            raise Nonsense(
                f"it has {in_cells:,} vertices and {len(self.layer_sizes):,} layers, "
                f"where {vertices:,} and {layers:,} were asked for"
            )
        return self


class Exchange(Protocol):
    """`ReplayProcess.exchange`, or a function that stands in for it."""

    def __call__(self, *commands: bytes) -> Reply: ...


def words(*values: int) -> bytes:
    return struct.pack(f"<{len(values)}I", *values)


def command(name: str, *arguments: int) -> bytes:
    """Encode a command of replay/commands.h. One that makes a call has the name of that call."""
    return _NAME.pack(name.encode()) + words(*arguments)


def begin_case(device: DeviceKind, sharing: Sharing, method: Method) -> bytes:
    return command("BeginCase", DEVICE_KINDS.index(device), sharing, method)


def encode_draw(draw: BoundDraw, way: Way, arguments: bytes) -> bytes:
    """A draw that is not one of Direct3D's own calls is made as a DrawPrimitive of points."""
    call = draw.call
    if not isinstance(call, DRAW_CALLS):
        call = vblend.DrawPrimitive(Primitive.POINTLIST, call.start, call.count)
    numbers = [getattr(call, name, 0) & 0xFFFFFFFF for name in _DRAW_WORDS]  # the base may be negative
    blocks = [block(getattr(call, name, b"")) for name in _DRAW_BLOCKS]
    bound = draw.under_shader, draw.has_normal, max(draw.bound_base, 0)
    header = command("Draw", DRAW_CALLS.index(type(call)), *bound, *numbers)
    return b"".join([header, *blocks, words(way), arguments])


def encode_call(call: Call, index: int, bindings: Bindings) -> bytes:
    """Encode any call but a draw. `index` is its position in the request.

    A call that has only numbers is sent as its name and those numbers, so only the others are named here.
    """
    name = type(call).__name__
    if isinstance(call, vblend.SetTransform | vblend.MultiplyTransform):
        return command(name, call.state) + _MATRIX.pack(*call.matrix)
    if isinstance(call, vblend.SetVertexDeclaration):
        elements = (_ELEMENT.pack(*element) for element in (*call.elements, _END_MARKER))
        return command(name) + block(b"".join(elements))
    if isinstance(call, vblend.SetStreamSource):
        use = _buffer_use(call, index, bindings)
        return command(name, call.stream, call.offset, call.stride, *use) + block(call.data)
    if isinstance(call, vblend.SetIndices):
        base = max(bindings.buffers[index].base or 0, 0)
        return command(name, call.format, base, *_buffer_use(call, index, bindings)) + block(call.data)
    if isinstance(call, vblend.WriteVertices | vblend.WriteIndices):
        return command(name, bindings.buffers[index].number, call.offset, call.flags) + block(call.data)
    return command(name, *astuple(call))


def _buffer_use(
    call: vblend.SetStreamSource | vblend.SetIndices, index: int, bindings: Bindings
) -> tuple[int, ...]:
    """Return the words of a BufferUse, which replay/commands.h declares."""
    in_software = bindings.buffers[index].drawn_in_software
    if call.usage is not None and call.pool is not None:
        return in_software, call.usage, call.pool
    return in_software, BufferUsage.WRITEONLY | (BufferUsage.DYNAMIC if bindings.dynamic else 0), _ANY_POOL


def floats(values: NDArray[np.float64] | float) -> bytes:
    return np.asarray(values, "<f4").tobytes()


def block(data: bytes) -> bytes:
    return words(len(data)) + data


def _read_exactly(pipe: IO[bytes], size: int) -> bytes:
    data = pipe.read(size)
    if len(data) < size:
        raise EOFError
    return data


def read_word(pipe: IO[bytes], most: int = 0xFFFFFFFF) -> int:
    word = int.from_bytes(_read_exactly(pipe, 4), "little")
    if word > most:
        raise Nonsense(f"it has the number {word:,} where at most {most:,} can stand")
    return word


def read_flag(pipe: IO[bytes]) -> bool:
    return bool(read_word(pipe, most=1))


def read_block(pipe: IO[bytes], most_bytes: int = _LARGEST_SMALL_BLOCK, item_bytes: int = 1) -> bytes:
    size = read_word(pipe)
    if size > most_bytes:
        raise Nonsense(f"it announces {size:,} bytes where at most {most_bytes:,} can stand")
    if size % item_bytes:
        raise Nonsense(f"it announces {size:,} bytes for a list whose items have {item_bytes} each")
    return _read_exactly(pipe, size)


def read_text(pipe: IO[bytes]) -> str:
    return read_block(pipe).decode(errors="replace")


def read_reply(pipe: IO[bytes]) -> Reply:
    return Reply(
        device_lost=read_flag(pipe),
        refused=read_flag(pipe),
        error=read_text(pipe),
        answers=read_block(pipe, _LARGEST_BLOCK),
        vertices=np.frombuffer(read_block(pipe, _LARGEST_BLOCK, _VERTEX_BYTES), "<f4").reshape(-1, 6),
        layer_sizes=np.frombuffer(read_block(pipe, _MOST_LAYERS * 4, 4), "<u4").tolist(),
        address_space=(read_word(pipe), read_word(pipe)),
        address_space_size=read_word(pipe),
    )


def read_answer(query: Call, answers: IO[bytes]) -> Result:
    try:
        if query.returns is vblend.MatrixResult:
            return vblend.MatrixResult(_MATRIX.unpack(_read_exactly(answers, _MATRIX.size)))
        if query.returns is vblend.ElementsResult:
            table = _read_exactly(answers, _ELEMENT.size * read_word(answers))
            return vblend.ElementsResult(tuple(map(Element._make, _ELEMENT.iter_unpack(table))))
        return vblend.ValueResult(read_word(answers))
    except EOFError:
        raise Nonsense(f"it lacks the answer to {type(query).__name__}") from None
