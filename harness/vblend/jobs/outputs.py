"""The files that a job writes, and the ones that it must leave alone.

An input of the job is never replaced or deleted. Nor is any other file that vblend did not write, unless the
user has said to overwrite. A job that would write the files of one that is still running is refused.
"""

import os
from collections.abc import Iterable, Sequence
from contextlib import AbstractContextManager, ExitStack, suppress
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from vblend.errors import InputError, VblendError
from vblend.jobs.authorship import JUNIT, is_ours, marked
from vblend.report.file_names import slug
from vblend.results import store
from vblend.text.locks import claimed, in_turn
from vblend.text.wording import plural
from vblend.text.writing import delete_file, prepare_file, prepare_folder, unwritable, write_file

if TYPE_CHECKING:
    from vblend.report.page import Page

_PAGE_SUFFIXES = (".md", ".html")
_REPRODUCER_SUFFIXES = (".yaml", ".c")


def results_name(stem: str) -> str:
    return f"{stem}{store.SUFFIX}"


def log_name(stem: str) -> str:
    """Return the name of the file that keeps a backend's log. It is made only if anything is logged."""
    return f"{stem}.runtime.log"


class Destination(NamedTuple):
    folder: Path
    junit: Path | None = None
    overwrite: bool = False
    option_prefix: str = "--"  # of the front's options, for messages that name one


class Outputs:
    """Checks, locks and writes the files of one job.

    Close it when the job ends, so that other jobs may write the same files.
    """

    def __init__(self, destination: Destination, inputs: Iterable[Path] = ()) -> None:
        self.folder = destination.folder
        self._destination = destination
        self._inputs = {_identity(path): path for path in inputs}
        self._unwritten: dict[Path, InputError] = {}
        self._claims = ExitStack()
        prepare_folder(self.folder)

    def close(self) -> None:
        self._claims.close()

    def begin(self, stems: Sequence[str], results_files: Sequence[str], runs_backends: bool = True) -> None:
        """Call this before the work, with the stems of the reports and the names of the results files.

        It raises InputError if any of them could not be kept. Otherwise it deletes what an earlier job left
        under those names, which could pass for this job's if this one is killed.
        """
        files = self._claim(stems, results_files, runs_backends)
        with self._turn_at_index():
            reproducers = self._check_all(files, stems)
            for path in (*files, *reproducers):
                delete_file(path)
        for folder in {path.parent for path in reproducers}:
            with suppress(OSError):  # it holds other files
                folder.rmdir()

    def rehearse(self, stems: Sequence[str], results_files: Sequence[str]) -> None:
        """Raise what `begin` would, and delete nothing."""
        files = self._claim(stems, results_files, runs_backends=True)
        with self._turn_at_index():
            self._check_all(files, stems)

    def _claim(self, stems: Sequence[str], results_files: Sequence[str], runs_backends: bool) -> list[Path]:
        """Lock the job's files against other jobs, and return them."""
        pages = [f"{stem}{suffix}" for stem in ("index", *stems) for suffix in _PAGE_SUFFIXES]
        files = [self.folder / name for name in (*pages, *results_files)]
        if runs_backends:
            files += (self.folder / log_name(stem) for stem in stems)
        junit_file = self._destination.junit
        if junit_file:
            if _identity(junit_file) in map(_identity, files):
                raise InputError(junit_file, None, "is where a report or the results go; name another file")
            files.insert(0, junit_file)
            prepare_file(junit_file)
            self._claims.enter_context(claimed(junit_file))
        for stem in stems:  # the claim on a report stands for its results and its reproducers too
            self._claims.enter_context(claimed(self.folder / f"{stem}.html"))
        return files

    def _check_all(self, files: Sequence[Path], stems: Sequence[str]) -> list[Path]:
        """Raise InputError unless all the files may be written. Return the reproducers of an earlier job."""
        for path in files:
            self.check(path)
        return [path for stem in stems for path in self._old_reproducers(self.folder / stem)]

    def check(self, path: Path) -> None:
        """Raises InputError unless this file can and may be written."""
        if self._is_input(path):
            raise InputError(
                path, None, "is an input of this command, and would be replaced; write elsewhere"
            )
        prepare_file(path)
        if not self._is_replaceable(path):
            raise self._refusal(path, "would be replaced")

    def write(self, path: Path, text: str) -> None:
        self.check(path)  # again, since the work may have taken hours
        write_file(path, marked(text, self._kind(path)))

    def write_after_work(self, path: Path, text: str) -> None:
        """`publish` returns a failure, which so costs neither the verdict nor another file."""
        try:
            self.write(path, text)
            self._unwritten.pop(path, None)
        except InputError as error:
            self._unwritten[path] = error

    def publish(self, pages: Sequence["Page"]) -> VblendError | None:
        """Writes all that it can. If a file is missing, returns the error to raise after the verdict."""
        from vblend.report import html, markdown  # only now, so that the work starts sooner
        from vblend.report.junit import junit

        for page in pages:
            files = {f"{page.stem}.md": markdown.report(page), f"{page.stem}.html": html.report(page)}
            for finding in page.findings:
                files |= finding.files
            for name, text in files.items():
                self.write_after_work(page.folder / name, text)
        indexes = {"index.md": markdown.index(pages), "index.html": html.index(pages)}
        try:
            with self._turn_at_index():
                for name, text in indexes.items():
                    self.write_after_work(self.folder / name, text)
        except InputError as error:
            self._unwritten[self.folder / "index.html"] = error
        if self._destination.junit:
            self.write_after_work(self._destination.junit, junit([page.results for page in pages]))
        if not self._unwritten:
            return None
        first, *others = self._unwritten.values()
        return VblendError(f"{first} (and {plural(len(others), 'more file')})") if others else first

    def _turn_at_index(self) -> AbstractContextManager[None]:
        """Lock the folder's two index pages, which every job in the folder deletes and writes."""
        return in_turn(self.folder / "index.html")

    def _is_input(self, path: Path) -> bool:
        """Whether a path is one of the job's input files.

        The input is looked at again, because a baseline may have been replaced, and its inode given to a new
        file.
        """
        identity = _identity(path)
        return identity in self._inputs and _identity(self._inputs[identity]) == identity

    def _old_reproducers(self, folder: Path) -> list[Path]:
        """The names of reproducers are not known before the work, so any such name counts as taken."""
        if not folder.exists():
            return []
        if not folder.is_dir():
            raise InputError(folder, None, "is a file, where the folder of reproducers goes; write elsewhere")
        try:
            paths = sorted(folder.iterdir())
        except OSError as error:
            raise unwritable(folder, error) from None
        old = []
        for path in paths:
            if path.suffix not in _REPRODUCER_SUFFIXES or path.stem != slug(path.stem) or not path.is_file():
                continue
            if self._is_input(path):
                remedy = f"add {self._destination.option_prefix}out {self.folder / 'replay'}"
                raise InputError(
                    path, None, f"is an input, and lies where this run's reproducers go; {remedy}"
                )
            if is_ours(path, path.suffix) and not path.is_symlink():
                old.append(path)
            elif not self._is_replaceable(path):
                raise self._refusal(path, "a reproducer could replace it")
        return old

    def _kind(self, path: Path) -> str:
        return JUNIT if path == self._destination.junit else path.suffix

    def _is_replaceable(self, path: Path) -> bool:
        if self._destination.overwrite or is_ours(path, self._kind(path)):
            return True
        return not path.exists() or path.stat().st_size == 0

    def _refusal(self, path: Path, risk: str) -> InputError:
        what = "is not a JUnit file of vblend's" if self._kind(path) == JUNIT else "was not written by vblend"
        remedy = f"move it, write elsewhere, or add {self._destination.option_prefix}overwrite"
        return InputError(path, None, f"{what}, and {risk}; {remedy}")


def _identity(path: Path) -> object:
    """Equal for any two names of one file, even if it does not exist yet."""
    try:
        status = path.stat()
    except OSError:
        return os.path.normcase(os.path.realpath(path))
    return status.st_dev, status.st_ino
