"""The findings of a run."""

from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from vblend.cases.case import Case, Entry
from vblend.cases.ids import CaseId
from vblend.cases.rule import Rule
from vblend.diagnosis import words
from vblend.diagnosis.causes import Cause, Triage, find_causes, nothing_is_known
from vblend.diagnosis.failures import NO_RESULTS, Failure, failures_with_evidence, without_results
from vblend.diagnosis.figures import limb, mesh_figure
from vblend.diagnosis.names import Namer
from vblend.diagnosis.reproducers import Lead, Reproducer
from vblend.diagnosis.rules import rule_of
from vblend.diagnosis.trials import Trial, Trials, is_variation
from vblend.inputs.suite import known_rules
from vblend.inputs.traces.redact import holds_mesh, redacted
from vblend.protocol.connection import NoResults
from vblend.protocol.plugin import catalogue
from vblend.results import records
from vblend.results.records import Figure, Finding, Outcome
from vblend.results.summary import MISSTATED
from vblend.runner import describe
from vblend.runner.compare import WORST, Actual
from vblend.runner.judge import judge
from vblend.runner.session import Session
from vblend.text.wording import plural

_MAX_VERTICES = 2_000_000  # of the failing cases that are held in memory together
_DRAWING = 12  # calls of the backend, for one picture
_WITHHELD = "No reproducer is given, as none was found that does without the game's mesh."
_NO_RESULTS_REMARKS = {"crash": "The backend crashes", "timeout": "The backend hangs", "error": "This fails"}


class Diagnosis:
    def __init__(
        self,
        session: Session,
        rules: Mapping[str, Rule],
        entries: Iterable[Entry],
        outcomes: Sequence[Outcome],
        is_known: Callable[[Failure], bool] = nothing_is_known,
    ) -> None:
        """No finding is made of a failure that `is_known`."""
        self._session, self._rules, self._is_known = session, rules, is_known
        self._entries = {entry.id: entry for entry in entries}
        self._outcomes = {outcome.case: outcome for outcome in outcomes}
        self._trials = Trials(session)

    def findings(self, faults: Collection[str] | None = None) -> list[Finding]:
        """`faults` are the catalogue's names that may be given; with None, all of them."""
        if not self._failed:
            return []
        if faults is None:
            faults = [name for name, variant in catalogue().variants.items() if variant.rule]
        findings: list[Finding] = []
        for name, cause in self._named_causes(faults):
            findings.append(self._finding(cause, name, taken=[finding.cause for finding in findings]))
        return findings + list(self._without_cause())

    @property
    def causes(self) -> list[Cause]:
        return self._triage.causes

    def model_figures(self) -> Iterator[Figure]:
        """Of each model, the pose with the largest error."""
        judged = [outcome for outcome in self._outcomes.values() if outcome.share is not None]
        judged.sort(key=lambda outcome: (outcome.share, outcome.case))
        worst = {self._entries[outcome.case].model: outcome for outcome in judged}
        for outcome in (worst[model] for model in worst if model):
            case, actuals = self._results(outcome)
            if actuals and case.faces is not None:
                _, device, name = CaseId.parse(outcome.case)
                pose, draws = f"{device}/{name}", plural(len(case.draws), "draw")
                yield mesh_figure(case, actuals, f"{pose}, in {draws}: {outcome.status}.", case.faces)

    # What failed

    @cached_property
    def _failed(self) -> list[Trial]:
        """Judged by the oracle, so one whose file states a wrong number has no failures."""
        failed, vertices = [], 0
        for outcome in sorted(self._outcomes.values(), key=lambda outcome: (outcome.vertices, outcome.case)):
            if outcome.status in NO_RESULTS:
                case = self._session.build(self._entries[outcome.case])
                failed.append(Trial(case, (), [without_results(case, outcome.status, outcome.message)]))
            elif outcome.status == "fail" and not outcome.unlike_windows and vertices < _MAX_VERTICES:
                vertices += outcome.vertices
                case, actuals = self._results(outcome)
                if actuals:
                    failed.append(self._judged_by_oracle(case, actuals))
        return failed

    def _results(self, outcome: Outcome) -> tuple[Case, list[Actual]]:
        if outcome.case in self._session.failures:
            return self._session.failures[outcome.case]
        case = self._session.build(self._entries[outcome.case])
        try:
            return case, self._session.ask(case)
        except NoResults:
            return case, []

    def _judged_by_oracle(self, case: Case, actuals: Sequence[Actual]) -> Trial:
        if case.stated:
            case = replace(case, stated=dict.fromkeys(case.stated, ()))  # so that the same rows are judged
        return Trial(case, actuals, failures_with_evidence(case, actuals, self._session.settings.strict))

    # Why

    @cached_property
    def _triage(self) -> Triage:
        leads = [Lead(failure, trial.case.id) for trial in self._failed for failure in trial.failures]
        return find_causes(leads, self._trials, self._is_known)

    @cached_property
    def _namer(self) -> Namer:
        passed = {case for case, outcome in self._outcomes.items() if outcome.status == "pass"}
        return Namer(self._trials, self._failed, passed, self._triage.causes)

    def _named_causes(self, faults: Collection[str]) -> list[tuple[str | None, Cause]]:
        """Causes that one fault accounts for are one."""
        named: dict[str, Cause] = {}
        unnamed = []
        for cause, name in zip(self._triage.causes, self._namer.names(faults), strict=True):
            if name is None:
                unnamed.append(cause)
            else:
                named[name] = named[name].joined(cause) if name in named else cause
        return [*named.items(), *((None, cause) for cause in unnamed)]

    def _finding(self, cause: Cause, name: str | None, taken: Collection[str]) -> Finding:
        reproducer = cause.simplest
        identifier, title, hint = words.identifier(cause), words.title(cause), ""
        if name:
            variant = catalogue().variants[name]
            identifier, title, hint = name, variant.explanation, variant.hint
        stem, number = identifier, 1
        while identifier in taken:
            number += 1
            identifier = f"{stem}-{number}"
        record = self._record(reproducer)
        if record is None:
            hint = f"{hint} {_WITHHELD}".lstrip()
        self._trials.allow(_DRAWING)
        return Finding(
            cause=identifier,
            explanation=title,
            hint=hint,
            rule=known_rules()[rule_of(reproducer, self._session.hello)],
            cases=tuple(sorted(cause.cases)),
            named=bool(name),
            reproducer=record,
            figure=limb(reproducer.failure, self._trials),
            when=words.when(cause),
            instead=tuple(reproducer.behaviour.sentences),
            ran_out=reproducer.ran_out,
        )

    def _record(self, reproducer: Reproducer) -> records.Reproducer | None:
        """None if it would give away the mesh of a traced game."""
        failure, origin = reproducer.failure, reproducer.origin
        passing = reproducer.conditions.nearest_pass
        if self._entries[origin.case_id].private:
            public = self._without_mesh(failure)
            if public is None:
                return None
            failure = public
            if passing and holds_mesh(passing):
                passing = None
        return records.Reproducer(
            origin=(origin.failure.case.vertices + len(origin.failure.case.calls), origin.case_id),
            failing=records.Calls(failure.case.device, failure.case.calls),
            passing=records.Calls(passing.device, passing.calls) if passing else None,
            remark=_remark(failure),
            check=_check(failure),
        )

    def _without_mesh(self, failure: Failure) -> Failure | None:
        if not holds_mesh(failure.case):
            return failure
        check = _check(failure)
        case = redacted(failure.case, check.vertex if check else 0)
        trial = self._trials.on_a_new_device(case) if is_variation(case, of=failure.case) else None
        again = trial.last_failure if trial else None
        return again if again and again.is_like(failure) and not holds_mesh(case) else None

    def _without_cause(self) -> Iterator[Finding]:
        """The cases that no cause has taken. Any that are left after these are told by their status."""
        taken = {case for cause in self._triage.causes for case in cause.cases}
        misstated = [
            trial.case.id
            for trial in self._failed
            if not trial.failures
            and self._session.build(self._entries[trial.case.id]).stated
            and judge(trial.case, self._rules[trial.case.rule], trial.actuals).status == "pass"
        ]
        groups = (
            (
                MISSTATED,
                "the backend follows the rules, and the number stated in the file does not",
                "Run `vblend check` on the file.",
                misstated,
            ),
            (
                "irreproducible",
                "cases went wrong in the run, but not when their calls were made again on a new device",
                "Look for state that outlives a device, for uninitialised memory, or for a race.",
                [lead.case_id for lead in self._triage.irreproducible],
            ),
            (
                "undiagnosed",
                "the diagnosis ran out of backend calls before it came to these cases",
                "Fix the other findings first, or run these cases alone with -k.",
                [lead.case_id for lead in self._triage.left],
            ),
        )
        for cause, title, hint, group in groups:
            cases = tuple(case for case in dict.fromkeys(group) if case not in taken)
            taken.update(cases)
            if cases:
                yield Finding(cause, title, hint, self._rules[self._outcomes[cases[0]].rule], cases)


def _remark(failure: Failure) -> tuple[str, ...]:
    """What goes wrong at the last call."""
    if failure.answer is None:
        return (f"{_NO_RESULTS_REMARKS[failure.symptom]}: {failure.message}",)
    what, expected, actual = describe.deviation(failure.answer, failure.actual)
    heading = what[0].upper() + what[1:]
    if failure.site.is_draw:
        heading += ", in camera space"
    return f"{heading}:", f"expected {expected}", f"actual   {actual}"


def _check(failure: Failure) -> records.Check | None:
    """What a program has to compare to see the failure: one vector of a draw, or all of a query's result."""
    if failure.answer is None or failure.answer.parts.keys() != failure.actual.keys():
        return None
    answers = [failure.answer] if failure.is_reading else list(failure.case.expectations[-1])
    if not failure.site.is_draw:
        (key,) = failure.answer.parts
        vertex, rows = 0, slice(None)
    else:
        wrong = {key: ~part.admits(failure.actual[key]).all(1) for key, part in failure.answer.parts.items()}
        key = next(key for key in wrong if wrong[key].any())
        vertex = int(np.flatnonzero(wrong[key])[0])
        rows = slice(vertex, vertex + 1)
    acceptable = (
        (tuple(part.value[rows].ravel().tolist()), tuple(part.bound[rows].clip(max=WORST).ravel().tolist()))
        for part in (answer.parts[key] for answer in answers)
        if np.isfinite(part.bound[rows]).any() or not part.bound.size
    )
    return records.Check(key, vertex, tuple(dict.fromkeys(acceptable)))
