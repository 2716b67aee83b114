"""Mistakes in defaults, and state that goes stale."""

from collections.abc import Callable
from typing import Any

import numpy as np

import vblend
from vblend import Call, Caps, DeviceKind, Mode, RenderState, Result, Transform, Usage
from vblend_numpy.device import PALETTE_SIZE, Array, Device, UserDraw
from vblend_numpy.faults.palette import SHORT, cut_to
from vblend_numpy.faults.registry import fault
from vblend_numpy.state import Stream

_RESTORING = (vblend.Apply, vblend.Reset)


def cached(
    step: str, dirtied_by: Callable[[Call], bool], also: tuple[type, ...] = _RESTORING
) -> type[Device]:
    """A device that keeps a step's value from one draw to the next, until a call marks it dirty.

    The calls in `also` always do, so that a mistake about one call is not one about state blocks as well.
    """

    class Cached(Device):
        def apply(self, call: Call) -> Result | None:
            if dirtied_by(call) or isinstance(call, also):
                vars(self).pop(key, None)
            return super().apply(call)

    def recall(self: Cached) -> Any:
        if key not in vars(self):
            vars(self)[key] = getattr(super(Cached, self), step)()
        return vars(self)[key]

    key = f"{step} {id(Cached)}"
    setattr(Cached, step, recall)
    return Cached


def sets_matrix(call: Call, first: int = 0, last: int = Transform.WORLD + PALETTE_SIZE - 1) -> bool:
    """Whether the call changes a transform state in this range."""
    return isinstance(call, vblend.SetTransform | vblend.MultiplyTransform) and first <= call.state <= last


def sets_state(call: Call, state: RenderState) -> bool:
    return isinstance(call, vblend.SetRenderState) and call.state == state


def sets_layout(call: Call) -> bool:
    return isinstance(call, vblend.SetFVF | vblend.SetVertexDeclaration)


fault(
    "stale-after-multiply",
    "palette.multiply",
    "MultiplyTransform leaves the palette marked clean",
    "Mark the same state dirty as SetTransform does.",
)(cached("palette", lambda call: isinstance(call, vblend.SetTransform)))


fault(
    "stale-palette",
    "state.changes-between-draws",
    "no change of a matrix counts after a device's first draw",
    "Mark the palette dirty in SetTransform and MultiplyTransform.",
)(cached("palette", lambda call: False))


fault(
    "stale-after-view",
    "state.changes-between-draws",
    "a new view leaves the world x view products as they were",
    "Rebuild the whole palette when the view changes.",
)(cached("palette", lambda call: sets_matrix(call, first=Transform.WORLD)))


fault(
    "stale-blend-matrix",
    "state.changes-between-draws",
    "only matrix 0 and the view mark the palette dirty",
    "Mark it dirty for every world matrix.",
)(cached("palette", lambda call: sets_matrix(call, last=Transform.WORLD)))


fault(
    "stale-high-matrix",
    "state.changes-between-draws",
    "matrices past the fourth do not mark the palette dirty",
    "Mark it dirty for states 256 to 511.",
)(cached("palette", lambda call: sets_matrix(call, last=Transform.WORLD + 3)))


fault(
    "stale-normal-matrix",
    "state.changes-between-draws",
    "normal matrices are rebuilt only for a new matrix 0 or view",
    "Rebuild a normal matrix whenever its world matrix changes.",
)(cached("normal_palette", lambda call: sets_matrix(call, last=Transform.WORLD)))


fault(
    "stale-mode",
    "state.changes-between-draws",
    "a new mode takes effect only with the next layout",
    "Mark the vertex shader dirty for D3DRS_VERTEXBLEND.",
)(cached("mode", sets_layout))


fault(
    "stale-indexing",
    "state.changes-between-draws",
    "switching indexing takes effect only with the next mode or layout",
    "Mark the vertex shader dirty for D3DRS_INDEXEDVERTEXBLENDENABLE.",
)(cached("indexed", lambda call: sets_layout(call) or sets_state(call, RenderState.VERTEXBLEND)))


fault(
    "stale-normalize",
    "state.changes-between-draws",
    "NORMALIZENORMALS takes effect only with the next mode or layout",
    "Mark the vertex shader dirty for D3DRS_NORMALIZENORMALS.",
)(cached("normalizing", lambda call: sets_layout(call) or sets_state(call, RenderState.VERTEXBLEND)))


fault(
    "stale-tween-factor",
    "state.changes-between-draws",
    "a new tween factor takes effect only with the next matrix",
    "Upload the constants again for D3DRS_TWEENFACTOR.",
)(cached("tween_factor", sets_matrix))


def uploaded_short(when: Callable[[Device], bool]) -> type[Device]:
    """A device that uploads the palette only after a matrix changes.

    If `when` holds at that moment, it uploads only as many matrices as the hardware has.
    """

    class Uploading(Device):
        hardware = SHORT
        short: bool | None = None

        def apply(self, call: Call) -> Result | None:
            if sets_matrix(call) or isinstance(call, _RESTORING):
                self.short = None
            return super().apply(call)

        def palette(self) -> Array:
            if self.short is None and self.mode() not in (Mode.DISABLE, Mode.TWEENING):
                self.short = when(self)
            size = max(4, self.hardware.MaxVertexBlendMatrixIndex)
            return cut_to(super().palette(), size if self.short and self.software else PALETTE_SIZE)

    return Uploading


fault(
    "stale-after-mode-switch",
    "caps.mixed-switch",
    "switching a mixed device to software keeps the short palette",
    "Upload the palette again on SetSoftwareVertexProcessing.",
)(uploaded_short(lambda device: not device.software))


fault(
    "stale-after-indexing-on",
    "state.changes-between-draws",
    "turning indexing on keeps the short palette of the draw before",
    "Upload the palette again on D3DRS_INDEXEDVERTEXBLENDENABLE.",
)(uploaded_short(lambda device: not device.indexed()))


fault(
    "stale-after-layout",
    "state.palette-after-layout",
    "a layout with indices keeps the short palette of one that had none",
    "Upload the palette again when a new layout brings indices.",
)(uploaded_short(lambda device: device.indexed() and not device.element(Usage.BLENDINDICES)))


@fault(
    "matrix-pool-overflows",
    "state.whole-frame",
    "each blended draw copies the palette, up to its highest matrix, into a pool of 65,536 that can fill",
    "Grow the pool, or flush it when it is full.",
)
class MatrixPoolOverflows(Device):
    highest = pooled = 0

    def set_transform(self, state: int, matrix: Array) -> None:
        self.highest = max(self.highest, state - Transform.WORLD)
        super().set_transform(state, matrix)

    def draw(self) -> list[Array]:
        if self.mode() != Mode.DISABLE:
            self.pooled += self.highest + 1
        return [part * np.nan if self.pooled > 65_536 else part for part in super().draw()]


@fault(
    "stale-fvf",
    "state.long-sequences",
    "SetFVF is skipped when the code repeats, though a declaration came between",
    "Forget the current FVF in SetVertexDeclaration.",
)
class StaleFvf(Device):
    last_fvf = 0

    def apply(self, call: Call) -> Result | None:
        if isinstance(call, vblend.SetFVF):
            if call.fvf == self.last_fvf:
                return None
            self.last_fvf = call.fvf
        elif isinstance(call, vblend.Reset):
            self.last_fvf = 0
        return super().apply(call)


@fault(
    "stale-stream-offset",
    "state.changes-between-draws",
    "SetStreamSource is skipped when the buffer repeats, though the offset differs",
    "Compare the offset and the stride too.",
)
class StaleStreamOffset(Device):
    def apply(self, call: Call) -> Result | None:
        if isinstance(call, vblend.SetStreamSource):
            bound = self.streams.get(call.stream)
            if bound and bound.data == call.data:
                return None
        return super().apply(call)


@fault(
    "stale-later-stream",
    "state.changes-between-draws",
    "a new buffer in a later stream takes effect only with one in stream 0",
    "Mark the vertex buffers dirty for every stream.",
)
class StaleLaterStream(Device):
    bound: dict[int, Stream] | None = None

    def apply(self, call: Call) -> Result | None:
        binds_first = isinstance(call, vblend.SetStreamSource) and call.stream == 0
        if binds_first or sets_layout(call) or isinstance(call, (*_RESTORING, UserDraw)):
            self.bound = None
        return super().apply(call)

    def draw(self) -> list[Array]:
        self.bound = self.bound or dict(self.streams)
        current, self.streams = self.streams, self.bound
        drawn = super().draw()
        self.streams = current
        return drawn


@fault(
    "redundant-check-misses-translation",
    "state.changes-between-draws",
    "SetTransform is skipped when all but the last row repeats",
    "Compare all 16 numbers.",
)
class RedundantCheckMissesTranslation(Device):
    def set_transform(self, state: int, matrix: Array) -> None:
        if not (self.count and (self.transforms[state, :3] == matrix[:3]).all()):
            super().set_transform(state, matrix)


@fault(
    "identity-not-stored",
    "state.changes-between-draws",
    "setting the identity leaves the old matrix in place",
    "A fast path for the identity must still replace the matrix.",
)
class IdentityNotStored(Device):
    def set_transform(self, state: int, matrix: Array) -> None:
        if (matrix != np.eye(4)).any():
            super().set_transform(state, matrix)


@fault(
    "mode-reset-by-draw",
    "state.persists",
    "blending turns itself off after a draw",
    "Render states hold until they are set again.",
)
class ModeResetByDraw(Device):
    def draw(self) -> list[Array]:
        drawn = super().draw()
        self.states[RenderState.VERTEXBLEND] = Mode.DISABLE
        return drawn


@fault(
    "matrix-starts-blending",
    "state.matrix-does-not-enable",
    "setting world matrix 1 turns blending on",
    "Only D3DRS_VERTEXBLEND does that.",
)
class MatrixStartsBlending(Device):
    def set_transform(self, state: int, matrix: Array) -> None:
        if state == Transform.WORLD + 1:
            self.states.setdefault(RenderState.VERTEXBLEND, Mode.WEIGHTS1)
        super().set_transform(state, matrix)


@fault(
    "weights-start-blending",
    "state.disabled",
    "a layout with weights is blended though blending is off",
    "Go by D3DRS_VERTEXBLEND, not by the layout.",
)
class WeightsStartBlending(Device):
    def weight_count(self) -> int:
        element = self.element(Usage.BLENDWEIGHT)
        return min(element.type + 1, 3) if element and self.mode() == Mode.DISABLE else super().weight_count()


@fault("normalize-on-by-default", "state.defaults", "NORMALIZENORMALS starts on", "It starts as FALSE.")
class NormalizeOnByDefault(Device):
    def __init__(self, kind: DeviceKind, hardware: Caps) -> None:
        super().__init__(kind, hardware)
        self.states[RenderState.NORMALIZENORMALS] = 1


@fault("indexing-on-by-default", "state.defaults", "indexed blending starts on", "It starts as FALSE.")
class IndexingOnByDefault(Device):
    def __init__(self, kind: DeviceKind, hardware: Caps) -> None:
        super().__init__(kind, hardware)
        self.states[RenderState.INDEXEDVERTEXBLENDENABLE] = 1
