"""How well the diagnosis explains mistakes, above all those that it was not written for.

python benchmarks/diagnosis.py [generated] [mutants] [sets] [catalogue] [--sample N] [--seed N] [--only FAULT]
    [--show]

No fault's name is given to a finding, except in the last measure of the catalogue. Each miss is listed.
"""

import argparse
import random
import re
import signal
import statistics
import time
from collections import Counter
from collections.abc import Callable, Sequence
from concurrent.futures import ProcessPoolExecutor
from contextlib import closing
from functools import cache
from typing import Any, NamedTuple

import mutants

from vblend.cases.case import Case
from vblend.cases.rule import SCENE_RULE, WHOLE_DRAW
from vblend.d3d.calls import SOFTWARE_CAPS
from vblend.diagnosis.findings import Diagnosis
from vblend.inputs.suite import Suite, load_suite
from vblend.protocol.connection import NoResults
from vblend.protocol.plugin import catalogue
from vblend.report.reasons import worded
from vblend.results.records import DEVIATIONS, Finding, Outcome
from vblend.runner import exchange
from vblend.runner.compare import Actual, same
from vblend.runner.session import Session, Settings

CATALOGUE = {name: variant.rule for name, variant in catalogue().variants.items() if variant.rule}
GENERATED = list(catalogue().generated)
SETS = 100  # unless a sample is asked for
# What a finding must say to name the state that a generated fault spoils, by the start of the fault's name.
STATES = {
    r"view": "D3DTS_VIEW",
    r"world(\d+)": r"D3DTS_WORLDMATRIX(\1)",
    r"stream(\d+)": r"the buffer of stream \1",
    r"indices": "the index buffer",
    r"layout": "the layout",
    r"shader": "the vertex shader",
    r"(\w+)": r"D3DRS_\1",
}


class Measured(NamedTuple):
    """One backend's diagnosis. A measure that it is not among does not apply to it."""

    name: str
    findings: list[Finding]
    seconds: float  # of processor time
    measures: list[tuple[str, bool]]


@cache
def reference() -> tuple[Suite, list[tuple[Case, list[Actual], Outcome]]]:
    """Return each case that can fail, with the results of the reference and their verdict."""
    suite = load_suite()
    entries = [entry for entry in suite.entries if suite.rules[entry.rule].evidence != "undefined"]
    with closing(Session("numpy", Settings())) as session:
        cases = [entry.build(SOFTWARE_CAPS) for entry in entries]
        return suite, [(case, session.ask(case), session.run(case, suite.rules[case.rule])) for case in cases]


def results_of(session: Session, case: Case) -> list[Actual] | None:
    try:
        return None if exchange.left_out(case, WHOLE_DRAW, session.hello) else session.ask(case)
    except NoResults:
        return None


def outcomes_of(session: Session) -> list[Outcome]:
    """Run the suite. Most results are the reference's own, and need not be judged again."""
    suite, cases = reference()
    outcomes = []
    for case, right, verdict in cases:
        actuals = results_of(session, case)
        is_right = actuals is not None and same(actuals, right)
        outcomes.append(verdict if is_right else worded(session.run(case, suite.rules[case.rule])))
    return outcomes


def diagnosed(session: Session, outcomes: Sequence[Outcome]) -> tuple[Diagnosis, list[Finding], float]:
    suite, _ = reference()
    diagnosis, began = Diagnosis(session, suite.rules, suite.entries, outcomes), time.process_time()
    return diagnosis, diagnosis.findings(faults=[]), time.process_time() - began


def session_of(faults: Sequence[str]) -> closing[Session]:
    return closing(Session(f"fault:{'+'.join(faults) or 'none'}", Settings()))


def names_the_state(fault: str, finding: Finding) -> bool:
    state = fault.partition("-")[0]
    words = next(
        re.sub(pattern, words, state) for pattern, words in STATES.items() if re.fullmatch(pattern, state)
    )
    return any(sentence.lower().startswith(f"for {words.lower()},") for sentence in finding.instead)


def measure_generated(fault: str) -> Measured:
    with session_of([fault]) as session:
        _, findings, seconds = diagnosed(session, outcomes_of(session))
    largest = max(findings, key=lambda finding: len(finding.cases))
    measures = [
        ("exactly one finding", len(findings) == 1),
        ("names the state", names_the_state(fault, largest)),
    ]
    return Measured(fault, findings, seconds, measures)


def measure_catalogued(fault: str) -> Measured:
    with session_of([fault]) as session:
        diagnosis, findings, seconds = diagnosed(session, outcomes_of(session))
        known = diagnosis.findings()
        hidden = diagnosis.findings([name for name in CATALOGUE if name != fault])
    largest = max(findings, key=lambda finding: len(finding.cases))
    measures = [
        ("exactly one finding", len(findings) == 1),
        ("under the fault's own rule", largest.rule.id == CATALOGUE[fault]),
        ("no other fault's name, with its own hidden", not any(finding.named for finding in hidden)),
        ("one finding with its name, with the whole catalogue", [own.cause for own in known] == [fault]),
    ]
    return Measured(fault, findings, seconds, measures)


def measure_mutant(mutant: mutants.Mutant) -> Measured | None:
    """Return None for a mutant that the suite does not catch, or that is too broken for any run to start."""
    reference()
    mutants.limit_worker()
    signal.setitimer(signal.ITIMER_PROF, mutants.MAX_SECONDS, 0.01)
    try:
        mutants.load(mutants.SOURCES | {mutant.module: mutant.source})
        session = Session("numpy", Settings())
        outcomes = outcomes_of(session)
    except Exception:
        return None
    finally:
        signal.setitimer(signal.ITIMER_PROF, 0)
    if not any(outcome.status in DEVIATIONS for outcome in outcomes):
        return None
    _, findings, seconds = diagnosed(session, outcomes)
    return Measured(mutant.name, findings, seconds, [("exactly one finding", len(findings) == 1)])


def measure_set(faults: list[str]) -> Measured:
    """A fault counts only if it shows beside the others, which is when leaving it out changes some result."""
    with session_of(faults) as session:
        outcomes = outcomes_of(session)
        _, findings, seconds = diagnosed(session, outcomes)
        failing = [
            case for (case, *_), own in zip(reference()[1], outcomes, strict=True) if own.status in DEVIATIONS
        ]
        showing = [fault for fault in faults if changes_any(faults, fault, failing)]
    owned: dict[str, list[Finding]] = {fault: [] for fault in showing}
    for finding in findings:
        calls = finding.reproducer.failing if finding.reproducer else None
        cases = [Case("reproducer", SCENE_RULE, calls.device, calls.calls)] if calls else []
        involved = [fault for fault in showing if changes_any(faults, fault, cases)]
        if involved:  # a reproducer that cannot avoid a common fault is the rarer one's
            owned[min(involved, key=cases_failed)].append(finding)
    is_one = [len(own) == 1 for own in owned.values()]
    measures = [("exactly one finding for a mistake", own) for own in is_one]
    measures += [
        ("names the state of a generated mistake", any(names_the_state(fault, finding) for finding in own))
        for fault, own in owned.items()
        if fault in GENERATED
    ]
    measures.append(
        ("exactly one finding for each mistake of a set", all(is_one) and len(findings) == len(owned))
    )
    return Measured("+".join(faults), findings, seconds, measures)


def changes_any(faults: Sequence[str], fault: str, cases: Sequence[Case]) -> bool:
    """Whether leaving one fault out of a set changes the result of some case."""

    def as_bytes(actuals: list[Actual] | None) -> list[bytes]:
        return [part.tobytes() for actual in actuals or () for part in actual.values()]

    with session_of(faults) as whole, session_of([other for other in faults if other != fault]) as less:
        return any(as_bytes(results_of(whole, case)) != as_bytes(results_of(less, case)) for case in cases)


@cache
def cases_failed(fault: str) -> int:
    """Count the failures of a fault among every tenth case of the suite."""
    with session_of([fault]) as session:
        results = ((results_of(session, case), right) for case, right, _ in reference()[1][::10])
        return sum(actuals is not None and not same(actuals, right) for actuals, right in results)


def show(result: Measured) -> None:
    """Print a backend's findings, so that they can be read against its faults."""
    print(result.name)
    for finding in result.findings:
        print(f"  {finding.cause}: {finding.explanation}")
        print(f"    When: {'; or '.join(finding.when)}\n    Instead: {' '.join(finding.instead)}", flush=True)


def report(title: str, results: Sequence[Measured]) -> None:
    print(
        f"{title}: a diagnosis takes {statistics.median(own.seconds for own in results):.1f} s at the median"
    )
    tally = Counter(measure for result in results for measure in result.measures)
    for name in dict.fromkeys(name for name, _ in tally):
        print(f"  {name}: {tally[name, True]} of {tally[name, True] + tally[name, False]}")
        for result in (result for result in results if (name, False) in result.measures):
            told = ", ".join(f"{finding.cause} under {finding.rule.id}" for finding in result.findings)
            print(f"      {result.name}: {told}", flush=True)


MEASURES: dict[str, Callable[[Any], Measured | None]] = {
    "generated": measure_generated,
    "mutants": measure_mutant,
    "sets": measure_set,
    "catalogue": measure_catalogued,
}


def chosen(kind: str, sample: int | None, seed: int, only: list[str] | None) -> Sequence[object]:
    rng = random.Random(seed)
    if only:
        return [names.split("+") for names in only] if kind == "sets" else only
    if kind == "sets":
        return [rng.sample([*CATALOGUE, *GENERATED], 2 + number % 4) for number in range(sample or SETS)]
    everything: Sequence[object] = list(CATALOGUE) if kind == "catalogue" else GENERATED
    if kind == "mutants":
        everything = list(mutants.all_mutants())
    return rng.sample(everything, sample) if sample else everything


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("kinds", nargs="*", choices=[*MEASURES, []], help="what to measure; by default all")
    parser.add_argument("--sample", type=int, help="only this many of each kind")
    parser.add_argument("--seed", type=int, default=0, help="for the samples and the sets")
    parser.add_argument("--only", action="append", help="only this fault, or this set, such as A+B")
    parser.add_argument("--show", action="store_true", help="print every finding")
    options = parser.parse_args()

    for kind in options.kinds or MEASURES:
        with ProcessPoolExecutor(2) as pool:  # new processes, since a mutant changes the one that it runs in
            results = pool.map(MEASURES[kind], chosen(kind, options.sample, options.seed, options.only))
            measured = list(filter(None, results))
        for result in measured if options.show else ():
            show(result)
        report(kind, measured)


if __name__ == "__main__":
    main()
