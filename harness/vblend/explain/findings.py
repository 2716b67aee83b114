"""A run's deviations, grouped by cause, each with its reproducer."""

import contextlib
import time
from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace

import msgspec
import numpy as np

from vblend.backend.link import Unanswered
from vblend.backend.plugin import catalogue
from vblend.cases.case import Case, Entry
from vblend.cases.rules import Rule
from vblend.d3d.constants import Transform
from vblend.explain import figures
from vblend.explain.diagnose import Diagnosis, diagnose, without
from vblend.explain.imitate import Evidence, Guess, Match, imitate, match
from vblend.explain.listing import listing
from vblend.explain.probe import probes
from vblend.explain.scene_text import scene_text
from vblend.explain.shrink import is_sound, shrink
from vblend.files.text import plural
from vblend.results.records import Figure, Finding, Outcome, Reproducer
from vblend.results.summary import MISSTATED, by_status
from vblend.runner import describe
from vblend.runner.compare import Actual
from vblend.runner.exchange import excuse
from vblend.runner.judge import fit, judge
from vblend.runner.session import Session
from vblend.suite import WHOLE_DRAW, known_rules

SHRINK_SECONDS, ALL_SHRINK_SECONDS = 8.0, 40.0
UNEXPLAINED = "unexplained"
_WHOLE = 2000  # cases; a run of fewer is not evidence enough
_MOST_EVIDENCE = 2_000_000  # vertices held in memory, of the failing and of the passing cases
Cause = Callable[[Case, Sequence[Actual]], bool]  # whether a failure is still for the same reason


class Explainer:
    def __init__(self, session: Session, rules: Mapping[str, Rule], entries: Sequence[Entry]) -> None:
        self.session, self.rules = session, rules
        self.entries = {entry.id: entry for entry in entries}
        self.deadline = 0.0

    def findings(self, outcomes: Sequence[Outcome]) -> Iterator[Finding]:
        failed = [outcome for outcome in outcomes if outcome.status == "fail"]
        shares = {outcome.case: outcome.share or 0 for outcome in failed}
        groups: dict[str, list[Evidence]] = {"misstated": [], "disfavoured": [], "wrong": []}
        for evidence in self._evidence(failed):
            if actuals := self.session.failures.get(evidence.case.id) or self._ask(evidence.case):
                evidence = replace(evidence, actuals=actuals)
                groups[_kind_of(evidence, shares[evidence.case.id])].append(evidence)
        diagnosis = self._diagnose(groups["wrong"], outcomes)
        self.deadline = time.monotonic() + ALL_SHRINK_SECONDS
        for name in diagnosis.causes:
            yield self._named(name, diagnosis)
        if group := diagnosis.unexplained:
            hint = "Start from the reproducer: all that it still holds is needed to fail."
            finding = _finding(UNEXPLAINED, "no catalogued fault fits these results", hint, group)
            yield self._reproduced(
                finding, group, lambda *seen: not diagnosis.causes or not self._fits(diagnosis.guess, *seen)
            )
        if group := groups["disfavoured"]:
            words = (
                "a disputed rule is read in a way that --strict refuses",
                "Follow the rule's first reading.",
            )
            yield self._reproduced(_finding("other-reading", *words, group), group, lambda *seen: True)
        if group := groups["misstated"]:
            words = (
                "the backend follows the rules, and the number stated in the file does not",
                "Run `vblend check` on the file.",
            )
            yield _finding(MISSTATED, *words, group)
        if crashed := [outcome for outcome in outcomes if outcome.status == "crash"]:
            yield self._crash(by_status(crashed, self.rules), list(self._evidence(crashed)))

    def model_figures(self, outcomes: Sequence[Outcome]) -> Iterator[Figure]:
        """Of each model, the pose with the largest error."""
        poses = [each for each in outcomes if each.share is not None and self.entries[each.case].model]
        poses.sort(key=lambda outcome: (outcome.share, outcome.case))
        for outcome in {self.entries[each.case].model: each for each in poses}.values():
            case = self.session.build(self.entries[outcome.case])
            if case.faces is not None and (actuals := self._ask(case)):
                draws = plural(len(case.draws), "draw")
                caption = f"{outcome.case.partition('/')[2]}, in {draws}: {outcome.status}."
                yield figures.figure(case, self.rules[case.rule], actuals, caption, case.faces)

    def _diagnose(self, failing: list[Evidence], outcomes: Sequence[Outcome]) -> Diagnosis:
        if not failing:
            return Diagnosis((), {}, set(), [])
        passing = list(self._evidence([outcome for outcome in outcomes if outcome.status == "pass"]))
        more_failing, more_passing = (
            probes(self.session, self.entries) if len(outcomes) < _WHOLE else ([], [])
        )
        found = diagnose(self.session.hello, failing + more_failing, passing + more_passing)
        own = set(failing)
        causes = {name: [each for each in cases if each in own] for name, cases in found.causes.items()}
        return found._replace(
            causes={name: cases for name, cases in causes.items() if cases},
            unexplained=[each for each in found.unexplained if each in own],
        )

    def _evidence(self, outcomes: Sequence[Outcome]) -> Iterator[Evidence]:
        total = 0
        for outcome in sorted(outcomes, key=lambda each: (each.vertices, each.case)):
            if total < _MOST_EVIDENCE:
                total += outcome.vertices
                yield Evidence(self.session.build(self.entries[outcome.case]), self.rules[outcome.rule])

    def _ask(self, case: Case) -> list[Actual] | None:
        with contextlib.suppress(Unanswered):
            return None if excuse(case, WHOLE_DRAW, self.session.hello) else self.session.ask(case)
        return None

    def _fits(self, guess: Guess, case: Case, actuals: Sequence[Actual]) -> bool:
        return match(case, imitate(guess, self.session.hello, case), actuals) is not Match.NO

    def _named(self, name: str, diagnosis: Diagnosis) -> Finding:
        variant, group, guess = catalogue().variants[name], diagnosis.causes[name], diagnosis.guess
        hint = variant.hint
        if name in diagnosis.partial:
            hint += " Only some paths have this mistake: other cases that it would break pass."
        if diagnosis.unexplained:
            hint += " Some failures stay unexplained, so the mistake may be wider than this one."
        finding = _finding(name, variant.explanation, hint, group)
        finding = msgspec.structs.replace(
            finding, named=True, rule=known_rules().get(variant.rule, finding.rule)
        )
        others = {
            each.case.id for other, cases in diagnosis.causes.items() if other != name for each in cases
        }
        own = [each for each in group if each.case.id not in others] or group

        def is_cause(case: Case, actuals: Sequence[Actual]) -> bool:
            return self._fits(guess, case, actuals) and not self._fits(without(guess, name), case, actuals)

        return self._reproduced(finding, own, is_cause)

    def _reproduced(self, finding: Finding, group: list[Evidence], is_cause: Cause) -> Finding:
        origin = min(group, key=lambda each: _rank(each, finding))
        strict = self.session.settings.strict
        # The scene must replay with no other file, under a rule that needs no more caps than it does.
        rule = origin.rule if origin.rule.id in known_rules() and origin.rule.readings else WHOLE_DRAW

        def failure(case: Case) -> list[Actual] | None:
            actuals = self._ask(case)
            return (
                actuals
                if actuals and judge(case, rule, actuals, strict).status == "fail" and is_cause(case, actuals)
                else None
            )

        whole = Case(origin.case.id, rule.id, origin.case.device, origin.case.calls, origin.case.fresh)

        def shows(case: Case) -> bool:
            actuals = failure(case)
            # That a vertex vanishes under a matrix that was never set would convince nobody.
            vanished = any(np.isnan(each["positions"]).any() for each in actuals or () if "positions" in each)
            return bool(actuals) and not (vanished and _has_unset(case) and not _has_unset(whole))

        small = self._shrunk(whole, shows)
        for case in (replace(small, fresh=True), replace(whole, fresh=True)):
            if actuals := failure(case):
                reproducer = _reproducer(finding, origin, case, _remarks(case, rule, actuals, strict))
                figure = figures.limb(case, rule, self._ask) if is_sound(case) else None
                return msgspec.structs.replace(finding, reproducer=reproducer, figure=figure)
        return finding

    def _crash(self, finding: Finding, group: list[Evidence]) -> Finding:
        def crashes(case: Case) -> bool:
            try:
                _ = excuse(case, WHOLE_DRAW, self.session.hello) or self.session.ask(case)
            except Unanswered as trouble:
                return trouble.status == "crash"
            return False

        origin = min(group, key=lambda each: _rank(each, finding))
        case = Case("reproducer", WHOLE_DRAW.id, origin.case.device, origin.case.calls)
        self.session.close()
        if not crashes(case):
            return finding
        case = self._shrunk(case, crashes)
        remarks = {len(case.calls) - 1: ["The backend crashes."]}
        return msgspec.structs.replace(finding, reproducer=_reproducer(finding, origin, case, remarks))

    def _shrunk(self, case: Case, shows: Callable[[Case], bool]) -> Case:
        return shrink(case, shows, min(self.deadline, time.monotonic() + SHRINK_SECONDS))


def _kind_of(evidence: Evidence, share: float) -> str:
    case, rule, actuals = evidence.case, evidence.rule, evidence.actuals
    if share <= 1 and judge(case, rule, actuals).status != "fail":
        return "disfavoured"
    unstated = case.stated and judge(case.with_calls(list(case.calls)), rule, actuals).status == "pass"
    return "misstated" if unstated else "wrong"


def _has_unset(case: Case) -> bool:
    indexed = (draw for draw in case.draws.values() if draw.state.indexed)
    return any(
        draw.used[-1] and Transform.WORLD + draw.used[-1] not in draw.state.transforms for draw in indexed
    )


def _rank(evidence: Evidence, finding: Finding) -> tuple[int, str]:
    """Small cases first, and among them those of the finding's own rule."""
    own = finding.named and evidence.rule.id == finding.rule.id
    return evidence.case.vertices + len(evidence.case.calls) + 100 * (not own), evidence.case.id


def _finding(cause: str, explanation: str, hint: str, group: list[Evidence]) -> Finding:
    most = Counter(sorted(each.rule.id for each in group)).most_common(1)[0][0]
    rule = next(each.rule for each in group if each.rule.id == most)
    return Finding(cause, explanation, hint, rule, tuple(sorted(each.case.id for each in group)))


def _remarks(case: Case, rule: Rule, actuals: Sequence[Actual], strict: bool) -> dict[int, list[str]]:
    remarks = {}
    for expectation, actual in zip(case.expectations, actuals, strict=True):
        if fit(expectation, actual, rule).fails(strict):
            what, expected, found = describe.deviation(expectation.preferred, actual)
            space = ", in camera space" * ("positions" in actual)
            remarks[expectation.state.index] = [
                f"{what[0].upper()}{what[1:]}{space}:",
                f"expected {expected}",
                f"actual   {found}",
            ]
    return remarks


def _reproducer(finding: Finding, origin: Evidence, case: Case, remarks: dict[int, list[str]]) -> Reproducer:
    title = f"{finding.cause}: {finding.explanation}"
    return Reproducer(_rank(origin, finding), listing(case, remarks), scene_text(case, title, remarks))
