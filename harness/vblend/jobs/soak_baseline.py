"""What a baseline explains in a soak.

A baseline lists cases of the suite, and a soak's cases are new. So the listed cases that still go wrong are
diagnosed, and a soak's failure is known if it belongs to one of their findings.
"""

from collections.abc import Iterator, Sequence
from functools import cached_property

from msgspec.structs import replace

from vblend.cases.case import Entry, entry_of
from vblend.cases.rule import WHOLE_DRAW, Rule
from vblend.cases.stream import case_named
from vblend.diagnosis.failures import Failure, without_results, wrong_results
from vblend.diagnosis.findings import Diagnosis
from vblend.diagnosis.mistakes import Reproducer
from vblend.diagnosis.sorting import Sorter
from vblend.inputs.suite import load_suite
from vblend.jobs.cases import run_case
from vblend.jobs.observer import Observer
from vblend.jobs.soak_workers import Judged
from vblend.report.reasons import worded
from vblend.results.baseline import in_force, is_listed, patterns_of
from vblend.results.records import DEVIATIONS, Expected, Outcome
from vblend.runner.exchange import fitted
from vblend.runner.judge import wrong_result
from vblend.runner.session import Session
from vblend.text.wording import plural


class KnownMistakes:
    def __init__(self, session: Session, expectations: Sequence[Expected], observer: Observer) -> None:
        self._session, self._expectations, self._observer = session, expectations, observer

    @property
    def reproducers(self) -> list[Reproducer]:
        """The reproducers of the mistakes that the baseline lists, including those found by the soak."""
        sorter, listed = self._diagnosed
        known = [mistake for mistake in sorter.mistakes if not listed.isdisjoint(mistake.reproducers)]
        return [reproducer for mistake in known for reproducer in mistake.reproducers]

    def unexplained(self, verdict: Judged) -> Judged | None:
        """Return the verdict, told by its first failure that is not known, or None if all are known."""
        hello, outcome = self._session.hello, verdict.outcome
        listing = [entry for entry in self._expectations if outcome.case in patterns_of(entry)]
        if any(is_listed(outcome, entry) for entry in listing):
            return None
        case = fitted(verdict.case.build(hello), hello)
        if verdict.results:
            wrong = wrong_results(case, verdict.actuals, strict=False)
            failures = [failure for failure in wrong if not failure.is_excused]
        else:
            failures = [without_results(case, outcome.status, outcome.message)]
        new = next((failure for failure in failures if not self._is_known(failure)), None)
        if new is None:
            return None
        if new.answer is None or outcome.status != "fail":
            return verdict
        reason = wrong_result(case, new.site.state, new.answer, new.actual)
        return replace(verdict, outcome=worded(replace(outcome, reason=reason)))

    def _is_known(self, failure: Failure) -> bool:
        sorter, _ = self._diagnosed
        sorter.renew_budget()
        is_sorted = sorter.sort(failure, "") == "sorted"
        return is_sorted and len(self.reproducers) == len(sorter.reproducers)

    @cached_property
    def _diagnosed(self) -> tuple[Sorter, frozenset[Reproducer]]:
        """Diagnose the baseline's cases. That takes about as long as a run, so it waits for a failure."""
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
            sorter = Diagnosis(self._session, rules, [entry for entry, _ in listed], outcomes).sorter
        cases = plural(sum(outcome.status in DEVIATIONS for outcome in outcomes), "listed case")
        self._observer.note(
            f"The baseline explains {plural(len(sorter.mistakes), 'mistake')}, found in {cases}."
        )
        return sorter, frozenset(sorter.reproducers)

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
