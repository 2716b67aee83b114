"""Mistakes in DrawPrimitiveUP and DrawIndexedPrimitiveUP."""

import vblend
from vblend import AnyDraw, Call
from vblend_numpy import fvf
from vblend_numpy.device import Array, Device, UserDraw
from vblend_numpy.faults.registry import fault
from vblend_numpy.faults.state import cached
from vblend_numpy.state import IndexBuffer


@fault(
    "up-data-from-min-index",
    "draws.user-memory",
    "the data of DrawIndexedPrimitiveUP is taken to start at MinVertexIndex",
    "It starts at vertex 0.",
)
class UpDataFromMinIndex(Device):
    def fetch(self, call: AnyDraw) -> Array:
        skipped = call.min_index if isinstance(call, vblend.DrawIndexedPrimitiveUP) else 0
        return super().fetch(call) - skipped


@fault(
    "up-upload-too-short",
    "draws.user-memory",
    "DrawIndexedPrimitiveUP copies only NumVertices vertices, from vertex 0",
    "Copy up to MinVertexIndex + NumVertices.",
)
class UpUploadTooShort(Device):
    def bind_user_memory(self, call: UserDraw) -> None:
        super().bind_user_memory(call)
        if isinstance(call, vblend.DrawIndexedPrimitiveUP):
            del self.streams[0].data[call.num_vertices * call.stride :]


@fault(
    "up-keeps-stream-offset",
    "draws.user-memory",
    "a UP draw keeps the offset of the buffer that was in stream 0",
    "User memory is read from its first byte.",
)
class UpKeepsStreamOffset(Device):
    def bind_user_memory(self, call: UserDraw) -> None:
        offset = self.streams[0].offset if 0 in self.streams else 0
        super().bind_user_memory(call)
        self.streams[0] = self.streams[0]._replace(offset=offset)


@fault(
    "up-stride-from-layout",
    "draws.user-memory",
    "the stride of a UP draw is computed from the layout",
    "Use VertexStreamZeroStride.",
)
class UpStrideFromLayout(Device):
    def bind_user_memory(self, call: UserDraw) -> None:
        super().bind_user_memory(call)
        size = max(element.offset + fvf.size_of(element.type) for element in self.elements)
        self.streams[0] = self.streams[0]._replace(stride=size)


@fault(
    "up-indices-16-bits",
    "draws.user-memory",
    "the indices of DrawIndexedPrimitiveUP are always read as 16 bits",
    "Go by IndexDataFormat.",
)
class UpIndices16Bits(Device):
    def bind_user_memory(self, call: UserDraw) -> None:
        super().bind_user_memory(call)
        if isinstance(call, vblend.DrawIndexedPrimitiveUP):
            self.index_buffer = IndexBuffer(bytearray(call.index_data))


@fault(
    "up-keeps-stream",
    "draws.user-unbinds",
    "stream 0 still has a buffer after a UP draw",
    "Set it to NULL.",
)
class UpKeepsStream(Device):
    def unbind_user_memory(self, call: UserDraw) -> None:
        stream = self.streams[0]
        super().unbind_user_memory(call)
        self.streams[0] = stream


@fault(
    "up-keeps-indices",
    "draws.user-unbinds",
    "an index buffer is still bound after DrawIndexedPrimitiveUP",
    "Set it to NULL.",
)
class UpKeepsIndices(Device):
    def unbind_user_memory(self, call: UserDraw) -> None:
        indices = self.index_buffer
        super().unbind_user_memory(call)
        self.index_buffer = indices


@fault(
    "up-unbinds-indices",
    "draws.user-unbinds",
    "DrawPrimitiveUP unbinds the index buffer",
    "Only DrawIndexedPrimitiveUP does.",
)
class UpUnbindsIndices(Device):
    def unbind_user_memory(self, call: UserDraw) -> None:
        super().unbind_user_memory(call)
        self.index_buffer = None


def _refreshes(call: Call) -> bool:
    return isinstance(call, AnyDraw) and not isinstance(call, UserDraw)


fault(
    "stale-in-up-draws",
    "draws.mixed-calls",
    "the UP draws do not upload matrices that have changed",
    "Apply the same dirty state before each of the four draw calls.",
)(cached("palette", _refreshes))
