"""Mistakes in primitives and index buffers."""

from collections.abc import Callable

import numpy as np

import vblend
from vblend import AnyDraw, Call, Element, Format, Mode, Primitive, Result
from vblend_numpy.device import Array, Device
from vblend_numpy.faults.registry import fault

_TRIANGLES = (Primitive.TRIANGLELIST, Primitive.TRIANGLESTRIP, Primitive.TRIANGLEFAN)
_STRIPS = (Primitive.LINESTRIP, Primitive.TRIANGLESTRIP)


def type_of(call: AnyDraw) -> int:
    return getattr(call, "type", Primitive.POINTLIST)


def losing(lost: Callable[[Device, AnyDraw], Array | slice]) -> type[Device]:
    """A device that never draws some rows."""

    class Losing(Device):
        def process(self, call: AnyDraw) -> list[Array]:
            parts = super().process(call)
            for part in parts:
                part[lost(self, call)] = np.nan
            return parts

    return Losing


def rewriting(rewrite: Callable[[Device, vblend.DrawIndexedPrimitive, Array], Array]) -> type[Device]:
    """A device whose DrawIndexedPrimitive makes other vertex numbers of the right ones."""

    class Rewriting(Device):
        def fetch(self, call: AnyDraw) -> Array:
            vertices = super().fetch(call)
            return (
                rewrite(self, call, vertices) if isinstance(call, vblend.DrawIndexedPrimitive) else vertices
            )

    return Rewriting


@fault(
    "triangles-not-blended",
    "draws.primitive-types",
    "only points and lines are blended",
    "Every kind of primitive goes through the same vertex processing.",
)
class TrianglesNotBlended(Device):
    triangles = False

    def process(self, call: AnyDraw) -> list[Array]:
        self.triangles = type_of(call) in _TRIANGLES
        return super().process(call)

    def mode(self) -> int:
        return Mode.DISABLE if self.triangles else super().mode()


@fault(
    "one-bone-a-triangle",
    "draws.primitive-types",
    "the vertices of a triangle all take the matrix indices of its first",
    "Matrix indices belong to the vertex, and one triangle can reach 12 matrices.",
)
class OneBoneATriangle(Device):
    corners = 1

    def process(self, call: AnyDraw) -> list[Array]:
        self.corners = 3 if type_of(call) == Primitive.TRIANGLELIST else 1
        return super().process(call)

    def stored_indices(self, element: Element) -> Array:
        return super().stored_indices(element)[:: self.corners].repeat(self.corners, axis=0)


@fault(
    "one-bone-a-draw",
    "draws.primitive-types",
    "a draw of triangles with one bone a vertex takes the first vertex's bone for all",
    "Under D3DVBF_0WEIGHTS each vertex still has its own index.",
)
class OneBoneADraw(Device):
    rigid = False

    def process(self, call: AnyDraw) -> list[Array]:
        self.rigid = type_of(call) in _TRIANGLES and self.mode() == Mode.WEIGHTS0
        return super().process(call)

    def stored_indices(self, element: Element) -> Array:
        indices = super().stored_indices(element)
        return indices[:1].repeat(self.count, axis=0) if self.rigid else indices


fault(
    "strip-cut-short",
    "draws.primitive-types",
    "a strip of n primitives takes only n vertices",
    "A strip of lines takes n + 1, and one of triangles n + 2.",
)(
    losing(
        lambda _, call: slice(
            getattr(call, "primitives", 0) if type_of(call) in _STRIPS else call.count, None
        )
    )
)

fault(
    "fans-not-drawn",
    "draws.primitive-types",
    "triangle fans are dropped",
    "If the API beneath has no fans, draw them as a list.",
)(losing(lambda _, call: slice(None if type_of(call) == Primitive.TRIANGLEFAN else 0)))


@fault(
    "fan-hub-is-vertex-0",
    "draws.primitive-types",
    "a fan turns about vertex 0 of the buffer",
    "When you turn a fan into a list, its hub is the first vertex that it fetches.",
)
class FanHubIsVertex0(Device):
    def fetch(self, call: AnyDraw) -> Array:
        vertices = super().fetch(call)
        if type_of(call) == Primitive.TRIANGLEFAN:
            vertices[0] = 0
        return vertices


fault(
    "index-buffer-ignored",
    "draws.index-buffer",
    "an indexed draw takes its vertices in order",
    "Fetch each vertex through the index buffer.",
)(rewriting(lambda _, call, vertices: call.base + call.min_index + np.arange(call.count)))


@fault(
    "index32-read-as-16",
    "draws.index-buffer",
    "every index buffer is read as 16 bits an index",
    "Go by the format of the buffer that is bound.",
)
class Index32ReadAs16(Device):
    def apply(self, call: Call) -> Result | None:
        if isinstance(call, vblend.SetIndices):
            call = vblend.SetIndices(call.data, Format.INDEX16)
        return super().apply(call)


@fault(
    "index32-cut",
    "draws.index-buffer",
    "32-bit indices are cut to 16 bits",
    "Keep all 32, or report a MaxVertexIndex of 0xFFFF.",
)
class Index32Cut(Device):
    def vertex_indices(self, first: int, count: int) -> Array:
        return super().vertex_indices(first, count) & 0xFFFF


@fault("index16-signed", "draws.index-buffer", "16-bit indices are signed", "Read them as unsigned.")
class Index16Signed(Device):
    def vertex_indices(self, first: int, count: int) -> Array:
        indices = super().vertex_indices(first, count)
        short = self.index_buffer and self.index_buffer.format == Format.INDEX16
        return indices.astype(np.int16).astype(np.int64) if short else indices


def _restarts(device: Device, call: AnyDraw) -> Array | slice:
    if not (isinstance(call, vblend.DrawIndexedPrimitive) and call.type in _STRIPS):
        return slice(0)
    return np.asarray(device.vertices - call.base == 0xFFFF)


fault(
    "index-restarts-strip",
    "draws.index-buffer",
    "index 0xFFFF cuts a strip",
    "Direct3D 9 has no primitive restart. Turn it off, or report a MaxVertexIndex of 0xFFFE.",
)(losing(_restarts))


@fault(
    "stale-index-buffer",
    "draws.index-buffer",
    "SetIndices is skipped when the size and the format repeat",
    "Compare the buffers themselves.",
)
class StaleIndexBuffer(Device):
    def apply(self, call: Call) -> Result | None:
        bound = self.index_buffer
        shape = (len(bound.data), bound.format) if bound else None
        if isinstance(call, vblend.SetIndices) and shape == (len(call.data), call.format):
            return None
        return super().apply(call)


fault(
    "base-vertex-ignored",
    "draws.base-vertex",
    "the base vertex is ignored",
    "Add BaseVertexIndex to every index.",
)(rewriting(lambda _, call, vertices: vertices - call.base))

fault(
    "base-vertex-unsigned",
    "draws.base-vertex",
    "a negative base vertex is taken as a huge one",
    "BaseVertexIndex is signed, and only its sum with an index must not be negative.",
)(rewriting(lambda _, call, vertices: vertices - call.base + call.base % 2**32))

fault(
    "base-vertex-wraps",
    "draws.base-vertex",
    "the base vertex is added to a 16-bit index in 16 bits",
    "Add them in 32 bits.",
)(
    rewriting(
        lambda device, call, vertices: (
            vertices & 0xFFFF
            if device.index_buffer and device.index_buffer.format == Format.INDEX16
            else vertices
        )
    )
)

fault(
    "min-index-added",
    "draws.base-vertex",
    "MinVertexIndex is added to every index",
    "It only says which indices occur.",
)(rewriting(lambda _, call, vertices: vertices + call.min_index))


@fault(
    "base-vertex-stream-0-only",
    "draws.base-vertex",
    "the base vertex applies only to stream 0",
    "It applies to every stream.",
)
class BaseVertexStream0Only(Device):
    base = 0

    def fetch(self, call: AnyDraw) -> Array:
        self.base = getattr(call, "base", 0)
        return super().fetch(call)

    def locate(self, element: Element) -> tuple[bytearray, Array]:
        data, places = super().locate(element)
        return data, places - (self.base * self.streams[element.stream].stride if element.stream else 0)


def starting_at(start: Callable[[int, int], int]) -> type[Device]:
    """A device that makes another start index of the right one and the size of an index."""

    class Starting(Device):
        def vertex_indices(self, first: int, count: int) -> Array:
            size = 4 if self.index_buffer and self.index_buffer.format == Format.INDEX32 else 2
            return super().vertex_indices(start(first, size), count)

    return Starting


fault(
    "start-index-ignored",
    "draws.start-index",
    "every indexed draw starts at the first index",
    "Skip StartIndex indices.",
)(starting_at(lambda first, size: 0))

fault(
    "start-index-in-bytes",
    "draws.start-index",
    "the start index is taken as an offset in bytes",
    "Multiply it by the size of an index.",
)(starting_at(lambda first, size: first // size))

fault(
    "start-index-times-two",
    "draws.start-index",
    "the start index always counts 2 bytes",
    "A 32-bit index takes 4.",
)(starting_at(lambda first, size: 2 * first // size))

fault("start-index-16-bits", "draws.start-index", "the start index is cut to 16 bits", "Keep it in 32.")(
    starting_at(lambda first, size: first & 0xFFFF)
)
