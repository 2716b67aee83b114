"""`vblend run --failed`: the cases that deviated in an earlier run, and the reproducers of its findings."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from vblend.cases.case import Case, entry_of
from vblend.cases.rule import SCENE_RULE, WHOLE_DRAW
from vblend.cases.stream import case_named
from vblend.diagnosis.trials import Trials
from vblend.errors import InputError, VblendError, suggest
from vblend.inputs.suite import Suite, load_suite
from vblend.inputs.traces.reading import Frames, Reading
from vblend.jobs.backends import expand
from vblend.protocol.plugin import EXEC
from vblend.results import store
from vblend.results.records import Finding
from vblend.results.since import Recheck
from vblend.results.summary import Results
from vblend.runner.session import Session, Settings
from vblend.text.wording import clip, shell

_ADVICE = "run this in the folder where that run was made, or name its files after the options"


class Failed(NamedTuple):
    """The values of --failed and --finding."""

    path: Path
    finding: str | None = None


class Rerun(NamedTuple):
    """What one backend is to run again."""

    earlier: Results
    findings: list[Finding]

    def suite(self, files: Sequence[Path], reading: Reading) -> Suite:
        """Return the cases of the findings. Files or frames that are given replace the earlier run's."""
        header, wanted = self.earlier.header, self._wanted_cases()
        if soaked := [case for case in (case_named(name, header.hello) for name in sorted(wanted)) if case]:
            entries = [entry_of(case.build(header.hello)) for case in soaked]
            return Suite({SCENE_RULE: WHOLE_DRAW}, entries, entries)
        if header.frames and not reading.frames:
            reading = reading._replace(frames=Frames.parse(header.frames))
        suite = load_suite(self.files(files), reading)
        chosen = [entry for entry in suite.chosen if entry.id in wanted]
        if not chosen:
            raise VblendError(
                f"no case that deviated can be found, such as {clip(min(wanted), 200)}; {_ADVICE}"
            )
        return replace(suite, chosen=chosen)

    def files(self, given: Sequence[Path]) -> Sequence[Path]:
        """Return the files that are given, or else those of the earlier run."""
        earlier = [Path(name) for name in self.earlier.header.files]
        for path in () if given else earlier:
            if not path.exists():
                raise InputError(path, None, f"was an input of the earlier run, and is not here; {_ADVICE}")
        return given or earlier

    def _wanted_cases(self) -> set[str]:
        """Return the ids of the cases to run again.

        One that also belongs to a finding that is not wanted would go on failing, so it is left out.
        """
        wanted = {case for finding in self.findings for case in finding.cases}
        others = [finding for finding in self.earlier.findings if finding not in self.findings]
        return wanted.difference(*(finding.cases for finding in others)) or wanted

    def rechecks(self, session: Session, suite: Suite) -> list[Recheck]:
        """Run the reproducer of each finding."""
        trials, run = Trials(session), {entry.id for entry in suite.entries}
        return [
            Recheck(
                finding, tuple(case for case in finding.cases if case in run), _reproduces(finding, trials)
            )
            for finding in self.findings
        ]


def _reproduces(finding: Finding, trials: Trials) -> bool | None:
    calls = finding.reproducer.failing if finding.reproducer else None
    if calls is None:
        return None
    case = Case(
        f"{SCENE_RULE}/{calls.device}/reproducer={finding.cause}", SCENE_RULE, calls.device, calls.calls
    )
    trial = trials.on_a_new_device(case) if case.states else None
    return any(not failure.is_excused for failure in trial.failures) if trial else None


def reruns(failed: Failed, backends: Sequence[str], settings: Settings) -> dict[str, Rerun]:
    """Return what there is to run again, by backend. With no `backends`, those of the earlier run."""
    runs = store.load_all([failed.path])
    paired = _paired(runs, expand(backends)) if backends else _with_own_backends(runs, failed.path, settings)
    chosen = {}
    for spec, earlier in paired.items():
        if findings := [finding for finding in earlier.findings if failed.finding in (None, finding.cause)]:
            chosen[spec] = Rerun(earlier, findings)
    if not chosen and failed.finding is not None:
        causes = [finding.cause for earlier in paired.values() for finding in earlier.findings]
        advice = suggest(failed.finding, causes) if causes else "it has no findings at all"
        raise InputError(failed.path, None, f"has no finding `{failed.finding}`; {advice}")
    unfinished = next((earlier.incomplete for earlier in paired.values() if earlier.incomplete), "")
    if not chosen and unfinished:
        raise InputError(failed.path, None, f"has no case that deviates, but {unfinished}; run it all again")
    return chosen


def _paired(runs: Sequence[Results], specs: Sequence[str]) -> dict[str, Results]:
    """Give each backend its earlier results: the only ones that there are, or else those of its name."""
    if len(runs) == 1:
        return dict.fromkeys(specs, runs[0])
    by_backend = _by_backend(runs)
    for spec in specs:
        if spec not in by_backend:
            raise VblendError(
                f"--failed holds the results of several backends, but none of {spec}; name one file"
            )
    return {spec: by_backend[spec] for spec in specs}


def _with_own_backends(runs: Sequence[Results], path: Path, settings: Settings) -> dict[str, Results]:
    """Return the earlier results by their own backends, for a command that names none.

    Results may come from anyone, so this refuses those that would choose a command, a Wine or an address.
    """
    for results in runs:
        header = results.header
        if not results.findings:
            continue
        is_command = header.backend.partition(":")[0] == EXEC
        if is_command or (header.options and not settings.options):
            words = shell(["-b", header.backend, *header.options])
            cause = "vblend takes no command, Wine or address from a file"
            raise InputError(path, None, f"was made with `{words}`. As {cause}, give those options again")
    return _by_backend(runs)


def _by_backend(runs: Sequence[Results]) -> dict[str, Results]:
    ((backend, count),) = Counter(results.header.backend for results in runs).most_common(1)
    if count > 1:
        raise VblendError(f"--failed holds {count} runs of {backend}; name one file")
    return {results.header.backend: results for results in runs}
