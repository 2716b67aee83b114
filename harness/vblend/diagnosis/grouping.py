"""Which reproducers show one mistake.

The evidence is the same as for a case. One reproducer belongs with another if the other's explanation
predicts it, or if it comes right whenever one of the other's conditions is taken away. Only a wrong value of
its own can tell it apart then.
"""

from collections.abc import Sequence

from vblend.cases.conditions import subject_of
from vblend.d3d.pieces import INDICES, Group, Key
from vblend.diagnosis.conditions import Condition, Verdict, hold_at
from vblend.diagnosis.failures import NORMALS
from vblend.diagnosis.instead import Prediction, predict
from vblend.diagnosis.mistakes import NO_COINCIDENCE, Mistake, Reproducer
from vblend.diagnosis.parts import VALUES, Part
from vblend.diagnosis.sources import EARLIER

# Nearly every reproducer needs these, only so that its wrong value differs from the right one.
_COMMONPLACE = {"set", "rotation", "set-again"}


def grouped(reproducers: Sequence[Reproducer]) -> list[Mistake]:
    """Put each reproducer with the first that it belongs with. Those of which most is known come first."""
    groups: list[list[Reproducer]] = []
    for new in sorted(
        reproducers, key=lambda own: (not own.is_of_a_draw, not _is_late(own), len(own.conditions))
    ):
        fitting = (group for group in groups if any(_are_one(new, old, reproducers) for old in group))
        if group := next(fitting, None):
            group.append(new)
        else:
            groups.append([new])
    in_order = [sorted(group, key=reproducers.index) for group in groups]
    return [Mistake(group) for group in sorted(in_order, key=lambda group: reproducers.index(group[0]))]


def _are_one(one: Reproducer, other: Reproducer, everyone: Sequence[Reproducer]) -> bool:
    if one.failure.reading or other.failure.reading:
        return one.failure.reading == other.failure.reading
    if one.failure.has_message_of(other.failure) or _predicts(one, other) or _predicts(other, one):
        return True
    if _is_late(one) and _is_late(other):
        return _are_late_alike(one, other, [own for own in everyone if _is_late(own)])
    if _is_one_of_many_alike(one, other, everyone):
        return True
    if one.is_of_a_draw != other.is_of_a_draw:
        return _way(one) == _way(other) and not _subjects(one).isdisjoint(_subjects(other))
    if not _misread_elements(one).isdisjoint(_misread_elements(other)):
        return _way(one) == _way(other)
    return _is_a_case_of(one, other) or _is_a_case_of(other, one)


def _predicts(one: Reproducer, other: Reproducer) -> bool:
    """Whether one would have taken the other as a case of its own, had it been found first."""
    if not (other.failure.actual and hold_at(one.triggers, other.failure.site)):
        return False
    if one.failure.symptom == NORMALS and other.failure.symptom != NORMALS:
        return False
    explanations = one.explanations_at(other.failure.site)
    return any(predict(other.failure, [explanation]) == Prediction.EXACT for explanation in explanations)


def _is_one_of_many_alike(one: Reproducer, other: Reproducer, everyone: Sequence[Reproducer]) -> bool:
    """Whether so many unexplained reproducers differ only in which state they need that it is no chance."""

    def outline(own: Reproducer) -> object:
        return own.failure.symptom, bool(own.found), {name for name, _ in own.conditions}

    if one.found or outline(one) != outline(other):
        return False
    alike = [own for own in everyone if outline(own) == outline(one)]
    return len({frozenset(own.conditions) for own in alike}) >= NO_COINCIDENCE


def _is_a_case_of(special: Reproducer, general: Reproducer) -> bool:
    """Whether one reproducer needs what is most telling about another, and shows no mistake of its own."""
    if _is_late(special) or any(found.is_beside_another for found in special.found):
        return False
    needed, also_needed = _needs(general), _needs(special)
    is_within_reach = hold_at(general.triggers, special.failure.site)
    is_erratic = 2 * len(general.predicted) < len(general.cases)
    if is_erratic and is_within_reach and also_needed and not any(map(_is_firm, also_needed)):
        return True  # it is one more of the many wrong results that nothing predicts
    if particular := [own for own in needed if own.is_particular]:
        if _is_late(general) and _way(special) != _way(general):
            return False
        is_unexplained = not (general.found or special.found)
        return _has_all(special, particular) and (
            is_within_reach or is_unexplained or _share_a_kind(special, general)
        )
    if any(own.is_particular for own in also_needed):
        return False
    if telling := [own for own in needed if not own.trait.is_a_render_state]:
        return _has_all(special, telling[:1])
    return _is_on_the_same_path(special, general)


def _is_on_the_same_path(special: Reproducer, general: Reproducer) -> bool:
    """Render states say little. So with more to tell it apart, one must fail only where the other does."""
    needed = _needs(general)
    if not (general.failure.may_cause(special.failure) and _has_all(special, needed)):
        return False
    if len(_needs(special)) > len(needed) or (general.found and special.found):
        return all(special.conditions[own.trait.key].wrong.isdisjoint(own.right) for own in needed)
    return True


def _needs(reproducer: Reproducer) -> list[Condition]:
    """List the conditions that say something about a mistake: the firm ones, if it has any."""
    idle = _COMMONPLACE | {"changed"} if reproducer.found else _COMMONPLACE
    conditions = [
        own
        for own in reproducer.conditions.values()
        if own.trait.name not in idle and own.trait.subject != "normal"
    ]
    return [own for own in conditions if _is_firm(own)] or conditions


def _is_firm(condition: Condition) -> bool:
    """If the result is still wrong without it, it may only have kept another mistake out of sight."""
    return condition.evidence == Verdict.RIGHT or condition.is_of_the_past


def _has_all(reproducer: Reproducer, conditions: Sequence[Condition]) -> bool:
    """Whether a reproducer has these conditions too. Of a choice, they must have a wrong value in common."""
    for condition in conditions:
        own = reproducer.conditions.get(condition.trait.key)
        if own is None or (condition.trait.choices and own.wrong.isdisjoint(condition.wrong)):
            return False
    return True


def _way(reproducer: Reproducer) -> set[str]:
    """Name the kinds of call, other than setters, through which a reproducer's state goes wrong."""
    conditions = reproducer.conditions.values()
    return {own.trait.name for own in conditions if own.kind == "way" or own.trait.name == "block"}


def _share_a_kind(one: Reproducer, other: Reproducer) -> bool:
    return any(
        first.explanation.kind == second.explanation.kind for first in one.found for second in other.found
    )


def _misread_elements(reproducer: Reproducer) -> set[Part]:
    return {found.part for found in reproducer.found if found.part.element and found.part.field != VALUES}


def _subjects(reproducer: Reproducer) -> set[str]:
    """Name the kinds of state that a query asks for, or that a draw's explanation or conditions point to."""
    call = reproducer.failure.site.state.call
    if not reproducer.is_of_a_draw:
        return {subject_of(call.key)} if call.piece else set()
    subjects = {found.part.subject for found in reproducer.found}
    subjects = subjects or {condition.trait.subject for condition in reproducer.particulars}
    return subjects | ({"layout"} if ("layout-form", "") in reproducer.conditions else set())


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

    if _piece(one) == _piece(other):
        return is_after_the_same_calls(other, "" if _way(one) else "call")
    alike = [own for own in all_late if is_after_the_same_calls(own, "block" if _way(one) else "call")]
    return other in alike and len(set(map(_piece, alike))) >= NO_COINCIDENCE


def _piece(reproducer: Reproducer) -> Part:
    """Return the late piece without its number. A layer has the same code for both kinds of buffer."""
    part = reproducer.found[0].part.unnumbered
    return Part(Key(Group.STREAM)) if part.key == INDICES and _way(reproducer) else part
