"""Turns one failure into a reproducer, which is shrunk, explained and confirmed on new devices."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from functools import partial

from vblend.cases.case import Case
from vblend.diagnosis.conditions import HIGH_SLOT, Conditions, Verdict, find_conditions
from vblend.diagnosis.explaining import explain
from vblend.diagnosis.failures import Failure, Site, sites_of
from vblend.diagnosis.instead import Explanation
from vblend.diagnosis.known import Known
from vblend.diagnosis.mistakes import Mistake, Reproducer
from vblend.diagnosis.second_inputs import second_inputs
from vblend.diagnosis.shrink import shrink
from vblend.diagnosis.traits.states import in_the_top_slot
from vblend.diagnosis.trials import COSTS, Trial, Trials
from vblend.runner.compare import is_defined

SHRINKING, MEASURING = 500, 200  # budgets, in calls of the backend
REPEATS = 3  # how often a reproducer must go wrong, on as many new devices
_STOPPED = "{} stopped at its limit of {:,} calls of the backend, so {}. " + COSTS


class Isolation:
    """The work on one failure that the known mistakes do not account for."""

    def __init__(self, lead: Failure, known: Sequence[Mistake], trials: Trials) -> None:
        self._lead, self._trials = lead, trials
        self._known = partial(Known, mistakes=known, trials=trials)
        self._explanations: list[Explanation] = []  # of the lead; no step of the shrinker may lose them all
        self._relatives: list[Known] = []  # the experiments on the conditions that still went wrong

    def reproducer(self, origin: tuple[int, str], may_need_new_devices: bool) -> Reproducer | None:
        """Return None if the failure does not happen every time.

        Making a device is slow, so the work is done on a used one, and its outcome is confirmed on new ones.
        A mistake that reads stale memory behaves otherwise there, and then the work is done again on them.
        """
        starts = [self._lead]
        for fresh in (False, True) if may_need_new_devices else (False,):
            shrinking, measuring = (2 * SHRINKING, 2 * MEASURING) if fresh else (SHRINKING, MEASURING)
            self._trials.allow(shrinking)
            alone = next(filter(None, (self._alone(start, fresh) for start in starts)), None)
            if alone is None:
                continue
            shrunk = self._shrunk(alone)
            limit = ""
            if self._trials.ran_out:
                limit = _STOPPED.format("Shrinking", shrinking, "a shorter reproducer may exist")
            self._trials.allow(measuring)
            self._relatives = []
            conditions = find_conditions(shrunk, self._trials, partial(self._verdict, shrunk))
            if self._trials.ran_out and not limit:
                limit = _STOPPED.format("The search for conditions", measuring, "there may be more of them")
            self._trials.allow(MEASURING)
            # A high matrix is moved away from the first slot that goes wrong, as another fix may move that.
            moved = in_the_top_slot(shrunk.site) if HIGH_SLOT in conditions else ()
            failure = next(self._failures_of(moved, shrunk), shrunk)
            if self._happens_again(failure) and (fresh or self._still_pass(shrunk, conditions)):
                return self._explained(Reproducer(failure, origin, conditions, [], limit))
            starts.insert(0, shrunk)
        return None

    def _shrunk(self, failure: Failure) -> Failure:
        """Shrink a failure without losing its explanation, if it has one."""
        explanations = [found.explanation for found in self._known(failure).search()]
        self._explanations = [own for own in explanations if not own.part.field] or explanations
        shrunk = shrink(failure, self._trials, self._showing)
        self._explanations = []
        return shrunk

    def _explained(self, reproducer: Reproducer) -> Reproducer:
        failure = reproducer.failure
        if failure.reading:
            return reproducer
        seconds = (self._known(own) for own in self._failures_of(second_inputs(failure.site), failure))
        found, conditions = explain(self._known(failure), seconds, self._relatives, reproducer.conditions)
        return replace(reproducer, found=found, conditions=conditions)

    def _alone(self, failure: Failure, fresh: bool) -> Failure | None:
        """Make a failure happen twice as the last call of an experiment. Of a crash, look for that call."""
        for site in [failure.site] if failure.actual else _halving(sites_of(failure.case)):
            case = replace(site.alone, fresh=fresh)
            trial = self._trials.run(case)
            if trial and self._fails_again(trial):
                if failure.symptom != "timeout" and not self._fails_again(self._trials.again(case)):
                    return None
                return self._showing(trial) or next(filter(self._is_like_the_lead, trial.failures))
        return None

    def _is_like_the_lead(self, failure: Failure) -> bool:
        """A wrong normal often shrinks to a wrong position, and a wrong position to a wrong normal."""
        is_alike = failure.symptom == self._lead.symptom or (failure.is_vector and self._lead.is_vector)
        return is_alike and failure.reading == self._lead.reading and not failure.is_excused

    def _showing(self, trial: Trial) -> Failure | None:
        """Pick the failure of a trial that is not a known mistake's, and that the lead's explanation fits."""
        for failure in filter(self._is_like_the_lead, trial.failures):
            known = self._known(failure)
            if known.predicting or known.suspects:
                continue
            if not self._explanations or any(known.search(self._explanations)):
                return failure
        return None

    def _failures_of(self, cases: Iterable[Case], original: Failure) -> Iterator[Failure]:
        for case in cases:
            trial = self._trials.variation(case, of=original.case)
            if trial and (failure := self._showing(trial)):
                yield failure

    def _verdict(self, shrunk: Failure, trial: Trial) -> Verdict:
        """Say whether the mistake of a shrunk failure is still there in an experiment."""
        if not shrunk.actual:
            return Verdict.RIGHT if trial.actuals else Verdict.WRONG
        if not (trial.actuals and is_defined(trial.case.expectations[-1].preferred)):
            return Verdict.NOTHING
        if any(failure.is_excused for failure in trial.failures):
            return Verdict.NOTHING
        if not trial.failures:
            return Verdict.RIGHT if shrunk.is_judged_in(trial.case) else Verdict.NOTHING
        return max(self._verdict_on(shrunk, failure) for failure in trial.failures)

    def _verdict_on(self, shrunk: Failure, failure: Failure) -> Verdict:
        known = self._known(failure)
        if known.predicting or failure.reading != shrunk.reading:
            return Verdict.EXPLAINED
        if known.suspects:
            is_told_apart = all(mistake.is_in_the_arithmetic for mistake in known.suspects)
            return Verdict.EXPLAINED if is_told_apart else Verdict.HIDDEN
        if failure.is_slight != shrunk.is_slight:
            return Verdict.HIDDEN  # a loss of precision and a gross error are two mistakes
        self._relatives.append(known)
        return Verdict.WRONG

    def _happens_again(self, failure: Failure) -> bool:
        repeats = range(REPEATS if failure.symptom != "timeout" else 1)
        return all(self._fails_again(self._trials.on_a_new_device(failure.case)) for _ in repeats)

    def _still_pass(self, shrunk: Failure, conditions: Conditions) -> bool:
        """Whether the nearest passing cases of a failure pass on new devices too."""
        passing = (trial.case for condition in conditions.values() for trial in condition.nearest[:1])
        trials = map(self._trials.on_a_new_device, passing)
        return not any(trial and self._verdict(shrunk, trial) == Verdict.WRONG for trial in trials)

    def _fails_again(self, trial: Trial | None) -> bool:
        return trial is not None and any(map(self._is_like_the_lead, trial.failures))


def _halving(sites: list[Site]) -> list[Site]:
    """Pick the first call, the second, the fourth and so on, and the last."""
    return [site for number, site in enumerate(sites, 1) if number == len(sites) or number.bit_count() == 1]
