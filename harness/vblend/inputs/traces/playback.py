"""A trace read from start to end, for its blended and tweened draws."""

import re
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from pathlib import Path
from typing import BinaryIO, NamedTuple

import numpy as np

from vblend.d3d import layout, names
from vblend.d3d.calls import DeviceKind, IndexedDraw, Layout, PrimitiveDraw, UserDraw
from vblend.d3d.constants import PRIMITIVES, Mode, RenderState, Transform, Usage
from vblend.d3d.device import InvalidCall
from vblend.d3d.pieces import SHADER
from vblend.d3d.state import State
from vblend.errors import InputError, VblendError, refuse_newer
from vblend.inputs.limits import MAX_VERTICES
from vblend.inputs.traces.container import Damaged, pieces
from vblend.inputs.traces.events import NEWEST_VERSION, OLDEST_VERSION, Call, Calls, OtherVersion
from vblend.inputs.traces.memory import TracedBuffer
from vblend.inputs.traces.program import EFFECTS, SOFTWARE_PROCESSING, Program, TracedDevice
from vblend.oracle.draw import DrawInput
from vblend.oracle.preconditions import violations
from vblend.oracle.violation import Violation
from vblend.text.wording import clip, plural, printable

Advance = Callable[[float], None]
_DEVICES = ("IDirect3DDevice8", "IDirect3DDevice9", "IDirect3DDevice9Ex")
_SWAP_CHAINS = ("IDirect3DSwapChain8", "IDirect3DSwapChain9", "IDirect3DSwapChain9Ex")
_USER_DRAWS = {f"{device}::Draw{kind}PrimitiveUP" for device in _DEVICES for kind in ("", "Indexed")}
_DRAWS = _USER_DRAWS | {name.removesuffix("UP") for name in _USER_DRAWS}
_PRESENTS = {f"{owner}::Present{ex}" for owner in _DEVICES + _SWAP_CHAINS for ex in ("", "Ex")}
_RELEASES = {name for name in EFFECTS if name.endswith("::Release")}
_OTHER_APIS = {
    "OpenGL": re.compile(r"(gl|wgl|egl|CGL)[A-Z]"),
    "Direct3D 10 or 11": re.compile(r"I?D3D1[01]|IDXGI|CreateDXGI"),
    "DirectDraw or Direct3D 7": re.compile(r"I?DirectDraw|IDirect3D(Device)?[237]?::"),
}
_OTHER_CALLS = 10_000  # after so many calls of another API, and no device, the rest is not read
_VERTEXBLEND = int(RenderState.VERTEXBLEND)


class Trace(NamedTuple):
    """A file that is known to be a trace. It is too large to hold, so each use reads it."""

    path: Path


class Frames(NamedTuple):
    """From the first to the last, which is None for the end of the trace. They count from 0."""

    first: int = 0
    last: int | None = None

    @classmethod
    def parse(cls, text: str) -> "Frames":
        found = re.fullmatch(r"([0-9]{1,12})(-([0-9]{1,12})?)?", text)
        if not found or int(found[3] or found[1]) < int(found[1]):
            raise VblendError(
                f"--frames takes A-B with A at most B, such as 100-120, or A, or A-; not `{text}`"
            )
        return cls(int(found[1]), None if text.endswith("-") else int(found[3] or found[1]))

    @property
    def text(self) -> str:
        """The form that `parse` reads."""
        return f"{self.first}-{'' if self.last is None else self.last}"


def _no_progress(label: str, total: float) -> AbstractContextManager[Advance]:
    return nullcontext(lambda done: None)


class Reading(NamedTuple):
    """How traces are to be read."""

    frames: Frames | None = None
    progress: Callable[[str, float], AbstractContextManager[Advance]] = _no_progress


WHOLE = Reading()


@dataclass(frozen=True)
class TracedDraw:
    """A blended or tweened draw. The index of its state is the number of its call."""

    state: State
    frame: int
    device: DeviceKind
    returned: bool
    recorded: bool  # whether the trace shows what is in the buffers that it reads

    @cached_property
    def input(self) -> DrawInput:
        return DrawInput(self.state)

    @cached_property
    def refusal(self) -> Violation | None:
        """Why not even its vertices can be counted."""
        call = self.state.call
        assert isinstance(call, PrimitiveDraw)
        if call.type not in PRIMITIVES:
            message = f"{call.type} is no primitive type"
            return Violation("draws.primitive-types", message, "use a D3DPRIMITIVETYPE", "call")
        if call.count > MAX_VERTICES:
            message = f"the draw has {call.count:,} vertices, and vblend reads up to {MAX_VERTICES:,}"
            return Violation("layout.buffer-bounds", message, "check the number of primitives", "call")
        return None

    @cached_property
    def violations(self) -> list[Violation]:
        if self.refusal:
            return [self.refusal]
        if not self.recorded:
            return []
        with np.errstate(all="ignore"):
            found = violations(self.input)
        if any(violation.undefined == "call" for violation in found):
            return found
        for transform in self.transforms:
            if not np.isfinite(self.state.factors(transform)).all():
                message = f"{names.transform_name(transform)} holds a number that is not finite"
                return [Violation("positions.weighted-sum", message, "look at how it is computed", "call")]
        return found

    @cached_property
    def transforms(self) -> list[int]:
        """The transform states that it reads."""
        return [int(Transform.VIEW), *(Transform.WORLD + slot for slot in self.input.used)]

    @property
    def is_readable(self) -> bool:
        """Whether the oracle can be asked for its vertices."""
        return self.recorded and not any(violation.undefined == "call" for violation in self.violations)


class Playback:
    """Iterate over it once for the draws. Its counts are of the chosen frames, and grow as it goes."""

    def __init__(self, trace: Trace, reading: Reading) -> None:
        self.path, self._reading = trace.path, reading
        self.program = Program()
        self.frames = self.calls = 0
        self.draws = self.shader_draws = 0
        self.ending = ""  # how the trace is cut, if it is
        self._frame = 0
        self._other_api, self._other_calls = "", 0

    def __iter__(self) -> Iterator[TracedDraw]:
        try:
            size = self.path.stat().st_size
            with self.path.open("rb") as file, self._reading.progress(self.path.name, size) as advance:
                calls = Calls(_with_progress(file, advance), self._wants, self._keeps_blobs)
                try:
                    yield from self._play(calls)
                except Damaged as error:
                    raise InputError(self.path, None, self._damage(calls, str(error))) from None
        except OSError as error:
            raise InputError(self.path, None, f"cannot be read: {error.strerror}") from None
        except OtherVersion as error:
            refuse_newer(self.path, error.version, NEWEST_VERSION)
            cause = f"has format version {error.version}, and vblend reads {OLDEST_VERSION} and later"
            raise InputError(self.path, None, f"{cause}; record it again with a newer apitrace") from None

    def _damage(self, calls: Calls, cause: str) -> str:
        advice = (
            f"`--frames 0-{self._frame - 1}` reads what comes before" if self._frame else "record it again"
        )
        return f"is damaged or too large near call {calls.count}, in frame {self._frame}: {cause}; {advice}"

    def _wants(self, name: str) -> bool:
        return name in EFFECTS or name in _DRAWS or name in _PRESENTS or bool(_api_of(name))

    def _keeps_blobs(self, call: Call) -> bool:
        if call.name == "memcpy" and call.arguments:
            return isinstance(call.arguments[0], int) and self.program.memory.is_locked(call.arguments[0])
        return call.name in _USER_DRAWS

    def _play(self, calls: Calls) -> Iterator[TracedDraw]:
        first, last = self._reading.frames or Frames()
        program, draws_at_present = self.program, -1
        for call in calls:
            name, result = call.name, call.result
            try:
                if effect := EFFECTS.get(name):
                    succeeded = result == 0 if name in _RELEASES else result is None or result >= 0
                    if succeeded and call.returned:
                        effect(program, *call.arguments)
                elif name in _DRAWS:
                    if (result is None or result >= 0) and (draw := self._draw(call, self._frame >= first)):
                        yield draw
                elif name in _PRESENTS:
                    self._frame, draws_at_present = self._frame + 1, self.draws
                    if last is not None and self._frame > last:
                        break
                else:
                    self._note_other_api(name)
            except InvalidCall:  # runtimes let some pass, such as applying a deleted block, and do nothing
                continue
            except (TypeError, ValueError, LookupError):
                raise Damaged(f"the arguments of call {call.number}, {name}, make no sense") from None
        else:
            self.ending = _ending(calls)
        self._refuse_other_api()
        # The last frame may have no Present.
        seen = self._frame if self.draws == draws_at_present else self._frame + 1
        if first and first >= seen:
            raise InputError(self.path, None, f"has no draw in frame {first} or later; frames count from 0")
        self.frames, self.calls = seen - first, calls.count

    def _draw(self, call: Call, chosen: bool) -> TracedDraw | None:
        device = self.program.device(call.arguments[0])
        traced = None
        if chosen:
            self.draws += 1
            if device.get(SHADER):
                self.shader_draws += 1
            elif device.render[_VERTEXBLEND] != Mode.DISABLE and not _is_pretransformed(device.layout):
                draw = self.program.draw(device, call)
                if draw.primitives:
                    recorded = _is_recorded(device, draw)
                    state = _state(device, draw, call.number)
                    traced = TracedDraw(state, self._frame, device.kind, call.returned, recorded)
        if call.name in _USER_DRAWS:  # which unbinds buffers
            device.apply(self.program.draw(device, call))
        return traced

    def _note_other_api(self, name: str) -> None:
        self._other_api = self._other_api or _api_of(name)
        self._other_calls += 1
        if self._other_calls == _OTHER_CALLS:
            self._refuse_other_api()

    def _refuse_other_api(self) -> None:
        if self._other_api and not self.program.apis:
            cause = f"is a trace of {self._other_api}, and vblend reads those of Direct3D 8, 9 and 9Ex"
            raise InputError(
                self.path, None, f"{cause}; record the game's own calls: `apitrace trace -a d3d9`"
            )


def _with_progress(file: BinaryIO, advance: Advance) -> Iterator[bytes]:
    for piece in pieces(file):
        advance(file.tell())
        yield piece


def _api_of(name: str) -> str:
    return next((api for api, pattern in _OTHER_APIS.items() if pattern.match(name)), "")


def _ending(calls: Calls) -> str:
    if calls.unfinished:
        call = calls.unfinished[-1]
        return f"it is cut off in call {call.number}, {printable(clip(call.name, 80))}, which never returned"
    return f"it is cut off after {plural(calls.count, 'call')}" if calls.cut else ""


@lru_cache(maxsize=1024)
def _is_pretransformed(call: Layout | None) -> bool:
    """Such vertices bypass blending, and games leave it on when they draw their menus."""
    return any(element.usage == Usage.POSITIONT for element in layout.elements_of(call))


def _is_recorded(device: TracedDevice, draw: PrimitiveDraw) -> bool:
    if isinstance(draw, UserDraw):
        return True
    read = [device.streams.get(stream) for stream in layout.streams_of(layout.elements_of(device.layout))]
    if isinstance(draw, IndexedDraw):
        read.append(device.indices)
    buffers = [binding.buffer for binding in read if binding]
    return all(isinstance(buffer, TracedBuffer) and buffer.recorded for buffer in buffers)


def _state(device: TracedDevice, draw: PrimitiveDraw, number: int) -> State:
    state = device.state(draw, number)
    if device.api != "8":
        return state
    render = dict(state.render)
    switched = bool(render.pop(SOFTWARE_PROCESSING, 0))
    return replace(state, render=render, software=switched if device.kind == "mixed" else state.software)


def refuse_frames_without_trace(reading: Reading, has_trace: bool) -> None:
    if reading.frames and not has_trace:
        raise VblendError("--frames narrows a trace, and none of the files is one")
