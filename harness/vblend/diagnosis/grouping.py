"""Which reproducers show one mistake.

Two do if one's explanation predicts the other, if the same calls leave the same state late in both, or if
the most telling condition of both is the same.
"""

from collections.abc import Sequence

from vblend.cases.conditions import subject_of
from vblend.d3d.pieces import INDICES, Group, Key
from vblend.diagnosis.conditions import Condition, Verdict, hold_at
from vblend.diagnosis.failures import NORMALS
from vblend.diagnosis.instead import Prediction, predict
from vblend.diagnosis.mistakes import NO_COINCIDENCE, Mistake, Reproducer
from vblend.diagnosis.parts import Part
from vblend.diagnosis.sources import EARLIER, STALE

# Many reproducers need these, only so that a wrong value differs from the right one.
_COMMONPLACE = {"set", "rotation", "set-again", "earlier-draws"}


def grouped(reproducers: Sequence[Reproducer]) -> list[Mistake]:
    """Join the reproducers that belong together, directly or through others. They keep their order.

    One that predicts none of its cases may show two mistakes at once, so it never joins two explained ones.
    """
    groups: list[list[Reproducer]] = []
    for new in sorted(reproducers, key=lambda own: not own.is_sound):
        fitting = [group for group in groups if any(_are_one(new, old, reproducers) for old in group)]
        if not (new.is_sound and new.predicted):
            explained = [group for group in fitting if any(own.is_sound for own in group)]
            fitting = [group for group in fitting if group not in explained[1:]]
        joined = sorted([new, *(old for group in fitting for old in group)], key=reproducers.index)
        groups = [*(group for group in groups if group not in fitting), joined]
    return [Mistake(group) for group in sorted(groups, key=lambda group: reproducers.index(group[0]))]


def _are_one(one: Reproducer, other: Reproducer, everyone: Sequence[Reproducer]) -> bool:
    if one.failure.reading or other.failure.reading:
        return one.failure.reading == other.failure.reading
    if _is_late(one) and _is_late(other):
        if _are_late_alike(one, other, [own for own in everyone if _is_late(own)]):
            return True
        # With round numbers, one kind of late state may well predict the result of another.
        return _share_a_kind(one, other) and (_predicts(one, other) or _predicts(other, one))
    if one.failure.has_message_of(other.failure) or _predicts(one, other) or _predicts(other, one):
        return True
    late, unlike = (one, other) if _is_late(one) else (other, one)
    if _is_late(late):
        site, explanation = unlike.failure.site, late.found[0].explanation
        if _way(late) != _way(unlike) or (
            explanation.source == STALE and not (site.is_draw and site.earlier_draws)
        ):
            return False
        if not site.is_draw:  # a query belongs with the late state that it asks for
            query = site.state.call
            return query.piece is not None and subject_of(query.key) == explanation.part.subject
    if one.is_beside_another != other.is_beside_another:
        return False
    if _is_one_of_many_alike(one, other, everyone):
        return True
    return _is_a_case_of(one, other) or _is_a_case_of(other, one)


def _predicts(one: Reproducer, other: Reproducer) -> bool:
    """Whether one would have taken the other as a case of its own, had it been found first."""
    if not (other.failure.actual and hold_at(one.triggers, other.failure.site)):
        return False
    if one.failure.symptom == NORMALS and other.failure.symptom != NORMALS:
        return False
    explanations = one.explanations_at(other.failure.site)
    return any(predict(other.failure, [explanation]) == Prediction.EXACT for explanation in explanations)


def _share_a_kind(one: Reproducer, other: Reproducer) -> bool:
    kinds = {found.explanation.kind for found in one.found}
    return any(found.explanation.kind in kinds for found in other.found)


def _is_one_of_many_alike(one: Reproducer, other: Reproducer, everyone: Sequence[Reproducer]) -> bool:
    """Whether so many unexplained reproducers differ only in which state they need that it is no chance."""

    def outline(own: Reproducer) -> object:
        return own.failure.symptom, bool(own.found), {name for name, _ in own.first_conditions}

    if one.found or outline(one) != outline(other):
        return False
    alike = [own for own in everyone if outline(own) == outline(one)]
    return len({frozenset(own.first_conditions) for own in alike}) >= NO_COINCIDENCE


def _is_a_case_of(special: Reproducer, general: Reproducer) -> bool:
    """Whether one reproducer needs what is most telling about another, and shows no mistake of its own."""
    clue, own = _clue(general), _clue(special)
    if clue and not _has_all(special, [clue]):
        return False
    sound = [each.found[0].explanation for each in (special, general) if each.is_sound]
    if clue and len(sound) == 2 and sound[0].is_like(sound[1]):
        return True
    is_the_same_clue = own and clue and own.trait.key == clue.trait.key
    if own and not is_the_same_clue and _is_firm(own) and (own.is_particular or special.is_sound):
        return False
    if clue is None:
        return _is_on_the_path_of(special, general)
    return not sound or hold_at(general.triggers, special.failure.site)


def _clue(reproducer: Reproducer) -> Condition | None:
    """Return the condition that says most about where a mistake lies. A render state says too little.

    A mistake that needs an FVF lies in the decoding of FVFs, whichever element it spoils.
    """
    telling = [own for own in _needs(reproducer) if not own.trait.is_a_render_state]
    ways = [own for own in telling if own.is_of_the_past]
    forms = [own for own in telling if own.trait.name == "layout-form"]
    particular = [own for own in telling if own.is_particular and own.trait.name != "call"]
    return next(iter([*ways, *forms, *particular, *telling]), None)


def _is_on_the_path_of(special: Reproducer, general: Reproducer) -> bool:
    """Render states say little. So with more to tell it apart, one must fail only where the other does."""
    needed = _needs(general)
    if not (general.failure.may_cause(special.failure) and _has_all(special, needed)):
        return False
    if len(_needs(special)) > len(needed) or (general.found and special.found):
        return all(special.first_conditions[own.trait.key].wrong.isdisjoint(own.right) for own in needed)
    return True


def _needs(reproducer: Reproducer) -> list[Condition]:
    """List the conditions that say something about a mistake: the firm ones, if it has any."""
    conditions = [
        own
        for own in reproducer.first_conditions.values()
        if own.trait.name not in _COMMONPLACE and own.trait.subject != "normal"
    ]
    return [own for own in conditions if _is_firm(own)] or conditions


def _is_firm(condition: Condition) -> bool:
    """If the result is still wrong without it, it may only have kept another mistake out of sight."""
    return condition.evidence == Verdict.RIGHT or condition.is_of_the_past


def _has_all(reproducer: Reproducer, conditions: Sequence[Condition]) -> bool:
    """Whether a reproducer has these conditions too. Of a choice, they must have a wrong value in common."""
    for condition in conditions:
        own = reproducer.first_conditions.get(condition.trait.key)
        if own is None or (condition.trait.choices and own.wrong.isdisjoint(condition.wrong)):
            return False
    return True


def _way(reproducer: Reproducer) -> set[str]:
    """Name the kinds of call, other than setters, through which a reproducer's state goes wrong."""
    conditions = reproducer.first_conditions.values()
    return {own.trait.name for own in conditions if own.kind == "way" or own.trait.name == "block"}


# State that is late: a whole piece has an earlier value. Misread bytes do not look like that by chance.


def _is_late(reproducer: Reproducer) -> bool:
    explanation = reproducer.explanation
    return explanation is not None and explanation.source in EARLIER and not explanation.part.field


def _are_late_alike(one: Reproducer, other: Reproducer, all_late: Sequence[Reproducer]) -> bool:
    """Whether the same calls make one kind of state late, or so many kinds that it is no coincidence."""

    def is_after_the_same_calls(own: Reproducer, choice: str) -> bool:
        choices = [
            condition for condition in (*one.triggers, *own.triggers) if condition.trait.name == choice
        ]
        return _way(one) == _way(own) and _has_all(one, choices) and _has_all(own, choices)

    if one.found[0].part == other.found[0].part:
        return is_after_the_same_calls(other, "" if _way(one) else "call")
    alike = [own for own in all_late if is_after_the_same_calls(own, "block" if _way(one) else "call")]
    if _piece(one) == _piece(other):  # other matrices or buffers must have been seen to be late as well
        numbered = (own for own in (one, other) if own.found[0].part.is_numbered)
        return other in alike and all(
            any(found.explanation.onward for found in own.found) for own in numbered
        )
    return other in alike and len(set(map(_piece, alike))) >= NO_COINCIDENCE


def _piece(reproducer: Reproducer) -> Part:
    """Return the late piece without its number. A layer has the same code for both kinds of buffer."""
    part = reproducer.found[0].part.unnumbered
    return Part(Key(Group.STREAM)) if part.key == INDICES and _way(reproducer) else part
