"""The meshes of a trace. A game draws the same ones in every frame, so each is read and checked once.

There are two levels. A `Mesh` is found by its bytes, wherever they lie, so a mesh that a game copies into a
ring buffer before each draw is still one mesh. A `Placement` is a mesh at one place in the game's buffers,
and is found by the versions of those buffers, without looking at any byte.
"""

from collections.abc import Hashable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import cast

import numpy as np
from msgspec import structs

from vblend.d3d import calls, fetch, layout, pieces
from vblend.d3d.calls import IndexedDraw, PrimitiveDraw, UserDraw
from vblend.d3d.constants import INDEX_BYTES, PRIMITIVES, RenderState
from vblend.d3d.device import Binding
from vblend.d3d.layout import Array
from vblend.d3d.state import INDEX_BUFFER, State
from vblend.inputs.limits import MAX_VERTICES
from vblend.inputs.traces.memory import TracedBuffer
from vblend.inputs.traces.program import TracedDevice
from vblend.oracle.draw import DistinctVertices
from vblend.oracle.fetching import undefined_results
from vblend.oracle.preconditions import refusals
from vblend.oracle.violation import Violation

# When the meshes pass this, all are forgotten. Those that the game still draws are soon read again.
_MOST_BYTES = 128 << 20
_BYTES_OF_AN_ENTRY = 4096  # roughly what the Python objects of a mesh or a placement take


@dataclass(frozen=True, eq=False)
class Mesh:
    """The vertices of a draw, under one layout and one set of render states.

    Two draws of one `Mesh` can differ in their problems only through their matrices and their tween factor.
    A draw whose buffers cannot be read has an empty one.
    """

    # The vertices that are fetched, each once and in order, counted from the base or start vertex.
    vertices: Array = field(default_factory=lambda: np.arange(0))
    # By stream, the bytes of those vertices without padding. The indices are under INDEX_BUFFER.
    rows: Mapping[int, bytes] = field(default_factory=dict)
    used: tuple[int, ...] = ()  # the palette slots that it blends

    @property
    def size(self) -> int:
        return sum(map(len, self.rows.values()))


@dataclass(frozen=True, eq=False)
class Placement:
    """A mesh, and where it lies. It holds no buffer of the game's, so later writes do not change it."""

    state: State  # of the draw, with no matrices, and with no bytes in its buffers or its call
    mesh: Mesh = field(default_factory=Mesh)
    sizes: Mapping[int, int] = field(default_factory=dict)  # of the buffers that it reads, by stream
    refusals: tuple[Violation, ...] = ()  # what keeps the buffers from being read
    recorded: bool = True  # whether the trace shows what is in them

    def starts(self, stream: int) -> Array:
        """Return the first byte of each of the mesh's rows in a buffer."""
        return _starts(self.state, stream, self.mesh.vertices)

    @cached_property
    def first_bytes(self) -> Array:
        """Where the mesh starts in each buffer that it is read from."""
        return np.concatenate(
            [_starts(self.state, stream, self.mesh.vertices[:1]) for stream in self.mesh.rows]
        )

    def buffer(self, stream: int, size: int) -> bytes:
        """Return the first `size` bytes of a buffer, with zeros wherever the draw does not look.

        The result is a view of memory that the system hands out only where it is written. So a large buffer
        costs no more than the mesh in it.
        """
        data, starts, rows = np.zeros(size, np.uint8).data, self.starts(stream), self.mesh.rows[stream]
        runs = _runs(data, len(rows) // len(starts))
        runs[starts] = np.frombuffer(rows, runs.dtype)
        return cast(bytes, data)

    def with_buffers(self) -> State:
        """Return the state with buffers of the sizes that the game's had."""
        return with_data(self.state, {key: self.buffer(key, size) for key, size in self.sizes.items()})


class Meshes:
    """Finds the mesh of each draw, and remembers it."""

    def __init__(self) -> None:
        self._placements: dict[Hashable, Placement] = {}
        self._meshes: dict[Hashable, Mesh] = {}
        self._bytes = 0

    def drawn_by(self, device: TracedDevice, call: PrimitiveDraw) -> Placement:
        if self._bytes > _MOST_BYTES:
            self._placements, self._meshes, self._bytes = {}, {}, 0
        if isinstance(call, UserDraw):  # its bytes come with the call, and have no version
            return self._place(device.state(call, 0), recorded=True)
        bindings = _bindings_read(device, call)
        versions = tuple(bound and (_buffer(bound).version, *bound[1:]) for bound in bindings)
        settings = device.kind, device.api, device.get(pieces.SOFTWARE), *device.render.items()
        key = call, device.layout, settings, versions
        placement = self._placements.get(key)
        if placement is None:
            recorded = all(_buffer(bound).recorded for bound in bindings if bound)
            placement = self._placements[key] = self._place(device.state(call, 0), recorded)
            self._bytes += _BYTES_OF_AN_ENTRY
        return placement

    def _place(self, state: State, recorded: bool) -> Placement:
        """Read a draw's mesh out of the game's buffers, which `state` shows as they are now."""
        bare = with_data(replace(state, transforms={}), {})
        if uncountable := _uncountable(state):
            return Placement(bare, refusals=(uncountable,), recorded=recorded)
        if not recorded:
            return Placement(bare, recorded=False)
        draw = DistinctVertices(state)
        if refused := refusals(draw):
            return Placement(bare, refusals=tuple(refused))

        vertices = draw.vertices - draw.start
        buffers = _buffers_read(draw)
        rows = {
            stream: _runs(data, width)[_starts(state, stream, vertices)].tobytes()
            for stream, (data, width) in buffers.items()
        }
        key = _treatment(draw), *rows.values()
        mesh = self._meshes.get(key)
        if mesh is None:
            mesh = self._meshes[key] = Mesh(vertices, rows, tuple(draw.used))
            self._bytes += mesh.size + _BYTES_OF_AN_ENTRY
        return Placement(bare, mesh, {stream: len(data) for stream, (data, _) in buffers.items()})


def with_data(state: State, buffers: Mapping[int, bytes]) -> State:
    """Return a state with other bytes in its buffers, and in its call if that is a UP draw.

    A buffer that is not given becomes empty.
    """
    call = state.call
    if isinstance(call, UserDraw):
        call = structs.replace(call, data=buffers.get(0, b""))
    if isinstance(call, calls.DrawIndexedPrimitiveUP):
        call = structs.replace(call, index_data=buffers.get(INDEX_BUFFER, b""))
    streams = {
        stream: structs.replace(source, data=buffers.get(stream, b""))
        for stream, source in state.streams.items()
    }
    indices = state.indices and structs.replace(state.indices, data=buffers.get(INDEX_BUFFER, b""))
    return replace(state, call=call, streams=streams, indices=indices)


def _buffer(bound: Binding) -> TracedBuffer:
    return cast(TracedBuffer, bound.buffer)


def _bindings_read(device: TracedDevice, call: PrimitiveDraw) -> list[Binding | None]:
    read = [device.streams.get(stream) for stream in layout.streams_of(layout.elements_of(device.layout))]
    return [*read, device.indices] if isinstance(call, IndexedDraw) else read


def _uncountable(state: State) -> Violation | None:
    """Return the reason, if there is one, why not even the vertices of a draw can be counted."""
    call = state.call
    assert isinstance(call, PrimitiveDraw)
    if call.type not in PRIMITIVES:
        message = f"{call.type} is no primitive type"
        return Violation("draws.primitive-types", message, "use a D3DPRIMITIVETYPE", "call")
    if call.count > MAX_VERTICES:
        message = f"the draw has {call.count:,} vertices, and vblend reads up to {MAX_VERTICES:,}"
        return Violation("layout.buffer-bounds", message, "check the number of primitives", "call")
    return None


def _buffers_read(draw: DistinctVertices) -> dict[int, tuple[bytes, int]]:
    """Return each buffer that a draw reads, and the length of a row in it. All its indices are one row."""
    buffers = {}
    if isinstance(draw.call, IndexedDraw):
        assert draw.state.indices
        size = draw.call.count * INDEX_BYTES[draw.state.indices.format]
        buffers[INDEX_BUFFER] = draw.state.indices.data, size
    for stream in layout.streams_of(draw.declaration):
        buffers[stream] = draw.state.streams[stream].data, layout.extent(draw.declaration, stream)
    return buffers


def _starts(state: State, stream: int, vertices: Array) -> Array:
    assert isinstance(state.call, PrimitiveDraw)
    if stream == INDEX_BUFFER:
        assert state.indices
        return np.array([fetch.first_index(state.call) * INDEX_BYTES[state.indices.format]], np.int64)
    source = state.streams[stream]
    return np.asarray(source.offset + (fetch.first_vertex(state.call) + vertices) * source.stride)


def _runs(data: bytes | memoryview, width: int) -> Array:
    """Return a view with one item for each byte at which `width` bytes can start."""
    return np.ndarray(len(data) - width + 1, f"V{width}", data, strides=1)


def _treatment(draw: DistinctVertices) -> Hashable:
    """Return all that bears on the problems of a draw, apart from its bytes and its pose.

    Where the mesh lies counts only through the mistakes that this makes, such as a discarded vertex.
    """
    state, call = draw.state, draw.call
    assert isinstance(call, PrimitiveDraw)
    render = tuple(item for item in state.render.items() if item[0] != RenderState.TWEENFACTOR)
    strides = tuple(state.streams[stream].stride for stream in layout.streams_of(draw.declaration))
    index_format = state.indices.format if state.indices and isinstance(call, IndexedDraw) else None
    mistakes = tuple(
        (violation.kind, None if violation.vertices is None else violation.vertices.tobytes())
        for violation in undefined_results(draw)
    )
    return type(call), call.type, state.layout, render, state.software, strides, index_format, mistakes
