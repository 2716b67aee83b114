"""The state of a Direct3D device. It is handed to the shader as it was set, with nothing decoded."""

import struct

import numpy as np

import vblend
from vblend import FVF, Call, DeclType, Element, RenderState, Result, Transform, Usage
from vblend_wgpu.blender import MAX_ELEMENTS, MAX_STREAMS, PALETTE_SIZE, Blender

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


class Device:
    def __init__(self, blender: Blender) -> None:
        self._blender = blender
        self._states: dict[int, int] = {RenderState.LIGHTING: 1}
        self._transforms = _IDENTITIES.copy()
        self._fvf = 0
        self._elements: tuple[Element, ...] = ()
        self._streams: dict[int, vblend.SetStreamSource] = {}

    def apply(self, call: Call) -> Result | None:
        """Every kind of device has the full palette, so SetSoftwareVertexProcessing changes nothing."""
        match call:
            case vblend.SetTransform() if call.state < len(self._transforms):
                self._transforms[call.state].flat = call.matrix
            case vblend.MultiplyTransform() if call.state < len(self._transforms):
                factor = np.array(call.matrix, "<f4").reshape(4, 4)
                self._transforms[call.state] = factor @ self._transforms[call.state]
            case vblend.SetRenderState():
                self._states[call.state] = call.value
            case vblend.SetFVF() if call.fvf:
                self._fvf, self._elements = call.fvf, ()
            case vblend.SetVertexDeclaration():
                self._fvf, self._elements = 0, call.elements
            case vblend.SetStreamSource():
                self._streams[call.stream] = call
            case vblend.GetTransform():
                known = call.state < len(self._transforms)
                matrix = self._transforms[call.state] if known else _IDENTITIES[0]
                return vblend.MatrixResult(tuple(matrix.ravel().tolist()))
            case vblend.GetRenderState():
                return vblend.ValueResult(self._states.get(call.state, 0))
            case vblend.GetVertexDeclaration():
                return vblend.ElementsResult(self._elements or _declaration(self._fvf))
            case vblend.Draw():
                return self._draw(call.start, call.count)
        return None

    def _draw(self, start: int, count: int) -> vblend.DrawResult:
        """A draw that is larger than the blender's buffers takes several dispatches."""
        streams = {element.stream for element in self._elements} or {0}
        sources = [self._streams[stream] for stream in sorted(streams)]
        semantics = {(element.usage, element.usage_index) for element in self._elements}
        normals = bool(self._fvf & FVF.NORMAL) or (Usage.NORMAL, 0) in semantics
        most = self._blender.capacity(
            sum(source.stride for source in sources), sum(map(self._reach, sources))
        )
        batches = [
            self._dispatch(sources, first, min(most, start + count - first), normals)
            for first in range(start, start + count, most)
        ]
        return vblend.DrawResult(*(b"".join(parts) for parts in zip(*batches, strict=True)))

    def _reach(self, source: vblend.SetStreamSource) -> int:
        """How many bytes of a vertex the shader may read. The stride cannot tell, because it may be 0."""
        offsets = [element.offset for element in self._elements if element.stream == source.stream]
        return max(offsets, default=_LAST_FVF_OFFSET) + _LARGEST_ELEMENT

    def _dispatch(
        self, sources: list[vblend.SetStreamSource], start: int, count: int, normals: bool
    ) -> list[bytes]:
        windows = []  # the bytes of these vertices in each stream
        places = np.zeros((MAX_STREAMS, 2), "<u4")  # `streams` in the shader
        place = 0
        for source in sources:
            first = source.offset + start * source.stride
            last = first + (count - 1) * source.stride
            window = memoryview(source.data)[first : last + self._reach(source)]
            windows.append(window[: len(window) - len(window) % _WORD])
            places[source.stream] = place // _WORD, source.stride // _WORD
            place += len(windows[-1])
        states = [self._states.get(state, 0) for state in _SHADER_STATES]
        elements = b"".join(_ELEMENT.pack(*element) for element in self._elements)
        device = [  # `Device` in the shader
            struct.pack("<7I4x", *states, self._fvf, len(self._elements), count),
            places.tobytes(),
            elements.ljust(MAX_ELEMENTS * _ELEMENT.size, b"\0"),
            self._transforms[Transform.VIEW].tobytes(),
            self._transforms[Transform.WORLD :].tobytes(),
        ]
        return self._blender.run(b"".join(device), windows, count, normals)


def _declaration(fvf: int) -> tuple[Element, ...]:
    """Only GetVertexDeclaration uses this. Draws give the shader the FVF code itself."""
    elements: list[Element] = []
    offset = 0

    def add(usage: Usage, kind: int, index: int = 0) -> None:
        nonlocal offset
        elements.append(Element(0, offset, int(kind), 0, int(usage), index))
        offset += _WORD * (kind + 1) if kind <= DeclType.FLOAT4 else _WORD

    if fvf:
        add(Usage.POSITION, DeclType.FLOAT3)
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
