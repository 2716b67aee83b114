"""How a job tells the front that started it what it is doing."""

from contextlib import AbstractContextManager
from typing import Protocol


class Advance(Protocol):
    def __call__(self, done: float, place: str = "", /) -> None:
        """Tell how much of the total is done, and perhaps where the work is, such as "frame 120"."""


class Observer(Protocol):
    def note(self, text: str) -> None:
        """A line that is worth showing before the job ends."""

    def progress(self, label: str, total: float | None = None) -> AbstractContextManager[Advance]:
        """Surrounds a step that takes a while. Its total is None if it is not known."""
