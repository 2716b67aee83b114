"""How well the diagnosis explains the catalogue's faults: hidden from it, known to it, and in pairs.

python benchmarks/diagnosis.py [--sample N] [--pairs N] [FAULT ...]
"""

import argparse
import random
import statistics
import time
from concurrent.futures import ProcessPoolExecutor
from contextlib import closing
from functools import cache
from typing import NamedTuple

from vblend.cases.case import Case
from vblend.d3d.calls import SOFTWARE_CAPS
from vblend.diagnosis.findings import Diagnosis
from vblend.inputs.suite import Suite, load_suite
from vblend.protocol.plugin import catalogue
from vblend.results.records import Finding
from vblend.runner.session import Session, Settings

FAULTS = {name: variant.rule for name, variant in catalogue().variants.items() if variant.rule}


class Diagnosed(NamedTuple):
    faults: list[str]
    hidden: list[Finding]  # with the faults' own entries taken out of the catalogue
    known: list[Finding]  # with the whole catalogue
    broken_rules: set[str]
    seconds: float  # of processor time, for a diagnosis with the whole catalogue


@cache
def built_suite() -> tuple[Suite, list[Case]]:
    suite = load_suite()
    return suite, [entry.build(SOFTWARE_CAPS) for entry in suite.entries]


def diagnose(faults: list[str]) -> Diagnosed:
    suite, cases = built_suite()
    with closing(Session(f"fault:{'+'.join(faults)}", Settings())) as session:
        outcomes = [session.run(case, suite.rules[case.rule]) for case in cases]
        diagnosis = Diagnosis(session, suite.rules, suite.entries, outcomes)
        began = time.process_time()
        known = diagnosis.findings()
        seconds = time.process_time() - began
        hidden = diagnosis.findings([name for name in FAULTS if name not in faults])
    broken_rules = {outcome.rule for outcome in outcomes if outcome.status == "fail"}
    return Diagnosed(faults, hidden, known, broken_rules, seconds)


def is_one_finding(result: Diagnosed) -> bool:
    return len(result.hidden) == 1


def is_under_its_rule(result: Diagnosed) -> bool:
    """Whether the largest finding stands under the very rule that the catalogue gives the fault."""
    largest = max(result.hidden, key=lambda finding: len(finding.cases))
    return largest.rule.id == FAULTS[result.faults[0]] and largest.rule.id in result.broken_rules


def takes_no_other_name(result: Diagnosed) -> bool:
    return not any(finding.named for finding in result.hidden)


def is_named(result: Diagnosed) -> bool:
    return [finding.cause for finding in result.known] == result.faults


def is_two_findings(result: Diagnosed) -> bool:
    return len(result.known) == 2


SINGLE_MEASURES = {
    "hidden, exactly one finding": is_one_finding,
    "hidden, under the fault's own rule": is_under_its_rule,
    "hidden, no other fault's name": takes_no_other_name,
    "known, one finding with its name": is_named,
}
PAIR_MEASURES = {"pairs, two findings": is_two_findings}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("faults", nargs="*", default=list(FAULTS))
    parser.add_argument("--sample", type=int, help="only this many of the faults, chosen with a fixed seed")
    parser.add_argument("--pairs", type=int, default=20)
    options = parser.parse_args()
    chosen = random.Random(0).sample(options.faults, options.sample) if options.sample else options.faults
    rng = random.Random(0)
    pairs = [rng.sample(list(FAULTS), 2) for _ in range(options.pairs)]

    with ProcessPoolExecutor(2) as pool:
        alone = list(pool.map(diagnose, [[fault] for fault in chosen]))
        paired = list(pool.map(diagnose, pairs))
    for results, measures in ((alone, SINGLE_MEASURES), (paired, PAIR_MEASURES)):
        for title, measure in measures.items():
            missed = [result for result in results if not measure(result)]
            print(f"{title}: {len(results) - len(missed)} of {len(results)}")
            for result in missed:
                found = result.hidden if title.startswith("hidden") else result.known
                told = ", ".join(f"{finding.cause} under {finding.rule.id}" for finding in found)
                print(f"    {'+'.join(result.faults)}: {told}")
    slow = [result for result in alone + paired if result.seconds > 10]
    median = statistics.median(result.seconds for result in alone + paired)
    print(f"a diagnosis takes {median:.1f} s at the median, and over 10 s for {len(slow)}")
    for result in slow:
        print(f"    {'+'.join(result.faults)}: {result.seconds:.0f} s")


if __name__ == "__main__":
    main()
