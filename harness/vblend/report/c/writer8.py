"""Writes a case in the calls of Direct3D 8."""

from collections.abc import Iterator, Sequence
from itertools import groupby

from vblend.cases.case import Case
from vblend.d3d import apis, calls, layout, names
from vblend.d3d.calls import Element, SetFVF, SetStreamSource, SetVertexDeclaration, Step
from vblend.d3d.state import INDEX_BUFFER
from vblend.report.c.buffers import Use
from vblend.report.c.writer import Writer


class Writer8(Writer):
    api = 8
    _not_shared = ()
    _mapped = "BYTE"
    _layout: calls.Layout | None

    def __init__(self, case: Case, whole: bool) -> None:
        super().__init__(case, whole)
        self._forget_bindings()

    def write(self, call: Step) -> None:
        match call:
            case SetFVF() | SetVertexDeclaration():
                self._layout = call
                self._bind_layout()
            case calls.SetVertexShader():
                self._shader = call.shader
                self._bind_layout()
            case calls.SetSoftwareVertexProcessing():
                self._switch(call.software)
            case calls.Reset():
                self._forget_bindings()
                self._reset()
            case _:
                super().write(call)

    def _process_vertices(self, call: calls.ProcessVertices, output: str) -> None:
        flags = "1 /* D3DPV_DONOTCOPYDATA */"  # MinGW's d3d8.h lacks the name
        self._device("ProcessVertices", call.start, 0, call.count, output, flags)

    def _forget_bindings(self) -> None:
        self._layout = None
        self._shader = self._software = False
        self._bindings: dict[int, str] = {}  # the statement that bound each stream, and INDEX_BUFFER

    def _bind_layout(self) -> None:
        """One state holds both the layout and the shader."""
        if isinstance(self._layout, SetFVF):
            self._device("SetVertexShader", names.fvf_text(self._layout.fvf))
        elif self._layout:
            tokens, handle = self._new("declaration"), self._new("shader")
            rows = (f"    {token}," for token in _tokens(self._layout.elements))
            self.add(f"DWORD {handle}, {tokens}[] = {{", *rows, "    D3DVSD_END()};")
            code = "pass_through_code" if self._shader else "NULL"
            usage = "D3DUSAGE_SOFTWAREPROCESSING" if self._software else 0
            self._device("CreateVertexShader", tokens, code, f"&{handle}", usage)
            self._device("SetVertexShader", handle)

    def _switch(self, software: bool) -> None:
        """It unbinds the layout and the buffers, so they are bound again."""
        if self._case.device == "mixed":
            self._software = software
            value = names.name_of(names.BOOLEANS, software)
            self._device("SetRenderState", "D3DRS_SOFTWAREVERTEXPROCESSING", value)
            self._bind_layout()
            in_order = sorted(self._bindings, key=lambda stream: (stream == INDEX_BUFFER, stream))
            self.add(*(self._bindings[stream] for stream in in_order))

    def _bind_stream(self, source: SetStreamSource, buffer: str) -> None:
        self._device("SetStreamSource", source.stream, buffer, source.stride)
        self._bindings[source.stream] = self.lines[-1]

    def _bind_indices(self, buffer: str, use: Use) -> None:
        self._device("SetIndices", buffer, use.base or 0)
        self._bindings[INDEX_BUFFER] = self.lines[-1]

    def _get_stream(self, stream: int, bound: str) -> None:
        stride = self._new("stride")
        self.add(f"IDirect3DVertexBuffer8 *{bound}; UINT {stride};")
        self._device("GetStreamSource", stream, f"&{bound}", f"&{stride}")

    def _get_indices(self, bound: str) -> None:
        base = self._new("base")
        self.add(f"IDirect3DIndexBuffer8 *{bound}; UINT {base};")
        self._device("GetIndices", f"&{bound}", f"&{base}")

    def _draw(self, call: calls.PrimitiveDraw) -> None:
        if isinstance(call, calls.UserDraw):
            self._bindings.pop(0, None)
        if isinstance(call, calls.DrawIndexedPrimitiveUP):
            self._bindings.pop(INDEX_BUFFER, None)
        if not isinstance(call, calls.DrawIndexedPrimitive):
            super()._draw(call)
            return
        primitive = names.name_of(names.PRIMITIVE_TYPES, call.type)
        arguments = primitive, call.min_index, call.num_vertices, call.start_index, call.primitives
        bound_base = next(self._bound_bases)
        if call.base == bound_base:
            self._device("DrawIndexedPrimitive", *arguments)
            return
        # The base vertex goes with the indices. It is put back, since a state block may capture it.
        bound = self._new("bound")
        self._get_indices(bound)
        self._device("SetIndices", bound, call.base)
        self._device("DrawIndexedPrimitive", *arguments)
        self._device("SetIndices", bound, bound_base)
        self._release(bound)


def _tokens(elements: Sequence[Element]) -> Iterator[str]:
    used = sorted(element for element in elements if layout.semantic(element) in apis.REGISTERS)
    for stream, of_stream in groupby(used, lambda element: element.stream):
        yield f"D3DVSD_STREAM({stream})"
        for element in of_stream:
            kind = apis.spelled(8, names.name_of(names.TYPES, element.type))
            yield f"D3DVSD_REG(D3DVSDE_{apis.REGISTERS[layout.semantic(element)]}, {kind})"
