"""Faults that are generated from a table: a layer with dirty flags, which forgets one thing about one state.

Such a layer keeps what the caller set, marks it dirty, and uploads it at a draw. The faults are as hard to
see as a real one. All the matrices share one flag, so a change to any other matrix hides the mistake, and the
first draw on a device uploads everything. The diagnosis never names them.
"""

from collections.abc import Callable, Iterator
from enum import StrEnum
from typing import Any, NamedTuple

import numpy as np

import vblend
from vblend import AnyDraw, Call, Caps, DeviceKind, Lock, RenderState, Result, StateBlock, Transform, Variant
from vblend_numpy.device import Array, UserDraw
from vblend_numpy.faults.registry import DEVICES, GENERATED, Fault
from vblend_numpy.state import INDEX_BUFFER, LAYOUT, PALETTE_SIZE, SHADER, STREAMS, IndexBuffer, Key, Stream


class Way(StrEnum):
    """A way in which a state can change."""

    SETTER = "setter"
    MULTIPLY = "multiply"
    ALL_BLOCK = "all-block"
    VERTEX_BLOCK = "vertex-block"
    RECORDED_BLOCK = "recorded-block"
    CAPTURED_BLOCK = "captured-block"
    RESET = "reset"
    WRITE = "write"
    DISCARD = "discard"
    NOOVERWRITE = "nooverwrite"
    USER_DRAW = "user-draw"


# What each way is called in a sentence, and the rule that demands that it shows in the next draw.
_WAYS = {
    Way.SETTER: ("its setter", "state.changes-between-draws"),
    Way.MULTIPLY: ("MultiplyTransform", "palette.multiply"),
    Way.ALL_BLOCK: ("a D3DSBT_ALL block", "blocks.all"),
    Way.VERTEX_BLOCK: ("a D3DSBT_VERTEXSTATE block", "blocks.vertex-state"),
    Way.RECORDED_BLOCK: ("a recorded block", "blocks.recording"),
    Way.CAPTURED_BLOCK: ("a block that was captured", "blocks.capture"),
    Way.RESET: ("Reset", "blocks.reset"),
    Way.WRITE: ("a write", "writes.next-draw"),
    Way.DISCARD: ("a write under D3DLOCK_DISCARD", "writes.dynamic"),
    Way.NOOVERWRITE: ("a write under D3DLOCK_NOOVERWRITE", "writes.dynamic"),
    Way.USER_DRAW: ("a UP draw", "draws.user-unbinds"),
}
_WRITES = {0: Way.WRITE, Lock.DISCARD: Way.DISCARD, Lock.NOOVERWRITE: Way.NOOVERWRITE}
# The rule that demands that each draw call sees the state of its moment.
_DRAWS: dict[type, str] = {
    vblend.DrawPrimitive: "draws.mixed-calls",
    vblend.DrawIndexedPrimitive: "draws.mixed-calls",
    vblend.DrawPrimitiveUP: "draws.mixed-calls",
    vblend.DrawIndexedPrimitiveUP: "draws.mixed-calls",
    vblend.ProcessVertices: "stages.process-vertices",
}


class Tracked(NamedTuple):
    """A state that the layer tracks."""

    name: str
    key: Key
    ways: tuple[Way, ...]  # in which it can change
    draws: tuple[type, ...] = tuple(_DRAWS)  # the calls that read it
    has_default: bool = True  # whether a draw may follow Reset before it is set again


def _table() -> Iterator[Tracked]:
    of_all = (Way.SETTER, Way.ALL_BLOCK, Way.RECORDED_BLOCK, Way.CAPTURED_BLOCK, Way.RESET)
    of_matrices, of_vertex_state = (*of_all, Way.MULTIPLY), (*of_all, Way.VERTEX_BLOCK)
    of_buffers = (*of_all, *_WRITES.values())
    yield Tracked("view", ("transform", Transform.VIEW), of_matrices)
    for slot in (0, 1, 2, 3, 4, PALETTE_SIZE - 1):
        yield Tracked(f"world{slot}", ("transform", Transform.WORLD + slot), of_matrices)
    without_normals = tuple(draw for draw in _DRAWS if draw is not vblend.ProcessVertices)
    for state in RenderState:
        if state != RenderState.LIGHTING:  # which no defined result depends on
            draws = without_normals if state == RenderState.NORMALIZENORMALS else tuple(_DRAWS)
            yield Tracked(state.name.lower(), ("render", state), of_vertex_state, draws)
    yield Tracked("shader", SHADER, of_vertex_state, without_normals)
    yield Tracked("layout", LAYOUT, of_vertex_state, has_default=False)
    from_buffers = tuple(draw for draw in _DRAWS if not issubclass(draw, UserDraw))
    for stream in (0, 1, STREAMS - 1):
        ways = of_buffers if stream else (*of_buffers, Way.USER_DRAW)
        yield Tracked(f"stream{stream}", ("stream", stream), ways, from_buffers, has_default=False)
    indexed = (vblend.DrawIndexedPrimitive,)
    yield Tracked("indices", INDEX_BUFFER, (*of_buffers, Way.USER_DRAW), indexed, has_default=False)


Apply = Callable[[Call], Result | None]


class _Layer:
    """Stands in front of a device, and notices in which way each call changes one state.

    It is an object of its own, so that several such faults can be in one device.
    """

    def __init__(self, device: Fault, tracked: Tracked, mistaken: object) -> None:
        self.device, self.tracked = device, tracked
        self.mistaken = mistaken  # the one way, draw call or kind of processing that it gets wrong
        self._ways_of_blocks: dict[int, Way] = {}

    def apply(self, call: Call, apply: Apply) -> Result | None:
        """Make a call by means of `apply`, which is the device's own method."""
        before = self._fingerprint()
        result = apply(call)
        if isinstance(call, vblend.CreateStateBlock):
            self._ways_of_blocks[call.block] = (
                Way.ALL_BLOCK if call.type == StateBlock.ALL else Way.VERTEX_BLOCK
            )
        elif isinstance(call, vblend.EndStateBlock):
            self._ways_of_blocks[call.block] = Way.RECORDED_BLOCK
        elif isinstance(call, vblend.Capture):
            self._ways_of_blocks[call.block] = Way.CAPTURED_BLOCK
        if self._fingerprint() != before:
            self.changed(self._way_of(call))
        return result

    def changed(self, way: Way) -> None:
        """Take note that a call has changed the state, or another that shares its flag."""

    def skips(self, key: Key) -> bool:
        """Whether the call that is being made fails to set a state."""
        return False

    def copy_of_state(self) -> Any:
        """Return the state's value, which no later write changes."""
        value = self.device.get(self.tracked.key)
        if isinstance(value, Stream | IndexBuffer):
            return value._replace(data=value.data.copy())
        return value

    def _fingerprint(self) -> object:
        value = self.copy_of_state()
        return self.device.transforms.tobytes() if isinstance(value, np.ndarray) else value

    def _way_of(self, call: Call) -> Way:
        if isinstance(call, vblend.Apply):
            return self._ways_of_blocks[call.block]
        if isinstance(call, vblend.WriteVertices | vblend.WriteIndices):
            return _WRITES.get(call.flags, Way.DISCARD)
        if isinstance(call, UserDraw):
            return Way.USER_DRAW
        if isinstance(call, vblend.MultiplyTransform):
            return Way.MULTIPLY
        return Way.RESET if isinstance(call, vblend.Reset) else Way.SETTER


class _Uploading(_Layer):
    """Draws with its uploaded copy of the state. Hardware and software processing each have their own."""

    def __init__(self, device: Fault, tracked: Tracked, mistaken: object) -> None:
        super().__init__(device, tracked, mistaken)
        self._uploaded: dict[bool, Any] = {}  # by whether the processing is software
        self.dirty: set[bool] = set()  # likewise

    def changed(self, way: Way) -> None:
        self.dirty = {False, True}

    def uploads(self, call: AnyDraw) -> bool:
        return True

    def apply(self, call: Call, apply: Apply) -> Result | None:
        key, software = self.tracked.key, self.device.software
        is_given_by_call = isinstance(call, UserDraw) and Way.USER_DRAW in self.tracked.ways
        if not isinstance(call, AnyDraw) or is_given_by_call:
            return super().apply(call, apply)
        if software not in self._uploaded or (software in self.dirty and self.uploads(call)):
            self._uploaded[software] = self.copy_of_state()
            self.dirty.discard(software)
        current = self.device.get(key)
        self.device.put(key, self._uploaded[software])
        result = super().apply(call, apply)
        self.device.put(key, current)
        return result


class _Unmarked(_Uploading):
    def changed(self, way: Way) -> None:
        if way != self.mistaken:
            super().changed(way)


class _MarkedForOneProcessing(_Uploading):
    def changed(self, way: Way) -> None:
        software = self.device.software
        self.dirty |= {software} if software == self.mistaken else {False, True}


class _NotUploaded(_Uploading):
    def uploads(self, call: AnyDraw) -> bool:
        return type(call) is not self.mistaken


class _Filtering(_Layer):
    """Drops a call that repeats the last one of its kind. A change of the state should make it forget."""

    last: Call | None = None

    def changed(self, way: Way) -> None:
        if way != self.mistaken:
            self.last = None


class _SetterSkipped(_Filtering):
    remembers_recorded_calls = False

    def skips(self, key: Key) -> bool:
        is_own, is_recorded = key == self.tracked.key, self.device.recording is not None
        self._was_set = is_own and (self.remembers_recorded_calls or not is_recorded)
        return is_own and self._setting == self.last and not is_recorded

    def apply(self, call: Call, apply: Apply) -> Result | None:
        self._setting, self._was_set = call, False
        result = super().apply(call, apply)
        if self._was_set:
            self.last = call
        return result


class _RecordingRemembered(_SetterSkipped):
    remembers_recorded_calls = True


class _ApplySkipped(_Filtering):
    def apply(self, call: Call, apply: Apply) -> Result | None:
        is_repeated, kept = call == self.last, self.device.get(self.tracked.key)
        result = super().apply(call, apply)
        if is_repeated:
            self.device.put(self.tracked.key, kept)
        if isinstance(call, vblend.Apply):
            self.last = call
        elif isinstance(call, vblend.CreateStateBlock | vblend.EndStateBlock | vblend.Capture):
            self.last = None
        return result


def _device(kind_of_layer: type[_Layer], tracked: Tracked, mistaken: object) -> type[Fault]:
    """Make the class of a device that has a layer in front of it."""

    class Layered(Fault):
        def __init__(self, kind: DeviceKind, hardware: Caps) -> None:
            super().__init__(kind, hardware)
            self._layers: dict[type, _Layer] = getattr(self, "_layers", {})
            self._layers[Layered] = kind_of_layer(self, tracked, mistaken)

        def apply(self, call: Call) -> Result | None:
            return self._layers[Layered].apply(call, super().apply)

        def set(self, key: Key, value: Any) -> None:
            if not self._layers[Layered].skips(key):
                super().set(key, value)
            elif key == LAYOUT:
                self._skipped_layout = value

        def process(self, call: AnyDraw) -> list[Array]:
            """Process the vertices. If a skipped call has left the device with no layout, they are NaN."""
            if self.elements or not hasattr(self, "_skipped_layout"):
                return super().process(call)
            self.put(LAYOUT, self._skipped_layout)
            return [part * np.nan for part in super().process(call)]

    return Layered


def _mistakes(state: Tracked) -> Iterator[tuple[type[_Layer], object, Variant]]:
    """Yield each mistake about a state: the kind of layer, what that gets wrong, and its description."""
    name, again = state.name, "state.set-again"
    for way in state.ways:
        words, rule = _WAYS[way]
        leaves_nothing_to_draw = way == Way.USER_DRAW or (way == Way.RESET and not state.has_default)
        if not leaves_nothing_to_draw:
            explanation = f"{words} does not mark {name} dirty"
            yield _Unmarked, way, Variant(f"{name}-unmarked-by-{way}", explanation, rule)
        if way != Way.SETTER and way not in _WRITES.values():
            explanation = f"the setter of {name} skips its last value, though {words} has changed it"
            yield _SetterSkipped, way, Variant(f"{name}-skipped-after-{way}", explanation, again)
        if way in (Way.SETTER, Way.MULTIPLY, Way.USER_DRAW):
            explanation = f"a block that is applied again skips {name}, though {words} has changed it"
            yield _ApplySkipped, way, Variant(f"{name}-not-applied-after-{way}", explanation, again)
    explanation = f"the setter of {name} skips a value that it has only recorded"
    yield (
        _RecordingRemembered,
        None,
        Variant(f"{name}-skipped-after-recording", explanation, "blocks.recording"),
    )
    for software, processing in ((False, "hardware"), (True, "software")):
        explanation = f"a change of {name} under {processing} processing is not uploaded for the other"
        variant = Variant(f"{name}-marked-for-{processing}", explanation, "caps.mixed-switch")
        yield _MarkedForOneProcessing, software, variant
    for draw in state.draws:
        explanation = f"{draw.__name__} does not upload {name}"
        yield (
            _NotUploaded,
            draw,
            Variant(f"{name}-stale-in-{draw.__name__.lower()}", explanation, _DRAWS[draw]),
        )


def _register() -> None:
    for state in _table():
        for layer, mistaken, variant in _mistakes(state):
            GENERATED[variant.name] = variant
            DEVICES[variant.name] = _device(layer, state, mistaken)


_register()
