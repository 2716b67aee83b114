"""What changed between two runs."""

from typing import NamedTuple

from vblend.results.records import DEVIATIONS, Outcome
from vblend.results.summary import Results


class Change(NamedTuple):
    """A case's outcome in two runs. It is None in a run that did not try the case."""

    case: str
    before: Outcome | None
    after: Outcome | None


class Diff(NamedTuple):
    regressions: list[Change]
    fixes: list[Change]
    others: list[Change]


def diff(old: Results, new: Results) -> Diff:
    found = Diff([], [], [])
    for case in old.by_case | new.by_case:
        change = Change(case, old.by_case.get(case), new.by_case.get(case))
        if label(change.before) == label(change.after):
            continue
        was = change.before.status if change.before else None
        now = change.after.status if change.after else None
        # A finished run left out on purpose any case that it lacks. A run that was cut short did not.
        left_out = now is None and not new.incomplete
        stopped_passing = was == "pass" and now != "pass" and not left_out
        if stopped_passing or (now in DEVIATIONS and was not in DEVIATIONS):
            found.regressions.append(change)
        elif now == "pass" and was not in ("pass", None):
            found.fixes.append(change)
        else:
            found.others.append(change)
    return found


def label(outcome: Outcome | None) -> str:
    if outcome is None:
        return "not run"
    detail = outcome.message if outcome.status == "observed" else ", ".join(outcome.readings)
    return f"{outcome.status} ({detail})" if detail else outcome.status
