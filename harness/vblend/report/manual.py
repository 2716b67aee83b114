"""The rules themselves, for reading."""

from collections.abc import Iterator, Sequence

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
    yield table(
        ["Rule", "Evidence", "Says"],
        (
            [f"[{each.id}](#{each.id.replace('.', '')})", each.evidence, text(each.title)]
            for each in (spec.rule for spec in specs)
        ),
    )
    topic = None
    for spec in specs:
        rule = spec.rule
        if topic != (topic := spec.topic):
            yield f"## {text(topic)}"
        yield f"### {rule.id}"
        yield f"**{text(rule.title)}.** {text(rule.statement)} {text(rule.note)}".rstrip()
        lines = [
            f"Reading `{name}`{' (preferred)' * (not at)}: {text(words)}"
            for at, (name, words) in enumerate(rule.readings.items())
        ]
        lines += [f"Example: {text(example.why)}" for example, _ in spec.examples]
        lines += [f"Seen: {text(rule.runtimes)}"] * bool(rule.runtimes)
        lines.append(f"Evidence: {rule.evidence}. {sources(rule)}")
        cases = len(spec.entries) or "none; `vblend check` enforces it"
        lines.append(f"Needs: {', '.join(rule.needs) or 'nothing'}. Cases: {cases}.")
        yield "\n".join(f"- {line}" for line in lines)
