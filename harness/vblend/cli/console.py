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
_LABEL_LENGTH = 50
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
        if not sys.stderr.isatty():
            with _lines_of_progress(label, total) as advance:
                yield advance
            return
        import rich.console
        from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeElapsedColumn

        columns = (
            TextColumn("{task.description}", markup=False),
            BarColumn(),
            TaskProgressColumn(),
            TimeElapsedColumn(),
        )
        stderr = rich.console.Console(stderr=True)
        with Progress(*columns, console=stderr, transient=True, refresh_per_second=4) as bar:
            task = bar.add_task(printable(label)[:_LABEL_LENGTH], total=total)
            yield lambda done: bar.update(task, completed=done)


@contextmanager
def _lines_of_progress(label: str, total: float | None) -> Iterator[Advance]:
    """Print a line on standard error now and then, such as `vblend: d3d9: 24% after 1:00`.

    A thread prints them, so that they go on while the job waits for a backend.
    """
    began, is_over = time.monotonic(), threading.Event()
    done_so_far = 0.0

    def advance(done: float) -> None:
        nonlocal done_so_far
        done_so_far = done

    def print_lines() -> None:
        while not is_over.wait(_SECONDS_BETWEEN_LINES):
            minutes, seconds = divmod(round(time.monotonic() - began), 60)
            state = f"{int(100 * min(done_so_far / total, 1))}%" if total else "not done"
            click.echo(printable(f"vblend: {label}: {state} after {minutes}:{seconds:02}"), err=True)

    printer = threading.Thread(target=print_lines, daemon=True)
    printer.start()
    try:
        yield advance
    finally:
        is_over.set()
        printer.join()
