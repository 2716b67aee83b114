"""Which files a job has read, those that other files name included, so that it never writes over one."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path

_reads: ContextVar[list[Path] | None] = ContextVar("reads", default=None)


@contextmanager
def files_read() -> Iterator[list[Path]]:
    """Gives a list that gains each file that is read inside the `with` block."""
    paths: list[Path] = []
    token = _reads.set(paths)
    try:
        yield paths
    finally:
        _reads.reset(token)


def note_read(path: Path) -> None:
    paths = _reads.get()
    if paths is not None:
        paths.append(path)
