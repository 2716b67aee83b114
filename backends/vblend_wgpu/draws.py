"""Hands a draw to the shader: the state as it was set, and the bytes of the vertices in windows that fit."""

import struct
from enum import IntEnum, auto

import numpy as np

import vblend
from vblend import FVF, RenderState, Transform, Usage
from vblend_wgpu.blender import MAX_ELEMENTS, MAX_STREAMS, MAX_VERTICES, Blender
from vblend_wgpu.state import INDICES, SHADER, State, Stream

_WORD = 4  # bytes
_LARGEST_ELEMENT, _LAST_FVF_OFFSET = 16, 32  # the shader reads no FVF element past XYZB5's normal
_ELEMENT = struct.Struct("<2H4B")  # D3DVERTEXELEMENT9
_SHADER_STATES = (
    RenderState.VERTEXBLEND,
    RenderState.INDEXEDVERTEXBLENDENABLE,
    RenderState.TWEENFACTOR,
    RenderState.NORMALIZENORMALS,
)


class Stage(IntEnum):
    """Where a vertex is read, numbered as in the shader. A later stage has the name of its call."""

    BLENDED = 0
    VERTEX_SHADER = auto()
    DrawLit = auto()
    DrawFogged = auto()
    DrawClipped = auto()
    ProcessVertices = auto()


class Draw:
    def __init__(self, blender: Blender, state: State) -> None:
        self._blender, self._state = blender, state
        self._stage, self._reach = Stage.BLENDED, 0.0

    def in_order(self, start: int, count: int) -> vblend.DrawResult:
        """A draw that is larger than the blender's buffers takes several dispatches."""
        return _joined([self._dispatch(window) for window in self._windows(start, start + count)])

    def through(self, stage: Stage, reach: float, start: int, count: int) -> vblend.DrawResult:
        self._stage, self._reach = stage, reach
        return self.in_order(start, count)

    def indexed(
        self, call: vblend.DrawIndexedPrimitive | vblend.DrawIndexedPrimitiveUP, base: int, start_index: int
    ) -> vblend.DrawResult:
        """The call's own range says which vertices to upload, so that only the shader reads the indices."""
        first, end = base + call.min_index, base + call.min_index + call.num_vertices
        held = [len(buffer.data) // stride + 1 for buffer, _, stride in self._streams().values() if stride]
        windows = self._windows(max(first, 0), min([end, *held])) or [range(1)]
        bound = self._state.values[INDICES]
        size = bound.size
        drawn = bound.buffer.data[start_index * size : (start_index + call.count) * size]
        batches = []
        for place in range(0, len(drawn), MAX_VERTICES * size):
            indices = drawn[place : place + MAX_VERTICES * size]
            # A row is written by the one window that holds its vertex, and is 0 in the others.
            partial = [self._dispatch(window, indices, size, base) for window in windows]
            batches.append([_merged(parts) for parts in zip(*partial, strict=True)])
        return _joined(batches)

    def _streams(self) -> dict[int, Stream]:
        """The streams that the layout reads, by their numbers."""
        numbers = sorted({element.stream for element in self._state.layout.elements} or {0})
        return {number: self._state.values["stream", number] for number in numbers}

    def _windows(self, first: int, end: int) -> list[range]:
        """Some vertices, in runs that fit the blender's buffers."""
        streams = self._streams()
        stride = sum(stream.stride for stream in streams.values())
        most = self._blender.capacity(stride, sum(map(self._bytes_read, streams)))
        return [range(start, min(start + most, end)) for start in range(first, end, most)]

    def _bytes_read(self, stream: int) -> int:
        """How many bytes of a vertex the shader may read. The stride cannot tell, because it may be 0."""
        offsets = [element.offset for element in self._state.layout.elements if element.stream == stream]
        return max(offsets, default=_LAST_FVF_OFFSET) + _LARGEST_ELEMENT

    def _dispatch(
        self, window: range, indices: bytes = b"", index_size: int = 0, base: int = 0
    ) -> list[bytes]:
        """Blend the vertices of a window: all in order, or those that some indices name."""
        parts = []  # the bytes of these vertices in each stream, and then the indices
        places = np.zeros((MAX_STREAMS, 2), "<u4")  # `streams` in the shader
        place = 0
        for number, (buffer, offset, stride) in self._streams().items():
            first = offset + window.start * stride
            last = first + (len(window) - 1) * stride
            part = memoryview(buffer.data)[first : last + self._bytes_read(number)]
            parts.append(part[: len(part) - len(part) % _WORD])
            places[number] = place // _WORD, stride // _WORD
            place += len(parts[-1])
        count = len(indices) // index_size if index_size else len(window)
        parts.append(memoryview(indices + bytes(-len(indices) % _WORD)))
        fetch = index_size, place, (base - window.start) % 2**32, len(window)
        fvf, elements = self._state.layout
        semantics = {(element.usage, element.usage_index) for element in elements}
        normals = bool(fvf & FVF.NORMAL) or (Usage.NORMAL, 0) in semantics
        return self._blender.run(self._packed(count, fetch, places.tobytes()), parts, count, normals)

    def _packed(self, count: int, fetch: tuple[int, ...], streams: bytes) -> bytes:
        """Return the shader's structure `Device`."""
        state = self._state
        fvf, elements = state.layout
        stage = Stage.VERTEX_SHADER if state.values.get(SHADER) else self._stage
        numbers = *map(state.render_state, _SHADER_STATES), fvf, len(elements), count, stage
        table = b"".join(_ELEMENT.pack(*element) for element in elements)
        parts = [
            struct.pack("<12If12x", *numbers, *fetch, self._reach),
            streams,
            table.ljust(MAX_ELEMENTS * _ELEMENT.size, b"\0"),
            state.transform(Transform.VIEW).tobytes(),
            state.worlds().tobytes(),
        ]
        return b"".join(parts)


def _merged(parts: tuple[bytes, ...]) -> bytes:
    return bytes(np.bitwise_or.reduce([np.frombuffer(part, np.uint8) for part in parts]))


def _joined(batches: list[list[bytes]]) -> vblend.DrawResult:
    return vblend.DrawResult(*(b"".join(parts) for parts in zip(*batches, strict=True)))
