"""vblend audit."""

from tabulate import tabulate

from vblend.cli.console import progress, say, say_all
from vblend.inputs.suite import load_suite
from vblend.jobs.audit import Trial, gaps, trials
from vblend.protocol.plugin import catalogue

_MOST_RULES = 3


def audit(only_list: bool, patterns: tuple[str, ...]) -> bool:
    variants = catalogue().variants
    if only_list:
        rows = [[each.name, each.rule or "(legal)", each.explanation] for each in variants.values()]
        say(tabulate(rows, ["fault:NAME", "breaks", "what it does"]))
        return True
    suite = load_suite().matching(patterns)
    done: list[Trial] = []
    with progress("audit", len(variants)) as advance:
        for trial in trials(patterns):
            done.append(trial)
            advance(len(done))
    faults = [trial for trial in done if trial.variant.rule]
    legal = [trial for trial in done if not trial.variant.rule]
    say(
        tabulate(
            [[each.variant.name, len(each.failed), _catchers(each)] for each in faults],
            ["fault", "rules", "caught by"],
        ),
        "",
    )
    say(
        tabulate(
            [[each.variant.name, "fail" if each.failed else "pass"] for each in legal],
            ["legal variant", "result"],
        ),
        "",
    )
    problems = list(gaps(done, suite))
    say_all(problems)
    caught, passed = sum(bool(each.failed) for each in faults), sum(not each.failed for each in legal)
    say(f"{caught} of {len(faults)} faults caught; {passed} of {len(legal)} legal variants pass")
    return not problems


def _catchers(trial: Trial) -> str:
    rules = sorted(trial.failed, key=lambda rule: rule != trial.variant.rule)
    return ", ".join(rules[:_MOST_RULES]) + ", ..." * (len(rules) > _MOST_RULES) or "nothing"
