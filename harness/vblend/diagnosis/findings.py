"""A run's deviations, grouped by cause."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

from vblend.cases.case import Case, Entry
from vblend.cases.rule import Rule
from vblend.diagnosis.diagnose import Diagnosis, diagnose, without
from vblend.diagnosis.figures import figure
from vblend.diagnosis.imitate import Evidence, Guess, imitate, match
from vblend.diagnosis.probe import probes
from vblend.diagnosis.reproduce import Reproducing, answers
from vblend.inputs.suite import known_rules
from vblend.protocol.plugin import catalogue
from vblend.results.records import Figure, Finding, Outcome
from vblend.results.summary import MISSTATED, by_status
from vblend.runner.compare import Actual
from vblend.runner.judge import judge
from vblend.runner.session import Session
from vblend.text.wording import plural

_UNEXPLAINED, _OTHER_READING = "unexplained", "other-reading"
# The explanation and the hint of each cause that is no catalogued fault.
_WORDS = {
    _UNEXPLAINED: (
        "no catalogued fault fits these results",
        "Start from the reproducer: all that it still holds is needed to fail.",
    ),
    _OTHER_READING: ("a disputed rule is read in a way that --strict refuses", "Follow its first reading."),
    MISSTATED: (
        "the backend follows the rules, and the number stated in the file does not",
        "Run `vblend check` on the file.",
    ),
}
# Evidence enough is so many cases that fail and so many that pass, or about the whole suite.
_ENOUGH, _WHOLE = 20, 2000
_MOST_EVIDENCE = 2_000_000  # vertices held in memory, of the failing and of the passing cases


class Explainer:
    def __init__(self, session: Session, rules: Mapping[str, Rule], entries: Sequence[Entry]) -> None:
        self.session, self.rules = session, rules
        self.entries = {entry.id: entry for entry in entries}

    def findings(self, outcomes: Sequence[Outcome]) -> Iterator[Finding]:
        shares = {outcome.case: outcome.share or 0 for outcome in outcomes}
        groups: dict[str, list[Evidence]] = defaultdict(list)
        for evidence in self._evidence(outcomes, "fail"):
            case = evidence.case
            if actuals := self.session.failures.get(case.id) or answers(self.session, case):
                evidence = replace(evidence, actuals=actuals)
                groups[_cause_of(evidence, shares[case.id])].append(evidence)
        diagnosis = self._diagnose(groups[_UNEXPLAINED], outcomes)
        reproducing = Reproducing(self.session)
        for name in diagnosis.causes:
            yield self._named(name, diagnosis, reproducing)
        if group := diagnosis.unexplained:
            yield reproducing.failure(
                _unnamed(_UNEXPLAINED, group),
                group,
                lambda *seen: not (diagnosis.causes and self._fits(diagnosis.guess, *seen)),
            )
        if group := groups[_OTHER_READING]:
            yield reproducing.failure(_unnamed(_OTHER_READING, group), group)
        if group := groups[MISSTATED]:
            yield _unnamed(MISSTATED, group)
        if crashed := [outcome for outcome in outcomes if outcome.status == "crash"]:
            yield reproducing.crash(by_status(crashed, self.rules), list(self._evidence(crashed, "crash")))

    def model_figures(self, outcomes: Sequence[Outcome]) -> Iterator[Figure]:
        """Of each model, the pose with the largest error."""
        poses = [each for each in outcomes if each.share is not None and self.entries[each.case].model]
        poses.sort(key=lambda outcome: (outcome.share, outcome.case))
        for outcome in {self.entries[each.case].model: each for each in poses}.values():
            case = self.session.build(self.entries[outcome.case])
            if case.faces is not None and (actuals := answers(self.session, case)):
                draws = plural(len(case.draws), "draw")
                caption = f"{outcome.case.partition('/')[2]}, in {draws}: {outcome.status}."
                yield figure(case, self.rules[case.rule], actuals, caption, case.faces)

    def _evidence(self, outcomes: Sequence[Outcome], status: str) -> Iterator[Evidence]:
        total = 0
        for outcome in sorted(outcomes, key=lambda each: (each.vertices, each.case)):
            if outcome.status == status and total < _MOST_EVIDENCE:
                total += outcome.vertices
                yield Evidence(self.session.build(self.entries[outcome.case]), self.rules[outcome.rule])

    def _diagnose(self, failing: list[Evidence], outcomes: Sequence[Outcome]) -> Diagnosis:
        if not failing:
            return Diagnosis((), {}, set(), [])
        passing = list(self._evidence(outcomes, "pass"))
        enough = min(len(failing), len(passing)) >= _ENOUGH or len(outcomes) >= _WHOLE
        wrong, right = ([], []) if enough else probes(self.session, self.entries)
        found = diagnose(self.session.hello, failing + wrong, passing + right)
        own = set(failing)
        causes = {name: [each for each in cases if each in own] for name, cases in found.causes.items()}
        return found._replace(
            causes={name: cases for name, cases in causes.items() if cases},
            unexplained=[each for each in found.unexplained if each in own],
        )

    def _fits(self, guess: Guess, case: Case, actuals: Sequence[Actual]) -> bool:
        return bool(match(case, imitate(guess, self.session.hello, case), actuals))

    def _named(self, name: str, diagnosis: Diagnosis, reproducing: Reproducing) -> Finding:
        variant, group, guess = catalogue().variants[name], diagnosis.causes[name], diagnosis.guess
        hint = variant.hint
        if name in diagnosis.partial:
            hint += " Only some paths have this mistake: other cases that it would break pass."
        if diagnosis.unexplained:
            hint += " Some failures stay unexplained, so the mistake may be wider than this one."
        finding = Finding(
            name, variant.explanation, hint, known_rules()[variant.rule], _ids(group), named=True
        )
        shared = {each for other, cases in diagnosis.causes.items() if other != name for each in cases}
        return reproducing.failure(
            finding,
            [each for each in group if each not in shared] or group,
            lambda *seen: self._fits(guess, *seen) and not self._fits(without(guess, name), *seen),
        )


def _cause_of(evidence: Evidence, share: float) -> str:
    """As far as can be told without the catalogue."""
    case, rule, actuals = evidence.case, evidence.rule, evidence.actuals
    if share <= 1 and judge(case, rule, actuals).status != "fail":
        return _OTHER_READING
    by_oracle = case.stated and judge(case.with_calls(list(case.calls)), rule, actuals).status
    return MISSTATED if by_oracle == "pass" else _UNEXPLAINED


def _unnamed(cause: str, group: list[Evidence]) -> Finding:
    counts = Counter(each.rule.id for each in group)
    rule = max((each.rule for each in group), key=lambda rule: (counts[rule.id], rule.id))
    return Finding(cause, *_WORDS[cause], rule, _ids(group))


def _ids(group: list[Evidence]) -> tuple[str, ...]:
    return tuple(sorted(each.case.id for each in group))
