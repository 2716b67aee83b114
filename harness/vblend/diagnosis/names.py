"""The catalogued fault, if any, that behaves just as a mistake does.

A fault must give the reproducer's wrong result. Then it is held against every other result that the backend
gave: the cases tried while shrinking, the failures of the run, and a sample of the suite.
"""

import zlib
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from functools import cache
from itertools import chain, product

import numpy as np

from vblend.cases.case import Case, Entry
from vblend.cases.rule import WHOLE_DRAW
from vblend.d3d.calls import SOFTWARE_CAPS, Caps
from vblend.d3d.layout import Mask
from vblend.diagnosis.failures import Failure, Site, experiment, sites_of, wrong_results
from vblend.diagnosis.mistakes import Mistake
from vblend.diagnosis.trials import Trial, Trials
from vblend.inputs.suite import load_suite
from vblend.oracle.expect import Expectation, open_disputes
from vblend.oracle.readings import DISPUTES, PREFERRED
from vblend.protocol.connection import InProcess, NoResults
from vblend.protocol.plugin import catalogue
from vblend.runner import exchange
from vblend.runner.compare import Actual, same
from vblend.runner.judge import fit

# Two float32 runs of one mistake agree to about the bound, or to a few roundings of a larger value.
_AGREEMENT, _ROUNDINGS = 1.5, 2.0**-20
# The sample is the core cases, those of the fault's own rule, and one in so many of the others, if small.
_SAMPLE_EVERY, _SAMPLE_VERTICES = 8, 300
_COMPARED = 400  # results, at most, to choose between several faults that fit
_UNDRAWABLE = 1e25  # a real device may lose a vertex that is this far out
_SAMPLING = 150  # calls of the backend for one fault, on cases that the run lacked or that were inconclusive


class Namer:
    def __init__(
        self,
        trials: Trials,
        failed: Sequence[Trial],
        statuses: Mapping[str, str],
        mistakes: Sequence[Mistake],
    ) -> None:
        """`statuses` are those of the run's own cases, and `failed` holds the results of some that failed."""
        self._trials, self._statuses, self._mistakes = trials, statuses, mistakes
        self._named: list[str | None] = []
        small = (trial for trial in trials.log if trial.case.vertices <= _SAMPLE_VERTICES)
        self._known = [trial for trial in chain(small, failed) if trial.actuals]
        devices = trials.session.hello.devices
        self._hardware = devices.get("hardware") or devices.get("mixed") or SOFTWARE_CAPS

    def names(self, mistakes: Sequence[Mistake], faults: Collection[str]) -> list[str | None]:
        """Find for each mistake the fault that behaves just as it does, or None if no one fault does."""
        self._named = []
        for mistake in mistakes:
            self._named.append(self._name(mistake, faults))
        return self._named

    def _name(self, mistake: Mistake, faults: Iterable[str]) -> str | None:
        """Of several faults that fit, the one that explains most. If none stands out, none is named."""
        failure = mistake.simplest.failure
        if not failure.actual or failure.reading:
            return None
        fitting = [
            fault for fault in faults if self._reproduces(fault, failure) and self._fits(fault, mistake)
        ]
        if len(fitting) > 1:
            explained = {fault: self._cases_explained(fault) for fault in fitting}
            fitting = [fault for fault in fitting if explained[fault] == max(explained.values())]
        return fitting[0] if len(fitting) == 1 else None

    def _reproduces(self, fault: str, failure: Failure) -> bool:
        """Here a NaN matches only a NaN, or else a fault that loses vertices would fit every mistake."""
        expectation = failure.case.expectations[-1]
        is_finite = _is_finite_where_judged(expectation, failure.actual)
        return any(
            fit(expectation, imitated, WHOLE_DRAW).share > 1
            and _matches(expectation, imitated, failure.actual)
            and _is_finite_where_judged(expectation, imitated) == is_finite
            for *_, imitated in self._imitations(fault, failure.case)
        )

    def _fits(self, fault: str, mistake: Mistake) -> bool:
        self._trials.allow(_SAMPLING)
        return all(
            self._agrees(fault, trial, mistake) or self._agrees_with_new_matrices(fault, trial, mistake)
            for trial in chain(self._known, self._sample(fault, mistake))
            if not all(self._is_shared(site, mistake) for site in sites_of(trial.case))
        )

    def _agrees_with_new_matrices(self, fault: str, trial: Trial, mistake: Mistake) -> bool:
        """Where a fault reads memory that nothing wrote, an earlier case may have left the right value."""
        if all(map(_is_finite, next(self._imitations(fault, trial.case), []))):
            return False
        again = self._trials.with_new_matrices(trial.case)
        return bool(again and again.actuals and self._agrees(fault, again, mistake))

    def _agrees(self, fault: str, trial: Trial, mistake: Mistake) -> bool:
        """Alone, or together with the faults that other mistakes were named for."""
        together = "+".join(dict.fromkeys([*filter(None, self._named), fault]))
        return any(
            (trial.actuals and same(imitation, trial.actuals))
            or all(self._is_shared(site, mistake) for site in _disagreements(imitation, trial, mistake))
            for faults in dict.fromkeys([fault, together])
            for imitation in self._imitations(faults, trial.case)
        )

    def _is_shared(self, site: Site, mistake: Mistake) -> bool:
        """Whether another mistake may have a part in this call's result.

        One whose conditions are not known could have a part in any. If that counted, no result would be left
        to hold a fault against, and every fault that fits the reproducer would be named.
        """
        others = (other for other in self._mistakes if other is not mistake)
        return any(
            other.may_affect(site) for other in others if all(own.conditions for own in other.reproducers)
        )

    def _cases_explained(self, fault: str) -> int:
        return sum(
            any(
                all(map(_matches, trial.case.expectations, imitation, trial.actuals))
                for imitation in self._imitations(fault, trial.case)
            )
            for trial in self._known[:: len(self._known) // _COMPARED + 1]
        )

    def _sample(self, fault: str, mistake: Mistake) -> Iterator[Trial]:
        """A case that passed in the run needs no results. One that the run lacked may be run now."""
        own_rule = catalogue().variants[fault].rule
        for entry in _shuffled_suite():
            is_chosen = entry.core or entry.rule == own_rule or _place(entry) % _SAMPLE_EVERY == 0
            if not is_chosen or self._statuses.get(entry.id) == "fail":
                continue
            case = _built(entry)
            if case is None:
                continue
            if self._statuses.get(entry.id) == "pass":
                yield Trial(case, ())
            elif not self._trials.ran_out and any(map(mistake.may_affect, sites_of(case))):
                trial = self._trials.run(experiment(case, case.calls))
                is_evidence = trial and trial.actuals and not self._shows_another_mistake(trial, mistake)
                # If the budget ended within that check, another mistake has not been ruled out.
                if trial and is_evidence and not self._trials.ran_out:
                    yield trial

    def _shows_another_mistake(self, trial: Trial, mistake: Mistake) -> bool:
        """Whether it fails even without the mistake's first condition, and so for some other reason."""
        for failure in _failures(trial):
            conditions = mistake.meets(failure.site) or []
            removals = (case for condition in conditions for case in condition.removals(failure.site))
            without = next(map(self._trials.run, removals), None)
            if without and without.failures:
                return True
        return False

    def _imitations(self, fault: str, case: Case) -> Iterator[list[Actual]]:
        """The fault's results under each reading of the disputed rules that apply, the preferred first."""
        disputes = sorted({rule for draw in case.draws.values() for rule in open_disputes(draw)})
        for readings in product(*(DISPUTES[rule] for rule in disputes)):
            variants = (fault, *(reading for reading in readings if reading not in PREFERRED))
            try:
                yield exchange.ask(_imitator(variants, self._hardware), case)
            except NoResults:
                return


def _failures(trial: Trial) -> list[Failure]:
    return list(wrong_results(trial.case, trial.actuals, strict=False)) if trial.actuals else []


def _disagreements(imitation: Sequence[Actual], trial: Trial, mistake: Mistake) -> Iterator[Site]:
    """The calls at which a fault and the backend differ, but for failures that are not this mistake's."""
    failures = {failure.site.state.index: failure for failure in reversed(_failures(trial))}
    for expectation, imitated in zip(trial.case.expectations, imitation, strict=True):
        failure = failures.get(expectation.state.index)
        share = fit(expectation, imitated, WHOLE_DRAW).share
        if failure is None:
            agrees = share <= 1 + _AGREEMENT
        else:
            is_unrelated = share <= 1 and not (
                mistake.may_cause(failure) and mistake.may_affect(failure.site)
            )
            agrees = is_unrelated or _matches(expectation, imitated, failure.actual)
        if not agrees:
            yield Site(trial.case, expectation.state)


def _matches(expectation: Expectation, imitated: Actual, actual: Actual) -> bool:
    """A NaN in the imitation stands for memory that nothing wrote, so it matches anything."""
    if imitated.keys() != actual.keys() or any(imitated[key].shape != actual[key].shape for key in actual):
        return False
    lost: Mask = np.False_
    for key, part in imitated.items():
        if np.array_equal(part, actual[key]):
            continue
        expected = expectation.preferred.parts.get(key)
        if expected is None or expected.value.shape != part.shape:
            return False
        lost = lost | ~(np.abs(part) < _UNDRAWABLE).all(1)  # a vertex with no position has no normal either
        with np.errstate(all="ignore"):
            room = _AGREEMENT * (expected.bound + _ROUNDINGS * np.abs(part).max(1, keepdims=True))
            is_close = (np.abs(actual[key] - part) <= room) | np.isinf(expected.bound)
        if not (is_close.all(1) | lost).all():
            return False
    return True


def _is_finite_where_judged(expectation: Expectation, actual: Actual) -> bool:
    """A real device gives NaN for what a stage cannot read."""
    parts = expectation.preferred.parts
    for key, part in actual.items():
        is_judged: Mask = np.True_
        if key in parts and parts[key].value.shape == part.shape:
            is_judged = ~np.isinf(parts[key].bound)
        if not np.isfinite(part).all(where=is_judged):
            return False
    return True


def _is_finite(actual: Actual) -> bool:
    return all(np.isfinite(part).all() for part in actual.values())


def _place(entry: Entry) -> int:
    return zlib.crc32(entry.id.encode())


@cache
def _shuffled_suite() -> list[Entry]:
    """In an order in which any start is a fair sample."""
    suite = load_suite()
    return sorted(
        (entry for entry in suite.entries if suite.rules[entry.rule].evidence != "undefined"), key=_place
    )


@cache
def _built(entry: Entry) -> Case | None:
    case = entry.build(SOFTWARE_CAPS)
    return case if case.vertices <= _SAMPLE_VERTICES else None


@cache
def _imitator(variants: tuple[str, ...], hardware: Caps) -> InProcess:
    # A fault may send an index past the palette, and what lies there is not the fault's to explain.
    backend = catalogue()("+".join(["within-caps", *variants]))
    backend.hardware = hardware
    return InProcess(backend)
