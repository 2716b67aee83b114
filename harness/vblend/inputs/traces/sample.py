"""Which draws of a trace become cases: each distinct draw once, or a sample of them if there are too many.

The digests here decide which draws a sample holds. Users' baselines list those draws, so a change to what
goes into a digest would fail their runs.
"""

import hashlib
import heapq
from collections.abc import Hashable
from dataclasses import dataclass, field
from functools import partial
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from vblend.cases.case import Entry
from vblend.cases.rule import SCENE_RULE
from vblend.d3d import calls, layout
from vblend.d3d.calls import IndexedDraw
from vblend.d3d.constants import RenderState
from vblend.d3d.pieces import BASIC_RENDER_STATES
from vblend.d3d.state import INDEX_BUFFER
from vblend.errors import Interrupted
from vblend.inputs.traces.cases import MOST_PADDING, build_case, is_far, matrices_set, render_read
from vblend.inputs.traces.draws import TracedDraw
from vblend.inputs.traces.meshes import Mesh
from vblend.inputs.traces.playback import Playback
from vblend.inputs.traces.reading import Frames, Reading, Trace
from vblend.inputs.traces.usage import absence
from vblend.text.wording import plural, printable

MAX_CASES = 200
_MAX_BYTES = 64 << 20  # of the vertices and indices of all cases
_BYTES_OF_A_PLACE = 8  # which count towards that limit for each row of a mesh
_MAX_REMEMBERED = 50_000  # kinds of draw and meshes
_STATES_IN_A_DIGEST = [RenderState(state) for state in BASIC_RENDER_STATES]  # their names count too
# Which draws are the last to be dropped from a sample.
_CRASHED, _NEW_KIND, _NEW_MESH, _NEW_POSE = range(4)


class Sample(NamedTuple):
    entries: list[Entry]
    note: str  # which draws the cases are


def sample(trace: Trace, reading: Reading) -> Sample:
    """Choose the cases of a trace, and build none. The choice depends only on the trace and the frames."""
    playback, chooser = Playback(trace, reading), _Chooser()
    try:
        for draw in playback:
            chooser.offer(draw)
    except KeyboardInterrupt:
        raise Interrupted(_progress_so_far(playback, chooser, reading)) from None
    name, entries = printable(trace.path.name), []
    for draw in chooser.draws:
        case_id = f"{SCENE_RULE}/{draw.device}/{name}/frame={draw.frame},call={draw.number}"
        build = partial(build_case, case_id, draw)
        entries.append(
            Entry(case_id, SCENE_RULE, draw.device, build, model=trace.path, private=True, frame=draw.frame)
        )
    remarks = chooser.remarks() if chooser.offered else [absence(playback)]
    if playback.ending:
        remarks.append(playback.ending)
    return Sample(entries, f"{name}: {'; '.join(remarks)}")


def _progress_so_far(playback: Playback, chooser: "_Chooser", reading: Reading) -> str:
    first = (reading.frames or Frames()).first
    text = f"no case has run, as {playback.path} was read only to frame {playback.frame}"
    if playback.frame <= first:
        return text
    read = Frames(first, playback.frame - 1)
    return (
        f"{text}, with {plural(chooser.offered, 'blended draw')} so far. `--frames {read.text}` runs those "
        f"frames alone, and `--frames {playback.rest.text}` the others"
    )


@dataclass
class _KnownMesh:
    """What is worked out once for each mesh."""

    digests: dict[str, tuple[bytes, bytes]] = field(default_factory=dict)  # by the kind of device
    is_defined: dict[Hashable, bool] = field(default_factory=dict)  # by the faults of a pose


class _Chooser:
    """Keeps the draws of the lowest ranks. Within a class, a digest of the draw decides, as chance would."""

    def __init__(self) -> None:
        self.offered = 0
        self._undefined = self._unrecorded = self._repeats = self._bytes = 0
        self._kept: dict[bytes, TracedDraw] = {}  # by digest
        self._last_first: list[tuple[int, int, bytes]] = []  # a heap of their ranks and digests, negated
        self._meshes: WeakKeyDictionary[Mesh, _KnownMesh] = WeakKeyDictionary()
        self._remembered: set[bytes] = set()
        self._dropped = False

    @property
    def draws(self) -> list[TracedDraw]:
        return sorted(self._kept.values(), key=lambda draw: draw.number)

    def offer(self, draw: TracedDraw) -> None:
        self.offered += 1
        if not draw.placement.recorded:
            self._unrecorded += 1
            return
        known, faults = self._meshes.setdefault(draw.mesh, _KnownMesh()), draw.pose_faults()
        if faults not in known.is_defined:
            known.is_defined[faults] = _is_defined(draw)
        if not known.is_defined[faults]:
            self._undefined += 1
            return
        if draw.device not in known.digests:
            kind = _digest(repr(_kind(draw)).encode())
            known.digests[draw.device] = kind, _digest(kind, *draw.mesh.rows.values())
        self._rank(draw, *known.digests[draw.device])

    def _rank(self, draw: TracedDraw, kind: bytes, mesh: bytes) -> None:
        whole = _whole_digest(draw, mesh)
        if whole in self._kept:
            self._repeats += 1
            return
        novelty = _NEW_POSE
        for digest, rank in ((mesh, _NEW_MESH), (kind, _NEW_KIND)):
            if digest not in self._remembered and len(self._remembered) < _MAX_REMEMBERED:
                self._remembered.add(digest)
                novelty = rank
        rank = novelty if draw.returned else _CRASHED
        heapq.heappush(self._last_first, (-rank, -int.from_bytes(whole), whole))
        self._kept[whole] = draw
        self._bytes += _size(draw.mesh)
        while len(self._kept) > MAX_CASES or (self._bytes > _MAX_BYTES and len(self._kept) > 1):
            *_, last = heapq.heappop(self._last_first)
            self._bytes -= _size(self._kept.pop(last).mesh)
            self._dropped = True

    def remarks(self) -> list[str]:
        """Say which draws were chosen, and what became of the others."""
        draws, run = plural(self.offered, "blended draw"), len(self._kept)
        if self._dropped:
            choice = (
                f"a sample of {run:,} of its {draws}, chosen to cover each kind of draw, then each mesh, "
                "then other poses (--frames narrows it)"
            )
        elif self._repeats:
            choice = (
                f"{run:,} of its {draws}, each run once; {self._repeats:,} more repeat one of these exactly"
            )
        else:
            choice = f"{run:,} of its {draws}, with no sampling"
        far = sum(is_far(draw.placement) for draw in self._kept.values())
        counts = {
            f"moved to within {MOST_PADDING >> 20} MiB of the start of their buffers": far,
            "left out, having no defined result (`vblend check` says why)": self._undefined,
            "left out, as the trace lacks their buffers' contents": self._unrecorded,
        }
        return [choice, *(f"{plural(count, 'draw')} {fate}" for fate, count in counts.items() if count)]


def _is_defined(draw: TracedDraw) -> bool:
    """Whether any of its vertices has a result that a backend can be held to."""
    if not draw.is_readable:
        return False
    decoded = draw.distinct_vertices()
    undefined = np.zeros(decoded.count, bool)
    for violation in draw.violations(decoded):
        if violation.vertices is not None:
            undefined |= violation.vertices
            if violation.rule == "writes.discarded":  # which a case, with its new buffers, would not show
                return False
        elif violation.undefined == "draw":
            return False
    return not undefined.all()


def _size(mesh: Mesh) -> int:
    rows = sum(1 if stream == INDEX_BUFFER else len(mesh.vertices) for stream in mesh.rows)
    return mesh.size + _BYTES_OF_A_PLACE * rows


def _digest(*parts: bytes) -> bytes:
    return hashlib.sha256(b"".join(parts)).digest()[:16]


def _kind(draw: TracedDraw) -> tuple[object, ...]:
    """Return what is likely to decide the path that a draw takes through an implementation."""
    state, call = draw.placement.state, draw.placement.state.call
    assert isinstance(call, calls.PrimitiveDraw)
    switches = [bool(state.render[key]) for key in (RenderState.LIGHTING, RenderState.NORMALIZENORMALS)]
    strides = [state.streams[stream].stride for stream in layout.streams_of(layout.elements_of(state.layout))]
    index_format = state.indices.format if state.indices and isinstance(call, IndexedDraw) else None
    palette = state.indexed and draw.mesh.used[-1].bit_length() + 1
    path = draw.device, state.software, state.mode, state.layout, type(call).__name__, call.type
    return *path, switches, strides, index_format, palette


def _whole_digest(draw: TracedDraw, mesh: bytes) -> bytes:
    """Return a digest of all that the draw reads, given that of its mesh."""
    state, transforms, render = draw.placement.state, matrices_set(draw), render_read(draw)
    # A further state counts only if it is set, so that describing one does not change a trace's sample.
    states: dict[object, int] = {key: render[key] for key in _STATES_IN_A_DIGEST}
    states.update(state.further.items())
    settings = repr((state.call, states, list(transforms), draw.returned)).encode()
    matrices = np.array([factor for factors in transforms.values() for factor in factors])
    return _digest(mesh, settings, draw.placement.first_bytes.tobytes(), matrices.tobytes())
