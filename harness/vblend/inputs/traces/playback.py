"""A trace read from start to end, for its blended and tweened draws."""

import re
from collections.abc import Iterator
from functools import lru_cache
from typing import BinaryIO

from vblend.d3d import layout
from vblend.d3d.calls import Layout
from vblend.d3d.constants import Mode, RenderState, Usage
from vblend.d3d.device import InvalidCall
from vblend.d3d.pieces import SHADER
from vblend.errors import InputError, refuse_newer
from vblend.inputs.traces.container import Damaged, pieces
from vblend.inputs.traces.draws import TracedDraw
from vblend.inputs.traces.events import NEWEST_VERSION, OLDEST_VERSION, Call, Calls, OtherVersion
from vblend.inputs.traces.meshes import Meshes
from vblend.inputs.traces.program import EFFECTS, Program
from vblend.inputs.traces.reading import Advance, Frames, Reading, Trace
from vblend.text.wording import clip, plural, printable

_DEVICES = ("IDirect3DDevice8", "IDirect3DDevice9", "IDirect3DDevice9Ex")
_USER_DRAWS = {f"{device}::Draw{kind}PrimitiveUP" for device in _DEVICES for kind in ("", "Indexed")}
_DRAWS = _USER_DRAWS | {name.removesuffix("UP") for name in _USER_DRAWS}
# The calls at which apitrace ends a frame, even if they fail. A swap chain of Direct3D 8 is not among them.
_FRAME_ENDS = {
    *(f"{owner}::Present" for owner in (*_DEVICES, "IDirect3DSwapChain9", "IDirect3DSwapChain9Ex")),
    "IDirect3DDevice9Ex::PresentEx",
    "IDirect3DDevice9::GetRenderTargetData",
    "IDirect3DDevice9Ex::GetRenderTargetData",
}
_RELEASES = {name for name in EFFECTS if name.endswith("::Release")}
_OTHER_APIS = {
    "OpenGL": re.compile(r"(gl|wgl|egl|CGL)[A-Z]"),
    "Direct3D 10 or 11": re.compile(r"I?D3D1[01]|IDXGI|CreateDXGI"),
    "DirectDraw or Direct3D 7": re.compile(r"I?DirectDraw|IDirect3D(Device)?[237]?::"),
}
_OTHER_CALLS = 10_000  # after so many calls of another API, and no device, the rest is not read
_VERTEXBLEND = int(RenderState.VERTEXBLEND)


class Playback:
    """Iterate over it once for the draws. Its counts are of the chosen frames, and grow as it goes."""

    def __init__(self, trace: Trace, reading: Reading) -> None:
        self.path, self._reading = trace.path, reading
        self._chosen = reading.frames or Frames()
        self.program, self._meshes = Program(), Meshes()
        self.calls = self.draws = self.shader_draws = 0
        self._draws_before_frame = -1
        self.ending = ""  # how the trace is cut, if it is
        self.frame = 0  # the one that is being read
        self._other_api, self._other_calls = "", 0

    @property
    def frames(self) -> int:
        """How many of the chosen frames have been read. The last may have no end, and counts if it draws."""
        seen = self.frame if self.draws == self._draws_before_frame else self.frame + 1
        return max(seen - self._chosen.first, 0)

    @property
    def rest(self) -> Frames:
        """The chosen frames that have not been read to their end."""
        return self._chosen.starting_at(self.frame)

    def __iter__(self) -> Iterator[TracedDraw]:
        try:
            size = self.path.stat().st_size
            with self.path.open("rb") as file, self._reading.progress(self.path.name, 1) as advance:
                calls = Calls(self._with_progress(file, size, advance), self._wants, self._keeps_blobs)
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
        finally:
            self.program.end()

    def _with_progress(self, file: BinaryIO, size: int, advance: Advance) -> Iterator[bytes]:
        """The work ends with the file or with the last chosen frame, whichever comes first."""
        last = self._chosen.last
        for piece in pieces(file):
            share_of_frames = 0 if last is None else self.frame / (last + 1)
            advance(max(file.tell() / max(size, 1), share_of_frames), f"frame {self.frame}")
            yield piece

    def _damage(self, calls: Calls, cause: str) -> str:
        advice = f"`--frames 0-{self.frame - 1}` reads what comes before" if self.frame else "record it again"
        return f"is damaged or too large near call {calls.count}, in frame {self.frame}: {cause}; {advice}"

    def _wants(self, name: str) -> bool:
        return name in EFFECTS or name in _DRAWS or name in _FRAME_ENDS or bool(_api_of(name))

    def _keeps_blobs(self, call: Call) -> bool:
        if call.name == "memcpy" and call.arguments:
            return isinstance(call.arguments[0], int) and self.program.memory.is_locked(call.arguments[0])
        return call.name in _USER_DRAWS

    def _play(self, calls: Calls) -> Iterator[TracedDraw]:
        first, last = self._chosen
        program = self.program
        for call in calls:
            name, result = call.name, call.result
            try:
                if effect := EFFECTS.get(name):
                    succeeded = result == 0 if name in _RELEASES else result is None or result >= 0
                    if succeeded and call.returned:
                        effect(program, *call.arguments)
                elif name in _DRAWS:
                    if (result is None or result >= 0) and (draw := self._draw(call, self.frame >= first)):
                        yield draw
                elif name in _FRAME_ENDS:
                    self.frame, self._draws_before_frame = self.frame + 1, self.draws
                    if last is not None and self.frame > last:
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
        if first and not self.frames:
            raise InputError(self.path, None, f"has no draw in frame {first} or later; frames count from 0")
        self.calls = calls.count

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
                    placement, transforms = self._meshes.drawn_by(device, draw), dict(device.transforms)
                    traced = TracedDraw(
                        call.number, self.frame, device.kind, call.returned, placement, transforms
                    )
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
