"""Chooses the read-back of a device, by trying each on unblended vertices.

Texture generation, float targets, the stencil buffer and the later stages do not concern blending. So a
runtime that lacks one, or has it only roughly, must not fail a rule for it.
"""

import math
import os
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field

import numpy as np
from msgspec.structs import replace
from numpy.typing import ArrayLike

import vblend
from vblend import FVF, Call, DeviceKind, DeviceLost, Primitive, Readback, Request, Transform, VblendError
from vblend_d3d9 import wire
from vblend_d3d9.bindings import Bindings
from vblend_d3d9.caps import DeviceCaps
from vblend_d3d9.process import Died, ReplayProcess
from vblend_d3d9.reading import Reading, Technique
from vblend_d3d9.sharing import could_spoil_a_device
from vblend_d3d9.wire import Method, Sharing, Vertices, Way

CHOICE = "VBLEND_READBACK"  # the environment variable that names a method
_DESCRIPTIONS = {
    Method.FLOAT: "float: generated coordinates in float targets",
    Method.RAMP: "ramp: generated coordinates on a ramp texture",
    Method.ZOOM: "zoom: a projection that zooms in on each vertex, and shows it divided by its w",
}
_RAMP_S_BLIND_SPOT = "whose w in camera space is not 1"
# Shares of the size of a vector.
_USELESS = 2.0**-6
_FINE = 2.0**-20  # no simpler method is tried after one that resolves this
_FINEST_ZOOM = 2.0**-16
_MARGIN = 4  # a few vertices do not show the largest error

_IDENTITY = np.eye(4)
_RANDOM = np.random.default_rng(0)
_LONG = _RANDOM.uniform(-8, 8, (8, 3)).astype("<f4")  # numbers that use every bit
_UNIT = (_LONG[::-1] / np.linalg.norm(_LONG[::-1], axis=1, keepdims=True)).astype("<f4")
# Short numbers whose sums are long and exact. If only these come back right, it is the fetch that rounds, and
# that is for the rules to judge.
_BYTES = _RANDOM.integers(128, 256, (8, 3)).astype("<f4")
_SUMS = np.eye(4)
_SUMS[:3, :3] = [np.roll([2.0**-4, 2.0**-12, 2.0**-20], shift) for shift in range(3)]
_TRIANGLE = np.hstack([np.array([[1, 2, 3], [4, 6, 5], [9, 7, 8]], "<f4"), _UNIT[:3]])
_DECLARATION = vblend.SetVertexDeclaration(
    (
        vblend.Element(0, 0, vblend.DeclType.FLOAT3, 0, vblend.Usage.POSITION, 0),
        vblend.Element(0, 12, vblend.DeclType.FLOAT3, 0, vblend.Usage.NORMAL, 0),
    )
)
# Each later stage, and the columns of a vertex that it must show. ProcessVertices need only run: it is the
# vertex stage itself, so its numbers are for the rules to judge.
_STAGES: dict[vblend.AnyDraw, slice | None] = {
    vblend.DrawLit(0, 3, 1): slice(3, 6),
    vblend.DrawFogged(0, 3, 16): slice(2, 3),
    vblend.DrawClipped(0, 3, 16): slice(0, 3),
    vblend.ProcessVertices(0, 3, 16): None,
}


@dataclass
class Calibration:
    """`notes` says what did not work, for the hello's environment. `suspects` has the commands of each."""

    technique: Technique | None = None
    readback: Readback = field(default_factory=Readback)
    tried: dict[Method, Readback | None] = field(default_factory=dict)  # None for a method that does not work
    lacked_calls: list[str] = field(default_factory=list)
    notes: dict[str, str] = field(default_factory=dict)
    suspects: list[Sequence[bytes]] = field(default_factory=list)


def methods_to_try(api: int) -> list[Method]:
    methods = {method.name.lower(): method for method in _DESCRIPTIONS if api == 9 or method != Method.FLOAT}
    choice = os.environ.get(CHOICE, "")
    if choice and choice not in methods:
        raise vblend.Unavailable(f"{CHOICE} is `{choice}`; Direct3D {api} has {', '.join(methods)}")
    return [methods[choice]] if choice else list(methods.values())


class Calibrator:
    def __init__(self, device: DeviceKind, caps: DeviceCaps, replay: ReplayProcess) -> None:
        self._device, self._caps, self._replay = device, caps, replay
        self._found = Calibration()
        self._last_commands: Sequence[bytes] = ()
        self._settable: list[int] = []  # of the view and the world matrix

    def calibrate(
        self, methods: Sequence[Method], api: int, others: Mapping[DeviceKind, Calibration]
    ) -> Calibration:
        """Choose the best read-back for this device, and find the calls that it cannot show.

        The result's technique is None if no method works. `others` are the devices that were calibrated
        before. A mixed device is tried as it starts, in hardware. It must also be read after a switch to
        software, so it is given nothing that the software device lacks.
        """
        found = self._found
        software = others.get("software") if self._device == "mixed" else None
        self._find_settable_matrices()
        working = self._working(methods, software.tried if software else {})
        if not working:
            found.notes[f"no {self._device} device"] = "no read-back works on it"
            return found
        method = min(working, key=lambda method: (not working[method].normals, working[method].resolution))
        found.readback = working[method]
        found.technique = self._technique(method)
        if self._device == "mixed":
            found.lacked_calls += [name for other in others.values() for name in other.lacked_calls]
        else:
            self._try_further_calls(found.technique, api)
        if software and software.technique and software.technique.method == method:
            counts = found.technique.counts and software.technique.counts
            found.technique = found.technique._replace(counts=counts)
        return found

    def _find_settable_matrices(self) -> None:
        """Find out whether the runtime lets us set the view matrix and the world matrix.

        Calibration leaves a refused matrix at its default, and the cases report the refusal later.
        """
        begin = wire.begin_case(self._device, Sharing.SHARED, Method.ZOOM)
        for state in (Transform.VIEW, Transform.WORLD):
            with suppress(_Failed):
                call = vblend.SetTransform(state, tuple(_IDENTITY.flat))
                self._try(begin, wire.encode_call(call, 0, Bindings([call])))
                self._settable.append(state)

    def _try_further_calls(self, technique: Technique, api: int) -> None:
        """A call that cannot show an unblended vertex is not offered on this device."""
        for call, columns in _STAGES.items():
            self._try_call(technique, call, [call], columns)
        shader = vblend.SetVertexShader(True)
        if api > 7:
            self._try_call(technique, shader, [_DECLARATION, shader, vblend.Draw(0, 3)], slice(0, 3))

    def _try_call(
        self, technique: Technique, call: Call, calls: Sequence[Call], columns: slice | None
    ) -> None:
        if self._device != "software" and self._caps.exceeded_by([call], []):
            return  # its cases are declined for that cap
        try:
            read = self._read(technique, self._on_triangle(*calls))
            if columns:
                _require_near(read[:, columns], _TRIANGLE[:, columns], 0.1)
        except _Failed as failure:
            self._found.lacked_calls.append(type(call).__name__)
            self._note(f"no {type(call).__name__}", str(failure))

    def _working(
        self, methods: Sequence[Method], in_software: Mapping[Method, Readback | None]
    ) -> dict[Method, Readback]:
        """Try the methods in turn, and return the read-back of each one that works.

        For a mixed device, `in_software` says how each method did on the software device.
        """
        working = {}
        for method in methods:
            self._found.tried[method] = None
            other = in_software.get(method, Readback())
            if other is None:
                continue
            try:
                own = self._measure(method)
            except _Failed as failure:
                self._note(f"no {method.name.lower()} read-back", str(failure))
                continue
            readback = replace(
                own, resolution=max(own.resolution, other.resolution), normals=own.normals and other.normals
            )
            working[method] = self._found.tried[method] = readback
            if readback.normals and readback.resolution <= _FINE:
                break
        return working

    def _measure(self, method: Method) -> Readback:
        if lack := self._caps.lacks_for(method):
            raise _Failed(f"the caps lack {lack}")
        alone = Technique(method)
        draw = vblend.Draw(0, len(_LONG))
        long = self._read(alone, [*self._set_up(_IDENTITY, _LONG, _UNIT), draw])
        error = _require_near(long[:, :3], _LONG, _USELESS)
        if error and Transform.WORLD in self._settable:
            sums = self._read(alone, [*self._set_up(_SUMS, _BYTES, _UNIT), draw])
            error = min(error, _error(sums[:, :3], _BYTES @ _SUMS[:3, :3]))
        resolution = 2.0 ** math.ceil(math.log2(_MARGIN * error)) if error else 0.0
        if method == Method.ZOOM:
            return Readback(_DESCRIPTIONS[method], max(resolution, _FINEST_ZOOM), normals=False, sampled=True)
        normals = _error(long[:, 3:], _UNIT) < _USELESS
        if not normals:
            miss = _miss(long[:, 3:], _UNIT, "an unblended normal")
            self._note(f"no normals by {method.name.lower()}", miss)
        if method == Method.RAMP:
            return Readback(_DESCRIPTIONS[method], resolution, normals, True, blind_spot=_RAMP_S_BLIND_SPOT)
        return Readback(_DESCRIPTIONS[method], resolution, normals)

    def _technique(self, method: Method) -> Technique:
        """Whole draws take D3DFILL_POINT. The float method also needs the stencil buffer for them."""
        points = vblend.DrawPrimitive(Primitive.POINTLIST, 0, 3)
        triangle = vblend.DrawPrimitive(Primitive.TRIANGLELIST, 0, 1)
        counts = method != Method.ZOOM and self._counts(method, points)
        technique = Technique(method, counts, self._caps.MaxPrimitiveCount, self._found.readback.resolution)
        if method == Method.FLOAT and not counts:
            reason = "the stencil buffer did not count the three unblended points of a draw"
        elif (counts and not self._counts(method, triangle)) or not self._locates(technique, triangle):
            reason = "an unblended triangle under D3DFILL_POINT did not give its three corners"
        else:
            return technique
        self._found.lacked_calls += [kind.__name__ for kind in wire.DRAW_CALLS]
        self._note("no whole draws", reason)
        return technique

    def _counts(self, method: Method, call: vblend.DrawPrimitive) -> bool:
        """Whether the stencil buffer tells the three vertices of the call apart."""
        calls = self._on_triangle(call)
        bindings = Bindings(calls)
        set_up = [wire.encode_call(step, index, bindings) for index, step in enumerate(calls[:-1])]
        draw = wire.encode_draw(bindings.draws[len(set_up)], Way.IN_ORDER, wire.words(call.count))
        try:
            positions = self._try(
                wire.begin_case(self._device, Sharing.SHARED, method), *set_up, draw
            ).vertices[:, :3]
        except _Failed:
            return False
        return bool(np.isfinite(positions).all()) and len(np.unique(positions, axis=0)) == call.count

    def _locates(self, technique: Technique, call: vblend.DrawPrimitive) -> bool:
        """Whether the corners are found by zooming in on them, where a method relies on that."""
        if technique.method == Method.FLOAT:
            return True
        try:
            read = self._read(technique._replace(counts=False), self._on_triangle(call))
        except _Failed:
            return False
        return bool(np.isfinite(read[:, :3]).all())

    def _read(self, technique: Technique, calls: Sequence[Call]) -> Vertices:
        request = Request("calibration", self._device, tuple(calls), fresh=False)
        sharing = Sharing.NEW if could_spoil_a_device(request) else Sharing.SHARED
        (rows,) = Reading(request, Bindings(calls), technique, lambda: sharing).rows(self._try)[0].values()
        return rows

    def _set_up(self, world: ArrayLike, positions: Vertices, normals: Vertices) -> list[Call]:
        matrices: dict[int, ArrayLike] = {Transform.VIEW: _IDENTITY, Transform.WORLD: world}
        vertices = np.hstack([positions, normals])
        return [
            *(vblend.SetTransform(state, tuple(np.ravel(matrices[state]))) for state in self._settable),
            vblend.SetFVF(FVF.XYZ | FVF.NORMAL),
            vblend.SetStreamSource(0, vertices.tobytes(), 0, vertices[0].nbytes),
        ]

    def _on_triangle(self, *calls: Call) -> list[Call]:
        """The calls, after those that bind three unblended vertices."""
        return [*self._set_up(_IDENTITY, _TRIANGLE[:, :3], _TRIANGLE[:, 3:]), *calls]

    def _note(self, what: str, why: str) -> None:
        self._found.notes[what] = why
        if self._last_commands:
            self._found.suspects.append(self._last_commands)

    def _try(self, *commands: bytes) -> wire.Reply:
        self._last_commands = commands
        try:
            return self._replay.exchange(*commands)
        except Died as death:  # an unfinished runtime may crash on what is tried here
            self._replay.start()
            raise _Failed(str(death)) from None
        except DeviceLost:
            raise
        except VblendError as error:
            raise _Failed(str(error)) from None


class _Failed(Exception):
    """Something that was tried does not work on this runtime."""


def _errors(read: Vertices, given: Vertices) -> Vertices:
    """The error of each vector, as a share of its size."""
    errors = np.abs(read - given).max(1) / np.abs(given).max(1)
    return np.where(np.isnan(errors), np.inf, errors)


def _error(read: Vertices, given: Vertices) -> float:
    return float(_errors(read, given).max())


def _miss(read: Vertices, given: Vertices, what: str) -> str:
    row = _errors(read, given).argmax()
    expected, actual = (", ".join(f"{number:.3g}" for number in rows[row]) for rows in (given, read))
    outcome = "was not drawn" if np.isnan(read[row]).all() else f"came back as ({actual})"
    return f"{what} with ({expected}) {outcome}"


def _require_near(read: Vertices, given: Vertices, limit: float) -> float:
    """Returns the error."""
    if (error := _error(read, given)) >= limit:
        raise _Failed(_miss(read, given, "an unblended vertex"))
    return error
