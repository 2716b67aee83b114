"""The acceptable answers to each call that has a result."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from itertools import product

import numpy as np
from numpy.typing import ArrayLike

from vblend.d3d import layout
from vblend.d3d.calls import SOFTWARE_CAPS, Draw, GetDeviceCaps, GetRenderState, GetTransform
from vblend.d3d.constants import PALETTE_SIZE, Transform
from vblend.d3d.layout import NORMAL
from vblend.d3d.state import State
from vblend.oracle.blend import Bounded, blend
from vblend.oracle.draw import DrawInput
from vblend.oracle.matrices import growth, products
from vblend.oracle.preconditions import violations
from vblend.oracle.readings import DISPUTES, NORMAL_MATRIX, XYZB2_COLOUR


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
    """`draw` saves decoding a draw again, where the caller has it."""
    if isinstance(state.call, Draw):
        draw = draw or DrawInput(state)
        first, *rest = product(*(DISPUTES[rule] for rule in draw.disputes))
        return Expectation(
            state,
            Answer(_draw(draw), first),
            lambda: [Answer(_draw(DrawInput(state, each)), each) for each in rest],
            settled="positions" if draw.disputes == [NORMAL_MATRIX] else "",
        )
    disputed = layout.is_disputed(state.layout)
    match state.call:
        case GetTransform(state=transform):
            matrix = products([state.factors(transform)])
            bound = growth(matrix.roundings) * matrix.magnitude[0]
            if transform >= Transform.WORLD + PALETTE_SIZE:
                bound += np.inf
            return Expectation(state, Answer({"matrix": Bounded(matrix.value[0], bound)}))
        case GetRenderState(state=which):
            return Expectation(
                state, Answer({"value": _exactly([[state.render.get(which, 0)]], which in state.render)})
            )
        case GetDeviceCaps(cap=cap):
            return Expectation(
                state, Answer({"value": _exactly([[getattr(SOFTWARE_CAPS, cap)]], state.software)})
            )
    preferred, *others = [
        Answer(
            {
                "elements": _exactly(
                    np.reshape(layout.elements_of(state.layout, "as-documented" in each), (-1, 6))
                )
            },
            each,
        )
        for each in (product(DISPUTES[XYZB2_COLOUR]) if disputed else [()])
    ]
    return Expectation(state, preferred, lambda: others)


def _exactly(rows: ArrayLike, defined: bool = True) -> Bounded:
    value = np.array(rows, np.float64)
    return Bounded(value, np.full(value.shape, 0.0 if defined else np.inf))


def _draw(draw: DrawInput) -> dict[str, Bounded]:
    found = violations(draw)
    undefined = {violation.undefined for violation in found if violation.vertices is None}
    parts = (
        {}
        if undefined & {"call", "draw"}
        else blend(draw, NORMAL in draw.elements and "normals" not in undefined)
    )
    for name in ["positions", "normals"] if NORMAL in draw.elements else ["positions"]:
        if name not in parts:
            parts[name] = _exactly(np.zeros((draw.count, 3)), defined=False)
    for violation in found:
        if violation.vertices is not None:
            for part in parts.values():
                part.bound[violation.vertices] = np.inf
    if "normals" in parts and np.isinf(parts["positions"].bound).any():  # the vertex may never be drawn
        parts["normals"].bound[np.isinf(parts["positions"].bound).any(1)] = np.inf
    return parts
