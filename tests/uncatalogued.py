"""Mistakes that the catalogue lacks, most of them made by real projects. `miniature.py NAME` makes one."""

import os

import numpy as np

import vblend
from vblend import Mode, Usage
from vblend_numpy.device import Device
from vblend_numpy.faults.stages import FogDividesByW


class SixBits(Device):
    def stored_indices(self, element):
        return super().stored_indices(element) & 63


class PairsSwapped(Device):
    def stored_indices(self, element):
        return super().stored_indices(element)[:, [1, 0, 3, 2]]


class LastTwoSwapped(Device):
    def stored_indices(self, element):
        return super().stored_indices(element)[:, [0, 1, 3, 2]]


class HighestModeSticks(Device):
    highest = 0

    def weight_count(self):
        if super().weight_count():
            self.highest = max(self.highest, super().weight_count())
            return self.highest
        return 0


class AbortsWithThreeMatrices(Device):
    def draw(self):
        if self.weight_count() >= 2:
            os.abort()
        return super().draw()


class RefusesWeightsWithNormal(Device):
    def apply(self, call):
        result = super().apply(call)
        if isinstance(call, vblend.SetFVF) and self.element(Usage.BLENDWEIGHT) and self.element(Usage.NORMAL):
            raise vblend.VblendError("SetFVF returned D3DERR_INVALIDCALL")
        return result


class SmallDeterminantUninverted(Device):
    """The catalogue has this with a limit of 1e-6."""

    def normal_palette(self):
        linear = self.palette()[:, :3, :3]
        return np.where(np.abs(np.linalg.det(linear))[:, None, None] < 1e-3, linear, super().normal_palette())


class MultiplyLeavesBlendingStale(Device):
    uploaded = None

    def set_transform(self, state, matrix):
        self.uploaded = None
        super().set_transform(state, matrix)

    def palette(self):
        if self.mode() in (Mode.DISABLE, Mode.TWEENING):
            return super().palette()
        if self.uploaded is None:
            self.uploaded = super().palette()
        return self.uploaded


class NormalsThroughMatrix1(Device):
    def normals(self, weights, indices):
        is_single = self.mode() == Mode.WEIGHTS0 and not self.indexed()
        return super().normals(weights, indices + 1 if is_single else indices)


class LikeWine10(NormalsThroughMatrix1):
    """It does not tween, and a tweened draw shows the mistake in normals as well."""

    def tween(self, first, second):
        return first

    def normals(self, weights, indices):
        return super().normals(weights, indices + 1 if self.mode() == Mode.TWEENING else indices)


class FogReadsOnlyZ(FogDividesByW):
    """A catalogued fault, seen as on a real device."""

    def for_fog(self):
        return [super().for_fog()[0] * [np.nan, np.nan, 1]]


class PaletteEndsAtHighestSet(Device):
    """It uploads the matrices up to the highest that was set, and leaves zeros after them."""

    highest = 0

    def set_transform(self, state, matrix):
        self.highest = max(self.highest, state - vblend.Transform.WORLD)
        super().set_transform(state, matrix)

    def palette(self):
        return np.where(np.arange(256)[:, None, None] <= self.highest, super().palette(), 0)


class DynamicLosesOffset(Device):
    was_written_dynamically = False

    def apply(self, call):
        if isinstance(call, vblend.SetStreamSource | vblend.WriteVertices):
            self.was_written_dynamically = bool(getattr(call, "flags", 0))
        return super().apply(call)

    def locate(self, element):
        data, places = super().locate(element)
        return data, places - self.was_written_dynamically * self.streams[element.stream].offset


class StaleStrides(Device):
    """As in lavapipe 25, a stream goes on with the stride of the first draw."""

    first_stride = None

    def locate(self, element):
        data, places = super().locate(element)
        if element.stream or not self.streams:
            return data, places
        self.first_stride = self.first_stride or self.streams[0].stride
        return data, places + self.vertices * (self.first_stride - self.streams[0].stride)


class AbortsAtMatrix3(Device):
    def set_transform(self, state, matrix):
        if state == vblend.Transform.WORLD + 3:
            os.abort()
        super().set_transform(state, matrix)


class OneWeightBackwards(Device):
    def weights(self):
        return super().weights()[:, ::-1] if self.mode() == Mode.WEIGHTS1 else super().weights()


class SwizzlesAllIndices(Device):
    def stored_indices(self, element):
        return super().stored_indices(element)[:, [2, 1, 0, 3]]


class CaptureKeepsOffsets(Device):
    """DXVK treats a recorded block as Windows treats one from CreateStateBlock."""

    def capture(self, block, created):
        super().capture(block, created=True)


class ProcessesWeightsAsTransformed(Device):
    """d7vk's ProcessVertices takes D3DFVF_XYZB1 for D3DFVF_XYZRHW."""

    def process_vertices(self):
        positions, *normals = super().process_vertices()
        return [positions + 7 if self.element(Usage.BLENDWEIGHT) else positions, *normals]


class DefaultsAreUnknown(Device):
    """GetRenderState returns 7 for every state that has not been set."""

    def apply(self, call):
        if isinstance(call, vblend.GetRenderState) and call.state not in self.states:
            return vblend.ValueResult(7)
        return super().apply(call)


class FansAreTripled(Device):
    def process(self, call):
        is_fan = getattr(call, "type", None) == vblend.Primitive.TRIANGLEFAN
        return [3 * part if is_fan else part for part in super().process(call)]


class ColoursLoseTheirBytes(Device):
    """Every D3DCOLOR element is read as zeros."""

    def read(self, element):
        stored = super().read(element)
        return 0 * stored if element.type == vblend.DeclType.D3DCOLOR else stored


DEVICES = {
    "colours-lose-their-bytes": ColoursLoseTheirBytes,
    "fans-are-tripled": FansAreTripled,
    "defaults-are-unknown": DefaultsAreUnknown,
    "capture-keeps-offsets": CaptureKeepsOffsets,
    "processes-weights-as-transformed": ProcessesWeightsAsTransformed,
    "swizzles-all-indices": SwizzlesAllIndices,
    "palette-ends-at-highest-set": PaletteEndsAtHighestSet,
    "dynamic-loses-offset": DynamicLosesOffset,
    "stale-strides": StaleStrides,
    "aborts-at-matrix-3": AbortsAtMatrix3,
    "one-weight-backwards": OneWeightBackwards,
    "fog-reads-only-z": FogReadsOnlyZ,
    "like-wine-10": LikeWine10,
    "six-bits": SixBits,
    "pairs-swapped": PairsSwapped,
    "last-two-swapped": LastTwoSwapped,
    "highest-mode-sticks": HighestModeSticks,
    "aborts-with-three-matrices": AbortsWithThreeMatrices,
    "refuses-weights-with-normal": RefusesWeightsWithNormal,
    "small-determinant-uninverted": SmallDeterminantUninverted,
    "multiply-leaves-blending-stale": MultiplyLeavesBlendingStale,
    "normals-through-matrix-1": NormalsThroughMatrix1,
}
