"""What a backend does instead: the one value that would make the oracle give its wrong result."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from enum import IntEnum
from itertools import chain, islice, product
from typing import Any, Literal, NamedTuple

import numpy as np
from msgspec import structs

from vblend.d3d import calls, fetch, layout
from vblend.d3d.calls import AnyDraw, Draw, SetStreamSource, SetVertexDeclaration
from vblend.d3d.constants import INDEX_BYTES, DeclType
from vblend.d3d.layout import Array
from vblend.d3d.pieces import Key
from vblend.d3d.state import State
from vblend.diagnosis.failures import POSITIONS, Failure, Site, last_site
from vblend.diagnosis.parts import Part, keys_from, parts_of
from vblend.diagnosis.sources import Proposal, proposals, values_at_one_moment
from vblend.diagnosis.trials import Trial
from vblend.oracle.expect import Answer, expect
from vblend.oracle.readback import as_read, sample
from vblend.oracle.readings import DISPUTES, PREFERRED
from vblend.runner.compare import is_defined, worst

_MOST_ROWS = 16  # of the wrong ones, that a prediction is held against
_MOST_STATES = 16  # that are tried for one prediction


class Explanation(NamedTuple):
    """A part that is wrong, and where its wrong value comes from. It applies to any case."""

    part: Part
    source: str
    # Of a matrix or a stream: whether the others are wrong `too`, or `any` from this one up.
    others: Literal["no", "too", "any"] = "no"

    @property
    def kind(self) -> tuple[Part, str]:
        """What stays the same when a matrix or a stream gets another number."""
        return self.part.unnumbered, self.source

    @property
    def with_others(self) -> list["Explanation"]:
        """Itself and, if it is of one matrix or stream, the same of the others as well."""
        return (
            [self, self._replace(others="too")] if self.part.is_numbered and self.others == "no" else [self]
        )

    def proposals(self, site: Site, state: State) -> Iterator[Proposal]:
        return (proposal for proposal in proposals(self.part, site, state) if proposal.source == self.source)

    def states(self, site: Site, state: State) -> Iterator[State]:
        """Yield each state that the backend may have used in place of this one."""
        parts = [self.part]
        if self.part.key and self.others != "no":
            first = self.part.key if self.others == "any" else Key(self.part.key.group)
            parts = [self.part._replace(key=key) for key in keys_from(first, site)]
        values = {
            part: [own.value for own in Explanation(part, self.source).proposals(site, state)]
            for part in parts
        }
        values = {part: found for part, found in values.items() if found}
        if not values or (self.others == "too" and (self.part not in values or len(values) == 1)):
            return
        chosen: Iterable[Sequence[Any]] = product(*values.values())
        if len(values) > 1:  # most likely they all date from one moment
            chosen = chain(values_at_one_moment(self.source, list(values), site, state), chosen)
        for wrong in islice(chosen, _MOST_STATES):
            changed = state
            for part, value in zip(values, wrong, strict=True):
                changed = part.put(changed, value)
            yield changed


class Prediction(IntEnum):
    WRONG = 0
    OPEN = 1  # the call is illegal with the wrong value, so it may have any result
    EXACT = 2


def predict(failure: Failure, explanations: Sequence[Explanation]) -> Prediction:
    """Say whether the oracle gives a failure's wrong result, once all these mistakes are made."""
    best = Prediction.WRONG
    for state in states_under(failure.site, explanations):
        best = max(best, _compared(failure, state, _MOST_ROWS))
        if best == Prediction.EXACT:
            break
    return best


def would_show(explanation: Explanation, trial: Trial, symptom: str) -> bool:
    """Whether a mistake would have changed the last result of a trial."""
    site, actual = last_site(trial.case), trial.actuals[-1]
    if site.is_draw and symptom not in actual:
        return False
    result = Failure(symptom, site, trial.case.expectations[-1].preferred, actual)
    return any(
        _compared(result, state, _MOST_ROWS) == Prediction.WRONG
        for state in explanation.states(site, site.state)
    )


def states_under(site: Site, explanations: Sequence[Explanation]) -> Iterator[State]:
    if not explanations:
        return iter([site.state])
    *others, last = explanations
    states = (state for base in states_under(site, others) for state in last.states(site, base))
    return islice(states, _MOST_STATES)


class Found(NamedTuple):
    """An explanation of one failure, with the values that it has there."""

    explanation: Explanation
    part: Part
    used: Proposal
    state: State  # in which the part still has its right value


def search(
    failure: Failure,
    known: Iterable[Sequence[Explanation]],
    like: Sequence[Explanation] = (),
    least: Prediction = Prediction.EXACT,
) -> Iterator[Found]:
    """Find every single value that explains a failure's first wrong vertex, alone or beside known mistakes.

    With `like`, only explanations of the same kinds are tried.
    """
    site, kinds = failure.site, {explanation.kind for explanation in like}
    parts = [part for part in parts_of(site) if not like or part.unnumbered in {part for part, _ in kinds}]
    seen: set[Explanation] = set()
    for mistakes in known if failure.actual else ():
        for state, part in product(islice(states_under(site, mistakes), 2), parts):
            for proposal in proposals(part, site, state):
                explanation = Explanation(part, proposal.source)
                if explanation in seen or (like and explanation.kind not in kinds):
                    continue
                if _compared(failure, part.put(state, proposal.value), 1) >= least:
                    seen.add(explanation)
                    yield Found(explanation, part, proposal, state)
        if seen:
            return


def _compared(failure: Failure, state: State, most_rows: int) -> Prediction:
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
