"""The suite against the catalogue: it must catch every fault, and pass every legal difference."""

import multiprocessing
import os
from collections.abc import Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from functools import cache, partial
from typing import NamedTuple

from vblend.cases.case import Case
from vblend.cases.rule import Rule
from vblend.d3d.calls import SOFTWARE_CAPS
from vblend.inputs.suite import Suite, load_suite
from vblend.jobs.observer import Observer
from vblend.protocol.connection import InProcess, NoResults
from vblend.protocol.plugin import Variant, catalogue
from vblend.runner import exchange
from vblend.runner.compare import Actual, same
from vblend.runner.judge import judge

_MOST_PROCESSES = 8


class Trial(NamedTuple):
    """How one variant of the reference fared."""

    variant: Variant
    failed: list[str]  # the ids of rules
    error: str = ""  # why it gave no results, in which case it proves nothing


class Audit(NamedTuple):
    faults: list[Trial]
    generated: list[Trial]
    legal: list[Trial]
    gaps: list[str]  # a sentence for each thing that is wrong with the suite or the catalogue


def audit(patterns: tuple[str, ...], observer: Observer) -> Audit:
    suite = load_suite().matching(patterns)
    names = [*catalogue().variants, *catalogue().generated]
    processes = min(os.cpu_count() or 1, _MOST_PROCESSES)
    trials = []
    with (
        observer.progress("audit", len(names)) as advance,
        ProcessPoolExecutor(processes, multiprocessing.get_context("spawn")) as pool,
    ):
        for trial in pool.map(partial(_trial, patterns), names):
            trials.append(trial)
            advance(len(trials))
    generated = [trial for trial in trials if trial.variant.name in catalogue().generated]
    faults = [trial for trial in trials if trial.variant.rule and trial not in generated]
    legal = [trial for trial in trials if not trial.variant.rule]
    return Audit(faults, generated, legal, list(gaps(trials, suite)))


def gaps(trials: Sequence[Trial], suite: Suite) -> Iterator[str]:
    for variant, failed, error in trials:
        if error:
            yield f"{variant.name} does not run: {error}"
        elif variant.rule and not failed:
            yield f"the fault {variant.name} survives"
        elif variant.rule and variant.rule not in failed:
            yield f"the fault {variant.name} passes {variant.rule}, the rule that it breaks"
        elif failed and not variant.rule:
            yield f"the legal variant {variant.name} fails {', '.join(failed)}"
    caught = {rule for trial in trials if trial.variant.rule for rule in trial.failed}
    for rule in dict.fromkeys(entry.rule for entry in suite.chosen):
        if suite.rules[rule].evidence != "undefined" and rule not in caught:
            yield f"no fault fails the rule {rule}"


@cache
def _cases(patterns: tuple[str, ...]) -> list[tuple[Case, Rule, list[Actual] | None]]:
    """Each case with its rule, and with the reference's results unless those fail.

    Most variants give those very results on most cases, which then need not be judged again.
    """
    suite, reference = load_suite().matching(patterns), InProcess(catalogue()("none"))
    cases = []
    for entry in suite.entries:
        case, rule = entry.build(SOFTWARE_CAPS), suite.rules[entry.rule]
        actuals = exchange.ask(reference, case)
        cases.append((case, rule, None if judge(case, rule, actuals).status == "fail" else actuals))
    return cases


def _trial(patterns: tuple[str, ...], name: str) -> Trial:
    """If a fault fails its own rule, it meets only that one and the rules that have no fault."""
    variants = {**catalogue().variants, **catalogue().generated}
    rules = {rule.id for _, rule, _ in _cases(patterns)}
    if variants[name].rule:
        without_faults = rules - {variant.rule for variant in variants.values()}
        if name in catalogue().generated:  # the faults that were written by hand see to those
            without_faults = set()
        trial = _trial_on(patterns, variants[name], {variants[name].rule, *without_faults})
        if variants[name].rule in trial.failed:
            return trial
    return _trial_on(patterns, variants[name], rules)


def _trial_on(patterns: tuple[str, ...], variant: Variant, rules: set[str]) -> Trial:
    connection = InProcess(catalogue()(variant.name))
    failed: list[str] = []
    for case, rule, reference_results in _cases(patterns):
        if rule.id not in rules or rule.id in failed or exchange.left_out(case, rule, connection.hello):
            continue
        try:
            actuals = exchange.ask(connection, case)
        except NoResults as error:
            return Trial(variant, failed, f"{case.id}: {error}")
        if reference_results and same(actuals, reference_results):
            continue
        if judge(case, rule, actuals).status == "fail":
            failed.append(rule.id)
    return Trial(variant, failed)
