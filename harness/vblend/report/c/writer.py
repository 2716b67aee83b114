"""Writes a case in the calls of Direct3D 9. The writers for the older versions replace what differs."""

from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from typing import assert_never

import numpy as np
from msgspec.structs import asdict

from vblend.cases.case import Case
from vblend.d3d import apis, calls, names
from vblend.d3d.calls import SetStreamSource, Step
from vblend.d3d.constants import BufferUsage, Format, Pool, Primitive, RenderState
from vblend.d3d.parameters import argument_texts
from vblend.report.c.buffers import Use, uses_of
from vblend.report.c.data import index_array, number, vertex_array

_STAGES: dict[type, str] = {
    calls.DrawLit: "Under directional lights, whose colour gives the normal",
    calls.DrawFogged: "Under linear vertex fog, which gives z",
    calls.DrawClipped: "Under a user clip plane, which gives the position in world space",
}


class Writer:
    """Adds the statements of a case's calls to `lines`. A method that declares a variable returns its name.

    For a `whole` program it writes every byte of a buffer, and checks the HRESULT of every call.
    """

    api: apis.Api = 9
    _not_shared: tuple[str, ...] = ("NULL",)  # the last argument of a call that creates a buffer
    _mapped = "void"  # what a lock points to

    def __init__(self, case: Case, whole: bool) -> None:
        self.lines: list[str] = []
        self.result = ""  # the variable that holds the answer to the last query
        self._case, self._whole = case, whole
        self._counts: Counter[str] = Counter()
        self._in_scene = False
        self._owned: list[str] = []  # buffers and blocks, which must be released before a Reset
        self._blocks: dict[int, str] = {}
        self._strides: dict[int, int] = {}  # by stream
        self._index_format = int(Format.INDEX16)
        uses = uses_of(case)
        self._uses, self._bound_bases = iter(uses.made), iter(uses.bound_bases)
        self._states_at_processing = (
            state for state in case.states if isinstance(state.call, calls.ProcessVertices)
        )

    @property
    def creation(self) -> str:
        """What the device is created with."""
        return f"D3DCREATE_{self._case.device.upper()}_VERTEXPROCESSING"

    def write(self, call: Step) -> None:
        method = type(call).__name__
        match call:
            case calls.SetTransform() | calls.MultiplyTransform():
                rows = ",  ".join(", ".join(map(number, row)) for row in np.reshape(call.matrix, (4, 4)))
                matrix = self._new("matrix")
                braces = 1 if self.api == 7 else 3
                self.add(f"D3DMATRIX {matrix} = {'{' * braces}{rows}{'}' * braces};")
                self._device(method, names.transform_name(call.state), f"&{matrix}")
            case calls.SetRenderState():
                value = names.render_value_text(call.state, call.value)
                if call.state == RenderState.TWEENFACTOR:
                    value = f"{call.value:#010x} /* {value} */"
                self._device(method, names.name_of(names.RENDER_STATES, call.state), value)
            case calls.SetVertexDeclaration():
                elements = self._new("elements")
                rows_of_elements = (f"    {{{names.element_text(element)}}}," for element in call.elements)
                self.add(f"D3DVERTEXELEMENT9 {elements}[] = {{", *rows_of_elements, "    D3DDECL_END()};")
                declaration = self._declare("IDirect3DVertexDeclaration9 *", "declaration")
                self._device("CreateVertexDeclaration", elements, f"&{declaration}")
                self._device(method, declaration)
            case SetStreamSource():
                self._strides[call.stream] = call.stride
                buffer = self._filled_buffer("Vertex", self._vertices(call), "0", next(self._uses))
                self._bind_stream(call, buffer)
            case calls.SetIndices():
                self._index_format = call.format
                indices, use = self._indices(call.data, call.format), next(self._uses)
                self._bind_indices(self._filled_buffer("Index", indices, _format_name(call.format), use), use)
            case calls.SetSoftwareVertexProcessing() if self._case.device != "mixed":
                # No page says that a device which cannot switch accepts even the mode that it is in.
                if call.software != (self._case.device == "software"):
                    self._device(method, *argument_texts(call))
            case calls.SetVertexShader():
                self._device(method, "create_pass_through_shader(device)" if call.shader else "NULL")
            case calls.SetFVF() | calls.ValueSetter():
                self._device(method, *argument_texts(call))
            case calls.WriteVertices():
                source = SetStreamSource(call.stream, call.data, 0, self._strides.get(call.stream, 0))
                self._write_buffer("Vertex", self._vertices(source), call)
            case calls.WriteIndices():
                self._write_buffer("Index", self._indices(call.data, self._index_format), call)
            case calls.BeginStateBlock():
                self._device(method)
            case calls.EndStateBlock():
                self._device(method, f"&{self._new_block(call.block)}")
            case calls.CreateStateBlock():
                kind = names.name_of(names.ENUMS["D3DSTATEBLOCKTYPE"], call.type)
                self._device(method, kind, f"&{self._new_block(call.block)}")
            case calls.Capture() | calls.Apply():
                self._use_block(method, self._blocks.get(call.block, "0"))
            case calls.Reset():
                self._reset()
            case calls.ProcessVertices():
                self.prepare(call)
                output = self._new("output")
                self.create_output(output, call.count)
                self.process_vertices(call, output)
            case calls.Drawing():
                self.prepare(call)
                if type(call) in _STAGES:
                    self.add(f"/* {_STAGES[type(call)]}: */")
                self._draw(_as_primitives(call))
            case calls.Query():
                self.result = self._new("result")
                self._query(call, self.result)
            case _:
                assert_never(call)

    def add(self, *lines: str) -> None:
        self.lines += lines

    @contextmanager
    def loop(self, head: str) -> Iterator[None]:
        """What is written meanwhile becomes the body."""
        start = len(self.lines)
        yield
        self.lines[start:] = [f"{head} {{", *(f"    {line}" for line in self.lines[start:]), "}"]

    def _new(self, stem: str) -> str:
        self._counts[stem] += 1
        return f"{stem}{self._counts[stem]}"

    def _declare(self, c_type: str, stem: str) -> str:
        name = self._new(stem)
        self.add(f"{c_type}{name};" if c_type.endswith("*") else f"{c_type} {name};")
        return name

    def _call(self, function: str, *arguments: object) -> None:
        call = f"{function}({apis.spelled(self.api, ', '.join(map(str, arguments)))})"
        self.add(f"CHECK({call});" if self._whole else f"{call};")

    def _device(self, method: str, *arguments: object) -> None:
        self._call(f"IDirect3DDevice{self.api}_{method}", "device", *arguments)

    def _query(self, call: Step, result: str) -> None:
        assert isinstance(call, calls.Query)
        method = type(call).__name__
        match call:
            case calls.GetTransform():
                self.add(f"D3DMATRIX {result};")
                self._device(method, names.transform_name(call.state), f"&{result}")
            case calls.GetRenderState():
                self.add(f"DWORD {result};")
                self._device(method, names.name_of(names.RENDER_STATES, call.state), f"&{result}")
            case calls.GetVertexDeclaration():
                self.add(f"IDirect3DVertexDeclaration9 *{result};")
                self._device(method, f"&{result}")
            case calls.GetFVF():
                self.add(f"DWORD {result};")
                self._device("GetFVF" if self.api == 9 else "GetVertexShader", f"&{result}")
            case calls.GetStreamSource() | calls.GetIndices():
                self.add(f"BOOL {result} = {self._bound_buffer(call)} != NULL;")
            case calls.GetAdapterCaps():
                self.add(f"/* IDirect3D{self.api}_GetDeviceCaps, for {call.cap} */")
            case calls.GetDeviceCaps():
                self.add(f"DWORD {result} = {self._get_cap(call.cap)};")
            case _:
                assert_never(call)

    def _get_cap(self, cap: calls.Cap) -> str:
        """Returns an expression."""
        caps = self._declare(f"D3DCAPS{self.api}", "caps")
        self._device("GetDeviceCaps", f"&{caps}")
        if cap == "Tweening":
            return f"({caps}.VertexProcessingCaps & D3DVTXPCAPS_TWEENING) != 0"
        return f"{caps}.{cap}"

    # Draws

    def prepare(self, call: calls.AnyDraw) -> None:
        """What a draw needs once, however often it is then repeated."""
        if not self._in_scene:
            self._in_scene = True
            self._device("BeginScene")

    def end_scene(self) -> None:
        if self._in_scene:
            self._in_scene = False
            self._device("EndScene")

    def create_output(self, output: str, count: int) -> None:
        """A buffer for ProcessVertices to write."""
        usage = "D3DUSAGE_DONOTCLIP"
        if self._case.device == "mixed":
            usage += " | D3DUSAGE_SOFTWAREPROCESSING"
        self._create_buffer("Vertex", output, f"{count} * 16", usage, "D3DFVF_XYZRHW", "D3DPOOL_SYSTEMMEM")

    def process_vertices(self, call: calls.ProcessVertices, output: str) -> None:
        """Write a ProcessVertices call, with lighting turned off around it.

        With lighting on, the call would fail, since the output has no room for a colour.
        """
        state = next(self._states_at_processing)
        self._device("SetRenderState", "D3DRS_LIGHTING", "FALSE")
        self._process_vertices(call, output)
        if state.render[RenderState.LIGHTING] and state is not self._case.states[-1]:
            self._device("SetRenderState", "D3DRS_LIGHTING", "TRUE")

    def _process_vertices(self, call: calls.ProcessVertices, output: str) -> None:
        self._device("ProcessVertices", call.start, 0, call.count, output, "NULL", "D3DPV_DONOTCOPYDATA")

    def _draw(self, call: calls.PrimitiveDraw) -> None:
        arguments = asdict(call) | {"type": names.name_of(names.PRIMITIVE_TYPES, call.type)}
        if isinstance(call, calls.DrawIndexedPrimitiveUP):
            arguments["index_data"] = self._indices(call.index_data, call.format)
            arguments["format"] = _format_name(call.format)
        if isinstance(call, calls.UserDraw):
            arguments["data"] = self._vertices(SetStreamSource(0, call.data, 0, call.stride))
        self._device(type(call).__name__, *arguments.values())

    # Buffers

    def _vertices(self, source: SetStreamSource) -> str:
        name = self._new("vertices")
        self.add(*vertex_array(name, source, self._case.layout_of(source), self._whole))
        return name

    def _indices(self, data: bytes, index_format: int) -> str:
        name = self._new("indices")
        self.add(*index_array(name, data, index_format, self._whole))
        return name

    def _bind_stream(self, source: SetStreamSource, buffer: str) -> None:
        self._device("SetStreamSource", source.stream, buffer, source.offset, source.stride)

    def _bind_indices(self, buffer: str, use: Use) -> None:
        self._device("SetIndices", buffer)

    def _filled_buffer(self, kind: str, array: str, fvf_or_format: str, use: Use) -> str:
        buffer, (usage, pool) = self._new("buffer"), self._usage_and_pool(use)
        self._owned.append(buffer)
        self._create_buffer(kind, buffer, f"sizeof {array}", usage, fvf_or_format, pool)
        self._copy(kind, buffer, array, 0, f"sizeof {array}", "0")
        return buffer

    def _create_buffer(self, kind: str, buffer: str, *arguments: str) -> None:
        self.add(f"IDirect3D{kind}Buffer{self.api} *{buffer};")
        self._device(f"Create{kind}Buffer", *arguments, f"&{buffer}", *self._not_shared)

    def _write_buffer(self, kind: str, array: str, call: calls.WriteVertices | calls.WriteIndices) -> None:
        flags = names.name_of(names.ENUMS["D3DLOCK"], call.flags)
        self._copy(kind, self._bound_buffer(call), array, call.offset, len(call.data), flags)

    def _bound_buffer(self, call: Step) -> str:
        """Of the call's stream or, if it has none, the index buffer."""
        bound = self._new("bound")
        self._owned.append(bound)
        if isinstance(call, calls.WriteVertices | calls.GetStreamSource):
            self._get_stream(call.stream, bound)
        else:
            self._get_indices(bound)
        return bound

    def _get_stream(self, stream: int, bound: str) -> None:
        offset, stride = self._new("offset"), self._new("stride")
        self.add(f"IDirect3DVertexBuffer9 *{bound}; UINT {offset}, {stride};")
        self._device("GetStreamSource", stream, f"&{bound}", f"&{offset}", f"&{stride}")

    def _get_indices(self, bound: str) -> None:
        self.add(f"IDirect3DIndexBuffer9 *{bound};")
        self._device("GetIndices", f"&{bound}")

    def _copy(self, kind: str, buffer: str, array: str, offset: int, size: int | str, flags: str) -> None:
        mapped = self._declare(f"{self._mapped} *", "mapped")
        self._call(f"IDirect3D{kind}Buffer{self.api}_Lock", buffer, offset, size, f"&{mapped}", flags)
        self.add(f"memcpy({mapped}, {array}, {size});")
        self._call(f"IDirect3D{kind}Buffer{self.api}_Unlock", buffer)

    def _usage_and_pool(self, use: Use) -> tuple[str, str]:
        """Return those that the case gives, or else those that the backend would choose.

        Software processing needs system memory and, on a mixed device, a buffer marked for it.
        """
        usage, pool = use.usage, use.pool
        if usage is None or pool is None:
            writes = calls.WriteVertices | calls.WriteIndices
            is_dynamic = any(isinstance(call, writes) and call.flags for call in self._case.calls)
            usage = BufferUsage.WRITEONLY | (BufferUsage.DYNAMIC if is_dynamic else 0)
            pool = Pool.SYSTEMMEM if use.in_software or self._case.device != "hardware" else Pool.DEFAULT
        flags = names.flags_text(names.ENUMS["D3DUSAGE"], usage)
        if self._case.device == "mixed" and use.in_software:
            flags = f"{flags} | D3DUSAGE_SOFTWAREPROCESSING".removeprefix("0 | ")
        return flags, names.name_of(names.ENUMS["D3DPOOL"], pool)

    # State blocks and Reset. Before Direct3D 9, a block is a token that the device's own methods take.

    def _new_block(self, key: int) -> str:
        self._blocks[key] = self._declare("IDirect3DStateBlock9 *" if self.api == 9 else "DWORD", "block")
        self._owned.append(self._blocks[key])
        return self._blocks[key]

    def _use_block(self, method: str, block: str) -> None:
        if self.api == 9:
            self._call(f"IDirect3DStateBlock9_{method}", block)
        else:
            self._device(f"{method}StateBlock", block)

    def _reset(self) -> None:
        self.end_scene()
        for name in self._owned:
            self._release(name)
        self._owned = []
        self._device("Reset", "&present")

    def _release(self, name: str) -> None:
        if self.api < 9 and name.startswith("block"):
            self._use_block("Delete", name)
        else:
            self.add(f"if ({name}) {name}->lpVtbl->Release({name});")


def _as_primitives(call: calls.AnyDraw) -> calls.PrimitiveDraw:
    """A draw that is not one of Direct3D's own calls is made as a DrawPrimitive of points."""
    if isinstance(call, calls.PrimitiveDraw):
        return call
    return calls.DrawPrimitive(Primitive.POINTLIST, call.start, call.count)


def _format_name(index_format: int) -> str:
    return names.name_of(names.ENUMS["D3DFORMAT"], index_format)
