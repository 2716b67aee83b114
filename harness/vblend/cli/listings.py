"""vblend backends and vblend rules."""

import textwrap
from collections.abc import Iterator
from contextlib import closing

from tabulate import tabulate

from vblend.cases.rule import WHOLE_DRAW
from vblend.cli.console import progress, say, say_all
from vblend.errors import VblendError, suggest
from vblend.inputs.specs import Spec, builtin_specs
from vblend.jobs.recording import expand
from vblend.protocol.plugin import Catalogue, backend_class, installed
from vblend.report import manual
from vblend.report.page import machine
from vblend.runner.session import Session, Settings
from vblend.text.wording import plural


def backends() -> bool:
    for name in sorted(installed(), key=lambda name: (name != "numpy", name != "wgpu", name)):
        try:
            kind = backend_class(name)
            if issubclass(kind, Catalogue):
                say(
                    f"{name}:NAME",
                    f"    ready: {len(kind.variants)} variants of the reference; see `vblend audit --list`",
                )
            else:
                for spec in expand([f"{name}:all"]):
                    say(spec, textwrap.indent(_probe(spec), "    "))
        except VblendError as error:
            say(name, textwrap.indent(f"unavailable: {error}", "    "))
    say("exec:COMMAND", "    ready: any program that speaks the protocol")
    return True


def _probe(spec: str) -> str:
    try:
        if found := backend_class(spec).installation(spec.partition(":")[2]):
            return f"installed: {found}"
        with progress(f"trying {spec}", None), closing(Session(spec, Settings())) as session:
            return f"ready: {machine(session.hello)}"
    except VblendError as error:
        return "unavailable: " + str(error).removeprefix(f"{spec} cannot start: ")


def rules(rule: str | None, markdown: bool) -> bool:
    specs = builtin_specs()
    if rule == WHOLE_DRAW.id:
        say(f"{rule}: {WHOLE_DRAW.title}", "", WHOLE_DRAW.statement)
        return True
    if rule:
        specs = [spec for spec in specs if rule.lower() in (spec.rule.id, spec.rule.id.partition(".")[0])]
        if not specs:
            raise VblendError(
                f"no rule is named `{rule}`; {suggest(rule, [spec.rule.id for spec in builtin_specs()])}"
            )
    if markdown:
        say(manual.rules(specs))
    elif len(specs) == 1:
        say_all(_explained(specs[0]))
    else:
        rows = [[spec.rule.id, spec.rule.evidence, len(spec.entries), spec.rule.title] for spec in specs]
        say(tabulate(rows, ["rule", "evidence", "cases", "title"]), "", "`vblend rules RULE` explains one.")
    return True


def _explained(spec: Spec) -> Iterator[str]:
    rule = spec.rule
    yield f"{rule.id}: {rule.title}"
    readings = [
        f"Reading {name}{' (preferred)' * (not at)}: {words}"
        for at, (name, words) in enumerate(rule.readings.items())
    ]
    for paragraph in filter(None, [rule.statement, rule.note, *readings, rule.runtimes]):
        yield f"\n{textwrap.fill(paragraph, 100)}"
    yield f"\nEvidence: {rule.evidence}"
    yield from (f"  {each.title}: {each.url}" for each in rule.sources)
    yield f"Needs: {', '.join(rule.needs) or 'nothing'}"
    for example, script in spec.examples:
        yield f"\nExample: {example.why}"
        yield textwrap.indent(manual.example_listing(spec, example, script), "    ")
    how = (
        f"{plural(len(spec.entries), 'case')}: vblend run -k {rule.id}/"
        if spec.entries
        else "`vblend check` enforces it"
    )
    yield f"\n{how}\nStated at {spec.place.path}:{spec.place.line}"
