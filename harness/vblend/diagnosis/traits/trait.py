"""What a trait is, and the contract of the functions that find them."""

from collections.abc import Callable, Iterable, Mapping
from typing import NamedTuple

from vblend.cases.case import Case
from vblend.diagnosis.failures import Site

Finder = Callable[[Site], Iterable["Trait"]]


class Trait(NamedTuple):
    """Something that a call has and that a failure may depend on, such as a high palette slot.

    A trait is either a quantity, of which 0 means that it is absent, or one of several `choices`. Its
    `with_value` gives cases that are as like the call's own as can be, but have another choice, or at most
    that much. Each is only a proposal. It is dropped if it is illegal, or if it does not have that value.
    """

    name: str  # one of cases/conditions.py
    value: int
    words: str  # to follow "when". The names of the choices that go wrong take the place of {}.
    with_value: Callable[[int], Iterable[Case]]
    choices: Mapping[int, str] = {}  # with their names, the simplest first
    subject: str = ""  # the state or the element that it is about, if a call can have it for several
    finder: Finder | None = None  # which found it, and finds it again in another call

    @property
    def key(self) -> tuple[str, str]:
        return self.name, self.subject

    @property
    def is_a_render_state(self) -> bool:
        return self.name.startswith("D3DRS_")

    @property
    def level(self) -> int:
        """How far it is from the simplest value."""
        return list(self.choices).index(self.value) if self.choices else self.value
