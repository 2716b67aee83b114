"""Reports in GitHub's Markdown. Every list is cut short, so that a report fits a job summary."""

import re
from collections.abc import Iterable, Iterator, Sequence
from urllib.parse import quote

from tabulate import tabulate

from vblend.cases.rule import Rule
from vblend.report.finding import ShownFinding
from vblend.report.page import Page, matrix
from vblend.report.verdicts import brief
from vblend.results.records import DEVIATIONS
from vblend.results.score import Score
from vblend.text.wording import clip, printable, share_text

_MAX_UNEXPECTED = 30
_LEGEND = (
    "`pass 20/40` means that the other cases were not judged; `fail 3/40`, that three failed; "
    "`through`, that a finding under another rule explains them all."
)
# An underscore inside a word is no markup. The colon of a scheme and the dot after www would start a link.
_MARKUP = re.compile(r"[\\`*\[\]<>|#&~$@]|(?<![^\W_])_|_(?![^\W_])|:(?=//)|(?<=www)\.|^[-+=]|(?<=^\d)[.)]")


def text(words: str) -> str:
    """On one line, and with nothing in it that Markdown would act on."""
    return _MARKUP.sub(r"\\\g<0>", " ".join(printable(words).split()))


def block(code: str, language: str = "text") -> str:
    """Fenced by more backticks than the code holds in a row."""
    fence = "`" * max(3, 1 + max(map(len, re.findall("`+", code)), default=0))
    return f"{fence}{language}\n{printable(code)}\n{fence}"


def table(headers: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    return tabulate(list(rows), headers, tablefmt="github", disable_numparse=True)


def sources(rule: Rule) -> str:
    links = (f"[{text(source.title)}]({quote(source.url, safe=':/#?=&%')})" for source in rule.sources)
    return "; ".join(links)


def report(page: Page) -> str:
    return "\n\n".join(_report(page)) + "\n"


def _report(page: Page) -> Iterator[str]:
    results = page.results
    yield f"# vblend: {text(page.title)}"
    yield f"**{page.verdict}**: {text(page.headline)}."
    if page.findings:
        yield "\n".join(
            f"{finding.number}. [{text(finding.title)}](#{finding.anchor}) ({finding.extent})"
            for finding in page.findings
        )
    if page.devices:
        rows = ([device.device, device.verdict, device.details] for device in page.devices)
        yield table(["Device", "Verdict", "Cases"], rows)
    yield f"Tested: {text(page.machine)}."
    if results.worth_a_look:
        yield "**Worth a look**: it differs from Windows, on evidence that is too weak to fail on."
        yield _bullets([f"{found.title}. {found.words}" for found in results.worth_a_look])
    yield "**What was not tested**"
    yield _bullets(page.untested())
    if unexpected := page.against_baseline(_MAX_UNEXPECTED):
        yield "## Against the baseline"
        yield _bullets(unexpected)
    if page.findings:
        yield "## Findings"
        if page.driver_beneath:
            yield text(page.driver_beneath)
    for finding in page.findings:
        yield from _finding(finding)
    yield from _rules(page)
    yield "## Environment"
    yield table(["Item", "Value"], ([text(key), text(value)] for key, value in page.environment()))


def _rules(page: Page) -> Iterator[str]:
    yield "## Rules"
    yield "The error is the worst of any case, as a share of its bound; up to 1 passes."
    yield _LEGEND
    rows = (
        [score.rule.id, score.rule.evidence, _cell(score), str(len(score.outcomes)), share_text(score.share)]
        for score in page.judged
    )
    yield table(["Rule", "Evidence", "Result", "Cases", "Error"], rows)
    disputed, undefined = page.scores("disputed"), page.scores("undefined")
    if disputed:
        yield "## Disputed rules"
        yield table(
            ["Rule", "Reading followed"], ([score.rule.id, text(page.reading(score))] for score in disputed)
        )
    if undefined:
        yield "## Undefined behaviour"
        yield "These are recorded. They fail only under `--strict`, where Windows is known to differ."
        yield table(
            ["Rule", "What happened"], ([score.rule.id, text(page.observation(score))] for score in undefined)
        )


def _finding(finding: ShownFinding) -> Iterator[str]:
    rule, example, entry = finding.record.rule, finding.quoted_case, finding.baseline_entry
    yield f'<a id="{finding.anchor}"></a>'
    yield f"### {finding.number}. {text(finding.title)}"
    facts = [(label, text(words)) for label, words in finding.facts]
    facts.append(("Rule", f"`{rule.id}` ({rule.evidence}). {text(clip(rule.statement, 2000))}"))
    facts += [("Sources", sources(rule)), ("Seen in", finding.extent)]
    if entry:
        facts.append(("Baseline", f"{text(entry.reason)} {text(entry.link)}".rstrip()))
    yield "\n".join(f"- **{label}:** {words}" for label, words in facts)
    if finding.listing:
        yield block(finding.listing, "c")
    if finding.nearest_pass:
        yield "The nearest case that passes differs in this:"
        yield block(finding.nearest_pass, "diff")
    if finding.program:
        yield f"[{finding.program_file}]({finding.program_file}) is a whole program, which needs no vblend."
    if finding.scene:
        yield f"To replay [the scene]({finding.scene_file}):"
        yield block(finding.replay_of_scene, "sh")
    yield "To check a fix on this finding's cases and its reproducer, with the results file of this run:"
    yield block(finding.replay, "sh")
    if example:
        lines = [example.case, clip(example.message, 2000)]
        if example.log:
            lines += ["The end of its log:", example.log]
        yield block("\n".join(lines))


def index(pages: Sequence[Page]) -> str:
    names = [f"[{text(page.title)}]({page.stem}.md)" for page in pages]
    overview = (
        [
            name,
            f"**{page.verdict}**: {text(page.headline)}",
            "; ".join(f"{device.device}: {device.verdict}" for device in page.devices),
            "; ".join(text(finding.explanation) for finding in page.findings),
            text(page.machine),
        ]
        for name, page in zip(names, pages, strict=True)
    )
    rows = ([rule, *map(_cell, scores)] for rule, scores in matrix(pages).items())
    parts = [
        "# vblend: rules by backend",
        table(["Backend", "Verdict", "Devices", "Findings", "Tested"], overview),
        _LEGEND,
        table(["Rule", *names], rows),
    ]
    return "\n\n".join(parts) + "\n"


def _cell(score: Score | None) -> str:
    if score is None:
        return "untested"
    return f"**{text(brief(score))}**" if score.status in DEVIATIONS else text(brief(score))


def _bullets(items: Iterable[str]) -> str:
    return "\n".join(f"- {text(clip(item))}" for item in items)
