"""What changed between two runs."""

from typing import NamedTuple

from vblend.results.records import DEVIATIONS, Outcome
from vblend.results.summary import Results

Change = tuple[Outcome | None, Outcome | None]


class Diff(NamedTuple):
    regressions: list[Change]
    fixes: list[Change]
    others: list[Change]


def diff(old: Results, new: Results) -> Diff:
    found = Diff([], [], [])
    for case in old.by_case | new.by_case:
        before, after = old.by_case.get(case), new.by_case.get(case)
        if label(before) == label(after):
            continue
        was, now = before and before.status, after and after.status
        # A pass that a finished run did not try was left out on purpose; one that a cut run lost was not.
        lost = was == "pass" and now != "pass" and bool(after or new.incomplete)
        if lost or (now in DEVIATIONS and was not in DEVIATIONS):
            found.regressions.append((before, after))
        elif now == "pass" and was not in ("pass", None):
            found.fixes.append((before, after))
        else:
            found.others.append((before, after))
    return found


def label(outcome: Outcome | None) -> str:
    if outcome is None:
        return "not run"
    detail = outcome.message if outcome.status == "observed" else ", ".join(outcome.readings)
    return f"{outcome.status} ({detail})" if detail else outcome.status
