"""The simplest case that still goes wrong in the same way."""

import time
from collections.abc import Callable, Iterator

from vblend.cases.case import Case
from vblend.d3d.calls import RESULT_TYPES
from vblend.diagnosis.moves import MOVES, Calls
from vblend.oracle.preconditions import violations


def shrink(case: Case, shows: Callable[[Case], bool], deadline: float) -> Case:
    tried = {hash(case.calls)}

    def first_to_show(candidates: Iterator[Calls]) -> Case | None:
        for calls in candidates:
            if time.monotonic() > deadline:
                break
            if (key := hash(tuple(calls))) not in tried:
                tried.add(key)
                if is_sound(candidate := case.with_calls(calls)) and shows(candidate):
                    return candidate
        return None

    before = None
    while case is not before:
        before = case
        for move in MOVES:
            while simpler := first_to_show(move(case)):
                case = simpler
    return case


def is_sound(case: Case) -> bool:
    """A reproducer that breaks a duty of the caller proves nothing."""
    ends_well = bool(case.calls) and type(case.calls[-1]) in RESULT_TYPES
    found = (violation for draw in case.draws.values() for violation in violations(draw))
    return ends_well and all(violation.undefined == "nothing" for violation in found)
