"""Which matrix got which weight, read off a result.

A blend is linear in its matrices. So if one of them is a marker and the others are the identity, the result
of a well-chosen vertex is the weight that the marker got.
"""

from collections.abc import Mapping, Sequence
from itertools import product
from typing import Literal, NamedTuple

import numpy as np

from vblend.cases.case import Case
from vblend.d3d.calls import (
    Apply,
    BeginStateBlock,
    MultiplyTransform,
    Reset,
    SetTransform,
    StageDraw,
)
from vblend.d3d.constants import PALETTE_SIZE, Mode, RenderState, Transform
from vblend.d3d.layout import NORMAL, NORMAL1, POSITION, POSITION1, Array, Semantic
from vblend.d3d.numbers import as_matrix, translation
from vblend.diagnosis import edits, tables
from vblend.diagnosis.edits import LOW_SLOTS
from vblend.diagnosis.failures import NORMALS, POSITIONS, Failure
from vblend.diagnosis.trials import Trials
from vblend.text.wording import listed

# It turns z to x, and then moves y by 1. So the marker's weight is the x of a normal, and the x and the y of
# a position. The other components tell when the result is no blend of the matrices.
_MARKER = as_matrix([[0, 1, 0, 0], [0, 0, 1, 0], [1, 0, 0, 0], [0, 1, 0, 1]])
_Z = (0, 0, 1)
_VECTORS: Mapping[str, tuple[Semantic, Semantic]] = {
    POSITIONS: (POSITION, POSITION1),
    NORMALS: (NORMAL, NORMAL1),
}
_ORDINALS = ("first", "second", "third", "fourth")
_RESOLUTION = 2e-6  # of a measured weight: some roundings of 1
_MAX_MATRICES = 12
_ChangesMatrices = MultiplyTransform | Reset | BeginStateBlock | Apply  # besides SetTransform


class Blend(NamedTuple):
    sentence: str
    summary: str
    kind: Literal["wrong-matrix", "wrong-count", "wrong-weights"]


class _Source(NamedTuple):
    """One value that a slot has had."""

    slot: int
    is_current: bool = True

    def __str__(self) -> str:
        return f"matrix {self.slot}" if self.is_current else f"an earlier value of matrix {self.slot}"


def measure_with_markers(failure: Failure, trials: Trials) -> list[Blend]:
    """Find what is wrong with the tween and the blend of a draw that fetches the right vertex."""
    if isinstance(failure.site.state.call, StageDraw) or failure.site.state.shader:
        return []  # the one is read too coarsely, and the other blends nothing
    return list(filter(None, [_measure_tween(failure, trials), _measure_weights(failure, trials)]))


def _measure_tween(failure: Failure, trials: Trials) -> Blend | None:
    """None unless the draw is tweened, and its two ends get other weights than the rule gives them."""
    if failure.site.state.mode != Mode.TWEENING:
        return None
    first, second = _VECTORS[failure.symptom]
    case = tables.with_values(_with_identities(failure.case), {first: (1, 0, 0), second: (0, 1, 0)})
    result = _result(case, failure, trials)
    if result is None or abs(result[2]) > _resolution(failure):
        return None
    factor = failure.site.state.tween_factor
    if _is_near(result[:2], [1 - factor, factor], failure):
        return None
    noun = failure.symptom.removesuffix("s")
    return Blend(
        f"The first {noun} got the weight {result[0]:.5g} and the second {result[1]:.5g}; "
        f"the rule gives them {1 - factor:.5g} and {factor:.5g}.",
        f"the two {failure.symptom} of a tween get the wrong weights",
        "wrong-weights",
    )


def _measure_weights(failure: Failure, trials: Trials) -> Blend | None:
    """None if the matrices get the right weights, or if the result is no blend of them."""
    if any(isinstance(call, _ChangesMatrices) for call in failure.case.calls):
        return None  # the last call that sets a matrix may not give it its value
    inputs = dict.fromkeys(_VECTORS[failure.symptom], _Z)
    case = _with_identities(tables.with_values(failure.case, inputs))
    case = edits.with_slots_set(case, range(LOW_SLOTS), lambda state: np.eye(4))
    sources = _sources(case)
    if len(sources) > _MAX_MATRICES:
        return None
    got: dict[_Source, float] = {}
    for index, source in sources.items():
        marker = SetTransform(Transform.WORLD + source.slot, _MARKER)
        result = _result(edits.with_calls_at(case, index, marker), failure, trials)
        if result is None:
            return None
        y_of_a_blend = result[0] if failure.symptom == POSITIONS else 0
        if not _is_near([result[1]], [y_of_a_blend], failure):
            return None
        got[source] = got.get(source, 0) + result[0]
    if failure.symptom == POSITIONS and not _is_near([sum(got.values())], [1], failure):
        got |= _elsewhere(case, failure, trials)
    weighted = {source: weight for source, weight in got.items() if abs(weight) > _resolution(failure)}
    return _compared(weighted, failure)


def _with_identities(case: Case) -> Case:
    """With nothing that could change the length or the direction of a vector."""
    unnormalized = edits.without_state(case, RenderState.NORMALIZENORMALS)
    return edits.with_matrices(unnormalized, lambda call: np.eye(4))


def _sources(case: Case) -> dict[int, _Source]:
    """By the index of the call that sets each."""
    slots = {
        index: call.state - Transform.WORLD
        for index, call in enumerate(case.calls)
        if isinstance(call, SetTransform) and call.state >= Transform.WORLD
    }
    latest = {slot: index for index, slot in slots.items()}
    return {index: _Source(slot, latest[slot] == index) for index, slot in slots.items()}


def _elsewhere(case: Case, failure: Failure, trials: Trials) -> dict[_Source, float]:
    """The weight that went to a slot that the case never sets. Each moves x by 1 and y by its own number."""
    marked = edits.with_slots_set(
        case, range(PALETTE_SIZE), lambda state: translation(1, state - Transform.WORLD, 0)
    )
    result = _result(marked, failure, trials)
    if result is None or abs(result[0]) <= _resolution(failure):
        return {}
    slot = round(result[1] / result[0])
    is_one_slot = _is_near([result[1] / PALETTE_SIZE], [slot * result[0] / PALETTE_SIZE], failure)
    return {_Source(slot): result[0]} if is_one_slot else {}


def _compared(got: Mapping[_Source, float], failure: Failure) -> Blend | None:
    weights = failure.site.weights[0].tolist()
    due = [_Source(slot) for slot in failure.site.slots[0].tolist()]
    right = _totals(weights, due)
    if _is_same_blend(got, right, failure):
        return None
    kind: Literal["wrong-matrix", "wrong-count", "wrong-weights"] = "wrong-weights"
    if len(due) == 1:
        kind = "wrong-matrix"
    elif set(got) != set(due) and _is_near([sum(got.values())], [1], failure):
        kind = "wrong-count"
    for places in product([*got, None], repeat=len(weights)):
        if _is_same_blend(got, _totals(weights, places), failure):
            return Blend(*_misplaced(weights, places, due, failure.symptom), kind)
    sources = sorted({*got, *due})
    actual = listed(f"{got.get(source, 0):.6g} to {source}" for source in sources)
    rule = listed(f"{right.get(source, 0):.6g}" for source in sources)
    sentence = f"It gave {actual}; the rule gives them {rule}."
    return Blend(sentence, f"{failure.symptom} are blended with the wrong weights", kind)


def _totals(weights: list[float], places: Sequence[_Source | None]) -> dict[_Source, float]:
    """What each source gets if each weight goes to its place. One placed on None is lost."""
    totals: dict[_Source, float] = {}
    for weight, place in zip(weights, places, strict=True):
        if place is not None:
            totals[place] = totals.get(place, 0) + weight
    return totals


def _is_same_blend(one: Mapping[_Source, float], other: Mapping[_Source, float], failure: Failure) -> bool:
    differences = (one.get(source, 0) - other.get(source, 0) for source in {*one, *other})
    return all(abs(difference) <= _resolution(failure) for difference in differences)


def _misplaced(
    weights: list[float], places: Sequence[_Source | None], due: list[_Source], symptom: str
) -> tuple[str, str]:
    lanes = [lane for lane, weight in enumerate(weights) if weight and places[lane] != due[lane]]
    sentences = []
    for lane in lanes:
        weight = (
            "The whole weight" if len(weights) == 1 else f"The {_ORDINALS[lane]} weight, {weights[lane]:.6g},"
        )
        sentences.append(f"{weight} went to {places[lane] or 'no matrix'}; the rule gives it to {due[lane]}.")
    first = lanes[0]
    if places[first] is None:
        return " ".join(sentences), f"{due[first]} is left out of {symptom}"
    return " ".join(sentences), f"{symptom} go through {places[first]} in place of {due[first]}"


def _result(case: Case, failure: Failure, trials: Trials) -> Array | None:
    """The vector that takes the place of the wrong one, if it is finite."""
    trial = trials.variation(case, of=failure.case)
    if not (trial and trial.actuals and failure.symptom in trial.actuals[-1]):
        return None
    vector = trial.actuals[-1][failure.symptom][failure.site.first_row].astype(np.float64)
    return vector if np.isfinite(vector).all() else None


def _is_near(one: Array | list[float], other: list[float], failure: Failure) -> bool:
    return bool(np.allclose(one, other, rtol=0, atol=_resolution(failure)))


def _resolution(failure: Failure) -> float:
    """A sum of four weights has the read-back's error four times."""
    return max(_RESOLUTION, 4 * failure.case.readback.resolution)
