"""Calls, results and deviations in words."""

from typing import NamedTuple

import numpy as np

from vblend.d3d import calls, names
from vblend.d3d.calls import AnyDraw, Element, SetFVF
from vblend.d3d.constants import RenderState
from vblend.d3d.layout import Array
from vblend.d3d.numbers import shortest
from vblend.d3d.parameters import argument_texts
from vblend.d3d.state import State
from vblend.oracle.expect import Answer
from vblend.runner.compare import Actual, shares

_NEGLIGIBLE_BOUND = 1e-30  # what an exact result is allowed for flushed subnormals


class Deviation(NamedTuple):
    what: str  # such as "the position of vertex 3"
    expected: str
    actual: str


def row(numbers: Array, key: str = "") -> str:
    """One row of the result with this key: a vector, or the one number of a query."""
    if np.isnan(numbers).all():
        return "NaN or never drawn" if key == "positions" else "NaN"
    if len(numbers) == 1:
        return f"{numbers[0]:.0f}"
    return "(" + ", ".join(map(shortest, numbers)) + ")"


def values(actual: Actual) -> str:
    """The first row of each part of a result."""
    return ", ".join(
        f"{key.removesuffix('s')} {row(part[0], key)}" for key, part in actual.items() if len(part)
    )


def call(state: State) -> str:
    """A draw or a query."""
    name = type(state.call).__name__
    if isinstance(state.call, AnyDraw):
        return f"{name} ({', '.join(_draw_state(state))})"
    if isinstance(state.call, calls.GetDeviceCaps):
        return f"the cap {state.call.cap}"
    if isinstance(state.call, calls.GetAdapterCaps):
        return f"the adapter's cap {state.call.cap}"
    arguments = ", ".join(argument_texts(state.call))
    return f"{name}({arguments})" if arguments else name


def _draw_state(state: State) -> list[str]:
    words = [names.name_of(names.MODES, state.mode)]
    if isinstance(state.call, calls.PrimitiveDraw):
        words.insert(0, names.name_of(names.PRIMITIVE_TYPES, state.call.type))
    if state.shader:
        words.append("under a vertex shader")
    if state.indexed:
        words.append("indexed")
    if state.render[RenderState.NORMALIZENORMALS]:
        words.append("normalized")
    words.append(names.fvf_text(state.layout.fvf) if isinstance(state.layout, SetFVF) else "a declaration")
    return words


def deviation(answer: Answer, actual: Actual) -> Deviation:
    """The first thing that is wrong in a result that does not fit the answer."""
    if answer.parts.keys() != actual.keys():
        if "normals" in actual:
            return Deviation("`normals`", "null", "data")
        return Deviation("`normals`", "data", "null")
    if "elements" in actual:
        expected = answer.parts["elements"].value
        return Deviation("the result", _elements(expected), _elements(actual["elements"]))
    for key, part in answer.parts.items():
        wrong = np.flatnonzero(shares(part, actual[key]).max(1) > 1)
        if not len(wrong):
            continue
        first = wrong[0]
        what = {"value": "the value", "matrix": f"row {first}"}.get(key, f"the {key[:-1]} of vertex {first}")
        if len(wrong) > 1:
            what += f" ({len(wrong):,} of {len(part.value):,} are off)"
        bounds = part.bound[first]
        bound = bounds[np.isfinite(bounds)].max()
        margin = f" +/- {bound:.1g}" if bound > _NEGLIGIBLE_BOUND else ""
        expected, found = part.value[first], actual[key][first]
        if key == "positions" and np.isinf(bounds[:2]).all():  # as fog reads it
            return Deviation(what, f"z = {shortest(expected[2])}{margin}", f"z = {shortest(found[2])}")
        return Deviation(what, row(expected) + margin, row(found, key))
    raise AssertionError("the result fits")


def _elements(rows: Array) -> str:
    elements = (names.element_text(Element(*fields)) for fields in rows.astype(int).tolist())
    return ", ".join(f"{{{element}}}" for element in elements) or "empty"
