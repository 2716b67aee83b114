"""Transitions: tiny cases that draw, change one piece of state in one way, and draw again.

A layer keeps what the caller set, marks it dirty, and uploads it at a draw. One way of changing a state may
forget the mark, one draw call may forget the upload, or the setter may skip the value that it set last.
Nothing else comes between two draws, because a second change often marks the first one dirty too.

This file says which transitions there are. transition_calls.py makes their calls.
"""

from collections.abc import Iterator
from fnmatch import fnmatchcase
from itertools import product
from typing import Annotated, Any, Literal, assert_never

from msgspec import Meta, Struct

from vblend.cases.rule import Edition, Text
from vblend.cases.subjects import STREAM_0, Subject, subjects
from vblend.d3d.calls import DeviceKind
from vblend.d3d.constants import PALETTE_SIZE, StateBlock
from vblend.d3d.pieces import INDICES, VIEW, Group
from vblend.errors import suggest
from vblend.text.typed import one_or_more

Way = Literal[
    "setter", "all-block", "vertex-block", "pixel-block", "recording", "after-recording", "capture",
    "recapture", "multiply", "reset", "write", "discard", "nooverwrite", "user-draw", "in-software",
    "in-hardware",
]  # fmt: skip
Look = Literal[
    "draw", "primitive", "indexed", "up", "indexed-up", "lit", "fogged", "clipped", "processed", "query"
]
Repeat = Literal["none", "setter", "block"]
_STAGES = ("lit", "fogged", "clipped", "processed")


class Transition(Struct, frozen=True):
    state: str  # the name of a Subject
    way: Way  # of changing it
    call: Look  # that shows it, before the change and after
    repeat: Repeat  # how the first value is then set again

    @property
    def subject(self) -> Subject:
        return subjects()[self.state]

    @property
    def name(self) -> str:
        """The last part of its case's id."""
        name = f"state={self.state},way={self.way},call={self.call}"
        return name if self.repeat == "none" else f"{name},repeat={self.repeat}"


class Transitions(Struct, frozen=True, forbid_unknown_fields=True):
    """Stands for every combination of its lists that Direct3D allows, and whose result shows the change."""

    way: Way | Annotated[tuple[Way, ...], Meta(min_length=1)] = "setter"
    call: Look | Annotated[tuple[Look, ...], Meta(min_length=1)] = "draw"
    repeat: Repeat | Annotated[tuple[Repeat, ...], Meta(min_length=1)] = "none"
    state: Text | Annotated[tuple[Text, ...], Meta(min_length=1)] = "*"  # names, in which * and ? are wild
    device: DeviceKind | tuple[DeviceKind, ...] = ("hardware", "software")
    since: Edition = 1

    def expand(self) -> list[tuple[DeviceKind, Transition]]:
        """Raises ValueError if a state is unknown, or if no combination is possible."""
        lists: tuple[Any, ...] = one_or_more(self.way), one_or_more(self.call), one_or_more(self.repeat)
        transitions = [Transition(*choice) for choice in product(dict.fromkeys(self._states()), *lists)]
        devices: tuple[Any, ...] = one_or_more(self.device)
        possible = [
            (device, transition)
            for device in devices
            for transition in transitions
            if _is_possible(transition, device)
        ]
        if not possible:
            raise ValueError(
                "no such state can be changed in that way and shown by that call, on that device"
            )
        return possible

    def _states(self) -> Iterator[str]:
        for pattern in one_or_more(self.state):
            matching = [name for name in subjects() if fnmatchcase(name, pattern.lower())]
            if not matching:
                raise ValueError(f"no state is named `{pattern}`; {suggest(pattern, subjects())}")
            yield from matching


def _is_possible(transition: Transition, device: DeviceKind) -> bool:
    subject, way = transition.subject, transition.way
    is_about_switching = subject.key.group == Group.SOFTWARE or way in ("in-software", "in-hardware")
    if is_about_switching and device != "mixed":
        return False
    if subject.key.group == Group.SOFTWARE and (way, transition.repeat) != ("setter", "none"):
        return False  # no block holds it
    if transition.call == "lit" and subject.recipe.slot == PALETTE_SIZE - 1 and device != "software":
        return False  # normals halve the palette that hardware must reach
    return _can_change(transition) and _can_show(transition) and _can_repeat(transition)


def _can_change(transition: Transition) -> bool:
    subject, way = transition.subject, transition.way
    match way:
        case "setter" | "recording" | "after-recording" | "pixel-block" | "in-software" | "in-hardware":
            return not subject.unbinds  # the protocol has no call that binds NULL
        case "all-block" | "capture":
            return True
        case "vertex-block":
            return StateBlock.VERTEXSTATE in subject.piece.blocks
        case "recapture":  # a created block may keep its first offsets (blocks.captured-offset)
            return not (subject.unbinds or subject.moves_offset)
        case "multiply":
            return subject.key.group == Group.TRANSFORM
        case "reset":  # no draw can do without a layout, but it can be asked for or set again
            needs_no_draw = transition.call == "query" or transition.repeat != "none"
            return subject.ends_at_default or (subject.key.group == Group.LAYOUT and needs_no_draw)
        case "write" | "discard" | "nooverwrite":
            return subject.changes_bytes_only
        case "user-draw":
            return subject.unbinds and subject.key in (STREAM_0, INDICES)
        case _:
            assert_never(way)


def _can_show(transition: Transition) -> bool:
    """Whether the result of the call depends on the change."""
    subject, call, group = transition.subject, transition.call, transition.subject.key.group
    if call == "query":  # that for a buffer says only whether one is bound
        return subject.unbinds or group in (Group.TRANSFORM, Group.RENDER_STATE, Group.LAYOUT)
    if subject.shown == "query" or (subject.unbinds and transition.repeat == "none"):
        return False
    if group == Group.INDICES:
        return call == "indexed"
    if call in ("up", "indexed-up"):
        return group != Group.STREAM
    if call in _STAGES:
        is_in_world_space = call == "clipped" and subject.key == VIEW
        is_unseen = subject.shown == "normals" and call != "lit"
        return not (group == Group.SHADER or is_in_world_space or is_unseen)
    return True


def _can_repeat(transition: Transition) -> bool:
    """A value can be set again only after something else has taken it away."""
    if transition.repeat == "none":
        return True
    if transition.way == "reset":
        return transition.repeat == "setter"  # no block outlives it
    return transition.way in (
        "setter", "all-block", "vertex-block", "recording", "capture", "recapture", "multiply", "user-draw"
    )  # fmt: skip
