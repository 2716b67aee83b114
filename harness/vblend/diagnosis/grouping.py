"""Which reproducers show one mistake."""

from collections.abc import Sequence
from itertools import chain

from vblend.cases.conditions import SUBJECTS, WORLD
from vblend.d3d.pieces import INDICES, Group, Key
from vblend.diagnosis.conditions import Condition, Verdict, hold_at
from vblend.diagnosis.failures import NORMALS
from vblend.diagnosis.instead import Found, Prediction, predict
from vblend.diagnosis.mistakes import NO_COINCIDENCE, OF_NUMBERS, Mistake, Reproducer
from vblend.diagnosis.parts import Part

_MAJOR = {"block", "call", "lock-flags"}  # the choices that tell one way of going stale from another


def grouped(reproducers: Sequence[Reproducer]) -> list[Mistake]:
    """Group reproducers by mistake.

    A draw that a piece of state explains joins all the groups that it fits. Less is known of any other
    reproducer, so it joins only one, and cannot make two explained mistakes one.
    """

    def is_certain(reproducer: Reproducer) -> bool:
        return _is_about_a_piece(reproducer) and reproducer.failure.site.is_draw

    groups: list[list[Reproducer]] = []
    for new in sorted(reproducers, key=lambda own: (not is_certain(own), not own.failure.site.is_draw)):
        fitting = [group for group in groups if any(_is_one_mistake(new, old, reproducers) for old in group)]
        certain = [group for group in fitting if is_certain(group[0])]
        joined = (
            fitting
            if is_certain(new)
            else [*certain[:1], *(group for group in fitting if group not in certain)]
        )
        groups = [*(group for group in groups if group not in joined), [*chain(*joined), new]]
    in_order = [sorted(group, key=reproducers.index) for group in groups]
    return [Mistake(group) for group in sorted(in_order, key=lambda group: reproducers.index(group[0]))]


def _is_one_mistake(one: Reproducer, other: Reproducer, all_reproducers: Sequence[Reproducer]) -> bool:
    """Two reproducers show one mistake if one explanation holds of both, or else if they need the same."""
    if one.failure.reading or other.failure.reading:
        return one.failure.reading == other.failure.reading
    if one.failure.has_message_of(other.failure) or _foresees(one, other) or _foresees(other, one):
        return True
    if one.failure.site.is_draw != other.failure.site.is_draw:
        return one.way == other.way and not _groups(one).isdisjoint(_groups(other))
    if not (_is_about_a_piece(one) and _is_about_a_piece(other)):
        kinds = [{found.explanation.kind for found in own.found} for own in (one, other)]
        return _need_the_same(one, other) or (
            one.way == other.way
            and not kinds[0].isdisjoint(kinds[1])
            and bool(one.particulars and other.particulars)
        )
    if not _are_twins(one, other):
        return False
    twins = [own.found[0] for own in all_reproducers if _is_about_a_piece(own) and _are_twins(one, own)]
    return _kind(one.found[0]) == _kind(other.found[0]) or len(set(map(_kind, twins))) >= NO_COINCIDENCE


def _kind(found: Found) -> Part:
    """Return the part without what sets it apart from others that a layer treats with the same code."""
    part = found.part.unnumbered
    return part._replace(key=Key(Group.STREAM)) if part.key == INDICES else part


def _foresees(one: Reproducer, other: Reproducer) -> bool:
    """Whether one would have taken the other as a case of its own, had it been found first."""
    if not (one.explanation and other.failure.actual and hold_at(one.triggers, other.failure.site)):
        return False
    if one.failure.symptom == NORMALS and other.failure.symptom != NORMALS:
        return False
    points_at_it = any(
        condition.trait.subject == one.explanation.part.subject for condition in other.particulars
    )
    may_be_open = one.failure.site.is_draw and (points_at_it or not _is_about_a_piece(other))
    least = Prediction.OPEN if may_be_open else Prediction.EXACT
    return any(predict(other.failure, [own]) >= least for own in one.explanation.with_others)


def _groups(reproducer: Reproducer) -> set[Group | None]:
    """Return the kinds of state that a query asks for, or that a draw was found to get wrong."""
    site = reproducer.failure.site
    if not site.is_draw:
        return {site.state.call.group}
    if reproducer.found:
        return {found.part.key.group for found in reproducer.found if found.part.key}
    subjects = {condition.trait.subject for condition in reproducer.particulars}
    subjects |= {"layout"} if ("layout-form", "") in reproducer.conditions else set()
    return {group for group, subject in (SUBJECTS | {Group.TRANSFORM: WORLD}).items() if subject in subjects}


def _is_about_a_piece(reproducer: Reproducer) -> bool:
    """Whether a whole piece of state explains it. Misread bytes have many explanations, each by chance."""
    explanation = reproducer.explanation
    return bool(explanation and not explanation.part.field and explanation.source != "lost")


def _are_twins(one: Reproducer, other: Reproducer) -> bool:
    """Whether two reproducers take their wrong values from the same source, after the same calls."""
    sources = [{found.explanation.source for found in own.found} for own in (one, other)]
    has_indices = INDICES in (one.found[0].part.key, other.found[0].part.key)  # which only some calls read
    names = _MAJOR - {"call"} if has_indices else _MAJOR
    major = [
        [condition for condition in own.triggers if condition.trait.name in names] for own in (one, other)
    ]
    is_alike = (one.failure.symptom == NORMALS) == (other.failure.symptom == NORMALS) or bool(
        one.particulars and other.particulars
    )
    is_one_source = not sources[0].isdisjoint(sources[1]) or (
        bool(one.way) and one.found[0].part == other.found[0].part
    )
    return is_alike and is_one_source and one.way == other.way and _agree(*major)


def _need_the_same(one: Reproducer, other: Reproducer) -> bool:
    """Whether each comes right once the other's first condition is taken away.

    If neither has a particular condition, the conditions of one must be among the other's. A mistake in the
    arithmetic shows through many kinds of matrix or of weight, so those count by their kinds.
    """
    if one.particulars or other.particulars:
        ways = [
            {condition.trait.name for condition in own.particulars if condition.kind == "way"}
            for own in (one, other)
        ]
        return ways[0] == ways[1] and all(
            any(_agree([condition], [first]) for condition in b.particulars)
            for a, b in ((one, other), (other, one))
            for first in _telling(a)[:1]
        )
    numbers = [{c.kind for c in own.conditions.values() if c.kind in OF_NUMBERS} for own in (one, other)]
    if not one.failure.may_cause(other.failure) and not other.failure.may_cause(one.failure):
        return False
    if not (numbers[0] <= numbers[1] or numbers[1] <= numbers[0]):
        return False
    if numbers[0] & numbers[1]:
        return True
    fewer, more = sorted(map(_ordinary, (one, other)), key=len)
    is_within = all(any(_agree([condition], [wider]) for wider in more) for condition in fewer)
    return is_within and (bool(fewer) or not (one.found or other.found))


def _ordinary(reproducer: Reproducer) -> list[Condition]:
    """List the conditions that choose a path of the draw. That a matrix is set says nothing."""
    conditions = reproducer.conditions.values()
    return [own for own in conditions if own.kind == "state" and own.trait.name != "set"]


def _telling(reproducer: Reproducer) -> list[Condition]:
    """Order the particular conditions by how much each says. Most stale states need an earlier draw."""
    return sorted(
        reproducer.particulars,
        key=lambda own: (own.evidence != Verdict.RIGHT, own.trait.name in ("earlier-draws", "count")),
    )


def _agree(some: Sequence[Condition], others: Sequence[Condition]) -> bool:
    """Whether two lists have the same conditions. Of a choice, they must have a wrong value in common."""
    return len(some) == len(others) and all(
        one.trait.key == other.trait.key and (not one.trait.choices or bool(one.wrong & other.wrong))
        for one, other in zip(some, others, strict=True)
    )
