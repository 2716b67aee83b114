"""Printing. Only a terminal gets colour and progress bars, and control characters never reach it."""

import re
import sys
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
            yield lambda done: None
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
