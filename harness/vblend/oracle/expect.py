"""The acceptable answers to each call that has a result."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from itertools import product
from typing import assert_never

import numpy as np
from numpy.typing import ArrayLike

from vblend.d3d import calls, fetch, layout
from vblend.d3d.calls import SOFTWARE_CAPS, AnyDraw, Element, IndexedDraw
from vblend.d3d.constants import PALETTE_SIZE, Transform
from vblend.d3d.layout import NORMAL, NORMAL1, POSITION1, Array
from vblend.d3d.state import State
from vblend.oracle.blend import LARGEST_TERM, Bounded, blend
from vblend.oracle.draw import DistinctVertices, DrawInput
from vblend.oracle.matrices import growth, products
from vblend.oracle.preconditions import refusals, violations
from vblend.oracle.readings import COLOUR_INDICES, DISPUTES, NORMAL_MATRIX, XYZB2_COLOUR
from vblend.oracle.stages import as_seen

_MANY_INDICES = 1000  # below this, finding the distinct vertices of a draw takes longer than it saves


@dataclass(frozen=True)
class Answer:
    """One acceptable result, by its keys in the protocol, and the readings that lead to it."""

    parts: Mapping[str, Bounded]
    readings: tuple[str, ...] = ()


class Expectation:
    """The answers to one call. Most backends fit the preferred one, so the others are made on demand."""

    def __init__(
        self, state: State, preferred: Answer, others: Callable[[], list[Answer]] = list, settled: str = ""
    ) -> None:
        """`settled` is the key of a part that is the same in all the answers."""
        self.state, self.preferred, self._others, self.settled = state, preferred, others, settled

    @cached_property
    def others(self) -> list[Answer]:
        return self._others()

    def __iter__(self) -> Iterator[Answer]:
        yield self.preferred
        yield from self.others


def expect(state: State, draw: DrawInput | None = None) -> Expectation:
    """The answers to the call of a state. A caller that has decoded the draw already may pass it."""
    call = state.call
    if isinstance(call, AnyDraw):
        return _of_draw(state, draw or DrawInput(state))
    assert isinstance(call, calls.Query)
    match call:
        case calls.GetTransform():
            return Expectation(state, Answer({"matrix": _matrix(state, call.state)}))
        case calls.GetVertexDeclaration():
            return _of_declaration(state)
        case calls.GetRenderState():
            value = state.render.get(call.state)
        case calls.GetDeviceCaps():
            value = int(getattr(SOFTWARE_CAPS, call.cap)) if state.software else None
        case calls.GetAdapterCaps():
            value = None
        case calls.GetFVF():
            value = _fvf(state.layout)
        case calls.GetStreamSource():
            value = call.stream in state.streams
        case calls.GetIndices():
            value = state.indices is not None
        case _:
            assert_never(call)
    return Expectation(state, Answer({"value": _exactly([[value or 0]], defined=value is not None)}))


def _fvf(current: calls.Layout | None) -> int | None:
    """Return what GetFVF gives, or None if no rule says."""
    if isinstance(current, calls.SetFVF):
        return current.fvf
    semantics = map(layout.semantic, layout.elements_of(current))
    return None if {POSITION1, NORMAL1}.isdisjoint(semantics) else 0


def _exactly(rows: ArrayLike, defined: bool = True) -> Bounded:
    value = np.array(rows, np.float64)
    return Bounded(value, np.full(value.shape, 0.0 if defined else np.inf))


def _matrix(state: State, transform: int) -> Bounded:
    matrix = products([state.factors(transform)])
    if transform >= Transform.WORLD + PALETTE_SIZE or (
        matrix.roundings and not matrix.peak.max() < LARGEST_TERM
    ):
        return _exactly(matrix.value[0], defined=False)
    return Bounded(matrix.value[0], growth(matrix.roundings) * matrix.magnitude[0])


def _of_declaration(state: State) -> Expectation:
    def answer(*readings: str) -> Answer:
        elements = layout.elements_of(state.layout, "as-documented" in readings)
        return Answer({"elements": _exactly(np.reshape(elements, (-1, len(Element._fields))))}, readings)

    if not layout.is_disputed(state.layout):
        return Expectation(state, answer())
    preferred, *others = map(answer, DISPUTES[XYZB2_COLOUR])
    return Expectation(state, preferred, lambda: others)


def open_disputes(draw: DrawInput) -> list[str]:
    """The disputed rules that apply to a draw. That of D3DCOLOR indices does only if their order matters."""
    disputes = draw.disputes
    if COLOUR_INDICES in disputes and XYZB2_COLOUR not in disputes:
        is_readable = all(violation.undefined != "call" for violation in violations(draw))
        if is_readable and np.array_equal(draw.slots, DrawInput(draw.state, ("red-first",)).slots):
            disputes.remove(COLOUR_INDICES)
    return disputes


def _of_draw(state: State, draw: DrawInput) -> Expectation:
    """An answer for each combination of readings of the disputes that affect the draw."""
    disputes = open_disputes(draw)
    preferred, *others = product(*(DISPUTES[rule] for rule in disputes))
    return Expectation(
        state,
        Answer(_parts(draw), preferred),
        lambda: [Answer(_parts(DrawInput(state, readings)), readings) for readings in others],
        settled="positions" if disputes == [NORMAL_MATRIX] else "",
    )


def _parts(draw: DrawInput) -> dict[str, Bounded]:
    """Positions and normals, with an infinite bound wherever a violation leaves them undefined."""
    parts = _of_each_row(draw)
    unbounded = np.isinf(parts["positions"].bound[:, 0])  # a position is defined whole, or not at all
    if unbounded.any():
        lost = with_neighbours(draw, unbounded)
        for part in parts.values():
            part.bound[lost] = np.inf
    if isinstance(draw.call, calls.StageDraw):
        return as_seen(draw.call, products([draw.view]), parts)
    return parts


def _of_each_row(draw: DrawInput) -> dict[str, Bounded]:
    """Blend each vertex of a large indexed draw once, and copy its result to every row that names it."""
    if not isinstance(draw.call, IndexedDraw) or draw.count < _MANY_INDICES or refusals(draw):
        return _of_vertices(draw)
    distinct = DistinctVertices(draw.state, draw.readings)
    rows = distinct.rows_of(draw.vertices)
    return {
        name: Bounded(*(array.T.take(rows, axis=1).T for array in part))  # in the oracle's memory order
        for name, part in _of_vertices(distinct).items()
    }


def _of_vertices(draw: DrawInput) -> dict[str, Bounded]:
    found = violations(draw)
    undefined = {violation.undefined for violation in found if violation.vertices is None}
    has_normals = NORMAL in draw.elements
    parts = {}
    if not undefined & {"call", "draw"}:
        parts = blend(draw, has_normals and "normals" not in undefined)
    for name in ["positions", "normals"] if has_normals else ["positions"]:
        if name not in parts:
            parts[name] = _exactly(np.zeros((draw.count, 3)), defined=False)
    for violation in found:
        if violation.vertices is not None:
            for part in parts.values():
                part.bound[violation.vertices] = np.inf
    return parts


def with_neighbours(draw: DrawInput, rows: Array) -> Array:
    """A vertex with no defined position may never be drawn, and may take its primitives with it."""
    corners = fetch.corners(draw.call)
    lost = rows.copy()
    lost[corners[rows[corners].any(1)]] = True
    return lost
