"""The problems of a trace's blended draws, each told once however often it recurs.

A game draws the same meshes again and again. A mesh is checked in full the first time that it is drawn in a
pose with some set of faults, which is usually the empty set. Its later draws in such poses are only counted.
"""

from collections import deque
from collections.abc import Hashable
from dataclasses import dataclass, field
from pathlib import Path
from weakref import WeakKeyDictionary

from msgspec.structs import replace

from vblend.check.advice import advice
from vblend.check.poses import Pose, poses_of
from vblend.check.problem import Problem, Report, problem
from vblend.check.short_normals import NormalsOfMesh
from vblend.d3d.calls import Caps
from vblend.inputs.traces.draws import TracedDraw
from vblend.inputs.traces.meshes import Mesh
from vblend.inputs.traces.playback import Playback
from vblend.inputs.traces.reading import Reading, Trace
from vblend.inputs.traces.usage import Tally, Usage
from vblend.text.wording import plural

_MAX_APART = 200  # problems; past these, layouts and modes no longer tell two apart
_MATRICES_IN_A_BATCH, _BYTES_IN_A_BATCH = 2048, 64 << 20


def check_trace(trace: Trace, caps: Caps | None, reading: Reading) -> Report:
    """Check every blended draw. After Ctrl-C, return what was found so far and the frames that are left."""
    playback, usage, checker = Playback(trace, reading), Usage(), _Checker(trace.path, caps)
    unread = None
    try:
        for draw in playback:
            usage.add(draw)
            checker.add(draw)
        checker.finish_batch()
    except KeyboardInterrupt:
        unread = playback.rest
        checker.finish_batch()
    description = f"a trace with {plural(usage.blended.draws, 'blended draw')}"
    if unread:
        description += " so far"
    return Report(description, checker.problems, tuple(usage.lines(playback, is_whole=not unread)), unread)


@dataclass
class _KnownMesh:
    """What is worked out once for each mesh."""

    tallies: dict[Hashable, list[Tally]] = field(default_factory=dict)  # of its problems, by a pose's faults
    normals: NormalsOfMesh | None = None


class _Checker:
    """Problems are one if they differ only in their numbers, under one layout and mode."""

    def __init__(self, path: Path, caps: Caps | None) -> None:
        self._path, self._caps = path, caps
        self._found: dict[Hashable, tuple[Problem, Tally]] = {}
        self._meshes: WeakKeyDictionary[Mesh, _KnownMesh] = WeakKeyDictionary()
        self._batch: deque[TracedDraw] = deque()
        self._matrices_in_batch = self._bytes_in_batch = 0

    @property
    def problems(self) -> list[Problem]:
        return [
            replace(first, draws=tally.draws, frames=tally.frames) for first, tally in self._found.values()
        ]

    def add(self, draw: TracedDraw) -> None:
        self._batch.append(draw)
        self._matrices_in_batch += len(draw.transforms_read)
        self._bytes_in_batch += draw.mesh.size
        if self._matrices_in_batch >= _MATRICES_IN_A_BATCH or self._bytes_in_batch >= _BYTES_IN_A_BATCH:
            self.finish_batch()

    def finish_batch(self) -> None:
        """Check the draws that are waiting. If Ctrl-C ends this, it can be called again."""
        for pose in poses_of(list(self._batch)):
            tallies = self._tallies_of(self._batch[0], pose)
            draw = self._batch.popleft()
            for tally in tallies:
                tally.add(draw)
        self._matrices_in_batch = self._bytes_in_batch = 0

    def _tallies_of(self, draw: TracedDraw, pose: Pose) -> list[Tally]:
        """Return the tally of each problem that a draw has."""
        known = self._meshes.setdefault(draw.mesh, _KnownMesh())
        if pose.for_normals:
            known.normals = known.normals or NormalsOfMesh(draw.distinct_vertices())
            if known.normals.may_be_too_short(pose.for_normals):
                return self._check_in_full(draw)
        if pose.faults not in known.tallies:
            known.tallies[pose.faults] = self._check_in_full(draw)
        return known.tallies[pose.faults]

    def _check_in_full(self, draw: TracedDraw) -> list[Tally]:
        decoded, state = draw.distinct_vertices(), draw.placement.state
        violations = draw.violations(decoded)
        if draw.is_readable:
            violations += list(advice(decoded, violations, self._caps))
        tallies: dict[Hashable, Tally] = {}
        for violation in violations:
            key: Hashable = violation.kind, state.layout, state.mode
            if key not in self._found and len(self._found) >= _MAX_APART:
                key = violation.kind
            if key not in self._found:
                numbers = None if violation.vertices is None else decoded.vertices
                first = problem(violation, self._path, None, numbers)
                self._found[key] = replace(first, call=draw.number, frame=draw.frame), Tally()
            tallies[violation.kind] = self._found[key][1]
        return list(tallies.values())
