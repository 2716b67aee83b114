"""The rules and cases of a run, and the choice among them."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from fnmatch import fnmatchcase
from functools import cached_property
from pathlib import Path

from vblend.cases.case import Case, Entry, entry_of
from vblend.cases.rule import SCENE_RULE, WHOLE_DRAW, Rule
from vblend.errors import InputError, VblendError, suggest
from vblend.inputs.gltf.model import Model
from vblend.inputs.gltf.pack import entries_of
from vblend.inputs.kinds import Scene, Vectors, files_in, read_input
from vblend.inputs.scenes.script import Script
from vblend.inputs.specs import Spec, builtin_specs, distinct
from vblend.oracle.preconditions import violations


@dataclass(frozen=True)
class Suite:
    rules: dict[str, Rule]  # the total that a score is out of
    available: list[Entry]
    chosen: list[Entry]  # in all shards together
    shard: tuple[int, int] = (1, 1)

    @cached_property
    def entries(self) -> list[Entry]:
        """What this run has to do."""
        number, shards = self.shard
        return self.chosen[number - 1 :: shards]

    @property
    def universe(self) -> list[tuple[str, str]]:
        """The id and rule of every case that a baseline may speak of."""
        builtin = (entry for spec in builtin_specs() for entry in spec.entries)
        return list({entry.id: entry.rule for entry in (*builtin, *self.available)}.items())

    def narrowed(self, keep: Callable[[Entry], bool]) -> "Suite":
        return replace(self, chosen=list(filter(keep, self.chosen)))

    def matching(self, patterns: Sequence[str]) -> "Suite":
        """The cases that any pattern matches: as a whole id, or else anywhere in it, with * and ? wild."""
        ids = [entry.id for entry in self.chosen]
        wanted: set[str] = set()
        for pattern in patterns:
            glob = f"*{pattern.strip().lower()}*"
            found = [pattern] if pattern in ids else [each for each in ids if fnmatchcase(each.lower(), glob)]
            if not found:
                raise VblendError(
                    f"no case matches `{pattern}`; {suggest(pattern, self.rules)} (`vblend rules`)"
                )
            wanted.update(found)
        return self.narrowed(lambda entry: entry.id in wanted) if patterns else self

    def sharded(self, text: str) -> "Suite":
        number, _, shards = text.partition("/")
        if not (number.isdecimal() and shards.isdecimal() and 1 <= int(number) <= int(shards) <= 10_000):
            raise VblendError(f"a shard is I/N with I from 1 to N, such as 2/4; not `{text}`")
        return replace(self, shard=(int(number), int(shards)))


def known_rules() -> dict[str, Rule]:
    return {spec.rule.id: spec.rule for spec in builtin_specs()} | {SCENE_RULE: WHOLE_DRAW}


def load_suite(paths: Iterable[Path] = ()) -> Suite:
    """The cases of the files, or with none the built-in suite."""
    inputs = [(path, read_input(path)) for path in files_in(paths)]
    specs = (
        distinct([spec for _, each in inputs if isinstance(each, list) for spec in each])
        if inputs
        else builtin_specs()
    )
    rules = _rules_of(specs)
    entries = [entry for spec in specs for entry in spec.entries]
    for spec in specs:
        for example, script in spec.examples:
            if not example.refused:
                admit(script.case("", spec.rule.id, "hardware"), script, spec.place.path)
    for path, each in inputs:
        if isinstance(each, Vectors):
            rules = _rules_of(builtin_specs()) | rules | {rule.id: rule for rule in each.rules}
            entries += map(entry_of, each.cases)
        elif isinstance(each, Model):
            rules[SCENE_RULE] = WHOLE_DRAW
            entries += entries_of(each)
        elif isinstance(each, Scene):
            admit(each.case, each.script, path)
            rules[each.case.rule] = rule_of(each.case, path, known_rules() | rules)
            entries.append(entry_of(each.case))
    if not entries:
        raise VblendError("these files hold no case to run")
    # What an undefined case does to a backend is undefined too, so nothing that counts comes after one.
    entries = sorted(_with_distinct_ids(entries), key=lambda entry: rules[entry.rule].evidence == "undefined")
    return Suite(rules, entries, entries)


def rule_of(scene: Case, path: Path, rules: dict[str, Rule]) -> Rule:
    if scene.rule not in rules:
        raise InputError(path, None, f"unknown rule `{scene.rule}`; {suggest(scene.rule, rules)}")
    return rules[scene.rule]


def _rules_of(specs: list[Spec]) -> dict[str, Rule]:
    return {spec.rule.id: spec.rule for spec in specs if spec.entries}


def admit(case: Case, script: Script, path: Path) -> None:
    """Refuse calls that no backend could be given, or that would not be what the file says."""
    advice = "; `vblend check` lists every problem"
    for message, line in script.mismatches.items():
        raise InputError(path, line, message + advice)
    for index, draw in case.draws.items():
        for violation in violations(draw):
            if violation.undefined == "call":
                raise InputError(path, script.lines[index], f"{violation.message}: {violation.fix}{advice}")


def _with_distinct_ids(entries: list[Entry]) -> list[Entry]:
    """Files of one name may come from several folders."""

    def renamed(entry: Entry, case_id: str) -> Entry:
        return entry._replace(id=case_id, build=lambda caps: replace(entry.build(caps), id=case_id))

    seen: dict[str, int] = {}
    distinct_entries = []
    for entry in entries:
        seen[entry.id] = seen.get(entry.id, 0) + 1
        distinct_entries.append(
            entry if seen[entry.id] == 1 else renamed(entry, f"{entry.id}~{seen[entry.id]}")
        )
    return distinct_entries
