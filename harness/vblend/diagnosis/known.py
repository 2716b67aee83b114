"""What the mistakes that have been found so far say about another failure."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cached_property
from itertools import chain, combinations, islice, product

import numpy as np

from vblend.cases.conditions import CONDITIONS
from vblend.d3d.calls import DeviceKind, Draw, PrimitiveDraw
from vblend.d3d.pieces import LAYOUT, Group, Key
from vblend.d3d.plain import plain_draw
from vblend.d3d.values import setters, value_in
from vblend.diagnosis.failures import Failure
from vblend.diagnosis.instead import Explanation, Found, Prediction, predict, search
from vblend.diagnosis.mistakes import Mistake
from vblend.diagnosis.traits import traits_of
from vblend.diagnosis.trials import Trials

_BLUR = 0.01  # of a wrong vector's size; a loss of precision may differ by this much from one draw to another
_MOST_COMBINATIONS = 24  # of several mistakes' explanations, that are tried on one failure
_RIVALS_TOGETHER = 3  # of one mistake's explanations, that go into those
_MOST_BACKGROUNDS = 4  # of those combinations, beside which a new explanation is sought


class Known:
    """The known mistakes whose conditions one failure meets."""

    def __init__(self, failure: Failure, mistakes: Sequence[Mistake]) -> None:
        self.failure = failure
        self._met = [mistake for mistake in mistakes if mistake.meets(failure.site) is not None]

    @cached_property
    def predicting(self) -> dict[Mistake, Explanation]:
        """The fewest mistakes that together give just this wrong result."""
        return next(self._giving(Prediction.EXACT), {})

    def suspects(self, trials: Trials) -> list[Mistake]:
        """List the mistakes that may be the cause, but cannot say what the result would be.

        A mistake in the arithmetic is no suspect if the result depends on more.
        """
        leaving_it_open = {mistake for chosen in self._giving(Prediction.OPEN) for mistake in chosen}
        suspects = [
            mistake
            for mistake in self._met
            if mistake in leaving_it_open or (not mistake.is_predictable and mistake.may_cause(self.failure))
        ]
        others = [mistake for mistake in suspects if not mistake.is_in_the_arithmetic]
        return others if others != suspects and _depends_on_the_calls(self.failure, trials) else suspects

    def search(self, like: Sequence[Explanation] = ()) -> Iterator[Found]:
        """Find the values that explain the failure alone or, if none does, beside the known mistakes."""
        for beside in self._backgrounds if self.failure.actual else ():
            found = search(self.failure, beside, like)
            if first := next(found, None):
                return chain([first], found)
        return iter(())

    def prediction(self, new: Explanation) -> Prediction:
        """Say whether a new explanation predicts the failure, alone or beside the known mistakes."""
        return max(predict(self.failure, [*beside, new]) for beside in self._backgrounds)

    @cached_property
    def _backgrounds(self) -> list[list[Explanation]]:
        chosen = islice(self._combinations(most_rivals=1), _MOST_BACKGROUNDS)
        return [[], *(list(explanations.values()) for explanations in chosen)]

    def _giving(self, prediction: Prediction) -> Iterator[dict[Mistake, Explanation]]:
        return (own for own in self._combinations() if predict(self.failure, own.values()) == prediction)

    def _combinations(self, most_rivals: int | None = None) -> Iterator[dict[Mistake, Explanation]]:
        """Yield each explanation of each mistake alone, and then the likeliest of several together."""
        rivals = {mistake: mistake.explanations_of(self.failure)[:most_rivals] for mistake in self._met}
        yield from ({mistake: own} for mistake in rivals for own in rivals[mistake])
        explained = [mistake for mistake in rivals if rivals[mistake]]
        several = (
            dict(zip(chosen, explanations, strict=True))
            for size in range(2, len(explained) + 1)
            for chosen in combinations(explained, size)
            for explanations in product(*(rivals[mistake][:_RIVALS_TOGETHER] for mistake in chosen))
        )
        yield from islice(several, _MOST_COMBINATIONS)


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
