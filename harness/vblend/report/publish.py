"""Reports into their folder."""

from collections.abc import Sequence

from vblend.report import html, markdown
from vblend.report.page import Page
from vblend.text.writing import write_atomically


def publish(pages: Sequence[Page]) -> None:
    for page in pages:
        write_atomically(page.folder / f"{page.stem}.md", markdown.report(page))
        write_atomically(page.folder / f"{page.stem}.html", html.report(page))
        for finding in page.results.findings:
            if finding.reproducer:
                write_atomically(page.folder / page.scene(finding), finding.reproducer.scene)
    write_atomically(pages[0].folder / "index.md", markdown.index(pages))
    write_atomically(pages[0].folder / "index.html", html.index(pages))
