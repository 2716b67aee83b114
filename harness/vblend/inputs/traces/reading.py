"""How a trace is to be read: which of its frames, and who is told of the progress."""

import re
from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext
from pathlib import Path
from typing import NamedTuple

from vblend.errors import VblendError

# Is given how much of the file has been read, from 0 to 1, and the place in words, such as "frame 120".
Advance = Callable[[float, str], None]


class Trace(NamedTuple):
    """A file that is known to be a trace. It is too large to hold, so each use reads it."""

    path: Path


class Frames(NamedTuple):
    """From the first to the last, which is None for the end of the trace. They count from 0."""

    first: int = 0
    last: int | None = None

    @classmethod
    def parse(cls, text: str) -> "Frames":
        found = re.fullmatch(r"([0-9]{1,12})(-([0-9]{1,12})?)?", text)
        if not found or int(found[3] or found[1]) < int(found[1]):
            raise VblendError(
                f"--frames takes A-B with A at most B, such as 100-120, or A, or A-; not `{text}`"
            )
        return cls(int(found[1]), None if text.endswith("-") else int(found[3] or found[1]))

    @property
    def text(self) -> str:
        """The form that `parse` reads."""
        return f"{self.first}-{'' if self.last is None else self.last}"

    def starting_at(self, frame: int) -> "Frames":
        """Return those of the frames that do not come before this one."""
        return Frames(max(self.first, frame), self.last)


def _no_progress(label: str, total: float) -> AbstractContextManager[Advance]:
    return nullcontext(lambda done, place: None)


class Reading(NamedTuple):
    """How traces are to be read."""

    frames: Frames | None = None
    progress: Callable[[str, float], AbstractContextManager[Advance]] = _no_progress


WHOLE = Reading()


def refuse_frames_without_trace(reading: Reading, has_trace: bool) -> None:
    if reading.frames and not has_trace:
        raise VblendError("--frames narrows a trace, and none of the files is one")
