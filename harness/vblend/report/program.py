"""A reproducer as a whole C program, which needs nothing of vblend's."""

from collections.abc import Iterator, Sequence
from functools import cache
from typing import NamedTuple

import jinja2
import numpy as np

from vblend.cases.case import Case
from vblend.d3d import calls, fetch
from vblend.d3d.calls import AnyDraw, Draw, StageDraw
from vblend.d3d.constants import Transform
from vblend.d3d.state import State
from vblend.oracle.matrices import products
from vblend.report.listing import PRESENT, Writer, comment
from vblend.results.records import Check

_MAX_COUNTED = 255  # points, by a stencil buffer of 8 bits


class _Stage(NamedTuple):
    """What a program needs to know to read a vertex through a later stage."""

    name: str
    start: int
    vertices: int
    reach: float
    camera_axes: list[list[float]]  # in world space
    camera_reach: float  # of a point whose coordinates in world space are within `reach`


def program(case: Case, check: Check | None, heading: Sequence[str], file_name: str) -> str:
    """It makes the calls, reads the last result back, and exits with 1 if that is wrong."""
    last = case.states[-1]
    draw = last.call if check and isinstance(last.call, AnyDraw) else None
    corners = fetch.corners(draw) if draw else np.zeros((0, 1), int)
    is_triangles = corners.shape[1] == 3
    unreadable = corners.shape[1] == 2 or (is_triangles and corners.size > _MAX_COUNTED)
    if unreadable:
        check = draw = None
    stage = _stage(last) if isinstance(draw, StageDraw) else None
    reads_back = bool(draw and not stage)
    selects = reads_back and 1 < corners.size <= _MAX_COUNTED

    # The read-back is set up before the case's own calls, so that it cannot hide a stale state of theirs.
    resets = [index for index, call in enumerate(case.calls) if isinstance(call, calls.Reset)]
    set_up = resets[-1] + 1 if resets else 0
    writer, lines = Writer(case, whole=True), []
    for index, call in enumerate(case.calls):
        if index == set_up and reads_back:
            lines.append("set_up_readback(device);")
        if index == last.index and draw and check:
            lines += _read_draw(writer, draw, check.vertex, selects)
        else:
            lines += writer.statements(call)
    if reads_back and not is_triangles:
        lines += ["double vector[3];", "read_back(device, vector);"]
    lines += writer.end_scene()

    usage = [
        f"Build it with:  x86_64-w64-mingw32-gcc {file_name} -o reproducer.exe  (i686-... for a 32-bit DLL)",
        "Run it with:    reproducer.exe [path to d3d9.dll]  (under Wine, with WINEDLLOVERRIDES=d3d9=n,b)",
        "It exits with 0 if the result is right, 1 if it is wrong or a call fails, and 2 if it cannot tell.",
    ]
    return _template().render(
        heading=comment([*heading, "", *usage]),
        device=case.device.upper(),
        present=PRESENT,
        statements=lines,
        check=check,
        vector="normal" if check and check.key == "normals" else "position",
        has_shader=calls.SetVertexShader(True) in case.calls,
        reads_back=reads_back,
        selects=selects,
        stage=stage,
        unreadable=unreadable,
        corners=corners.size if is_triangles and check else 0,
        needed=_corners_alike(case, check) if is_triangles and check else 0,
        result=writer.latest("result"),
    )


def _read_draw(writer: Writer, draw: AnyDraw, vertex: int, selects: bool) -> Iterator[str]:
    """Every vertex lands on one pixel, so the one to be read is either selected or drawn last."""
    yield from writer.begin_scene()
    corners = fetch.corners(draw)
    if isinstance(draw, StageDraw):
        yield from ("double vector[3];", "read_stage(device, vector);")
    elif corners.shape[1] == 3:
        yield f"double corners[{corners.size}][3];"
        yield f"for (int corner = 0; corner < {corners.size}; corner++) {{"
        body = [
            "select_point(device, corner);",
            *writer.statements(draw),
            "read_back(device, corners[corner]);",
        ]
        yield from (f"    {line}" for line in body)
        yield "}"
    else:
        yield f"select_point(device, {vertex});" if selects else "clear_target(device);"
        yield from writer.statements(draw)
        if not selects and vertex < draw.count - 1 and isinstance(draw, Draw | calls.DrawPrimitive):
            yield f"clear_target(device); /* vertex {vertex} again, alone, so that it can be read */"
            yield from writer.statements(Draw(draw.start + vertex, 1))


def _corners_alike(case: Case, check: Check) -> int:
    """How many corners of the last draw's triangles should have the vector that is checked."""
    draw = case.draws[case.states[-1].index]
    vectors = case.expectations[-1].preferred.parts[check.key].value
    is_alike = (vectors == vectors[check.vertex]).all(1)
    return int(is_alike[fetch.corners(draw.call)].sum())


def _stage(state: State) -> _Stage:
    call = state.call
    assert isinstance(call, StageDraw)
    view = products([state.factors(Transform.VIEW)]).value[0].reshape(4, 4)
    axes = np.linalg.pinv(view[:3, :3])
    axes /= np.linalg.norm(axes, axis=1, keepdims=True).clip(1e-30)
    camera_reach = float((np.abs(view[:3, :3]).sum(0) * call.reach + np.abs(view[3, :3])).max())
    return _Stage(type(call).__name__, call.start, call.count, call.reach, axes.tolist(), camera_reach)


@cache
def _template() -> jinja2.Template:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("vblend.report"),
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
    )
    environment.filters["doubles"] = lambda numbers, digits: ", ".join(f"{n:.{digits}g}" for n in numbers)
    return environment.get_template("program/main.c.jinja")
