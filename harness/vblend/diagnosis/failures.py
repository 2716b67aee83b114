"""One call that went wrong, and in what way."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, reduce

import numpy as np

from vblend.cases.case import ROWS_IN_THE_SUITE, Case
from vblend.cases.rule import SCENE_RULE, WHOLE_DRAW
from vblend.d3d import calls
from vblend.d3d.calls import AnyDraw, Matrix, StageDraw, Step
from vblend.d3d.constants import Transform
from vblend.d3d.layout import Array
from vblend.d3d.pieces import Key
from vblend.d3d.state import State
from vblend.diagnosis.changes import Change, changes_of
from vblend.oracle.draw import DrawInput
from vblend.oracle.expect import Answer, Expectation
from vblend.runner.compare import Actual
from vblend.runner.evidence import gap_in_evidence
from vblend.runner.judge import fit

# A symptom is one of these, or the name of a query or of a cap.
POSITIONS, NORMALS = "positions", "normals"
_SLIGHT = 2**-6  # of the size of a vector or of its terms: a little more than 8 bits lose
_TERMS_IN_A_BOUND = 2**12  # no more than the terms of a sum are, in units of its bound
NO_RESULTS = ("crash", "timeout", "error")


@dataclass(frozen=True, eq=False)
class Site:
    """A draw or a query in its case. Of a draw, only the vertices in `rows` are of interest."""

    case: Case
    state: State
    rows: Array | slice = field(default_factory=lambda: slice(None))

    @property
    def is_draw(self) -> bool:
        return self.state.index in self.case.draws

    @property
    def draw(self) -> DrawInput:
        return self.case.draws[self.state.index]

    @property
    def earlier_calls(self) -> tuple[Step, ...]:
        return self.case.calls[: self.state.index]

    @cached_property
    def earlier_draws(self) -> list[State]:
        """The device's state at each earlier draw."""
        return [
            own for own in self.case.states if own.index < self.state.index and own.index in self.case.draws
        ]

    @cached_property
    def alone(self) -> Case:
        """The calls up to this one, as an experiment, and any writes straight after it that may reach it."""
        end, steps = self.state.index + 1, self.case.calls
        while self.is_draw and end < len(steps) and isinstance(steps[end], calls.Write):
            end += 1
        return experiment(self.case, steps[:end])

    @cached_property
    def changes(self) -> list[Change]:
        return changes_of(self.alone)

    @cached_property
    def multiplied(self) -> dict[Key, tuple[Matrix, ...]]:
        """For each transform state, the arguments of the earlier calls of MultiplyTransform, latest first."""
        factors: dict[Key, tuple[Matrix, ...]] = {}
        for call in self.earlier_calls:
            if isinstance(call, calls.MultiplyTransform):
                factors[call.key] = (call.matrix, *factors.get(call.key, ()))
        return factors

    @cached_property
    def row_numbers(self) -> Array:
        return np.asarray(np.arange(self.draw.count)[self.rows])

    @property
    def first_row(self) -> int:
        return int(self.row_numbers[0])

    @cached_property
    def slots(self) -> Array:
        """The palette slots that each vertex blends."""
        return np.asarray(self.draw.slots[self.rows])

    @cached_property
    def slots_read(self) -> list[int]:
        """The slots of all those vertices in ascending order, or the one slot that a query asks for."""
        if self.is_draw:
            return list(np.unique(self.slots).tolist())
        call = self.state.call
        is_world = isinstance(call, calls.GetTransform) and call.state >= Transform.WORLD
        return [call.key.number - Transform.WORLD] if is_world else []

    @cached_property
    def weights(self) -> Array:
        """The weights of each vertex, the implied one included."""
        stored = self.draw.weights.T[self.rows]
        with np.errstate(all="ignore"):
            return np.column_stack([stored, 1 - stored.sum(1)])


def sites_of(case: Case) -> list[Site]:
    return [Site(case, state) for state in case.states]


def last_site(case: Case) -> Site:
    return Site(case, case.states[-1])


def experiment(origin: Case, steps: Sequence[Step]) -> Case:
    """Make calls a case of their own, which is tied neither to the rule nor to the file that they came from.

    A read-back that samples is slow, so it is asked for no more rows than it was in the origin.
    """
    has_many_rows = any(len(rows) > ROWS_IN_THE_SUITE for rows in origin.rows.values())
    rule = SCENE_RULE if has_many_rows else "diagnosis"
    name = f"{SCENE_RULE}/{origin.device}/diagnosis"
    is_fresh = origin.fresh and origin.id == name
    return Case(name, rule, origin.device, tuple(steps), is_fresh, readback=origin.readback, api=origin.api)


@dataclass(frozen=True, eq=False)
class Failure:
    """A wrong result. If the case had no results at all, the site is its last draw or query."""

    symptom: str
    site: Site
    answer: Answer | None = None  # the acceptable result that is nearest to the actual one
    actual: Actual = field(default_factory=dict)
    reading: str = ""  # of a disputed rule, if the result is wrong only because --strict refuses that
    message: str = ""  # why the case had no results
    is_excused: bool = False  # whether only a rule whose sources do not cover the call demands more

    @property
    def case(self) -> Case:
        return self.site.case

    @property
    def is_vector(self) -> bool:
        """Whether a position or a normal is wrong."""
        return self.symptom in (POSITIONS, NORMALS)

    @property
    def wrong_vector(self) -> Array | None:
        """The first position or normal that is wrong. What no rule judges of it is taken to be right."""
        if not (self.is_vector and self.answer and self.answer.parts.keys() == self.actual.keys()):
            return None
        row = self.site.first_row
        value, bound = self.answer.parts[self.symptom]
        return np.asarray(np.where(np.isinf(bound[row]), value[row], self.actual[self.symptom][row]))

    @cached_property
    def right_rows(self) -> Array:
        """The vertices of the same draw that were judged, and whose position or normal is right."""
        if self.wrong_vector is None or self.answer is None:
            return np.arange(0)
        is_judged = np.isfinite(self.answer.parts[self.symptom].bound).all(1)
        return np.setdiff1d(np.flatnonzero(is_judged), self.site.row_numbers)

    @cached_property
    def is_slight(self) -> bool:
        """Whether every wrong vector is so near the right one that precision may be all that was lost."""
        if self.wrong_vector is None or self.answer is None:
            return False
        if self.case.readback.resolution or isinstance(self.site.state.call, StageDraw):
            return False  # it is read too coarsely to tell
        value, bound = (column[self.site.rows] for column in self.answer.parts[self.symptom])
        with np.errstate(all="ignore"):
            errors = np.where(np.isinf(bound), 0, np.abs(self.actual[self.symptom][self.site.rows] - value))
            size = np.maximum(np.abs(value), _TERMS_IN_A_BOUND * np.where(np.isinf(bound), 0, bound)).max(1)
            return bool((errors.max(1) < _SLIGHT * size).all())

    def is_judged_in(self, other: Case) -> bool:
        """Whether the coordinates that are wrong here could be seen to be wrong at the end of another case.

        A later stage, such as ProcessVertices, does not judge a coordinate that is out of its reach.
        """
        part = other.expectations[-1].preferred.parts.get(self.symptom)
        if self.wrong_vector is None or self.answer is None or part is None:
            return True
        is_wrong = ~self.answer.parts[self.symptom].admits(self.actual[self.symptom]).all(0)
        return bool(np.isfinite(part.bound[:, is_wrong]).any())

    def has_message_of(self, other: "Failure") -> bool:
        """Whether both are errors with the same message, numbers aside."""
        messages = {re.sub(r"\d+", "", failure.message) for failure in (self, other)}
        return self.symptom == other.symptom == "error" and len(messages) == 1

    def may_cause(self, other: "Failure") -> bool:
        """Whether a mistake that does this could do the other too, as one of positions may spoil normals."""
        if self.reading != other.reading or (self.is_slight and not other.is_slight):
            return False
        return self.symptom == other.symptom or (self.symptom, other.symptom) == (POSITIONS, NORMALS)


def without_stated_results(case: Case) -> Case:
    """Let the oracle answer a case in place of its file. The same rows are still judged."""
    return replace(case, stated=dict.fromkeys(case.stated, ())) if case.stated else case


def without_results(case: Case, status: str, message: str) -> Failure:
    return Failure(status, last_site(case), message=message)


def wrong_results(case: Case, actuals: Sequence[Actual], strict: bool) -> Iterator[Failure]:
    for expectation, actual in zip(case.expectations, actuals, strict=True):
        yield from wrong_parts(case, expectation, actual, strict)


def wrong_parts(case: Case, expectation: Expectation, actual: Actual, strict: bool) -> list[Failure]:
    """List what is wrong with one result. A draw's positions are one failure, and its normals another."""
    state, nearest = expectation.state, fit(expectation, actual, WHOLE_DRAW)
    if not nearest.fails(strict):
        return []
    reading = min(nearest.readings) if nearest.share <= 1 else ""
    answer = expectation.preferred if reading else nearest.answer
    is_excused = not strict and gap_in_evidence(case, state) is not None

    def failure(symptom: str, rows: Array | slice = slice(None), due: Answer = answer) -> Failure:
        return Failure(symptom, Site(case, state, rows), due, actual, reading, is_excused=is_excused)

    if isinstance(state.call, calls.GetDeviceCaps):
        return [failure(state.call.cap)]
    if not isinstance(state.call, AnyDraw):
        return [failure(type(state.call).__name__)]
    positions, normals = (_wrong_rows(answer, actual, key) for key in (POSITIONS, NORMALS))
    of_normals = answer
    if not reading and (len(positions) or len(normals)):
        by_reading = [(other, _wrong_rows(other, actual, NORMALS)) for other in expectation]
        if len(positions):  # the normals may yet be right, or less wrong, under another reading
            of_normals, normals = min(by_reading, key=lambda pair: len(pair[1]))
        normals = _suspect_normals(normals, [rows for _, rows in by_reading])
    wrong = (POSITIONS, positions, answer), (NORMALS, normals, of_normals)
    return [failure(key, rows, due) for key, rows, due in wrong if len(rows)]


def _suspect_normals(wrong: Array, by_reading: Sequence[Array]) -> Array:
    """Return the rows whose normals may be the cause of a failure, with the wrong ones first.

    Those are usually just the wrong ones. But if each normal is right under some reading, and no reading
    fits them all, then any that some reading rejects may be the cause.
    """
    if not len(wrong) or len(reduce(np.intersect1d, by_reading)):
        return wrong
    return np.concatenate([wrong, np.setdiff1d(np.concatenate(by_reading), wrong)])


def _wrong_rows(answer: Answer, actual: Actual, key: str) -> Array:
    if key in answer.parts and key in actual:
        return np.flatnonzero(~answer.parts[key].admits(actual[key]).all(1))
    is_missing_from_one = key in answer.parts or key in actual
    return np.arange(len(actual[POSITIONS]) if is_missing_from_one else 0)
