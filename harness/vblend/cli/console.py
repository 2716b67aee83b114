"""Printing. Only a terminal gets colour and progress bars, and control characters never reach it."""

import re
import sys
import threading
import time
from collections.abc import Iterable, Iterator
from contextlib import contextmanager

import click

from vblend.jobs.observer import Advance
from vblend.text.wording import printable

_WORDS_BY_COLOUR = {
    "green": r"pass|Conforms",
    "red": r"fail|crash|timeout|error|flaky|Does not conform|Incomplete",
    "yellow": "warning",
}
# Only where a word starts a table's cell or follows a colon, and so is a status.
_STATUS = re.compile(
    "|".join(rf"(?:(?<=  )|(?<=: ))(?P<{colour}>{words})\b" for colour, words in _WORDS_BY_COLOUR.items())
)
_LABEL_LENGTH, _BAR_LENGTH = 50, 20
_SECONDS_BETWEEN_LINES = 20.0  # of progress, where there is no terminal


def say(*lines: str) -> None:
    say_all(lines)


def say_all(lines: Iterable[str]) -> None:
    for line in lines:
        click.echo(_STATUS.sub(lambda found: click.style(found[0], fg=found.lastgroup), printable(line)))


class Console:
    """The Observer that shows a job's notes and progress to the user."""

    def note(self, text: str) -> None:
        say(text)

    @contextmanager
    def progress(self, label: str, total: float | None = None) -> Iterator[Advance]:
        """A thread shows the progress, so that it goes on while the job waits for a backend."""
        step = _Step(printable(label), total)
        with (_bar if sys.stderr.isatty() else _lines)(step):
            yield step.advance


class _Step:
    """How far one step of a job has come."""

    def __init__(self, label: str, total: float | None) -> None:
        self.label, self._total = label, total
        self._began = time.monotonic()
        self._done, self._place = 0.0, ""

    def advance(self, done: float, place: str = "", /) -> None:
        self._done, self._place = done, place

    @property
    def share(self) -> float | None:
        return min(self._done / self._total, 1) if self._total else None

    def __str__(self) -> str:
        """Such as `24% after 1:00, frame 120, about 3:10 left`."""
        share, seconds = self.share, time.monotonic() - self._began
        state = "not done" if share is None else f"{int(100 * share)}%"
        left = f"about {_clock(seconds * (1 - share) / share)} left" if share else ""
        return ", ".join(filter(None, [f"{state} after {_clock(seconds)}", self._place, left]))


def _clock(seconds: float) -> str:
    minutes, rest = divmod(round(seconds), 60)
    return f"{minutes}:{rest:02}"


@contextmanager
def _bar(step: _Step) -> Iterator[None]:
    import rich.console
    from rich.live import Live
    from rich.progress_bar import ProgressBar
    from rich.table import Table
    from rich.text import Text

    def line() -> Table:
        bar = ProgressBar(None if step.share is None else 1, step.share or 0, width=_BAR_LENGTH)
        grid = Table.grid(padding=(0, 1))
        grid.add_row(Text(step.label[:_LABEL_LENGTH]), bar, Text(str(step)))
        return grid

    stderr = rich.console.Console(stderr=True)
    with Live(console=stderr, get_renderable=line, transient=True, refresh_per_second=4):
        yield


@contextmanager
def _lines(step: _Step) -> Iterator[None]:
    """Print a line on standard error now and then, for a log that has no terminal."""
    is_over = threading.Event()

    def print_lines() -> None:
        while not is_over.wait(_SECONDS_BETWEEN_LINES):
            click.echo(f"vblend: {step.label}: {step}", err=True)

    printer = threading.Thread(target=print_lines, daemon=True)
    printer.start()
    try:
        yield
    finally:
        is_over.set()
        printer.join()
