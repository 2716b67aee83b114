"""One backend's results, and the scores and verdict that follow from them."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

from vblend.cases.rule import Rule
from vblend.results.baseline import BaselineMatch, match_baseline, unmet
from vblend.results.records import DEVIATIONS, Figure, Finding, Header, Outcome, Status

MISSTATED = "misstated"  # the one cause that is not the backend's
# The explanation and the hint for cases that have only their status in common.
_BY_STATUS: Mapping[Status, tuple[str, str]] = {
    "fail": (
        "these failures were not diagnosed",
        "The run ended first, or they were too large to keep; try -k.",
    ),
    "crash": ("the backend died", "The end of its log may say why."),
    "timeout": ("the backend did not answer in time", "If it is only slow, raise --timeout."),
    "error": ("the backend gave no usable answer", "The message names what was wrong with the reply."),
    "flaky": (
        "cases fail after others, and pass alone",
        "Look for state that outlives a run, for uninitialised memory, or for a race.",
    ),
}


@dataclass(frozen=True)
class Score:
    """How one rule fared."""

    rule: Rule
    outcomes: list[Outcome]
    planned: int
    blamed: tuple[str, ...] = ()  # faults against other rules, if they explain all of this rule's failures

    @cached_property
    def counts(self) -> Counter[str]:
        return Counter(outcome.status for outcome in self.outcomes)

    @property
    def status(self) -> str:
        """The worst that happened to any case. A rule passes only once all its chosen cases have run."""
        finished = ["pass", "observed", "unsupported"] * (len(self.outcomes) >= self.planned)
        return next((status for status in (*DEVIATIONS, *finished) if self.counts[status]), "untested")

    @property
    def share(self) -> float | None:
        return max((outcome.share for outcome in self.outcomes if outcome.share is not None), default=None)

    @property
    def readings(self) -> list[str]:
        """Where most cases fail, the few that fit a reading may do so by chance."""
        followed = Counter(name for outcome in self.outcomes for name in outcome.readings)
        return sorted(name for name, count in followed.items() if count >= self.counts["fail"])

    @property
    def brief(self) -> str:
        """Such as `fail 3/40`, or `pass 20/40` where the other cases were not judged."""
        count, total = self.counts[self.status], max(self.planned, len(self.outcomes))
        partly = self.status in DEVIATIONS or 0 < count < total
        words = (
            self.status
            + f" {count}/{total}" * partly
            + f" ({', '.join(self.readings)})" * bool(self.readings)
        )
        return words + f", through {' and '.join(self.blamed)}" * bool(self.blamed)


@dataclass(frozen=True)
class Results:
    header: Header
    outcomes: list[Outcome]
    diagnosed: list[Finding]
    figures: list[Figure]
    seconds: float | None  # None if the run did not finish
    missing: tuple[int, ...] | None = None  # None unless these were merged from shards

    @cached_property
    def rules(self) -> dict[str, Rule]:
        return {rule.id: rule for rule in self.header.rules}

    @cached_property
    def by_case(self) -> dict[str, Outcome]:
        return {outcome.case: outcome for outcome in self.outcomes}

    @cached_property
    def scores(self) -> list[Score]:
        outcomes: dict[str, list[Outcome]] = {rule: [] for rule in self.rules}
        for outcome in self.outcomes:
            outcomes[outcome.rule].append(outcome)
        planned = (
            self.header.planned if self.header.shard == (1, 1) else {}
        )  # a shard speaks of its own cases
        return [
            Score(rule, outcomes[rule.id], planned.get(rule.id, 0), self._blamed(rule, outcomes[rule.id]))
            for rule in self.header.rules
        ]

    def _blamed(self, rule: Rule, outcomes: Sequence[Outcome]) -> tuple[str, ...]:
        cases = {outcome.case for outcome in outcomes}
        causes = [finding for finding in self.findings if not cases.isdisjoint(finding.cases)]
        foreign = all(finding.named and finding.rule.id != rule.id for finding in causes)
        return tuple(finding.cause for finding in causes if foreign)

    @property
    def by_device(self) -> str:
        """Such as `hardware: all 700 pass; software: 650 of 1,100 judged cases deviate`."""
        judged: dict[str, list[bool]] = {}
        for outcome in self.outcomes:
            if outcome.status in ("pass", *DEVIATIONS):
                judged.setdefault(outcome.device, []).append(outcome.status != "pass")
        return "; ".join(
            f"{device}: {sum(bad):,} of {len(bad):,} judged cases deviate"
            if any(bad)
            else f"{device}: all {len(bad):,} pass"
            for device, bad in sorted(judged.items())
        )

    @cached_property
    def tally(self) -> Counter[str]:
        """Of the rules that can pass or fail, how many `pass`, `fail` and are `untested`."""
        statuses = (score.status for score in self.scores if score.rule.evidence != "undefined")
        return Counter(
            "fail" if each in DEVIATIONS else each if each == "pass" else "untested" for each in statuses
        )

    @cached_property
    def counts(self) -> Counter[str]:
        return Counter(outcome.status for outcome in self.outcomes)

    @cached_property
    def findings(self) -> list[Finding]:
        """Every case that deviates is in at least one."""
        covered = {case for finding in self.diagnosed for case in finding.cases}
        left = [outcome for outcome in self.outcomes if outcome.case not in covered]
        groups = ([outcome for outcome in left if outcome.status == status] for status in DEVIATIONS)
        return self.diagnosed + [by_status(group, self.rules) for group in groups if group]

    @cached_property
    def baseline_matches(self) -> dict[str, BaselineMatch]:
        return {
            outcome.case: match_baseline(
                outcome, self.header.expectations, self.rules[outcome.rule].evidence == "undefined"
            )
            for outcome in self.outcomes
        }

    @cached_property
    def baseline_problems(self) -> list[str]:
        """What is wrong with the baseline itself."""
        done = Counter(outcome.rule for outcome in self.outcomes)
        unfinished = [rule for rule in self.rules if not 0 < self.header.planned.get(rule, 0) <= done[rule]]
        lapsed = unmet(self.header.expectations or (), self.outcomes, [*unfinished, *self.header.partial])
        return [*self.header.stale, *lapsed]

    @property
    def unexpected(self) -> list[str]:
        cases = [
            f"{case}: {each.unexpected}" for case, each in self.baseline_matches.items() if each.unexpected
        ]
        return self.baseline_problems + cases

    def is_known(self, finding: Finding) -> bool:
        return all(
            case in self.baseline_matches and self.baseline_matches[case].known for case in finding.cases
        )

    @property
    def incomplete(self) -> str:
        """Why these are not the results of a whole run."""
        if self.missing:
            return f"missing shard {', '.join(map(str, self.missing))}"
        if self.seconds is None:
            done, planned = len(self.outcomes), sum(self.header.planned.values())
            return f"the run ended after {done:,} of {planned:,} cases" + ", in the diagnosis" * (
                done == planned
            )
        return ""

    @property
    def ok(self) -> bool:
        return not self.incomplete and not self.unexpected

    @property
    def verdict(self) -> str:
        if self.incomplete:
            return "Incomplete"
        if self.findings:
            misstated = all(finding.cause == MISSTATED for finding in self.findings)
            return "The file's numbers are wrong" if misstated else "Does not conform"
        if not self.counts["pass"]:
            return "Nothing was judged"
        unjudged = any(
            score.counts["observed"] for score in self.scores if score.rule.evidence != "undefined"
        )
        whole = not (unjudged or self.tally["untested"] or self.counts["unsupported"] or self.header.partial)
        return "Conforms" if whole and self.header.shard == (1, 1) else "Conforms where tested"

    @property
    def headline(self) -> str:
        tally = self.tally
        words = f"{tally['pass']} of {tally.total()} rules pass, {tally['fail']} fail"
        words += f", {tally['untested']} untested"
        if self.header.shard != (1, 1):
            words += "; shard {}/{}".format(*self.header.shard)
        if self.header.expectations is not None:
            words += (
                f"; {len(self.unexpected):,} unexpected"
                if self.unexpected
                else "; all as the baseline expects"
            )
        return f"{self.incomplete}; {words}" if self.incomplete else words


def by_status(outcomes: Sequence[Outcome], rules: Mapping[str, Rule]) -> Finding:
    status = outcomes[0].status
    tried = [outcome for outcome in outcomes if not outcome.message.startswith("not run")] or outcomes
    rule = rules[Counter(outcome.rule for outcome in tried).most_common(1)[0][0]]
    return Finding(
        status, *_BY_STATUS[status], rule, tuple(dict.fromkeys(each.case for each in (*tried, *outcomes)))
    )
