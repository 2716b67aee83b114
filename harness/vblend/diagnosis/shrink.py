"""The simplest case that still goes wrong in the same way."""

from collections.abc import Callable, Iterable

from vblend.cases.case import Case
from vblend.diagnosis import tidying
from vblend.diagnosis.failures import Failure, last_site
from vblend.diagnosis.traits import complexity, simplifies, traits_of
from vblend.diagnosis.trials import Trial, Trials, is_variation

# Picks the failure of a trial that shows the mistake which is being shrunk, if one does.
Judge = Callable[[Trial], Failure | None]


def shrink(failure: Failure, trials: Trials, judge: Judge) -> Failure:
    """Shrink a failure that is the last call of an experiment.

    A step is taken if its case is legal, is shorter or no more complex, and still shows the mistake.
    """
    shrinker = _Shrinker(failure, trials, judge)
    shrinker.repeat(tidying.only_what_is_read)
    shrinker.take_first(tidying.basic_calls(shrinker.failure.site))
    shrinker.reduce()
    reduced = shrinker.failure
    shrinker.take_first(tidying.plain_earlier_draws(shrinker.failure.site))
    for rounder in list(tidying.rounding(shrinker.failure.site.alone)):
        shrinker.take_first(rounder(shrinker.failure.site), is_done_if_same=True)
    if shrinker.failure is not reduced:
        shrinker.reduce()
    return shrinker.failure


class _Shrinker:
    def __init__(self, failure: Failure, trials: Trials, judge: Judge) -> None:
        self.failure, self._trials, self._judge = failure, trials, judge
        self._tried = {hash((failure.case.device, failure.case.calls))}
        self._complexity = complexity(last_site(failure.case))  # of every vertex, and not only the wrong ones

    def reduce(self) -> None:
        before = None
        while self.failure is not before and not self._trials.ran_out:
            before = self.failure
            for key in list(traits_of(last_site(self.failure.case))):
                self._lower(key)
            for reducer in (tidying.fewer_calls, tidying.lower_slots, tidying.smaller_buffers):
                self.repeat(reducer)

    def repeat(self, reducer: tidying.Pass) -> None:
        while self.take_first(reducer(self.failure.site)):
            pass

    def _lower(self, key: tuple[str, str]) -> None:
        """Give a trait its simplest choice that still goes wrong, or bisect for the least of it that does."""
        too_low, target = -1, 0
        while trait := traits_of(self.failure.site).get(key) or traits_of(last_site(self.failure.case)).get(
            key
        ):
            if not simplifies(trait) or not too_low < target < trait.level:
                return
            value = list(trait.choices)[target] if trait.choices else target
            if self.take_first(trait.with_value(value), must_simplify=True):
                lowered = traits_of(self.failure.site).get(key)
                if trait.choices or not lowered or lowered.level > target:
                    return
                target = (too_low + lowered.level) // 2
            else:
                too_low = target
                target = target + 1 if trait.choices else (too_low + trait.level) // 2

    def take_first(
        self, proposals: Iterable[Case], must_simplify: bool = False, is_done_if_same: bool = False
    ) -> bool:
        for case in () if self._trials.ran_out else proposals:
            if is_done_if_same and case.calls == self.failure.case.calls:
                return False
            if self._take(case, must_simplify):
                return True
        return False

    def _take(self, case: Case, must_simplify: bool) -> bool:
        key = hash((case.device, case.calls))
        if self._trials.ran_out or key in self._tried:
            return False
        self._tried.add(key)
        if not is_variation(case, of=self.failure.case):
            return False
        levels = complexity(last_site(case))
        is_shorter = len(case.calls) < len(self.failure.case.calls)
        is_no_worse = levels == self._complexity or is_shorter
        if not (levels < self._complexity or (is_no_worse and not must_simplify)):
            return False
        trial = self._trials.run(case)
        failure = self._judge(trial) if trial else None
        if failure:
            self.failure, self._complexity = failure, levels
        return failure is not None
