"""Mistakes in state blocks and in Reset."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

import vblend
from vblend import Call, RenderState, Result, StateBlock, Transform
from vblend_numpy.device import Array, Device
from vblend_numpy.faults.registry import Fault, fault
from vblend_numpy.faults.state import Caching
from vblend_numpy.state import INDEX_BUFFER, LAYOUT, MATRICES, SHADER, Block, Key, Stream

_BLEND_STATES: list[Key] = [
    ("render", state)
    for state in (RenderState.VERTEXBLEND, RenderState.INDEXEDVERTEXBLENDENABLE, RenderState.TWEENFACTOR)
]
_HIGH_MATRICES = [key for key in MATRICES if key[1] >= Transform.WORLD + 4]


def _without(keys: list[Key], unwanted: list[Key]) -> list[Key]:
    lacked = set(unwanted)
    return [key for key in keys if key not in lacked]


@fault("block-lacks-matrices", "blocks.all")
class BlockLacksMatrices(Fault):
    explanation = "a D3DSBT_ALL block holds no matrices"
    hint = "Capture and apply the view and all 256 world matrices."

    def keys_of(self, block_type: int) -> list[Key]:
        return _without(super().keys_of(block_type), MATRICES)


@fault("block-lacks-high-matrices", "blocks.all")
class BlockLacksHighMatrices(Fault):
    explanation = "a D3DSBT_ALL block holds only four world matrices"
    hint = "Capture and apply all 256."

    def keys_of(self, block_type: int) -> list[Key]:
        return _without(super().keys_of(block_type), _HIGH_MATRICES)


@fault("block-lacks-index-buffer", "blocks.all")
class BlockLacksIndexBuffer(Fault):
    explanation = "a D3DSBT_ALL block does not hold the index buffer"
    hint = "Capture and apply it with the streams."

    def keys_of(self, block_type: int) -> list[Key]:
        return _without(super().keys_of(block_type), [INDEX_BUFFER])


@fault("block-lacks-blend-states", "blocks.vertex-state")
class BlockLacksBlendStates(Fault):
    explanation = "created blocks hold none of the three blend states"
    hint = "Add VERTEXBLEND, INDEXEDVERTEXBLENDENABLE and TWEENFACTOR to the vertex states."

    def keys_of(self, block_type: int) -> list[Key]:
        return _without(super().keys_of(block_type), _BLEND_STATES)


@fault("block-lacks-layout", "blocks.vertex-state")
class BlockLacksLayout(Fault):
    explanation = "created blocks do not hold the layout"
    hint = "The vertex declaration is vertex state, however it was set."

    def keys_of(self, block_type: int) -> list[Key]:
        return _without(super().keys_of(block_type), [LAYOUT])


@fault("block-lacks-shader", "blocks.vertex-state")
class BlockLacksShader(Fault):
    explanation = "applying a created block leaves a later vertex shader bound"
    hint = "A block that holds no shader sets it to NULL."

    def keys_of(self, block_type: int) -> list[Key]:
        return _without(super().keys_of(block_type), [SHADER])


@fault("block-lacks-normalize", "blocks.normalize-normals")
class BlockLacksNormalize(Fault):
    explanation = "created blocks do not hold NORMALIZENORMALS"
    hint = "Add it to the vertex states, though Microsoft's list lacks it."

    def keys_of(self, block_type: int) -> list[Key]:
        return _without(super().keys_of(block_type), [("render", RenderState.NORMALIZENORMALS)])


@fault("vertex-block-holds-matrices", "blocks.vertex-state")
class VertexBlockHoldsMatrices(Fault):
    explanation = "a D3DSBT_VERTEXSTATE block restores matrices"
    hint = "Only a D3DSBT_ALL block holds them."

    def keys_of(self, block_type: int) -> list[Key]:
        return super().keys_of(block_type) + (MATRICES if block_type == StateBlock.VERTEXSTATE else [])


@fault("pixel-block-holds-blend-states", "blocks.pixel-state")
class PixelBlockHoldsBlendStates(Fault):
    explanation = "a D3DSBT_PIXELSTATE block restores the blend states"
    hint = "They are vertex states."

    def keys_of(self, block_type: int) -> list[Key]:
        return super().keys_of(block_type) + (_BLEND_STATES if block_type == StateBlock.PIXELSTATE else [])


@fault("block-copies-buffer", "blocks.all")
class BlockCopiesBuffer(Fault):
    explanation = "a block restores the bytes that a buffer had when it was captured"
    hint = "Hold a reference to the buffer."

    def get(self, key: Key) -> Any:
        value = super().get(key)
        return value._replace(data=value.data.copy()) if isinstance(value, Stream) else value


def _changes_state_otherwise(call: Call) -> bool:
    return not call.returns and not isinstance(call, vblend.Apply)


@fault("stale-after-apply", "blocks.all")
class StaleAfterApply(Caching):
    explanation = "Apply leaves the palette marked clean"
    hint = "Mark the same state dirty as SetTransform does."

    def palette(self) -> Array:
        return self.cached(super().palette, until=_changes_state_otherwise, also=())


@fault("stale-mode-after-apply", "blocks.vertex-state")
class StaleModeAfterApply(Caching):
    explanation = "a mode that Apply restores takes effect only with the next call"
    hint = "Mark the vertex shader dirty as SetRenderState does."

    def mode(self) -> int:
        return self.cached(super().mode, until=_changes_state_otherwise, also=())


@fault("recorded-calls-act", "blocks.recording")
class RecordedCallsAct(Fault):
    explanation = "a call that is recorded changes the device too"
    hint = "While a block is recorded, store the value in the block alone."

    def set(self, key: Key, value: Any) -> None:
        if self.recording is not None:
            self.put(key, value)
        super().set(key, value)


@fault("redundant-call-not-recorded", "blocks.recording")
class RedundantCallNotRecorded(Fault):
    explanation = "a render state is not recorded if the device already has that value"
    hint = "Record first, and filter redundant calls only when not recording."

    def set(self, key: Key, value: Any) -> None:
        if self.recording is None or key[0] != "render" or value != self.get(key):
            super().set(key, value)


@fault("matrices-not-recorded", "blocks.recording")
class MatricesNotRecorded(Fault):
    explanation = "SetTransform acts at once while a block is recorded, and the block lacks it"
    hint = "Record it like any other state."

    def set(self, key: Key, value: Any) -> None:
        if key[0] == "transform":
            self.put(key, value)
        else:
            super().set(key, value)


@fault("recorded-fvf-keeps-declaration", "blocks.recording")
class RecordedFvfKeepsDeclaration(Fault):
    explanation = "Apply of a recorded SetFVF changes GetFVF, and not the layout that is drawn"
    hint = "Record the declaration that the FVF stands for, and bind it at Apply."

    def apply(self, call: Call) -> Result | None:
        elements, result = self.elements, super().apply(call)
        if isinstance(call, vblend.Apply) and not self.created[call.block] and self.fvf and elements:
            self.elements = elements
        return result


@fault("multiply-recorded", "blocks.multiply")
class MultiplyRecorded(Fault):
    explanation = "MultiplyTransform goes into the block that is being recorded"
    hint = "It always acts on the device, at once."

    def multiply_transform(self, state: int, matrix: Array) -> None:
        if self.recording is None:
            super().multiply_transform(state, matrix)
        else:
            self.set(("transform", state), matrix @ self.transforms[state])


@fault("capture-skips-matrices", "blocks.capture")
class CaptureSkipsMatrices(Fault):
    explanation = "Capture does not renew the matrices of a block"
    hint = "Copy every state that the block holds."

    def capture(self, block: Block, created: bool) -> None:
        old = {key: value for key, value in block.items() if key[0] == "transform"}
        super().capture(block, created)
        block.update(old)


@fault("apply-clears-layout", "blocks.no-layout")
class ApplyClearsLayout(Fault):
    explanation = "applying a block that holds no layout takes the current one away"
    hint = "Skip the declaration if the block has none."

    def apply_block(self, block: Block) -> None:
        for key, value in block.items():
            self.put(key, value)

    def process(self, call: vblend.AnyDraw) -> list[Array]:
        return super().process(call) if self.elements else [np.full((self.count, 3), np.nan)]


@fault("capture-takes-whole-palette", "blocks.capture")
class CaptureTakesWholePalette(Fault):
    explanation = "Capture takes every matrix if the block holds any"
    hint = "Keep a bit for each transform state."

    def capture(self, block: Block, created: bool) -> None:
        if any(key[0] == "transform" for key in block):
            block.update(dict.fromkeys(MATRICES))
        super().capture(block, created)


@contextmanager
def _keeping(device: Device, keys: list[Key]) -> Iterator[None]:
    """Gives these states their old values again at the end of the `with` block."""
    values = {key: device.get(key) for key in keys}
    yield
    for key, value in values.items():
        device.put(key, value)


@fault("reset-keeps-matrices", "blocks.reset")
class ResetKeepsMatrices(Fault):
    explanation = "Reset leaves the matrices as they were"
    hint = "Set the view and all 256 world matrices to the identity."

    def reset(self) -> None:
        with _keeping(self, MATRICES):
            super().reset()


@fault("reset-keeps-high-matrices", "blocks.reset")
class ResetKeepsHighMatrices(Fault):
    explanation = "Reset clears only four world matrices"
    hint = "Set all 256 to the identity."

    def reset(self) -> None:
        with _keeping(self, _HIGH_MATRICES):
            super().reset()


@fault("reset-keeps-blend-states", "blocks.reset")
class ResetKeepsBlendStates(Fault):
    explanation = "Reset leaves the blend states as they were"
    hint = "Give them their defaults with the other render states."

    def reset(self) -> None:
        with _keeping(self, _BLEND_STATES):
            super().reset()


@fault("reset-keeps-buffers", "blocks.reset")
class ResetKeepsBuffers(Fault):
    explanation = "buffers are still bound after Reset"
    hint = "Unbind the streams and the index buffer."

    def reset(self) -> None:
        with _keeping(self, [INDEX_BUFFER, ("stream", 0)]):
            super().reset()


@fault("reset-keeps-shader", "blocks.reset")
class ResetKeepsShader(Fault):
    explanation = "a vertex shader is still bound after Reset"
    hint = "Unbind it."

    def reset(self) -> None:
        with _keeping(self, [SHADER]):
            super().reset()


@fault("stale-after-reset", "blocks.reset")
class StaleAfterReset(Fault):
    explanation = "Reset leaves the palette marked clean"
    hint = "Mark every matrix dirty when you restore the defaults."

    uploaded: Array | None = None

    def apply(self, call: Call) -> Result | None:
        if isinstance(call, vblend.SetTransform | vblend.MultiplyTransform):
            self.uploaded = None
        return super().apply(call)

    def reset(self) -> None:
        self.uploaded = self.palette()
        super().reset()

    def palette(self) -> Array:
        return super().palette() if self.uploaded is None else self.uploaded
