"""What `vblend run` prints."""

from vblend.cli.console import Console, say_all
from vblend.jobs.run import RunOptions, run
from vblend.report import terminal


def show_run(options: RunOptions) -> bool:
    pages, stopped_by = run(options, Console())
    say_all(terminal.summary(pages))
    if stopped_by:
        raise stopped_by
    return all(page.results.ok for page in pages)
