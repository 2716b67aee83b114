"""The state of a Direct3D device. It is handed to the shader as it was set, with nothing decoded."""

import struct
from collections.abc import Iterator

import numpy as np

import vblend
from vblend import FVF, Call, DeclType, Element, RenderState, Result, Transform, Usage
from vblend_wgpu.blender import Blender

_IDENTITIES = np.tile(np.eye(4, dtype="<f4"), (512, 1, 1))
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
                self._transforms[call.state] = (
                    np.array(call.matrix, "<f4").reshape(4, 4) @ self._transforms[call.state]
                )
            case vblend.SetRenderState():
                self._states[call.state] = call.value
            case vblend.SetFVF() if call.fvf:
                self._fvf, self._elements = call.fvf, ()
            case vblend.SetVertexDeclaration():
                self._fvf, self._elements = 0, call.elements
            case vblend.SetStreamSource():
                self._streams[call.stream] = call
            case vblend.GetTransform():
                matrix = (
                    self._transforms[call.state] if call.state < len(self._transforms) else _IDENTITIES[0]
                )
                return vblend.MatrixResult(tuple(matrix.ravel().tolist()))
            case vblend.GetRenderState():
                return vblend.ValueResult(self._states.get(call.state, 0))
            case vblend.GetVertexDeclaration():
                return vblend.ElementsResult(self._elements or tuple(_declaration(self._fvf)))
            case vblend.Draw():
                return self._draw(call.start, call.count)
        return None

    def _draw(self, start: int, count: int) -> vblend.DrawResult:
        sources = [
            self._streams[stream] for stream in sorted({each.stream for each in self._elements} or {0})
        ]
        normals = bool(self._fvf & FVF.NORMAL) or any(
            each[4:] == (Usage.NORMAL, 0) for each in self._elements
        )
        most = self._blender.capacity(sum(source.stride for source in sources))
        parts = [
            self._dispatch(sources, first, min(most, start + count - first), normals)
            for first in range(start, start + count, most)
        ]
        return vblend.DrawResult(*(b"".join(part[at] for part in parts) for at in range(1 + normals)))

    def _dispatch(
        self, sources: list[vblend.SetStreamSource], start: int, count: int, normals: bool
    ) -> list[bytes]:
        windows, places, place = [], np.zeros((16, 2), "<u4"), 0
        for source in sources:
            first = source.offset + start * source.stride
            windows.append(
                memoryview(source.data)[first : min(first + count * source.stride, len(source.data) & ~3)]
            )
            places[source.stream] = place // 4, source.stride // 4
            place += len(windows[-1])
        device = [
            struct.pack(
                "<8I",
                *(self._states.get(state, 0) for state in _SHADER_STATES),
                self._fvf,
                len(self._elements),
                count,
                0,
            ),
            places.tobytes(),
            b"".join(struct.pack("<2H4B", *each) for each in self._elements).ljust(64 * 8, b"\0"),
            self._transforms[Transform.VIEW].tobytes(),
            self._transforms[Transform.WORLD :].tobytes(),
        ]
        return self._blender.run(b"".join(device), windows, count, normals)


def _declaration(fvf: int) -> Iterator[Element]:
    """Only GetVertexDeclaration uses this. Draws give the shader the FVF code itself."""
    slots, offset = max((fvf & 0xE) // 2 - 2, 0), 0
    flags = {FVF.LASTBETA_UBYTE4: DeclType.UBYTE4, FVF.LASTBETA_D3DCOLOR: DeclType.D3DCOLOR}
    indices = next(
        (kind for flag, kind in flags.items() if slots and fvf & flag),
        DeclType.FLOAT1 if slots == 5 else None,
    )
    weights = slots - (indices is not None)
    swapped = slots == 2 and indices == DeclType.D3DCOLOR  # as on Windows
    fields = [
        (fvf, Usage.POSITION, 0, DeclType.FLOAT3),
        (weights, Usage.BLENDWEIGHT, 0, DeclType.D3DCOLOR if swapped else weights - 1),
        (slots - weights, Usage.BLENDINDICES, 0, DeclType.UBYTE4 if swapped else indices or 0),
        (fvf & FVF.NORMAL, Usage.NORMAL, 0, DeclType.FLOAT3),
        (fvf & FVF.PSIZE, Usage.PSIZE, 0, DeclType.FLOAT1),
        (fvf & FVF.DIFFUSE, Usage.COLOR, 0, DeclType.D3DCOLOR),
        (fvf & FVF.SPECULAR, Usage.COLOR, 1, DeclType.D3DCOLOR),
        *((1, Usage.TEXCOORD, at, ((fvf >> 16 + 2 * at) + 1) & 3) for at in range(fvf >> 8 & 0xF)),
    ]
    for present, usage, index, kind in fields:
        if present:
            yield Element(0, offset, int(kind), 0, int(usage), index)
            offset += 4 * kind + 4 if kind <= DeclType.FLOAT4 else 4
