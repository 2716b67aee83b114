"""The plain text that closes a run. What matters most comes last, where a terminal leaves it in view."""

import textwrap
from collections.abc import Iterator, Sequence

from tabulate import tabulate

from vblend.report.finding import ShownFinding
from vblend.report.page import Page, matrix
from vblend.report.verdicts import brief
from vblend.text.wording import clip, plural

_MAX_UNEXPECTED = 15
_WIDTH = 110
_LABEL_WIDTH = 12


def summary(pages: Sequence[Page]) -> Iterator[str]:
    rows = [
        [rule, *(brief(score) if score else "untested" for score in scores)]
        for rule, scores in matrix(pages).items()
        if not all(score and score.status == "not-applicable" for score in scores)
    ]
    yield tabulate(rows, ["rule", *(clip(page.title, 32) for page in pages)], disable_numparse=True)
    for page in pages:
        yield from findings(page)
    yield ""
    for page in pages:
        yield from _verdict(page)
    yield from dict.fromkeys(note for page in pages for note in page.results.header.notes)
    yield f"Reports: {pages[0].folder / 'index.html'}"


def findings(page: Page) -> Iterator[str]:
    """Those that the baseline does not know of, and what else goes against it."""
    news = [finding for finding in page.findings if not finding.is_known]
    for finding in news:
        yield ""
        yield f"{page.title}, finding {finding.number}: {finding.title}"
        yield from _finding(finding)
    if news and page.driver_beneath:
        yield ""
        yield textwrap.fill(page.driver_beneath, _WIDTH)
    if unexpected := page.against_baseline(_MAX_UNEXPECTED):
        yield ""
        yield f"{page.title}: against the baseline"
        yield from (f"  {line}" for line in unexpected)


def _finding(finding: ShownFinding) -> Iterator[str]:
    rule, example = finding.record.rule, finding.quoted_case
    facts = [
        *finding.facts,
        ("Rule", f"{rule.id} ({rule.evidence}): {rule.title}"),
        ("Seen in", finding.extent),
    ]
    for label, words in facts:
        indent = f"  {label}:".ljust(_LABEL_WIDTH)
        yield textwrap.fill(
            words, _WIDTH, initial_indent=indent, subsequent_indent=" " * len(indent), break_on_hyphens=False
        )
    if example:
        yield f"  Case:     {example.case}"
        yield textwrap.indent(clip(example.message, 2000), "    ")
    if example and example.log:
        yield "  The end of its log:"
        yield textwrap.indent(example.log, "    ")
    if finding.listing:
        yield textwrap.indent(f"\n{finding.listing}\n", "    ")
    if finding.nearest_pass:
        changes = [line for line in finding.nearest_pass.split("\n") if not line.startswith(" ")]
        yield "  The nearest case that passes:"
        yield textwrap.indent("\n".join(changes), "    ")
    if finding.program:
        yield f"  Program:  {finding.path_of(finding.program_file)}"
    if finding.scene:
        yield f"  Scene:    {finding.path_of(finding.scene_file)}"
    yield f"  Replay:   {finding.replay}"


def _verdict(page: Page) -> Iterator[str]:
    yield f"{page.title}: {page.verdict}: {page.headline}"
    for finding in page.findings:
        yield f"  {finding.number}. {finding.title} ({finding.extent})"
    if page.findings:
        for device in page.devices:
            yield f"  {device.device} device: {device.verdict} ({device.details})"
    if page.assumed:
        yield f"  {plural(len(page.assumed), 'rule')} only assumed to carry over from Direct3D 9."
    for words in (*page.unjudged, *page.readbacks):
        yield textwrap.fill(words, _WIDTH, initial_indent="  ", subsequent_indent="    ")
    for difference in page.results.worth_a_look:
        words = f"Worth a look: {difference.title}. {clip(difference.words)}"
        yield textwrap.fill(
            words, _WIDTH, initial_indent="  ", subsequent_indent="    ", break_on_hyphens=False
        )
