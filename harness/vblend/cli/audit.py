"""What `vblend audit` prints."""

from tabulate import tabulate

from vblend.cli.console import Console, say, say_all
from vblend.jobs.audit import Trial, audit
from vblend.protocol.plugin import catalogue

_MOST_RULES_LISTED = 3


def show_catalogue() -> bool:
    variants = [*catalogue().variants.values(), *catalogue().generated.values()]
    rows = [[variant.name, variant.rule or "(legal)", variant.explanation] for variant in variants]
    say(tabulate(rows, ["fault:NAME", "breaks", "what it does"]))
    return True


def show_audit(patterns: tuple[str, ...]) -> bool:
    faults, generated, legal, gaps = audit(patterns, Console())
    fault_rows = [[trial.variant.name, _failed_rules(trial)] for trial in faults]
    legal_rows = [[trial.variant.name, "fail" if trial.failed else "pass"] for trial in legal]
    say(tabulate(fault_rows, ["fault", "caught by"]), "")
    say(tabulate(legal_rows, ["legal variant", "result"]), "")
    say_all(gaps)
    say(f"{_caught(generated)} of {len(generated)} generated faults caught")
    passed = sum(1 for trial in legal if not trial.failed)
    say(f"{_caught(faults)} of {len(faults)} faults caught; {passed} of {len(legal)} legal variants pass")
    return not gaps


def _caught(trials: list[Trial]) -> int:
    return sum(1 for trial in trials if trial.failed)


def _failed_rules(trial: Trial) -> str:
    """The first few rules that a fault fails, starting with the one that it breaks."""
    rules = sorted(trial.failed, key=lambda rule: rule != trial.variant.rule)
    if len(rules) > _MOST_RULES_LISTED:
        rules[_MOST_RULES_LISTED:] = ["..."]
    return ", ".join(rules) or "nothing"
