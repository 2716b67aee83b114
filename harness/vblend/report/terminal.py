"""The plain text that closes a run."""

import textwrap
from collections.abc import Iterator, Sequence

from tabulate import tabulate

from vblend.report.page import Page, matrix
from vblend.text.wording import clip

_MAX_UNEXPECTED = 15


def findings(page: Page) -> Iterator[str]:
    results = page.results
    for finding in results.findings:
        yield ""
        yield f"{page.title}: {page.cause(finding)}: {finding.explanation}; {page.extent(finding)}"
        if results.is_known(finding):
            continue
        yield f"  Rule: {finding.rule.id} ({finding.rule.evidence}): {finding.rule.title}"
        yield f"  Hint: {finding.hint}"
        for outcome in page.sample(finding):
            if not finding.reproducer or outcome.log:
                yield f"  Case: {outcome.case}"
                yield textwrap.indent(clip(outcome.message, 2000), "    ")
            if outcome.log:
                yield "  The end of its log:"
                yield textwrap.indent(outcome.log, "    ")
        if finding.reproducer:
            yield textwrap.indent(f"\n{finding.reproducer.listing}\n", "    ")
            yield f"  Replay: {page.replay(finding)}"
    if results.header.expectations is not None and (unexpected := results.unexpected):
        yield ""
        yield f"{page.title}: against the baseline"
        yield from (f"  {line}" for line in unexpected[:_MAX_UNEXPECTED])
        if len(unexpected) > _MAX_UNEXPECTED:
            yield f"  and {len(unexpected) - _MAX_UNEXPECTED:,} more"


def summary(pages: Sequence[Page]) -> Iterator[str]:
    rows = [
        [rule, *(score.brief if score else "untested" for score in scores)]
        for rule, scores in matrix(pages).items()
    ]
    yield tabulate(rows, ["rule", *(clip(page.title, 32) for page in pages)], disable_numparse=True)
    for page in pages:
        yield from findings(page)
    yield ""
    for page in pages:
        yield f"{page.title}: {page.results.verdict}: {page.results.headline}"
        if page.results.findings:
            yield f"  {clip(page.results.by_device)}"
    yield from dict.fromkeys(note for page in pages for note in page.results.header.notes)
    yield f"Reports: {pages[0].folder / 'index.html'}"
