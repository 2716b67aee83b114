"""A reproducer as the results hold it: its calls, what to compare, and the nearest case that passes."""

from collections import Counter

import numpy as np

from vblend.cases.case import Case
from vblend.diagnosis.conditions import shown_needed
from vblend.diagnosis.failures import Failure
from vblend.diagnosis.mistakes import Reproducer
from vblend.diagnosis.trials import Trials, is_variation
from vblend.inputs.traces.redact import holds_mesh, redacted
from vblend.oracle.expect import Answer
from vblend.results import records
from vblend.runner import describe
from vblend.runner.compare import WORST

_NO_RESULTS_REMARKS = {
    "crash": "The backend crashes",
    "timeout": "The backend gives no answer in time",
    "error": "This fails",
}
_ANOTHER_DEVICE = 4  # counts as this many calls, since it says less about a mistake than a changed call does


def published(reproducer: Reproducer, is_private: bool, trials: Trials) -> records.Reproducer | None:
    """Return None if the reproducer would give away the mesh of a traced game."""
    failure: Failure | None = reproducer.failure
    passing = _nearest_pass(reproducer)
    if is_private:
        failure = _without_mesh(reproducer.failure, trials)
        passing = None if passing and holds_mesh(passing) else passing
    if failure is None:
        return None
    return records.Reproducer(
        origin=reproducer.origin,
        failing=records.Calls(failure.case.device, failure.case.calls),
        passing=records.Calls(passing.device, passing.calls) if passing else None,
        remark=_remark(failure),
        check=_check(failure),
    )


def _nearest_pass(reproducer: Reproducer) -> Case | None:
    """Pick the experiment that came right and differs from the reproducer in the fewest calls."""
    failing = reproducer.failure.case

    def distance(case: Case) -> int:
        own, other = Counter(case.calls), Counter(failing.calls)
        calls = (own - other).total() + (other - own).total()
        return calls if case.device == failing.device else calls + _ANOTHER_DEVICE

    needed = shown_needed(reproducer.conditions)
    telling = [condition for condition in needed if condition.trait.name != "set"] or needed
    passing = (trial for condition in telling for trial in condition.nearest)
    return min((trial.case for trial in passing if not trial.failures), key=distance, default=None)


def _without_mesh(failure: Failure, trials: Trials) -> Failure | None:
    if not holds_mesh(failure.case):
        return failure
    check = _check(failure)
    case = redacted(failure.case, check.vertex if check else 0)
    is_fit = is_variation(case, of=failure.case) and not holds_mesh(case)
    trial = trials.on_a_new_device(case) if is_fit else None
    return (
        next((again for again in trial.failures if again.symptom == failure.symptom), None) if trial else None
    )


def _remark(failure: Failure) -> tuple[str, ...]:
    """Say what goes wrong at the last call."""
    if failure.answer is None:
        return (f"{_NO_RESULTS_REMARKS[failure.symptom]}: {failure.message}",)
    answer, actual = failure.answer, failure.actual
    if failure.wrong_vector is not None:  # another mistake may have spoilt the other vector
        answer = Answer({failure.symptom: answer.parts[failure.symptom]})
        actual = {failure.symptom: actual[failure.symptom]}
    what, expected, found = describe.deviation(answer, actual)
    heading = what[0].upper() + what[1:]
    if failure.site.is_draw:
        heading += ", in camera space"
    return f"{heading}:", f"expected {expected}", f"actual   {found}"


def _check(failure: Failure) -> records.Check | None:
    """Say what a program must compare to see the failure: one vector of a draw, or a query's result."""
    if failure.answer is None or failure.answer.parts.keys() != failure.actual.keys():
        return None
    answers = [failure.answer] if failure.reading else list(failure.case.expectations[-1])
    if failure.site.is_draw:
        key, vertex = failure.symptom, failure.site.first_row
        rows = slice(vertex, vertex + 1)
    else:
        (key,) = failure.answer.parts
        vertex, rows = 0, slice(None)
    acceptable = (
        (tuple(part.value[rows].ravel().tolist()), tuple(part.bound[rows].clip(max=WORST).ravel().tolist()))
        for part in (answer.parts[key] for answer in answers)
        if np.isfinite(part.bound[rows]).any() or not part.bound.size
    )
    return records.Check(key, vertex, tuple(dict.fromkeys(acceptable)))
