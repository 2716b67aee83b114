"""A case as a scene file."""

import base64
import contextlib
import json
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path

import numpy as np

from vblend.cases.case import Case
from vblend.d3d import calls, layout, names
from vblend.d3d.calls import Element, SetStreamSource, Step
from vblend.d3d.constants import INDEX_BYTES, DeclType
from vblend.d3d.layout import Array
from vblend.d3d.numbers import shortest
from vblend.d3d.parameters import Parameter, argument_text, parameters_of
from vblend.d3d.pieces import Group, render_type
from vblend.errors import InputError
from vblend.inputs.scenes.fields import byte_keys
from vblend.inputs.scenes.script import VERSION, read_scene
from vblend.text.document import parse
from vblend.text.wording import printable

_MAX_ROWS = 256  # of a table of vertices; a larger buffer is written as base64


def scene_text(case: Case, heading: Sequence[str] = (), remark: Sequence[str] = ()) -> str:
    """With vertices as tables, if those read back to the same bytes. `remark` follows the last result."""
    last = case.states[-1].index if case.states else len(case.calls) - 1

    def text(tables: bool) -> str:
        lines = call_lines(case, {last: remark}, tables)
        head = [*_comments(heading), f"version: {VERSION}", f"device: {case.device}", "calls:"]
        return "\n".join([*head, *(f"  {line}" for line in lines)]) + "\n"

    with_tables = text(tables=True)
    with contextlib.suppress(InputError):
        read, script = read_scene(parse(with_tables, Path("scene")))
        if read.calls == case.calls and not script.mismatches:
            return with_tables
    return text(tables=False)


def call_lines(case: Case, remarks: Mapping[int, Sequence[str]], tables: bool = True) -> Iterator[str]:
    """The items of a scene's `calls`. Each remark follows the call at its index, as comments."""
    for index, call in enumerate(case.calls):
        first, *rest = _lines(call, case if tables else None)
        yield f"- {first}"
        yield from (f"    {line}" for line in rest)
        yield from _comments(remarks.get(index, ()))


def _comments(paragraphs: Sequence[str]) -> Iterator[str]:
    for paragraph in paragraphs:
        for line in printable(paragraph).splitlines():
            yield f"# {line}"


def _lines(call: Step, case: Case | None) -> Iterator[str]:
    """Write one call. Without the case, its bytes are written as base64."""
    name, parameters = type(call).__name__, _given_parameters(call)
    if isinstance(call, calls.SetVertexDeclaration):
        yield f"{name}:" if call.elements else f"{name}: []"
        yield from (f"- [{names.element_text(element)}]" for element in call.elements)
    elif isinstance(call, SetStreamSource):
        yield from _stream_source(call, case.layout_of(call) if case else ())
    elif isinstance(call, calls.SetTransform | calls.SetRenderState):
        yield ": ".join(_value(call, parameter) for parameter in parameters)
    elif not parameters:
        yield name
    elif calls.listed_name(call) and call.group != Group.RENDER_STATE:
        yield f"{name}:"
        for parameter in parameters:
            table = list(_table_in(call, parameter.field, case)) if case and parameter.type == "bytes" else []
            yield from table or [f"{parameter.field}: {_value(call, parameter)}"]
    elif len(parameters) == 1:
        yield f"{name}: {_value(call, *parameters)}"
    else:
        pairs = (f"{parameter.field}: {_value(call, parameter)}" for parameter in parameters)
        yield f"{name}: {{{', '.join(pairs)}}}"


def _given_parameters(call: Step) -> list[Parameter]:
    return [
        parameter
        for field, parameter in parameters_of(type(call)).items()
        if getattr(call, field) is not None
    ]


def _value(call: Step, parameter: Parameter) -> str:
    value = getattr(call, parameter.field)
    if parameter.type == "bytes":
        return f'"{base64.b64encode(value).decode()}"'
    if parameter.type == "D3DMATRIX":
        return _matrix(value)
    if parameter.type == "shader":
        return json.dumps(value)
    text = argument_text(call, parameter)
    if isinstance(call, calls.SetRenderState) and render_type(call.state) == "float" and text.isdigit():
        return f"{text}.0"  # a large whole number would be read as the float's bits
    return text


def _table_in(call: Step, key: str, case: Case) -> Iterator[str]:
    """A field of bytes as a list of indices or a table of vertices, if it is short and its form is known."""
    if (
        isinstance(call, calls.SetIndices | calls.DrawIndexedPrimitiveUP)
        and byte_keys(type(call).__name__, key)[0] == "indices"
    ):
        data, size = getattr(call, key), INDEX_BYTES[call.format]
        if len(data) <= _MAX_ROWS * size and not len(data) % size:
            yield f"indices: {np.frombuffer(data, f'<u{size}').tolist()}"
    elif isinstance(call, calls.UserDraw):
        source = SetStreamSource(0, call.data, 0, call.stride)
        yield from _table(source, case.layout_of(source))
    elif isinstance(call, calls.WriteVertices) and case.buffers:
        drawn, elements = list(case.buffers.items())[-1]
        yield from _table(SetStreamSource(call.stream, call.data, 0, drawn.stride), elements)


def _stream_source(source: SetStreamSource, elements: tuple[Element, ...]) -> Iterator[str]:
    table = list(_table(source, elements))
    if not table or source != SetStreamSource(0, source.data, 0, layout.extent(elements, 0)):
        yield "SetStreamSource:"
        for parameter in _given_parameters(source):
            if parameter.type != "bytes":
                yield f"{parameter.field}: {_value(source, parameter)}"
    yield from table or [f'data: "{base64.b64encode(source.data).decode()}"']


def _table(source: SetStreamSource, elements: tuple[Element, ...]) -> Iterator[str]:
    """Nothing if the layout is unknown or the buffer is long."""
    count = layout.capacity(source, elements) if source.stream in layout.streams_of(elements) else 0
    if not 0 < count <= _MAX_ROWS:
        return
    yield "vertices:"
    colours = {layout.semantic(element) for element in elements if element.type == DeclType.D3DCOLOR}
    columns = layout.unpack(source, elements)
    for vertex in range(count):
        cells = []
        for meaning, rows in columns.items():
            value = _dword(rows[vertex]) if meaning in colours else _list(rows[vertex])
            cells.append(f"{names.column_name(meaning)}: {value}")
        yield f"- {{{', '.join(cells)}}}"


def _dword(four_bytes: Array) -> str:
    return f"0x{four_bytes[::-1].tobytes().hex().upper()}"


def _list(numbers: Array) -> str:
    return f"[{', '.join(map(shortest, numbers))}]"


def _matrix(matrix: calls.Matrix) -> str:
    rows = np.reshape(matrix, (4, 4))
    if (rows[:3] == np.eye(4)[:3]).all() and rows[3, 3] == 1:
        return f"{{translate: {_list(rows[3, :3])}}}"
    return f"[{', '.join(map(_list, rows))}]"
