"""A case as the C that a Direct3D programmer would write."""

from collections.abc import Iterator, Mapping

import numpy as np

from vblend.cases.case import Case
from vblend.d3d import calls, layout, names
from vblend.d3d.calls import Element, SetStreamSource, Step
from vblend.d3d.constants import DeclType, RenderState
from vblend.d3d.layout import Array
from vblend.d3d.numbers import shortest

_MOST_VERTICES, _MOST_CALLS = 16, 60
_TYPES = {"f": "float", "u": "BYTE"}
_CAPS = {"Tweening": "(caps.VertexProcessingCaps & D3DVTXPCAPS_TWEENING) != 0"}


def listing(case: Case, remarks: Mapping[int, list[str]]) -> str:
    """`remarks` follow the call at their place, as a comment."""
    lines = [f"/* On a new device, created with D3DCREATE_{case.device.upper()}_VERTEXPROCESSING. */"]
    layouts, first = case.buffers, max(0, len(case.calls) - _MOST_CALLS)
    if first:
        lines.append(f"/* The first {first:,} calls are only in the scene file. */")
    counts: dict[str, int] = {}
    for at, call in enumerate(case.calls[first:], first):
        lines += _statements(call, layouts, counts)
        if remark := remarks.get(at):
            lines.append("/* " + "\n * ".join(remark) + " */")
    return "\n".join(lines)


def _statements(
    call: Step, layouts: Mapping[SetStreamSource, tuple[Element, ...]], counts: dict[str, int]
) -> Iterator[str]:
    def new(stem: str) -> str:
        counts[stem] = counts.get(stem, 0) + 1
        return f"{stem}{counts[stem]}"

    def device(*arguments: object, method: str = type(call).__name__) -> str:
        return f"IDirect3DDevice9_{method}({', '.join(map(str, ('device', *arguments)))});"

    match call:
        case calls.SetTransform() | calls.MultiplyTransform():
            rows = ",  ".join(", ".join(map(_number, row)) for row in np.reshape(call.matrix, (4, 4)))
            yield f"D3DMATRIX {(name := new('matrix'))} = {{{{{{{rows}}}}}}};"
            yield device(names.transform_name(call.state), f"&{name}")
        case calls.SetRenderState():
            value = names.render_value_text(call.state, call.value)
            value = f"{call.value:#010x} /* {value} */" if call.state == RenderState.TWEENFACTOR else value
            yield device(names.name_of(names.RENDER_STATES, call.state), value)
        case calls.SetFVF():
            yield device(names.fvf_text(call.fvf))
        case calls.SetVertexDeclaration():
            yield f"D3DVERTEXELEMENT9 {(table := new('elements'))}[] = {{"
            yield from (f"    {{{names.element_text(element)}}}," for element in call.elements)
            yield "    D3DDECL_END()};"
            yield f"IDirect3DVertexDeclaration9 *{(name := new('declaration'))};"
            yield device(table, f"&{name}", method="CreateVertexDeclaration")
            yield device(name)
        case SetStreamSource():
            yield from _vertices(table := new("vertices"), call, layouts.get(call, ()))
            name, mapped = new("buffer"), new("mapped")
            yield f"IDirect3DVertexBuffer9 *{name}; void *{mapped};"
            yield device(
                f"sizeof {table}", 0, 0, "D3DPOOL_SYSTEMMEM", f"&{name}", "NULL", method="CreateVertexBuffer"
            )
            yield f"IDirect3DVertexBuffer9_Lock({name}, 0, 0, &{mapped}, 0);"
            yield f"memcpy({mapped}, {table}, sizeof {table});"
            yield f"IDirect3DVertexBuffer9_Unlock({name});"
            yield device(call.stream, name, call.offset, call.stride)
        case calls.SetSoftwareVertexProcessing():
            yield device(names.name_of(names.BOOLEANS, call.software))
        case calls.Draw():
            yield device("D3DPT_POINTLIST", call.start, call.count, method="DrawPrimitive")
        case calls.GetTransform():
            yield f"D3DMATRIX {(name := new('result'))};"
            yield device(names.transform_name(call.state), f"&{name}")
        case calls.GetRenderState():
            yield f"DWORD {(name := new('result'))};"
            yield device(names.name_of(names.RENDER_STATES, call.state), f"&{name}")
        case calls.GetVertexDeclaration():
            yield f"IDirect3DVertexDeclaration9 *{(name := new('result'))};"
            yield device(f"&{name}")
        case calls.GetDeviceCaps():
            yield "D3DCAPS9 caps;"
            yield device("&caps")
            yield f"DWORD {new('result')} = {_CAPS.get(call.cap, f'caps.{call.cap}')};"


def _vertices(name: str, source: SetStreamSource, elements: tuple[Element, ...]) -> Iterator[str]:
    columns = layout.unpack(source, elements)
    own = [element for element in elements if element.stream == source.stream]
    count = layout.capacity(source, elements)
    tight = tuple(own) == layout.packed(((layout.semantic(each), each.type) for each in own), source.stream)
    simple = tight and all(element.type <= DeclType.UBYTE4 for element in own)
    if len(source.data) > _MOST_VERTICES * max(source.stride, 16):
        yield f"static BYTE {name}[{len(source.data)}]; /* filled as in the scene file */"
    elif simple and columns and layout.pack(elements, columns, count, source.stream) == source:
        fields = (
            f"{_TYPES[rows.dtype.kind]} {names.column_name(key)}[{rows.shape[1]}];"
            for key, rows in columns.items()
        )
        yield f"struct {{ {' '.join(fields)} }} {name}[] = {{"
        yield from (
            f"    {{{', '.join(_braced(rows[at]) for rows in columns.values())}}}," for at in range(count)
        )
        yield "};"
    else:
        words = np.frombuffer(source.data + b"\0" * (-len(source.data) % 4), "<u4")
        yield f"DWORD {name}[] = {{"
        yield from (
            "    " + " ".join(f"{word:#010x}," for word in words[at : at + 8])
            for at in range(0, len(words), 8)
        )
        yield "};"


def _braced(numbers: Array) -> str:
    return "{" + ", ".join(map(_number, numbers)) + "}"


def _number(value: float) -> str:
    text = shortest(value)
    return text.replace("nan", "NAN").replace("inf", "INFINITY") + "f" * ("." in text or "e" in text)
