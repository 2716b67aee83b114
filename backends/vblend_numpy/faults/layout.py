"""Mistakes in finding an element's bytes."""

import numpy as np

import vblend
from vblend import FVF, AnyDraw, Call, DeclType, Element, Result, Usage
from vblend_numpy import fvf
from vblend_numpy.device import Array
from vblend_numpy.faults.registry import Fault, fault
from vblend_numpy.state import STREAMS

POSITION_SIZE = fvf.size_of(DeclType.FLOAT3)


def with_normal_offset(elements: tuple[Element, ...], offset: int) -> tuple[Element, ...]:
    return tuple(
        element._replace(offset=offset) if element.usage == Usage.NORMAL else element for element in elements
    )


def start_of(call: AnyDraw | None) -> int:
    """The start vertex of a draw, or 0 if it has none."""
    return getattr(call, "start", 0)


@fault("indices-after-betas", "layout.fvf-slots")
class IndicesAfterBetas(Fault):
    explanation = "the indices follow n weights instead of taking the last slot of XYZBn"
    hint = "With a LASTBETA flag, XYZBn holds n - 1 weights."

    def blend_fields(self, code: int) -> list[fvf.Field]:
        fields = super().blend_fields(code)
        if not code & fvf.LASTBETA:
            return fields
        return fvf.blend_fields(code & FVF.POSITION_MASK) + fields[-1:]

    def element(self, usage: int, index: int = 0) -> Element | None:
        found = [
            element for element in self.elements if (element.usage, element.usage_index) == (usage, index)
        ]
        return found[-1] if found else None  # past the fifth float of XYZB5


@fault("fvf-position-as-bits", "layout.fvf-slots")
class FvfPositionAsBits(Fault):
    explanation = "the position code of an FVF is tested bit by bit, which misplaces the normal"
    hint = "Switch on fvf & D3DFVF_POSITION_MASK: the codes are not flags."

    def declaration_of(self, code: int) -> tuple[Element, ...]:
        offset = 0
        if code & FVF.XYZRHW:
            offset = fvf.size_of(DeclType.FLOAT4)
        elif code & FVF.XYZ:
            offset = POSITION_SIZE
        return with_normal_offset(super().declaration_of(code), offset)


@fault("xyzb5-four-slots", "layout.fvf-slots")
class Xyzb5FourSlots(Fault):
    explanation = "XYZB5 is given only four slots"
    hint = "It has five, so the normal is at byte 32."

    def blend_fields(self, code: int) -> list[fvf.Field]:
        if code & FVF.POSITION_MASK == FVF.XYZB5:
            code = code & ~FVF.POSITION_MASK | FVF.XYZB4
        return super().blend_fields(code)


@fault("normal-before-weights", "layout.fvf-order")
class NormalBeforeWeights(Fault):
    explanation = "the normal of an FVF vertex is looked for straight after the position"
    hint = "Weights and indices come first."

    def declaration_of(self, code: int) -> tuple[Element, ...]:
        return with_normal_offset(super().declaration_of(code), POSITION_SIZE)


@fault("xyzb5-indices-undeclared", "layout.fvf-as-declaration")
class Xyzb5IndicesUndeclared(Fault):
    explanation = "plain XYZB5 declares no indices"
    hint = "It maps to FLOAT4 weights and FLOAT1 indices."

    def declaration_of(self, code: int) -> tuple[Element, ...]:
        floating = (Usage.BLENDINDICES, DeclType.FLOAT1)
        return tuple(
            element for element in super().declaration_of(code) if (element.usage, element.type) != floating
        )


@fault("fvf-zero-clears-layout", "layout.fvf-zero")
class FvfZeroClearsLayout(Fault):
    explanation = "SetFVF(0) drops the current layout"
    hint = "Return D3D_OK and change nothing."

    def apply(self, call: Call) -> Result | None:
        return super().apply(vblend.SetFVF(FVF.XYZ) if call == vblend.SetFVF(0) else call)


@fault("weights-at-fixed-offset", "layout.declaration")
class WeightsAtFixedOffset(Fault):
    explanation = "weights are always read from byte 12"
    hint = "Use the offset that the declaration gives."

    def element(self, usage: int, index: int = 0) -> Element | None:
        element = super().element(usage, index)
        return element._replace(offset=POSITION_SIZE) if element and usage == Usage.BLENDWEIGHT else element


@fault("usage-index-ignored", "layout.declaration")
class UsageIndexIgnored(Fault):
    explanation = "the first weights or indices in a declaration are used, whatever their usage index"
    hint = "Blending reads usage index 0."

    def element(self, usage: int, index: int = 0) -> Element | None:
        if usage in (Usage.BLENDWEIGHT, Usage.BLENDINDICES):
            return next((element for element in self.elements if element.usage == usage), None)
        return super().element(usage, index)


@fault("stream-0-only", "layout.streams")
class Stream0Only(Fault):
    explanation = "every element is read from stream 0"
    hint = "Read each element from the stream that it names."

    def locate(self, element: Element) -> tuple[bytearray, Array]:
        return super().locate(element._replace(stream=min(self.streams)))


@fault("stride-of-stream-0", "layout.streams")
class StrideOfStream0(Fault):
    explanation = "every stream is stepped by the stride of stream 0"
    hint = "Each stream has its own stride."

    def locate(self, element: Element) -> tuple[bytearray, Array]:
        data, places = super().locate(element)
        error = self.streams[min(self.streams)].stride - self.streams[element.stream].stride
        return data, places + (self.vertices - self.vertices[0]) * error


@fault("stream-offset-ignored", "layout.offset-stride-start")
class StreamOffsetIgnored(Fault):
    explanation = "the offset of SetStreamSource is ignored"
    hint = "Add it to every address in that stream."

    def locate(self, element: Element) -> tuple[bytearray, Array]:
        data, places = super().locate(element)
        return data, places - self.streams[element.stream].offset


@fault("stride-from-layout", "layout.offset-stride-start")
class StrideFromLayout(Fault):
    explanation = "the stride is computed from the layout"
    hint = "Use the stride of SetStreamSource; vertices may be padded."

    def locate(self, element: Element) -> tuple[bytearray, Array]:
        data, places = super().locate(element)
        neighbours = [other for other in self.elements if other.stream == element.stream]
        size = max(other.offset + fvf.size_of(other.type) for other in neighbours)
        return data, places + self.vertices * (size - self.streams[element.stream].stride)


@fault("start-vertex-ignored", "layout.offset-stride-start")
class StartVertexIgnored(Fault):
    explanation = "every draw starts at vertex 0"
    hint = "Add the start vertex times the stride."

    def fetch(self, call: AnyDraw) -> Array:
        return np.asarray(super().fetch(call) - start_of(call))


@fault("start-vertex-16-bits", "layout.offset-stride-start")
class StartVertex16Bits(Fault):
    explanation = "the start vertex is cut to 16 bits"
    hint = "Keep it in 32."

    def fetch(self, call: AnyDraw) -> Array:
        return np.asarray(super().fetch(call) - (start_of(call) & ~0xFFFF))


@fault("start-vertex-stream-0-only", "layout.offset-stride-start")
class StartVertexStream0Only(Fault):
    explanation = "the start vertex applies only to stream 0"
    hint = "It applies to every stream."

    def locate(self, element: Element) -> tuple[bytearray, Array]:
        data, places = super().locate(element)
        ignored = start_of(self.drawing) if element.stream else 0
        return data, places - ignored * self.streams[element.stream].stride


@fault("fvf-codes-ored", "queries.fvf")
class FvfCodesOred(Fault):
    explanation = "GetFVF adds the bit of XYZ to the code of XYZBn"
    hint = "The position codes are numbers, not bits. Return the code that was set."

    def get_fvf(self) -> int:
        return super().get_fvf() | FVF.XYZ


@fault("fvf-outlives-declaration", "queries.fvf-none")
class FvfOutlivesDeclaration(Fault):
    explanation = "GetFVF returns the last code that was set, though a declaration came after it"
    hint = "Keep the code with the declaration, and make it 0 if no code describes that."

    def apply(self, call: Call) -> Result | None:
        code = self.fvf
        result = super().apply(call)
        if isinstance(call, vblend.SetVertexDeclaration):
            self.fvf = code
        return result


@fault("stored-w-used", "layout.stored-w")
class StoredWUsed(Fault):
    explanation = "a stored w scales the translation"
    hint = "Replace the w of a position by 1."

    def positions(self, weights: Array, indices: Array) -> Array:
        element = self.element(Usage.POSITION)
        if not element or element.type != DeclType.FLOAT4:
            return super().positions(weights, indices)
        translations = self.mix(weights, self.palette()[indices][:, :, 3, :3])
        return np.asarray(
            super().positions(weights, indices) + (self.read(element)[:, 3:] - 1) * translations
        )


@fault("xyzw-as-xyz", "layout.stored-w")
class XyzwAsXyz(Fault):
    explanation = "D3DFVF_XYZW is taken for XYZ, so what follows is read 4 bytes early"
    hint = "Compare the position code under D3DFVF_POSITION_MASK, which is 0x400E."

    def declaration_of(self, code: int) -> tuple[Element, ...]:
        return super().declaration_of(code & ~(FVF.XYZW - FVF.XYZ))


@fault("zero-stride-widened", "layout.offset-stride-start")
class ZeroStrideWidened(Fault):
    explanation = "a stride of 0 is taken for tightly packed vertices"
    hint = "With a stride of 0, every vertex reads the same element."

    def locate(self, element: Element) -> tuple[bytearray, Array]:
        data, places = super().locate(element)
        if self.streams[element.stream].stride:
            return data, places
        return data, places + self.vertices * fvf.size_of(element.type)


@fault("last-stream-missing", "layout.streams")
class LastStreamMissing(Fault):
    explanation = "stream 15 is never read"
    hint = "Bind all the streams that MaxStreams reports."

    def locate(self, element: Element) -> tuple[bytearray, Array]:
        data, places = super().locate(element)
        return (bytearray() if element.stream == STREAMS - 1 else data), places
