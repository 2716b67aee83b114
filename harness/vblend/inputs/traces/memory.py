"""The vertex and index buffers of a traced program, followed through their locks."""

import mmap
from itertools import count
from typing import NamedTuple, cast
from weakref import WeakValueDictionary, finalize

from vblend.d3d.buffers import Buffer
from vblend.d3d.constants import Format, Lock
from vblend.inputs.limits import MAX_BUFFER_BYTES, MAX_OBJECTS, MAX_TOTAL_BYTES
from vblend.inputs.traces.container import Damaged

_USAGE_DYNAMIC = 0x200
_MOST_GAPS = 16
# A buffer of this size gets pages of its own. They cost nothing until they are used, and go back to the
# system with the buffer, where the heap would keep them.
_OWN_PAGES = 128 << 10
_VERSIONS = count()


class TracedBuffer(Buffer):
    """A buffer that is never copied, and takes memory only where the game has written it."""

    def __init__(self, size: int, usage: int = 0, index_format: int = Format.INDEX16) -> None:
        super().__init__(b"")
        self.size = size
        self._memory = memoryview(mmap.mmap(-1, size) if size >= _OWN_PAGES else bytearray(size))
        self.dynamic, self.format = bool(usage & _USAGE_DYNAMIC), int(Format(index_format))
        self.recorded = False  # whether the trace shows what is in it
        self.version = next(_VERSIONS)  # no other buffer has it, nor this one after it has changed

    @property
    def data(self) -> bytes:
        """A view of its bytes, which the next write changes."""
        return cast(bytes, self._memory)

    def write(self, offset: int, data: bytes, flags: int) -> None:
        """A ring buffer may leave a gap at each write. Only the last gaps are followed, to save time."""
        super().write(offset, data, flags)
        self._discarded = self._discarded[-_MOST_GAPS:]
        self.recorded, self.version = True, next(_VERSIONS)

    def forget_contents(self) -> None:
        """Note that it was written in a way that the trace does not show."""
        self.recorded, self.version = False, next(_VERSIONS)


class _Lock(NamedTuple):
    buffer: TracedBuffer
    pointer: int  # to the byte at `offset`
    offset: int
    size: int
    discards: bool


class _LiveBytes:
    """The size of all live buffers. A finalizer that held their `Memory` would keep them alive for ever."""

    def __init__(self) -> None:
        self.total = 0

    def add(self, size: int) -> None:
        self.total += size


class Memory:
    """Buffers by their address. One that is released lives on while a device or a state block holds it."""

    def __init__(self) -> None:
        self._owned: dict[int, TracedBuffer] = {}
        self._living: WeakValueDictionary[int, TracedBuffer] = WeakValueDictionary()
        self._locks: dict[int, _Lock] = {}  # by the address of the buffer
        self._locked_at: dict[int, int] = {}  # the address of the buffer, by the pointer of its lock
        self._live = _LiveBytes()

    def create(self, address: int, size: int, usage: int, index_format: int = Format.INDEX16) -> None:
        self.release(address)
        if size > MAX_BUFFER_BYTES:
            raise Damaged(f"a buffer of {size:,} bytes passes the limit of {MAX_BUFFER_BYTES >> 20} MiB")
        if self._live.total + size > MAX_TOTAL_BYTES or len(self._owned) >= MAX_OBJECTS:
            raise Damaged(
                f"its live buffers pass the limit of {MAX_OBJECTS:,} or {MAX_TOTAL_BYTES >> 20:,} MiB"
            )
        self._owned[address] = self._living[address] = buffer = TracedBuffer(size, usage, index_format)
        self._live.add(size)
        finalize(buffer, self._live.add, -size).atexit = False

    def release(self, address: int) -> None:
        self._owned.pop(address, None)
        self.unlock(address)

    def buffer(self, address: int) -> TracedBuffer:
        """One that the trace never creates has no recorded contents."""
        return self._owned.get(address) or self._living.get(address) or TracedBuffer(0)

    def hold(self, address: int) -> None:
        """The program has got a buffer back from a device, perhaps after it released it."""
        if address in self._living:
            self._owned[address] = self._living[address]

    def lock(self, address: int, offset: int, size: int, pointer: int, flags: int) -> None:
        """Runtimes ignore D3DLOCK_DISCARD on a buffer that is not dynamic, and beside D3DLOCK_NOOVERWRITE."""
        buffer = self.buffer(address)
        if offset < buffer.size:
            self.unlock(address)
            discards = buffer.dynamic and flags & (Lock.DISCARD | Lock.NOOVERWRITE) == Lock.DISCARD
            self._locks[address] = _Lock(buffer, pointer, offset, size or buffer.size - offset, discards)
            self._locked_at[pointer] = address

    def unlock(self, address: int) -> None:
        if lock := self._locks.pop(address, None):
            self._locked_at.pop(lock.pointer, None)

    def is_locked(self, pointer: int) -> bool:
        return pointer in self._locked_at

    def copy(self, pointer: int, data: bytes) -> None:
        """A trace holds all of a locked range, changed or not, so it cannot show what was overwritten."""
        if pointer in self._locked_at:
            buffer, _, offset, size, discards = self._locks[self._locked_at[pointer]]
            buffer.write(offset, data[: min(size, buffer.size - offset)], Lock.DISCARD if discards else 0)
