"""Changes to the calls of a case that leave its buffers alone."""

from collections.abc import Callable, Iterable

import numpy as np
from msgspec.structs import replace

from vblend.cases.case import Case
from vblend.d3d.calls import MultiplyTransform, SetTransform, Step
from vblend.d3d.constants import Transform
from vblend.d3d.layout import Array
from vblend.d3d.numbers import IDENTITY, as_matrix, rotation, saturated, translation

SetsMatrix = SetTransform | MultiplyTransform
LOW_SLOTS = 4  # those that a draw reaches without indices


def mapped(case: Case, edit: Callable[[Step], Step]) -> Case:
    return case.with_calls(list(map(edit, case.calls)))


def without(case: Case, is_unwanted: Callable[[Step], bool]) -> Case:
    return case.with_calls([call for call in case.calls if not is_unwanted(call)])


def without_positions(case: Case, positions: Iterable[int]) -> Case:
    dropped = set(positions)
    return case.with_calls([call for position, call in enumerate(case.calls) if position not in dropped])


def with_calls_at(case: Case, position: int, *calls: Step) -> Case:
    """Put some calls in the place of one."""
    return case.with_calls([*case.calls[:position], *calls, *case.calls[position + 1 :]])


def preceded_by(case: Case, calls: Iterable[Step]) -> Case:
    return case.with_calls([*calls, *case.calls])


def replaced(case: Case, old: Step, new: Step) -> Case:
    """Replace a call wherever it is made. Equal calls must stay equal, as a backend may skip a repeat."""
    return mapped(case, lambda call: new if call == old else call)


# Matrices


def square(call: SetsMatrix) -> Array:
    return np.reshape(call.matrix, (4, 4))


def with_matrices(case: Case, matrix_for: Callable[[SetsMatrix], Array]) -> Case:
    def edited(call: Step) -> Step:
        return replace(call, matrix=saturated(matrix_for(call))) if isinstance(call, SetsMatrix) else call

    return mapped(case, edited)


def plain_matrix(state: int) -> Array:
    """Return a matrix as the rules' examples have it: slot i moves x by 10(i + 1), and the view y by 5."""
    if state == Transform.VIEW:
        return translation(0, 5, 0)
    return translation(10 * (state - Transform.WORLD + 1), 0, 0)


def turned_matrix(state: int, number: int = 0) -> Array:
    """Return a plain matrix after quarter turns, which differ with the slot and with `number`."""
    return np.asarray(rotation(0, 90 * ((state + number) % 4)) @ rotation(1, 90) @ plain_matrix(state))


def with_plain_matrices(case: Case, turned: bool) -> Case:
    """Make every matrix but the identity a plain one. One that is set again also moves z, to differ."""
    seen: dict[int, int] = {}

    def plain(call: SetsMatrix) -> Array:
        number = seen[call.state] = seen.get(call.state, -1) + 1
        matrix = turned_matrix(call.state, number) if turned else plain_matrix(call.state)
        return np.eye(4) if call.matrix == IDENTITY else matrix @ translation(0, 0, 3 * number)

    return with_matrices(case, plain)


def with_slots_set(
    case: Case, slots: Iterable[int], matrix_for: Callable[[int], Array] = plain_matrix
) -> Case:
    """Put a matrix in each of these slots that the case never sets."""
    given = {call.state for call in case.calls if isinstance(call, SetTransform)}
    unset = sorted({Transform.WORLD + slot for slot in slots} - given)
    return preceded_by(case, (SetTransform(state, as_matrix(matrix_for(state))) for state in unset))
