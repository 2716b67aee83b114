"""Which of the values that explain a reproducer to believe."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import islice

from vblend.cases.conditions import WORLD
from vblend.d3d import pieces
from vblend.d3d.pieces import Group, Key
from vblend.diagnosis.conditions import HIGH_SLOT, Condition, Conditions, shown_needed
from vblend.diagnosis.instead import Explanation, Found, Prediction, fits_only_some_vertices, would_show
from vblend.diagnosis.known import Known
from vblend.diagnosis.sources import EARLIER, IGNORED, KEPT, STALE

_SECOND_INPUTS = 4  # the most that an explanation is held against
_MOST_RIVALS = 8  # that are kept, for later failures to decide between


def explain(
    reproducer: Known, second_inputs: Iterable[Known], relatives: Sequence[Known], conditions: Conditions
) -> tuple[list[Found], Conditions]:
    """Return the likeliest explanations, and the conditions marked with whether they set the mistake off.

    `relatives` are the experiments on the conditions that still went wrong.
    """
    candidates = [
        found._replace(explanation=explanation)
        for found in reproducer.search()
        if not _is_another_state_kept(found, conditions)
        for explanation in _extents(found.explanation, conditions)
        if explanation == found.explanation or reproducer.prediction(explanation) == Prediction.EXACT
    ]
    found = _confirmed(candidates, second_inputs) if candidates else []
    if not found:
        return [], conditions
    contradicting = [
        sum(relative.prediction(own.explanation) == Prediction.WRONG for relative in relatives)
        + fits_only_some_vertices(own.explanation, reproducer.failure)
        for own in found
    ]
    found = [own for own, count in zip(found, contradicting, strict=True) if count == min(contradicting)]
    symptom = reproducer.failure.symptom
    marked = {
        own.explanation: {key: _marked(conditions[key], own.explanation, symptom) for key in conditions}
        for own in found
    }
    ranks = [_rank(own, marked[own.explanation]) for own in found]
    likeliest = [own for own, rank in zip(found, ranks, strict=True) if rank == min(ranks)]
    return likeliest[:_MOST_RIVALS], marked[likeliest[0].explanation]


def _is_another_state_kept(found: Found, conditions: Conditions) -> bool:
    """Whether an explanation blames a kept state, though only other states must be set more than once.

    For example, a kept D3DRS_INDEXEDVERTEXBLENDENABLE can give the same vertex as a kept D3DRS_VERTEXBLEND.
    """
    set_again = {subject for name, subject in conditions if name == "set-again"}
    return found.explanation.source == KEPT and bool(set_again) and found.part.subject not in set_again


def _extents(explanation: Explanation, conditions: Conditions) -> Iterator[Explanation]:
    """A reproducer has one wrong matrix or stream. Yield how many more there may be, the fewest first."""
    part = explanation.part
    firsts: list[Key] = []
    if part.subject == WORLD and HIGH_SLOT in conditions:
        firsts = [pieces.world(min(conditions[HIGH_SLOT].wrong))]
    else:
        yield explanation
        if part.key and part.key.group == Group.TRANSFORM:
            firsts = [part.key, min(part.key, pieces.world(0)), pieces.VIEW]
        elif part.key and part.key.group == Group.STREAM:
            firsts = [part.key, Key(Group.STREAM)]
    for first in dict.fromkeys(firsts):
        yield explanation._replace(part=part._replace(key=first), onward=True)


def _confirmed(candidates: list[Found], second_inputs: Iterable[Known]) -> list[Found]:
    """Keep the explanations that predict the result of a second input, and that none contradicts."""
    claims: dict[Explanation, Found] = {}
    for found in candidates:
        claims.setdefault(_with_its_value(found), found)
    confirmed = set()
    for second in islice(second_inputs, _SECOND_INPUTS):
        predictions = {claim: second.prediction(claim) for claim in claims}
        claims = {claim: claims[claim] for claim in claims if predictions[claim] != Prediction.WRONG}
        confirmed |= {claim for claim in claims if predictions[claim] == Prediction.EXACT}
        if confirmed.issuperset(claims):
            break
    return _unambiguous({claim: found for claim, found in claims.items() if claim in confirmed})


def _unambiguous(claims: dict[Explanation, Found]) -> list[Found]:
    """Where several wrong numbers fit a part, as all do that lead outside a buffer, keep only its default."""
    numbers = {(found.part, claim.value) for claim, found in claims.items() if claim.value is not None}
    fitting = Counter(part for part, _ in numbers)
    return [
        found
        for claim, found in claims.items()
        if claim.value is None or claim.source == IGNORED or fitting[found.part] == 1
    ]


def _with_its_value(found: Found) -> Explanation:
    """A second input has the same states and arguments, so a wrong number must be the same there."""
    is_number = isinstance(found.used.value, int) and found.used.source not in EARLIER
    return found.explanation._replace(value=found.used.value) if is_number else found.explanation


def _marked(condition: Condition, explanation: Explanation, symptom: str) -> Condition:
    """A condition sets a mistake off if the wrong value would have shown in an experiment that passed."""
    right = {
        value
        for value, trials in condition.passing.items()
        if any(would_show(explanation, trial, symptom) for trial in trials)
    }
    return replace(condition, right=frozenset(right)) if right else replace(condition, sets_off=False)


def _rank(found: Found, conditions: Conditions) -> tuple[bool, bool, int, bool]:
    """Prefer the source that the conditions suggest, then the fewest triggers, then a part they name."""
    source, subject = found.explanation.source, found.part.subject
    triggers = sum(condition.sets_off for condition in conditions.values())
    particular = [condition.trait for condition in shown_needed(conditions) if condition.is_particular]
    is_named = any(subject == trait.subject or subject in trait.name for trait in particular)
    return source != _likeliest_source(conditions), source == KEPT, triggers, not is_named


def _likeliest_source(conditions: Conditions) -> str:
    """An earlier value is often the default too. The conditions tell which of the two it is."""
    names = {condition.trait.name for condition in conditions.values()}
    if "earlier-draws" in names:
        return STALE
    has_a_way = any(condition.kind == "way" for condition in conditions.values())
    return KEPT if has_a_way or "set-again" in names else ""
