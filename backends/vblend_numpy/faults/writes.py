"""Mistakes in writing into a buffer that is bound."""

from collections.abc import Sequence

from msgspec.structs import replace

import vblend
from vblend import AnyDraw, BufferUsage, Call, Lock, Result
from vblend_numpy.faults.registry import Fault, fault

Write = vblend.WriteVertices | vblend.WriteIndices


@fault("stale-after-write", "writes.next-draw")
class StaleAfterWrite(Fault):
    explanation = "a write into a vertex buffer that has been drawn does not show"
    hint = "Drop the converted or skinned copy of a buffer at Unlock."

    def apply(self, call: Call) -> Result | None:
        return None if self.drawing and isinstance(call, vblend.WriteVertices) else super().apply(call)


@fault("stale-after-index-write", "writes.next-draw")
class StaleAfterIndexWrite(Fault):
    explanation = "a write into an index buffer that has been drawn does not show"
    hint = "Upload the indices again at Unlock."

    def apply(self, call: Call) -> Result | None:
        return None if self.drawing and isinstance(call, vblend.WriteIndices) else super().apply(call)


@fault("stale-after-nooverwrite", "writes.dynamic")
class StaleAfterNooverwrite(Fault):
    explanation = "a write under D3DLOCK_NOOVERWRITE does not show"
    hint = "It needs no wait, but its range is dirty all the same."

    def write(self, buffer: bytearray, offset: int, data: bytes, flags: int) -> None:
        if not (self.drawing and flags & Lock.NOOVERWRITE):
            super().write(buffer, offset, data, flags)


@fault("stale-after-discard", "writes.dynamic")
class StaleAfterDiscard(Fault):
    explanation = "draws go on reading the memory that D3DLOCK_DISCARD replaced"
    hint = "Bind the new memory wherever the buffer is bound."

    def write(self, buffer: bytearray, offset: int, data: bytes, flags: int) -> None:
        if not (self.drawing and flags & Lock.DISCARD):
            super().write(buffer, offset, data, flags)


@fault("lock-offset-ignored", "writes.next-draw")
class LockOffsetIgnored(Fault):
    explanation = "every lock starts at the buffer's first byte"
    hint = "Add OffsetToLock to the pointer."

    def write(self, buffer: bytearray, offset: int, data: bytes, flags: int) -> None:
        super().write(buffer, 0, data, flags)


@fault("lock-from-stream-offset", "writes.next-draw")
class LockFromStreamOffset(Fault):
    explanation = "the offset of a lock counts from the stream's offset"
    hint = "It counts from the start of the buffer."

    def apply(self, call: Call) -> Result | None:
        if isinstance(call, vblend.WriteVertices):
            call = replace(call, offset=call.offset + self.streams[call.stream].offset)
        return super().apply(call)


@fault("nooverwrite-discards", "writes.dynamic")
class NooverwriteDiscards(Fault):
    explanation = "D3DLOCK_NOOVERWRITE loses the rest of the buffer"
    hint = "Return the memory that the buffer already has."

    def write(self, buffer: bytearray, offset: int, data: bytes, flags: int) -> None:
        if flags & Lock.NOOVERWRITE:
            buffer[:] = bytes(len(buffer))
        super().write(buffer, offset, data, flags)


def _overtaking(calls: Sequence[Call], flags: int) -> list[Call]:
    """With each write that has these flags ahead of the draw just before it."""
    order = list(calls)
    for index, call in enumerate(calls[1:], 1):
        if isinstance(call, Write) and call.flags == flags and isinstance(order[index - 1], AnyDraw):
            order[index - 1], order[index] = call, order[index - 1]
    return order


@fault("lock-does-not-wait", "writes.next-draw")
class LockDoesNotWait(Fault):
    explanation = "a write with no flags reaches a draw that was made before it"
    hint = "Wait for the draws that read the buffer, or copy it."

    def run(self, calls: Sequence[Call]) -> list[Result]:
        return super().run(_overtaking(calls, flags=0))


@fault("discard-in-place", "writes.dynamic")
class DiscardInPlace(Fault):
    explanation = "a write under D3DLOCK_DISCARD reaches a draw that was made before it"
    hint = "Give the lock new memory, and leave the old to the draws that are pending."

    def run(self, calls: Sequence[Call]) -> list[Result]:
        return super().run(_overtaking(calls, flags=Lock.DISCARD))


@fault("dynamic-indices-lose-base", "writes.any-usage")
class DynamicIndicesLoseBase(Fault):
    explanation = "the base vertex is lost when the indices are dynamic and the vertices are not"
    hint = "Take the base vertex out of a draw only if you have copied its vertices from there."

    are_indices_dynamic = are_vertices_dynamic = False

    def apply(self, call: Call) -> Result | None:
        if isinstance(call, vblend.SetIndices):
            self.are_indices_dynamic = bool((call.usage or 0) & BufferUsage.DYNAMIC)
        elif isinstance(call, vblend.SetStreamSource):
            self.are_vertices_dynamic = bool((call.usage or 0) & BufferUsage.DYNAMIC)
        elif isinstance(call, vblend.DrawIndexedPrimitive) and self.are_indices_dynamic:
            call = call if self.are_vertices_dynamic else replace(call, base=0)
        return super().apply(call)
