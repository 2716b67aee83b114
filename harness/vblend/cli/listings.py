"""What `vblend backends` and `vblend rules` print."""

import textwrap
from collections.abc import Iterator

from tabulate import tabulate

from vblend.cases.rule import WHOLE_DRAW
from vblend.cli.console import Console, say, say_all
from vblend.inputs.specs import Spec
from vblend.jobs.backends import survey
from vblend.jobs.rules import find_specs
from vblend.report import manual
from vblend.text.wording import plural

_LINE_LENGTH = 100


def show_backends() -> bool:
    for spec, state, detail in survey(Console()):
        say(spec, textwrap.indent(f"{state}: {detail}", "    "))
    return True


def show_rules(name: str | None, markdown: bool) -> bool:
    if name == WHOLE_DRAW.id:
        say(f"{name}: {WHOLE_DRAW.title}", "", WHOLE_DRAW.statement)
        return True
    specs = find_specs(name)
    if markdown:
        say(manual.rules(specs))
    elif len(specs) == 1:
        say_all(_explanation(specs[0]))
    else:
        rows = [[spec.rule.id, spec.rule.evidence, len(spec.entries), spec.rule.title] for spec in specs]
        say(tabulate(rows, ["rule", "evidence", "cases", "title"]), "", "`vblend rules RULE` explains one.")
    return True


def _explanation(spec: Spec) -> Iterator[str]:
    rule = spec.rule
    yield f"{rule.id}: {rule.title}"
    readings = [
        f"Reading {name} (preferred): {text}" if index == 0 else f"Reading {name}: {text}"
        for index, (name, text) in enumerate(rule.readings.items())
    ]
    for paragraph in filter(None, [rule.statement, rule.note, *readings, rule.runtimes]):
        yield f"\n{textwrap.fill(paragraph, _LINE_LENGTH)}"
    yield f"\nEvidence: {rule.evidence}"
    yield from (f"  {source.title}: {source.url}" for source in rule.sources)
    yield f"Needs: {', '.join(rule.needs) or 'nothing'}"
    for example, script in spec.examples:
        yield f"\nExample: {example.why}"
        yield textwrap.indent(manual.example_listing(spec, example, script), "    ")
    if spec.entries:
        yield f"\n{plural(len(spec.entries), 'case')}: vblend run -k {rule.id}/"
    else:
        yield "\n`vblend check` enforces it"
    yield f"Stated at {spec.place.path}:{spec.place.line}"
