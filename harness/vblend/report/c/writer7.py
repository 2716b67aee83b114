"""Writes a case in the calls of Direct3D 7, where each draw names its FVF, its buffer and its indices."""

import math
from typing import assert_never

from vblend.cases.case import Case
from vblend.d3d import apis, calls, layout, names
from vblend.d3d.calls import SetFVF, SetStreamSource, Step
from vblend.d3d.constants import Format, Lock
from vblend.report.c.buffers import Use
from vblend.report.c.data import vertex_array
from vblend.report.c.writer import Writer

_LOCK_FLAGS: dict[int, str] = {
    Lock.DISCARD: " | DDLOCK_DISCARDCONTENTS",
    Lock.NOOVERWRITE: " | DDLOCK_NOOVERWRITE",
}


class Writer7(Writer):
    api = 7

    def __init__(self, case: Case, whole: bool) -> None:
        super().__init__(case, whole)
        self._fvf, self._stride, self._use = SetFVF(0), 0, Use()
        self._vertex_data = self._index_data = b""
        # The variables that hold those. Each is made for the first draw that needs it.
        self._vertex_buffer = self._index_array = ""

    @property
    def creation(self) -> str:
        return f"IID_IDirect3D{'TnLHal' if self._case.device == 'hardware' else 'HAL'}Device"

    def write(self, call: Step) -> None:
        if not apis.has_effect(7, call):
            return
        match call:
            case SetFVF():
                if call != self._fvf:
                    self._fvf, self._vertex_buffer = call, ""
            case SetStreamSource():
                self._vertex_data, self._stride, self._vertex_buffer = call.data, call.stride, ""
                self._use = next(self._uses)
            case calls.SetIndices():
                self._index_data, self._index_array = call.data, ""
                next(self._uses)  # indices stay in the caller's memory
            case calls.WriteIndices():
                self._index_data, self._index_array = _written(self._index_data, call), ""
            case calls.WriteVertices():
                self._vertex_data = _written(self._vertex_data, call)
                if self._vertex_buffer:
                    self._fill(call.data, call.offset, call.flags)
            case calls.SetSoftwareVertexProcessing():
                pass  # no device can switch, so this names the mode that it is in
            case _:
                super().write(call)

    def prepare(self, call: calls.AnyDraw) -> None:
        super().prepare(call)
        if not (self._vertex_buffer or isinstance(call, calls.UserDraw)):
            count = math.ceil(len(self._vertex_data) / self._stride)
            software = self._use.in_software or self._case.device != "hardware"
            caps = "D3DVBCAPS_SYSTEMMEMORY" if software else "D3DVBCAPS_WRITEONLY"
            self._vertex_buffer = self._new("buffer")
            self._create(self._vertex_buffer, caps, names.fvf_text(self._fvf.fvf), count)
            self._fill(self._vertex_data, 0, 0)
        if isinstance(call, calls.DrawIndexedPrimitive) and not self._index_array:
            self._index_array = self._indices(self._index_data, Format.INDEX16)

    def create_output(self, output: str, count: int) -> None:
        self._create(output, "D3DVBCAPS_SYSTEMMEMORY | D3DVBCAPS_DONOTCLIP", "D3DFVF_XYZRHW", count)

    def _process_vertices(self, call: calls.ProcessVertices, output: str) -> None:
        arguments = "D3DVOP_TRANSFORM", 0, call.count, self._vertex_buffer, call.start, "device"
        self._call("IDirect3DVertexBuffer7_ProcessVertices", output, *arguments, "D3DPV_DONOTCOPYDATA")

    def _get_cap(self, cap: calls.Cap) -> str:
        caps = self._declare("D3DDEVICEDESC7", "caps")
        self._device("GetCaps", f"&{caps}")
        return f"{caps}.w{cap}"

    def _draw(self, call: calls.PrimitiveDraw) -> None:
        primitive = names.name_of(names.PRIMITIVE_TYPES, call.type)
        if isinstance(call, calls.UserDraw):
            vertices = names.fvf_text(self._fvf.fvf), f"(void *){self._array(call.data)}"
        match call:
            case calls.DrawPrimitive():
                self._device("DrawPrimitiveVB", primitive, self._vertex_buffer, call.start, call.count, 0)
            case calls.DrawIndexedPrimitive():
                window = self._vertex_buffer, call.base, call.min_index + call.num_vertices
                indices = f"(WORD *){self._index_array} + {call.start_index}"
                self._device("DrawIndexedPrimitiveVB", primitive, *window, indices, call.count, 0)
            case calls.DrawPrimitiveUP():
                self._device("DrawPrimitive", primitive, *vertices, call.count, 0)
            case calls.DrawIndexedPrimitiveUP():
                reach = call.min_index + call.num_vertices
                indices = f"(WORD *){self._indices(call.index_data, call.format)}"
                self._device("DrawIndexedPrimitive", primitive, *vertices, reach, indices, call.count, 0)
            case _:
                assert_never(call)

    def _create(self, buffer: str, caps: str, fvf: str, count: int) -> None:
        description = self._new("description")
        self.add(f"D3DVERTEXBUFFERDESC {description} = {{sizeof {description}, {caps}, {fvf}, {count}}};")
        self.add(f"IDirect3DVertexBuffer7 *{buffer};")
        self._call("IDirect3D7_CreateVertexBuffer", "d3d", f"&{description}", f"&{buffer}", 0)

    def _array(self, data: bytes) -> str:
        """Of vertices in the current FVF."""
        name, elements = self._new("vertices"), layout.elements_of(self._fvf)
        source = SetStreamSource(0, data, 0, layout.extent(elements, 0))
        self.add(*vertex_array(name, source, elements, self._whole))
        return name

    def _fill(self, data: bytes, offset: int, flags: int) -> None:
        vertices, mapped = self._array(data), self._declare("void *", "mapped")
        lock = f"DDLOCK_WAIT | DDLOCK_WRITEONLY{_LOCK_FLAGS.get(flags, '')}"
        self._call("IDirect3DVertexBuffer7_Lock", self._vertex_buffer, lock, f"&{mapped}", "NULL")
        place = f"(BYTE *){mapped} + {offset}" if offset else mapped
        self.add(f"memcpy({place}, {vertices}, {len(data)});")
        self._call("IDirect3DVertexBuffer7_Unlock", self._vertex_buffer)


def _written(data: bytes, write: calls.WriteVertices | calls.WriteIndices) -> bytes:
    return data[: write.offset] + write.data + data[write.offset + len(write.data) :]
