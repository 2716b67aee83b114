"""What the mistakes that have been found so far say about another failure."""

from collections.abc import Iterator, Sequence
from functools import cached_property
from itertools import chain, combinations, islice, product

from vblend.cases.conditions import CONDITIONS
from vblend.diagnosis.failures import Failure
from vblend.diagnosis.instead import Explanation, Found, Prediction, predict, search
from vblend.diagnosis.mistakes import Mistake
from vblend.diagnosis.traits import traits_of
from vblend.diagnosis.trials import Trials

_MOST_COMBINATIONS = 24  # of several mistakes' explanations, that are tried on one failure
_RIVALS_TOGETHER = 3  # of one mistake's explanations, that go into those
_MOST_BACKGROUNDS = 4  # of those combinations, beside which a new explanation is sought


class Known:
    """The known mistakes whose conditions one failure meets.

    A mistake in the arithmetic, such as rounded weights, changes the result of every other mistake, and the
    oracle cannot say how. The backend can: it is asked for the same draw, set up in the plainest way.
    """

    def __init__(self, failure: Failure, mistakes: Sequence[Mistake], trials: Trials) -> None:
        self.failure, self._trials = failure, trials
        self._met = [mistake for mistake in mistakes if mistake.meets(failure.site) is not None]

    @cached_property
    def predicting(self) -> dict[Mistake, Explanation]:
        """The fewest mistakes that together give just this wrong result."""
        if exact := next(self._giving(Prediction.EXACT), None):
            return exact
        for mistake in (mistake for mistake in self._met if not mistake.is_in_the_arithmetic):
            for own in mistake.explanations_of(self.failure):
                if (
                    self._is_more_than_arithmetic
                    and predict(self.failure, [own], self._trials) == Prediction.EXACT
                ):
                    return {mistake: own}
        return {}

    @cached_property
    def suspects(self) -> list[Mistake]:
        """The mistakes that may be the cause, but cannot say what the result would be."""
        leaving_it_open = {mistake for chosen in self._giving(Prediction.OPEN) for mistake in chosen}
        return [
            mistake
            for mistake in self._met
            if mistake in leaving_it_open or (not mistake.is_predictable and mistake.may_cause(self.failure))
            if not (mistake.is_in_the_arithmetic and self._is_more_than_arithmetic)
        ]

    def search(self, like: Sequence[Explanation] = ()) -> Iterator[Found]:
        """Find the values that explain the failure alone or, if none does, beside the known mistakes."""
        for beside, backend in self._backgrounds() if self.failure.actual else ():
            found = search(self.failure, beside, like, backend)
            if first := next(found, None):
                return chain([first], found)
        return iter(())

    def prediction(self, new: Explanation) -> Prediction:
        """Say whether a new explanation predicts the failure, alone or beside the known mistakes."""
        return max(predict(self.failure, [*beside, new], backend) for beside, backend in self._backgrounds())

    def _backgrounds(self) -> Iterator[tuple[list[Explanation], Trials | None]]:
        """Yield the mistakes that may be made beside a new one, and the backend if only that knows them."""
        yield [], None
        for explanations in islice(self._combinations(most_rivals=1), _MOST_BACKGROUNDS):
            yield list(explanations.values()), None
        if self._is_more_than_arithmetic:
            yield [], self._trials

    @cached_property
    def _is_more_than_arithmetic(self) -> bool:
        """Whether it meets a mistake in the arithmetic, but a plain draw gives another result."""
        site = self.failure.site
        return (
            any(mistake.is_in_the_arithmetic for mistake in self._met)
            and self.failure.wrong_vector is not None
            and any(CONDITIONS[name] in ("way", "detail") and name != "unset" for name, _ in traits_of(site))
            and predict(self.failure, [], self._trials) == Prediction.WRONG
        )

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
