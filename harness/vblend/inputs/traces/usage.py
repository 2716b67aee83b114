"""What a traced game uses of fixed-function blending."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache

from vblend.d3d import names
from vblend.d3d.calls import Element, Layout, SetFVF
from vblend.d3d.constants import Mode
from vblend.inputs.traces.draws import TracedDraw
from vblend.inputs.traces.playback import Playback
from vblend.text.wording import listed, plural

_MOST_LISTED = 20  # modes or layouts


@dataclass
class Tally:
    """Draws, which are added in their order, and the frames that they are in."""

    draws: int = 0
    frames: int = 0
    _last_frame: int = -1

    def add(self, draw: TracedDraw) -> None:
        self.draws += 1
        if draw.frame != self._last_frame:
            self.frames, self._last_frame = self.frames + 1, draw.frame

    def __str__(self) -> str:
        return f"{plural(self.draws, 'draw')} in {plural(self.frames, 'frame')}"


class Usage:
    def __init__(self) -> None:
        self.blended, self._unrecorded = Tally(), Tally()
        self._tallies: dict[str, dict[str, Tally]] = {"mode": {}, "layout": {}, "device": {}}
        self._highest_index: int | None = None

    def add(self, draw: TracedDraw) -> None:
        state = draw.placement.state
        self.blended.add(draw)
        mode = names.name_of(names.MODES, state.mode) + (", indexed" if state.indexed else "")
        device: str = draw.device
        if device == "mixed":
            device += ", processing in " + ("software" if state.software else "hardware")
        for topic, text in (("mode", mode), ("layout", _layout_text(state.layout)), ("device", device)):
            tallies = self._tallies[topic]
            if text not in tallies and len(tallies) >= _MOST_LISTED:
                text = "others"
            tallies.setdefault(text, Tally()).add(draw)
        if not draw.placement.recorded:
            self._unrecorded.add(draw)
        elif state.indexed and state.mode != Mode.TWEENING and draw.has_mesh:
            highest = draw.mesh.used[-1]
            if (self._highest_index is None or highest > self._highest_index) and draw.is_readable:
                self._highest_index = highest

    def lines(self, playback: Playback, is_whole: bool) -> Iterator[str]:
        apis = f"Direct3D {listed(sorted(playback.program.apis))}, " if playback.program.apis else ""
        yield f"{apis}{plural(playback.draws, 'draw')} in {plural(playback.frames, 'frame')}"
        if playback.ending:
            yield playback.ending
        if not self.blended.draws:
            yield absence(playback) if is_whole else "none of those is blended"
            return
        yield f"blended or tweened: {self.blended}"
        for topic, tallies in self._tallies.items():
            yield from (f"{topic} {text}: {tally}" for text, tally in tallies.items())
        if self._highest_index is not None:
            yield f"highest matrix index: {self._highest_index}"
        if playback.shader_draws:
            yield f"with a vertex shader, and so not blended: {plural(playback.shader_draws, 'draw')}"
        if self._unrecorded.draws:
            yield f"not checked, as the trace lacks their buffers' contents: {self._unrecorded}"


def absence(playback: Playback) -> str:
    """What to say of a trace that has no blended draw."""
    if not playback.program.apis:
        return "it creates no device of Direct3D 8 or 9"
    if playback.shader_draws:
        draws = plural(playback.shader_draws, "draw")
        return (
            f"it uses no fixed-function blending, but has vertex shaders in {draws}, which may skin instead"
        )
    return "it uses no fixed-function blending, and no vertex shaders either"


@lru_cache(maxsize=1024)
def _layout_text(layout: Layout | None) -> str:
    if isinstance(layout, SetFVF):
        return names.fvf_text(layout.fvf)
    if not layout or not layout.elements:
        return "none"
    return ", ".join(map(_element_text, layout.elements))


def _element_text(element: Element) -> str:
    usage = names.name_of(names.USAGES, element.usage).removeprefix("D3DDECLUSAGE_")
    kind = names.name_of(names.TYPES, element.type).removeprefix("D3DDECLTYPE_")
    text = f"{usage}{element.usage_index or ''} {kind}"
    return f"{text} in stream {element.stream}" if element.stream else text
