"""Mistakes in defaults, and state that goes stale."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numpy as np

import vblend
from vblend import Call, Caps, DeviceKind, Mode, RenderState, Result, Transform, Usage
from vblend_numpy.device import PALETTE_SIZE, Array, UserDraw
from vblend_numpy.faults.palette import SHORT, cut_to
from vblend_numpy.faults.registry import Fault, fault

T = TypeVar("T")
_RESTORING = (vblend.Apply, vblend.Reset)
_WEIGHTED = (Mode.WEIGHTS1, Mode.WEIGHTS2, Mode.WEIGHTS3)


class Caching(Fault):
    """A device that keeps the value of a step from one draw to the next, until a call marks it dirty."""

    def __init__(self, kind: DeviceKind, hardware: Caps) -> None:
        super().__init__(kind, hardware)
        self._values: dict[str, Any] = {}  # by the name of the step
        self._dirtied_by: dict[str, Callable[[Call], bool]] = {}

    def apply(self, call: Call) -> Result | None:
        for name, is_dirtied_by in self._dirtied_by.items():
            if is_dirtied_by(call):
                self._values.pop(name, None)
        return super().apply(call)

    def cached(
        self, step: Callable[[], T], until: Callable[[Call], bool], also: tuple[type, ...] = _RESTORING
    ) -> T:
        """The value that `step` gave first, until a call of which `until` is true.

        The calls in `also` mark it dirty too, so that a mistake about one call is not one about state blocks.
        """
        name = step.__qualname__
        if name not in self._values:
            self._values[name] = step()
            self._dirtied_by[name] = lambda call: until(call) or isinstance(call, also)
        return cast(T, self._values[name])


def sets_matrix(call: Call, first: int = 0, last: int = Transform.WORLD + PALETTE_SIZE - 1) -> bool:
    """Whether the call changes a transform state in this range."""
    return isinstance(call, vblend.SetTransform | vblend.MultiplyTransform) and first <= call.state <= last


def sets_layout(call: Call) -> bool:
    return isinstance(call, vblend.SetFVF | vblend.SetVertexDeclaration)


def sets_layout_or_mode(call: Call) -> bool:
    sets_mode = isinstance(call, vblend.SetRenderState) and call.state == RenderState.VERTEXBLEND
    return sets_mode or sets_layout(call)


@fault("stale-after-multiply", "palette.multiply")
class StaleAfterMultiply(Caching):
    explanation = "MultiplyTransform leaves the palette marked clean"
    hint = "Mark the same state dirty as SetTransform does."

    def palette(self) -> Array:
        return self.cached(super().palette, until=lambda call: isinstance(call, vblend.SetTransform))


@fault("stale-palette", "state.changes-between-draws")
class StalePalette(Caching):
    explanation = "no change of a matrix counts after a device's first draw"
    hint = "Mark the palette dirty in SetTransform and MultiplyTransform."

    def palette(self) -> Array:
        return self.cached(super().palette, until=lambda call: False)


@fault("stale-after-view", "state.changes-between-draws")
class StaleAfterView(Caching):
    explanation = "a new view leaves the world x view products as they were"
    hint = "Rebuild the whole palette when the view changes."

    def palette(self) -> Array:
        return self.cached(super().palette, until=lambda call: sets_matrix(call, first=Transform.WORLD))


@fault("stale-blend-matrix", "state.changes-between-draws")
class StaleBlendMatrix(Caching):
    explanation = "only matrix 0 and the view mark the palette dirty"
    hint = "Mark it dirty for every world matrix."

    def palette(self) -> Array:
        return self.cached(super().palette, until=lambda call: sets_matrix(call, last=Transform.WORLD))


@fault("stale-high-matrix", "state.changes-between-draws")
class StaleHighMatrix(Caching):
    explanation = "matrices past the fourth do not mark the palette dirty"
    hint = "Mark it dirty for states 256 to 511."

    def palette(self) -> Array:
        return self.cached(super().palette, until=lambda call: sets_matrix(call, last=Transform.WORLD + 3))


@fault("stale-normal-matrix", "state.changes-between-draws")
class StaleNormalMatrix(Caching):
    explanation = "normal matrices are rebuilt only for a new matrix 0 or view"
    hint = "Rebuild a normal matrix whenever its world matrix changes."

    def normal_palette(self) -> Array:
        return self.cached(super().normal_palette, until=lambda call: sets_matrix(call, last=Transform.WORLD))


@fault("stale-mode", "state.changes-between-draws")
class StaleMode(Caching):
    explanation = "a new mode takes effect only with the next layout"
    hint = "Mark the vertex shader dirty for D3DRS_VERTEXBLEND."

    def mode(self) -> int:
        return self.cached(super().mode, until=sets_layout)


@fault("stale-indexing", "state.changes-between-draws")
class StaleIndexing(Caching):
    explanation = "switching indexing takes effect only with the next mode or layout"
    hint = "Mark the vertex shader dirty for D3DRS_INDEXEDVERTEXBLENDENABLE."

    def indexed(self) -> bool:
        return self.cached(super().indexed, until=sets_layout_or_mode)


@fault("stale-normalize", "state.changes-between-draws")
class StaleNormalize(Caching):
    explanation = "NORMALIZENORMALS takes effect only with the next mode or layout"
    hint = "Mark the vertex shader dirty for D3DRS_NORMALIZENORMALS."

    def normalizing(self) -> bool:
        return self.cached(super().normalizing, until=sets_layout_or_mode)


@fault("stale-after-rigid-mesh", "state.rigid-between-skinned")
class StaleAfterRigidMesh(Caching):
    explanation = "a layout that only gains weights keeps the shader of the one that had none"
    hint = "Build the vertex shader again when the layout gains or loses its weights."

    def weight_count(self) -> int:
        return super().weight_count() if self._had_weights() else 0

    def weights(self) -> Array:
        self._had_weights()  # the reference does not ask for the count of a layout with no weights
        return super().weights()

    def _had_weights(self) -> bool:
        def has_weights() -> bool:
            return self.mode() not in _WEIGHTED or self.element(Usage.BLENDWEIGHT) is not None

        return self.cached(has_weights, until=lambda call: isinstance(call, vblend.SetRenderState))


@fault("stale-tween-factor", "state.changes-between-draws")
class StaleTweenFactor(Caching):
    explanation = "a new tween factor takes effect only with the next matrix"
    hint = "Upload the constants again for D3DRS_TWEENFACTOR."

    def tween_factor(self) -> np.float32:
        return self.cached(super().tween_factor, until=sets_matrix)


class ShortUploads(Caching):
    """A device that uploads the palette only in the first blended draw after a matrix changes."""

    hardware = SHORT

    def uploaded(self, palette: Array, is_short: Callable[[], bool]) -> Array:
        """If `is_short` held at the upload, software finds only as many matrices as the hardware has."""
        blending = self.mode() not in (Mode.DISABLE, Mode.TWEENING)
        if blending and self.cached(is_short, until=sets_matrix) and self.software:
            return cut_to(palette, max(4, self.hardware.MaxVertexBlendMatrixIndex))
        return palette


@fault("stale-after-mode-switch", "caps.mixed-switch")
class StaleAfterModeSwitch(ShortUploads):
    explanation = "switching a mixed device to software keeps the short palette"
    hint = "Upload the palette again on SetSoftwareVertexProcessing."

    def palette(self) -> Array:
        return self.uploaded(super().palette(), is_short=lambda: not self.software)


@fault("stale-after-indexing-on", "state.changes-between-draws")
class StaleAfterIndexingOn(ShortUploads):
    explanation = "turning indexing on keeps the short palette of the draw before"
    hint = "Upload the palette again on D3DRS_INDEXEDVERTEXBLENDENABLE."

    def palette(self) -> Array:
        return self.uploaded(super().palette(), is_short=lambda: not self.indexed())


@fault("stale-after-layout", "state.palette-after-layout")
class StaleAfterLayout(ShortUploads):
    explanation = "a layout with indices keeps the short palette of one that had none"
    hint = "Upload the palette again when a new layout brings indices."

    def palette(self) -> Array:
        def lacks_indices() -> bool:
            return self.indexed() and not self.element(Usage.BLENDINDICES)

        return self.uploaded(super().palette(), is_short=lacks_indices)


@fault("matrix-pool-overflows", "state.whole-frame")
class MatrixPoolOverflows(Fault):
    explanation = (
        "each blended draw copies the palette, up to its highest matrix, into a pool of 65,536 that can fill"
    )
    hint = "Grow the pool, or flush it when it is full."

    highest = pooled = 0

    def set_transform(self, state: int, matrix: Array) -> None:
        self.highest = max(self.highest, state - Transform.WORLD)
        super().set_transform(state, matrix)

    def draw(self) -> list[Array]:
        if self.mode() != Mode.DISABLE:
            self.pooled += self.highest + 1
        return [part * np.nan if self.pooled > 65_536 else part for part in super().draw()]


@fault("stale-fvf", "state.long-sequences")
class StaleFvf(Fault):
    explanation = "SetFVF is skipped when the code repeats, though a declaration came between"
    hint = "Forget the current FVF in SetVertexDeclaration."

    last_fvf = 0

    def apply(self, call: Call) -> Result | None:
        if isinstance(call, vblend.SetFVF):
            if call.fvf == self.last_fvf:
                return None
            self.last_fvf = call.fvf
        elif isinstance(call, vblend.Reset):
            self.last_fvf = 0
        return super().apply(call)


@fault("stale-stream-offset", "state.changes-between-draws")
class StaleStreamOffset(Fault):
    explanation = "SetStreamSource is skipped when the buffer repeats, though the offset differs"
    hint = "Compare the offset and the stride too."

    def apply(self, call: Call) -> Result | None:
        if isinstance(call, vblend.SetStreamSource):
            bound = self.streams.get(call.stream)
            if bound and bound.data == call.data:
                return None
        return super().apply(call)


@fault("stale-later-stream", "state.changes-between-draws")
class StaleLaterStream(Caching):
    explanation = "a new buffer in a later stream takes effect only with one in stream 0"
    hint = "Mark the vertex buffers dirty for every stream."

    def draw(self) -> list[Array]:
        def rebinds(call: Call) -> bool:
            binds_first = isinstance(call, vblend.SetStreamSource) and call.stream == 0
            return binds_first or sets_layout(call) or isinstance(call, UserDraw)

        current, self.streams = self.streams, self.cached(self.streams.copy, until=rebinds)
        drawn = super().draw()
        self.streams = current
        return drawn


@fault("redundant-check-misses-translation", "state.changes-between-draws")
class RedundantCheckMissesTranslation(Fault):
    explanation = "SetTransform is skipped when all but the last row repeats"
    hint = "Compare all 16 numbers."

    def set_transform(self, state: int, matrix: Array) -> None:
        if not (self.drawing and (self.transforms[state, :3] == matrix[:3]).all()):
            super().set_transform(state, matrix)


@fault("identity-not-stored", "state.changes-between-draws")
class IdentityNotStored(Fault):
    explanation = "setting the identity leaves the old matrix in place"
    hint = "A fast path for the identity must still replace the matrix."

    def set_transform(self, state: int, matrix: Array) -> None:
        if (matrix != np.eye(4)).any():
            super().set_transform(state, matrix)


@fault("mode-reset-by-draw", "state.persists")
class ModeResetByDraw(Fault):
    explanation = "blending turns itself off after a draw"
    hint = "Render states hold until they are set again."

    def draw(self) -> list[Array]:
        drawn = super().draw()
        self.states[RenderState.VERTEXBLEND] = Mode.DISABLE
        return drawn


@fault("matrix-starts-blending", "state.matrix-does-not-enable")
class MatrixStartsBlending(Fault):
    explanation = "setting world matrix 1 turns blending on"
    hint = "Only D3DRS_VERTEXBLEND does that."

    def set_transform(self, state: int, matrix: Array) -> None:
        if state == Transform.WORLD + 1:
            self.states.setdefault(RenderState.VERTEXBLEND, Mode.WEIGHTS1)
        super().set_transform(state, matrix)


@fault("weights-start-blending", "state.disabled")
class WeightsStartBlending(Fault):
    explanation = "a layout with weights is blended though blending is off"
    hint = "Go by D3DRS_VERTEXBLEND, not by the layout."

    def weight_count(self) -> int:
        element = self.element(Usage.BLENDWEIGHT)
        return min(element.type + 1, 3) if element and self.mode() == Mode.DISABLE else super().weight_count()


@fault("normalize-on-by-default", "state.defaults")
class NormalizeOnByDefault(Fault):
    explanation = "NORMALIZENORMALS starts on"
    hint = "It starts as FALSE."

    def __init__(self, kind: DeviceKind, hardware: Caps) -> None:
        super().__init__(kind, hardware)
        self.states[RenderState.NORMALIZENORMALS] = 1


@fault("indexing-on-by-default", "state.defaults")
class IndexingOnByDefault(Fault):
    explanation = "indexed blending starts on"
    hint = "It starts as FALSE."

    def __init__(self, kind: DeviceKind, hardware: Caps) -> None:
        super().__init__(kind, hardware)
        self.states[RenderState.INDEXEDVERTEXBLENDENABLE] = 1
