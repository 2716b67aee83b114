"""Verdicts on old cases that only a newer edition of the suite gives.

A baseline must not fail because vblend was corrected. So such a verdict carries the number of its edition,
and counts like a new case. Where it is unclear whether the older edition agreed, the verdict is called new.
"""

from itertools import compress

import numpy as np

from vblend.cases.case import Case
from vblend.d3d.calls import BlockCall, GetAdapterCaps, ProcessVertices, Reset, SetVertexShader, StageDraw
from vblend.d3d.constants import Mode, RenderState
from vblend.d3d.layout import Array
from vblend.oracle.draw import DrawInput
from vblend.oracle.expect import Answer, with_neighbours
from vblend.protocol.messages import Hello
from vblend.runner.compare import Actual, shares

_PROCESSED_RESOLUTION_OF_EDITION_2 = 2.0**-16
# Normalising can double a bound before it gives none, and two unit vectors differ by at most 2.
_ROOM_FOR_NORMALISING = 4
_NEW_TO_WGPU = BlockCall | Reset | SetVertexShader | StageDraw | GetAdapterCaps


def edition_of_failure(draw: DrawInput | None, answer: Answer, actual: Actual) -> int:
    """Return the edition that a failure dates from: 3 if edition 2 passed every wrong vertex, or else 1."""
    if draw is None or answer.parts.keys() != actual.keys():
        return 1
    was_judged = ~_only_nearly_right(draw)
    allowed = {"positions": 1, "normals": _widening_of_normals(draw)}
    for key, part in answer.parts.items():
        if (shares(part, actual[key])[was_judged] > allowed[key]).any():
            return 1
    return 3


def edition_of_pass(draw: DrawInput | None, answer: Answer, share: float) -> int:
    """Return the edition that a pass dates from: 3 if edition 2 may not have passed the draw, or else 1."""
    if draw is None:
        return 1
    if isinstance(draw.call, ProcessVertices):
        was_stricter = share * ProcessVertices.resolution > _PROCESSED_RESOLUTION_OF_EDITION_2
    else:  # it gave a normal a bound even where a translation made that larger than the normal
        normals = answer.parts.get("normals")
        was_stricter = bool(normals and normals.bound.max() == np.inf and _widening_of_normals(draw) > 1)
    return 3 if was_stricter or _only_nearly_right(draw).all() else 1


def _only_nearly_right(draw: DrawInput) -> Array:
    """The vertices that edition 2 left unjudged, as a last column or the tween factor is off by rounding."""
    if draw.state.mode == Mode.TWEENING and not 0 <= draw.state.tween_factor <= 1:
        return np.ones(draw.count, bool)
    slots = list(compress(draw.used, np.asarray(draw.matrices.drift.any((1, 2)))))
    return with_neighbours(draw, draw.using(slots)) if slots else np.zeros(draw.count, bool)


def _widening_of_normals(draw: DrawInput) -> float:
    """The most by which edition 2's bound on a normal was wider, as it grew with any translation."""
    magnitude = draw.matrices.magnitude
    widening = float((magnitude[:, :, :3].max((1, 2)) / magnitude[:, :3, :3].max((1, 2))).max())
    is_normalised = draw.state.render[RenderState.NORMALIZENORMALS]
    return _ROOM_FOR_NORMALISING * widening if is_normalised and widening > 1 else widening


def edition_of_calls(case: Case, hello: Hello) -> int:
    """Return the first edition that did not leave this case untested on this backend for want of a call.

    Before edition 4, our wgpu backend lacked many. Edition 2 left a call untested on every device if the
    read-back of one device could not show it.
    """
    if hello.name == "wgpu" and any(isinstance(call, _NEW_TO_WGPU) for call in case.calls):
        return 4
    lacked = {name for readback in hello.readbacks.values() for name in readback.lacked_calls}
    return 3 if any(type(call).__name__ in lacked for call in case.calls) else 1
