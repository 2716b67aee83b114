"""A shrunk failure with all that was measured of it, and whether two of them show one mistake."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from vblend.diagnosis.behaviour import Behaviour
from vblend.diagnosis.conditions import Conditions
from vblend.diagnosis.failures import Failure
from vblend.diagnosis.traits import draws, history, indices, matrices, weights
from vblend.diagnosis.traits.trait import Trait

# Traits that do not set a mistake off, but make it visible. Many a mistake shows through either.
_REVEALING = frozenset({matrices.ROTATION, matrices.UNNORMALIZED})
# Traits that only choose which of the ordinary ways a vertex takes. One mistake often lies on several.
_PATHS = _REVEALING | {
    weights.MATRICES,
    weights.ZERO_WEIGHTS_MODE,
    weights.TWEENING,
    indices.INDEXED,
    matrices.HAS_NORMAL,
    matrices.VIEW,
    # A state that goes stale does so whether it is switched on or off again.
    matrices.NORMALIZED,
    history.STATE_SET_AGAIN,
    history.EARLIER_DRAWS,  # on a used device, the draw of an earlier case may stand in for one
}
_DEVICES = frozenset({history.MIXED, history.SOFTWARE, history.HARDWARE})


class Lead(NamedTuple):
    """A failure, and the case of the run that showed it or that it was made from."""

    failure: Failure
    case_id: str


@dataclass(frozen=True, eq=False)
class Reproducer:
    origin: Lead
    conditions: Conditions
    behaviour: Behaviour
    ran_out: bool  # whether a budget cut the work on it short

    @property
    def failure(self) -> Failure:
        return self.conditions.failure

    @property
    def size(self) -> int:
        """How many conditions it has, not counting those that only make a mistake visible."""
        return len(self.conditions.levels.keys() - _REVEALING)

    @property
    def may_show_two_mistakes(self) -> bool:
        """Whether both its tween and its blend are wrong, or its stage reads an already wrong vertex."""
        facts = self.behaviour.facts
        is_wrong_twice = "wrong-tween" in facts and not facts.isdisjoint({"wrong-matrix", "wrong-weights"})
        return is_wrong_twice or draws.STAGE in self.conditions.unproven

    def families(self, but: frozenset[Trait]) -> set[str]:
        """Those of its proven conditions."""
        return {trait.family or trait.name for trait in self.conditions.proven.keys() - but}


def is_same_mistake(one: Reproducer, other: Reproducer) -> bool:
    return (
        _need_the_same(one, other)
        or _do_the_same(one, other)
        or _read_wrong_bytes(one, other)
        or _lose_slots_at_a_switch(one, other)
        or any(
            _rewrites_into(a, b) or _reads_back_as(a, b) or _is_seen_later(a, b)
            for a, b in ((one, other), (other, one))
        )
    )


def is_instance_of(new: Reproducer, known: Reproducer) -> bool:
    """Whether a new reproducer shows a known mistake again, on another path or kind of device.

    It must need all that is particular about the known one. If it needed less, it could be a wider mistake.
    """
    particular = known.families(but=_PATHS | _DEVICES)
    needs_it_all = bool(particular) and particular <= new.families(but=frozenset())
    return needs_it_all and is_same_mistake(new, known)


def _need_the_same(one: Reproducer, other: Reproducer) -> bool:
    """Whether they have one symptom, and conditions that are alike or of which one set holds the other."""
    return one.failure.symptom == other.failure.symptom and (
        not one.failure.site.is_draw
        or one.conditions.follow_from(other.conditions)
        or other.conditions.follow_from(one.conditions)
        or one.families(but=_REVEALING) == other.families(but=_REVEALING)
    )


def _do_the_same(one: Reproducer, other: Reproducer) -> bool:
    """Whether the backend did the same in both, under conditions that differ only in the path."""
    same_effect = not one.behaviour.effects.isdisjoint(other.behaviour.effects)
    return same_effect and one.families(but=_PATHS) == other.families(but=_PATHS)


def _read_wrong_bytes(one: Reproducer, other: Reproducer) -> bool:
    """Whether both depend on one way of locating bytes. Wrong bytes may do anything, to any vector."""
    first, second = (
        {trait for trait in own.conditions.proven if trait.locates_bytes} for own in (one, other)
    )
    return (
        one.failure.is_like(other.failure) and bool(first and second) and (first <= second or second <= first)
    )


def _lose_slots_at_a_switch(one: Reproducer, other: Reproducer) -> bool:
    """Whether both need a switch of processing and a high slot.

    Such a slot is stale memory, which is right by luck in some trials. So their other conditions mean little.
    """
    needed = {history.SWITCH, indices.HIGH_SLOT}
    return all(needed <= own.conditions.levels.keys() for own in (one, other))


def _rewrites_into(one: Reproducer, other: Reproducer) -> bool:
    """Whether one, with a trait taken out, meets the other's conditions and gives the same wrong numbers."""
    wrong = one.failure.wrong_vector
    if wrong is None or not np.isfinite(wrong).all():  # any two lost vertices are alike
        return False
    return any(
        other.conditions.explain(rewritten) and rewritten.has_result_of(one.failure)
        for rewritten in one.conditions.taken_over
    )


def _is_seen_later(one: Reproducer, other: Reproducer) -> bool:
    """Whether one is only the other's mistake as a later stage sees it."""
    return draws.STAGE in one.conditions.unproven and other.conditions.hold_at(one.failure.site)


def _reads_back_as(draw: Reproducer, query: Reproducer) -> bool:
    """Whether the query shows the wrong state that the draw was found to have."""
    return query.failure.symptom in draw.behaviour.wrong_queries
