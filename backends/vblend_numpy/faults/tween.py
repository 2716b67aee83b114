"""Mistakes in tweening."""

import numpy as np

from vblend import Element, Mode, RenderState, Usage
from vblend_numpy.device import Array, Device
from vblend_numpy.faults.registry import fault


@fault(
    "tweening-ignored",
    "tween.position",
    "tweening leaves the first position and normal as they are",
    "Mix the elements of usage index 0 and 1 by D3DRS_TWEENFACTOR.",
)
class TweeningIgnored(Device):
    def tween(self, first: Array, second: Array) -> Array:
        return first


@fault(
    "tween-reversed",
    "tween.position",
    "the two ends of a tween are swapped",
    "A factor of 0 gives usage index 0.",
)
class TweenReversed(Device):
    def tween(self, first: Array, second: Array) -> Array:
        return super().tween(second, first)


@fault(
    "tween-needs-weights",
    "tween.position",
    "tweening works only if the layout also has weights",
    "Require a weight element for the weighted modes alone.",
)
class TweenNeedsWeights(Device):
    def mode(self) -> int:
        unweighted = super().mode() == Mode.TWEENING and self.element(Usage.BLENDWEIGHT) is None
        return Mode.DISABLE if unweighted else super().mode()


@fault(
    "tween-as-offset",
    "tween.position",
    "the second position is added as an offset",
    "It is a position: (1 - t) x first + t x second.",
)
class TweenAsOffset(Device):
    def tween(self, first: Array, second: Array) -> Array:
        return first + self.tween_factor() * second


@fault(
    "tween-factor-as-integer",
    "tween.position",
    "the DWORD of the tween factor is converted to a float",
    "Reinterpret its bits.",
)
class TweenFactorAsInteger(Device):
    def tween_factor(self) -> np.float32:
        return np.float32(self.states.get(RenderState.TWEENFACTOR, 0))


@fault(
    "tween-factor-in-a-byte", "tween.position", "the tween factor is rounded to 1/255", "Keep it in float32."
)
class TweenFactorInAByte(Device):
    def tween_factor(self) -> np.float32:
        return np.float32(np.round(super().tween_factor() * 255) / 255)


@fault(
    "tween-matrices",
    "tween.matrix-0-alone",
    "tweening mixes world matrices 0 and 1, not two positions",
    "Mix the two positions, then apply matrix 0.",
)
class TweenMatrices(Device):
    def tween(self, first: Array, second: Array) -> Array:
        return first

    def weights(self) -> Array:
        if self.mode() != Mode.TWEENING:
            return super().weights()
        return np.tile(np.array([1 - self.tween_factor(), self.tween_factor()], np.float32), (self.count, 1))


@fault(
    "tween-skips-world",
    "tween.matrix-0-alone",
    "a tweened vertex skips the world matrix",
    "Apply matrix 0 after the mix.",
)
class TweenSkipsWorld(Device):
    def worlds(self) -> Array:
        return np.eye(4, dtype=np.float32)[None] if self.mode() == Mode.TWEENING else super().worlds()


@fault(
    "tween-skips-normal",
    "tween.normal",
    "normals are not tweened",
    "Mix (NORMAL, 0) and (NORMAL, 1) like the positions.",
)
class TweenSkipsNormal(Device):
    def element(self, usage: int, index: int = 0) -> Element | None:
        return None if (usage, index) == (Usage.NORMAL, 1) else super().element(usage, index)


@fault(
    "tween-by-layout",
    "tween.only-when-asked",
    "a second position is tweened in any mode",
    "Tween only under D3DVBF_TWEENING.",
)
class TweenByLayout(Device):
    def vector(self, usage: int) -> Array:
        second = self.element(usage, 1)
        if second and self.mode() != Mode.TWEENING:
            return self.tween(super().vector(usage), self.xyz(second))
        return super().vector(usage)
