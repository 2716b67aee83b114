"""A reproducer with all that was measured of it, and a mistake with all its reproducers."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property

from vblend.cases.conditions import CONDITIONS
from vblend.diagnosis.conditions import Condition, Conditions, Verdict, hold_at, in_common
from vblend.diagnosis.failures import Failure, Site
from vblend.diagnosis.instead import Explanation, Found
from vblend.diagnosis.traits import complexity

# Two states may have the same mistake by chance. When this many have it, it is one mistake about them all.
NO_COINCIDENCE = 3
_MANY = 8  # reproducers, each of a failure that the explanations before it did not predict
OF_NUMBERS = "matrices", "weights", "indices"


@dataclass(eq=False)
class Reproducer:
    failure: Failure
    origin: tuple[int, str]  # the size and the id of the case that it was shrunk from
    conditions: Conditions
    found: list[Found]  # the explanations that no failure has ruled out yet, the likeliest first
    cut_short: str = ""  # which work on it a budget ended, if any
    cases: set[str] = field(default_factory=set)  # those that show its mistake
    predicted: set[str] = field(default_factory=set)  # those of them whose wrong result was predicted

    @property
    def explanation(self) -> Explanation | None:
        return self.found[0].explanation if self.found else None

    @cached_property
    def triggers(self) -> list[Condition]:
        """The conditions that set its mistake off, as against those that only let it show."""
        return [condition for condition in self.conditions.values() if condition.sets_off]

    @property
    def particulars(self) -> list[Condition]:
        """The particular conditions. A draw may have kept its length only for a known mistake's sake."""
        conditions = (own for own in self.conditions.values() if own.is_particular)
        return [own for own in conditions if own.trait.name != "count" or own.evidence == Verdict.RIGHT]

    def widen(self, site: Site) -> None:
        """Widen the conditions so that they hold at one more site where the mistake has shown."""
        if site.is_draw == self.failure.site.is_draw:
            widened = {
                key: own.widened_to(site) if own.holds_at(site) or not own.sets_off else own
                for key, own in self.conditions.items()
            }
            self.conditions = {key: condition for key, condition in widened.items() if condition}

    @property
    def way(self) -> str:
        """The first kind of call, if any, whose change of state it needs."""
        return next((condition.trait.name for condition in self.particulars if condition.kind == "way"), "")


@dataclass(frozen=True, eq=False)
class Mistake:
    """One mistake of the backend. Its reproducers differ in their conditions, or in which state is wrong."""

    reproducers: Sequence[Reproducer]

    @cached_property
    def simplest(self) -> Reproducer:
        """A draw comes before a query, a position before a normal, and an explained one before the others."""
        return min(
            self.reproducers,
            key=lambda own: (
                not own.failure.site.is_draw,
                bool(own.failure.reading),
                not own.found,
                len(own.particulars),
                own.failure.symptom != "positions",
                complexity(own.failure.site),
            ),
        )

    @property
    def cases(self) -> set[str]:
        return {case for reproducer in self.reproducers for case in reproducer.cases}

    @cached_property
    def alike(self) -> list[Reproducer]:
        """The reproducers that end in a draw if the simplest one does, and else those that do not."""
        return [
            own for own in self.reproducers if own.failure.site.is_draw == self.simplest.failure.site.is_draw
        ]

    @property
    def conditions(self) -> Conditions:
        return in_common([own.conditions for own in (self.simplest, *self.alike)])

    @property
    def explained(self) -> list[Reproducer]:
        """The simplest reproducer, and those whose wrong values come from the same source.

        It is empty unless that source predicts at least half of the cases, since it may fit one by chance.
        """
        source = self.simplest.explanation.source if self.simplest.explanation else None
        alike = [own for own in self.reproducers if own.explanation and own.explanation.source == source]
        predicted = {case for reproducer in alike for case in reproducer.predicted}
        return [self.simplest, *alike] if alike and 2 * len(predicted) >= len(self.cases) else []

    @cached_property
    def is_predictable(self) -> bool:
        """Whether one kind of explanation holds of every reproducer, so that it should hold of every case."""
        sources = {own.explanation.source if own.explanation else None for own in self.reproducers}
        return None not in sources and len(sources) < NO_COINCIDENCE and len(self.reproducers) < _MANY

    @cached_property
    def is_in_the_arithmetic(self) -> bool:
        """Whether it goes by a draw's state and numbers alone, and not by how they were set or stored."""
        names = {condition.trait.name for own in self.reproducers for condition in own.conditions.values()}
        return self.simplest.failure.is_vector and all(
            CONDITIONS[name] in OF_NUMBERS or name.startswith("D3DRS_") or name in ("view", "set", "element")
            for name in names
        )

    def meets(self, site: Site) -> list[Condition] | None:
        """Return the conditions under which the mistake is known to happen at a site, or None."""
        for reproducer in sorted(self.reproducers, key=lambda own: own.failure.site.is_draw != site.is_draw):
            if self._applies(reproducer, site) and hold_at(reproducer.triggers, site):
                return list(reproducer.conditions.values())
        if len(self.alike) < NO_COINCIDENCE or not self._applies(self.simplest, site):
            return None
        common = list(self.conditions.values())
        triggers = [condition for condition in common if condition.sets_off]
        return common if triggers and hold_at(triggers, site) else None

    @staticmethod
    def _applies(reproducer: Reproducer, site: Site) -> bool:
        """A wrong state is wrong for a draw and for a query alike. Nothing else carries over."""
        return bool(reproducer.found) or reproducer.failure.site.is_draw == site.is_draw

    def may_affect(self, site: Site) -> bool:
        """Whether a site has all that one of the reproducers needs to go wrong."""
        return any(
            all(condition.holds_at(site, if_untried=False) for condition in own.conditions.values())
            for own in self.reproducers
            if self._applies(own, site)
        )

    def may_cause(self, failure: Failure) -> bool:
        return any(own.failure.may_cause(failure) for own in self.reproducers)

    def explanations(self) -> list[Explanation]:
        """List every explanation that is still possible. One that was seen for two numbers holds onward."""
        found = [own.explanation for reproducer in self.reproducers for own in reproducer.found]
        if not self.is_predictable:  # most of them were right by chance
            found = [own.explanation for own in self.simplest.found] or found[:1]
        onward = []
        for kind in dict.fromkeys(explanation.kind for explanation in found):
            parts = sorted({explanation.part for explanation in found if explanation.kind == kind})
            if parts[0].is_numbered:
                onward.append(Explanation(parts[0], kind[1], "any" if len(parts) > 1 else "too"))
        return list(dict.fromkeys([*found, *onward]))
