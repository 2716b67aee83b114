"""Mistakes in writing into a buffer that is bound."""

from collections.abc import Callable, Sequence

from msgspec.structs import replace

import vblend
from vblend import AnyDraw, Call, Lock, Result
from vblend_numpy.device import Device
from vblend_numpy.faults.registry import fault

Write = vblend.WriteVertices | vblend.WriteIndices


def dropping(is_dropped: Callable[[Call], bool]) -> type[Device]:
    """A device whose draws never see some writes, because it draws from a copy that it made earlier."""

    class Dropping(Device):
        def apply(self, call: Call) -> Result | None:
            return None if self.count and is_dropped(call) else super().apply(call)

    return Dropping


fault(
    "stale-after-write",
    "writes.next-draw",
    "a write into a vertex buffer that has been drawn does not show",
    "Drop the converted or skinned copy of a buffer at Unlock.",
)(dropping(lambda call: isinstance(call, vblend.WriteVertices)))

fault(
    "stale-after-index-write",
    "writes.next-draw",
    "a write into an index buffer that has been drawn does not show",
    "Upload the indices again at Unlock.",
)(dropping(lambda call: isinstance(call, vblend.WriteIndices)))

fault(
    "stale-after-nooverwrite",
    "writes.dynamic",
    "a write under D3DLOCK_NOOVERWRITE does not show",
    "It needs no wait, but its range is dirty all the same.",
)(dropping(lambda call: isinstance(call, Write) and bool(call.flags & Lock.NOOVERWRITE)))

fault(
    "stale-after-discard",
    "writes.dynamic",
    "draws go on reading the memory that D3DLOCK_DISCARD replaced",
    "Bind the new memory wherever the buffer is bound.",
)(dropping(lambda call: isinstance(call, Write) and bool(call.flags & Lock.DISCARD)))


@fault(
    "lock-offset-ignored",
    "writes.next-draw",
    "every lock starts at the buffer's first byte",
    "Add OffsetToLock to the pointer.",
)
class LockOffsetIgnored(Device):
    def write(self, buffer: bytearray, offset: int, data: bytes, flags: int) -> None:
        super().write(buffer, 0, data, flags)


@fault(
    "lock-from-stream-offset",
    "writes.next-draw",
    "the offset of a lock counts from the stream's offset",
    "It counts from the start of the buffer.",
)
class LockFromStreamOffset(Device):
    def apply(self, call: Call) -> Result | None:
        if isinstance(call, vblend.WriteVertices):
            call = replace(call, offset=call.offset + self.streams[call.stream].offset)
        return super().apply(call)


@fault(
    "nooverwrite-discards",
    "writes.dynamic",
    "D3DLOCK_NOOVERWRITE loses the rest of the buffer",
    "Return the memory that the buffer already has.",
)
class NooverwriteDiscards(Device):
    def write(self, buffer: bytearray, offset: int, data: bytes, flags: int) -> None:
        if flags & Lock.NOOVERWRITE:
            buffer[:] = bytes(len(buffer))
        super().write(buffer, offset, data, flags)


def overtaking(flags: int) -> type[Device]:
    """A device on which a write with these flags gets ahead of the draw just before it."""

    class Overtaking(Device):
        def run(self, calls: Sequence[Call]) -> list[Result]:
            order = list(calls)
            for index, call in enumerate(calls[1:], 1):
                if isinstance(call, Write) and call.flags == flags and isinstance(order[index - 1], AnyDraw):
                    order[index - 1], order[index] = call, order[index - 1]
            return super().run(order)

    return Overtaking


fault(
    "lock-does-not-wait",
    "writes.next-draw",
    "a write with no flags reaches a draw that was made before it",
    "Wait for the draws that read the buffer, or copy it.",
)(overtaking(0))

fault(
    "discard-in-place",
    "writes.dynamic",
    "a write under D3DLOCK_DISCARD reaches a draw that was made before it",
    "Give the lock new memory, and leave the old to the draws that are pending.",
)(overtaking(Lock.DISCARD))
