"""How a C program reads back the result of its last call."""

from typing import Literal, NamedTuple

import numpy as np

from vblend.cases.case import Case
from vblend.d3d import apis, calls, fetch
from vblend.d3d.calls import AnyDraw, Draw, StageDraw
from vblend.d3d.constants import Transform
from vblend.d3d.layout import Array
from vblend.d3d.state import State
from vblend.oracle.matrices import products
from vblend.oracle.readback import Readback
from vblend.report.c.writer import Writer
from vblend.results.records import Check

Method = Literal["float", "ramp", "zoom"]
_MAX_COUNTED = 255  # points, by a stencil buffer of 8 bits


class Stage(NamedTuple):
    """What a program needs to know to read a vertex through a later stage."""

    name: str
    reach: float
    camera_axes: list[list[float]]  # in world space
    camera_reach: float  # of a point whose coordinates in world space are within `reach`


class Reading(NamedTuple):
    """What a program reads, and by which means. The templates know each field by its name."""

    check: Check | None = None  # None if the program only sees that every call succeeds
    unreadable: bool = False  # whether it has no check because it cannot pick the vertex out of its draw
    stage: Stage | None = None
    method: Method | None = None  # for a draw that is not read through a later stage
    generates: bool = False  # whether that method has the device generate texture coordinates
    selects: bool = False  # whether the stencil buffer picks one point of several
    corners: int = 0  # how many a draw of triangles has
    needed: int = 0  # how many of those should have the vector that is checked


def reading_of(case: Case, api: apis.Api, check: Check | None) -> Reading:
    """Choose how to read what `check` asks of the last call of a case."""
    last = case.states[-1]
    if not (check and isinstance(last.call, AnyDraw)):
        return Reading(check)
    if isinstance(last.call, StageDraw):
        return Reading(check, stage=_stage(last))
    method, corners = _method(api, case.readback), fetch.corners(last.call)
    if _is_unreadable(corners, method):
        return Reading(unreadable=True)
    is_triangles = corners.shape[1] == 3
    return Reading(
        check,
        method=method,
        generates=method != "zoom" and not last.shader,
        selects=1 < corners.size <= _MAX_COUNTED,
        corners=corners.size if is_triangles else 0,
        needed=_corners_alike(case, check) if is_triangles else 0,
    )


def _method(api: apis.Api, readback: Readback) -> Method:
    """A program asks no more of a runtime than the read-back that saw the failure did."""
    if not readback.normals:
        return "zoom"
    return "ramp" if api < 9 or readback.sampled else "float"


def _is_unreadable(corners: Array, method: Method) -> bool:
    """Whether the program cannot pick one vertex out of the draw.

    It picks with the stencil buffer, which cannot count lines, nor the points that a zoom moves out of sight.
    """
    if method == "zoom":
        return corners.size > 1
    return corners.shape[1] == 2 or (corners.shape[1] == 3 and corners.size > _MAX_COUNTED)


def read_draw(writer: Writer, draw: AnyDraw, vertex: int, selects: bool) -> None:
    """Write a draw, and the statements that read one of its vertices.

    Every vertex lands on one pixel, so the one to be read is either selected or drawn last.
    """
    corners = fetch.corners(draw)
    writer.prepare(draw)
    if isinstance(draw, calls.ProcessVertices):
        writer.create_output("output", draw.count)
        writer.add("set_up_stage(device);")
        writer.process_vertices(draw, "output")
        writer.add("double vector[3];", f"read_output(output, {vertex}, vector);")
    elif isinstance(draw, StageDraw):
        writer.add("double vector[3];", "set_up_stage(device);")
        _draw_in_passes(writer, Draw(draw.start + vertex, 1), "vector")
    elif corners.shape[1] == 3:
        writer.add(f"double corners[{corners.size}][3];")
        with writer.loop(f"for (int corner = 0; corner < {corners.size}; corner++)"):
            writer.add("select_point(device, corner);")
            _draw_in_passes(writer, draw, "corners[corner]")
    else:
        writer.add("double vector[3];")
        if selects:
            writer.add(f"select_point(device, {vertex});")
        elif vertex < draw.count - 1 and isinstance(draw, Draw | calls.DrawPrimitive):
            writer.write(draw)
            writer.add(f"/* Vertex {vertex} again, alone, so that it can be read: */")
            draw = Draw(draw.start + vertex, 1)
        _draw_in_passes(writer, draw, "vector")


def _draw_in_passes(writer: Writer, draw: AnyDraw, vector: str) -> None:
    """Each read-back has a `next_pass`, which takes in what the last pass drew and prepares the next."""
    with writer.loop(f"for (int pass = 0; next_pass(device, pass, {vector}); pass++)"):
        writer.write(draw)


def _corners_alike(case: Case, check: Check) -> int:
    """How many corners of the last draw's triangles should have the vector that is checked."""
    draw = case.draws[case.states[-1].index]
    vectors = case.expectations[-1].preferred.parts[check.key].value
    is_alike = (vectors == vectors[check.vertex]).all(1)
    return int(is_alike[fetch.corners(draw.call)].sum())


def _stage(state: State) -> Stage:
    call = state.call
    assert isinstance(call, StageDraw)
    view = products([state.factors(Transform.VIEW)]).value[0].reshape(4, 4)
    axes = np.linalg.pinv(view[:3, :3])
    axes /= np.linalg.norm(axes, axis=1, keepdims=True).clip(1e-30)
    camera_reach = float((np.abs(view[:3, :3]).sum(0) * call.reach + np.abs(view[3, :3])).max())
    return Stage(type(call).__name__, call.reach, axes.tolist(), camera_reach)
