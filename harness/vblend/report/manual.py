"""The rules themselves, for reading."""

from collections.abc import Iterator, Sequence
from itertools import groupby

from vblend.inputs.scenes.script import Script
from vblend.inputs.specs import Example, Spec
from vblend.report.markdown import sources, table, text
from vblend.report.scene_text import call_lines
from vblend.runner import describe


def example_listing(spec: Spec, example: Example, script: Script) -> str:
    remarks = {
        index: [
            f"{name or 'expected'}: {key} {', '.join(describe.row(row) for row in numbers)}"
            for name, parts in literals.items()
            for key, (numbers, _) in parts.items()
        ]
        for index, literals in script.literals.items()
    }
    return "\n".join(call_lines(script.case("", spec.rule.id, example.devices[0]), remarks))


def rules(specs: Sequence[Spec]) -> str:
    return "\n\n".join(_rules(specs))


def _rules(specs: Sequence[Spec]) -> Iterator[str]:
    yield "# The rules"
    yield "Generated from `specs/` by `vblend rules --markdown`. `vblend rules RULE` shows whole examples."
    rows = (
        [f"[{spec.rule.id}](#{spec.rule.id.replace('.', '')})", spec.rule.evidence, text(spec.rule.title)]
        for spec in specs
    )
    yield table(["Rule", "Evidence", "Says"], rows)
    for topic, of_topic in groupby(specs, lambda spec: spec.topic):
        yield f"## {text(topic)}"
        for spec in of_topic:
            rule = spec.rule
            yield f"### {rule.id}"
            yield f"**{text(rule.title)}.** {text(rule.statement)} {text(rule.note)}".rstrip()
            yield "\n".join(f"- {line}" for line in _details(spec))


def _details(spec: Spec) -> Iterator[str]:
    rule = spec.rule
    for place, (name, words) in enumerate(rule.readings.items()):
        yield f"Reading `{name}`{' (preferred)' if place == 0 else ''}: {text(words)}"
    for example, _ in spec.examples:
        yield f"Example: {text(example.why)}"
    if rule.evidence in ("disputed", "undefined"):
        yield f"Windows: {text(rule.windows.says) if rule.windows else 'Nothing is known or reported.'}"
    if rule.runtimes:
        yield f"Seen: {text(rule.runtimes)}"
    yield f"Evidence: {rule.evidence}. {sources(rule)}"
    cases = len(spec.entries) or "none; `vblend check` enforces it"
    yield f"Needs: {', '.join(rule.needs) or 'nothing'}. Cases: {cases}."
