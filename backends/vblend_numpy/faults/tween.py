"""Mistakes in tweening."""

import numpy as np

from vblend import Element, Mode, RenderState, Usage
from vblend_numpy.device import Array
from vblend_numpy.faults.registry import Fault, fault


@fault("tweening-ignored", "tween.position")
class TweeningIgnored(Fault):
    explanation = "tweening leaves the first position and normal as they are"
    hint = "Mix the elements of usage index 0 and 1 by D3DRS_TWEENFACTOR."

    def tween(self, first: Array, second: Array) -> Array:
        return first


@fault("tween-reversed", "tween.position")
class TweenReversed(Fault):
    explanation = "the two ends of a tween are swapped"
    hint = "A factor of 0 gives usage index 0."

    def tween(self, first: Array, second: Array) -> Array:
        return super().tween(second, first)


@fault("tween-needs-weights", "tween.position")
class TweenNeedsWeights(Fault):
    explanation = "tweening works only if the layout also has weights"
    hint = "Require a weight element for the weighted modes alone."

    def mode(self) -> int:
        unweighted = super().mode() == Mode.TWEENING and self.element(Usage.BLENDWEIGHT) is None
        return Mode.DISABLE if unweighted else super().mode()


@fault("tween-as-offset", "tween.position")
class TweenAsOffset(Fault):
    explanation = "the second position is added as an offset"
    hint = "It is a position: (1 - t) x first + t x second."

    def tween(self, first: Array, second: Array) -> Array:
        return first + self.tween_factor() * second


@fault("tween-factor-as-integer", "tween.position")
class TweenFactorAsInteger(Fault):
    explanation = "the DWORD of the tween factor is converted to a float"
    hint = "Reinterpret its bits."

    def tween_factor(self) -> np.float32:
        return np.float32(self.states.get(RenderState.TWEENFACTOR, 0))


@fault("tween-factor-in-a-byte", "tween.position")
class TweenFactorInAByte(Fault):
    explanation = "the tween factor is rounded to 1/255"
    hint = "Keep it in float32."

    def tween_factor(self) -> np.float32:
        return np.float32(np.round(super().tween_factor() * 255) / 255)


@fault("tween-matrices", "tween.matrix-0-alone")
class TweenMatrices(Fault):
    explanation = "tweening mixes world matrices 0 and 1, not two positions"
    hint = "Mix the two positions, then apply matrix 0."

    def tween(self, first: Array, second: Array) -> Array:
        return first

    def weights(self) -> Array:
        if self.mode() != Mode.TWEENING:
            return super().weights()
        return np.tile(np.array([1 - self.tween_factor(), self.tween_factor()], np.float32), (self.count, 1))


@fault("tween-skips-world", "tween.matrix-0-alone")
class TweenSkipsWorld(Fault):
    explanation = "a tweened vertex skips the world matrix"
    hint = "Apply matrix 0 after the mix."

    def worlds(self) -> Array:
        return np.eye(4, dtype=np.float32)[None] if self.mode() == Mode.TWEENING else super().worlds()


@fault("tween-skips-normal", "tween.normal")
class TweenSkipsNormal(Fault):
    explanation = "normals are not tweened"
    hint = "Mix (NORMAL, 0) and (NORMAL, 1) like the positions."

    def element(self, usage: int, index: int = 0) -> Element | None:
        return None if (usage, index) == (Usage.NORMAL, 1) else super().element(usage, index)


@fault("tween-by-layout", "tween.only-when-asked")
class TweenByLayout(Fault):
    explanation = "a second position is tweened in any mode"
    hint = "Tween only under D3DVBF_TWEENING."

    def vector(self, usage: int) -> Array:
        second = self.element(usage, 1)
        if second and self.mode() != Mode.TWEENING:
            return self.tween(super().vector(usage), self.xyz(second))
        return super().vector(usage)
