"""The status of one rule in a run, which follows from the outcomes of its cases."""

from collections import Counter
from collections.abc import Collection
from dataclasses import dataclass
from functools import cached_property

from vblend.cases.rule import Rule
from vblend.results.records import DEVIATIONS, Outcome


@dataclass(frozen=True)
class Score:
    """How one rule fared."""

    rule: Rule
    outcomes: list[Outcome]
    planned: int
    through: tuple[str, ...] = ()  # findings under other rules, if they explain all of this rule's failures
    in_incomplete_run: bool = False
    explained: Collection[str] = ()  # cases that a mistake has spoilt, which may fit a reading by chance

    @cached_property
    def counts(self) -> Counter[str]:
        return Counter(outcome.status for outcome in self.outcomes)

    @property
    def status(self) -> str:
        """The worst that happened to any case. A rule passes only once all its chosen cases have run.

        In an incomplete run no rule passes, and one that would is `incomplete`.
        """
        statuses = list(DEVIATIONS)
        if len(self.outcomes) - self.counts["not-run"] >= self.planned:
            statuses += ["pass", "observed", "unsupported", "untested", "not-applicable"]
        worst = next((status for status in statuses if self.counts[status]), "untested")
        return "incomplete" if worst == "pass" and self.in_incomplete_run else worst

    @property
    def share(self) -> float | None:
        return max((outcome.share for outcome in self.outcomes if outcome.share is not None), default=None)

    @property
    def readings(self) -> list[str]:
        """Those that the backend follows. Where most cases fail, the few that fit one may do so by chance."""
        unspoilt = (outcome for outcome in self.outcomes if outcome.case not in self.explained)
        followed = Counter(name for outcome in unspoilt for name in outcome.readings)
        return sorted(name for name, count in followed.items() if count >= self.counts["fail"])
