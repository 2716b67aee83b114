"""What a device holds, and the calls that change it. Each method is one step, and a fault replaces one."""

from typing import Any, NamedTuple, assert_never

import numpy as np
from numpy.typing import NDArray

import vblend
from vblend import (
    FVF,
    Call,
    DeclType,
    DeviceKind,
    Element,
    Format,
    RenderState,
    Result,
    StateBlock,
    Transform,
    Usage,
)
from vblend_numpy import fvf

Array = NDArray[Any]
PALETTE_SIZE, STREAMS = 256, 16
_IDENTITIES = np.tile(np.eye(4, dtype=np.float32), (Transform.WORLD + PALETTE_SIZE, 1, 1))

Key = tuple[str, int]  # names one state, such as ("transform", 256)
Block = dict[Key, Any]
LAYOUT, SHADER, INDEX_BUFFER = ("layout", 0), ("shader", 0), ("index buffer", 0)
MATRICES = [("transform", state) for state in (Transform.VIEW, *range(Transform.WORLD, len(_IDENTITIES)))]
# What the reference takes beyond the basic calls.
CALLS = (
    "SetIndices", "DrawPrimitive", "DrawIndexedPrimitive", "DrawPrimitiveUP", "DrawIndexedPrimitiveUP",
    "WriteVertices", "WriteIndices", "BeginStateBlock", "EndStateBlock", "CreateStateBlock", "Capture",
    "Apply", "Reset", "SetVertexShader", "DrawLit", "DrawFogged", "DrawClipped", "ProcessVertices",
    "GetFVF", "GetStreamSource", "GetIndices",
)  # fmt: skip


class Stream(NamedTuple):
    data: bytearray
    offset: int
    stride: int


class EmptyStream(NamedTuple):
    """In a state block, which keeps the offset for a later Capture."""

    offset: int


class IndexBuffer(NamedTuple):
    data: bytearray
    format: int = Format.INDEX16


class State:
    def __init__(self, kind: DeviceKind) -> None:
        self.kind = kind
        self.set_defaults()

    def set_defaults(self) -> None:
        self.software = self.kind == "software"
        self.states: dict[int, int] = {RenderState.LIGHTING: 1}  # the others start at 0
        self.transforms = _IDENTITIES.copy()  # by transform state
        self.fvf = 0
        self.elements: tuple[Element, ...] = ()
        self.streams: dict[int, Stream] = {}
        self.index_buffer: IndexBuffer | None = None
        self.shader = False
        self.blocks: dict[int, Block] = {}
        self.created: dict[int, bool] = {}  # for each block, whether CreateStateBlock made it
        self.recording: Block | None = None

    def apply(self, call: Call) -> Result | None:
        """Make any call but a draw."""
        assert not isinstance(call, vblend.AnyDraw)
        match call:
            case vblend.SetTransform():
                if call.state < len(self.transforms):
                    self.set(("transform", call.state), as_matrix(call.matrix))
            case vblend.MultiplyTransform():
                if call.state < len(self.transforms):
                    self.multiply_transform(call.state, as_matrix(call.matrix))
            case vblend.SetRenderState():
                self.set(("render", call.state), call.value)
            case vblend.SetFVF():
                if call.fvf:
                    self.set(LAYOUT, (call.fvf, self.declaration_of(call.fvf)))
            case vblend.SetVertexDeclaration():
                self.set(LAYOUT, (0, call.elements))
            case vblend.SetStreamSource():
                self.set(("stream", call.stream), Stream(bytearray(call.data), call.offset, call.stride))
            case vblend.SetIndices():
                self.set(INDEX_BUFFER, IndexBuffer(bytearray(call.data), call.format))
            case vblend.SetVertexShader():
                self.set(SHADER, call.shader)
            case vblend.SetSoftwareVertexProcessing():
                if self.kind == "mixed":
                    self.software = call.software
            case vblend.WriteVertices():
                self.write(self.streams[call.stream].data, call.offset, call.data, call.flags)
            case vblend.WriteIndices():
                if self.index_buffer:
                    self.write(self.index_buffer.data, call.offset, call.data, call.flags)
            case vblend.BeginStateBlock():
                self.recording = {}
            case vblend.EndStateBlock():
                self.blocks[call.block], self.recording = self.recording or {}, None
                self.created[call.block] = False
            case vblend.CreateStateBlock():
                self.blocks[call.block] = {key: self.get(key) for key in self.keys_of(call.type)}
                self.created[call.block] = True
            case vblend.Capture():
                self.capture(self.blocks[call.block], self.created[call.block])
            case vblend.Apply():
                self.apply_block(self.blocks[call.block])
            case vblend.Reset():
                self.reset()
            case vblend.GetTransform():
                return vblend.MatrixResult(tuple(self.get_transform(call.state).ravel().tolist()))
            case vblend.GetRenderState():
                return vblend.ValueResult(self.states.get(call.state, 0))
            case vblend.GetVertexDeclaration():
                return vblend.ElementsResult(self.elements)
            case vblend.GetFVF():
                return vblend.ValueResult(self.get_fvf())
            case vblend.GetStreamSource():
                return vblend.ValueResult(int(call.stream in self.streams))
            case vblend.GetIndices():
                return vblend.ValueResult(int(self.index_buffer is not None))
            case _:
                assert_never(call)
        return None

    # Single states

    def set(self, key: Key, value: Any) -> None:
        """While a block is recorded, the value goes there and not into the device."""
        if self.recording is None:
            self.put(key, value)
        else:
            self.recording[key] = value

    def put(self, key: Key, value: Any) -> None:
        match key:
            case "transform", state:
                self.set_transform(state, value)
            case "render", state:
                self.states[state] = value
            case "stream", stream if isinstance(value, Stream):
                self.streams[stream] = value
            case "stream", stream:
                self.streams.pop(stream, None)
            case "index buffer", _:
                self.index_buffer = value
            case "shader", _:
                self.shader = value
            case "layout", _:
                self.fvf, self.elements = value

    def get(self, key: Key) -> Any:
        match key:
            case "transform", state:
                return self.transforms[state].copy()
            case "render", state:
                return self.states.get(state, 0)
            case "stream", stream:
                return self.streams.get(stream)
            case "index buffer", _:
                return self.index_buffer
            case "shader", _:
                return self.shader
        return self.fvf, self.elements

    def set_transform(self, state: int, matrix: Array) -> None:
        self.transforms[state] = matrix

    def multiply_transform(self, state: int, matrix: Array) -> None:
        """It is never recorded."""
        self.transforms[state] = matrix @ self.transforms[state]

    def get_transform(self, state: int) -> Array:
        return np.asarray(self.transforms[state] if state < len(self.transforms) else _IDENTITIES[0])

    def get_fvf(self) -> int:
        return self.fvf

    def declaration_of(self, code: int) -> tuple[Element, ...]:
        position = DeclType.FLOAT4 if code & FVF.POSITION_MASK == FVF.XYZW else DeclType.FLOAT3
        return fvf.declare(self.blend_fields(code) + fvf.later_fields(code), position)

    def blend_fields(self, code: int) -> list[fvf.Field]:
        if code & (FVF.POSITION_MASK | fvf.LASTBETA) == FVF.XYZB2 | FVF.LASTBETA_D3DCOLOR:  # as on Windows
            return [(Usage.BLENDWEIGHT, 0, DeclType.D3DCOLOR), (Usage.BLENDINDICES, 0, DeclType.UBYTE4)]
        return fvf.blend_fields(code)

    def write(self, buffer: bytearray, offset: int, data: bytes, flags: int) -> None:
        """Every earlier draw is finished, so the flags change nothing."""
        buffer[offset : offset + len(data)] = data

    # Many states at once

    def keys_of(self, block_type: int) -> list[Key]:
        """A pixel-state block holds nothing that blending reads."""
        if block_type == StateBlock.PIXELSTATE:
            return []
        vertex_state = [LAYOUT, SHADER, *(("render", state) for state in RenderState)]
        if block_type == StateBlock.VERTEXSTATE:
            return vertex_state
        return [*vertex_state, *MATRICES, INDEX_BUFFER, *(("stream", stream) for stream in range(STREAMS))]

    def capture(self, block: Block, created: bool) -> None:
        for key, old in block.items():
            block[key] = self.get(key)
            if created and key[0] == "stream":  # as on Windows, it keeps its first offset
                offset = old.offset if old else 0
                block[key] = block[key]._replace(offset=offset) if block[key] else EmptyStream(offset)

    def apply_block(self, block: Block) -> None:
        for key, value in block.items():
            if key != LAYOUT or value != (0, ()):  # a block that holds no layout leaves the current one
                self.put(key, value)

    def reset(self) -> None:
        self.set_defaults()


def as_matrix(numbers: tuple[float, ...]) -> Array:
    return np.array(numbers, np.float32).reshape(4, 4)
