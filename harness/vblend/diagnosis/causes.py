"""Sorts failures by their cause: shrink one, find its conditions, take all that meet them, and go on."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import reduce
from itertools import combinations
from typing import NamedTuple

from vblend.d3d.calls import listed_name
from vblend.diagnosis.behaviour import measure
from vblend.diagnosis.conditions import Conditions, find_conditions
from vblend.diagnosis.failures import Failure
from vblend.diagnosis.reproducers import Lead, Reproducer, is_same_mistake
from vblend.diagnosis.shrink import complexity, shrink
from vblend.diagnosis.traits import TRAITS
from vblend.diagnosis.traits.trait import Site
from vblend.diagnosis.trials import Trials, experiment, is_variation

# Budgets, in calls of the backend.
SHRINKING = 500  # for one reproducer
_MEASURING = 200  # for its conditions, and again for what the backend did
_SECOND_LOOK = 250  # behind one reproducer
ALL_CAUSES = 3000  # no further reproducer is begun after this many
_MAX_IRREPRODUCIBLE = 20  # nor after this many failures have not happened again


@dataclass(eq=False)
class Cause:
    """One mistake. It has a reproducer for each set of conditions under which it was seen."""

    reproducers: list[Reproducer]
    cases: set[str] = field(default_factory=set)

    @property
    def simplest(self) -> Reproducer:
        return min(self.reproducers, key=_generality)

    def joined(self, other: "Cause") -> "Cause":
        return Cause(self.reproducers + other.reproducers, self.cases | other.cases)

    def may_affect(self, site: Site) -> bool:
        return any(reproducer.conditions.hold_at(site) for reproducer in self.reproducers)

    def explains(self, failure: Failure) -> bool:
        return any(reproducer.conditions.explain(failure) for reproducer in self.reproducers)


class Triage(NamedTuple):
    causes: list[Cause]
    irreproducible: list[Lead]  # they did not go wrong again when they were run alone
    left: list[Lead]  # when the budget ran out


def nothing_is_known(failure: Failure) -> bool:
    return False


def find_causes(
    leads: Sequence[Lead], trials: Trials, is_known: Callable[[Failure], bool] = nothing_is_known
) -> Triage:
    """No cause is sought for a failure that `is_known`, and no other failure is shrunk into such a one."""
    leads = [lead for lead in leads if not is_known(lead.failure)]
    reproducers: list[Reproducer] = []
    irreproducible: list[Lead] = []
    all_leads, left = list(leads), sorted(leads, key=_size)
    not_looked_behind: list[Reproducer] = []

    def is_explained(failure: Failure) -> bool:
        return is_known(failure) or any(reproducer.conditions.explain(failure) for reproducer in reproducers)

    while (left or not_looked_behind) and trials.spent < ALL_CAUSES:
        if not left:
            hidden = list(_second_look(not_looked_behind.pop(0), leads, trials))
            all_leads += hidden
            left = sorted((lead for lead in hidden if not is_explained(lead.failure)), key=_size)
            continue
        conditions = _isolated(left[0].failure, trials, is_explained)
        if conditions is None:
            irreproducible.append(left.pop(0))
            if len(irreproducible) >= _MAX_IRREPRODUCIBLE:
                break
        elif is_explained(conditions.failure):
            all_leads.append(Lead(conditions.failure, left.pop(0).case_id))
        else:
            trials.allow(_MEASURING)
            behaviour = measure(conditions, trials)
            reproducer = Reproducer(left[0], conditions, behaviour, conditions.ran_out or trials.ran_out)
            reproducers.append(reproducer)
            not_looked_behind.append(reproducer)
            left = [lead for lead in left if not reproducer.conditions.explain(lead.failure)]

    causes = _grouped(reproducers)
    for cause in causes:
        cause.cases = {lead.case_id for lead in all_leads if cause.explains(lead.failure)}
        cause.cases |= {reproducer.origin.case_id for reproducer in cause.reproducers}
    return Triage(causes, irreproducible, left)


def _grouped(reproducers: Sequence[Reproducer]) -> list[Cause]:
    """Each is a cause of its own, or joins all the causes that show the same mistake.

    One that may show two mistakes comes last, and is added to each such cause without making them one.
    """
    causes: list[Cause] = []
    for new in sorted(reproducers, key=lambda reproducer: reproducer.may_show_two_mistakes):
        same = [cause for cause in causes if any(is_same_mistake(new, old) for old in cause.reproducers)]
        if same and new.may_show_two_mistakes:
            for cause in same:
                cause.reproducers.append(new)
        else:
            joined = reduce(Cause.joined, [*same, Cause([new])])
            causes = [*(cause for cause in causes if cause not in same), joined]
    return causes


def _size(lead: Lead) -> tuple[bool, int, str]:
    """Draws come before queries, which often only repeat what a draw shows."""
    case = lead.failure.case
    return not lead.failure.site.is_draw, case.vertices + len(case.calls), lead.case_id


def _generality(reproducer: Reproducer) -> tuple[bool, bool, int, int, tuple[int, ...]]:
    """A draw comes before a query, and basic calls before further ones; then the fewest conditions."""
    site, conditions = reproducer.failure.site, reproducer.conditions
    has_further_calls = any(map(listed_name, site.case.calls))
    return not site.is_draw, has_further_calls, len(conditions.unproven), reproducer.size, complexity(site)


def _isolated(failure: Failure, trials: Trials, is_explained: Callable[[Failure], bool]) -> Conditions | None:
    """A failure shrunk, with its conditions. None if it does not go wrong on a new device.

    Making a device is slow, so the work is done on a used one, and its outcome is confirmed on new ones. A
    mistake that reads stale memory behaves otherwise there, and then all the work is done again on them.
    """
    starts = [failure]
    for fresh in (False, True):
        trials.allow(SHRINKING)
        alone = next(filter(None, (_alone(start, trials, fresh) for start in starts)), None)
        if alone is None:
            continue
        if is_explained(alone):
            return Conditions(alone)
        shrunk = shrink(alone, trials, is_explained)
        ran_out = trials.ran_out
        trials.allow(_MEASURING)
        conditions = find_conditions(shrunk, trials, is_explained)
        if fresh or _holds_on_new_devices(conditions, trials):
            return replace(conditions, ran_out=ran_out or trials.ran_out)
        starts.insert(0, shrunk)
    return None


def _holds_on_new_devices(conditions: Conditions, trials: Trials) -> bool:
    """Whether the reproducer gives the same result there, and its neighbours still pass."""
    again = trials.on_a_new_device(conditions.failure.case)
    if not (again and again.last_failure and again.last_failure.has_result_of(conditions.failure)):
        return False
    neighbours = map(trials.on_a_new_device, conditions.passing)
    return not any(trial and trial.last_failure for trial in neighbours)


def _alone(failure: Failure, trials: Trials, fresh: bool) -> Failure | None:
    """The failure as the last call of a case of its own. Of a crash, that call has to be looked for."""
    for site in failure.sites:
        calls = failure.case.calls[: site.end]
        trial = trials.run(experiment(failure.case.device, calls, fresh))
        if trial and trial.last_failure and trial.last_failure.is_like(failure):
            return trial.last_failure
    return None


# Mistakes that hide behind another


def _second_look(reproducer: Reproducer, leads: Sequence[Lead], trials: Trials) -> Iterator[Lead]:
    """What still goes wrong in the cases that a reproducer explains, without its first condition."""
    trait = reproducer.conditions.first
    if trait is None:
        return
    level = reproducer.conditions.levels[trait]
    explained = {lead.case_id: lead for lead in leads if reproducer.conditions.explain(lead.failure)}
    trials.allow(_SECOND_LOOK)
    for lead in _varied(list(explained.values())):
        original = lead.failure.case
        whole = experiment(original.device, original.calls)
        state = whole.states[original.states.index(lead.failure.site.state)]
        site = Site(whole, state, lead.failure.site.rows)
        if not site.level(trait):
            continue
        cases = (case for case in trait.lowered(site, level - 1) if is_variation(case, of=whole))
        trial = next(map(trials.run, cases), None)
        if trials.ran_out:
            return
        for failure in trial.failures if trial else ():
            yield Lead(failure, lead.case_id)


def _varied(leads: Sequence[Lead]) -> Iterator[Lead]:
    """Those that bring a trait or a rule that no earlier one had; then those that bring a new pair."""
    features = {lead: _features(lead.failure) for lead in sorted(leads, key=_size)}
    for size in (1, 2):
        seen: set[tuple[str, ...]] = set()
        for lead, own in features.items():
            new = set(combinations(own, size)) - seen
            if new:
                seen |= new
                yield lead


def _features(failure: Failure) -> list[str]:
    """Quantities count by their number of bits, since that is where limits lie."""
    levels = ((trait, failure.site.level(trait)) for trait in TRAITS)
    return [failure.case.rule, *(f"{trait.name} {level.bit_length()}" for trait, level in levels if level)]
