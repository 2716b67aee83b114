"""What a real device says that it can do.

The harness chooses cases by the three caps of blending. A case that goes beyond any other cap would break
Direct3D's rules itself, so it is declined here.
"""

import itertools
import struct
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

import vblend
from vblend import FVF, Call, Caps, DeclType, Element, Format
from vblend_d3d9.bindings import BoundDraw
from vblend_d3d9.wire import Method, Nonsense

_D3DVTXPCAPS_TEXGEN = 0x01
_D3DVTXPCAPS_DIRECTIONALLIGHTS = 0x08
_D3DVTXPCAPS_TWEENING = 0x40
_D3DPRASTERCAPS_FOGVERTEX = 0x80
_D3DDEVCAPS2_STREAMOFFSET = 0x01
_D3DDEVCAPS2_VERTEXELEMENTSCANSHARESTREAMOFFSET = 0x40
# The types that a device may lack, with their D3DDTCAPS bits.
_OPTIONAL_TYPES: dict[int, int] = {
    DeclType.UBYTE4: 0x001,
    DeclType.UBYTE4N: 0x002,
    DeclType.SHORT2N: 0x004,
    DeclType.SHORT4N: 0x008,
    DeclType.USHORT2N: 0x010,
    DeclType.USHORT4N: 0x020,
    DeclType.UDEC3: 0x040,
    DeclType.DEC3N: 0x080,
    DeclType.FLOAT16_2: 0x100,
    DeclType.FLOAT16_4: 0x200,
}
_DWORD_BYTES = 4
# Every other type is one DWORD long.
_DWORDS_OF_TYPE: dict[int, int] = {
    DeclType.FLOAT2: 2,
    DeclType.FLOAT3: 3,
    DeclType.FLOAT4: 4,
    DeclType.SHORT4: 2,
    DeclType.SHORT4N: 2,
    DeclType.USHORT4N: 2,
    DeclType.FLOAT16_4: 2,
}
_LARGEST_16_BIT_INDEX = 0xFFFF
_VS_1_1, _VS_2_0, _PS_2_0 = 0x0101, 0x0200, 0x0200  # the low words of the versions
_LIGHTS = 3  # that DrawLit switches on


class DeviceCaps(NamedTuple):
    """Some fields of D3DCAPS9, in the order of Caps in replay/device.h."""

    MaxVertexBlendMatrices: int
    MaxVertexBlendMatrixIndex: int
    VertexProcessingCaps: int
    MaxStreams: int
    MaxStreamStride: int
    MaxVertexIndex: int
    DevCaps2: int
    DeclTypes: int
    MaxPrimitiveCount: int
    VertexShaderVersion: int
    MaxActiveLights: int
    MaxUserClipPlanes: int
    RasterCaps: int
    StencilCaps: int
    PixelShaderVersion: int
    NumSimultaneousRTs: int

    @classmethod
    def decode(cls, answer: bytes) -> "DeviceCaps":
        fields = struct.Struct(f"<{len(cls._fields)}I")
        if len(answer) != fields.size:
            raise Nonsense(f"its caps have {len(answer):,} bytes, and not {fields.size}")
        return cls(*fields.unpack(answer))

    @property
    def blending(self) -> Caps:
        tweening = bool(self.VertexProcessingCaps & _D3DVTXPCAPS_TWEENING)
        return Caps(self.MaxVertexBlendMatrices, self.MaxVertexBlendMatrixIndex, tweening)

    def exceeded_by(self, calls: Sequence[Call], draws: Iterable[BoundDraw]) -> str | None:
        """The first cap that the calls go beyond."""
        exceeded = itertools.chain(*map(self._exceeded, calls), *map(self._exceeded_in_draw, draws))
        return next(exceeded, None)

    def exceeded_by_shader(self, draws: Iterable[BoundDraw]) -> str | None:
        """Name the cap that rules out a draw under the pass-through shader, or return None.

        Direct3D 9's shader declares a normal. Before shader version 2.0, the layout must then have one.
        """
        lacks_normal = any(draw.under_shader and not draw.has_normal for draw in draws)
        is_old = self.VertexShaderVersion & 0xFFFF < _VS_2_0
        return "VertexShaderVersion is below 2.0" if lacks_normal and is_old else None

    def lacks_for(self, method: Method) -> str | None:
        """What a read-back needs and these do not offer."""
        if method != Method.ZOOM and not self.VertexProcessingCaps & _D3DVTXPCAPS_TEXGEN:
            return "D3DVTXPCAPS_TEXGEN"
        if method == Method.FLOAT and self.PixelShaderVersion & 0xFFFF < _PS_2_0:
            return "ps_2_0"
        if method == Method.FLOAT and self.NumSimultaneousRTs < 2:
            return "two render targets at once"
        return None

    def _exceeded(self, call: Call) -> Iterator[str]:
        """Yield the caps that a call goes beyond. A limit of 0 is one that the runtime has not filled in."""
        if isinstance(call, vblend.SetStreamSource):
            if 0 < self.MaxStreams <= call.stream:
                yield f"MaxStreams is {self.MaxStreams}"
            if 0 < self.MaxStreamStride < call.stride:
                yield f"MaxStreamStride is {self.MaxStreamStride}"
            if call.offset and not self.DevCaps2 & _D3DDEVCAPS2_STREAMOFFSET:
                yield "DevCaps2 lacks D3DDEVCAPS2_STREAMOFFSET"
        elif isinstance(call, vblend.SetFVF) and call.fvf & FVF.LASTBETA_UBYTE4:
            yield from self._missing_types([DeclType.UBYTE4])
        elif isinstance(call, vblend.SetVertexDeclaration):
            yield from self._missing_types([element.type for element in call.elements])
            can_share = self.DevCaps2 & _D3DDEVCAPS2_VERTEXELEMENTSCANSHARESTREAMOFFSET
            if not can_share and not _follow_each_other(call.elements):
                yield "DevCaps2 lacks D3DDEVCAPS2_VERTEXELEMENTSCANSHARESTREAMOFFSET"
        elif isinstance(call, vblend.SetIndices | vblend.DrawIndexedPrimitiveUP):
            if call.format == Format.INDEX32 and 0 < self.MaxVertexIndex <= _LARGEST_16_BIT_INDEX:
                yield f"MaxVertexIndex is {self.MaxVertexIndex}"
        elif isinstance(call, vblend.SetVertexShader):
            if call.shader and self.VertexShaderVersion & 0xFFFF < _VS_1_1:
                yield "VertexShaderVersion is below 1.1"
        elif isinstance(call, vblend.DrawLit):
            if not self.VertexProcessingCaps & _D3DVTXPCAPS_DIRECTIONALLIGHTS:
                yield "VertexProcessingCaps lacks D3DVTXPCAPS_DIRECTIONALLIGHTS"
            if 0 < self.MaxActiveLights < _LIGHTS:
                yield f"MaxActiveLights is {self.MaxActiveLights}"
        elif isinstance(call, vblend.DrawFogged) and not self.RasterCaps & _D3DPRASTERCAPS_FOGVERTEX:
            yield "RasterCaps lacks D3DPRASTERCAPS_FOGVERTEX"
        elif isinstance(call, vblend.DrawClipped) and not self.MaxUserClipPlanes:
            yield "MaxUserClipPlanes is 0"

    def _exceeded_in_draw(self, draw: BoundDraw) -> Iterator[str]:
        if 0 < self.MaxPrimitiveCount < getattr(draw.call, "primitives", 0):
            yield f"MaxPrimitiveCount is {self.MaxPrimitiveCount}"
        # The cap is documented for indices. Only on 16-bit hardware is it taken to limit other draws too.
        indexed = isinstance(draw.call, vblend.DrawIndexedPrimitive | vblend.DrawIndexedPrimitiveUP)
        limited = indexed or self.MaxVertexIndex <= _LARGEST_16_BIT_INDEX
        if limited and 0 < self.MaxVertexIndex < draw.vertices.max(initial=0):
            yield f"MaxVertexIndex is {self.MaxVertexIndex}"

    def _missing_types(self, types: Sequence[int]) -> Iterator[str]:
        for kind in types:
            if kind in _OPTIONAL_TYPES and not self.DeclTypes & _OPTIONAL_TYPES[kind]:
                yield f"DeclTypes lacks D3DDTCAPS_{DeclType(kind).name}"


def _follow_each_other(elements: Sequence[Element]) -> bool:
    """Whether each element starts at or after the end of the one before it in its stream."""
    end_of_stream: dict[int, int] = {}
    for element in elements:
        if element.offset < end_of_stream.get(element.stream, 0):
            return False
        end_of_stream[element.stream] = element.offset + _DWORD_BYTES * _DWORDS_OF_TYPE.get(element.type, 1)
    return True
