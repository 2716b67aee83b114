"""A case: calls on a device, and what they should return."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

from vblend.d3d.calls import Call, Caps, DeviceKind, Draw, Element, GetDeviceCaps, SetStreamSource, Step
from vblend.d3d.layout import Array, streams_of
from vblend.d3d.state import State, replay
from vblend.oracle.caps import needs_of
from vblend.oracle.draw import DrawInput
from vblend.oracle.expect import Answer, Expectation, expect

Answers = Mapping[int, tuple[Answer, ...]]  # by the position of the call


@dataclass(frozen=True, eq=False)
class Case:
    id: str
    rule: str
    device: DeviceKind
    calls: tuple[Step, ...]
    fresh: bool = True  # needs a device that is really new, and not just reset
    stated: Answers = field(default_factory=dict)  # from a file; they replace the oracle's answers
    outcomes: Answers = field(default_factory=dict)  # names for what may happen where nothing is defined
    faces: Array | None = None  # of a model: triangles over the vertices of all draws together

    @cached_property
    def sent(self) -> tuple[Call, ...]:
        """The calls that the protocol carries."""
        return tuple(call for call in self.calls if not isinstance(call, GetDeviceCaps))

    @cached_property
    def states(self) -> list[State]:
        return list(replay(self.device, self.calls))

    @cached_property
    def draws(self) -> dict[int, DrawInput]:
        return {state.index: DrawInput(state) for state in self.states if isinstance(state.call, Draw)}

    @cached_property
    def expectations(self) -> list[Expectation]:
        return [self._expectation(state) for state in self.states]

    @cached_property
    def needs(self) -> list[Caps]:
        """The least caps for each draw that hardware processes."""
        return [needs_of(draw) for draw in self.draws.values() if not draw.state.software]

    @property
    def vertices(self) -> int:
        return sum(draw.count for draw in self.draws.values())

    @cached_property
    def buffers(self) -> dict[SetStreamSource, tuple[Element, ...]]:
        """Each vertex buffer that is drawn, with the last layout that reads it."""
        return {
            draw.state.streams[stream]: draw.declaration
            for draw in self.draws.values()
            for stream in streams_of(draw.declaration)
        }

    def with_calls(self, calls: list[Step]) -> "Case":
        """The same case with other calls, which the oracle alone answers."""
        return Case(self.id, self.rule, self.device, tuple(calls), self.fresh)

    def _expectation(self, state: State) -> Expectation:
        answers = self.stated.get(state.index)
        if answers:
            return Expectation(state, answers[0], lambda: list(answers[1:]))
        return expect(state, self.draws.get(state.index))


class Entry(NamedTuple):
    """A case that is not built yet. Only a model, whose draws are split to fit, looks at the caps."""

    id: str
    rule: str
    device: DeviceKind
    build: Callable[[Caps], Case]
    core: bool = False  # published in vectors/
    model: Path | None = None  # the file that it is a pose of


def entry_of(case: Case) -> Entry:
    return Entry(case.id, case.rule, case.device, lambda caps: case)
