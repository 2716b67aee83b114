"""Results to a verdict."""

from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

from vblend.cases.case import Case
from vblend.cases.rule import SCENE_RULE, Rule
from vblend.d3d.layout import Array
from vblend.oracle.expect import Answer, Expectation
from vblend.oracle.readings import PREFERRED
from vblend.results.records import Outcome, Status
from vblend.runner import describe
from vblend.runner.compare import Actual, is_defined, row_shares, worst

Tally = Callable[[Array], None]  # is given the share of every vertex judged


class Fit(NamedTuple):
    """The answer nearest to a result, and the readings that fit, as far as the rule in hand names them."""

    answer: Answer
    shares: Array
    share: float
    readings: frozenset[str] = frozenset()

    def fails(self, strict: bool) -> bool:
        return self.share > 1 or (strict and bool(self.readings) and not self.readings & PREFERRED)


def fit(expectation: Expectation, actual: Actual, rule: Rule) -> Fit:
    """Every reading is accepted under every rule, so that one disputed point cannot fail the others."""
    fits: list[Fit] = []
    for answer in expectation:
        shares = row_shares(answer, actual)
        fits.append(Fit(answer, shares, float(shares.max(initial=0))))
        if fits[-1].share <= 1 and not rule.readings:
            break
        if (
            fits[-1].share > 1
            and (key := expectation.settled)
            and not answer.parts[key].admits(actual[key]).all()
        ):
            break
    followed = frozenset(name for each in fits if each.share <= 1 for name in each.answer.readings)
    named = followed - PREFERRED if rule.id == SCENE_RULE else followed & frozenset(rule.readings)
    return min(fits, key=lambda each: each.share)._replace(readings=named)


def judge(
    case: Case, rule: Rule, actuals: Sequence[Actual], strict: bool = False, tally: Tally | None = None
) -> Outcome:
    def outcome(status: Status, message: str = "", share: float | None = None) -> Outcome:
        return Outcome(case.id, rule.id, status, message, case.vertices, share, tuple(sorted(readings)))

    readings: set[str] = set()
    if rule.evidence == "undefined":
        return outcome("observed", "; ".join(_observations(case, actuals)))
    share, message = 0.0, ""
    for expectation, actual in zip(case.expectations, actuals, strict=True):
        nearest = fit(expectation, actual, rule)
        share = max(share, nearest.share)
        if tally:
            tally(nearest.shares)
        if len(nearest.readings) == 1 or not rule.readings:  # several that fit say nothing
            readings |= nearest.readings
        if not message and nearest.fails(strict):
            message = _failure(expectation, actual, nearest)
    share = float(f"{share:.4g}")
    if message:
        return outcome("fail", message, share)
    if not any(is_defined(expectation.preferred) for expectation in case.expectations):
        return outcome("observed", "no rule defines this result; `vblend check` says why")
    return outcome("pass", share=share)


def _failure(expectation: Expectation, actual: Actual, nearest: Fit) -> str:
    what, expected, found = describe.deviation(expectation.preferred, actual)
    state = expectation.state
    message = f"call {state.index + 1}, {describe.call(state)}: {what} is {found}; expected {expected}"
    if nearest.share <= 1:
        message += f". It follows the reading {' or '.join(sorted(nearest.readings))}, which --strict refuses"
    return message


def _observations(case: Case, actuals: Sequence[Actual]) -> Iterator[str]:
    for state, actual in zip(case.states, actuals, strict=True):
        for answer in case.outcomes.get(state.index, ()):
            if worst(answer, {key: actual[key] for key in answer.parts if key in actual}) <= 1:
                yield answer.readings[0]
                break
        else:
            yield describe.values(actual)
