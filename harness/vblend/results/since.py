"""What has become of an earlier run's findings, now that their cases have been run again."""

from collections.abc import Mapping, Sequence
from typing import Literal, NamedTuple

from msgspec.structs import replace

from vblend.results.records import DEVIATIONS, Finding, Outcome
from vblend.results.summary import Results

State = Literal["fixed", "remains", "not judged"]


class Recheck(NamedTuple):
    """An earlier finding, with the cases that were chosen to be run again."""

    finding: Finding
    cases: tuple[str, ...]
    reproduces: bool | None = None  # whether its reproducer still goes wrong; None if that was not seen


class Fate(NamedTuple):
    recheck: Recheck
    state: State
    deviating: list[Outcome]  # of its cases; if it is fixed, they deviate for another cause
    unjudged: list[Outcome]  # such as those that are now unsupported


class Since(NamedTuple):
    fates: list[Fate]
    new: list[Finding]

    @property
    def has_only_a_reproducer_left(self) -> bool:
        """Whether a finding remains though none of its cases deviates, so that the results do not show it."""
        return any(
            fate.state == "remains" and fate.recheck.cases and not fate.deviating for fate in self.fates
        )


def unchanged(rechecks: Sequence[Recheck], earlier: Results, now: Mapping[str, Outcome]) -> list[Finding]:
    """Return the findings whose reproducers still go wrong, and whose cases all do just as before."""
    return [
        replace(recheck.finding, cases=recheck.cases, also_explains=())
        for recheck in rechecks
        if recheck.reproduces
        and recheck.cases
        and all(_is_the_same(earlier.by_case[case], now[case]) for case in recheck.cases)
    ]


def combined(kept: Sequence[Finding], diagnosed: Sequence[Finding]) -> list[Finding]:
    """Add new findings to those that were kept. One that says the same as a kept one only adds its cases."""
    findings = {finding.cause: finding for finding in kept}
    for finding in diagnosed:
        same = findings.get(finding.cause)
        if same and same.explanation == finding.explanation:
            findings[finding.cause] = replace(same, cases=tuple(sorted({*same.cases, *finding.cases})))
            continue
        cause, number = finding.cause, 1
        while cause in findings:
            number += 1
            cause = f"{finding.cause}-{number}"
        findings[cause] = replace(finding, cause=cause)
    return list(findings.values())


def since(rechecks: Sequence[Recheck], earlier: Results, now: Results) -> Since:
    """Say of each rechecked finding whether it is fixed, and list those that continue no earlier one."""
    new, remaining = [], set[str]()
    for finding in now.findings:
        predecessors = _predecessors(finding, earlier, rechecks, now)
        remaining.update(predecessor.cause for predecessor in predecessors)
        if not predecessors:
            new.append(finding)
    return Since([_fate(recheck, now, recheck.finding.cause in remaining) for recheck in rechecks], new)


def _predecessors(
    finding: Finding, earlier: Results, rechecks: Sequence[Recheck], now: Results
) -> list[Finding]:
    """Return the earlier findings that one of this run continues.

    They have a case in common, and the same id. But an id can change when fewer cases are diagnosed, so a
    common case with the very same wrong result will do too. That shows nothing of a finding whose reproducer
    has come right, if the case also belonged to another.
    """
    cases = set(finding.cases)
    related = [old for old in earlier.findings if not cases.isdisjoint(old.cases)]
    if same_id := [old for old in related if old.cause == finding.cause]:
        return same_id
    come_right = [recheck.finding for recheck in rechecks if recheck.reproduces is False]
    predecessors = []
    for old in related:
        common = cases.intersection(old.cases)
        if old in come_right:
            common.difference_update(*(other.cases for other in related if other is not old))
        if any(_is_the_same(earlier.by_case[case], now.by_case[case]) for case in common):
            predecessors.append(old)
    return predecessors


def _fate(recheck: Recheck, now: Results, is_continued: bool) -> Fate:
    outcomes = [now.by_case[case] for case in recheck.cases]
    deviating = [outcome for outcome in outcomes if outcome.status in DEVIATIONS]
    unjudged = [outcome for outcome in outcomes if outcome.status not in ("pass", *DEVIATIONS)]
    state: State
    if is_continued or recheck.reproduces or (deviating and recheck.reproduces is None):
        state = "remains"
    elif len(unjudged) == len(outcomes):
        state = "not judged"
    else:
        state = "fixed"
    return Fate(recheck, state, deviating, unjudged)


def _is_the_same(before: Outcome, after: Outcome) -> bool:
    """The message has the first wrong number, and the share is the largest error of all."""
    return (before.status, before.message, before.share) == (after.status, after.message, after.share)
