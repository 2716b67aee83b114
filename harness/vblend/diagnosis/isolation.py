"""Turns one failure into a reproducer, which is shrunk, explained and confirmed on new devices."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import islice

from vblend.cases.case import Case
from vblend.cases.conditions import CONDITIONS, WORLD
from vblend.d3d import pieces
from vblend.d3d.constants import PALETTE_SIZE
from vblend.diagnosis import edits
from vblend.diagnosis.conditions import Condition, Conditions, Verdict, find_conditions
from vblend.diagnosis.failures import Failure, Site, sites_of
from vblend.diagnosis.instead import Explanation, Found, Prediction, predict, search, would_show
from vblend.diagnosis.known import Known
from vblend.diagnosis.mistakes import Mistake, Reproducer
from vblend.diagnosis.parts import Part
from vblend.diagnosis.second_inputs import second_inputs, with_a_vertex_of_its_own, with_fractions
from vblend.diagnosis.shrink import shrink
from vblend.diagnosis.sources import KEPT, NEARBY, STALE
from vblend.diagnosis.traits.states import renumbered, slots_of
from vblend.diagnosis.trials import Trial, Trials
from vblend.runner.compare import is_defined

# Budgets, in calls of the backend.
SHRINKING, MEASURING = 500, 200
REPEATS = 3  # how often a reproducer must go wrong, on as many new devices
_SECOND_INPUTS, _RELATIVES = 4, 24  # the most that are held against an explanation
_MOST_RIVALS = 6  # explanations of one reproducer that are kept, for later failures to decide between
_HIGH_SLOT = "high-slot", ""


class Isolation:
    """The work on one failure that the known mistakes do not account for."""

    def __init__(self, lead: Failure, known: Sequence[Mistake], trials: Trials) -> None:
        self._lead, self._known, self._trials = lead, known, trials
        self._explanations: list[Explanation] = []  # of the lead; no step of the shrinker may lose them all
        self._witnesses: list[Failure] = []  # every failure that showed the mistake

    def reproducer(self, origin: tuple[int, str], may_need_new_devices: bool) -> Reproducer | None:
        """Return None if the failure does not happen every time.

        Making a device is slow, so the work is done on a used one, and its outcome is confirmed on new ones.
        A mistake that reads stale memory behaves otherwise there, and then the work is done again on them.
        """
        starts = [self._lead]
        for fresh in (False, True) if may_need_new_devices else (False,):
            self._trials.allow(SHRINKING * (2 if fresh else 1))
            self._explanations, self._witnesses = [], []
            alone = next(filter(None, (self._alone(start, fresh) for start in starts)), None)
            if alone is None:
                continue
            explanations = [found.explanation for found in self._search(alone)]
            self._explanations = [own for own in explanations if not own.part.field] or explanations
            shrunk = self._explicable(shrink(alone, self._trials, self._showing))
            cut_short = "shrinking" if self._trials.ran_out else ""
            self._trials.allow(MEASURING * (2 if fresh else 1))
            conditions = find_conditions(shrunk, self._trials, self._verdict)
            cut_short = cut_short or ("conditions" if self._trials.ran_out else "")
            self._trials.allow(MEASURING)
            failure = self._in_the_top_slot(shrunk) if _HIGH_SLOT in conditions else shrunk
            if self._is_confirmed(failure, () if fresh else _passing(conditions)):
                found, conditions = _likeliest(self._explained(failure), shrunk, conditions)
                return Reproducer(failure, origin, conditions, found, cut_short)
            starts.insert(0, shrunk)
        return None

    def _alone(self, failure: Failure, fresh: bool) -> Failure | None:
        """Make a failure happen twice as the last call of an experiment. Of a crash, look for that call."""
        for site in [failure.site] if failure.actual else _halving(sites_of(failure.case)):
            case = replace(site.alone, fresh=fresh)
            trial = self._trials.run(case)
            if trial and (alone := self._showing(trial, is_known_too=True)):
                again = self._trials.again(case) if failure.symptom != "timeout" else trial
                return alone if again and self._showing(again, is_known_too=True) else None
        return None

    def _is_like_the_lead(self, failure: Failure) -> bool:
        """A wrong normal often shrinks to a wrong position, and a wrong position to a wrong normal."""
        is_alike = failure.symptom == self._lead.symptom or (failure.is_vector and self._lead.is_vector)
        return is_alike and failure.reading == self._lead.reading and not failure.is_excused

    def _showing(self, trial: Trial, is_known_too: bool = False) -> Failure | None:
        """Pick the failure of a trial that is not a known mistake's, and that the lead's explanation fits."""
        alike = list(filter(self._is_like_the_lead, trial.failures))
        for failure in alike:
            known = Known(failure, self._known)
            if known.predicting() or known.suspects(self._trials):
                continue
            if not self._explanations or any(self._search(failure, self._explanations)):
                self._witnesses.append(failure)
                return failure
        return next(iter(alike), None) if is_known_too else None

    def _verdict(self, trial: Trial) -> Verdict:
        if not self._lead.actual:
            return Verdict.RIGHT if trial.actuals else Verdict.WRONG
        if not (trial.actuals and is_defined(trial.case.expectations[-1].preferred)):
            return Verdict.NOTHING
        verdicts = [Verdict.RIGHT]
        for failure in trial.failures:
            known = Known(failure, self._known)
            if failure.is_excused:
                return Verdict.NOTHING
            if known.predicting() or failure.reading != self._lead.reading:
                verdicts.append(Verdict.EXPLAINED)
            elif suspects := known.suspects(self._trials):
                is_told_apart = all(mistake.is_in_the_arithmetic for mistake in suspects)
                verdicts.append(Verdict.EXPLAINED if is_told_apart else Verdict.HIDDEN)
            else:
                self._witnesses.append(failure)
                return Verdict.WRONG
        return max(verdicts)

    def _in_the_top_slot(self, failure: Failure) -> Failure:
        """Move a high matrix away from the first slot that goes wrong, as another fix may move that."""
        new_slots = {max(slots_of(failure.site)): PALETTE_SIZE - 1}
        cases = (
            renumbered(case, new_slots) for case in (failure.case, *with_a_vertex_of_its_own(failure.site))
        )
        with_matrices = (edits.with_slots_set(case, [PALETTE_SIZE - 1]) for case in cases)
        return next(self._failures_of(with_matrices, failure), failure)

    def _is_confirmed(self, failure: Failure, passing: Sequence[Case]) -> bool:
        for _ in range(REPEATS if failure.symptom != "timeout" else 1):
            trial = self._trials.on_a_new_device(failure.case)
            if not (trial and self._showing(trial, is_known_too=True)):
                return False
        trials = map(self._trials.on_a_new_device, passing)
        return not any(trial and self._verdict(trial) == Verdict.WRONG for trial in trials)

    # What the backend does instead

    def _search(
        self, failure: Failure, like: Sequence[Explanation] = (), least: Prediction = Prediction.EXACT
    ) -> Iterator[Found]:
        return search(failure, Known(failure, self._known).explanations(), like, least)

    def _explicable(self, failure: Failure) -> Failure:
        """Bytes that are misread as a weight leave the result undefined, unless every number could be one."""
        if failure.is_vector and not any(self._search(failure)):
            for other in self._failures_of([with_fractions(failure.case)], failure):
                if any(self._search(other)):
                    return other
        return failure

    def _explained(self, failure: Failure) -> list[Found]:
        """Keep the explanations that hold of a second input, and that the fewest relatives contradict."""
        found = [] if failure.reading else list(self._search(failure))
        self._explanations, confirmed = [], set()
        for second in (
            islice(self._failures_of(second_inputs(failure), failure), _SECOND_INPUTS) if found else ()
        ):
            predictions = {own.explanation: self._prediction(own.explanation, second) for own in found}
            found = [own for own in found if predictions[own.explanation] != Prediction.WRONG]
            confirmed |= {own for own, prediction in predictions.items() if prediction == Prediction.EXACT}
            if all(own.explanation in confirmed for own in found):
                break
        found = _unambiguous([own for own in found if own.explanation in confirmed])
        relatives = self._witnesses[:: len(self._witnesses) // _RELATIVES + 1] if len(found) > 1 else []
        scores = [
            sum(any(self._search(relative, [own.explanation], Prediction.OPEN)) for relative in relatives)
            for own in found
        ]
        return [own for own, score in zip(found, scores, strict=True) if score == max(scores)]

    def _failures_of(self, cases: Iterable[Case], original: Failure) -> Iterator[Failure]:
        for case in cases:
            trial = self._trials.variation(case, of=original.case)
            if trial and (failure := self._showing(trial)):
                yield failure

    def _prediction(self, explanation: Explanation, failure: Failure) -> Prediction:
        bases = Known(failure, self._known).explanations()
        return max(predict(failure, [*known, own]) for known in bases for own in explanation.with_others)


def _unambiguous(found: list[Found]) -> list[Found]:
    """Drop the nearby numbers of which several fit, as all do that lead outside a buffer."""
    nearby = [own.part for own in found if own.explanation.source.startswith(NEARBY)]
    return [
        own for own in found if not own.explanation.source.startswith(NEARBY) or nearby.count(own.part) == 1
    ]


def _likeliest(found: list[Found], shrunk: Failure, conditions: Conditions) -> tuple[list[Found], Conditions]:
    """Keep the explanations that need the fewest conditions, and mark those that set the mistake off."""
    if not found:
        return found, conditions
    if _HIGH_SLOT in conditions:
        first = pieces.world(min(conditions[_HIGH_SLOT].wrong))
        found = [
            own._replace(explanation=Explanation(Part(first), own.explanation.source, "any"))
            if own.part.subject == WORLD
            else own
            for own in found
        ]

    def marked(explanation: Explanation, condition: Condition) -> Condition:
        right = {
            value
            for value, trials in condition.passing.items()
            if any(would_show(explanation, trial, shrunk.symptom) for trial in trials)
        }
        return replace(condition, right=frozenset(right)) if right else replace(condition, sets_off=False)

    all_marked = [
        {key: marked(own.explanation, condition) for key, condition in conditions.items()} for own in found
    ]
    counts = [sum(condition.sets_off for condition in own.values()) for own in all_marked]
    likeliest = _likeliest_source(conditions)
    ranks = [
        (own.explanation.source != likeliest, own.explanation.source == KEPT, count)
        for own, count in zip(found, counts, strict=True)
    ]
    order = sorted(range(len(found)), key=lambda number: ranks[number])
    rivals = [found[number] for number in order if ranks[number] == ranks[order[0]]]
    particular = [own.trait for own in conditions.values() if own.is_particular]
    pointed_at = [
        own
        for own in rivals
        if any(own.part.subject == trait.subject or own.part.subject in trait.name for trait in particular)
    ]
    rivals = pointed_at or rivals
    return rivals[:_MOST_RIVALS], all_marked[order[0]]


def _likeliest_source(conditions: Conditions) -> str:
    """An earlier value is often the default too. The conditions tell which of the two it is."""
    names = {condition.trait.name for condition in conditions.values()}
    if "earlier-draws" in names:
        return STALE
    return KEPT if "set-again" in names or any(CONDITIONS[name] == "way" for name in names) else ""


def _halving(sites: list[Site]) -> list[Site]:
    """Pick the first call, the second, the fourth and so on, and the last."""
    return [site for number, site in enumerate(sites, 1) if number == len(sites) or number.bit_count() == 1]


def _passing(conditions: Conditions) -> list[Case]:
    return [trial.case for condition in conditions.values() for trial in condition.nearest[:1]]
