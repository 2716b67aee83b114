"""What `vblend run` prints."""

from vblend.cli.console import Console, say, say_all
from vblend.jobs.run import RunOptions, run
from vblend.report import since, terminal


def show_run(options: RunOptions) -> bool:
    pages, stopped_by, changes = run(options, Console())
    if not pages:
        say("No case deviated in those results, so there is nothing to run again.")
        return True
    say_all(terminal.summary(pages))
    as_expected = all(page.results.ok for page in pages)
    for page in pages:
        if page.stem in changes:
            earlier, changed = changes[page.stem]
            say("", *since.changes(page, earlier, changed))
            as_expected &= not changed.has_only_a_reproducer_left
    if changes:
        say("Only cases that had deviated were run. Run them all to see whether a fix has broken another.")
    if stopped_by:
        raise stopped_by
    return as_expected
