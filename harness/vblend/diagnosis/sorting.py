"""Gives each failure to the mistakes that account for it, and isolates a new mistake where none does."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Literal, NamedTuple

from vblend.diagnosis.conditions import Condition
from vblend.diagnosis.failures import Failure, sites_of
from vblend.diagnosis.grouping import grouped
from vblend.diagnosis.isolation import Isolation
from vblend.diagnosis.known import Known
from vblend.diagnosis.mistakes import Mistake, Reproducer
from vblend.diagnosis.trials import Trial, Trials
from vblend.runner.compare import is_defined

ALL_MISTAKES = 6000  # calls of the backend, after which no further reproducer is begun
_FOR_ONE_FAILURE = 12  # calls, to find out whether a known mistake accounts for it. They count apart.
_MOST_REMOVALS = 3  # of one mistake's conditions from one failure, which may meet several sets of them
_MOST_RETRIES = 20  # of failures that did not happen again, each on a new device

Fate = Literal["sorted", "flaky", "undiagnosed"]


class Owners(NamedTuple):
    """The known mistakes that account for a failure, each by one of its reproducers."""

    reproducers: list[Reproducer]
    is_predicted: bool
    residue: Failure  # what still goes wrong without the conditions of the mistakes that were ruled out


class Sorter:
    def __init__(self, trials: Trials, reproducers: Sequence[Reproducer] = ()) -> None:
        self.trials, self.reproducers = trials, list(reproducers)
        self.mistakes = grouped(self.reproducers)
        self.spent = 0  # on new reproducers
        self._flaky = 0

    def renew_budget(self) -> None:
        """Forget what was spent and tried, so that a soak can go on for ever."""
        self.spent = 0
        self.trials.forget()

    def regroup(self) -> None:
        """Group the reproducers anew, with all that their cases have shown so far."""
        self.mistakes = grouped(self.reproducers)

    def known(self, failure: Failure) -> Known:
        return Known(failure, self.mistakes, self.trials)

    def sort(self, failure: Failure, case_id: str) -> Fate:
        """Add a case to the mistakes that one of its failures shows, which may be a new one."""
        owners, is_predicted, residue = self.owners(failure)
        if not owners:
            residue = failure if residue.is_excused else residue
            if self.spent >= ALL_MISTAKES:
                return "undiagnosed"
            new = self._isolated(residue, origin=(failure.case.vertices + len(failure.case.calls), case_id))
            if new is None:
                return "flaky"
            new.has_predicted = bool(new.found and self.known(residue).predicting)
            owners, is_predicted = [new], bool(new.found and self.known(failure).predicting)
        for owner in owners:
            owner.cases.add(case_id)
            if is_predicted:
                owner.predicted.add(case_id)
        return "sorted"

    def _isolated(self, failure: Failure, origin: tuple[int, str]) -> Reproducer | None:
        before = self.trials.spent
        suspects = self.known(failure).suspects
        avoided = [mistake for mistake in self.mistakes if mistake not in suspects]
        new = Isolation(failure, avoided, self.trials).reproducer(origin, self._flaky < _MOST_RETRIES)
        self.spent += self.trials.spent - before
        if new is None:
            self._flaky += 1
        else:
            self.reproducers.append(new)
            self.regroup()
        return new

    def owners(self, failure: Failure) -> Owners:
        """Find the known mistakes that predict a failure, or one without whose condition it goes away."""
        self.trials.allow(_FOR_ONE_FAILURE)
        if not failure.actual:
            failure = self._at_a_known_site(failure)
        tried: list[Mistake] = []
        while True:
            known = self.known(failure)
            if known.predicting:
                owners = [mistake.credit(own, failure) for mistake, own in known.predicting.items()]
                return Owners(owners, not tried, failure)
            suspect = next(
                (mistake for mistake in known.suspects if tried.count(mistake) < _MOST_REMOVALS),
                None,
            )
            if suspect is None:
                return Owners([], False, failure)
            tried.append(suspect)
            is_same_error = any(own.failure.has_message_of(failure) for own in suspect.reproducers)
            residue = None if is_same_error else self._without(suspect, failure)
            if residue is None:
                return Owners([suspect.simplest], False, failure)
            failure = residue

    def _at_a_known_site(self, failure: Failure) -> Failure:
        """Pick the last call of a case without results at which a known mistake could have happened."""
        suspects = [mistake for mistake in self.mistakes if mistake.may_cause(failure)]
        for site in reversed(sites_of(failure.case)) if suspects else ():
            if any(mistake.meets(site) is not None for mistake in suspects):
                return replace(failure, site=site)
        return failure

    def _without(self, mistake: Mistake, failure: Failure) -> Failure | None:
        """Take a mistake's first condition out of a failure. Return None if nothing is wrong then."""
        conditions = mistake.meets(failure.site)
        assert conditions is not None
        if not conditions or failure.reading:
            return None
        trial = self._first_removal(conditions, failure)
        return _residue(trial, failure) if trial else failure

    def _first_removal(self, conditions: Sequence[Condition], failure: Failure) -> Trial | None:
        for condition in sorted(conditions, key=_drasticness):
            for case in condition.removals(failure.site):
                if is_defined(case.expectations[-1].preferred) and (trial := self.trials.run(case)):
                    return trial
        return None


def _residue(trial: Trial, failure: Failure) -> Failure | None:
    """Return what is left of a failure in a changed case, if anything is."""
    left = (other for other in trial.failures if not other.reading)
    return next((other for other in left if other.symptom == failure.symptom or not other.actual), None)


def _drasticness(condition: Condition) -> int:
    """Order the conditions by how many other mistakes would be hidden along with one, as by blending off."""
    if condition.is_particular:
        return 0
    if condition.trait.key == ("element", "normal"):
        return 3
    return 2 if condition.kind == "state" or condition.trait.name in ("rotation", "set") else 1
