"""What every form of a report says of one finding, before any markup."""

import difflib
import textwrap
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path

from vblend.cases.case import Case
from vblend.cases.rule import SCENE_RULE
from vblend.d3d import apis
from vblend.report.c.listing import listing
from vblend.report.c.program import program
from vblend.report.file_names import slug
from vblend.report.machine import machine, on_devices
from vblend.report.scene_text import call_lines, scene_text
from vblend.results import store
from vblend.results.records import Calls, Expected, Finding, Outcome, Reproducer
from vblend.results.summary import Results
from vblend.text.wording import clip, plural, printable, shell

WRITTEN_BY_VBLEND = "written by vblend"  # in the first line of a reproducer
_FIRST_LINE = f"A reproducer {WRITTEN_BY_VBLEND}."
_COMMENT_WIDTH = 105
_MAX_DIFFERENCE = 24  # lines
_MAX_LINE = 200
_DIFF_HEADER_LINES = 3


@dataclass(frozen=True)
class ShownFinding:
    """A finding in its report. `stem` and `folder` are those of the report's files."""

    number: int
    record: Finding
    results: Results
    stem: str
    folder: Path

    @property
    def explanation(self) -> str:
        return apis.spelled(self._api, self.record.explanation)

    @property
    def title(self) -> str:
        return _capitalised(self.explanation)

    @property
    def _api(self) -> apis.Api:
        return self.results.header.hello.api

    @property
    def anchor(self) -> str:
        return f"finding-{slug(self.record.cause)}"

    @cached_property
    def outcomes(self) -> list[Outcome]:
        return [self.results.by_case[case] for case in self.record.cases if case in self.results.by_case]

    @property
    def extent(self) -> str:
        """Such as `39 cases, on the hardware and mixed devices`."""
        own = {outcome.device for outcome in self.outcomes}
        devices = [device for device in self.results.by_device if device in own]
        words = plural(len(self.record.cases), "case")
        if devices:
            words += f", {on_devices(devices)}"
        return f"{words}; known to the baseline" if self.is_known else words

    @property
    def is_known(self) -> bool:
        return self.results.is_known(self.record)

    @property
    def facts(self) -> list[tuple[str, str]]:
        """Labelled sentences: when it happens, what the backend does, and what to do about it."""
        record, facts = self.record, []
        if record.when:
            facts.append(("When", _capitalised("; or when ".join(record.when)) + "."))
        if record.instead:
            facts.append(("Instead", " ".join(record.instead)))
        if record.named:
            facts.append(("Known as", f"{record.cause}, a fault of the catalogue that behaves the same."))
        if record.hint:
            facts.append(("To fix", record.hint))
        if not record.rule.source_for(self._api):
            facts.append(
                ("Assumed", f"No source states the rule for Direct3D {self._api}; it is carried over from 9.")
            )
        if record.ran_out:
            facts.append(("Note", record.limit or "A limit on calls of the backend cut the diagnosis short."))
        return [(label, apis.spelled(self._api, words)) for label, words in facts]

    @cached_property
    def _example(self) -> Outcome | None:
        """The case that the reproducer was shrunk from, or else the first."""
        _, origin = self._reproducer.origin
        origins = [outcome for outcome in self.outcomes if outcome.case == origin]
        return next(iter(origins or self.outcomes), None)

    @property
    def quoted_case(self) -> Outcome | None:
        """A case that is shown with its message, because it has a log or there is no reproducer."""
        example = self._example
        return example if example and (example.log or not self.listing) else None

    @property
    def baseline_entry(self) -> Expected | None:
        return self.results.baseline_matches[self._example.case].known if self._example else None

    # The reproducer

    @cached_property
    def _reproducer(self) -> Reproducer:
        """An empty one if the finding has none."""
        return self.record.reproducer or Reproducer(origin=(0, ""))

    @cached_property
    def listing(self) -> str:
        reproducer = self._reproducer
        if not reproducer.failing:
            return reproducer.listing
        remark = [apis.spelled(self._api, line) for line in reproducer.remark]
        return listing(_case(reproducer.failing), self._api, remark)

    @cached_property
    def scene(self) -> str:
        reproducer = self._reproducer
        if not reproducer.failing:
            return reproducer.scene
        return scene_text(_case(reproducer.failing), [_FIRST_LINE, f"{self.title}."], reproducer.remark)

    @cached_property
    def program(self) -> str:
        reproducer = self._reproducer
        if not reproducer.failing:
            return ""
        rule = self.record.rule
        paragraphs = [
            f"{self.title}.",
            *(f"{label}: {words}" for label, words in self.facts if label in ("When", "Instead", "Assumed")),
            f"Rule: {rule.statement} ({(rule.source_for(self._api) or rule.sources[0]).url})",
            f"Seen on: {machine(self.results.header.hello)}",
        ]
        heading = [_FIRST_LINE, ""]
        for paragraph in map(printable, paragraphs):
            heading += textwrap.wrap(
                paragraph, _COMMENT_WIDTH, break_long_words=False, break_on_hyphens=False
            )
        readback = self.results.header.hello.readback(reproducer.failing.device)
        case = replace(_case(reproducer.failing), readback=readback)
        return program(case, self._api, reproducer.check, heading, Path(self.program_file).name)

    @property
    def nearest_pass(self) -> str:
        """How the nearest case that passes differs from the reproducer, as a diff of their scenes."""
        reproducer = self._reproducer
        if not (reproducer.failing and reproducer.passing):
            return ""
        failing, passing = _scene_lines(reproducer.failing), _scene_lines(reproducer.passing)
        diff = list(difflib.unified_diff(failing, passing, n=len(failing), lineterm=""))
        lines = [f"{line[0]} {line[1:]}" for line in diff[_DIFF_HEADER_LINES:]]
        if len(lines) > _MAX_DIFFERENCE:
            lines = [line for line in lines if not line.startswith(" ")][:_MAX_DIFFERENCE]
        return "\n".join(lines)

    @property
    def scene_file(self) -> str:
        return f"{self.stem}/{slug(self.record.cause)}.yaml"

    @property
    def program_file(self) -> str:
        return f"{self.stem}/{slug(self.record.cause)}.c"

    @property
    def files(self) -> dict[str, str]:
        """The text of each file of the reproducer, by its path within the report's folder."""
        files = {self.scene_file: self.scene, self.program_file: self.program}
        return {path: text for path, text in files.items() if text}

    def path_of(self, file: str) -> str:
        return _as_typed(self.folder / file)

    @property
    def replay(self) -> str:
        """The command that checks a fix: it runs this finding's cases again, and its reproducer."""
        suffix = store.SUFFIX if self.results.missing is None else store.MERGED
        results = self.results.path or self.folder / f"{self.stem}{suffix}"
        return shell([*self._run, "--failed", _as_typed(results), "--finding", self.record.cause])

    @property
    def replay_of_scene(self) -> str:
        """The command that runs the reproducer alone, and so needs no results file."""
        strict = ["--strict"] if self.results.header.strict else []
        return shell([*self._run, *strict, "--out", self.path_of("replay"), self.path_of(self.scene_file)])

    @property
    def _run(self) -> list[str]:
        header = self.results.header
        return ["vblend", "run", "-b", header.backend, *header.options]


def _as_typed(path: Path) -> str:
    """Return a path as a user in the current folder would type it."""
    here = Path.cwd()
    return str(path.relative_to(here) if path.is_relative_to(here) else path)


def _capitalised(words: str) -> str:
    return words[:1].upper() + words[1:]


def _case(calls: Calls) -> Case:
    return Case("reproducer", SCENE_RULE, calls.device, calls.calls)


def _scene_lines(calls: Calls) -> list[str]:
    """Without the dash that starts a call, which a diff would make ambiguous."""
    lines = (clip(line.replace("- ", "", 1), _MAX_LINE) for line in call_lines(_case(calls), {}))
    return [f"device: {calls.device}", *lines]
