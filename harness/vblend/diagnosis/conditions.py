"""When a reproducer goes wrong: the traits that it cannot lose."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from enum import IntEnum

from vblend.cases.case import Case
from vblend.cases.conditions import CONDITIONS, Kind
from vblend.d3d.calls import Layout
from vblend.diagnosis import tables
from vblend.diagnosis.failures import Failure, Site, last_site
from vblend.diagnosis.traits import counterpart, traits_of
from vblend.diagnosis.traits.trait import Trait
from vblend.diagnosis.trials import Trial, Trials, is_variation

HIGH_SLOT = "high-slot", ""


class Verdict(IntEnum):
    """What an experiment says of one mistake. Of several experiments, the highest counts."""

    NOTHING = 0  # it could not be run or judged
    RIGHT = 1
    EXPLAINED = 2  # it goes wrong, but only as a known mistake makes it
    HIDDEN = 3  # it goes wrong, and a known mistake may or may not be why
    WRONG = 4  # the mistake is still there


@dataclass(frozen=True, eq=False)
class Condition:
    """A trait of a reproducer without which its mistake does not show."""

    trait: Trait
    evidence: Verdict  # of the experiments that lack it
    passing: Mapping[int, Sequence[Trial]]  # those experiments, by the value that they gave it
    wrong: frozenset[int]  # of a choice: the values that go wrong. Of a quantity: the least that does.
    right: frozenset[int] = frozenset()  # the choices that do not
    # Whether it sets the mistake off. If not, it only lets it show: without it, the wrong value that explains
    # the reproducer would give the right result too, or another condition would be gone.
    sets_off: bool = True

    @property
    def kind(self) -> Kind:
        return CONDITIONS[self.trait.name]

    @property
    def is_particular(self) -> bool:
        return self.kind in ("way", "detail")

    @property
    def is_firm(self) -> bool:
        """Whether the result is right without it. If not, it may only keep another mistake out of sight."""
        return self.evidence == Verdict.RIGHT

    @property
    def is_of_the_past(self) -> bool:
        """Whether it is about earlier calls, of which the state at the last call shows nothing."""
        return self.kind == "way" or self.trait.name == "earlier-draws"

    @property
    def nearest(self) -> list[Trial]:
        """The passing experiments that changed the reproducer least: one for each value that comes right."""
        return [trials[0] for trials in self.passing.values()]

    def holds_at(self, site: Site, if_untried: bool = True) -> bool:
        """Whether a call meets the condition. `if_untried` is the answer for a choice that was not tried."""
        own = counterpart(self.trait, site)
        if not self.trait.choices:
            return own is not None and own.value >= min(self.wrong)
        if own is None:  # as when there is no state block at all, which stands for the first choice
            return next(iter(self.trait.choices)) in self.wrong
        is_untried = own.choices.keys() >= self.trait.choices.keys() and own.value not in self.right
        return own.value in self.wrong or (if_untried and is_untried)

    def removals(self, site: Site) -> Iterator[Case]:
        """Propose legal cases that are like a site's own, but lack this condition."""
        own = counterpart(self.trait, site)
        if own is None or not self.holds_at(site):
            return
        values = [value for value in own.choices if value in self.right] if own.choices else [0]
        for value in values[:2]:
            for case in own.with_value(value):
                if is_variation(case, of=site.alone) and not self.holds_at(last_site(case)):
                    yield case

    def widened_to(self, site: Site) -> "Condition | None":
        """Return the condition so that it holds at one more site, or None if it does not at all."""
        own = counterpart(self.trait, site)
        if own is None or self.trait.choices.keys() != own.choices.keys():
            return self if self.holds_at(site) else None
        if own.choices and own.value in self.right:
            return None
        if own.value in self.wrong or (not own.choices and own.value > min(self.wrong)):
            return self
        return self.joined(replace(self, trait=own, wrong=frozenset([own.value])))

    def joined(self, other: "Condition") -> "Condition":
        """Return the condition that holds wherever either does."""
        wrong = self.wrong | other.wrong
        least = self if self.trait.level <= other.trait.level else other
        right, sets_off = (self.right | other.right) - wrong, self.sets_off or other.sets_off
        return replace(least, wrong=wrong, right=right, sets_off=sets_off)


Conditions = Mapping[tuple[str, str], Condition]  # by the key of the trait, the most particular first


def find_conditions(failure: Failure, trials: Trials, verdict_of: Callable[[Trial], Verdict]) -> Conditions:
    """Take each trait away in turn, or give it each of its other choices."""
    conditions = {}
    for key, trait in traits_of(failure.site).items():
        others = (
            [value for value in trait.choices if value != trait.value] if trait.choices else [trait.value - 1]
        )
        done = {value: list(_experiments(trait, value, failure, trials, verdict_of)) for value in others}
        verdicts = {
            value: max((verdict for verdict, _ in done[value]), default=Verdict.NOTHING) for value in done
        }
        right = [value for value in done if verdicts[value] in (Verdict.RIGHT, Verdict.EXPLAINED)]
        if right:
            passing = {value: [trial for _, trial in done[value]] for value in right}
            wrong = {trait.value, *(value for value in done if verdicts[value] == Verdict.WRONG)}
            evidence = min(verdicts[value] for value in right)
            conditions[key] = Condition(trait, evidence, passing, frozenset(wrong), frozenset(right))
    conditions = {key: _without_side_effects(own, conditions.values()) for key, own in conditions.items()}
    needed = shown_needed(conditions)
    return {
        key: own if own in needed or own.is_particular else replace(own, sets_off=False)
        for key, own in conditions.items()
    }


def _without_side_effects(condition: Condition, conditions: Iterable[Condition]) -> Condition:
    """Forget the choices that came right only where another condition was lost too, if any others did."""
    passing = {
        value: trials
        for value, trials in condition.passing.items()
        if any(_keeps_the_others(trial, condition, conditions) for trial in trials)
    }
    return replace(condition, passing=passing, right=frozenset(passing)) if passing else condition


def _keeps_the_others(trial: Trial, condition: Condition, conditions: Iterable[Condition]) -> bool:
    """That some matrix is set, or turns, is lost with many other things, and is not asked for."""
    others = (own for own in conditions if own is not condition and own.trait.name not in ("set", "rotation"))
    return hold_at(others, last_site(trial.case))


def _experiments(
    trait: Trait, value: int, failure: Failure, trials: Trials, verdict_of: Callable[[Trial], Verdict]
) -> Iterator[tuple[Verdict, Trial]]:
    """Run a failure with another value of a trait, until an experiment still goes wrong.

    Round numbers may come right by chance, so each experiment is also made with numbered vertices.
    """
    for case in trait.with_value(value):
        if not (is_variation(case, of=failure.case) and _has_value(last_site(case), trait, value)):
            continue
        for varied in (case, tables.numbered(case, *tables.VECTORS)) if failure.is_vector else (case,):
            trial = trials.variation(varied, of=failure.case)
            verdict = verdict_of(trial) if trial else Verdict.NOTHING
            if verdict == Verdict.RIGHT and (control := _control(trait, varied, failure, trials)):
                verdict = Verdict.NOTHING if verdict_of(control) == Verdict.RIGHT else verdict
            if trial and verdict != Verdict.NOTHING:
                yield verdict, trial
                if verdict == Verdict.WRONG:
                    return


def _control(trait: Trait, case: Case, failure: Failure, trials: Trials) -> Trial | None:
    """Put a render state back in an experiment that had to change the layouts for it too.

    For example, tweening needs a declaration. If that alone cures a mistake about FVFs, then the experiment
    says nothing of the mode.
    """
    if not trait.is_a_render_state or _layouts(case) == _layouts(failure.case):
        return None
    own = counterpart(trait, last_site(case))
    return trials.variation(next(iter(own.with_value(trait.value))), of=failure.case) if own else None


def _layouts(case: Case) -> list[Layout]:
    return [call for call in case.calls if isinstance(call, Layout)]


def _has_value(site: Site, trait: Trait, value: int) -> bool:
    own = counterpart(trait, site)
    if trait.choices:
        return (own.value if own else next(iter(trait.choices))) == value
    return own is None or own.value <= value


def hold_at(conditions: Iterable[Condition], site: Site) -> bool:
    return all(condition.holds_at(site) for condition in conditions)


def in_common(all_conditions: Sequence[Conditions]) -> Conditions:
    """Return the conditions that several reproducers share, each widened so that it holds of them all."""
    first, *others = all_conditions
    common = {}
    for key, condition in first.items():
        if all(key in other for other in others):
            for other in others:
                condition = condition.joined(other[key])
            if condition.right or not condition.trait.choices:
                common[key] = condition
    return common


def shown_needed(conditions: Conditions) -> list[Condition]:
    """Keep the conditions that an experiment took away alone.

    Without its earlier draw, a case has no change after a draw either. So that experiment shows nothing
    more than the one which took only the change away.
    """
    kept = list(conditions.values())
    for condition in reversed(list(kept)):
        trials = (trial for trials in condition.passing.values() for trial in trials)
        if not any(_keeps_the_others(trial, condition, kept) for trial in trials):
            kept.remove(condition)
    return kept
