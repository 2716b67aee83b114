"""The model of a device: it takes one call at a time, and can say at any point what it holds."""

from collections.abc import Sequence
from typing import Any, NamedTuple, assert_never

from msgspec.structs import astuple

from vblend.d3d import calls, pieces
from vblend.d3d.buffers import Buffer
from vblend.d3d.calls import DeviceKind, Matrix, SetIndices, SetStreamSource, Step
from vblend.d3d.constants import BufferUsage, Format, Pool
from vblend.d3d.pieces import Group, Key
from vblend.d3d.state import INDEX_BUFFER, State

_RECORDING, _USAGE = "blocks.valid-order", "writes.valid-usage"


class InvalidCall(Exception):
    """Direct3D refuses the call, which then has no effect."""

    def __init__(self, rule: str, message: str, fix: str) -> None:
        super().__init__(message)
        self.rule, self.fix = rule, fix


class Binding(NamedTuple):
    """A buffer in a stream, or as the index buffer."""

    buffer: Buffer
    offset: int = 0
    stride: int = 0
    format: int = Format.INDEX16
    kept_offset: bool = False  # the offset is older than the rest; see `_capture`
    base: int = 0  # the base vertex, which Direct3D 8 binds with the indices


class Block(NamedTuple):
    values: dict[Key, Any]  # None for a state that is not set
    # Of a block from CreateStateBlock, the offset that each stream had then, or None if that is not known.
    first_offsets: dict[Key, int | None]


class Device:
    """A reader of traces, whose buffers outlive their bindings, uses `set` and `Buffer.write` itself."""

    def __init__(self, kind: DeviceKind) -> None:
        self.kind = kind
        self.recording: dict[Key, Any] | None = None
        self._reset()

    def apply(self, call: Step) -> None:
        """Make a call. Raises InvalidCall."""
        match call:
            case calls.SetTransform():
                self._set_by(call, (call.matrix,))
            case calls.MultiplyTransform():
                self._set_by(call, (call.matrix, *self.transforms.get(call.state, ())))
            case calls.SetFVF() | calls.SetVertexDeclaration():
                if call != calls.SetFVF(0):  # which keeps the current layout
                    self._set_by(call, call)
            case SetStreamSource():
                self._set_by(call, Binding(_new_buffer(call), call.offset, call.stride))
            case SetIndices():
                self._set_by(call, Binding(_new_buffer(call), format=call.format))
            case calls.ValueSetter():
                self._set_by(call, astuple(call)[-1])
            case calls.WriteVertices():
                _write(self.streams.get(call.stream), f"the buffer of stream {call.stream}", call)
            case calls.WriteIndices():
                _write(self.indices, "the index buffer", call)
            case calls.BeginStateBlock():
                self.refuse_while_recording(call)
                self.recording = {}
            case calls.EndStateBlock():
                self._end(call)
            case calls.CreateStateBlock():
                self._create(call)
            case calls.Capture():
                self._capture(call)
            case calls.Apply():
                self._apply(call)
            case calls.Reset():
                self._reset()
            case calls.DrawPrimitiveUP() | calls.DrawIndexedPrimitiveUP():
                self.streams.pop(0, None)
                if isinstance(call, calls.DrawIndexedPrimitiveUP):
                    self._put(pieces.INDICES, None)
            case calls.Drawing() | calls.Query():
                pass
            case _:
                assert_never(call)

    def state(self, call: Step, index: int) -> State:
        """What a draw or a query finds. Take it before the call is applied."""
        streams = {
            stream: SetStreamSource(stream, buffer.data, offset, stride, buffer.usage, buffer.pool)
            for stream, (buffer, offset, stride, *_) in self.streams.items()
        }
        writes = {stream: bound.buffer.writes for stream, bound in self.streams.items()}
        kept = {stream for stream, bound in self.streams.items() if bound.kept_offset}
        indices = None
        if self.indices:
            buffer = self.indices.buffer
            indices = SetIndices(buffer.data, self.indices.format, buffer.usage, buffer.pool)
            writes[INDEX_BUFFER] = buffer.writes
        if isinstance(call, calls.UserDraw):
            streams[0] = SetStreamSource(0, call.data, 0, call.stride)
            writes, kept = {}, set()
        if isinstance(call, calls.DrawIndexedPrimitiveUP):
            indices = SetIndices(call.index_data, call.format)
        return State(
            index,
            call,
            bool(self.get(pieces.SOFTWARE)) if self.kind == "mixed" else self.kind == "software",
            dict(self.render),
            dict(self.transforms),
            self.layout,
            streams,
            indices,
            {key: self.get(key) for key in pieces.FURTHER_VALUES if self.get(key) != pieces.DEFAULTS[key]},
            writes,
            frozenset(kept),
        )

    @property
    def layout(self) -> calls.Layout | None:
        layout: calls.Layout | None = self.get(pieces.LAYOUT)
        return layout

    @property
    def indices(self) -> Binding | None:
        indices: Binding | None = self.get(pieces.INDICES)
        return indices

    def get(self, key: Key) -> Any:
        """Return the value of a piece of state, or None if it has no default and was not set."""
        return self._tables[key.group].get(key.number)

    def set(self, key: Key, value: Any) -> None:
        """Set a piece of state. While a block is recorded, the value goes there and not into the device."""
        if self.recording is None:
            self._put(key, value)
        else:
            self.recording[key] = value

    def _set_by(self, call: calls.Setter, value: Any) -> None:
        store = self.set if call.recorded else self._put
        store(call.key, value)

    def _put(self, key: Key, value: Any) -> None:
        if isinstance(value, Binding) and value.offset:
            self._streams_with_offsets.add(key.number)
        if value is None:
            self._tables[key.group].pop(key.number, None)
        else:
            self._tables[key.group][key.number] = value

    def _reset(self) -> None:
        self._tables: dict[Group, dict[int, Any]] = {group: {} for group in Group}
        self.render: dict[int, int] = self._tables[Group.RENDER_STATE]
        self.transforms: dict[int, tuple[Matrix, ...]] = self._tables[Group.TRANSFORM]
        self.streams: dict[int, Binding] = self._tables[Group.STREAM]
        self.blocks: dict[int, Block] = {}
        self._streams_with_offsets: set[int] = set()  # at any time so far
        self.recording = None
        for key, default in pieces.DEFAULTS.items():
            self._put(key, default)

    def refuse_while_recording(self, call: Step) -> None:
        if self.recording is not None:
            message = f"{type(call).__name__} comes while a state block is recorded"
            raise InvalidCall(_RECORDING, message, "call EndStateBlock first")

    def _end(self, call: calls.EndStateBlock) -> None:
        if self.recording is None:
            raise InvalidCall(_RECORDING, "no state block is being recorded", "call BeginStateBlock first")
        self.blocks[call.block], self.recording = Block(self.recording, {}), None

    def _create(self, call: calls.CreateStateBlock) -> None:
        self.refuse_while_recording(call)
        values = {key: self.get(key) for key in pieces.held_by(call.type)}
        offsets = {key: self._offset_of(key.number) for key in values if key.group == Group.STREAM}
        self.blocks[call.block] = Block(values, offsets)

    def _offset_of(self, stream: int) -> int | None:
        """A stream that was emptied may keep its last offset, as it does after SetStreamSource with NULL."""
        if stream in self.streams:
            return self.streams[stream].offset
        return None if stream in self._streams_with_offsets else 0

    def _block(self, call: calls.Capture | calls.Apply) -> Block:
        self.refuse_while_recording(call)
        if call.block not in self.blocks:
            fix = "make it with CreateStateBlock or EndStateBlock, and again after a Reset"
            raise InvalidCall(_RECORDING, f"there is no state block {call.block}", fix)
        return self.blocks[call.block]

    def _capture(self, call: calls.Capture) -> None:
        """On Windows, a block from CreateStateBlock keeps the stream offsets that it was created with."""
        block = self._block(call)
        for key in block.values:
            new = self.get(key)
            if new and key in block.first_offsets and block.first_offsets[key] != new.offset:
                new = new._replace(offset=block.first_offsets[key] or 0, kept_offset=True)
            block.values[key] = new

    def _apply(self, call: calls.Apply) -> None:
        """A block that holds no layout leaves the current one."""
        for key, value in self._block(call).values.items():
            if value is not None or key != pieces.LAYOUT:
                self._put(key, value)


def _new_buffer(call: calls.NewBuffer) -> Buffer:
    usage = call.usage or 0
    if usage & ~(BufferUsage.WRITEONLY | BufferUsage.DYNAMIC):
        fix = "give only D3DUSAGE_WRITEONLY and D3DUSAGE_DYNAMIC; the backend adds what its device needs"
        raise InvalidCall(_USAGE, f"the usage {usage:#x} has a flag that a case cannot give", fix)
    if usage & BufferUsage.DYNAMIC and call.pool == Pool.MANAGED:
        fix = "use D3DPOOL_DEFAULT or D3DPOOL_SYSTEMMEM"
        raise InvalidCall(_USAGE, "a dynamic buffer is in D3DPOOL_MANAGED", fix)
    return Buffer(call.data, call.usage, call.pool)


def _write(bound: Binding | None, name: str, call: calls.WriteVertices | calls.WriteIndices) -> None:
    """Make a write into a buffer, which `name` stands for in the message of a refusal."""
    if bound is None:
        raise InvalidCall("writes.bounds", f"{name} is written, but none is bound", "bind one first")
    buffer, end = bound.buffer, call.offset + len(call.data)
    if not call.data:
        raise InvalidCall("writes.bounds", f"no bytes are written to {name}", "give the write its data")
    if end > buffer.size:
        message = f"the write ends at byte {end}, but {name} holds {buffer.size}"
        raise InvalidCall("writes.bounds", message, "bind a larger buffer, or lower the offset")
    if call.flags and buffer.usage is not None and not buffer.usage & BufferUsage.DYNAMIC:
        fix = "give the buffer D3DUSAGE_DYNAMIC, or lock it with no flags"
        raise InvalidCall(_USAGE, f"{name} is locked with a flag, but is not dynamic", fix)
    buffer.write(call.offset, call.data, call.flags)


class Replay(NamedTuple):
    states: list[State]  # at each draw and each query
    invalid: dict[int, InvalidCall]  # by the position of the call


def replay(kind: DeviceKind, steps: Sequence[Step]) -> Replay:
    """Calls on a new device.

    A draw, a query or a Reset is invalid here while a block is recorded, though Direct3D does not refuse it:
    the calls with which a backend reads its device would be recorded too.
    """
    device, replayed = Device(kind), Replay([], {})
    for index, call in enumerate(steps):
        if call.returns:
            replayed.states.append(device.state(call, index))
        try:
            if call.returns or isinstance(call, calls.Reset):
                device.refuse_while_recording(call)
            device.apply(call)
        except InvalidCall as error:
            replayed.invalid[index] = error
    return replayed
