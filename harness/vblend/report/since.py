"""The lines that close `vblend run --failed`: which findings are fixed, which remain, and which are new."""

from collections import Counter
from collections.abc import Iterator

from vblend.report.machine import machine
from vblend.report.page import Page
from vblend.results.since import Fate, Since
from vblend.results.summary import Results
from vblend.text.wording import clip, plural

_LABEL_WIDTH = 14


def changes(page: Page, earlier: Results, since: Since) -> Iterator[str]:
    counts = Counter(fate.state for fate in since.fates)
    parts = [f"{counts['fixed']} fixed", f"{counts['remains']} remaining", f"{len(since.new)} new"]
    if counts["not judged"]:
        parts.append(f"{counts['not judged']} not judged")
    yield f"{page.title}, since the run of {earlier.header.started}: {', '.join(parts)}"
    titles = {shown.record.cause: shown.title for shown in Page(earlier, page.stem, page.folder).findings}
    for fate in sorted(since.fates, key=lambda fate: fate.state):
        yield _line(fate.state, titles[fate.recheck.finding.cause], "; ".join(_evidence(fate)))
    for shown in page.findings:
        if shown.record in since.new:
            yield _line("new", shown.title, f"finding {shown.number} above")
    if (before := machine(earlier.header.hello)) != page.machine:
        yield f"  That run was of {before}."
    if earlier.incomplete:
        yield f"  That run is incomplete: {earlier.incomplete}."


def _line(state: str, title: str, evidence: str) -> str:
    return f"  {state.capitalize()}:".ljust(_LABEL_WIDTH) + f"{title} ({evidence})"


def _evidence(fate: Fate) -> Iterator[str]:
    """Say what the reproducer and the cases of a finding have shown this time."""
    finding, cases, reproduces = fate.recheck
    if reproduces is not None:
        yield f"its reproducer {'still fails' if reproduces else 'passes'}"
    if passing := len(cases) - len(fate.deviating) - len(fate.unjudged):
        yield f"{plural(passing, 'case')} now passing"
    if fate.deviating:
        cause = " for another cause" if fate.state == "fixed" else ""
        yield f"{plural(len(fate.deviating), 'case')} still deviating{cause}"
    if fate.unjudged:
        first = fate.unjudged[0]
        why = f"{first.status}: {clip(first.message, 100)}"
        yield f"{plural(len(fate.unjudged), 'case')} not judged, the first being {why}"
    if left_out := len(finding.cases) - len(cases):
        yield f"{plural(left_out, 'case')} not run"
    if finding.cause == "flaky" and fate.state == "fixed":
        yield "this may be luck"
