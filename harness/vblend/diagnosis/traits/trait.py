"""What a trait is, and the call that has it."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from functools import cached_property
from typing import SupportsInt

import numpy as np

from vblend.cases.case import Case
from vblend.d3d.calls import Step
from vblend.d3d.layout import Array
from vblend.d3d.state import State
from vblend.diagnosis.edits import Write
from vblend.oracle.draw import DrawInput


@dataclass(frozen=True, eq=False)
class Trait:
    """Something that a call may have and that a failure may depend on, such as a high palette slot.

    `level` is 0 where the trait is absent, and else 1 or, if it is a quantity, how much of it there is.
    `lowered` gives cases that are as like the site's as can be, but with at most the given level.
    """

    name: str
    level: Callable[["Site"], SupportsInt]
    lowered: Callable[["Site", int], Iterable[Case]]
    words: str | Callable[["Site"], str]  # to follow "when"
    family: str = ""  # traits through which one mistake commonly shows, each in its own cases
    needs_draw: bool = True
    locates_bytes: bool = False  # whether a mistake about it makes a draw read other bytes
    simplifies: bool = True  # whether a reproducer is simpler without it
    # If `lowered` also remakes the case in other ways, that alone. It must still fail, or nothing is shown.
    control: Callable[["Site"], Iterable[Case]] | None = None

    def phrase(self, site: "Site") -> str:
        return self.words if isinstance(self.words, str) else self.words(site)


@dataclass(frozen=True, eq=False)
class Site:
    """A draw or a query in its case. Of a draw, only the vertices in `rows` are of interest."""

    case: Case
    state: State
    rows: Array | slice = field(default_factory=lambda: slice(None))
    _levels: dict[Trait, int] = field(default_factory=dict, init=False)

    def level(self, trait: Trait) -> int:
        if trait not in self._levels:
            applies = self.is_draw or not trait.needs_draw
            self._levels[trait] = int(trait.level(self)) if applies else 0
        return self._levels[trait]

    @property
    def is_draw(self) -> bool:
        return self.state.index in self.case.draws

    @property
    def draw(self) -> DrawInput:
        return self.case.draws[self.state.index]

    @property
    def earlier_calls(self) -> tuple[Step, ...]:
        return self.case.calls[: self.state.index]

    @property
    def earlier_draws(self) -> list[DrawInput]:
        return [draw for index, draw in self.case.draws.items() if index < self.state.index]

    def follows(self, kind: type) -> bool:
        """Whether any earlier call is of this kind."""
        return any(isinstance(call, kind) for call in self.earlier_calls)

    @property
    def end(self) -> int:
        """How many calls of the case can bear on the result: a write may reach the draw just before it."""
        end, calls = self.state.index + 1, self.case.calls
        while self.is_draw and end < len(calls) and isinstance(calls[end], Write):
            end += 1
        return end

    @cached_property
    def first_row(self) -> int:
        return int(np.arange(self.draw.count)[self.rows][0])

    @cached_property
    def slots(self) -> Array:
        """The palette slots that each vertex blends."""
        return np.asarray(self.draw.slots[self.rows])

    @cached_property
    def weights(self) -> Array:
        """The weights of each vertex, the implied one included."""
        stored = self.draw.weights.T[self.rows]
        return np.column_stack([stored, 1 - stored.sum(1)])


def sites_of(case: Case) -> list[Site]:
    return [Site(case, state) for state in case.states]


def last_site(case: Case) -> Site:
    return Site(case, case.states[-1])
