"""The files of a set of reports."""

from collections.abc import Callable, Sequence
from pathlib import Path

from vblend.report import html, markdown
from vblend.report.page import Page


def publish(pages: Sequence[Page], write: Callable[[Path, str], None]) -> None:
    for page in pages:
        write(page.folder / f"{page.stem}.md", markdown.report(page))
        write(page.folder / f"{page.stem}.html", html.report(page))
        for finding in page.findings:
            for name, text in finding.files.items():
                write(page.folder / name, text)
    write(pages[0].folder / "index.md", markdown.index(pages))
    write(pages[0].folder / "index.html", html.index(pages))
