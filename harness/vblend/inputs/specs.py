"""Rules, as spec files state them. docs/specs.md has the format."""

from dataclasses import dataclass
from functools import cache, partial
from pathlib import Path
from typing import Annotated, Any

from msgspec import Meta, Struct

from vblend.cases.case import Case, Entry
from vblend.cases.conditions import TOPICS
from vblend.cases.generate import generate
from vblend.cases.recipe import Family, Recipe, expand
from vblend.cases.rule import Edition, Rule, Text
from vblend.cases.transition_calls import transition_calls
from vblend.cases.transitions import Transition, Transitions
from vblend.d3d.calls import Caps, DeviceKind
from vblend.errors import suggest
from vblend.inputs.scenes import pasted_c
from vblend.inputs.scenes.script import Script, read_script
from vblend.oracle.readings import DISPUTES
from vblend.text.document import Node
from vblend.text.files import read_text
from vblend.text.typed import Verbatim, check_version, one_or_more, read

VERSION = 1
_Source = Script | Recipe | Transition  # what a case is made from


class Example(Struct, frozen=True, forbid_unknown_fields=True):
    why: Text
    calls: Verbatim
    device: DeviceKind | tuple[DeviceKind, ...] = ("hardware", "software")
    refused: bool = False  # shows what `vblend check` refuses, and runs on no backend
    since: Edition = 1
    new_device: bool = False

    @property
    def devices(self) -> tuple[DeviceKind, ...]:
        return one_or_more(self.device)


class RuleSpec(Rule, frozen=True, kw_only=True, forbid_unknown_fields=True):
    examples: Annotated[tuple[Example, ...], Meta(min_length=1)]
    cases: tuple[Family, ...] = ()
    transitions: tuple[Transitions, ...] = ()
    new_device: bool = False
    since: Edition = 1

    def __post_init__(self) -> None:
        if self.evidence != "disputed" and self.readings:
            raise ValueError("only a disputed rule has `readings`")
        if self.evidence == "disputed" and tuple(self.readings) not in DISPUTES.values():
            known = "; ".join(", ".join(readings) for readings in DISPUTES.values())
            raise ValueError(f"`readings` must be one of the sets that the oracle knows, in order: {known}")


class SpecFile(Struct, frozen=True, forbid_unknown_fields=True):
    """A vblend spec file."""

    topic: Text
    rules: Annotated[tuple[RuleSpec, ...], Meta(min_length=1)]
    version: int = VERSION
    since: Edition = 1
    shared: Verbatim = None  # a place for YAML anchors


@dataclass(frozen=True)
class Spec:
    """A rule with its cases, and its place in its file."""

    rule: Rule
    topic: str
    place: Node
    examples: list[tuple[Example, Script]]
    entries: list[Entry]
    families: list[tuple[Any, Node]]  # each Family, with its place


@cache
def builtin_specs() -> list[Spec]:
    package = Path(__file__).resolve().parent.parent
    installed = package / "specs"
    folder = installed if installed.is_dir() else package.parent.parent / "specs"
    paths = sorted(path for path in folder.iterdir() if path.suffix.lower() in (".yaml", ".yml"))
    return distinct([spec for path in paths for spec in read_specs(pasted_c.parse(read_text(path), path))])


def distinct(specs: list[Spec]) -> list[Spec]:
    """The same specs, once it is clear that no two have one id."""
    seen: dict[str, Node] = {}
    for spec in specs:
        first = seen.setdefault(spec.rule.id, spec.place)
        if first is not spec.place:
            spec.place.fail(f"the rule {spec.rule.id} is already stated at {first.path}:{first.line}")
    return specs


def read_specs(root: Node) -> list[Spec]:
    check_version(root, VERSION)
    file = read(root, SpecFile)
    return [_spec(rule, file, node) for rule, node in zip(file.rules, _items(root, "rules"), strict=True)]


def _items(mapping: Node, key: str) -> list[Node]:
    node = mapping.get(key)
    return node.items() if node else []


def _check_topics(rule: Node) -> None:
    for item in _items(rule, "explains"):
        words = item.items() if item.is_list else [item]
        if not words:
            item.fail("an empty list would explain every finding; name a topic, such as `Reset`")
        for word in words:
            if word.text() not in TOPICS:
                word.fail(f"`{word.text()}` is no topic of a finding; {suggest(word.text(), sorted(TOPICS))}")


def _spec(stated: RuleSpec, file: SpecFile, place: Node) -> Spec:
    rule = Rule(**{name: getattr(stated, name) for name in Rule.__struct_fields__})
    _check_topics(place)
    # What an undefined case does to a device is undefined too.
    fresh = stated.new_device or rule.evidence == "undefined"
    entries: dict[str, Entry] = {}

    def add(
        node: Node,
        device: DeviceKind,
        name: str,
        source: _Source,
        core: bool,
        since: int,
        is_fresh: bool = fresh,
    ) -> None:
        case_id = f"{rule.id}/{device}/{name}"
        if case_id in entries:
            fix = "list it once" if isinstance(source, Transition) else "give this entry a `label`"
            node.fail(f"two cases would have the id {case_id}; {fix}")
        build = partial(_build, case_id, rule.id, device, source, is_fresh)
        entries[case_id] = Entry(
            case_id, rule.id, device, build, core, since=max(file.since, stated.since, since)
        )

    examples = [(example, read_script(example.calls)) for example in stated.examples]
    for number, (example, script) in enumerate(examples, 1):
        if not (script.literals or example.refused or rule.evidence == "undefined"):
            example.calls.fail("a worked example must `expect` some result in literal numbers")
        if not example.refused:
            for device in example.devices:
                add(
                    example.calls,
                    device,
                    f"example={number}",
                    script,
                    True,
                    example.since,
                    fresh or example.new_device,
                )
    families: list[tuple[Any, Node]] = list(zip(stated.cases, _items(place, "cases"), strict=True))
    for family, node in families:
        try:
            for device, name, recipe in expand(family):
                add(node, device, name, recipe, family.core, family.since)
        except ValueError as error:
            node.fail(str(error))
    for wanted, node in zip(stated.transitions, _items(place, "transitions"), strict=True):
        try:
            for device, transition in wanted.expand():
                # A piece of state that is added later brings its cases in its own edition.
                since = max(wanted.since, transition.subject.piece.since.edition)
                add(node, device, transition.name, transition, False, since)
        except ValueError as error:
            node.fail(str(error))
    return Spec(rule, file.topic, place, examples, list(entries.values()), families)


def _build(case_id: str, rule: str, device: DeviceKind, source: _Source, fresh: bool, caps: Caps) -> Case:
    if isinstance(source, Script):
        return source.case(case_id, rule, device, fresh)
    if isinstance(source, Transition):
        return Case(case_id, rule, device, transition_calls(case_id, device, source), fresh)
    return Case(case_id, rule, device, generate(case_id, source), fresh)
