"""Further experiments on a reproducer, each of which gives a sentence about what the backend does."""

from collections.abc import Iterator

import numpy as np

from vblend.d3d import calls, names
from vblend.d3d.calls import SetRenderState, StageDraw
from vblend.d3d.constants import DeclType, RenderState
from vblend.d3d.layout import NORMAL, NORMAL1, POSITION, POSITION1, Semantic
from vblend.d3d.pieces import Group
from vblend.diagnosis import edits, elements
from vblend.diagnosis.failures import NORMALS, POSITIONS, Failure
from vblend.diagnosis.instead import has_value
from vblend.diagnosis.markers import Markers, Measurement
from vblend.diagnosis.mistakes import Mistake, Reproducer
from vblend.diagnosis.trials import Trials

_VERBS = {"error": "fails", "crash": "crashes", "timeout": "hangs"}
# Under these alone, a draw is taken to fetch the right vertex, so that markers tell how it is blended.
_NOT_ABOUT_FETCHING = {"unset", "colour-indices", "colour-weights"}


def measure(mistake: Mistake, trials: Trials) -> list[Measurement]:
    reproducer, failure = mistake.simplest, mistake.simplest.failure
    if not failure.actual:
        return list(_refused_call(failure, trials))
    if not failure.is_vector or failure.reading:
        return []
    if mistake.explained:
        return [*_stored_state(reproducer, trials), *_other_vector(failure, trials)]
    if failure.wrong_vector is None:
        return [Measurement("It returns normals for a layout that has none, or none for a layout that has.")]
    fetches_right = {own.trait.name for own in reproducer.particulars} <= _NOT_ABOUT_FETCHING
    blends = Markers(failure, trials).measure() if fetches_right else []
    return [*_size(failure), *blends, *_other_vector(failure, trials)]


def _refused_call(failure: Failure, trials: Trials) -> Iterator[Measurement]:
    """Find the first call after which a case has no results, unless that is a draw or a query."""
    case = failure.case
    if trials.lacks_results(case.with_calls([SetRenderState(RenderState.LIGHTING.value, 1)])):
        # The backend cannot do without a draw.
        return
    for end in range(1, case.states[0].index + 1):
        if trials.lacks_results(case.with_calls(list(case.calls[:end]))):
            method, verb = type(case.calls[end - 1]).__name__, _VERBS[failure.symptom]
            yield Measurement(f"It is {method} that {verb}, with no draw needed.", f"{method} {verb}")
            return


def _stored_state(reproducer: Reproducer, trials: Trials) -> Iterator[Measurement]:
    """Ask the device for the state that a draw gets wrong, to learn whether it is stored correctly."""
    failure, found = reproducer.failure, reproducer.found[0]
    key = found.part.key
    if not key or found.part.field or key.group not in (Group.TRANSFORM, Group.RENDER_STATE, Group.LAYOUT):
        return
    query = calls.query_of(key)
    trial = trials.run(failure.case.with_calls([*failure.site.earlier_calls, query]))
    if not (trial and trial.actuals):
        return
    asking = f"In place of the draw, {type(query).__name__} returns"
    if not trial.failures:
        yield Measurement(f"{asking} the right value.")
    elif has_value(trial.failures[0], found):
        yield Measurement(f"{asking} that wrong value too.")
    elif key.group == Group.RENDER_STATE:
        stored = names.render_value_text(key.number, int(trial.actuals[-1]["value"].item()))
        yield Measurement(f"{asking} {stored}, so the draw may have used that with the same result.")


def _size(failure: Failure) -> Iterator[Measurement]:
    """Tell of a vector that is not finite, or whose error is small enough to be a loss of precision."""
    assert failure.answer and failure.wrong_vector is not None
    noun, row = failure.symptom.removesuffix("s"), failure.site.first_row
    value, bound = (column[row] for column in failure.answer.parts[failure.symptom])
    actual = failure.wrong_vector.astype(np.float64)
    if not np.isfinite(actual).all():
        yield Measurement(
            "The normal is not finite." if noun == "normal" else "The vertex is never drawn, or NaN."
        )
    elif failure.is_slight:
        error, allowed = np.linalg.norm(actual - value), bound[np.isfinite(bound)].max()
        sentence = (
            f"The {noun} is off by only {error:.2g}, but rounding accounts for no more than {allowed:.1g}."
        )
        yield Measurement(sentence, f"{failure.symptom} are slightly off", "rounding")


def _other_vector(failure: Failure, trials: Trials) -> Iterator[Measurement]:
    """Say whether the position of a wrong normal is right, or the normal of a wrong position is wrong too."""
    if isinstance(failure.site.state.call, StageDraw):
        return
    if failure.symptom == NORMALS:
        trial = trials.run(failure.case)
        if trial and POSITIONS not in (other.symptom for other in trial.failures):
            yield Measurement("The position is right.")
        return

    def normals(types: dict[Semantic, int]) -> dict[Semantic, int]:
        pairs = (POSITION, NORMAL), (POSITION1, NORMAL1)
        return {normal: types.get(normal, DeclType.FLOAT3) for position, normal in pairs if position in types}

    case = elements.completed(edits.with_plain_matrices(failure.case, turned=True), normals)
    trial = trials.variation(case, of=failure.case)
    if trial and [other.symptom for other in trial.failures] == [POSITIONS, NORMALS]:
        yield Measurement("A normal goes wrong as well.")
