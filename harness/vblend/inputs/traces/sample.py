"""The draws of a trace as cases: each distinct draw once, or a sample of them if there are too many."""

import hashlib
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple

import numpy as np
from msgspec import structs

from vblend.cases.case import Case, Entry
from vblend.cases.rule import SCENE_RULE
from vblend.d3d import calls, fetch, layout
from vblend.d3d.calls import Caps, DeviceKind, IndexedDraw, SetIndices, SetStreamSource, Step, UserDraw
from vblend.d3d.constants import INDEX_BYTES, Mode, RenderState
from vblend.d3d.device import Device
from vblend.d3d.layout import Array
from vblend.d3d.pieces import BASIC_RENDER_STATES
from vblend.d3d.plain import state_changes
from vblend.d3d.state import INDEX_BUFFER, State
from vblend.inputs.traces.playback import Playback, Reading, Trace, TracedDraw
from vblend.inputs.traces.usage import absence
from vblend.text.wording import plural, printable

MAX_CASES = 200
_MAX_BYTES = 64 << 20  # of the vertices and indices of all cases
_MAX_REMEMBERED = 50_000  # kinds of draw and meshes
# Which draws are the last to be dropped from a sample.
_CRASHED, _NEW_KIND, _NEW_MESH, _NEW_POSE = range(4)


class _Excerpt(NamedTuple):
    """The vertices or indices that a draw fetches from a buffer, and where they lie."""

    size: int  # of as much of the buffer as the draw may rely on
    starts: Array
    rows: Array

    @classmethod
    def of(cls, data: bytes, size: int, starts: Array, width: int) -> "_Excerpt":
        return cls(min(size, len(data)), starts, _windows(data, width)[starts])

    def buffer(self) -> bytes:
        """With zeros wherever the draw does not look, so no other asset of the game comes along."""
        data = bytearray(self.size)
        _windows(data, self.rows.shape[1])[self.starts] = self.rows
        return bytes(data)


def _windows(data: bytes | bytearray, width: int) -> Array:
    """A view with a row for each byte at which `width` bytes can start."""
    return np.ndarray((len(data) - width + 1, width), np.uint8, data, 0, (1, 1))


@dataclass
class _Kept:
    rank: tuple[int, bytes]
    frame: int
    device: DeviceKind
    state: State  # as `_bare` leaves it
    excerpts: dict[int, _Excerpt]  # by stream

    @property
    def size(self) -> int:
        return sum(excerpt.rows.nbytes + excerpt.starts.nbytes for excerpt in self.excerpts.values())


class Sample(NamedTuple):
    entries: list[Entry]
    note: str  # which draws the cases are


def sample(trace: Trace, reading: Reading) -> Sample:
    """The choice depends only on the trace and the frames."""
    playback, chooser = Playback(trace, reading), _Chooser()
    blended = undefined = unrecorded = 0
    for draw in playback:
        blended += 1
        if not draw.recorded:
            unrecorded += 1
        elif _is_defined(draw):
            chooser.offer(draw)
        else:
            undefined += 1
    name, entries = printable(trace.path.name), []
    for kept in sorted(chooser.kept.values(), key=lambda kept: kept.state.index):
        case_id = f"{SCENE_RULE}/{kept.device}/{name}/frame={kept.frame},call={kept.state.index}"
        build = partial(_case, case_id, kept)
        entries.append(Entry(case_id, SCENE_RULE, kept.device, build, model=trace.path, private=True))
    remarks = [chooser.describe(blended) if blended else absence(playback)]
    if undefined:
        remarks.append(
            f"{plural(undefined, 'draw')} left out, having no defined result (`vblend check` says why)"
        )
    if unrecorded:
        remarks.append(f"{plural(unrecorded, 'draw')} left out, as the trace lacks their buffers' contents")
    if playback.ending:
        remarks.append(playback.ending)
    return Sample(entries, f"{name}: {'; '.join(remarks)}")


def _is_defined(draw: TracedDraw) -> bool:
    """Whether any of its vertices has a result that a backend can be held to."""
    if not draw.is_readable:
        return False
    undefined = np.zeros(draw.input.count, bool)
    for violation in draw.violations:
        if violation.vertices is not None:
            undefined |= violation.vertices
            if violation.rule == "writes.discarded":  # which a case, with its new buffers, would not show
                return False
        elif violation.undefined == "draw":
            return False
    return not undefined.all()


class _Chooser:
    """Keeps the draws of the lowest ranks. Within a class, a digest of the draw decides, as chance would."""

    def __init__(self) -> None:
        self.kept: dict[bytes, _Kept] = {}
        self._remembered: set[bytes] = set()
        self._bytes = self._repeats = 0
        self._dropped = False

    def offer(self, draw: TracedDraw) -> None:
        state, excerpts = _bare(draw), _excerpts(draw)
        kind = _digest(repr(_kind(draw)).encode())
        mesh = _digest(kind, *(excerpt.rows.tobytes() for excerpt in excerpts.values()))
        places = [excerpt.starts[:1].tobytes() for excerpt in excerpts.values()]
        matrices = [np.array(factors).tobytes() for factors in state.transforms.values()]
        # A further state counts only if it is set, so that describing one does not change a trace's sample.
        render: dict[object, int] = {key: state.render[key] for key in BASIC_RENDER_STATES}
        render.update(state.further.items())
        settings = repr((state.call, render, list(state.transforms), draw.returned)).encode()
        whole = _digest(mesh, settings, *places, *matrices)
        if whole in self.kept:
            self._repeats += 1
            return
        novelty = _NEW_POSE
        for digest, rank in ((mesh, _NEW_MESH), (kind, _NEW_KIND)):
            if digest not in self._remembered and len(self._remembered) < _MAX_REMEMBERED:
                self._remembered.add(digest)
                novelty = rank
        rank = novelty if draw.returned else _CRASHED
        self.kept[whole] = kept = _Kept((rank, whole), draw.frame, draw.device, state, excerpts)
        self._bytes += kept.size
        while len(self.kept) > MAX_CASES or (self._bytes > _MAX_BYTES and len(self.kept) > 1):
            _, last = max(kept.rank for kept in self.kept.values())
            self._bytes -= self.kept.pop(last).size
            self._dropped = True

    def describe(self, blended: int) -> str:
        draws, run = plural(blended, "blended draw"), len(self.kept)
        if self._dropped:
            return (
                f"a sample of {run:,} of its {draws}, chosen to cover each kind of draw, then each mesh, "
                "then other poses (--frames narrows it)"
            )
        if self._repeats:
            return (
                f"{run:,} of its {draws}, each run once; {self._repeats:,} more repeat one of these exactly"
            )
        return f"{run:,} of its {draws}, with no sampling"


def _digest(*parts: bytes) -> bytes:
    return hashlib.sha256(b"".join(parts)).digest()[:16]


def _kind(draw: TracedDraw) -> tuple[object, ...]:
    """What is likely to decide the path that a draw takes through an implementation."""
    state, call = draw.state, draw.input.call
    assert isinstance(call, calls.PrimitiveDraw)
    switches = [bool(state.render[key]) for key in (RenderState.LIGHTING, RenderState.NORMALIZENORMALS)]
    strides = [state.streams[stream].stride for stream in layout.streams_of(draw.input.declaration)]
    index_format = state.indices.format if state.indices and isinstance(call, IndexedDraw) else None
    palette = state.indexed and draw.input.used[-1].bit_length() + 1
    path = draw.device, state.software, state.mode, state.layout, type(call).__name__, call.type
    return *path, switches, strides, index_format, palette


def _bare(draw: TracedDraw) -> State:
    """Its state without the bytes of any buffer, and without what the draw does not read."""
    state, call = draw.state, draw.state.call
    if isinstance(call, UserDraw):
        call = structs.replace(call, data=b"")
    if isinstance(call, calls.DrawIndexedPrimitiveUP):
        call = structs.replace(call, index_data=b"")
    render = dict(state.render)
    if state.mode != Mode.TWEENING:
        render[RenderState.TWEENFACTOR] = 0
    return replace(
        state,
        call=call,
        render=render,
        transforms={key: state.transforms[key] for key in draw.transforms if key in state.transforms},
        streams={
            stream: structs.replace(state.streams[stream], data=b"")
            for stream in layout.streams_of(draw.input.declaration)
        },
        indices=state.indices and SetIndices(b"", state.indices.format),
        writes={},
    )


def _excerpts(draw: TracedDraw) -> dict[int, _Excerpt]:
    state, call, elements = draw.state, draw.input.call, draw.input.declaration
    excerpts, end = {}, draw.input.end
    if isinstance(call, IndexedDraw):
        assert state.indices
        width = INDEX_BYTES[state.indices.format]
        first, size = fetch.first_index(call) * width, call.count * width
        excerpts[INDEX_BUFFER] = _Excerpt.of(state.indices.data, first + size, np.array([first]), size)
        end = max(end, draw.input.start + call.min_index + call.num_vertices)
    vertices = np.unique(draw.input.vertices)
    for stream in layout.streams_of(elements):
        source, width = state.streams[stream], layout.extent(elements, stream)
        size = source.offset + max(end * source.stride, width)
        excerpts[stream] = _Excerpt.of(source.data, size, source.offset + vertices * source.stride, width)
    return excerpts


def _case(case_id: str, kept: _Kept, caps: Caps) -> Case:
    """The game's own draw call, with its arguments, layout, offsets and strides, on a new device."""
    state, call = kept.state, kept.state.call
    assert isinstance(call, calls.PrimitiveDraw)
    data = {stream: excerpt.buffer() for stream, excerpt in kept.excerpts.items()}
    steps: list[Step] = list(state_changes(Device(kept.device).state(calls.Draw(0, 0), 0), state))
    if isinstance(call, calls.DrawIndexedPrimitiveUP):
        call = structs.replace(call, data=data[0], index_data=data[INDEX_BUFFER])
    elif isinstance(call, calls.DrawPrimitiveUP):
        call = structs.replace(call, data=data[0])
    else:
        for stream, source in state.streams.items():
            steps.append(SetStreamSource(stream, data[stream], source.offset, source.stride))
        if state.indices and INDEX_BUFFER in data:
            steps.append(SetIndices(data[INDEX_BUFFER], state.indices.format))
    corners = fetch.corners(call)
    faces = np.pad(corners, ((0, 0), (0, 3 - corners.shape[1])), mode="edge")  # a line is a thin triangle
    return Case(case_id, SCENE_RULE, kept.device, (*steps, call), fresh=False, faces=faces, may_be_plain=True)
