"""The rules and cases of a run, and the choice among them."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from fnmatch import fnmatchcase
from functools import cached_property
from pathlib import Path

from vblend.cases.case import Case, Entry, entry_of
from vblend.cases.ids import in_any_frame
from vblend.cases.rule import SCENE_RULE, WHOLE_DRAW, Rule
from vblend.errors import InputError, VblendError, suggest
from vblend.inputs.kinds import Scene, Vectors, files_in, read_input
from vblend.inputs.models.model import Model
from vblend.inputs.models.pack import entries_of
from vblend.inputs.models.sample import describe_sample
from vblend.inputs.scenes.buffers import sendable
from vblend.inputs.scenes.script import Script
from vblend.inputs.specs import Spec, builtin_specs, distinct
from vblend.inputs.traces.reading import WHOLE, Frames, Reading, Trace, refuse_frames_without_trace
from vblend.inputs.traces.sample import sample
from vblend.results.baseline import Baseline
from vblend.text.wording import printable

_MAX_SHARDS = 10_000
# They count as one file, since each holds one topic, and a backend need not have the caps for every topic.
_VECTORS = "the files of vectors"


@dataclass(frozen=True)
class Suite:
    rules: dict[str, Rule]  # the total that a score is out of
    available: list[Entry]
    chosen: list[Entry]  # in all shards together
    shard: tuple[int, int] = (1, 1)
    samples: dict[Path, str] = field(default_factory=dict)  # which poses of a model or draws of a trace
    empty_traces: dict[str, str] = field(default_factory=dict)  # for each trace that gave no case, why
    files: Sequence[Path] = ()  # as they were given
    frames: Frames | None = None

    @cached_property
    def entries(self) -> list[Entry]:
        """What this run has to do."""
        number, shards = self.shard
        return self.chosen[number - 1 :: shards]

    @property
    def notes(self) -> tuple[str, ...]:
        """What a reader of the results must know of how the chosen cases were made."""
        models = {entry.model for entry in self.chosen}
        return *(note for path, note in self.samples.items() if path in models), *self.empty_traces.values()

    def matching(self, patterns: Sequence[str]) -> "Suite":
        """The cases that any pattern matches: as a whole id, or else anywhere in it, with * and ? wild."""
        if not patterns:
            return self
        ids = [entry.id for entry in self.chosen]
        wanted: set[str] = set()
        for pattern in patterns:
            glob = f"*{pattern.strip().lower()}*"
            found = [pattern] if pattern in ids else [name for name in ids if fnmatchcase(name.lower(), glob)]
            found = found or [name for name in ids if fnmatchcase(name, in_any_frame(pattern))]
            if not found:
                raise VblendError(
                    f"no case matches `{pattern}`; {suggest(pattern, self.rules)} (`vblend rules`)"
                )
            wanted.update(found)
        return replace(self, chosen=[entry for entry in self.chosen if entry.id in wanted])

    def sharded(self, shard: tuple[int, int]) -> "Suite":
        return replace(self, shard=shard)


def parse_shard(text: str) -> tuple[int, int]:
    number, _, shards = text.partition("/")
    if not (number.isdecimal() and shards.isdecimal() and 1 <= int(number) <= int(shards) <= _MAX_SHARDS):
        raise VblendError(f"a shard is I/N with I from 1 to N, such as 2/4; not `{text}`")
    return int(number), int(shards)


def known_rules() -> dict[str, Rule]:
    return {spec.rule.id: spec.rule for spec in builtin_specs()} | {SCENE_RULE: WHOLE_DRAW}


def load_suite(paths: Sequence[Path] = (), reading: Reading = WHOLE) -> Suite:
    """The cases of the files, or with none the built-in suite."""
    inputs = {path: read_input(path) for path in files_in(paths)}
    refuse_frames_without_trace(reading, any(isinstance(read, Trace) for read in inputs.values()))
    given = [spec for read in inputs.values() if isinstance(read, list) for spec in read]
    specs = distinct(given) if inputs else builtin_specs()
    rules = _rules_of(specs)
    entries = [entry for spec in specs for entry in _from(spec.place.path if inputs else "", spec.entries)]
    samples, empty_traces = {}, {}
    for spec in given:  # the tests check the built-in ones
        for example, script in spec.examples:
            if not example.refused:
                admit(script.case("", spec.rule.id, "hardware"), script, spec.place.path)
    for path, read in inputs.items():  # before any trace, which may take minutes to read
        if isinstance(read, Scene):
            admit(read.case, read.script, path)
    for path, read in inputs.items():
        if isinstance(read, Vectors):
            rules = _rules_of(builtin_specs()) | rules | {rule.id: rule for rule in read.rules}
            entries += _from(_VECTORS, (entry_of(case)._replace(since=read.edition) for case in read.cases))
        elif isinstance(read, Model):
            rules[SCENE_RULE] = WHOLE_DRAW
            entries += _from(path, entries_of(read))
            samples[path] = f"{printable(path.name)}: {describe_sample(read.skeleton)}"
        elif isinstance(read, Trace):
            rules[SCENE_RULE] = WHOLE_DRAW
            drawn, samples[path] = sample(read, reading)
            entries += _from(path, drawn)
            if not drawn:
                empty_traces[printable(str(path))] = samples[path]
        elif isinstance(read, Scene):
            rules[read.case.rule] = rule_of(read.case, path, known_rules() | rules)
            entries += _from(path, [entry_of(sendable(read.case, path))])
    if not entries:
        baselines = any(isinstance(read, Baseline) for read in inputs.values())
        hint = "; a file of expectations goes after --expect" if baselines else ""
        raise VblendError("; ".join([f"these files hold no case to run{hint}", *empty_traces.values()]))
    # What an undefined case does to a backend is undefined too, so nothing that counts comes after one.
    entries = sorted(_with_distinct_ids(entries), key=lambda entry: rules[entry.rule].evidence == "undefined")
    return Suite(
        rules,
        entries,
        entries,
        samples=samples,
        empty_traces=empty_traces,
        files=paths,
        frames=reading.frames,
    )


def _from(file: Path | str, entries: Iterable[Entry]) -> list[Entry]:
    name = printable(str(file))
    return [entry._replace(file=name) for entry in entries]


def rule_of(scene: Case, path: Path, rules: dict[str, Rule]) -> Rule:
    if scene.rule not in rules:
        raise InputError(path, None, f"unknown rule `{scene.rule}`; {suggest(scene.rule, rules)}")
    return rules[scene.rule]


def _rules_of(specs: list[Spec]) -> dict[str, Rule]:
    return {spec.rule.id: spec.rule for spec in specs if spec.entries}


def admit(case: Case, script: Script, path: Path) -> None:
    """Refuse calls that no backend could be given, or that would not be what the file says."""
    advice = "; `vblend check` lists every problem"
    if script.mismatches:
        message, line = min(script.mismatches.items(), key=lambda mismatch: mismatch[1])
        raise InputError(path, line, message + advice)
    for index, violation in case.violations:
        if violation.undefined == "call":
            raise InputError(path, script.lines[index], f"{violation.message}: {violation.fix}{advice}")


def _with_distinct_ids(entries: list[Entry]) -> list[Entry]:
    """Files of one name may come from several folders, so a repeated id gets ~2, ~3 and so on."""

    def renamed(entry: Entry, case_id: str) -> Entry:
        return entry._replace(id=case_id, build=lambda caps: replace(entry.build(caps), id=case_id))

    seen: Counter[str] = Counter()
    distinct_entries = []
    for entry in entries:
        seen[entry.id] += 1
        copy = seen[entry.id]
        distinct_entries.append(entry if copy == 1 else renamed(entry, f"{entry.id}~{copy}"))
    return distinct_entries
