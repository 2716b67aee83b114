"""What the calls of a trace do to the devices of the traced program."""

from collections.abc import Callable
from dataclasses import replace
from functools import reduce
from typing import Any, get_args

import numpy as np

from vblend.d3d import calls, layout, pieces
from vblend.d3d.calls import DeviceKind, Element, PrimitiveDraw
from vblend.d3d.constants import (
    BYTE_MAX,
    DWORD_MAX,
    MAX_ELEMENTS,
    MAX_STREAMS,
    PALETTE_SIZE,
    WORD_MAX,
    Format,
    StateBlock,
    Transform,
)
from vblend.d3d.device import Binding, Device
from vblend.d3d.numbers import as_matrix
from vblend.d3d.parameters import parameters_of
from vblend.d3d.pieces import Group, Key
from vblend.d3d.state import State
from vblend.inputs.limits import MAX_DEVICES, MAX_OBJECTS
from vblend.inputs.traces import d3d8
from vblend.inputs.traces.container import Damaged
from vblend.inputs.traces.events import Call
from vblend.inputs.traces.memory import Memory

SOFTWARE_PROCESSING = 153  # a render state of Direct3D 8
_CREATE_SOFTWARE, _CREATE_MIXED = 0x20, 0x80
# Slots past the palette are followed too, so that setting one is reported.
_TRANSFORMS = {
    state: Key(Group.TRANSFORM, state)
    for state in (int(Transform.VIEW), *range(Transform.WORLD, Transform.WORLD + 2 * PALETTE_SIZE))
}
_MAX_FACTORS = 16  # of a matrix; a longer product is multiplied out
_END_STREAM = 0xFF
_DRAWS: dict[str, type[PrimitiveDraw]] = {kind.__name__: kind for kind in get_args(PrimitiveDraw)}


class TracedDevice(Device):
    def __init__(self, kind: DeviceKind, api: str) -> None:
        super().__init__(kind)
        self.api = api  # 8, 9 or 9Ex
        self.handles: dict[int, calls.SetVertexDeclaration | None] = {}  # of Direct3D 8; None for a shader

    def state(self, call: calls.Step, index: int) -> State:
        """Direct3D 8 switches to software with a render state, which becomes the switch of Direct3D 9."""
        state = super().state(call, index)
        if self.api != "8":
            return state
        render = dict(state.render)
        switched = bool(render.pop(SOFTWARE_PROCESSING, 0))
        return replace(state, render=render, software=switched if self.kind == "mixed" else state.software)


class Program:
    """Each method takes a call's arguments. One of a wrong type raises TypeError or the like.

    `& DWORD_MAX` both makes a number unsigned and refuses what is no number.
    """

    def __init__(self) -> None:
        self.memory = Memory()
        self.devices: dict[int, TracedDevice] = {}
        self.apis: set[str] = set()
        self._declarations: dict[int, calls.SetVertexDeclaration] = {}
        self._blocks: dict[int, int] = {}  # the address of the device, by that of a block

    def device(self, this: int) -> TracedDevice:
        if this not in self.devices:
            raise Damaged("a device is used that was never created; was the trace trimmed?")
        return self.devices[this]

    def end(self) -> None:
        """Free its buffers now. The garbage collector might not come to them before a run's cases do."""
        self.memory, self.devices = Memory(), {}

    # Objects

    def create_device(self, api: str, flags: int, address: int) -> None:
        kind: DeviceKind = "hardware"
        if flags & (_CREATE_SOFTWARE | _CREATE_MIXED):
            kind = "mixed" if flags & _CREATE_MIXED else "software"
        _keep(self.devices, address, TracedDevice(kind, api), MAX_DEVICES)
        self.apis.add(api)

    def release_device(self, this: int) -> None:
        self.devices.pop(this, None)

    def create_declaration(self, this: int, rows: list[list[int]], out: list[int]) -> None:
        elements = []
        for stream, offset, kind, method, usage, index in rows[: MAX_ELEMENTS + 1]:
            if stream == _END_STREAM:
                break
            narrow = (value & BYTE_MAX for value in (kind, method, usage, index))
            elements.append(Element(stream & WORD_MAX, offset & WORD_MAX, *narrow))
        _keep(self._declarations, out[0], calls.SetVertexDeclaration(tuple(elements)))

    def get_declaration(self, this: int, out: list[int | None]) -> None:
        """After SetFVF this gives a declaration that the program never created."""
        if out[0]:
            elements = layout.elements_of(self.device(this).layout)
            _keep(self._declarations, out[0], calls.SetVertexDeclaration(elements))

    def create_shader8(self, this: int, tokens: list[int], function: Any, out: list[int], usage: int) -> None:
        declaration = calls.SetVertexDeclaration(d3d8.elements_of(tokens)) if function is None else None
        _keep(self.device(this).handles, out[0], declaration)

    def process_vertices(self, this: int, start: int, to: int, count: int, buffer: int, *_: Any) -> None:
        self.memory.buffer(buffer).forget_contents()

    # State

    def set_transform(self, this: int, state: int, matrix: Any) -> None:
        if key := _TRANSFORMS.get(state):  # a third of a game's calls, so no call object is made for it
            self.device(this).set(key, (_matrix(matrix),))

    def multiply_transform(self, this: int, state: int, matrix: Any) -> None:
        if state in _TRANSFORMS:
            device = self.device(this)
            device.apply(calls.MultiplyTransform(state & DWORD_MAX, _matrix(matrix)))
            if len(device.transforms[state]) > _MAX_FACTORS:
                with np.errstate(all="ignore"):
                    product = reduce(np.matmul, np.reshape(device.transforms[state], (-1, 4, 4)))
                    device.transforms[state] = (as_matrix(product),)

    def set_render_state(self, this: int, state: int, value: int) -> None:
        if state in pieces.RENDER_DEFAULTS or (state == SOFTWARE_PROCESSING and self.device(this).api == "8"):
            self.device(this).apply(calls.SetRenderState(state & DWORD_MAX, value & DWORD_MAX))

    def set_fvf(self, this: int, fvf: int) -> None:
        self.device(this).apply(calls.SetFVF(fvf & DWORD_MAX))

    def set_declaration(self, this: int, address: int | None) -> None:
        self.device(this).apply(self._declarations.get(address or 0) or calls.SetVertexDeclaration(()))

    def set_shader8(self, this: int, handle: int) -> None:
        """What is not the handle of a declaration or a shader is an FVF."""
        device = self.device(this)
        chosen = device.handles.get(handle, calls.SetFVF(handle & DWORD_MAX))
        device.apply(calls.SetVertexShader(chosen is None))
        device.apply(calls.SetVertexDeclaration(()) if chosen is None else chosen)

    def set_stream(self, this: int, stream: int, address: int | None, offset: int, stride: int) -> None:
        if 0 <= stream < MAX_STREAMS:
            binding = None
            if address:
                binding = Binding(self.memory.buffer(address), offset & DWORD_MAX, stride & DWORD_MAX)
            self.device(this).set(Key(Group.STREAM, stream & DWORD_MAX), binding)

    def set_indices(self, this: int, address: int | None, base: int = 0) -> None:
        binding = None
        if address:
            buffer = self.memory.buffer(address)
            binding = Binding(buffer, format=buffer.format, base=_signed(base))
        self.device(this).set(pieces.INDICES, binding)

    def reset(self, this: int, parameters: Any) -> None:
        """Any state block that is applied later has outlived the reset. A 9Ex device keeps its state."""
        device = self.device(this)
        if device.api != "9Ex":
            blocks = device.blocks
            device.apply(calls.Reset())
            device.blocks = blocks

    # State blocks, which the model numbers by their address or token

    def end_block(self, this: int, out: list[int]) -> None:
        self._new_block(this, calls.EndStateBlock(out[0]))

    def create_block(self, this: int, kind: int, out: list[int]) -> None:
        self._new_block(this, calls.CreateStateBlock(kind, out[0]))
        device = self.device(this)
        if device.api == "8" and kind != StateBlock.PIXELSTATE:
            block = device.blocks[out[0]]
            key = Key(Group.RENDER_STATE, SOFTWARE_PROCESSING)
            block.values[key] = device.get(key)

    def _new_block(self, this: int, call: calls.EndStateBlock | calls.CreateStateBlock) -> None:
        device = self.device(this)
        device.apply(call)
        _keep(device.blocks, call.block, device.blocks[call.block])
        if device.api != "8":
            _keep(self._blocks, call.block, this)

    def use_block(self, call: calls.Apply | calls.Capture) -> None:
        if call.block in self._blocks:
            self.device(self._blocks[call.block]).apply(call)

    def release_block(self, this: int) -> None:
        if device := self.devices.get(self._blocks.pop(this, 0)):
            device.blocks.pop(this, None)

    def draw(self, device: TracedDevice, call: Call) -> PrimitiveDraw:
        """The draw as Direct3D 9 has it."""
        method, (_, *arguments) = call.name.rpartition(":")[2], call.arguments
        kind = _DRAWS[method]
        if kind is calls.DrawIndexedPrimitive and device.api == "8":  # which binds the base with the indices
            arguments.insert(1, device.indices.base if device.indices else 0)
        named = zip(kind.__struct_fields__, arguments, strict=True)
        return kind(*[_draw_argument(field, value) for field, value in named])


def _draw_argument(field: str, value: Any) -> Any:
    if field in ("data", "index_data"):
        return _blob(value)
    if field == "format":
        return int(Format(value))
    return _signed(value) if field == "base" else value & DWORD_MAX


def _keep(table: dict[int, Any], address: int, value: Any, limit: int = MAX_OBJECTS) -> None:
    table[address] = value
    if len(table) > limit:
        raise Damaged(f"its objects of one kind pass the limit of {limit:,}")


def _signed(number: int) -> int:
    return ((number & DWORD_MAX) ^ 0x80000000) - 0x80000000


def _blob(value: Any) -> bytes:
    """A null pointer has no bytes."""
    return value if isinstance(value, bytes) else b""


def _matrix(pointer: Any) -> calls.Matrix:
    """A pointer to a D3DMATRIX, whose one member is four rows of four floats."""
    ((numbers,),) = pointer
    if not isinstance(numbers, tuple):
        raise TypeError
    return numbers


Effect = Callable[..., Any]  # takes the program, and then the arguments of the call


def _setting(kind: type[calls.Step]) -> Effect:
    """Return the effect of a call whose arguments are all DWORDs or BOOLs. A pointer counts as a BOOL."""
    is_bool = [parameter.type in ("BOOL", "shader") for parameter in parameters_of(kind).values()]

    def effect(program: Program, this: int, *arguments: Any) -> None:
        pairs = zip(is_bool, arguments, strict=True)
        values: list[Any] = [bool(value) if as_bool else value & DWORD_MAX for as_bool, value in pairs]
        program.device(this).apply(kind(*values))

    return effect


_ANY_DEVICE: dict[str, Effect] = {
    "CreateVertexBuffer": lambda program, this, size, usage, fvf, pool, out, *_: program.memory.create(
        out[0], size & DWORD_MAX, usage
    ),
    "CreateIndexBuffer": lambda program, this, size, usage, form, pool, out, *_: program.memory.create(
        out[0], size & DWORD_MAX, usage, form
    ),
    "SetTransform": Program.set_transform,
    "MultiplyTransform": Program.multiply_transform,
    "SetRenderState": Program.set_render_state,
    "SetIndices": Program.set_indices,
    "GetIndices": lambda program, this, out, *_: program.memory.hold(out[0]),
    "GetStreamSource": lambda program, this, stream, out, *_: program.memory.hold(out[0]),
    "ProcessVertices": Program.process_vertices,
    "BeginStateBlock": lambda program, this: program.device(this).apply(calls.BeginStateBlock()),
    "EndStateBlock": Program.end_block,
    "CreateStateBlock": Program.create_block,
    "Reset": Program.reset,
    "Release": Program.release_device,
}
_DEVICE9: dict[str, Effect] = {
    **{name: _setting(kind) for name, kind in calls.KINDS.items() if issubclass(kind, calls.ValueSetter)},
    **_ANY_DEVICE,
    "CreateVertexDeclaration": Program.create_declaration,
    "GetVertexDeclaration": Program.get_declaration,
    "SetVertexDeclaration": Program.set_declaration,
    "SetFVF": Program.set_fvf,
    "SetStreamSource": Program.set_stream,
}
_DEVICE8: dict[str, Effect] = _ANY_DEVICE | {
    "CreateVertexShader": Program.create_shader8,
    "DeleteVertexShader": lambda program, this, handle: program.device(this).handles.pop(handle, None),
    "SetVertexShader": Program.set_shader8,
    "SetStreamSource": lambda program, this, stream, buffer, stride: program.set_stream(
        this, stream, buffer, 0, stride
    ),
    "ApplyStateBlock": lambda program, this, token: program.device(this).apply(calls.Apply(token)),
    "CaptureStateBlock": lambda program, this, token: program.device(this).apply(calls.Capture(token)),
    "DeleteStateBlock": lambda program, this, token: program.device(this).blocks.pop(token, None),
}
_BUFFER: dict[str, Effect] = {
    "Lock": lambda program, this, offset, size, out, flags: program.memory.lock(
        this, offset & DWORD_MAX, size & DWORD_MAX, out[0], flags
    ),
    "Unlock": lambda program, this: program.memory.unlock(this),
    "Release": lambda program, this: program.memory.release(this),
}
_BLOCK: dict[str, Effect] = {
    "Apply": lambda program, this: program.use_block(calls.Apply(this)),
    "Capture": lambda program, this: program.use_block(calls.Capture(this)),
    "Release": Program.release_block,
}


def _creation(api: str) -> Effect:
    return lambda program, *arguments: program.create_device(api, arguments[4], arguments[-1][0])


_INTERFACES: dict[str, dict[str, Effect]] = {
    "IDirect3D8": {"CreateDevice": _creation("8")},
    "IDirect3D9": {"CreateDevice": _creation("9")},
    "IDirect3D9Ex": {"CreateDevice": _creation("9Ex"), "CreateDeviceEx": _creation("9Ex")},
    "IDirect3DDevice8": _DEVICE8,
    "IDirect3DDevice9": _DEVICE9,
    "IDirect3DDevice9Ex": _DEVICE9,
    "IDirect3DStateBlock9": _BLOCK,
    **{f"IDirect3D{kind}Buffer{api}": _BUFFER for kind in ("Vertex", "Index") for api in (8, 9)},
}
# What each call does, by its name in a trace, if it succeeds. A Release acts only when it returns 0.
EFFECTS: dict[str, Effect] = {
    f"{interface}::{method}": effect
    for interface, methods in _INTERFACES.items()
    for method, effect in methods.items()
} | {"memcpy": lambda program, pointer, data, size: program.memory.copy(pointer, _blob(data))}
