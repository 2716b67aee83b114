"""One backend's results, and the verdicts that follow from them."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import get_args

from vblend.cases.reasons import Violated
from vblend.cases.rule import Rule
from vblend.d3d.calls import DeviceKind
from vblend.oracle.readings import READINGS
from vblend.results.baseline import BaselineMatch, edition_of, match_baseline, unmet
from vblend.results.difference import Difference
from vblend.results.records import DEVIATIONS, Figure, Finding, Header, Outcome, Status
from vblend.results.score import Score
from vblend.text.wording import clip

MISSTATED = "misstated"  # the one cause that is not the backend's
# The rules under which results that used to be judged became undefined, with the edition in which they did.
_UNDEFINED_SINCE = {"state.bool-above-one": 4, "blocks.captured-offset": 4}
FLAKY = (
    "the backend is flaky: these cases went wrong in the run, but not each time that they were made again",
    "Look for state that outlives a device, for uninitialised memory, or for a race.",
)
# The title and the hint for cases that have only their status in common.
_BY_STATUS: Mapping[Status, tuple[str, str]] = {
    "fail": (
        "these failures were not diagnosed",
        "The run ended first, or they were too large to keep; try -k.",
    ),
    "crash": ("the backend died", "The end of its log may say why."),
    "timeout": ("the backend did not answer in time", "If it is only slow, raise --timeout."),
    "error": ("the backend gave no usable answer", "The message names what was wrong with the reply."),
    "flaky": FLAKY,
}


@dataclass(frozen=True)
class Results:
    header: Header
    outcomes: list[Outcome]
    diagnosed: list[Finding]
    figures: list[Figure]
    seconds: float | None  # None if the work on this backend did not finish
    missing: tuple[int, ...] | None = None  # None unless these were merged from shards
    awaits_others: bool = False  # the run ended before it had finished all its other backends
    path: Path | None = None  # of the file that they were read from

    @cached_property
    def rules(self) -> dict[str, Rule]:
        return {rule.id: rule for rule in self.header.rules}

    @cached_property
    def by_case(self) -> dict[str, Outcome]:
        return {outcome.case: outcome for outcome in self.outcomes}

    @cached_property
    def counts(self) -> Counter[str]:
        return Counter(outcome.status for outcome in self.outcomes)

    @property
    def is_shard(self) -> bool:
        return self.header.shard != (1, 1)

    @cached_property
    def findings(self) -> list[Finding]:
        """Every case that deviates is in at least one."""
        covered = {case for finding in self.diagnosed for case in finding.cases}
        findings = list(self.diagnosed)
        for difference in self.differences:
            failing = (outcome.case for outcome in difference.outcomes if outcome.status == "fail")
            cases = tuple(case for case in failing if case not in covered)
            if cases:
                covered.update(cases)
                title = f"{difference.rule.title}: unlike Windows, which --strict refuses"
                findings.append(Finding(difference.rule.id, title, difference.words, difference.rule, cases))
        unexplained = [outcome for outcome in self.outcomes if outcome.case not in covered]
        for status in DEVIATIONS:
            left = [outcome for outcome in unexplained if outcome.status == status]
            if left:
                cases = tuple(outcome.case for outcome in left)
                findings.append(Finding(status, *_BY_STATUS[status], self.rules[left[0].rule], cases))
        return findings

    @cached_property
    def _explained(self) -> set[str]:
        """The cases whose results are a diagnosed mistake's, and so show nothing else about the backend."""
        mistakes = [finding for finding in self.diagnosed if finding.when]
        return {
            case
            for finding in mistakes
            for case in (*finding.also_explains, *(() if finding.cause in READINGS else finding.cases))
        }

    @cached_property
    def differences(self) -> list[Difference]:
        groups: dict[str, list[Outcome]] = {}
        for outcome in self.outcomes:
            if outcome.unlike_windows and outcome.case not in self._explained:
                groups.setdefault(outcome.gap_in_evidence or outcome.rule, []).append(outcome)
        api = self.header.hello.api
        return [Difference(self.rules[outcomes[0].rule], outcomes, api) for outcomes in groups.values()]

    @property
    def worth_a_look(self) -> list[Difference]:
        """The differences from Windows that are no findings."""
        return [found for found in self.differences if found.outcomes[0].status != "fail"]

    # Rules

    @cached_property
    def scores(self) -> list[Score]:
        outcomes: dict[str, list[Outcome]] = {rule: [] for rule in self.rules}
        for outcome in self.outcomes:
            outcomes[outcome.rule].append(outcome)
        planned = {} if self.is_shard else self.header.planned  # a shard speaks only of its own cases
        return [
            Score(
                rule,
                outcomes[rule.id],
                planned.get(rule.id, 0),
                self._through(rule, outcomes[rule.id]),
                not self.is_complete,
                self._explained,
            )
            for rule in self.header.rules
        ]

    def _through(self, rule: Rule, outcomes: Sequence[Outcome]) -> tuple[str, ...]:
        """The findings that hold a rule's failures, if all of them are diagnosed and under other rules."""
        cases = {outcome.case for outcome in outcomes}
        findings = [finding for finding in self.findings if not cases.isdisjoint(finding.cases)]
        if all((finding.named or finding.when) and finding.rule.id != rule.id for finding in findings):
            return tuple(finding.cause for finding in findings)
        return ()

    @cached_property
    def tally(self) -> Counter[str]:
        """Of the rules that can pass or fail, how many `pass`, `fail` and are `untested`."""
        tally: Counter[str] = Counter()
        for score in self.scores:
            if score.rule.evidence == "undefined" or score.status == "not-applicable":
                continue
            if score.status in DEVIATIONS:
                tally["fail"] += 1
            else:
                tally["pass" if score.status == "pass" else "untested"] += 1
        return tally

    # The baseline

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
        no_longer_true = unmet(
            self.header.expectations or (), self.outcomes, [*unfinished, *self.header.partial]
        )
        return [*self.header.stale, *no_longer_true]

    @property
    def unexpected(self) -> list[str]:
        matches = self.baseline_matches.items()
        return self.baseline_problems + [
            f"{case}: {match.unexpected}" for case, match in matches if match.unexpected
        ]

    def is_known(self, finding: Finding) -> bool:
        return all(
            case in self.baseline_matches and self.baseline_matches[case].known for case in finding.cases
        )

    # The user's files

    @cached_property
    def unjudged_files(self) -> dict[str, list[Outcome]]:
        """The files in which nothing could be judged. Part of a run cannot tell."""
        if self.is_shard or self.incomplete:
            return {}
        return _files_with_nothing_judged(self.header, self.outcomes)

    @property
    def unexpectedly_unjudged(self) -> list[str]:
        """Those of the files whose cases the baseline does not list.

        Such a file did not fail a run before edition 3, so it does not fail an older baseline either. Nor
        does a file that the edition of the baseline still judged.
        """
        expectations = self.header.expectations
        edition = self.header.edition if expectations is None else edition_of(expectations)
        if expectations is not None and edition < 3:
            return []
        return [
            file
            for file, outcomes in self.unjudged_files.items()
            if not (outcomes and all(self.baseline_matches[outcome.case].known for outcome in outcomes))
            and not any(_was_judged_in(edition, outcome) for outcome in outcomes)
        ]

    # Verdicts

    @property
    def incomplete(self) -> str:
        """Why these are not the results of a whole run."""
        if self.missing:
            return f"missing shard {', '.join(map(str, self.missing))}"
        if self.seconds is None:
            done, planned = len(self.outcomes), sum(self.header.planned.values())
            ended = f"the run ended after {done:,} of {planned:,} cases"
            return f"{ended}, in the diagnosis" if done == planned else ended
        if self.awaits_others:
            backends = clip(", ".join(self.header.backends), 200)
            return f"the run finished this backend, but not all that it was to judge ({backends})"
        return ""

    @property
    def ok(self) -> bool:
        return not (self.incomplete or self.unexpected or self.unexpectedly_unjudged)

    @property
    def is_complete(self) -> bool:
        """Whether the run finished, and left no case unrun unless a finding, such as a crash, says why."""
        if self.incomplete:
            return False
        return bool(self.findings) or not self.counts["not-run"]

    def is_whole(self, outcomes: Sequence[Outcome]) -> bool:
        """Whether the whole suite was chosen, and these were all judged unless their rule is undefined."""
        if self.is_shard or self.incomplete or self.header.partial or self.tally["untested"]:
            return False
        if self.unjudged_files or any(outcome.unjudged for outcome in outcomes):
            return False
        if not all(readback.is_complete for readback in self.header.hello.readbacks.values()):
            return False
        return not any(
            outcome.status in ("unsupported", "untested", "not-run")
            or (outcome.status == "observed" and self.rules[outcome.rule].evidence != "undefined")
            for outcome in outcomes
        )

    @cached_property
    def by_device(self) -> dict[str, list[Outcome]]:
        """The outcomes on each kind of device that the backend offers and that the run had cases for."""
        offered = [device for device in get_args(DeviceKind) if device in self.header.hello.devices]
        found = {
            device: [outcome for outcome in self.outcomes if outcome.device == device] for device in offered
        }
        return {device: outcomes for device, outcomes in found.items() if outcomes}


def _was_judged_in(edition: int, outcome: Outcome) -> bool:
    """Whether some vertex of a case is unjudged only under a rule that is newer than an edition."""
    reasons = (unjudged.reason for unjudged in outcome.unjudged)
    return any(
        isinstance(reason, Violated) and _UNDEFINED_SINCE.get(reason.rule, 0) > edition for reason in reasons
    )


def _files_with_nothing_judged(header: Header, outcomes: Sequence[Outcome]) -> dict[str, list[Outcome]]:
    """Return the user's files in which no case was judged, each with its outcomes.

    A case of an undefined rule is not meant to be judged, so it is left out. A deviation with a gap in the
    evidence counts as judged, so that it does not fail the run in this way.
    """
    undefined = {rule.id for rule in header.rules if rule.evidence == "undefined"}
    by_file: dict[str, list[Outcome]] = {file: [] for file in header.files_without_cases}
    for outcome in outcomes:
        if outcome.file and outcome.rule not in undefined:
            by_file.setdefault(outcome.file, []).append(outcome)
    return {
        file: own
        for file, own in by_file.items()
        if not any(outcome.status in ("pass", *DEVIATIONS) or outcome.gap_in_evidence for outcome in own)
    }
