"""The calls of a transition. The case's id is the only seed."""

from typing import assert_never

from msgspec.structs import replace

from vblend.cases import draws
from vblend.cases.random_source import RandomSource
from vblend.cases.recipe import Recipe
from vblend.cases.subjects import PART, STREAM_0, setting_for
from vblend.cases.transitions import Transition
from vblend.d3d import calls
from vblend.d3d.calls import DeviceKind, SetFVF, SetIndices, SetStreamSource, Step
from vblend.d3d.constants import Lock, Primitive, StateBlock
from vblend.d3d.device import Device
from vblend.d3d.pieces import INDICES, LAYOUT, Group

_CHANGING, _REPEATING = 0, 1  # the numbers of the blocks
_BLOCK_TYPES = {
    "all-block": StateBlock.ALL,
    "vertex-block": StateBlock.VERTEXSTATE,
    "pixel-block": StateBlock.PIXELSTATE,
}
_TRIANGLES = int(Primitive.TRIANGLELIST)


def transition_calls(case_id: str, device: DeviceKind, transition: Transition) -> tuple[Step, ...]:
    return _Writer(RandomSource(case_id), device, transition).write()


def _recipe(transition: Transition, device: DeviceKind) -> Recipe:
    call, recipe = transition.call, transition.subject.recipe
    if call != "query":
        recipe = replace(recipe, call=call, primitive="pointlist")
    if call == "lit":  # lights show no component past 1, and a new layout may turn positions into normals
        return replace(recipe, length=0.25, scale=0.125)
    # Normals halve the palette that hardware must reach.
    return replace(recipe, normals=recipe.slot is None or device == "software")


class _Writer:
    def __init__(self, rng: RandomSource, device: DeviceKind, transition: Transition) -> None:
        self._transition, self._subject = transition, transition.subject
        self._recipe = _recipe(transition, device)
        setting = setting_for(rng, self._recipe)
        self._before, self._after = self._subject.values(setting)
        self._setting = setting.calls
        for state, value in self._subject.states.items():
            call = calls.SetRenderState(state, value)
            self._setting[call.key] = call
        self._kind: DeviceKind = device
        self._calls: list[Step] = []

    def write(self) -> tuple[Step, ...]:
        self._add(*self._others())
        if self._transition.repeat == "block":
            self._record(self._before, _REPEATING)
        self._change()
        if self._transition.repeat != "none":
            self._set_first_value()
            self._look()
        return tuple(self._calls)

    def _others(self) -> list[Step]:
        """The calls that set all the other state which the case needs."""
        call = self._transition.call
        unneeded = {self._subject.key}
        if call != "indexed":
            unneeded.add(INDICES)
        if call in ("up", "indexed-up"):
            unneeded.add(STREAM_0)
        return [step for key, step in self._setting.items() if key not in unneeded]

    def _change(self) -> None:
        """Look at the first value, change it in the transition's way, and look again."""
        way = self._transition.way
        match way:
            case "setter":
                self._between_looks(self._after, part=int(self._subject.key.group == Group.SOFTWARE))
            case "all-block" | "vertex-block" | "pixel-block":
                self._add(self._after, calls.CreateStateBlock(int(_BLOCK_TYPES[way]), _CHANGING))
                self._between_looks(calls.Apply(_CHANGING))
            case "recording":
                self._record(self._after, _CHANGING)
                self._between_looks(calls.Apply(_CHANGING))
            case "after-recording":  # the setter has just been called with this value, but only for a block
                self._add(self._before)
                self._look()
                self._record(self._after, _CHANGING)
                self._add(self._after)
                self._look()
            case "capture":
                self._record(self._before, _CHANGING)
                self._add(self._after, calls.Capture(_CHANGING))
                self._between_looks(calls.Apply(_CHANGING))
            case "recapture":
                self._add(self._before, calls.CreateStateBlock(int(StateBlock.ALL), _CHANGING))
                self._add(self._after, calls.Capture(_CHANGING))
                self._between_looks(calls.Apply(_CHANGING))
            case "multiply":
                assert isinstance(self._after, calls.SetTransform)
                self._between_looks(calls.MultiplyTransform(self._after.state, self._after.matrix))
            case "reset":
                self._reset()
            case "write":  # the vertices on both sides of it are drawn too
                self._between_looks(self._write(1, 1, flags=0))
            case "discard":
                self._between_looks(self._write(0, 2 * PART, Lock.DISCARD))
            case "nooverwrite":
                self._between_looks(self._write(PART, PART, Lock.NOOVERWRITE), part=1)
            case "user-draw":
                if self._subject.key == INDICES:  # it unbinds the vertices too
                    self._between_looks(self._indexed_user_draw(0), self._setting[STREAM_0])
                else:
                    self._between_looks(self._user_draw(0))
            case "in-software" | "in-hardware":
                self._while_switched(to_software=way == "in-software")
            case _:
                assert_never(way)

    def _between_looks(self, *change: Step | None, part: int = 0, is_drawable: bool = True) -> None:
        self._set_first_value()
        self._look()
        self._add(*change)
        if self._transition.call == "query" or (is_drawable and not self._subject.unbinds):
            self._look(part)

    def _reset(self) -> None:
        """Reset the device, and set all the other state again.

        If the subject is a matrix, no other matrix is set, since that would mark the whole palette dirty.
        """
        is_matrix = self._subject.key.group == Group.TRANSFORM
        again = [call for call in self._others() if not (is_matrix and isinstance(call, calls.SetTransform))]
        self._between_looks(calls.Reset(), *again, is_drawable=self._subject.ends_at_default)

    def _while_switched(self, to_software: bool) -> None:
        """Make the change under one kind of processing, and look at it under the other."""
        there, back = map(calls.SetSoftwareVertexProcessing, (to_software, not to_software))
        self._add(back if back.software else None)
        self._between_looks(there, self._after)
        self._add(back)
        self._look()

    def _write(self, first: int, count: int, flags: int) -> Step:
        """Return a write of some vertices or indices of the second value."""
        source = self._after
        if isinstance(source, SetStreamSource):
            return draws.vertex_write(source, first, count, int(flags))
        assert isinstance(source, SetIndices)
        size = len(source.data) // (2 * PART)
        return calls.WriteIndices(
            first * size, source.data[first * size : (first + count) * size], int(flags)
        )

    def _set_first_value(self) -> None:
        self._add(calls.Apply(_REPEATING) if self._transition.repeat == "block" else self._before)

    def _record(self, call: Step | None, block: int) -> None:
        self._add(calls.BeginStateBlock(), call, calls.EndStateBlock(block))

    def _add(self, *steps: Step | None) -> None:
        self._calls += (step for step in steps if step is not None)

    # Looking

    def _look(self, part: int = 0) -> None:
        """Make the transition's query, or draw one part of the vertices: as a triangle if it has indices."""
        call, start = self._transition.call, part * PART
        if call == "query":
            self._add(self._query())
        elif call == "indexed":
            self._add(calls.DrawIndexedPrimitive(_TRIANGLES, 0, 0, 2 * PART, start, 1))
        elif call == "indexed-up":
            self._add(self._indexed_user_draw(start))
        else:
            self._add(draws.unindexed_draw(self._recipe, start, PART, self._vertices))

    @property
    def _vertices(self) -> SetStreamSource:
        source = self._setting[STREAM_0]
        assert isinstance(source, SetStreamSource)
        return source

    def _user_draw(self, start: int) -> Step:
        recipe = replace(self._recipe, call="up", primitive="pointlist")
        return draws.unindexed_draw(recipe, start, PART, self._vertices)

    def _indexed_user_draw(self, start: int) -> Step:
        indices, source = self._setting[INDICES], self._vertices
        assert isinstance(indices, SetIndices)
        size = len(indices.data) // (2 * PART)
        drawn = indices.data[start * size : (start + PART) * size]
        return calls.DrawIndexedPrimitiveUP(
            _TRIANGLES, 0, 2 * PART, 1, drawn, indices.format, source.data, source.stride
        )

    def _query(self) -> Step:
        key = self._subject.key
        if key == LAYOUT:
            device = Device(self._kind)
            for call in self._calls:
                device.apply(call)
            return calls.GetFVF() if isinstance(device.layout, SetFVF) else calls.GetVertexDeclaration()
        return calls.query_of(key)
