"""A replay program on another machine, which vblend's `--listen` has put us in touch with.

It is used like a local process. replay/worker.c is the other end.
"""

import os
import socket
import sys
import threading
from contextlib import suppress
from enum import IntEnum, auto
from typing import IO

from vblend import DeviceLost
from vblend_d3d9 import wire

_LINK = "VBLEND_LINK"  # holds an address and a token, if vblend is listening
_LARGEST_FRAME = 1 << 16  # bytes
_LONGEST_ANSWER = 1000


class _Frame(IntEnum):
    """What a frame from the other machine holds. FrameKind in replay/worker.c has the same order."""

    HEARTBEAT = 0
    REPLIES = auto()
    LOG = auto()
    EXIT_STATUS = auto()


class LinkDown(DeviceLost):
    """The link to the other machine has dropped, or its program has not connected again.

    Only the harness tries again after this, since a second wait would use up the time of the case.
    """


def is_linked() -> bool:
    return _LINK in os.environ


class RemoteProcess:
    def __init__(self, program: str, dll_name: str, log: IO[bytes] | None) -> None:
        """Have the other machine start a worker on the DLL of this name, or with none on the system's."""
        address, token = os.environ[_LINK].split()
        host, _, port = address.rpartition(":")
        self._socket = socket.create_connection((host, int(port)))
        self._socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, True)
        self._socket.sendall(f"{token} {program}\n".encode())
        frames = self._socket.makefile("rb")
        if refusal := frames.readline(_LONGEST_ANSWER).strip():
            frames.close()
            self._socket.close()
            raise LinkDown(f"the link is down, and {refusal.decode()}")
        self.stdin: IO[bytes] = self._socket.makefile("wb")
        self.stdin.write(os.fsencode(dll_name) + b"\n")
        self._ending: int | Exception = LinkDown("the link has dropped")
        reading, writing = os.pipe()
        self.stdout: IO[bytes] = os.fdopen(reading, "rb")
        arguments = frames, os.fdopen(writing, "wb"), log or sys.stderr.buffer
        self._reader = threading.Thread(target=self._read_frames, args=arguments, daemon=True)
        self._reader.start()

    def wait(self) -> int:
        """Return the worker's exit status. Raises LinkDown if the link has ended without one."""
        self._reader.join()
        if isinstance(self._ending, Exception):
            raise self._ending
        return self._ending

    def close(self) -> None:
        """The other machine ends the worker when the connection does."""
        with suppress(OSError):
            self._socket.shutdown(socket.SHUT_RDWR)
        self.stdout.close()
        self._reader.join()
        with suppress(OSError):
            self.stdin.close()
        self._socket.close()

    def _read_frames(self, frames: IO[bytes], replies: IO[bytes], log: IO[bytes]) -> None:
        """Sort what arrives into replies and log. In a thread, so that a log cannot block a long request."""
        with suppress(EOFError, OSError), frames, replies:
            try:
                while True:
                    kind = wire.read_word(frames, most=max(_Frame))
                    data = wire.read_block(frames, _LARGEST_FRAME)
                    if kind == _Frame.EXIT_STATUS:
                        self._ending = int.from_bytes(data[:4], "little")
                        break
                    if kind != _Frame.HEARTBEAT:
                        target = replies if kind == _Frame.REPLIES else log
                        target.write(data)
                        target.flush()
            except wire.Nonsense as error:
                self._ending = error
        with suppress(OSError):
            self._socket.shutdown(socket.SHUT_RDWR)  # or a request could wait for ever to be read
