"""A child process that answers each message with one. It may crash, hang or leave processes behind."""

import contextlib
import os
import queue
import signal
import subprocess
import sys
import threading
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

from vblend.protocol import frames
from vblend.protocol.family import Family
from vblend.protocol.frames import Message
from vblend.protocol.log import Log

_GRACE_SECONDS = 5.0  # to exit at the end of its input, and again for its own children to follow
_POLL_SECONDS = 0.5
_PIPE_BYTES = 1 << 20
_FIRST_WINDOWS_EXCEPTION = 0x80000000  # as an exit status; 0xC0000005 is an access violation


class Surroundings(NamedTuple):
    """What a child is given besides its command."""

    variables: Mapping[str, str] = {}  # added to our own environment
    log_file: Path | None = None  # where its standard error is kept


USUAL = Surroundings()


class Child:
    def __init__(self, command: Sequence[str] | str, surroundings: Surroundings = USUAL) -> None:
        self.log = ""  # the last lines that it logged before the latest message, or between that and its end
        self._log = Log(surroundings.log_file)
        try:
            self._family = Family(
                command,
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=self._log.pipe,
                bufsize=_PIPE_BYTES,
                env={**os.environ, **surroundings.variables},
            )
        except BaseException:
            self._log.close(0)
            raise
        self._process = self._family.child
        if sys.platform == "linux":
            import fcntl

            for end in filter(None, (self._process.stdin, self._process.stdout)):
                with contextlib.suppress(OSError):
                    fcntl.fcntl(end, fcntl.F_SETPIPE_SZ, _PIPE_BYTES)
        self._outbox: queue.SimpleQueue[Message | None] = queue.SimpleQueue()
        self._inbox: queue.SimpleQueue[Message] = queue.SimpleQueue()
        threading.Thread(target=self._converse, daemon=True).start()

    def send(self, message: Message, label: str = "") -> None:
        """Returns at once, so that the caller can work while the child does. `label` is for the kept log."""
        self._log.begin_request(label)
        self._outbox.put(message)

    def receive(self, timeout: float) -> Message:
        """The next message; empty if the child has ended. Raises TimeoutError."""
        step = min(timeout, _POLL_SECONDS)
        for _ in range(max(1, round(timeout / step))):
            ended = self._process.poll() is not None  # a grandchild may hold the pipe open
            with contextlib.suppress(queue.Empty):
                message = self._inbox.get(timeout=step)
                if message.whole:
                    self.log = self._log.tail_at_next_reply()
                return message
            if ended:
                return Message()
        raise TimeoutError

    def stop(self, grace: float = _GRACE_SECONDS) -> str:
        """Ends the child and all that it started. Returns how it ended, as in "exited with status 1"."""
        with contextlib.suppress(queue.Empty):
            while True:  # nobody will read the replies to what it has not been given yet
                self._outbox.get_nowait()
        self._outbox.put(None)
        with contextlib.suppress(subprocess.TimeoutExpired):
            self._process.wait(grace)
        code = self._process.poll()
        self._family.kill()
        self._process.wait()
        self._log.close(_GRACE_SECONDS)
        self.log = self._log.tail
        if code is None:
            return "closed its output"
        if code < 0:
            return f"was killed by signal {-code} ({signal.strsignal(-code)})"
        if code >= _FIRST_WINDOWS_EXCEPTION:
            return f"crashed with the exception 0x{code:08X}"
        return f"exited with status {code}"

    def _converse(self) -> None:
        """Writes each request and reads its reply. This runs in a thread, as either may block for ever."""
        requests, replies = self._process.stdin, self._process.stdout
        assert requests and replies
        with replies, contextlib.suppress(OSError):
            with requests:
                while request := self._outbox.get():
                    with contextlib.suppress(OSError):  # what it said before it died is still to be read
                        frames.write(requests, request)
                    reply = frames.read(replies, may_be_framed=request.framed)
                    if reply.whole:
                        self._log.end_request()
                    self._inbox.put(reply)
            while replies.read(_PIPE_BYTES):  # or its log would blame it for a pipe that we broke
                pass
