"""Gives the results of a case their verdict."""

from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np
from msgspec.structs import replace

from vblend.cases.case import Case
from vblend.cases.reasons import Gap, NothingDefined, Observed, Reason, WrongResult
from vblend.cases.rule import SCENE_RULE, Rule
from vblend.d3d.calls import StageDraw
from vblend.d3d.layout import Array
from vblend.d3d.state import State
from vblend.oracle.expect import Answer, Expectation
from vblend.oracle.readings import PREFERRED
from vblend.results.records import Outcome, Status
from vblend.runner import describe
from vblend.runner.compare import Actual, is_defined, row_shares, worst
from vblend.runner.editions import edition_of_failure, edition_of_pass
from vblend.runner.evidence import gap_in_evidence
from vblend.runner.unjudged import unjudged

Tally = Callable[[Array], None]  # is given the share of every vertex judged


class Fit(NamedTuple):
    """The acceptable answer that is nearest to a result."""

    answer: Answer
    shares: Array  # of each row
    share: float  # the largest of those
    readings: frozenset[str] = frozenset()  # that the result follows, of those that the rule is about

    def fails(self, strict: bool) -> bool:
        follows_only_other_readings = bool(self.readings) and self.readings.isdisjoint(PREFERRED)
        return self.share > 1 or (strict and follows_only_other_readings)


class _Compared(NamedTuple):
    """One call that has a result."""

    expectation: Expectation
    actual: Actual
    nearest: Fit

    @property
    def position(self) -> int:
        """Its place among the calls of its case."""
        return self.expectation.state.index


def fit(expectation: Expectation, actual: Actual, rule: Rule) -> Fit:
    """Every reading is accepted under every rule, so that one disputed point cannot fail the others."""
    fits: list[Fit] = []
    for answer in expectation:
        shares = row_shares(answer, actual)
        share = float(shares.max(initial=0))
        fits.append(Fit(answer, shares, share))
        if share <= 1 and not rule.readings:
            break  # only a disputed rule asks which other readings fit
        settled = expectation.settled
        if share > 1 and settled and not answer.parts[settled].admits(actual[settled]).all():
            break  # what is wrong is the same under every reading
    followed = frozenset(name for fit in fits if fit.share <= 1 for name in fit.answer.readings)
    readings = followed - PREFERRED if rule.id == SCENE_RULE else followed & frozenset(rule.readings)
    return min(fits, key=lambda fit: fit.share)._replace(readings=readings)


def judge(
    case: Case, rule: Rule, actuals: Sequence[Actual], strict: bool = False, tally: Tally | None = None
) -> Outcome:
    if rule.evidence == "undefined":
        return _outcome(case, rule, "observed", Observed(tuple(_observations(case, actuals))))
    calls = [
        _Compared(expectation, actual, fit(expectation, actual, rule))
        for expectation, actual in zip(case.expectations, actuals, strict=True)
    ]
    readings: set[str] = set()
    for call in calls:
        if tally and call.position in case.draws:
            tally(call.nearest.shares[case.rows.get(call.position, slice(None))])
        if len(call.nearest.readings) == 1 or not rule.readings:  # a result that fits several shows none
            readings |= call.nearest.readings
    share = float(f"{max((call.nearest.share for call in calls), default=0):.4g}")
    return replace(
        _verdict(case, rule, calls, strict),
        share=None if case.readback.resolution else share,  # it would pass for a measure of precision
        readings=tuple(sorted(readings)),
        unjudged=unjudged(case, ((call.expectation.state, call.nearest.answer) for call in calls)),
    )


def _outcome(case: Case, rule: Rule, status: Status, reason: Reason | None = None, since: int = 1) -> Outcome:
    return Outcome(
        case.id, rule.id, status, vertices=case.vertices, since=since, reason=reason, restated=case.restated
    )


def _verdict(case: Case, rule: Rule, calls: Sequence[_Compared], strict: bool) -> Outcome:
    wrong = [call for call in calls if call.nearest.fails(strict)]
    gaps = [None if strict else gap_in_evidence(case, call.expectation.state, rule) for call in wrong]
    if failing := [call for call, gap in zip(wrong, gaps, strict=True) if not gap]:
        editions = (
            edition_of_failure(case.draws.get(call.position), call.nearest.answer, call.actual)
            for call in failing
        )
        return _outcome(case, rule, "fail", _failure(case, *failing[0]), min(editions))
    if gaps and gaps[0]:
        return excused(_outcome(case, rule, "fail", _failure(case, *wrong[0])), gaps[0])
    if not any(is_defined(call.expectation.preferred) for call in calls):
        return _outcome(case, rule, "observed", NothingDefined())
    editions = (
        edition_of_pass(case.draws.get(call.position), call.nearest.answer, call.nearest.share)
        for call in calls
    )
    return _outcome(case, rule, "pass", since=max(editions))


def excused(outcome: Outcome, gap: Gap) -> Outcome:
    """A deviation that is only noted, because of what `gap_in_evidence` says."""
    return replace(outcome, status="observed", unlike_windows=True, gap=gap)


def _failure(case: Case, expectation: Expectation, actual: Actual, nearest: Fit) -> WrongResult:
    readings = tuple(sorted(nearest.readings)) if nearest.share <= 1 else ()
    return replace(wrong_result(case, expectation.state, expectation.preferred, actual), readings=readings)


def wrong_result(case: Case, state: State, expected: Answer, actual: Actual) -> WrongResult:
    """Describe the first thing that is wrong in the result of one call."""
    has_nan = any(np.isnan(part).any() for part in actual.values())
    return WrongResult(
        state.index,
        describe.call(state),
        *describe.deviation(expected, actual),
        blind_spot=case.readback.blind_spot if has_nan and not isinstance(state.call, StageDraw) else "",
    )


def _observations(case: Case, actuals: Sequence[Actual]) -> Iterator[str]:
    """For each result, the name that the spec gives it, or else its numbers."""
    for state, actual in zip(case.states, actuals, strict=True):
        yield named_outcome(case, state, actual) or describe.values(actual)


def named_outcome(case: Case, state: State, actual: Actual) -> str | None:
    """Return the name that the spec of an undefined case gives a result, if it gives it one."""
    for answer in case.outcomes.get(state.index, ()):
        if (
            worst(case.as_read(state, answer), {key: actual[key] for key in answer.parts if key in actual})
            <= 1
        ):
            return answer.readings[0]
    return None
