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
from vblend.protocol.connection import InProcess, NoResults
from vblend.protocol.plugin import Variant, catalogue
from vblend.runner import exchange
from vblend.runner.compare import Actual, same
from vblend.runner.judge import judge


class Trial(NamedTuple):
    variant: Variant
    failed: list[str]  # rules
    broken: str = ""  # a variant that raises proves nothing


def trials(patterns: tuple[str, ...]) -> Iterator[Trial]:
    names = list(catalogue().variants)
    with ProcessPoolExecutor(min(os.cpu_count() or 1, 8), multiprocessing.get_context("spawn")) as pool:
        yield from pool.map(partial(_trial, patterns), names)


def gaps(done: Sequence[Trial], suite: Suite) -> Iterator[str]:
    for variant, failed, broken in done:
        if broken:
            yield f"{variant.name} does not run: {broken}"
        elif variant.rule and not failed:
            yield f"the fault {variant.name} survives"
        elif variant.rule and variant.rule not in failed:
            yield f"the fault {variant.name} passes {variant.rule}, the rule that it breaks"
        elif failed and not variant.rule:
            yield f"the legal variant {variant.name} fails {', '.join(failed)}"
    caught = {rule for trial in done if trial.variant.rule for rule in trial.failed}
    for rule in dict.fromkeys(entry.rule for entry in suite.chosen):
        if suite.rules[rule].evidence != "undefined" and rule not in caught:
            yield f"no fault fails the rule {rule}"


@cache
def _cases(patterns: tuple[str, ...]) -> list[tuple[Case, Rule, list[Actual] | None]]:
    """With the reference's results, where those pass. Most variants give the same ones on most cases."""
    suite, reference = load_suite().matching(patterns), InProcess(catalogue()("none"))
    cases = []
    for entry in suite.entries:
        case, rule = entry.build(SOFTWARE_CAPS), suite.rules[entry.rule]
        actuals = exchange.ask(reference, case)
        cases.append((case, rule, None if judge(case, rule, actuals).status == "fail" else actuals))
    return cases


def _trial(patterns: tuple[str, ...], name: str) -> Trial:
    variant, connection = catalogue().variants[name], InProcess(catalogue()(name))
    failed: list[str] = []
    for case, rule, right in _cases(patterns):
        if rule.id in failed or exchange.skip_reason(case, rule, connection.hello):
            continue
        try:
            actuals = exchange.ask(connection, case)
        except NoResults as error:
            return Trial(variant, failed, f"{case.id}: {error}")
        if not (right and same(actuals, right)) and judge(case, rule, actuals).status == "fail":
            failed.append(rule.id)
    return Trial(variant, failed)
