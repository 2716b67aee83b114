"""Output. Only a terminal gets progress and colour, and no text from outside can drive it."""

import re
import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager

import click

from vblend.text.wording import printable

_TONES = {
    "green": r"pass|Conforms",
    "red": r"fail|crash|timeout|error|flaky|Does not conform|Incomplete",
    "yellow": "warning",
}
_WORDS = re.compile("|".join(rf"(?:(?<=  )|(?<=: ))(?P<{tone}>{words})\b" for tone, words in _TONES.items()))


def say(*lines: str) -> None:
    say_all(lines)


def say_all(lines: Iterable[str]) -> None:
    for line in lines:
        click.echo(_WORDS.sub(lambda found: click.style(found[0], fg=found.lastgroup), printable(line)))


@contextmanager
def progress(label: str, total: float | None) -> Iterator[Callable[[float], None]]:
    """Gives a function to call with how much is done."""
    if not sys.stderr.isatty():
        yield lambda done: None
        return
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeElapsedColumn

    columns = (
        TextColumn("{task.description}", markup=False),
        BarColumn(),
        TaskProgressColumn(),
        TimeElapsedColumn(),
    )
    with Progress(*columns, console=Console(stderr=True), transient=True, refresh_per_second=4) as bar:
        task = bar.add_task(printable(label)[:50], total=total)
        yield lambda done: bar.update(task, completed=done)
