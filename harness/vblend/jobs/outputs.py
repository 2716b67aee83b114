"""The files that a job writes."""

from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from vblend.errors import VblendError
from vblend.report.junit import junit
from vblend.report.page import Page
from vblend.report.publish import publish
from vblend.text.writing import prepare_folder, write_atomically


class Destination(NamedTuple):
    folder: Path
    junit: Path | None = None


class Outputs:
    def __init__(self, destination: Destination) -> None:
        """Finds out before the work if its results could not be kept."""
        self.folder, self._junit = destination
        prepare_folder(self.folder)
        if self._junit:
            prepare_file(self._junit)

    def write(self, path: Path, text: str) -> None:
        write_atomically(path, text)

    def publish(self, pages: Sequence[Page]) -> None:
        publish(pages)
        if self._junit:
            self.write(self._junit, junit([page.results for page in pages]))


def prepare_file(path: Path) -> None:
    prepare_folder(path.parent)
    if path.is_dir():
        raise VblendError(f"{path} is a folder; name a file")
