"""What a baseline explains in a soak.

A baseline lists cases of the suite, and a soak's cases are new. So the listed cases that still go wrong are
diagnosed, and a soak's failure is known if it meets the conditions of one of their findings.
"""

from collections.abc import Iterator, Sequence
from functools import cached_property

from msgspec.structs import replace

from vblend.cases.case import Entry, entry_of
from vblend.cases.reasons import WrongResult
from vblend.cases.rule import WHOLE_DRAW, Rule
from vblend.cases.stream import case_named
from vblend.diagnosis.causes import Cause, find_causes
from vblend.diagnosis.failures import Failure, failures_with_evidence, without_results
from vblend.diagnosis.findings import Diagnosis
from vblend.diagnosis.reproducers import Lead, Reproducer, is_instance_of
from vblend.diagnosis.trials import Trials
from vblend.inputs.suite import load_suite
from vblend.jobs.cases import run_case
from vblend.jobs.observer import Observer
from vblend.jobs.soak_workers import Judged
from vblend.report.reasons import worded
from vblend.results.baseline import in_force, is_listed, patterns_of
from vblend.results.records import DEVIATIONS, Expected, Outcome
from vblend.runner import describe
from vblend.runner.exchange import fitted
from vblend.runner.session import Session
from vblend.text.wording import plural


class KnownMistakes:
    def __init__(self, session: Session, expectations: Sequence[Expected], observer: Observer) -> None:
        self._session, self._expectations, self._observer = session, expectations, observer

    def explain(self, failure: Failure) -> bool:
        return any(cause.explains(failure) for cause in self._causes)

    def unexplained(self, verdict: Judged) -> Judged | None:
        """Return the verdict, told by its first failure that is not known, or None if all are known."""
        hello, outcome = self._session.hello, verdict.outcome
        listing = [entry for entry in self._expectations if outcome.case in patterns_of(entry)]
        if any(is_listed(outcome, entry) for entry in listing):
            return None
        case = fitted(verdict.case.build(hello), hello)
        if verdict.results:
            failures = failures_with_evidence(case, verdict.actuals, strict=False)
        else:
            failures = [without_results(case, outcome.status, outcome.message)]
        new = next((failure for failure in failures if not self._explains_once_shrunk(failure)), None)
        if new is None:
            return None
        if new.answer is None or outcome.status != "fail":
            return verdict
        state = new.site.state
        reason = WrongResult(state.index, describe.call(state), *describe.deviation(new.answer, new.actual))
        return replace(verdict, outcome=worded(replace(outcome, reason=reason)))

    def _explains_once_shrunk(self, failure: Failure) -> bool:
        causes, irreproducible, left = find_causes(
            [Lead(failure, failure.case.id)], Trials(self._session), self.explain
        )
        if irreproducible or left:
            return False
        return all(self._take_in(new) for cause in causes for new in cause.reproducers)

    def _take_in(self, new: Reproducer) -> bool:
        """Add a reproducer to the known cause that it shows again, if there is one."""
        for cause in self._causes:
            if any(is_instance_of(new, known) for known in cause.reproducers):
                cause.reproducers.append(new)
                return True
        return False

    @cached_property
    def _causes(self) -> list[Cause]:
        """These are found only when the soak first needs them, as that takes about as long as a run."""
        listed = list(self._listed())
        outcomes = []
        with self._observer.progress("running the baseline's cases", len(listed)) as advance:
            for done, (entry, rule) in enumerate(listed, 1):
                outcome = run_case(self._session, entry, rule)
                if any(is_listed(outcome, expected) for expected in in_force(self._expectations, outcome)):
                    outcomes.append(outcome)
                advance(done)
        rules = {rule.id: rule for _, rule in listed}
        with self._observer.progress("diagnosing them"):
            causes = Diagnosis(self._session, rules, [entry for entry, _ in listed], outcomes).causes
        cases = plural(sum(outcome.status in DEVIATIONS for outcome in outcomes), "listed case")
        self._observer.note(f"The baseline explains {plural(len(causes), 'mistake')}, found in {cases}.")
        return causes

    def _listed(self) -> Iterator[tuple[Entry, Rule]]:
        """Yield the cases of the suite, and those of earlier soaks, that are expected to deviate."""
        suite = load_suite()
        for entry in suite.entries:
            as_if = [Outcome(entry.id, entry.rule, status) for status in DEVIATIONS]
            covering = in_force(self._expectations, as_if[0])
            if any(is_listed(outcome, expected) for outcome in as_if for expected in covering):
                yield entry, suite.rules[entry.rule]
        hello = self._session.hello
        for expected in self._expectations:
            for soaked in filter(None, (case_named(pattern, hello) for pattern in patterns_of(expected))):
                yield entry_of(soaked.build(hello)), WHOLE_DRAW
