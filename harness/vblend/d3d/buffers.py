"""Vertex and index buffers that change, and which of their bytes a draw can rely on."""

from typing import NamedTuple

from vblend.d3d.constants import Lock

Span = tuple[int, int]  # a first byte, and the one after the last


class Writes(NamedTuple):
    """What the writes into a buffer mean for one draw."""

    discarded: tuple[Span, ...]  # not written since D3DLOCK_DISCARD
    # The buffer's own list of its writes under D3DLOCK_NOOVERWRITE, which goes on growing after the draw,
    # and its length at the draw.
    unsynchronised: list[Span]
    seen: int

    @property
    def overwritten(self) -> list[Span]:
        """What has since been written without waiting for the draw."""
        return self.unsynchronised[self.seen :]


class Buffer:
    """A write costs its own length. The whole buffer is copied only when its bytes are next asked for."""

    def __init__(self, data: bytes, usage: int | None = None, pool: int | None = None) -> None:
        self.size = len(data)
        self.usage, self.pool = usage, pool  # None where the backend chooses them
        self._frozen: bytes | None = data
        self._memory: bytearray | memoryview | None = None  # made at the first write
        self._discarded: tuple[Span, ...] = ()
        self._unsynchronised: list[Span] = []

    @property
    def data(self) -> bytes:
        if self._frozen is None:
            self._frozen = bytes(self._memory or b"")
        return self._frozen

    @property
    def writes(self) -> Writes:
        """For a draw that is made now."""
        return Writes(self._discarded, self._unsynchronised, len(self._unsynchronised))

    def write(self, offset: int, data: bytes, flags: int) -> None:
        """`data` must lie within the buffer."""
        first, end = offset, offset + len(data)
        if self._memory is None:
            self._memory = bytearray(self.data)
        self._memory[first:end] = data
        self._frozen = None
        if flags & Lock.NOOVERWRITE:
            self._unsynchronised.append((first, end))
        else:  # the lock waits for earlier draws, or leaves them the old memory
            self._unsynchronised = []
        if flags & Lock.DISCARD:
            self._discarded = ((0, self.size),)
        parts = [
            part for low, high in self._discarded for part in ((low, min(high, first)), (max(low, end), high))
        ]
        self._discarded = tuple((low, high) for low, high in parts if low < high)
