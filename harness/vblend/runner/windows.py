"""Differences from Windows, where the evidence for what it does is too weak to fail a plain run on."""

from msgspec.structs import replace

from vblend.cases.ids import CaseId
from vblend.cases.reasons import Observed, ObservedNoAnswer, UnlikeWindows
from vblend.cases.rule import Rule
from vblend.results.patterns import matches
from vblend.results.records import Outcome

_EDITION = 2  # of the suite, which began to record what Windows does


def against_windows(outcome: Outcome, rule: Rule, strict: bool) -> Outcome:
    """The outcome, marked if it differs. Under `strict` an observation that differs is a failure."""
    if outcome.gap or not _differs(outcome, rule):
        return outcome
    if strict and outcome.status == "observed":
        reason = UnlikeWindows(outcome.message)
        outcome = replace(outcome, status="fail", reason=reason, since=max(outcome.since, _EDITION))
    return replace(outcome, unlike_windows=True)


def _differs(outcome: Outcome, rule: Rule) -> bool:
    windows = rule.windows
    if windows is None or not matches(f"*{windows.cases}", outcome.case):
        return False
    seen = _seen(outcome, rule)
    if not seen:
        return False
    if windows.does:
        return windows.does not in seen
    return windows.never in seen


def _seen(outcome: Outcome, rule: Rule) -> tuple[str, ...]:
    """Return the names for what the backend did. There are none if the case shows nothing."""
    if rule.readings:
        return outcome.readings if outcome.status == "pass" else ()
    if outcome.status != "observed" or not CaseId.parse(outcome.case).is_example:
        return ()  # only an example has names for what may be observed
    if isinstance(outcome.reason, Observed):
        return ("; ".join(outcome.reason.results),)
    is_declined = isinstance(outcome.reason, ObservedNoAnswer) and outcome.reason.status == "unsupported"
    return () if is_declined else ("no result",)
