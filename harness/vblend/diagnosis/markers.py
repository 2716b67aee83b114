"""Which matrix got which weight, read off a result.

A blend is linear in its matrices. So if one of them is a marker and the others are the identity, the result
of a well-chosen vertex is the weight that the marker got.
"""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from vblend.cases.case import Case
from vblend.d3d.calls import SetRenderState, StageDraw
from vblend.d3d.constants import Mode, RenderState, Transform
from vblend.d3d.layout import NORMAL, NORMAL1, POSITION, POSITION1, Array
from vblend.diagnosis import edits, tables
from vblend.diagnosis.failures import NORMALS, POSITIONS, Failure
from vblend.diagnosis.trials import Trials
from vblend.text.wording import listed

# It turns z to x, and then moves y by 1. So the marker's weight is the x of a normal, and the x and the y of
# a position. The other components tell when the result is no blend of the matrices.
_MARKER = np.array([[0, 1, 0, 0], [0, 0, 1, 0], [1, 0, 0, 0], [0, 1, 0, 1]])
_VECTORS = {POSITIONS: (POSITION, POSITION1), NORMALS: (NORMAL, NORMAL1)}
_NORMALIZING = SetRenderState(RenderState.NORMALIZENORMALS, 1).key
_RESOLUTION = 2e-6  # of a measured weight: some roundings of 1


class Measurement(NamedTuple):
    sentence: str
    summary: str = ""  # for a title, if it says more than that the result is wrong
    topic: str = ""  # by which a rule may claim the finding


class Markers:
    """Experiments on a draw that fetches the right vertex and has the right state."""

    def __init__(self, failure: Failure, trials: Trials) -> None:
        self._failure, self._trials, self._vectors = failure, trials, failure.symptom
        # A sum of four weights has the read-back's error four times.
        self._resolution = max(_RESOLUTION, 4 * failure.case.readback.resolution)
        unnormalized = edits.without(
            failure.case, lambda call: isinstance(call, SetRenderState) and call.key == _NORMALIZING
        )
        self._case = edits.with_matrices(unnormalized, lambda call: np.eye(4))

    def measure(self) -> list[Measurement]:
        state = self._failure.site.state
        if isinstance(state.call, StageDraw) or state.shader:
            return []  # the one is read too coarsely, and the other blends nothing
        tween = self._tween() if state.mode == Mode.TWEENING else None
        return list(filter(None, [tween, self._blend()]))

    def _tween(self) -> Measurement | None:
        """Return None unless the two ends of a tween get other weights than the rule gives them."""
        first, second = _VECTORS[self._vectors]
        result = self._result(tables.with_values(self._case, {first: (1, 0, 0), second: (0, 1, 0)}))
        factor = self._failure.site.state.tween_factor
        if result is None or not self._is_zero(result[2]) or self._is_zero(result[:2] - (1 - factor, factor)):
            return None
        return Measurement(
            f"The first {self._vectors.removesuffix('s')} got the weight {result[0]:.5g} and the second "
            f"{result[1]:.5g}; the rule gives them {1 - factor:.5g} and {factor:.5g}.",
            f"the two {self._vectors} of a tween get the wrong weights",
            "wrong-weights",
        )

    def _blend(self) -> Measurement | None:
        """Return None if the matrices get the right weights, or if the result is no blend of them."""
        site = self._failure.site
        due = np.bincount(site.slots[0], site.weights[0], minlength=edits.LOW_SLOTS)
        slots = sorted({*range(edits.LOW_SLOTS), *site.slots[0].tolist()})
        case = tables.with_values(self._case, dict.fromkeys(_VECTORS[self._vectors], (0, 0, 1)))
        case, got = edits.with_slots_set(case, slots, lambda state: np.eye(4)), {}
        for slot in slots:
            result = self._result(_marked(case, slot))
            if result is None or not self._is_zero(
                result[1] - (result[0] if self._vectors == POSITIONS else 0)
            ):
                return None
            if due[slot] or not self._is_zero(result[0]):
                got[slot] = 0 if self._is_zero(result[0]) else result[0]
        if all(self._is_zero(got[slot] - due[slot]) for slot in got):
            return None
        if not (any(got.values()) or site.state.indexed):  # a vector that is read as zeros looks the same
            return None
        actual = listed(f"{weight:.6g} to matrix {slot}" for slot, weight in got.items())
        sentence = (
            f"It gave the weight {actual}; the rule gives {listed(f'{due[slot]:.6g}' for slot in got)}."
        )
        return Measurement(sentence, *self._summary(got, due))

    def _summary(self, got: Mapping[int, float], due: Array) -> tuple[str, str]:
        """Return the words for a title, and the topic."""
        left_out, extra = [slot for slot in got if not got[slot]], [slot for slot in got if not due[slot]]
        topic = "wrong-weights"
        if not self._failure.site.draw.needed:
            topic = "wrong-matrix"
        elif (left_out or extra) and self._is_zero(sum(got.values()) - 1):
            topic = "wrong-count"
        if len(left_out) == 1 and not extra:
            return f"matrix {left_out[0]} is left out of {self._vectors}", topic
        return f"{self._vectors} are blended with the wrong weights", topic

    def _result(self, case: Case) -> Array | None:
        """Return the vector that takes the place of the wrong one, if it is finite."""
        trial = self._trials.variation(case, of=self._failure.case)
        if not (trial and trial.actuals and self._vectors in trial.actuals[-1]):
            return None
        vector = trial.actuals[-1][self._vectors][self._failure.site.first_row].astype(np.float64)
        return vector if np.isfinite(vector).all() else None

    def _is_zero(self, difference: Array | float) -> bool:
        return bool(np.abs(difference).max() <= self._resolution)


def _marked(case: Case, slot: int) -> Case:
    return edits.with_matrices(
        case, lambda call: _MARKER if call.state == Transform.WORLD + slot else np.eye(4)
    )
