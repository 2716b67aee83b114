"""Which reproducers show one mistake.

The same calls must set both off. Then it is enough that one's explanation predicts the other, that they go
wrong in the same state, or that they need the same most telling condition.
"""

from collections.abc import Hashable, Iterable, Sequence

from vblend.cases.conditions import subject_of
from vblend.d3d.pieces import INDICES, Group, Key
from vblend.diagnosis.conditions import Condition, hold_at
from vblend.diagnosis.instead import Prediction, predict
from vblend.diagnosis.mistakes import NO_COINCIDENCE, Mistake, Reproducer
from vblend.diagnosis.parts import Part
from vblend.diagnosis.sources import EARLIER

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
    if one.failure.has_message_of(other.failure):
        return True
    if _way(one) != _way(other):
        return False
    if _is_late(one) and _is_late(other):  # then round numbers may well let one predict the other
        return _have_the_same_late_state(one, other) or _are_two_of_many(one, other, everyone)
    if _predicts(one, other) or _predicts(other, one):
        return True
    if _asks_for_the_late_state(one, other) or _asks_for_the_late_state(other, one):
        return True
    return _is_a_case_of(one, other) or _is_a_case_of(other, one) or _are_two_of_many(one, other, everyone)


def _predicts(one: Reproducer, other: Reproducer) -> bool:
    """Whether one would have taken the other as a case of its own, had it been found first."""
    explanations = Mistake([one]).explanations_of(other.failure)
    return hold_at(one.triggers, other.failure.site) and any(
        predict(other.failure, [explanation]) == Prediction.EXACT for explanation in explanations
    )


def _way(reproducer: Reproducer) -> set[str]:
    """Name the kinds of earlier call, other than setters, without which a reproducer comes right."""
    conditions = reproducer.first_conditions.values()
    return {own.trait.name for own in conditions if own.is_of_the_past or own.trait.name == "block"}


def _has_all(reproducer: Reproducer, conditions: Iterable[Condition]) -> bool:
    """Whether a reproducer has these conditions too. Of a choice, they must have a wrong value in common."""
    for condition in conditions:
        own = reproducer.first_conditions.get(condition.trait.key)
        if own is None or (condition.trait.choices and own.wrong.isdisjoint(condition.wrong)):
            return False
    return True


# The same state


def _is_late(reproducer: Reproducer) -> bool:
    """Whether some state has an earlier value. Misread bytes do not look like that by chance."""
    return reproducer.explanation is not None and reproducer.explanation.source in EARLIER


def _state(reproducer: Reproducer) -> Hashable:
    """Return the late part without its number, or else the conditions, which name the states that matter."""
    if not _is_late(reproducer):
        return frozenset(reproducer.first_conditions)
    part = reproducer.found[0].part.unnumbered
    return Part(Key(Group.STREAM)) if part.key == INDICES else part  # a layer has one code for all buffers


def _has_a_way(reproducer: Reproducer) -> bool:
    """Whether a reproducer needs an earlier call that is neither a setter nor a plain draw."""
    return bool(_way(reproducer) - {"earlier-draws"})


def _have_the_same_calls(one: Reproducer, other: Reproducer) -> bool:
    """Whether both need the same kind of block or, if setters and draws are all they need, the same draw."""
    name = "block" if _has_a_way(one) else "call"
    choices = [own for own in (*one.triggers, *other.triggers) if own.trait.name == name]
    return _way(one) == _way(other) and _has_all(one, choices) and _has_all(other, choices)


def _have_the_same_late_state(one: Reproducer, other: Reproducer) -> bool:
    """Two matrices, or two buffers, count as the same unless a case has shown that only one goes wrong."""
    if one.found[0].part == other.found[0].part:
        return _has_a_way(one) or _have_the_same_calls(one, other)
    numbered = [own for own in (one, other) if own.found[0].part.is_numbered]
    is_general = all(any(found.explanation.onward for found in own.found) for own in numbered)
    return is_general and _state(one) == _state(other) and _have_the_same_calls(one, other)


def _asks_for_the_late_state(query: Reproducer, late: Reproducer) -> bool:
    call = query.failure.site.state.call
    return _is_late(late) and call.piece is not None and subject_of(call.key) == late.found[0].part.subject


def _are_two_of_many(one: Reproducer, other: Reproducer, everyone: Sequence[Reproducer]) -> bool:
    """Whether so many kinds of state go wrong in the same way that it is no coincidence."""

    def outline(own: Reproducer) -> Hashable:
        names = frozenset(name for name, _ in own.first_conditions)
        return _is_late(own) or (own.failure.symptom, own.explanation, names)

    alike = [own for own in everyone if outline(own) == outline(one) and _have_the_same_calls(one, own)]
    return other in alike and len(set(map(_state, alike))) >= NO_COINCIDENCE


# The same condition


def _is_a_case_of(special: Reproducer, general: Reproducer) -> bool:
    """Whether one reproducer needs what is most telling about another, and shows no mistake of its own."""
    clue, own = _clue(general), _clue(special)
    if clue and not _has_all(special, [clue]):
        return False
    sound = [each.found[0].explanation for each in (special, general) if each.is_sound]
    if clue and len(sound) == 2 and sound[0].is_like(sound[1]):
        return True
    if own and own.is_particular and own.is_firm and not _has_all(general, [own]):
        return False
    if clue:
        return not sound or hold_at(general.triggers, special.failure.site)
    # Render states say little. So with more to tell it apart, one must fail only where the other does.
    needed = _needs(general)
    if not (general.failure.may_cause(special.failure) and _has_all(special, needed)):
        return False
    if len(_needs(special)) > len(needed) or (general.found and special.found):
        return all(special.first_conditions[own.trait.key].wrong.isdisjoint(own.right) for own in needed)
    return True


def _clue(reproducer: Reproducer) -> Condition | None:
    """Return the condition that says most about where a mistake lies. A render state says too little.

    A mistake that needs an FVF lies in the decoding of FVFs, whichever element it spoils.
    """
    telling = [own for own in _needs(reproducer) if not own.trait.is_a_render_state]
    foremost = [own for own in telling if own.is_of_the_past or own.trait.name == "layout-form"]
    particular = [own for own in telling if own.is_particular and own.trait.name != "call"]
    return next(iter([*foremost, *particular, *telling]), None)


def _needs(reproducer: Reproducer) -> list[Condition]:
    """List the conditions that say something about a mistake: the firm ones, if it has any."""
    conditions = [
        own
        for own in reproducer.first_conditions.values()
        if own.trait.name not in _COMMONPLACE and own.trait.subject != "normal"
    ]
    return [own for own in conditions if own.is_firm] or conditions
