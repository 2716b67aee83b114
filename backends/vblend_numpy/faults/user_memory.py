"""Mistakes in DrawPrimitiveUP and DrawIndexedPrimitiveUP."""

import vblend
from vblend import AnyDraw, Call
from vblend_numpy import fvf
from vblend_numpy.device import Array, UserDraw
from vblend_numpy.faults.registry import Fault, fault
from vblend_numpy.faults.state import Caching
from vblend_numpy.state import IndexBuffer


@fault("up-data-from-min-index", "draws.user-memory")
class UpDataFromMinIndex(Fault):
    explanation = "the data of DrawIndexedPrimitiveUP is taken to start at MinVertexIndex"
    hint = "It starts at vertex 0."

    def fetch(self, call: AnyDraw) -> Array:
        skipped = call.min_index if isinstance(call, vblend.DrawIndexedPrimitiveUP) else 0
        return super().fetch(call) - skipped


@fault("up-upload-too-short", "draws.user-memory")
class UpUploadTooShort(Fault):
    explanation = "DrawIndexedPrimitiveUP copies only NumVertices vertices, from vertex 0"
    hint = "Copy up to MinVertexIndex + NumVertices."

    def bind_user_memory(self, call: UserDraw) -> None:
        super().bind_user_memory(call)
        if isinstance(call, vblend.DrawIndexedPrimitiveUP):
            del self.streams[0].data[call.num_vertices * call.stride :]


@fault("up-ring-overruns", "draws.user-memory")
class UpRingOverruns(Fault):
    explanation = "only the first 1 MiB of the vertices of a UP draw is copied"
    hint = "If the data does not fit the ring, give it a buffer of its own."

    def bind_user_memory(self, call: UserDraw) -> None:
        super().bind_user_memory(call)
        del self.streams[0].data[1 << 20 :]


@fault("up-keeps-stream-offset", "draws.user-memory")
class UpKeepsStreamOffset(Fault):
    explanation = "a UP draw keeps the offset of the buffer that was in stream 0"
    hint = "User memory is read from its first byte."

    def bind_user_memory(self, call: UserDraw) -> None:
        offset = self.streams[0].offset if 0 in self.streams else 0
        super().bind_user_memory(call)
        self.streams[0] = self.streams[0]._replace(offset=offset)


@fault("up-stride-from-layout", "draws.user-memory")
class UpStrideFromLayout(Fault):
    explanation = "the stride of a UP draw is computed from the layout"
    hint = "Use VertexStreamZeroStride."

    def bind_user_memory(self, call: UserDraw) -> None:
        super().bind_user_memory(call)
        size = max(element.offset + fvf.size_of(element.type) for element in self.elements)
        self.streams[0] = self.streams[0]._replace(stride=size)


@fault("up-indices-16-bits", "draws.user-memory")
class UpIndices16Bits(Fault):
    explanation = "the indices of DrawIndexedPrimitiveUP are always read as 16 bits"
    hint = "Go by IndexDataFormat."

    def bind_user_memory(self, call: UserDraw) -> None:
        super().bind_user_memory(call)
        if isinstance(call, vblend.DrawIndexedPrimitiveUP):
            self.index_buffer = IndexBuffer(bytearray(call.index_data))


@fault("up-keeps-stream", "draws.user-unbinds")
class UpKeepsStream(Fault):
    explanation = "stream 0 still has a buffer after a UP draw"
    hint = "Set it to NULL."

    def unbind_user_memory(self, call: UserDraw) -> None:
        stream = self.streams[0]
        super().unbind_user_memory(call)
        self.streams[0] = stream


@fault("up-keeps-indices", "draws.user-unbinds")
class UpKeepsIndices(Fault):
    explanation = "an index buffer is still bound after DrawIndexedPrimitiveUP"
    hint = "Set it to NULL."

    def unbind_user_memory(self, call: UserDraw) -> None:
        indices = self.index_buffer
        super().unbind_user_memory(call)
        self.index_buffer = indices


@fault("up-unbinds-indices", "draws.user-unbinds")
class UpUnbindsIndices(Fault):
    explanation = "DrawPrimitiveUP unbinds the index buffer"
    hint = "Only DrawIndexedPrimitiveUP does."

    def unbind_user_memory(self, call: UserDraw) -> None:
        super().unbind_user_memory(call)
        self.index_buffer = None


def _draws_from_buffers(call: Call) -> bool:
    return isinstance(call, AnyDraw) and not isinstance(call, UserDraw)


@fault("stale-in-up-draws", "draws.mixed-calls")
class StaleInUpDraws(Caching):
    explanation = "the UP draws do not upload matrices that have changed"
    hint = "Apply the same dirty state before each of the four draw calls."

    def palette(self) -> Array:
        return self.cached(super().palette, until=_draws_from_buffers)
