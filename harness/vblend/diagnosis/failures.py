"""One call that went wrong, and in what way."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

import numpy as np

from vblend.cases.case import Case
from vblend.cases.rule import WHOLE_DRAW
from vblend.d3d.calls import AnyDraw, GetDeviceCaps
from vblend.d3d.layout import Array
from vblend.d3d.state import State
from vblend.diagnosis.traits.trait import Site, sites_of
from vblend.oracle.expect import Answer
from vblend.runner.compare import Actual, shares
from vblend.runner.evidence import gap_in_evidence
from vblend.runner.judge import Fit, fit

# A symptom is one of these, the name of a query or cap, or the name of a reading that --strict refuses.
POSITIONS, NORMALS = "positions", "normals"
NO_RESULTS = ("crash", "timeout", "error")


@dataclass(frozen=True, eq=False)
class Failure:
    """`sites` is the call whose result is wrong or, if there were no results, every draw and query."""

    symptom: str
    sites: Sequence[Site]
    answer: Answer | None = None  # the acceptable result that is nearest to the actual one
    actual: Actual = field(default_factory=dict)
    is_reading: bool = False
    message: str = ""  # why the case had no results

    @property
    def site(self) -> Site:
        return self.sites[-1]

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
        if not self.is_vector or self.symptom not in self.actual:
            return None
        vector = self.actual[self.symptom][self.site.rows][0]
        if self.answer is None or self.symptom not in self.answer.parts:
            return np.asarray(vector)
        value, bound = (column[self.site.rows][0] for column in self.answer.parts[self.symptom])
        return np.asarray(np.where(np.isinf(bound), value, vector))

    def is_like(self, other: "Failure") -> bool:
        """Whether a shrinker may take one for the other. A wrong normal often shrinks to a wrong position."""
        return self.symptom == other.symptom or (self.is_vector and other.is_vector)

    def has_result_of(self, other: "Failure") -> bool:
        """Whether both have the same wrong vector or, if one has none, the same symptom."""
        if self.wrong_vector is None or other.wrong_vector is None:
            return self.symptom == other.symptom
        blur = 2 * self.case.readback.resolution * np.abs(np.nan_to_num(self.wrong_vector)).max()
        return np.allclose(self.wrong_vector, other.wrong_vector, rtol=1e-4, atol=1e-6 + blur, equal_nan=True)


def without_results(case: Case, status: str, message: str) -> Failure:
    return Failure(status, sites_of(case), message=message)


def wrong_results(case: Case, actuals: Sequence[Actual], strict: bool) -> Iterator[Failure]:
    for expectation, actual in zip(case.expectations, actuals, strict=True):
        nearest = fit(expectation, actual, WHOLE_DRAW)
        if nearest.share > 1:
            symptom, rows = _symptom(expectation.state, nearest, actual)
            yield Failure(symptom, [Site(case, expectation.state, rows)], nearest.answer, actual)
        elif nearest.fails(strict):
            site = Site(case, expectation.state)
            yield Failure(min(nearest.readings), [site], expectation.preferred, actual, is_reading=True)


def failures_with_evidence(case: Case, actuals: Sequence[Actual], strict: bool) -> list[Failure]:
    """Return the wrong results, less those that only a rule whose sources do not cover them demands."""
    return [
        failure
        for failure in wrong_results(case, actuals, strict)
        if strict or not gap_in_evidence(case, failure.site.state)
    ]


def _symptom(state: State, nearest: Fit, actual: Actual) -> tuple[str, Array | slice]:
    """What is wrong and, in a draw, at which vertices."""
    if isinstance(state.call, GetDeviceCaps):
        return state.call.cap, slice(None)
    if not isinstance(state.call, AnyDraw):
        return type(state.call).__name__, slice(None)
    displaced = np.flatnonzero(shares(nearest.answer.parts[POSITIONS], actual[POSITIONS]).max(1) > 1)
    if len(displaced):
        return POSITIONS, displaced
    return NORMALS, np.flatnonzero(nearest.shares > 1)
