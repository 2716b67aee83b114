"""What a child process writes to its standard error, and the request that it was working on at the time."""

import os
import queue
import secrets
import threading
import time
from collections import deque
from contextlib import suppress
from pathlib import Path

FIRST_LINE = (
    "# The runtime's log, written by vblend. A line that starts with # names the case that was running."
)
_TAIL_BYTES, _TAIL_LINES = 4000, 20
_READ_BYTES = 1 << 20
_RETRY_SECONDS = 0.001
_MOST_KEPT_BYTES = 256 << 20  # a backend may print without end, and must not fill the disk


class Log:
    """Reads the pipe that a child has as its standard error.

    The child begins its next request as soon as it has replied, so the log alone does not show where one
    request ends. To know that, we write a marker of our own into the same pipe after each reply.
    """

    def __init__(self, kept_in: Path | None) -> None:
        reading, writing = os.pipe()
        self.pipe = os.fdopen(writing, "wb", buffering=0)
        self._kept_in = kept_in
        self._marker = b"\0" + secrets.token_hex(8).encode()
        self._tail = b""
        self._labels: deque[str] = deque()  # of the requests whose marker has not been read yet
        self._last_label = ""
        self._is_within_a_line = False
        self._tails_at_replies: queue.SimpleQueue[str] = queue.SimpleQueue()
        self._reader = threading.Thread(target=self._read, args=[reading], daemon=True)
        self._reader.start()

    def begin_request(self, label: str) -> None:
        self._labels.append(label)

    def end_request(self) -> None:
        try:
            while self.pipe.write(self._marker) is None:  # it is full, and the child has made it non-blocking
                time.sleep(_RETRY_SECONDS)
        except (OSError, ValueError):  # the log has been closed meanwhile
            self._tails_at_replies.put(self.tail)

    def tail_at_next_reply(self) -> str:
        """Return the last lines that were logged for a request. Call this once for each `end_request`."""
        return self._tails_at_replies.get()

    @property
    def tail(self) -> str:
        """The last lines since the latest reply."""
        return "\n".join(self._tail.decode(errors="replace").strip().splitlines()[-_TAIL_LINES:])

    def close(self, seconds: float) -> None:
        """Wait at most this long for the log to end, which it does when every process that has it ends."""
        self.pipe.close()
        self._reader.join(seconds)

    def _read(self, reading: int) -> None:
        with os.fdopen(reading, "rb", buffering=0) as pipe:
            held = b""  # what may be the start of a marker, whose end the next read will bring
            while chunk := pipe.read(_READ_BYTES):
                *finished, rest = (held + chunk).split(self._marker)
                for text in finished:
                    self._add(text)
                    self._labels.popleft()
                    self._tails_at_replies.put(self.tail)
                    self._tail = b""
                start = rest.rfind(self._marker[:1])
                held = rest[start:] if start >= 0 and self._marker.startswith(rest[start:]) else b""
                self._add(rest.removesuffix(held))
            self._add(held)

    def _add(self, text: bytes) -> None:
        if not text:
            return
        label = self._labels[0] if self._labels else self._last_label
        if self._kept_in:
            heading = "" if label == self._last_label else f"# {label}\n"
            if heading and self._is_within_a_line:
                heading = f"\n{heading}"
            _append(self._kept_in, heading.encode(errors="replace") + text)
        self._last_label, self._is_within_a_line = label, not text.endswith(b"\n")
        self._tail = (self._tail + text)[-_TAIL_BYTES:]


def _append(path: Path, text: bytes) -> None:
    """Add to a file that other copies of the backend may add to as well. A failure must not stop the run."""
    with suppress(OSError), path.open("ab") as file:
        size = file.tell()
        if size == 0:
            text = f"{FIRST_LINE}\n".encode() + text
        if size + len(text) >= _MOST_KEPT_BYTES:
            text += b"\n# The rest is left out, as the log is too long. Choose fewer cases with -k.\n"
        if size < _MOST_KEPT_BYTES:
            file.write(text)
