"""How a job tells the front that started it what it is doing."""

from collections.abc import Callable
from contextlib import AbstractContextManager
from typing import Protocol

Advance = Callable[[float], None]  # is called with how much of the total is done


class Observer(Protocol):
    def note(self, text: str) -> None:
        """A line that is worth showing before the job ends."""

    def progress(self, label: str, total: float | None = None) -> AbstractContextManager[Advance]:
        """Surrounds a step that takes a while. Its total is None if it is not known."""
