"""Which buffers, layout and shader are bound at each call of a request.

A buffer must be made for the use that comes later, and reading a draw back takes its indices. Nothing here
is ever reported as a result: the device is asked for those.
"""

import itertools
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple, assert_never

import numpy as np
from numpy.typing import NDArray

import vblend
from vblend import FVF, Call, Format, StateBlock, Usage, VblendError

# What the replay program takes beyond the basic calls.
CALLS = (
    "SetIndices", "DrawPrimitive", "DrawIndexedPrimitive", "DrawPrimitiveUP", "DrawIndexedPrimitiveUP",
    "WriteVertices", "WriteIndices", "BeginStateBlock", "EndStateBlock", "CreateStateBlock", "Capture",
    "Apply", "Reset", "SetVertexShader", "DrawLit", "DrawFogged", "DrawClipped", "ProcessVertices",
    "GetFVF", "GetStreamSource", "GetIndices",
)  # fmt: skip
_HAS_NORMAL, _SHADER, _INDICES = "has normal", "shader", "indices"  # the other keys are numbers of streams
_STREAMS = range(16)
_KEYS_OF_BLOCK: dict[int, list[str | int]] = {
    StateBlock.PIXELSTATE: [],
    StateBlock.VERTEXSTATE: [_HAS_NORMAL, _SHADER],
    StateBlock.ALL: [_HAS_NORMAL, _SHADER, _INDICES, *_STREAMS],
}


@dataclass
class Buffer:
    number: int  # counts the buffers that were made since the last Reset
    drawn_in_software: bool = False
    indices: bytearray = field(default_factory=bytearray)
    format: int = Format.INDEX16
    base: int | None = None  # of the first draw with these indices; Direct3D 8 binds it with them


class BoundDraw(NamedTuple):
    call: vblend.AnyDraw
    vertices: NDArray[np.int64]  # the number of the vertex for each row of the result
    has_normal: bool = False
    under_shader: bool = False
    bound_base: int = 0


class Bindings:
    """`buffers` and `draws` are by the position of the call. A write has the buffer that it goes into."""

    def __init__(self, calls: Sequence[Call]) -> None:
        self.buffers: dict[int, Buffer] = {}
        self.draws: dict[int, BoundDraw] = {}
        self.dynamic = False
        self.sees_no_layout = False  # whether a call captures the layout, or asks for it, while none is set
        self._reset()
        for index, call in enumerate(calls):
            self._follow(index, call)

    def _reset(self) -> None:
        self._bound: dict[str | int, Any] = {}
        self._blocks: dict[int, dict[str | int, Any]] = {}
        self._target = self._bound  # or the block that is being recorded
        self._software = False
        self._numbers = itertools.count()

    def _follow(self, index: int, call: Call) -> None:
        if isinstance(call, vblend.AnyDraw):
            self.draws[index] = self._draw(call)
            return
        match call:
            case vblend.SetFVF():
                if call.fvf:
                    self._target[_HAS_NORMAL] = bool(call.fvf & FVF.NORMAL)
            case vblend.SetVertexDeclaration():
                semantics = [(element.usage, element.usage_index) for element in call.elements]
                self._target[_HAS_NORMAL] = (Usage.NORMAL, 0) in semantics
            case vblend.SetVertexShader():
                self._target[_SHADER] = call.shader
            case vblend.SetSoftwareVertexProcessing():
                self._software = call.software
            case vblend.SetStreamSource():
                self._target[call.stream] = self.buffers[index] = Buffer(next(self._numbers))
            case vblend.SetIndices():
                self.buffers[index] = Buffer(
                    next(self._numbers), indices=bytearray(call.data), format=call.format
                )
                self._target[_INDICES] = self.buffers[index]
            case vblend.WriteVertices():
                self.buffers[index] = self._written(call.stream, call)
            case vblend.WriteIndices():
                self.buffers[index] = self._written(_INDICES, call)
                self.buffers[index].indices[call.offset : call.offset + len(call.data)] = call.data
            case vblend.Reset():
                self._reset()
            case vblend.BeginStateBlock():
                self._target = {}
            case vblend.EndStateBlock():
                self._blocks[call.block], self._target = self._target, self._bound
            case vblend.CreateStateBlock():
                self._blocks[call.block] = self._read(_KEYS_OF_BLOCK[call.type])
            case vblend.Capture():
                self._blocks[call.block] = self._read(self._blocks.get(call.block, {}))
            case vblend.Apply():
                for key, value in self._blocks.get(call.block, {}).items():
                    # A block with no layout leaves the current one.
                    if value is not None or key != _HAS_NORMAL:
                        self._bound[key] = value
            case vblend.SetTransform() | vblend.MultiplyTransform() | vblend.SetRenderState():
                pass
            case vblend.GetVertexDeclaration() | vblend.GetFVF():
                self._read([_HAS_NORMAL])
            case (
                vblend.GetTransform()
                | vblend.GetRenderState()
                | vblend.GetStreamSource()
                | vblend.GetIndices()
            ):
                pass
            case _:
                assert_never(call)

    def _read(self, keys: Collection[str | int]) -> dict[str | int, Any]:
        """Return what is bound under these keys, for a call that captures it or asks for it."""
        if _HAS_NORMAL in keys and _HAS_NORMAL not in self._bound:
            self.sees_no_layout = True
        return {key: self._bound.get(key) for key in keys}

    def _buffer(self, key: str | int, call: Call) -> Buffer:
        buffer: Buffer | None = self._bound.get(key)
        if buffer is None:
            raise VblendError(f"{type(call).__name__} needs a buffer that is not bound")
        return buffer

    def _written(self, key: str | int, call: vblend.WriteVertices | vblend.WriteIndices) -> Buffer:
        buffer = self._buffer(key, call)
        self.dynamic |= bool(call.flags)
        return buffer

    def _draw(self, call: vblend.AnyDraw) -> BoundDraw:
        base = 0
        if isinstance(call, vblend.DrawIndexedPrimitive):
            buffer = self._buffer(_INDICES, call)
            if buffer.base is None:
                buffer.base = call.base
            base = buffer.base
            vertices = call.base + _indices(buffer.indices, buffer.format, call.start_index, call.count)
        elif isinstance(call, vblend.DrawIndexedPrimitiveUP):
            vertices = _indices(call.index_data, call.format, 0, call.count)
            self._bound[0] = self._bound[_INDICES] = None
        elif isinstance(call, vblend.DrawPrimitiveUP):
            vertices = np.arange(call.count)
            self._bound[0] = None
        else:
            vertices = call.start + np.arange(call.count)
        processed = isinstance(call, vblend.ProcessVertices)
        for bound in self._bound.values():
            if isinstance(bound, Buffer):
                bound.drawn_in_software |= self._software or processed
        return BoundDraw(
            call, vertices, bool(self._bound.get(_HAS_NORMAL)), bool(self._bound.get(_SHADER)), base
        )


def _indices(data: bytes | bytearray, index_format: int, first: int, count: int) -> NDArray[np.int64]:
    size = 4 if index_format == Format.INDEX32 else 2
    if (first + count) * size > len(data):
        raise VblendError("an indexed draw needs more indices than there are")
    return np.frombuffer(data, f"<u{size}", count, first * size).astype(np.int64)
