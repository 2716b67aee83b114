"""A reproducer with all that was measured of it, and a mistake with all its reproducers."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property

from vblend.diagnosis.conditions import Condition, Conditions, hold_at, in_common
from vblend.diagnosis.failures import NORMALS, Failure, Site
from vblend.diagnosis.instead import Explanation, Found, Prediction, fits_only_some_vertices, predict
from vblend.diagnosis.traits import complexity

# Two states may have the same mistake by chance. When this many have it, it is one mistake about them all.
NO_COINCIDENCE = 3
_MANY = 8  # reproducers, each of a failure that the explanations before it did not predict
_MOST_PARTLY_WRONG = 8  # draws whose right vertices are held against one reproducer's explanations
_OF_NUMBERS = "matrices", "weights", "indices"


def _is_half(predicted: set[str], cases: set[str]) -> bool:
    """Whether enough cases are predicted to trust an explanation. Other mistakes may spoil the rest."""
    return len(predicted) >= len(cases) // 2


@dataclass(eq=False)
class Reproducer:
    failure: Failure
    origin: tuple[int, str]  # the size and the id of the case that it was shrunk from
    conditions: Conditions
    found: list[Found]  # the explanations that no failure has ruled out yet, the likeliest first
    limit: str = ""  # which budget cut the work on it short, in words
    cases: set[str] = field(default_factory=set)  # those that show its mistake
    predicted: set[str] = field(default_factory=set)  # those of them whose wrong result was predicted
    # Whether it predicted any failure. Unlike `predicted`, this counts one that another mistake was taken
    # out of first.
    has_predicted: bool = False
    partly_wrong: int = 0  # how many predicted draws with right vertices too were looked at
    too_wide: set[Explanation] = field(default_factory=set)  # those that would also spoil such vertices

    def __post_init__(self) -> None:
        self.first_conditions = self.conditions  # before any case has widened them

    @property
    def explanation(self) -> Explanation | None:
        return self.found[0].explanation if self.found else None

    def explanations_at(self, site: Site) -> list[Explanation]:
        """List its explanations. Other matrices or streams are only blamed along with its own."""
        explanations = [found.explanation for found in self.found]
        narrow = [explanation for explanation in explanations if not explanation.onward]
        return narrow if narrow and not any(own.applies_at(site) for own in narrow) else explanations

    @property
    def is_sound(self) -> bool:
        """Whether it has an explanation, and that predicts about half of its cases or more."""
        return self.has_predicted and bool(self.found) and _is_half(self.predicted, self.cases)

    @property
    def is_of_a_draw(self) -> bool:
        return self.failure.site.is_draw

    @cached_property
    def triggers(self) -> list[Condition]:
        """The conditions that set its mistake off, as against those that only let it show."""
        return [condition for condition in self.conditions.values() if condition.sets_off]

    @property
    def particulars(self) -> list[Condition]:
        """The particular conditions. A draw may have kept its length only for a known mistake's sake."""
        conditions = (own for own in self.conditions.values() if own.is_particular)
        return [own for own in conditions if own.trait.name != "count" or own.is_firm]

    def note_right_vertices(self, failure: Failure) -> None:
        """Note which explanations do not allow for the vertices that are right in a failure's draw."""
        if self.partly_wrong < _MOST_PARTLY_WRONG and len(failure.right_rows):
            self.partly_wrong += 1
            explanations = (found.explanation for found in self.found)
            self.too_wide.update(own for own in explanations if fits_only_some_vertices(own, failure))

    def widen(self, site: Site) -> None:
        """Widen the conditions so that they hold at one more site where the mistake has shown.

        A particular trigger stays as the experiments found it. A case with two kinds of lock does not show
        which of them set the mistake off.
        """
        if site.is_draw != self.is_of_a_draw:
            return
        conditions = dict(self.conditions)
        for key, condition in self.conditions.items():
            if not condition.sets_off or (not condition.is_particular and condition.holds_at(site)):
                widened = condition.widened_to(site)
                if widened:
                    conditions[key] = widened
                else:
                    del conditions[key]
        self.conditions = conditions


@dataclass(frozen=True, eq=False)
class Mistake:
    """One mistake of the backend. Its reproducers differ in their conditions, or in which state is wrong."""

    reproducers: Sequence[Reproducer]

    @cached_property
    def simplest(self) -> Reproducer:
        """Prefer a draw to a query, an explanation that predicts most cases to none, and a short one."""
        return min(
            self.reproducers,
            key=lambda own: (
                not own.is_of_a_draw,
                bool(own.failure.reading),
                not own.found,
                not (own.predicted and _is_half(own.predicted, self.cases)),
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
        return [own for own in self.reproducers if own.is_of_a_draw == self.simplest.is_of_a_draw]

    @property
    def conditions(self) -> Conditions:
        return in_common([own.conditions for own in (self.simplest, *self.alike)])

    @property
    def explained(self) -> list[Reproducer]:
        """The simplest reproducer, and those whose wrong values come from the same source.

        A source may fit a reproducer's round numbers by chance. So this is empty if it predicts no case, or
        if another reproducer contradicts it and it predicts fewer than half.
        """
        first = self.simplest.explanation
        alike = [
            own for own in self.reproducers if first and own.explanation and first.is_like(own.explanation)
        ]
        predicted = {case for reproducer in alike for case in reproducer.predicted}
        is_trusted = len(alike) == len(self.reproducers) or _is_half(predicted, self.cases)
        return [self.simplest, *alike] if is_trusted and any(own.has_predicted for own in alike) else []

    @cached_property
    def spares_some_vertices(self) -> bool:
        """Whether its wrong value fits only some vertices of a draw, and so may not be the true cause."""
        return any(own.explanation in own.too_wide for own in self.explained)

    @cached_property
    def is_predictable(self) -> bool:
        """Whether one kind of explanation holds of every reproducer, so that it should hold of every case."""
        sources = {own.explanation.source if own.explanation else None for own in self.reproducers}
        return None not in sources and len(sources) < NO_COINCIDENCE and len(self.reproducers) < _MANY

    @cached_property
    def is_in_the_arithmetic(self) -> bool:
        """Whether it goes by a draw's state and numbers alone, and not by how they were set or stored."""
        conditions = (condition for own in self.reproducers for condition in own.conditions.values())
        return self.simplest.failure.is_vector and all(
            own.kind in _OF_NUMBERS
            or own.trait.is_a_render_state
            or own.trait.name in ("view", "set", "element")
            for own in conditions
        )

    def meets(self, site: Site) -> list[Condition] | None:
        """Return the conditions under which the mistake is known to happen at a site, or None."""
        for reproducer in sorted(self.reproducers, key=lambda own: own.is_of_a_draw != site.is_draw):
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
        return bool(reproducer.found) or reproducer.is_of_a_draw == site.is_draw

    def may_affect(self, site: Site) -> bool:
        """Whether a site has all that one of the reproducers needs to go wrong."""
        return any(
            all(condition.holds_at(site, if_untried=False) for condition in own.conditions.values())
            for own in self.reproducers
            if self._applies(own, site)
        )

    def may_cause(self, failure: Failure) -> bool:
        return any(own.failure.may_cause(failure) for own in self.reproducers)

    def explanations_of(self, failure: Failure) -> list[Explanation]:
        """List the explanations that are still possible and that say different things of a failure.

        If the reproducers disagree, most of them were explained by chance. One that was only ever seen in
        normals does not explain a position.
        """
        trusted = [own for own in self.reproducers if own.found] if self.is_predictable else [self.simplest]
        is_of_normals = all(own.failure.symptom == NORMALS for own in trusted)
        if not failure.actual or (is_of_normals and failure.symptom != NORMALS):
            return []
        if len({own.found[0].part for own in trusted if own.found}) > 1:
            rivals = [found.explanation for own in trusted for found in own.found]
        else:
            rivals = [explanation for own in trusted for explanation in own.explanations_at(failure.site)]
        return list({explanation.at(failure.site): explanation for explanation in rivals}.values())

    def credit(self, explanation: Explanation, failure: Failure) -> Reproducer:
        """Return the reproducer whose explanation predicts a failure, and drop its rivals that do not."""
        owners = (
            own for own in self.reproducers if explanation in (found.explanation for found in own.found)
        )
        owner = next((own for own in owners if hold_at(own.triggers, failure.site)), None)
        if owner:
            right = [own for own in owner.found if predict(failure, [own.explanation]) == Prediction.EXACT]
            owner.found = right or owner.found
        reproducer = owner or self.simplest
        reproducer.widen(failure.site)
        reproducer.has_predicted = True
        reproducer.note_right_vertices(failure)
        return reproducer
