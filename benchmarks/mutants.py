"""How many one-token mistakes in the numpy reference the suite catches.

python benchmarks/mutants.py [--sample N] [--survivors]

The mistakes come from the operators of cosmic-ray, so that nobody who wrote a case has chosen them. Each
survivor needs a reason in survivors.yaml. The exit status is 1 if one lacks it, or if a reason is left over.
It needs Linux or macOS, for its limits on time and memory.
"""

import argparse
import ast
import inspect
import random
import resource
import signal
import sys
import warnings
from collections import Counter
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from functools import cache
from pathlib import Path
from typing import Literal, NamedTuple

import yaml
from cosmic_ray import plugins
from cosmic_ray.ast import ast_nodes, get_ast
from cosmic_ray.mutating import mutate_code

from vblend.cases.case import Case
from vblend.cases.ids import CaseId
from vblend.cases.rule import Rule
from vblend.d3d.calls import SOFTWARE_CAPS
from vblend.inputs.suite import load_suite
from vblend.protocol.connection import InProcess, NoResults
from vblend.runner import exchange
from vblend.runner.compare import Actual, same
from vblend.runner.judge import judge
from vblend_numpy import backend, device, fvf, state

REFERENCE = (fvf, state, device)  # each imports only those before it
SOURCES = {module.__name__: inspect.getsource(module) for module in (*REFERENCE, backend)}
REASONS = Path(__file__).with_name("survivors.yaml")
MAX_SECONDS, MAX_BYTES = 60, 4 << 30  # of processor time and of memory, for one mutant
Fate = Literal["does not load", "wrong result", "error", "survives"]


class Mutant(NamedTuple):
    module: str
    operator: str
    occurrence: int

    @property
    def source(self) -> str:
        operator = plugins.get_operator(self.operator)()
        return str(mutate_code(SOURCES[self.module], operator, self.occurrence))

    @property
    def name(self) -> str:
        """The function and its line as changed, which stay the same when other lines move."""
        original = SOURCES[self.module]
        pairs = zip(original.splitlines(), self.source.splitlines(), strict=False)
        number, line = next((number, new) for number, (old, new) in enumerate(pairs, 1) if old != new)
        functions = [
            node.name
            for node in ast.walk(ast.parse(original))
            if isinstance(node, ast.FunctionDef) and node.lineno <= number <= (node.end_lineno or 0)
        ]
        place = ".".join([self.module.rpartition(".")[2], *functions])
        return f"{place}: {line.partition('  #')[0].strip()}"


def all_mutants() -> Iterator[Mutant]:
    """Yield a mutant for each place where an operator applies, but for those in type annotations."""
    for module in REFERENCE:
        source = SOURCES[module.__name__]
        nodes, annotations = list(ast_nodes(get_ast(source))), list(annotation_spans(source))
        for name in sorted(plugins.operator_names()):
            kind = plugins.get_operator(name)
            if kind.arguments():  # these must be told which variables to change
                continue
            starts = [start for node in nodes for start, _ in kind().mutation_positions(node)]
            for occurrence, start in enumerate(starts):
                if not any(first <= start < end for first, end in annotations):
                    yield Mutant(module.__name__, name, occurrence)


def annotation_spans(source: str) -> Iterator[tuple[tuple[int, int], tuple[int, int]]]:
    for node in ast.walk(ast.parse(source)):
        annotation = getattr(node, "annotation", None) or getattr(node, "returns", None)
        if annotation:
            start = annotation.lineno, annotation.col_offset
            yield start, (annotation.end_lineno, annotation.end_col_offset)


def load(sources: dict[str, str]) -> InProcess:
    """Replace the reference in this process by these sources, and start it."""
    for name, source in sources.items():
        exec(compile(source, name, "exec"), vars(sys.modules[name]))
    return InProcess(backend.NumpyBackend())


@cache
def judged_cases() -> list[tuple[Case, Rule, list[Actual]]]:
    """Return each case that can fail, with the reference's results. The quick examples come first."""
    suite, reference = load_suite(), load(SOURCES)
    entries = [entry for entry in suite.entries if suite.rules[entry.rule].evidence != "undefined"]
    entries.sort(key=lambda entry: not CaseId.parse(entry.id).is_example)
    cases = [entry.build(SOFTWARE_CAPS) for entry in entries]
    return [(case, suite.rules[case.rule], exchange.ask(reference, case)) for case in cases]


def fate_of(mutant: Mutant) -> Fate:
    cases = judged_cases()
    signal.setitimer(signal.ITIMER_PROF, MAX_SECONDS)
    try:
        connection = load(SOURCES | {mutant.module: mutant.source})
    except Exception:
        return "does not load"
    for case, rule, reference_results in cases:
        # A mutant that lowers a cap is excused from what needs it, as any backend is.
        if exchange.left_out(case, rule, connection.hello):
            continue
        try:
            actuals = exchange.ask(connection, case)
        except NoResults:
            return "error"
        if not same(actuals, reference_results) and judge(case, rule, actuals).status == "fail":
            return "wrong result"
    return "survives"


def limit_worker() -> None:
    def give_up(*_: object) -> None:
        raise TimeoutError

    warnings.simplefilter("ignore", SyntaxWarning)  # of `is` with a literal
    signal.signal(signal.SIGPROF, give_up)
    resource.setrlimit(resource.RLIMIT_AS, (MAX_BYTES, MAX_BYTES))


def recorded_survivors() -> dict[str, str]:
    """Return the name of each mutant that is known to survive, with why: equivalent, or outside the rules."""
    groups = yaml.safe_load(REASONS.read_text(encoding="utf-8"))
    return {name: group["kind"] for group in groups for name in group["mutants"]}


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--sample", type=int, help="only this many mutants, chosen with a fixed seed")
    parser.add_argument("--survivors", action="store_true", help="only those that survivors.yaml lists")
    options = parser.parse_args()
    recorded, mutants = recorded_survivors(), list(all_mutants())
    if options.survivors:
        mutants = [mutant for mutant in mutants if mutant.name in recorded]
    if options.sample:
        mutants = random.Random(0).sample(mutants, options.sample)

    with ProcessPoolExecutor(2, initializer=limit_worker) as pool:
        fates = list(pool.map(fate_of, mutants))
    survivors = [mutant.name for mutant, fate in zip(mutants, fates, strict=True) if fate == "survives"]
    counts, kinds = Counter(fates), Counter(recorded.get(name, "no reason") for name in survivors)
    caught = counts["wrong result"] + counts["error"]
    print(f"{len(mutants)} mutants, of which {counts['does not load']} do not load and are left out")
    print(f"{caught} of {caught + len(survivors)} are caught")
    print(f"    {counts['wrong result']} by a wrong result, and {counts['error']} by an error")
    print(f"{len(survivors)} survive")
    for kind, count in sorted(kinds.items()):
        print(f"    {kind}: {count}")

    problems = [f"survives, with no reason: {name}" for name in survivors if name not in recorded]
    if not options.sample:
        problems += [
            f"has a reason, but does not survive: {name}" for name in recorded if name not in survivors
        ]
    for problem in problems:
        print(problem)
    return 1 if problems else 0


if __name__ == "__main__":
    sys.exit(main())
