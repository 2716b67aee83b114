"""A case as a scene file."""

import base64
import contextlib
from collections.abc import Iterator, Mapping
from pathlib import Path

import numpy as np

from vblend.cases.case import Case
from vblend.cases.rule import SCENE_RULE
from vblend.d3d import calls, layout, names
from vblend.d3d.calls import Element, SetStreamSource, Step
from vblend.d3d.constants import DeclType, RenderState
from vblend.d3d.layout import Array
from vblend.d3d.numbers import shortest
from vblend.errors import InputError
from vblend.inputs.scenes.script import VERSION, read_scene
from vblend.text.document import parse

_MOST_ROWS = 256


def scene_text(case: Case, title: str, remarks: Mapping[int, list[str]]) -> str:
    """With vertices as tables, if those read back to the very same bytes."""

    def text(tables: bool) -> str:
        rule = [f"rule: {case.rule}"] * (case.rule != SCENE_RULE)
        head = [f"# {title}", f"version: {VERSION}", *rule, f"device: {case.device}", "calls:"]
        return "\n".join([*head, *(f"  {line}" for line in call_lines(case, remarks, tables))]) + "\n"

    with contextlib.suppress(InputError):
        read, script = read_scene(parse(text(tables=True), Path("scene")))
        if read.calls == case.calls and not script.mismatches:
            return text(tables=True)
    return text(tables=False)


def call_lines(case: Case, remarks: Mapping[int, list[str]], tables: bool = True) -> Iterator[str]:
    layouts = case.buffers if tables else {}
    for at, call in enumerate(case.calls):
        first, *rest = _lines(call, layouts)
        yield f"- {first}"
        yield from (f"    {line}" for line in rest)
        yield from (f"# {remark}" for remark in remarks.get(at, []))


def _lines(call: Step, layouts: Mapping[SetStreamSource, tuple[Element, ...]]) -> Iterator[str]:
    name = type(call).__name__
    match call:
        case calls.SetTransform():
            yield f"{names.transform_name(call.state)}: {_matrix(call.matrix)}"
        case calls.MultiplyTransform():
            yield f"{name}: {{state: {names.transform_name(call.state)}, matrix: {_matrix(call.matrix)}}}"
        case calls.SetRenderState():
            value = names.render_value_text(call.state, call.value)
            value += ".0" * (call.state == RenderState.TWEENFACTOR and value.isdigit())
            yield f"{names.name_of(names.RENDER_STATES, call.state)}: {value}"
        case calls.SetFVF():
            yield f"{name}: {names.fvf_text(call.fvf)}"
        case calls.SetVertexDeclaration():
            yield f"{name}:" + " []" * (not call.elements)
            yield from (f"- [{names.element_text(element)}]" for element in call.elements)
        case SetStreamSource():
            yield from _source(call, layouts.get(call, ()))
        case calls.SetSoftwareVertexProcessing():
            yield f"{name}: {names.name_of(names.BOOLEANS, call.software)}"
        case calls.Draw():
            yield f"{name}: {{start: {call.start}, count: {call.count}}}"
        case calls.GetTransform():
            yield f"{name}: {names.transform_name(call.state)}"
        case calls.GetRenderState():
            yield f"{name}: {names.name_of(names.RENDER_STATES, call.state)}"
        case calls.GetDeviceCaps():
            yield f"{name}: {call.cap}"
        case calls.GetVertexDeclaration():
            yield name


def _source(source: SetStreamSource, elements: tuple[Element, ...]) -> Iterator[str]:
    count = layout.capacity(source, elements) if elements else 0
    table = 0 < count <= _MOST_ROWS
    if table and (source.stream, source.offset, source.stride) == (0, 0, layout.extent(elements, 0)):
        yield "vertices:"
    else:
        yield from (
            "SetStreamSource:",
            *(f"{key}: {getattr(source, key)}" for key in ("stream", "offset", "stride")),
        )
        yield "vertices:" if table else f'data: "{base64.b64encode(source.data).decode()}"'
    colours = {layout.semantic(each) for each in elements if each.type == DeclType.D3DCOLOR}
    columns = layout.unpack(source, elements) if table else {}
    for at in range(count * table):
        cells = (
            f"{names.column_name(key)}: {_cell(rows[at], key in colours)}" for key, rows in columns.items()
        )
        yield f"- {{{', '.join(cells)}}}"


def _cell(numbers: Array, colour: bool = False) -> str:
    return (
        f"0x{numbers[::-1].tobytes().hex().upper()}" if colour else f"[{', '.join(map(shortest, numbers))}]"
    )


def _matrix(matrix: calls.Matrix) -> str:
    rows = np.reshape(matrix, (4, 4))
    if (rows[:3] == np.eye(4)[:3]).all() and rows[3, 3] == 1:
        return f"{{translate: {_cell(rows[3, :3])}}}"
    return f"[{', '.join(map(_cell, rows))}]"
