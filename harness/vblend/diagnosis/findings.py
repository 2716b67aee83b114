"""The findings of a run."""

from collections import Counter
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from functools import cached_property

from vblend.cases.case import Case, Entry
from vblend.cases.ids import CaseId
from vblend.cases.rule import Rule
from vblend.diagnosis import words
from vblend.diagnosis.failures import (
    NO_RESULTS,
    Failure,
    without_results,
    without_stated_results,
    wrong_results,
)
from vblend.diagnosis.figures import limb, mesh_figure
from vblend.diagnosis.isolation import MEASURING
from vblend.diagnosis.measurements import measure
from vblend.diagnosis.mistakes import Mistake, Reproducer
from vblend.diagnosis.names import Namer
from vblend.diagnosis.publishing import published
from vblend.diagnosis.remarks import explained_remarks
from vblend.diagnosis.rules import rule_of
from vblend.diagnosis.sorting import ALL_MISTAKES, Sorter
from vblend.diagnosis.trials import COSTS, Trial, Trials
from vblend.oracle.readings import PREFERRED
from vblend.protocol.connection import NoResults
from vblend.protocol.plugin import catalogue
from vblend.results.records import Figure, Finding, Outcome
from vblend.results.summary import FLAKY, MISSTATED
from vblend.runner.compare import Actual
from vblend.runner.judge import judge
from vblend.runner.session import Session
from vblend.text.wording import plural

_KEPT_BYTES = 256 << 20  # of the failing cases that a fault's name is held against
_WAITING_BYTES = 64 << 20  # of the cases whose failures are sorted last
_FAILURES_OF_A_CASE = 16  # that are looked into; the rest of a long case mostly repeats them
_DRAWING = 12  # calls of the backend, for one picture
_WITHHELD = "No reproducer is given, as none was found that does without the game's mesh."
_TIMEOUT = "If the backend is only slow, raise --timeout."
# The id, the title and the hint for the cases that have no cause.
_WITHOUT_CAUSE = {
    MISSTATED: (
        "the backend follows the rules, and the number stated in the file does not",
        "Run `vblend check` on the file.",
    ),
    "flaky": FLAKY,
    "undiagnosed": (
        f"these cases were not diagnosed, as other findings took all {ALL_MISTAKES:,} calls of the backend",
        f"Fix those first, or run these cases alone with -k. {COSTS}",
    ),
}


class Diagnosis:
    def __init__(
        self,
        session: Session,
        rules: Mapping[str, Rule],
        entries: Iterable[Entry],
        outcomes: Sequence[Outcome],
        known: Sequence[Reproducer] = (),
    ) -> None:
        """No finding is made of a mistake that one of the `known` reproducers shows."""
        self._session, self._rules, self._known = session, rules, known
        self._entries = {entry.id: entry for entry in entries}
        self._outcomes = {outcome.case: outcome for outcome in outcomes}
        self._trials = Trials(session)
        self._kept: list[Trial] = []
        self._kept_bytes = 0
        self._without_cause: dict[str, list[str]] = {cause: [] for cause in _WITHOUT_CAUSE}

    def findings(self, faults: Collection[str] | None = None) -> list[Finding]:
        """`faults` are the catalogue's names that may be given; with None, all of them."""
        mistakes = [
            mistake
            for mistake in self.sorter.mistakes
            if not any(own in self._known for own in mistake.reproducers)
        ]
        if faults is None and mistakes:
            faults = [name for name, variant in catalogue().variants.items() if variant.rule]
        remarks = explained_remarks(self.sorter, self._rules, self._remarkable()) if mistakes else {}
        findings: list[Finding] = []
        for name, mistake in self._named(mistakes, faults or ()):
            own = {case for case, owner in remarks.items() if owner in mistake.reproducers} - mistake.cases
            findings.append(self._finding(mistake, name, own, taken=[finding.cause for finding in findings]))
        return findings + list(self._findings_without_cause())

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
    def sorter(self) -> Sorter:
        """Sort every failure, the smallest case first. One case at a time is held in memory.

        Queries wait until the draws are done, as they often only repeat what a draw shows.
        """
        sorter, queries, waiting_bytes = Sorter(self._trials, self._known), [], 0
        for outcome in sorted(self._outcomes.values(), key=lambda outcome: (outcome.vertices, outcome.case)):
            for failure in self._failures(outcome):
                if (failure.site.is_draw and not failure.reading) or waiting_bytes > _WAITING_BYTES:
                    self._sort(sorter, failure, outcome)
                else:
                    queries.append((failure, outcome))
                    waiting_bytes += failure.case.footprint
        for failure, outcome in queries:
            self._sort(sorter, failure, outcome)
        sorter.regroup()
        return sorter

    def _sort(self, sorter: Sorter, failure: Failure, outcome: Outcome) -> None:
        fate = sorter.sort(failure, outcome.case)
        if fate != "sorted":
            self._without_cause[fate].append(outcome.case)

    def _failures(self, outcome: Outcome) -> list[Failure]:
        """List what is wrong in a case by the oracle, which does not heed the numbers that a file states."""
        if outcome.status in NO_RESULTS:
            return [
                without_results(
                    self._session.build(self._entries[outcome.case]), outcome.status, outcome.message
                )
            ]
        if outcome.status == "flaky":
            self._without_cause["flaky"].append(outcome.case)
        if outcome.status != "fail" or self._rules[outcome.rule].evidence == "undefined":
            return []
        stated, actuals = self._results(outcome)
        case = without_stated_results(stated)
        wrong = wrong_results(case, actuals, self._session.settings.strict) if actuals else ()
        failures = [failure for failure in wrong if not failure.is_excused]
        if not failures:
            is_misstated = actuals and judge(stated, self._rules[case.rule], actuals).status == "fail"
            self._without_cause[MISSTATED if is_misstated else "flaky"].append(outcome.case)
        elif not self._kept or self._kept_bytes + case.footprint <= _KEPT_BYTES:
            self._kept_bytes += case.footprint
            self._kept.append(Trial(case, actuals))
        return failures if self._known else failures[:_FAILURES_OF_A_CASE]

    def _remarkable(self) -> Iterator[tuple[Outcome, Case, list[Actual]]]:
        """Yield the cases that differ from Windows or follow another reading than the preferred one."""
        for outcome in self._outcomes.values():
            if outcome.unlike_windows or not PREFERRED.issuperset(outcome.readings):
                yield outcome, *self._results(outcome)

    def _results(self, outcome: Outcome) -> tuple[Case, list[Actual]]:
        if outcome.case in self._session.failures:
            return self._session.failures[outcome.case]
        case = self._session.build(self._entries[outcome.case])
        try:
            return case, self._session.ask(case) if outcome.vertices or outcome.status == "fail" else []
        except NoResults:
            return case, []

    # Why

    def _named(
        self, mistakes: Sequence[Mistake], faults: Collection[str]
    ) -> list[tuple[str | None, Mistake]]:
        """Give each mistake the catalogued fault that predicts its results. Those with the same are one."""
        statuses = {case: outcome.status for case, outcome in self._outcomes.items()}
        namer = Namer(self._trials, self._kept, statuses, self.sorter.mistakes)
        named: dict[str, Mistake] = {}
        unnamed = []
        for mistake, name in zip(mistakes, namer.names(mistakes, faults), strict=True):
            if name is None:
                unnamed.append(mistake)
            else:
                named[name] = (
                    Mistake([*named[name].reproducers, *mistake.reproducers]) if name in named else mistake
                )
        return [*named.items(), *((None, mistake) for mistake in unnamed)]

    def _finding(
        self, mistake: Mistake, name: str | None, remarks: set[str], taken: Collection[str]
    ) -> Finding:
        reproducer = mistake.simplest
        self._trials.allow(MEASURING)
        measured = measure(mistake, self._trials)
        identifier, title = words.identifier(mistake), words.title(mistake, measured)
        hints = [_TIMEOUT] if reproducer.failure.symptom == "timeout" else []
        if name:
            variant = catalogue().variants[name]
            identifier, title, hints = name, variant.explanation, [variant.hint]
        stem, number = identifier, 1
        while identifier in taken:
            number += 1
            identifier = f"{stem}-{number}"
        record = published(reproducer, self._entries[reproducer.origin[1]].private, self._trials)
        failing = {case for case in remarks if self._outcomes[case].status == "fail"}  # as under --strict
        self._trials.allow(_DRAWING)
        return Finding(
            cause=identifier,
            explanation=title,
            hint=" ".join(hints if record else [*hints, _WITHHELD]),
            rule=rule_of(mistake, measured, self._rules, self._shares(mistake.cases), self._session.hello),
            cases=tuple(sorted(mistake.cases | failing)),
            named=bool(name),
            reproducer=record,
            figure=limb(reproducer.failure, self._trials),
            when=words.when(mistake),
            instead=tuple(words.instead(mistake, measured)),
            ran_out=bool(reproducer.limit),
            limit=reproducer.limit,
            also_explains=tuple(sorted(remarks - failing)),
        )

    def _shares(self, cases: Collection[str]) -> dict[str, float]:
        """Return, for each rule that has one of these cases, what share of its cases they are."""
        total = Counter(outcome.rule for outcome in self._outcomes.values())
        own = Counter(self._outcomes[case].rule for case in sorted(cases))
        return {rule: count / total[rule] for rule, count in own.items()}

    def _findings_without_cause(self) -> Iterator[Finding]:
        """Group the cases that no mistake accounts for. Any that are left after these go by their status."""
        taken = {case for mistake in self.sorter.mistakes for case in mistake.cases}
        for cause, group in self._without_cause.items():
            cases = tuple(sorted(set(group) - taken))
            taken.update(cases)
            if cases:
                title, hint = _WITHOUT_CAUSE[cause]
                has_timeouts = any(self._outcomes[case].status == "timeout" for case in cases)
                hint = f"{hint} {_TIMEOUT}" if has_timeouts else hint
                yield Finding(cause, title, hint, self._rules[self._outcomes[cases[0]].rule], cases)
