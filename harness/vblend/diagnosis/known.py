"""What the mistakes that have been found so far say about another failure."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cached_property
from itertools import combinations, islice, product

import numpy as np

from vblend.cases.conditions import CONDITIONS
from vblend.d3d.calls import DeviceKind, Draw, PrimitiveDraw
from vblend.d3d.pieces import LAYOUT, Group, Key
from vblend.d3d.plain import plain_draw
from vblend.d3d.values import setters, value_in
from vblend.diagnosis.failures import Failure
from vblend.diagnosis.instead import Explanation, Prediction, predict
from vblend.diagnosis.mistakes import Mistake
from vblend.diagnosis.traits import traits_of
from vblend.diagnosis.trials import Trials

_BLUR = 0.01  # of a wrong vector's size; a loss of precision may differ by this much from one draw to another
_MOST_COMBINATIONS = 24  # of several mistakes' explanations, that are tried on one failure


class Known:
    """The known mistakes whose conditions one failure meets."""

    def __init__(self, failure: Failure, mistakes: Sequence[Mistake]) -> None:
        self.failure = failure
        self._met = [mistake for mistake in mistakes if mistake.meets(failure.site) is not None]

    def predicting(self) -> dict[Mistake, Explanation]:
        """Find the fewest mistakes that together give just this wrong result."""
        exact, _ = self._predictions
        return exact

    @cached_property
    def _predictions(self) -> tuple[dict[Mistake, Explanation], list[Mistake]]:
        """The mistakes that predict the result, and those under which the call may have any result."""
        leaving_it_open: list[Mistake] = []
        for chosen in self._combinations():
            prediction = predict(self.failure, list(chosen.values()))
            if prediction == Prediction.EXACT:
                return chosen, leaving_it_open
            if prediction == Prediction.OPEN:
                leaving_it_open += chosen
        return {}, leaving_it_open

    def suspects(self, trials: Trials) -> list[Mistake]:
        """List the mistakes that may be the cause, but cannot say what the result would be.

        A mistake in the arithmetic is no suspect if the result depends on more.
        """
        _, leaving_it_open = self._predictions
        suspects = [
            mistake
            for mistake in self._met
            if mistake in leaving_it_open or (not mistake.is_predictable and mistake.may_cause(self.failure))
        ]
        if any(mistake.is_in_the_arithmetic for mistake in suspects) and _depends_on_the_calls(
            self.failure, trials
        ):
            return [mistake for mistake in suspects if not mistake.is_in_the_arithmetic]
        return suspects

    def explanations(self) -> Iterator[Sequence[Explanation]]:
        """Yield the sets of known explanations beside which a new one may be sought, the empty one first."""
        yield ()
        yield from (list(chosen.values()) for chosen in islice(self._combinations(likeliest=True), 4))

    def _combinations(self, likeliest: bool = False) -> Iterator[dict[Mistake, Explanation]]:
        explained = [mistake for mistake in self._met if self.failure.actual and self._may_explain(mistake)]
        for mistake in explained:
            yield from ({mistake: own} for own in mistake.explanations()[: 1 if likeliest else None])
        several = (
            dict(zip(chosen, explanations, strict=True))
            for size in range(2, len(explained) + 1)
            for chosen in combinations(explained, size)
            for explanations in product(*(_likeliest(mistake) for mistake in chosen))
        )
        yield from islice(several, _MOST_COMBINATIONS)

    def _may_explain(self, mistake: Mistake) -> bool:
        """A mistake that was only ever seen in normals does not explain a position."""
        symptoms = {own.failure.symptom for own in mistake.reproducers if own.found}
        return bool(symptoms) and (symptoms != {"normals"} or self.failure.symptom == "normals")


def _likeliest(mistake: Mistake) -> list[Explanation]:
    explanations = mistake.explanations()
    return list(dict.fromkeys([explanations[0], explanations[-1]]))


def _depends_on_the_calls(failure: Failure, trials: Trials) -> bool:
    """Whether the backend gives another result when the same draw is set up in the plainest way."""
    site, vector = failure.site, failure.wrong_vector
    if vector is None or not isinstance(site.state.call, Draw | PrimitiveDraw) or site.state.shader:
        return False
    if not any(CONDITIONS[name] in ("way", "detail") and name != "unset" for name, _ in traits_of(site)):
        return False
    device: DeviceKind = "software" if site.state.software else "hardware"
    keys = [
        *(Key(Group.TRANSFORM, state) for state in site.state.transforms),
        *(Key(Group.RENDER_STATE, state) for state in site.state.render),
        LAYOUT,
    ]
    steps = [call for key in keys for call in setters(key, value_in(site.state, key))]
    trial = trials.variation(
        replace(site.alone.with_calls([*steps, *plain_draw(site.state)]), device=device), of=site.alone
    )
    if not (trial and trial.actuals and failure.symptom in trial.actuals[-1]):
        return False
    assert failure.answer
    bound = failure.answer.parts[failure.symptom].bound[site.first_row]
    with np.errstate(all="ignore"):
        difference = np.abs(trial.actuals[-1][failure.symptom][site.first_row] - vector)
        return bool((difference > 2 * bound + _BLUR * np.abs(vector).max()).any())
