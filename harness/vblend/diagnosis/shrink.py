"""The simplest case that still goes wrong."""

from collections.abc import Callable, Iterable

from vblend.cases.case import Case
from vblend.diagnosis import moves
from vblend.diagnosis.failures import Failure
from vblend.diagnosis.traits import TRAITS
from vblend.diagnosis.traits.trait import Site, Trait, last_site
from vblend.diagnosis.trials import Trials, is_variation


def complexity(site: Site) -> tuple[int, ...]:
    """The lesser of two calls lacks the first trait in which they differ."""
    return tuple(site.level(trait) for trait in TRAITS if trait.simplifies)


def shrink(failure: Failure, trials: Trials, is_explained: Callable[[Failure], bool]) -> Failure:
    """The last call of the case goes wrong throughout, and never in a way that is explained already."""
    shrinker = _Shrinker(failure, trials, is_explained)
    before = None
    while shrinker.failure is not before and not trials.ran_out:
        before = shrinker.failure
        shrinker.repeat(moves.only_what_is_read)
        shrinker.repeat(moves.one_mesh)
        shrinker.repeat(moves.basic_calls)
        for trait in TRAITS:
            if trait.simplifies:
                shrinker.lower(trait)
        shrinker.repeat(moves.fewer_calls)
        if shrinker.failure is before:  # rounding is wasted on what may yet be cut
            for move in moves.ROUNDING:
                shrinker.repeat(move)
    return shrinker.failure


class _Shrinker:
    def __init__(self, failure: Failure, trials: Trials, is_explained: Callable[[Failure], bool]) -> None:
        self.failure, self._trials, self._is_explained = failure, trials, is_explained
        self._tried = {(failure.case.device, failure.case.calls)}
        self._whole = last_site(failure.case)  # with every vertex, and not only the wrong ones

    def repeat(self, move: Callable[[Case], Iterable[Case]]) -> None:
        while self._take_first(move(self.failure.case)):
            pass

    def lower(self, trait: Trait) -> None:
        """Take a trait out. Failing that, bisect for the least of it that still goes wrong."""
        too_low, target = -1, 0
        while too_low < target < self._whole.level(trait):
            if not self._take_first(trait.lowered(self.failure.site, target)):
                too_low = target
            level = self._whole.level(trait)
            if level > target > too_low:  # the case is simpler in some other way
                return
            target = (too_low + level) // 2

    def _take_first(self, candidates: Iterable[Case]) -> bool:
        return any(map(self._take, candidates))

    def _take(self, case: Case) -> bool:
        key = case.device, case.calls
        if self._trials.ran_out or key in self._tried:
            return False
        self._tried.add(key)
        if not is_variation(case, of=self.failure.case):
            return False
        whole = last_site(case)
        if complexity(whole) > complexity(self._whole):
            return False
        trial = self._trials.run(case)
        failure = trial and trial.last_failure
        if not failure or not failure.is_like(self.failure) or self._is_explained(failure):
            return False
        self.failure, self._whole = failure, whole
        return True
