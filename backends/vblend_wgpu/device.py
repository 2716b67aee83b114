"""The state of a Direct3D device. It is handed to the shader as it was set, with nothing decoded."""

import struct
from typing import NamedTuple, assert_never

import numpy as np
from msgspec.structs import replace

import vblend
from vblend import FVF, Call, DeclType, Element, Format, RenderState, Result, Transform, Usage
from vblend_wgpu.blender import MAX_ELEMENTS, MAX_STREAMS, MAX_VERTICES, PALETTE_SIZE, Blender

_IDENTITIES = np.tile(np.eye(4, dtype="<f4"), (Transform.WORLD + PALETTE_SIZE, 1, 1))
_WORD = 4  # bytes
_LARGEST_ELEMENT, _LAST_FVF_OFFSET = 16, 32  # the shader reads no FVF element past XYZB5's normal
_ELEMENT = struct.Struct("<2H4B")  # D3DVERTEXELEMENT9
_SLOTS: dict[int, int] = {FVF.XYZB1: 1, FVF.XYZB2: 2, FVF.XYZB3: 3, FVF.XYZB4: 4, FVF.XYZB5: 5}
_TEXTURE_TYPES = (DeclType.FLOAT2, DeclType.FLOAT3, DeclType.FLOAT4, DeclType.FLOAT1)  # by a set's two bits
_SHADER_STATES = (
    RenderState.VERTEXBLEND,
    RenderState.INDEXEDVERTEXBLENDENABLE,
    RenderState.TWEENFACTOR,
    RenderState.NORMALIZENORMALS,
)
# The shader has no later stages, and state blocks would test nothing of it.
CALLS = (
    "SetIndices",
    "DrawPrimitive",
    "DrawIndexedPrimitive",
    "DrawPrimitiveUP",
    "DrawIndexedPrimitiveUP",
    "WriteVertices",
    "WriteIndices",
    "GetFVF",
    "GetStreamSource",
    "GetIndices",
)


class Indices(NamedTuple):
    data: bytes = b""
    size: int = 0  # of one, in bytes


class Device:
    def __init__(self, blender: Blender) -> None:
        self._blender = blender
        self._states: dict[int, int] = {RenderState.LIGHTING: 1}
        self._transforms = _IDENTITIES.copy()
        self._fvf = 0
        self._elements: tuple[Element, ...] = ()
        self._streams: dict[int, vblend.SetStreamSource] = {}
        self._indices = Indices()

    def apply(self, call: Call) -> Result | None:
        match call:
            case vblend.SetTransform():
                if call.state < len(self._transforms):
                    self._transforms[call.state].flat = call.matrix
            case vblend.MultiplyTransform():
                if call.state < len(self._transforms):
                    factor = np.array(call.matrix, "<f4").reshape(4, 4)
                    self._transforms[call.state] = factor @ self._transforms[call.state]
            case vblend.SetRenderState():
                self._states[call.state] = call.value
            case vblend.SetFVF():
                if call.fvf:
                    self._fvf, self._elements = call.fvf, ()
            case vblend.SetVertexDeclaration():
                self._fvf, self._elements = 0, call.elements
            case vblend.SetStreamSource():
                self._streams[call.stream] = call
            case vblend.SetIndices():
                self._indices = _indices(call.data, call.format)
            case vblend.WriteVertices():
                source = self._streams[call.stream]
                self._streams[call.stream] = replace(source, data=_written(source.data, call))
            case vblend.WriteIndices():
                self._indices = self._indices._replace(data=_written(self._indices.data, call))
            case vblend.GetTransform():
                known = call.state < len(self._transforms)
                matrix = self._transforms[call.state] if known else _IDENTITIES[0]
                return vblend.MatrixResult(tuple(matrix.ravel().tolist()))
            case vblend.GetRenderState():
                return vblend.ValueResult(self._states.get(call.state, 0))
            case vblend.GetVertexDeclaration():
                return vblend.ElementsResult(self._elements or _declaration(self._fvf))
            case vblend.GetFVF():
                return vblend.ValueResult(self._fvf)
            case vblend.GetStreamSource():
                return vblend.ValueResult(int(call.stream in self._streams))
            case vblend.GetIndices():
                return vblend.ValueResult(int(bool(self._indices.size)))
            case vblend.Draw() | vblend.DrawPrimitive():
                return self._draw(call.start, call.count)
            case vblend.DrawIndexedPrimitive():
                return self._draw_indexed(call, call.base, call.start_index)
            case vblend.DrawPrimitiveUP():
                self._streams[0] = vblend.SetStreamSource(0, call.data, 0, call.stride)
                result = self._draw(0, call.count)
                del self._streams[0]
                return result
            case vblend.DrawIndexedPrimitiveUP():
                self._streams[0] = vblend.SetStreamSource(0, call.data, 0, call.stride)
                self._indices = _indices(call.index_data, call.format)
                result = self._draw_indexed(call, 0, 0)
                del self._streams[0]
                self._indices = Indices()
                return result
            case vblend.SetSoftwareVertexProcessing():
                pass  # every kind of device has the full palette
            case (
                vblend.BeginStateBlock() | vblend.EndStateBlock() | vblend.CreateStateBlock()
                | vblend.Capture() | vblend.Apply() | vblend.Reset() | vblend.SetVertexShader()
                | vblend.DrawLit() | vblend.DrawFogged() | vblend.DrawClipped() | vblend.ProcessVertices()
            ):  # fmt: skip
                raise vblend.Unsupported(f"wgpu does not take {type(call).__name__}")
            case _:
                assert_never(call)
        return None

    def _draw(self, start: int, count: int) -> vblend.DrawResult:
        """A draw that is larger than the blender's buffers takes several dispatches."""
        return _joined([self._dispatch(window) for window in self._windows(start, start + count)])

    def _draw_indexed(
        self, call: vblend.DrawIndexedPrimitive | vblend.DrawIndexedPrimitiveUP, base: int, start_index: int
    ) -> vblend.DrawResult:
        """The call's own range says which vertices to upload, so that only the shader reads the indices."""
        first, end = base + call.min_index, base + call.min_index + call.num_vertices
        held = [len(source.data) // source.stride + 1 for source in self._sources() if source.stride]
        windows = self._windows(max(first, 0), min([end, *held])) or [range(1)]
        data, size = self._indices
        drawn = data[start_index * size : (start_index + call.count) * size]
        batches = []
        for place in range(0, len(drawn), MAX_VERTICES * size):
            indices = Indices(drawn[place : place + MAX_VERTICES * size], size)
            # A row is written by the one window that holds its vertex, and is 0 in the others.
            partial = [self._dispatch(window, indices, base) for window in windows]
            batches.append([_merged(parts) for parts in zip(*partial, strict=True)])
        return _joined(batches)

    def _sources(self) -> list[vblend.SetStreamSource]:
        return [
            self._streams[stream] for stream in sorted({element.stream for element in self._elements} or {0})
        ]

    def _windows(self, first: int, end: int) -> list[range]:
        """Some vertices, in runs that fit the blender's buffers."""
        sources = self._sources()
        most = self._blender.capacity(
            sum(source.stride for source in sources), sum(map(self._reach, sources))
        )
        return [range(start, min(start + most, end)) for start in range(first, end, most)]

    def _reach(self, source: vblend.SetStreamSource) -> int:
        """How many bytes of a vertex the shader may read. The stride cannot tell, because it may be 0."""
        offsets = [element.offset for element in self._elements if element.stream == source.stream]
        return max(offsets, default=_LAST_FVF_OFFSET) + _LARGEST_ELEMENT

    def _dispatch(self, window: range, indices: Indices | None = None, base: int = 0) -> list[bytes]:
        """Blend the vertices of a window: all in order, or those that some indices name."""
        parts = []  # the bytes of these vertices in each stream, and then the indices
        places = np.zeros((MAX_STREAMS, 2), "<u4")  # `streams` in the shader
        place = 0
        for source in self._sources():
            first = source.offset + window.start * source.stride
            last = first + (len(window) - 1) * source.stride
            part = memoryview(source.data)[first : last + self._reach(source)]
            parts.append(part[: len(part) - len(part) % _WORD])
            places[source.stream] = place // _WORD, source.stride // _WORD
            place += len(parts[-1])
        data, size = indices or Indices()
        count = len(data) // size if size else len(window)
        parts.append(memoryview(data + bytes(-len(data) % _WORD)))
        fetch = size, place, (base - window.start) % 2**32, len(window)
        semantics = {(element.usage, element.usage_index) for element in self._elements}
        normals = bool(self._fvf & FVF.NORMAL) or (Usage.NORMAL, 0) in semantics
        states = [self._states.get(state, 0) for state in _SHADER_STATES]
        elements = b"".join(_ELEMENT.pack(*element) for element in self._elements)
        device = [  # `Device` in the shader
            struct.pack("<7I4x4I", *states, self._fvf, len(self._elements), count, *fetch),
            places.tobytes(),
            elements.ljust(MAX_ELEMENTS * _ELEMENT.size, b"\0"),
            self._transforms[Transform.VIEW].tobytes(),
            self._transforms[Transform.WORLD :].tobytes(),
        ]
        return self._blender.run(b"".join(device), parts, count, normals)


def _indices(data: bytes, index_format: int) -> Indices:
    return Indices(data, 4 if index_format == Format.INDEX32 else 2)


def _written(data: bytes, write: vblend.WriteVertices | vblend.WriteIndices) -> bytes:
    """Each draw uploads what it reads, so no lock has to wait."""
    return data[: write.offset] + write.data + data[write.offset + len(write.data) :]


def _merged(parts: tuple[bytes, ...]) -> bytes:
    return bytes(np.bitwise_or.reduce([np.frombuffer(part, np.uint8) for part in parts]))


def _joined(batches: list[list[bytes]]) -> vblend.DrawResult:
    return vblend.DrawResult(*(b"".join(parts) for parts in zip(*batches, strict=True)))


def _declaration(fvf: int) -> tuple[Element, ...]:
    """Only GetVertexDeclaration uses this. Draws give the shader the FVF code itself."""
    elements: list[Element] = []
    offset = 0

    def add(usage: Usage, kind: int, index: int = 0) -> None:
        nonlocal offset
        elements.append(Element(0, offset, int(kind), 0, int(usage), index))
        offset += _WORD * (kind + 1) if kind <= DeclType.FLOAT4 else _WORD

    if fvf:
        add(Usage.POSITION, DeclType.FLOAT4 if fvf & FVF.POSITION_MASK == FVF.XYZW else DeclType.FLOAT3)
    weight_type, index_type = _blend_types(fvf)
    if weight_type is not None:
        add(Usage.BLENDWEIGHT, weight_type)
    if index_type is not None:
        add(Usage.BLENDINDICES, index_type)
    if fvf & FVF.NORMAL:
        add(Usage.NORMAL, DeclType.FLOAT3)
    if fvf & FVF.PSIZE:
        add(Usage.PSIZE, DeclType.FLOAT1)
    if fvf & FVF.DIFFUSE:
        add(Usage.COLOR, DeclType.D3DCOLOR)
    if fvf & FVF.SPECULAR:
        add(Usage.COLOR, DeclType.D3DCOLOR, 1)
    sets, codes = (fvf >> 8) & 0xF, fvf >> 16  # D3DFVF_TEXn, and two bits for the size of each set
    for index in range(sets):
        add(Usage.TEXCOORD, _TEXTURE_TYPES[(codes >> 2 * index) & 0b11], index)
    return tuple(elements)


def _blend_types(fvf: int) -> tuple[int | None, int | None]:
    """The D3DDECLTYPE of the weights and of the indices, or None for those that the FVF lacks."""
    slots = _SLOTS.get(fvf & FVF.POSITION_MASK, 0)
    index_type = None
    if slots and fvf & FVF.LASTBETA_UBYTE4:
        index_type = DeclType.UBYTE4
    elif slots and fvf & FVF.LASTBETA_D3DCOLOR:
        index_type = DeclType.D3DCOLOR
    elif slots == 5:
        index_type = DeclType.FLOAT1
    if slots == 2 and index_type == DeclType.D3DCOLOR:  # as on Windows, against the documentation
        return DeclType.D3DCOLOR, DeclType.UBYTE4
    weights = slots if index_type is None else slots - 1
    return (DeclType.FLOAT1 + weights - 1 if weights else None), index_type
