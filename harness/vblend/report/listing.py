"""A case as the C that a Direct3D programmer would write."""

from collections import Counter
from collections.abc import Iterator, Sequence

import numpy as np

from vblend.cases.case import Case
from vblend.d3d import calls, layout, names
from vblend.d3d.calls import SetStreamSource, Step
from vblend.d3d.constants import DeclType, RenderState
from vblend.d3d.layout import Array
from vblend.d3d.numbers import shortest

_MAX_CALLS = 60  # in a listing
_MAX_VERTICES = 16  # that are written out as structs, or at all in a listing
_WORDS_IN_A_LINE = 8
_C_TYPES = {"f": "float", "u": "BYTE"}  # by numpy's kind
_CAPS = {"Tweening": "(caps.VertexProcessingCaps & D3DVTXPCAPS_TWEENING) != 0"}


def listing(case: Case, remark: Sequence[str] = ()) -> str:
    """Short enough for a bug report. `remark` follows the last call, as a comment."""
    lines = [f"/* On a new device, created with D3DCREATE_{case.device.upper()}_VERTEXPROCESSING. */"]
    left_out = max(0, len(case.calls) - _MAX_CALLS)
    if left_out:
        lines.append(f"/* The first {left_out:,} calls are only in the whole program. */")
    writer = Writer(case, whole=False)
    for call in case.calls[left_out:]:
        lines += writer.statements(call)
    if remark:
        lines.append(comment(remark))
    return "\n".join(lines)


def comment(lines: Sequence[str]) -> str:
    """Nothing in the text can end the comment, or join its lines."""
    text = "\n".join(lines).replace("\\", "/").replace("??", "? ?").replace("*/", "* /").replace("/*", "/ *")
    return "/* " + text.replace("\n", "\n * ").replace(" * \n", " *\n") + " */"


class Writer:
    """Writes the statements of a case's calls, and numbers their variables.

    For a `whole` program it writes every byte of a buffer, and checks the HRESULT of every call.
    """

    def __init__(self, case: Case, whole: bool) -> None:
        self._case, self._whole = case, whole
        self._counts: Counter[str] = Counter()
        self._in_scene = False

    def statements(self, call: Step) -> Iterator[str]:
        method = type(call).__name__
        match call:
            case calls.SetTransform() | calls.MultiplyTransform():
                rows = ",  ".join(", ".join(map(_number, row)) for row in np.reshape(call.matrix, (4, 4)))
                matrix = self._new("matrix")
                yield f"D3DMATRIX {matrix} = {{{{{{{rows}}}}}}};"
                yield self.device(method, names.transform_name(call.state), f"&{matrix}")
            case calls.SetRenderState():
                value = names.render_value_text(call.state, call.value)
                if call.state == RenderState.TWEENFACTOR:
                    value = f"{call.value:#010x} /* {value} */"
                yield self.device(method, names.name_of(names.RENDER_STATES, call.state), value)
            case calls.SetFVF():
                yield self.device(method, names.fvf_text(call.fvf))
            case calls.SetVertexDeclaration():
                elements, declaration = self._new("elements"), self._new("declaration")
                yield f"D3DVERTEXELEMENT9 {elements}[] = {{"
                yield from (f"    {{{names.element_text(element)}}}," for element in call.elements)
                yield "    D3DDECL_END()};"
                yield f"IDirect3DVertexDeclaration9 *{declaration};"
                yield self.device("CreateVertexDeclaration", elements, f"&{declaration}")
                yield self.device(method, declaration)
            case SetStreamSource():
                yield from self._stream_source(call)
            case calls.SetSoftwareVertexProcessing():
                yield self.device(method, names.name_of(names.BOOLEANS, call.software))
            case calls.Draw():
                if not self._in_scene:
                    self._in_scene = True
                    yield self.device("BeginScene")
                yield self.device("DrawPrimitive", "D3DPT_POINTLIST", call.start, call.count)
            case _:
                yield from self._query(call)

    def device(self, method: str, *arguments: object) -> str:
        return self._call(f"IDirect3DDevice9_{method}", "device", *arguments)

    def latest(self, stem: str) -> str:
        """The name of the last variable with this stem."""
        return f"{stem}{self._counts[stem]}"

    def _new(self, stem: str) -> str:
        self._counts[stem] += 1
        return self.latest(stem)

    def _call(self, function: str, *arguments: object) -> str:
        call = f"{function}({', '.join(map(str, arguments))})"
        return f"CHECK({call});" if self._whole else f"{call};"

    def _query(self, call: Step) -> Iterator[str]:
        method, result = type(call).__name__, self._new("result")
        match call:
            case calls.GetTransform():
                yield f"D3DMATRIX {result};"
                yield self.device(method, names.transform_name(call.state), f"&{result}")
            case calls.GetRenderState():
                yield f"DWORD {result};"
                yield self.device(method, names.name_of(names.RENDER_STATES, call.state), f"&{result}")
            case calls.GetVertexDeclaration():
                yield f"IDirect3DVertexDeclaration9 *{result};"
                yield self.device(method, f"&{result}")
            case calls.GetDeviceCaps():
                caps = self._new("caps")
                yield f"D3DCAPS9 {caps};"
                yield self.device(method, f"&{caps}")
                yield f"DWORD {result} = {_CAPS.get(call.cap, f'caps.{call.cap}').replace('caps', caps)};"

    def _stream_source(self, source: SetStreamSource) -> Iterator[str]:
        vertices, buffer, mapped = self._new("vertices"), self._new("buffer"), self._new("mapped")
        usage, pool = self._usage_and_pool(source)
        yield from self._vertices(vertices, source)
        yield f"IDirect3DVertexBuffer9 *{buffer}; void *{mapped};"
        yield self.device("CreateVertexBuffer", f"sizeof {vertices}", usage, 0, pool, f"&{buffer}", "NULL")
        yield self._call("IDirect3DVertexBuffer9_Lock", buffer, 0, 0, f"&{mapped}", 0)
        yield f"memcpy({mapped}, {vertices}, sizeof {vertices});"
        yield self._call("IDirect3DVertexBuffer9_Unlock", buffer)
        yield self.device("SetStreamSource", source.stream, buffer, source.offset, source.stride)

    def _usage_and_pool(self, source: SetStreamSource) -> tuple[str, str]:
        """Software processing needs system memory and, on a mixed device, a buffer marked for it."""
        if self._case.device == "hardware":
            return "D3DUSAGE_WRITEONLY", "D3DPOOL_DEFAULT"
        states = (draw.state for draw in self._case.draws.values())
        in_software = any(state.software and source in state.streams.values() for state in states)
        if self._case.device == "mixed" and in_software:
            return "D3DUSAGE_WRITEONLY | D3DUSAGE_SOFTWAREPROCESSING", "D3DPOOL_SYSTEMMEM"
        return "D3DUSAGE_WRITEONLY", "D3DPOOL_SYSTEMMEM"

    def _vertices(self, name: str, source: SetStreamSource) -> Iterator[str]:
        is_small = len(source.data) <= _MAX_VERTICES * max(source.stride, 16)
        columns = self._as_structs(source) if is_small else {}
        if columns:
            fields = (
                f"{_C_TYPES[rows.dtype.kind]} {field}[{rows.shape[1]}];" for field, rows in columns.items()
            )
            yield f"struct {{ {' '.join(fields)} }} {name}[] = {{"
            for vertex in zip(*columns.values(), strict=True):
                yield f"    {{{', '.join(map(_braced, vertex))}}},"
            yield "};"
        elif is_small or self._whole:
            yield from _words(name, source.data)
        else:
            yield f"static BYTE {name}[{len(source.data)}]; /* filled as in the whole program */"

    def _as_structs(self, source: SetStreamSource) -> dict[str, Array]:
        """The fields of a buffer, if an array of plain structs has its very bytes."""
        elements = [
            element for element in self._case.buffers.get(source, ()) if element.stream == source.stream
        ]
        fields = [(layout.semantic(element), element.type) for element in elements]
        is_packed = tuple(elements) == layout.packed(fields, source.stream)
        if not (
            elements and is_packed and source.stride and all(kind <= DeclType.UBYTE4 for _, kind in fields)
        ):
            return {}
        columns = layout.unpack(source, elements)
        if layout.pack(elements, columns, layout.capacity(source, elements), source.stream) != source:
            return {}
        return {names.column_name(meaning): rows for meaning, rows in columns.items()}


def _words(name: str, data: bytes) -> Iterator[str]:
    """A line that is all zeros is left to C, which keeps a large buffer short."""
    words = np.frombuffer(data + bytes(-len(data) % 4), "<u4")
    yield f"static const DWORD {name}[{max(len(words), 1)}] = {{"
    for first in range(0, len(words), _WORDS_IN_A_LINE):
        line = words[first : first + _WORDS_IN_A_LINE]
        if line.any() or not first:
            yield f"    [{first}] = " + " ".join(f"{word:#010x}," for word in line)
    yield "};"


def _braced(numbers: Array) -> str:
    return "{" + ", ".join(map(_number, numbers)) + "}"


def _number(value: float) -> str:
    text = shortest(value)
    if "." in text or "e" in text:
        return f"{text}f"
    return text.replace("nan", "NAN").replace("inf", "INFINITY")
