"""The verdict on a run, on each of its devices and on each rule, in words."""

from collections.abc import Sequence
from typing import NamedTuple

from vblend.report import unjudged
from vblend.results.records import DEVIATIONS, Outcome
from vblend.results.score import Score
from vblend.results.summary import MISSTATED, Results
from vblend.text.wording import listed, plural


class DeviceVerdict(NamedTuple):
    device: str
    status: str  # pass, fail, untested or incomplete
    verdict: str
    details: str


def verdict(results: Results) -> str:
    if not results.is_complete:
        return "Incomplete"
    if results.findings:
        misstated = all(finding.cause == MISSTATED for finding in results.findings)
        return "The file's numbers are wrong" if misstated else "Does not conform"
    if not results.counts["pass"]:
        return "Nothing was judged"
    return "Conforms" if results.is_whole(results.outcomes) else "Conforms where tested"


def headline(results: Results) -> str:
    """Return the figures that follow the verdict, such as `2 findings; precision untested`.

    One mistake fails many rules, so rules are counted only if there is none. What went right is left out if
    the run is incomplete, since the rest might have gone wrong.
    """
    header, tally = results.header, results.tally
    parts = [results.incomplete]
    if results.findings:
        parts.append(plural(len(results.findings), "finding"))
    elif results.is_complete:
        parts.append(f"{tally['pass']} of {tally.total()} rules pass, {tally['untested']} untested")
    if not_judged := unjudged.total(results.outcomes):
        parts.append(f"{not_judged} not judged")
    if results.unjudged_files:
        parts.append(f"nothing judged in {plural(len(results.unjudged_files), 'file')}")
    if any(readback.resolution for readback in header.hello.readbacks.values()):
        parts.append("precision untested")
    if results.worth_a_look:
        parts.append(f"{plural(len(results.worth_a_look), 'difference')} from Windows worth a look")
    if results.counts["not-run"]:
        parts.append(f"{plural(results.counts['not-run'], 'case')} never ran")
    if results.is_shard:
        parts.append("shard {}/{}".format(*header.shard))
    if header.expectations is not None:
        if count := len(results.unexpected) + len(results.unexpectedly_unjudged):
            parts.append(f"{count:,} unexpected")
        elif results.is_complete:
            parts.append("all as the baseline expects")
    return "; ".join(filter(None, [*parts, _new_cases(results)]))


def _new_cases(results: Results) -> str:
    """Say how many cases are newer than the baseline, if any are."""
    new = [results.by_case[case] for case, match in results.baseline_matches.items() if match.is_new]
    new = [outcome for outcome in new if outcome.status not in ("untested", "not-applicable")]
    if not new:
        return ""
    deviating = sum(outcome.status in DEVIATIONS for outcome in new)
    return f"{plural(len(new), 'new case')} ({deviating:,} deviating) will count after a full --update"


def device_verdict(results: Results, device: str, outcomes: Sequence[Outcome]) -> DeviceVerdict:
    misstated = {case for finding in results.findings if finding.cause == MISSTATED for case in finding.cases}
    deviating = {outcome.case for outcome in outcomes if outcome.status in DEVIATIONS} - misstated
    passed = sum(outcome.status == "pass" for outcome in outcomes)
    if deviating:
        numbers = [
            str(number)
            for number, finding in enumerate(results.findings, 1)
            if not deviating.isdisjoint(finding.cases)
        ]
        which = f"finding {numbers[0]}" if len(numbers) == 1 else f"findings {listed(numbers)}"
        judged = plural(len(deviating) + passed, "judged case")
        verb = "deviates" if len(deviating) == 1 else "deviate"
        details = f"{which}; {len(deviating):,} of {judged} {verb}"
        return DeviceVerdict(device, "fail", "does not conform", details)
    if not results.is_complete or any(outcome.status == "not-run" for outcome in outcomes):
        details = f"no deviation so far, in {plural(passed, 'judged case')}"
        return DeviceVerdict(device, "incomplete", "incomplete", details)
    if not passed:
        return DeviceVerdict(device, "untested", "untested", "no case was judged")
    words = "conforms" if results.is_whole(outcomes) else "conforms where tested"
    details = "its one judged case passes" if passed == 1 else f"all {passed:,} judged cases pass"
    return DeviceVerdict(device, "pass", words, details)


def brief(score: Score) -> str:
    """Return a rule's verdict, such as `fail 3/40`, or `pass 20/40` where the other cases were not judged."""
    count, total = score.counts[score.status], max(score.planned, len(score.outcomes))
    words = score.status
    if words != "not-applicable":
        total -= score.counts["not-applicable"]
    if score.status in DEVIATIONS or 0 < count < total:
        words += f" {count}/{total}"
    if score.readings:
        words += f" ({', '.join(score.readings)})"
    if score.through:
        words += f", through {listed(score.through)}"
    return words
