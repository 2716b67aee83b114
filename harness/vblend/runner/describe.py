"""Results and their deviations, in words."""

import numpy as np

from vblend.d3d import names
from vblend.d3d.calls import Draw, Element, GetDeviceCaps, GetRenderState, GetTransform, SetFVF
from vblend.d3d.constants import RenderState
from vblend.d3d.layout import Array
from vblend.d3d.numbers import shortest
from vblend.d3d.state import State
from vblend.oracle.expect import Answer
from vblend.runner.compare import Actual, shares


def row(numbers: Array, key: str = "") -> str:
    if np.isnan(numbers).all():
        return "NaN or never drawn" if key == "positions" else "NaN"
    if len(numbers) == 1:
        return f"{numbers[0]:.0f}"
    return "(" + ", ".join(map(shortest, numbers)) + ")"


def values(actual: Actual) -> str:
    return ", ".join(
        f"{key.removesuffix('s')} {row(part[0], key)}" for key, part in actual.items() if len(part)
    )


def call(state: State) -> str:
    match state.call:
        case Draw():
            words = [names.name_of(names.MODES, state.mode)]
            words += ["indexed"] * state.indexed + ["normalized"] * bool(
                state.render[RenderState.NORMALIZENORMALS]
            )
            words.append(
                names.fvf_text(state.layout.fvf) if isinstance(state.layout, SetFVF) else "a declaration"
            )
            return f"Draw ({', '.join(words)})"
        case GetTransform(state=which):
            return f"GetTransform({names.transform_name(which)})"
        case GetRenderState(state=which):
            return f"GetRenderState({names.name_of(names.RENDER_STATES, which)})"
        case GetDeviceCaps(cap=cap):
            return f"the cap {cap}"
    return "GetVertexDeclaration"


def deviation(answer: Answer, actual: Actual) -> tuple[str, str, str]:
    """Of a result that does not fit: what is wrong, its expected value, and its actual one."""
    if answer.parts.keys() != actual.keys():
        return ("`normals`", "null", "data") if "normals" in actual else ("`normals`", "data", "null")
    if "elements" in actual:
        return "the result", _elements(answer.parts["elements"].value), _elements(actual["elements"])
    for key, part in answer.parts.items():
        share = shares(part, actual[key]).max(1)
        if wrong := np.flatnonzero(share > 1).tolist():
            at = wrong[0]
            what = {"value": "the value", "matrix": f"row {at}"}.get(key, f"the {key[:-1]} of vertex {at}")
            if len(wrong) > 1:
                what += f" ({len(wrong):,} of {len(share):,} are off)"
            margin = f" +/- {bound:.1g}" if (bound := part.bound[at].max()) > 1e-30 else ""
            return what, row(part.value[at]) + margin, row(actual[key][at], key)
    raise AssertionError("the result fits")


def _elements(rows: Array) -> str:
    return (
        ", ".join(f"{{{names.element_text(Element(*each))}}}" for each in rows.astype(int).tolist())
        or "empty"
    )
