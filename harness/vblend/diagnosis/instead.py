"""What a backend does instead: the one value that would make the oracle give its wrong result."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from enum import IntEnum
from itertools import islice, product
from typing import NamedTuple

import numpy as np
from msgspec import structs

from vblend.d3d import calls, fetch, layout
from vblend.d3d.calls import AnyDraw, DeviceKind, Draw, SetStreamSource, SetVertexDeclaration
from vblend.d3d.constants import INDEX_BYTES, DeclType
from vblend.d3d.device import Device
from vblend.d3d.layout import Array
from vblend.d3d.plain import state_changes
from vblend.d3d.state import State
from vblend.d3d.values import Value
from vblend.diagnosis.failures import POSITIONS, Failure, Site, last_site
from vblend.diagnosis.parts import Part, keys_from, parts_of
from vblend.diagnosis.recent import remembered
from vblend.diagnosis.sources import EARLIER, Proposal, earlier_values, other_values, proposals
from vblend.diagnosis.trials import Trial, Trials
from vblend.oracle.expect import Answer, expect
from vblend.oracle.readback import as_read, sample
from vblend.oracle.readings import DISPUTES, PREFERRED
from vblend.runner.compare import is_defined, worst

_MOST_ROWS = 16  # of the wrong ones, that a prediction is held against
_BLUR = 0.01  # of a wrong vector's size; a loss of precision may differ by this much from one draw to another
_MOST_STATES = 24  # that are tried for one prediction; four weights have this many orders


class Explanation(NamedTuple):
    """A part that is wrong, and where its wrong value comes from. It applies to any case."""

    part: Part
    source: str
    onward: bool = False  # whether every matrix or stream after this one is wrong in the same way
    value: int | None = None  # if the source has several values and only one of them is meant

    @property
    def kind(self) -> tuple[Part, str]:
        """What stays the same when a matrix or a stream gets another number."""
        return self.part.unnumbered, self.source

    def is_like(self, other: "Explanation") -> bool:
        """Whether both are of one kind. Any pieces of state may get their earlier values in the same way."""
        return self.kind == other.kind or (
            self.source == other.source and self.source in (*EARLIER, "recorded")
        )

    def applies_at(self, site: Site) -> bool:
        """Whether it has a wrong value for a call."""
        return any(self.at(site).states(site, site.state))

    def at(self, site: Site) -> "_Claim":
        keys = keys_from(self.part.key, site) if self.part.key and self.onward else [self.part.key]
        return _Claim(tuple(self.part._replace(key=key) for key in keys), self.source, self.value)


class _Claim(NamedTuple):
    """What an explanation says of one call. Several explanations may say the same."""

    parts: tuple[Part, ...]
    source: str
    value: int | None

    def states(self, site: Site, state: State) -> Iterator[State]:
        """Yield each state that the backend may have used in place of this one."""
        parts: Sequence[Part] = self.parts
        if self.source in EARLIER:
            choices: Iterable[Sequence[Value]] = earlier_values(self.source, parts, site, state)
        else:
            wrong = {part: values for part in parts if (values := self._values(part, site, state))}
            parts, choices = list(wrong), product(*wrong.values()) if wrong else ()
        for chosen in choices:
            changed = state
            for part, value in zip(parts, chosen, strict=True):
                changed = part.put(changed, value)
            yield changed

    def _values(self, part: Part, site: Site, state: State) -> list[Value]:
        values = [proposal.value for proposal in other_values(part, site, state, self.source)]
        return [value for value in values if self.value is None or value == self.value]


def _states_under(site: Site, claims: Sequence[_Claim]) -> Iterator[State]:
    if not claims:
        return iter([site.state])
    states = (state for base in _states_under(site, claims[:-1]) for state in claims[-1].states(site, base))
    return islice(states, _MOST_STATES)


class Prediction(IntEnum):
    WRONG = 0
    OPEN = 1  # the call is illegal with the wrong value, so it may have any result
    EXACT = 2


_Predictions = dict[tuple[tuple[_Claim, ...], Trials | None], Prediction]
_predictions_of: Callable[[Failure], _Predictions] = remembered(lambda _: {}, lambda failure: failure.case)


def predict(
    failure: Failure, explanations: Iterable[Explanation], backend: Trials | None = None
) -> Prediction:
    """Say whether the oracle gives a failure's wrong result, once all these mistakes are made.

    If a backend is given, it takes the oracle's place: it is asked for a plain draw with the wrong values.
    """
    claims = tuple(explanation.at(failure.site) for explanation in explanations)
    known = _predictions_of(failure)
    if (claims, backend) not in known:
        known[claims, backend] = _predicted(failure, claims, backend)
    return known[claims, backend]


def _predicted(failure: Failure, claims: tuple[_Claim, ...], backend: Trials | None) -> Prediction:
    best = Prediction.WRONG
    for state in _states_under(failure.site, claims):
        best = max(best, _compared(failure, state, _MOST_ROWS, backend))
        if best == Prediction.EXACT:
            break
    return best


def would_show(explanation: Explanation, trial: Trial, symptom: str) -> bool:
    """Whether a mistake would have changed the last result of a trial."""
    site, actual = last_site(trial.case), trial.actuals[-1]
    if site.is_draw and symptom not in actual:
        return False
    result = Failure(symptom, site, trial.case.expectations[-1].preferred, actual)
    states = _states_under(site, [explanation.at(site)])
    return any(_compared(result, state, _MOST_ROWS) == Prediction.WRONG for state in states)


def fits_only_some_vertices(explanation: Explanation, failure: Failure) -> bool:
    """Whether a wrong value gives a draw's wrong vertices, but would also spoil some that are right."""
    if not len(failure.right_rows) or predict(failure, [explanation]) != Prediction.EXACT:
        return False
    spared = replace(failure, site=replace(failure.site, rows=failure.right_rows))
    states = _states_under(failure.site, [explanation.at(failure.site)])
    return all(_compared(spared, state, _MOST_ROWS) == Prediction.WRONG for state in states)


class Found(NamedTuple):
    """An explanation of one failure, with the values that it has there."""

    explanation: Explanation
    part: Part
    used: Proposal
    right: Value


def has_value(query: Failure, found: Found) -> bool:
    """Whether a query returns the very value that was found, and not just one from the same source."""
    return _compared(query, found.part.put(query.site.state, found.used.value), 1) == Prediction.EXACT


def search(
    failure: Failure,
    beside: Sequence[Explanation],
    like: Sequence[Explanation],
    backend: Trials | None = None,
) -> Iterator[Found]:
    """Find every single value that explains a failure's first wrong vertex, once some mistakes are made.

    If `like` has any explanations, only those of the same kinds are tried. Each try costs a backend a call,
    so with one in the oracle's place only earlier values are tried.
    """
    site, kinds = failure.site, {explanation.kind for explanation in like}
    parts = [part for part in parts_of(site) if not like or part.unnumbered in {part for part, _ in kinds}]
    states = islice(_states_under(site, [explanation.at(site) for explanation in beside]), 2)
    # The vertex may be right under another reading of a disputed rule. Then any idle value would fit.
    wrong_states = [state for state in states if _compared(failure, state, 1) != Prediction.EXACT]
    for state, part in product(wrong_states, parts):
        for proposal in proposals(part, site, state):
            explanation = Explanation(part, proposal.source)
            if (like and explanation.kind not in kinds) or (backend and proposal.source not in EARLIER):
                continue
            if _compared(failure, part.put(state, proposal.value), 1, backend) == Prediction.EXACT:
                yield Found(explanation, part, proposal, part.value(state))


def _compared(failure: Failure, state: State, most_rows: int, backend: Trials | None = None) -> Prediction:
    if not isinstance(state.call, AnyDraw):
        answers = [answer for answer in expect(state) if is_defined(answer)]
        return (
            Prediction.EXACT
            if any(worst(answer, failure.actual) <= 1 for answer in answers)
            else Prediction.WRONG
        )
    wrong = failure.site.row_numbers
    rows = wrong[sample(len(wrong), most_rows)]
    fetched = _fetched(state, rows)
    if fetched is None:
        return Prediction.OPEN
    if backend:
        return _of_a_plain_draw(failure, replace(fetched, layout=state.layout), rows, backend)
    key = failure.symptom if failure.symptom in failure.actual else POSITIONS
    expectation = expect(fetched)
    # A reading that the call itself leaves no room for would explain a wrong normal by another mode.
    readings = PREFERRED.union(*(DISPUTES[rule] for rule in failure.site.draw.disputes))
    for answer in [expectation.preferred] if failure.reading or key == expectation.settled else expectation:
        if not readings.issuperset(answer.readings):
            continue
        if prediction := _of_answer(failure, answer, key, rows):
            return prediction
    return Prediction.WRONG


def _of_answer(failure: Failure, answer: Answer, key: str, rows: Array) -> Prediction:
    parts, is_stage = answer.parts, isinstance(failure.site.state.call, calls.StageDraw)
    if not is_stage:
        parts = as_read(parts, failure.case.readback, None)
    if parts.keys() != failure.actual.keys() or not parts[key].admits(failure.actual[key][rows]).all():
        return Prediction.WRONG
    assert failure.answer
    is_judged = np.isfinite(parts[key].bound)
    if key in failure.answer.parts and key == failure.symptom:  # it must speak of a component that is wrong
        is_judged &= ~failure.answer.parts[key].admits(failure.actual[key])[rows]
    return Prediction.EXACT if is_judged.any() else Prediction.OPEN


def _of_a_plain_draw(failure: Failure, fetched: State, rows: Array, backend: Trials) -> Prediction:
    """Compare a failure with what the backend draws when it is given a state in the plainest way."""
    if fetched.shader or failure.answer is None:
        return Prediction.OPEN
    device: DeviceKind = "software" if fetched.software else "hardware"
    settings = state_changes(Device(device).state(fetched.call, 0), fetched)
    plain = failure.site.alone.with_calls([*settings, *fetched.streams.values(), fetched.call])
    trial = backend.variation(replace(plain, device=device), of=failure.site.alone)
    if not (trial and trial.actuals and failure.symptom in trial.actuals[-1]):
        return Prediction.OPEN
    actual, bound = failure.actual[failure.symptom][rows], failure.answer.parts[failure.symptom].bound[rows]
    drawn = trial.actuals[-1][failure.symptom]
    with np.errstate(all="ignore"):
        is_near = np.abs(drawn - actual) <= 2 * bound + _BLUR * np.abs(actual).max(1, keepdims=True)
    if (is_near | np.isinf(bound)).all():
        return Prediction.EXACT
    return Prediction.WRONG if np.isfinite(drawn).all() or np.isfinite(actual).all() else Prediction.OPEN


def _fetched(state: State, rows: Array) -> State | None:
    """Restate some rows of a draw as a draw of points. Outside its buffers it reads zeros, as a GPU does."""
    call, elements = state.call, layout.elements_of(state.layout)
    assert isinstance(call, AnyDraw)
    if not elements or any(element.type >= DeclType.UNUSED for element in elements):
        return None
    vertices = rows
    if isinstance(call, calls.IndexedDraw):
        data, size = (state.indices.data, INDEX_BYTES[state.indices.format]) if state.indices else (b"", 2)
        vertices = _gathered(data, (fetch.first_index(call) + rows) * size, size).view(f"<u{size}")[:, 0]
    vertices = vertices.astype(np.int64) + fetch.first_vertex(call)
    streams = {}
    for stream in layout.streams_of(elements):
        source, size = (
            state.streams.get(stream, SetStreamSource(stream, b"", 0, 0)),
            layout.extent(elements, stream),
        )
        vertex_bytes = _gathered(source.data, source.offset + vertices * source.stride, size)
        streams[stream] = SetStreamSource(stream, vertex_bytes.tobytes(), 0, size)
    is_stage = isinstance(call, calls.StageDraw)
    return replace(
        state,
        call=structs.replace(call, start=0, count=len(rows)) if is_stage else Draw(0, len(rows)),
        layout=state.layout if layout.is_disputed(state.layout) else SetVertexDeclaration(elements),
        streams=streams,
        writes={},
        kept_offsets=frozenset(),
    )


def _gathered(data: bytes, starts: Array, size: int) -> Array:
    places = starts[:, None] + np.arange(size)
    inside = (places >= 0) & (places < len(data))
    gathered = np.zeros(places.shape, np.uint8)
    gathered[inside] = np.frombuffer(data, np.uint8)[places[inside]]
    return gathered
