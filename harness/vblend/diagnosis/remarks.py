"""Results that fail no rule, but that a report remarks on: a difference from Windows, or a disputed reading.

A mistake that spoils a result can make it look like either. Then it is that mistake's, and nothing to remark.
"""

from collections.abc import Iterable, Mapping, Sequence

from vblend.cases.case import Case
from vblend.cases.rule import Rule
from vblend.diagnosis.failures import Site, without_stated_results, wrong_results
from vblend.diagnosis.mistakes import Reproducer
from vblend.diagnosis.sorting import Sorter
from vblend.results.records import Outcome
from vblend.runner.compare import Actual
from vblend.runner.judge import named_outcome


def explained_remarks(
    sorter: Sorter, rules: Mapping[str, Rule], remarked: Iterable[tuple[Outcome, Case, list[Actual]]]
) -> dict[str, Reproducer]:
    """Return the id of each case that a known mistake accounts for, with a reproducer of that mistake."""
    owners = {}
    for outcome, case, actuals in remarked:
        if actuals:
            find_owner = _of_observations if rules[outcome.rule].evidence == "undefined" else _of_failures
            owner = find_owner(sorter, case, actuals)
            if owner:
                owners[outcome.case] = owner
    return owners


def _of_failures(sorter: Sorter, case: Case, actuals: Sequence[Actual]) -> Reproducer | None:
    """Find a case's mistake, if known ones account for each result that is not the preferred one.

    A result that fits another reading must be predicted exactly.
    """
    owners: list[Reproducer] = []
    for failure in wrong_results(without_stated_results(case), actuals, strict=True):
        if failure.reading:
            own = [mistake.simplest for mistake in sorter.known(failure).predicting]
        else:
            own = sorter.owners(failure).reproducers
        if not own:
            return None
        owners += own
    return next(iter(owners), None)


def _of_observations(sorter: Sorter, case: Case, actuals: Sequence[Actual]) -> Reproducer | None:
    """Find the mistake that has spoilt a case of an undefined rule, if one has.

    Nothing can be predicted there. So it is enough that a draw meets the mistake's conditions, and has none
    of the outcomes that the spec knows.
    """
    if any(violation.undefined == "call" for _, violation in case.violations):
        return None
    for state, actual in zip(case.states, actuals, strict=True):
        if state.index in case.draws and not named_outcome(case, state, actual):
            for mistake in sorter.mistakes:
                if mistake.simplest.failure.symptom in actual and mistake.may_affect(Site(case, state)):
                    return mistake.simplest
    return None
