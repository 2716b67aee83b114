"""Reports in GitHub's Markdown. Every list is cut short, so that a report fits a job summary."""

import re
from collections.abc import Iterable, Iterator, Sequence
from urllib.parse import quote

from tabulate import tabulate

from vblend.cases.rule import Rule
from vblend.report.page import Page, matrix, share_text
from vblend.results.records import DEVIATIONS, Finding
from vblend.results.summary import Score
from vblend.text.wording import clip, printable

_MAX_UNEXPECTED = 30
_LEGEND = (
    "`pass 20/40` means that the other cases were not judged; `fail 3/40`, that three failed; "
    "`through`, that a mistake against another rule explains them all."
)
# An underscore inside a word is no markup. The colon of a scheme and the dot after www would start a link.
_MARKUP = re.compile(r"[\\`*\[\]<>|#&~$@]|(?<![^\W_])_|_(?![^\W_])|:(?=//)|(?<=www)\.|^[-+=]|(?<=^\d)[.)]")


def text(words: str) -> str:
    return _MARKUP.sub(r"\\\g<0>", " ".join(printable(words).split()))


def block(code: str, language: str = "text") -> str:
    fence = "`" * max(3, 1 + max(map(len, re.findall("`+", code)), default=0))
    return f"{fence}{language}\n{printable(code)}\n{fence}"


def table(headers: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    return tabulate(list(rows), headers, tablefmt="github", disable_numparse=True)


def sources(rule: Rule) -> str:
    links = (f"[{text(each.title)}]({quote(each.url, safe=':/#?=&%')})" for each in rule.sources)
    return "; ".join(links)


def report(page: Page) -> str:
    return "\n\n".join(_report(page)) + "\n"


def _report(page: Page) -> Iterator[str]:
    results = page.results
    yield f"# vblend: {text(page.title)}"
    yield f"**{results.verdict}**: {text(results.headline)}."
    yield f"Tested: {text(page.machine)}."
    if results.findings:
        yield f"**What is wrong** ({text(clip(results.by_device))})"
        yield "\n".join(
            f"{number}. {_cause(each)}: {text(each.explanation)} ({page.extent(each)})"
            for number, each in enumerate(results.findings, 1)
        )
    if untested := list(page.untested()):
        yield "**What was not tested**"
        yield _bullets(untested)
    if results.header.expectations is not None and (unexpected := results.unexpected):
        yield "## Against the baseline"
        more = [f"and {len(unexpected) - _MAX_UNEXPECTED:,} more"] * (len(unexpected) > _MAX_UNEXPECTED)
        yield _bullets([*unexpected[:_MAX_UNEXPECTED], *more])
    if results.findings:
        yield "## Findings"
    for number, finding in enumerate(results.findings, 1):
        yield from _finding(page, number, finding)
    yield "## Rules"
    yield "The error is the worst of any case, as a share of its bound; up to 1 passes."
    yield _LEGEND
    yield table(
        ["Rule", "Evidence", "Result", "Cases", "Error"],
        (
            [each.rule.id, each.rule.evidence, _cell(each), str(len(each.outcomes)), share_text(each.share)]
            for each in page.judged
        ),
    )
    if disputed := page.scores("disputed"):
        yield "## Disputed rules"
        yield table(
            ["Rule", "Reading followed"], ([each.rule.id, text(page.reading(each))] for each in disputed)
        )
    if undefined := page.scores("undefined"):
        yield "## Undefined behaviour"
        yield "Recorded, and never a failure."
        yield table(
            ["Rule", "What happened"], ([each.rule.id, text(page.observation(each))] for each in undefined)
        )
    yield "## Environment"
    yield table(["Item", "Value"], ([text(key), text(value)] for key, value in page.environment()))


def _finding(page: Page, number: int, finding: Finding) -> Iterator[str]:
    rule = finding.rule
    yield f"### {number}. {_cause(finding)}"
    explanation = finding.explanation[:1].upper() + finding.explanation[1:]
    yield f"{text(explanation)}; {page.extent(finding)}. {text(finding.hint)}"
    yield f"**Rule** `{rule.id}` ({rule.evidence}): {text(clip(rule.statement, 2000))}"
    yield f"Sources: {sources(rule)}."
    if finding.reproducer:
        yield block(finding.reproducer.listing, "c")
        yield f"Replay it from [{page.scene(finding)}]({page.scene(finding)}):"
        yield block(page.replay(finding), "sh")
    for outcome in page.sample(finding):
        if not finding.reproducer or outcome.log:
            log = f"\nThe end of its log:\n{outcome.log}" * bool(outcome.log)
            yield block(f"{outcome.case}\n{clip(outcome.message, 2000)}{log}")
        if known := page.results.baseline_matches[outcome.case].known:
            yield f"The baseline says: {text(known.reason)} {text(known.link)}".rstrip()


def index(pages: Sequence[Page]) -> str:
    names = [f"[{text(page.title)}]({page.stem}.md)" for page in pages]
    overview = (
        [
            name,
            f"**{page.results.verdict}**: {text(page.results.headline)}",
            ", ".join(text(each.cause) for each in page.results.findings),
            text(page.machine),
        ]
        for name, page in zip(names, pages, strict=True)
    )
    rows = ([rule, *map(_cell, scores)] for rule, scores in matrix(pages).items())
    parts = [
        "# vblend: rules by backend",
        table(["Backend", "Verdict", "Findings", "Tested"], overview),
        _LEGEND,
        table(["Rule", *names], rows),
    ]
    return "\n\n".join(parts) + "\n"


def _cause(finding: Finding) -> str:
    return (
        f"Behaves as `{re.sub('[^a-z0-9-]', '', finding.cause)}`"
        if finding.named
        else text(finding.cause.capitalize())
    )


def _cell(score: Score | None) -> str:
    if score is None:
        return "untested"
    return f"**{text(score.brief)}**" if score.status in DEVIATIONS else text(score.brief)


def _bullets(items: Iterable[str]) -> str:
    return "\n".join(f"- {text(clip(item))}" for item in items)
