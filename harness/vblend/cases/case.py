"""A case: calls on a device, and what they should return."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from pathlib import Path
from typing import NamedTuple

from vblend.cases.reasons import Lack
from vblend.cases.rule import SCENE_RULE
from vblend.d3d.apis import Api
from vblend.d3d.calls import (
    AnyDraw,
    Call,
    Caps,
    CapsQuery,
    DeviceKind,
    Element,
    SetStreamSource,
    StageDraw,
    Step,
)
from vblend.d3d.device import Replay, replay
from vblend.d3d.layout import Array, streams_of
from vblend.d3d.plain import plain_calls
from vblend.d3d.state import State
from vblend.oracle.caps import needs_of
from vblend.oracle.draw import DrawInput
from vblend.oracle.expect import Answer, Expectation, expect
from vblend.oracle.preconditions import violations
from vblend.oracle.readback import COMPLETE, Readback, as_read, sample
from vblend.oracle.violation import Violation

Answers = Mapping[int, tuple[Answer, ...]]  # by the position of the call
# The rows of a draw that a sampled read-back is asked for. The larger sample holds the smaller.
ROWS_IN_THE_SUITE, ROWS_OF_A_FILE = 9, 257
# A vertex as it is decoded and returned, and its expected position and normal with their bounds under three
# readings.
_BYTES_OF_A_ROW = 400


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
    may_be_plain: bool = False  # whether a backend that lacks some of its calls is given `plain` instead
    restated: Lack | None = None  # why it was put in basic calls, if it was
    readback: Readback = COMPLETE  # of the backend that it is for
    api: Api = 9  # likewise

    @cached_property
    def sent(self) -> tuple[Call, ...]:
        """The calls that the protocol carries."""
        return tuple(call for call in self.calls if not isinstance(call, CapsQuery))

    @cached_property
    def _replay(self) -> Replay:
        return replay(self.device, self.calls)

    @property
    def states(self) -> list[State]:
        return self._replay.states

    @cached_property
    def draws(self) -> dict[int, DrawInput]:
        return {state.index: DrawInput(state) for state in self.states if isinstance(state.call, AnyDraw)}

    @cached_property
    def violations(self) -> list[tuple[int, Violation]]:
        """Every precondition that the case breaks, with the position of its call, in order."""
        found = [
            (index, Violation(error.rule, str(error), error.fix, "call"))
            for index, error in self._replay.invalid.items()
        ]
        found += [(index, violation) for index, draw in self.draws.items() for violation in violations(draw)]
        return sorted(found, key=lambda pair: pair[0])

    @cached_property
    def expectations(self) -> list[Expectation]:
        return [self._expectation(state) for state in self.states]

    @cached_property
    def needs(self) -> list[Caps]:
        """The least caps for each draw that hardware processes."""
        return [needs_of(draw) for draw in self.draws.values() if not draw.state.software]

    @property
    def vertices(self) -> int:
        """How many are judged."""
        return sum(len(self.rows.get(index, range(draw.count))) for index, draw in self.draws.items())

    @cached_property
    def footprint(self) -> int:
        """Roughly how many bytes it takes to hold the case, with its expected and its actual results."""
        data = sum(len(getattr(call, field, b"")) for call in self.calls for field in ("data", "index_data"))
        return data + _BYTES_OF_A_ROW * sum(draw.count for draw in self.draws.values())

    @cached_property
    def rows(self) -> dict[int, Array]:
        """For each draw, the rows that are read. It is empty unless the read-back is sampled."""
        if not self.readback.sampled:
            return {}
        size = (
            ROWS_OF_A_FILE if self.rule == SCENE_RULE or self.stated or self.outcomes else ROWS_IN_THE_SUITE
        )
        return {
            index: sample(draw.count, draw.count if isinstance(draw.call, StageDraw) else size)
            for index, draw in self.draws.items()
        }

    def as_read(self, state: State, answer: Answer) -> Answer:
        """An answer, as far as the read-back can tell it. A later stage has a read-back of its own."""
        if self.readback.is_complete or state.index not in self.draws or isinstance(state.call, StageDraw):
            return answer
        return replace(answer, parts=as_read(answer.parts, self.readback, self.rows.get(state.index)))

    @cached_property
    def buffers(self) -> dict[SetStreamSource, tuple[Element, ...]]:
        """Each vertex buffer that is drawn, with the last layout that reads it."""
        return {
            draw.state.streams[stream]: draw.declaration
            for draw in self.draws.values()
            for stream in streams_of(draw.declaration)
        }

    def layout_of(self, source: SetStreamSource) -> tuple[Element, ...]:
        """The layout that reads a buffer or, if no draw reads it as it is, the last one of its stride."""
        alike = [
            elements
            for drawn, elements in self.buffers.items()
            if (drawn.stream, drawn.stride) == (source.stream, source.stride)
        ]
        return self.buffers.get(source, alike[-1] if alike else ())

    def with_calls(self, calls: list[Step]) -> "Case":
        """The same case with other calls, which the oracle alone answers."""
        return Case(
            self.id, self.rule, self.device, tuple(calls), self.fresh, readback=self.readback, api=self.api
        )

    def plain(self) -> "Case | None":
        """The same results asked for in basic calls, or None if some cannot be. Stated results carry over."""
        if any(violation.undefined == "call" for _, violation in self.violations):
            return None
        calls = plain_calls(self.device, self.calls)
        if calls is None:
            return None
        return self.with_results_moved(calls)

    def with_results_moved(self, calls: Sequence[Step]) -> "Case":
        """The same case with other calls, which have the same results in the same order."""
        positions = (index for index, call in enumerate(calls) if call.returns)
        moved = dict(zip((state.index for state in self.states), positions, strict=True))
        return replace(
            self,
            calls=tuple(calls),
            stated={moved[index]: answers for index, answers in self.stated.items()},
            outcomes={moved[index]: answers for index, answers in self.outcomes.items()},
        )

    def _expectation(self, state: State) -> Expectation:
        answers = self.stated.get(state.index)
        if answers:
            exact = Expectation(state, answers[0], lambda: list(answers[1:]))
        else:
            exact = expect(state, self.draws.get(state.index))
        if self.readback.is_complete:
            return exact
        read = partial(self.as_read, state)
        return Expectation(state, read(exact.preferred), lambda: list(map(read, exact.others)), exact.settled)


class Entry(NamedTuple):
    """A case that is not built yet. Only a model, whose draws are split to fit, looks at the caps."""

    id: str
    rule: str
    device: DeviceKind
    build: Callable[[Caps], Case]
    core: bool = False  # published in vectors/
    model: Path | None = None  # the file that it is a pose or a draw of
    since: int = 1  # the edition of the suite that brought it
    private: bool = False  # whether its mesh must stay out of reproducers
    file: str = ""  # the user's file that it comes from
    frame: int | None = None  # of a draw of a trace


def entry_of(case: Case) -> Entry:
    return Entry(case.id, case.rule, case.device, lambda caps: case)
