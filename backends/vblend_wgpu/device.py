"""The calls of a Direct3D device, made on its state and on the shader."""

from typing import assert_never

import numpy as np

import vblend
from vblend import Call, Result
from vblend_wgpu.blender import Blender
from vblend_wgpu.draws import Draw, Stage
from vblend_wgpu.fvf import declaration_of
from vblend_wgpu.state import INDICES, LAYOUT, SHADER, Buffer, Indices, Layout, Matrix, State, Stream

# What it takes beyond the basic calls.
CALLS = (
    "SetIndices", "DrawPrimitive", "DrawIndexedPrimitive", "DrawPrimitiveUP", "DrawIndexedPrimitiveUP",
    "WriteVertices", "WriteIndices", "BeginStateBlock", "EndStateBlock", "CreateStateBlock", "Capture",
    "Apply", "Reset", "SetVertexShader", "DrawLit", "DrawFogged", "DrawClipped", "ProcessVertices",
    "GetFVF", "GetStreamSource", "GetIndices",
)  # fmt: skip
_STREAM_0 = "stream", 0


class Device:
    def __init__(self, blender: Blender) -> None:
        self._blender = blender
        self._state = State()

    def apply(self, call: Call) -> Result | None:
        if isinstance(call, vblend.AnyDraw):
            return self._draw(call)
        state = self._state
        match call:
            case vblend.SetTransform():
                state.set(("transform", call.state), _matrix(call.matrix))
            case vblend.MultiplyTransform():  # which is never recorded
                state.values["transform", call.state] = _matrix(call.matrix) @ state.transform(call.state)
            case vblend.SetRenderState():
                state.set(("render", call.state), call.value)
            case vblend.SetFVF():
                if call.fvf:
                    state.set(LAYOUT, Layout(fvf=call.fvf))
            case vblend.SetVertexDeclaration():
                state.set(LAYOUT, Layout(elements=call.elements))
            case vblend.SetStreamSource():
                state.set(("stream", call.stream), Stream(Buffer(call.data), call.offset, call.stride))
            case vblend.SetIndices():
                state.set(INDICES, Indices(Buffer(call.data), call.format))
            case vblend.SetVertexShader():
                state.set(SHADER, call.shader)
            case vblend.SetSoftwareVertexProcessing():
                pass  # every kind of device has the full palette
            case vblend.WriteVertices():
                state.values["stream", call.stream].buffer.write(call.offset, call.data)
            case vblend.WriteIndices():
                state.values[INDICES].buffer.write(call.offset, call.data)
            case vblend.BeginStateBlock():
                state.begin_block()
            case vblend.EndStateBlock():
                state.end_block(call.block)
            case vblend.CreateStateBlock():
                state.create_block(call.block, call.type)
            case vblend.Capture():
                state.capture(call.block)
            case vblend.Apply():
                state.apply_block(call.block)
            case vblend.Reset():
                self._state = State()
            case vblend.GetTransform():
                return vblend.MatrixResult(tuple(state.transform(call.state).ravel().tolist()))
            case vblend.GetRenderState():
                return vblend.ValueResult(state.render_state(call.state))
            case vblend.GetVertexDeclaration():
                return vblend.ElementsResult(state.layout.elements or declaration_of(state.layout.fvf))
            case vblend.GetFVF():
                return vblend.ValueResult(state.layout.fvf)
            case vblend.GetStreamSource():
                return vblend.ValueResult(int(("stream", call.stream) in state.values))
            case vblend.GetIndices():
                return vblend.ValueResult(int(INDICES in state.values))
            case _:
                assert_never(call)
        return None

    def _draw(self, call: vblend.AnyDraw) -> vblend.DrawResult:
        values, draw = self._state.values, Draw(self._blender, self._state)
        match call:
            case vblend.Draw() | vblend.DrawPrimitive():
                return draw.in_order(call.start, call.count)
            case vblend.DrawIndexedPrimitive():
                return draw.indexed(call, call.base, call.start_index)
            case vblend.DrawPrimitiveUP():
                values[_STREAM_0] = Stream(Buffer(call.data), 0, call.stride)
                result = draw.in_order(0, call.count)
                del values[_STREAM_0]
                return result
            case vblend.DrawIndexedPrimitiveUP():
                values[_STREAM_0] = Stream(Buffer(call.data), 0, call.stride)
                values[INDICES] = Indices(Buffer(call.index_data), call.format)
                result = draw.indexed(call, 0, 0)
                del values[_STREAM_0], values[INDICES]
                return result
            case vblend.DrawLit() | vblend.DrawFogged() | vblend.DrawClipped() | vblend.ProcessVertices():
                return draw.through(Stage[type(call).__name__], call.reach, call.start, call.count)
            case _:
                assert_never(call)


def _matrix(numbers: tuple[float, ...]) -> Matrix:
    return np.array(numbers, "<f4").reshape(4, 4)
