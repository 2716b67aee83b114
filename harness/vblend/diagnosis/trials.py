"""The backend as the diagnosis sees it: it can be asked anything, within a budget of calls."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from vblend.cases.case import Case
from vblend.cases.rule import WHOLE_DRAW
from vblend.d3d.calls import DeviceKind, Step
from vblend.d3d.numbers import translation
from vblend.diagnosis import edits
from vblend.diagnosis.failures import NO_RESULTS, Failure, experiment, without_results, wrong_parts
from vblend.protocol.connection import NoResults
from vblend.runner.compare import Actual
from vblend.runner.exchange import fitted, left_out
from vblend.runner.session import Session

# What is charged to the budget on top of a call, by roughly how many plain calls it takes as long as.
EXTRA_COST = {"new device": 4, "crash": 15, "timeout": 150}
COSTS = f"A crash counts as {EXTRA_COST['crash'] + 1} calls, and a time-out as {EXTRA_COST['timeout'] + 1}."
_VERTICES_FOR_A_CALL, _STEPS_FOR_A_CALL = 10_000, 100
_KEPT_BYTES = 20_000  # a trial with larger buffers is not remembered


@dataclass(frozen=True, eq=False)
class Trial:
    """A case and what the backend made of it."""

    case: Case
    actuals: Sequence[Actual]  # empty if it gave no results
    strict: bool = False
    no_results: NoResults | None = None

    @cached_property
    def failures(self) -> list[Failure]:
        """What is wrong with the last call, which is the one that an experiment is about."""
        if self.no_results:
            return [without_results(self.case, self.no_results.status, str(self.no_results))]
        return wrong_parts(self.case, self.case.expectations[-1], self.actuals[-1], self.strict)


class Trials:
    def __init__(self, session: Session) -> None:
        self.session = session
        self.spent = 0
        self.ran_out = False  # whether a trial was refused since the last call of `allow`
        self._limit = 0
        self._shifts = 0
        self._done: dict[tuple[DeviceKind, bool, tuple[Step, ...]], Trial | None] = {}

    def allow(self, calls: int) -> None:
        """Start a step of the diagnosis that may cost this many calls."""
        self._limit, self.ran_out = self.spent + calls, False

    def run(self, case: Case) -> Trial | None:
        """Return None if the backend need not or does not run the case, or if the budget has run out."""
        key = case.device, case.fresh, case.calls
        if key in self._done:
            return self._done[key]
        if self.spent >= self._limit:
            self.ran_out = True
            return None
        trial = self.again(case)
        if sum(len(getattr(call, "data", b"")) for call in case.calls) <= _KEPT_BYTES:
            self._done[key] = trial
        return trial

    def lacks_results(self, case: Case) -> bool:
        trial = self.run(case)
        return bool(trial and trial.no_results)

    def variation(self, case: Case, of: Case) -> Trial | None:
        return self.run(case) if is_variation(case, of) else None

    def on_a_new_device(self, case: Case) -> Trial | None:
        return self.again(replace(case, fresh=True))

    def with_new_matrices(self, case: Case) -> Trial | None:
        """Run a case with every matrix moved along z by an amount that no earlier trial has used."""
        self._shifts += 1
        moved = edits.with_matrices(case, lambda call: edits.square(call) @ translation(0, 0, self._shifts))
        return self.run(replace(experiment(case, moved.calls), fresh=case.fresh))

    @property
    def log(self) -> list[Trial]:
        return [trial for trial in self._done.values() if trial]

    def forget(self) -> None:
        self._done.clear()

    def again(self, case: Case) -> Trial | None:
        """Ask the backend, even if it was asked the same before, and whatever is left of the budget."""
        case = fitted(case, self.session.hello)
        if left_out(case, WHOLE_DRAW, self.session.hello):
            return None
        self.spent += 1 + case.vertices // _VERTICES_FOR_A_CALL + len(case.calls) // _STEPS_FOR_A_CALL
        if case.fresh:
            self.spent += EXTRA_COST["new device"]
        try:
            return Trial(case, self.session.ask(case), self.session.settings.strict)
        except NoResults as error:
            if error.status not in NO_RESULTS:
                return None
            self.spent += EXTRA_COST.get(error.status, 0)
            return Trial(case, (), no_results=error)


def is_variation(case: Case, of: Case) -> bool:
    """Whether a changed case breaks no further precondition. If it did, its failure would prove nothing."""
    if not case.states:
        return False
    violated = _violated(case)
    return not violated or violated <= _violated(of)


def _violated(case: Case) -> set[tuple[str, str, bool]]:
    """List each broken precondition: its rule, what it leaves undefined, and whether at the last draw."""
    last = case.states[-1].index
    return {(violation.rule, violation.undefined, index == last) for index, violation in case.violations}
