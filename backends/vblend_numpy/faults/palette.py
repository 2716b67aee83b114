"""Mistakes in storing matrices, and in how many a device holds and reports."""

import numpy as np
from msgspec.structs import replace

from vblend import Caps, DeviceKind, Transform, Usage
from vblend_numpy.device import PALETTE_SIZE, Array
from vblend_numpy.faults.registry import Fault, fault

# The caps that Windows is reported to give hardware processing.
SHORT = Caps(4, 8, True)


def cut_to(palette: Array, size: int) -> Array:
    """A palette with NaN past its first `size` matrices."""
    return np.concatenate([palette[:size], np.full_like(palette[size:], np.nan)])


@fault("palette-base-off-by-one", "palette.256-slots")
class PaletteBaseOffByOne(Fault):
    explanation = "transform state 257 is taken for matrix 0"
    hint = "Matrix i is state 256 + i."

    def worlds(self) -> Array:
        return np.roll(super().worlds(), -1, axis=0)


@fault("top-index-missing", "palette.256-slots")
class TopIndexMissing(Fault):
    explanation = "hardware advertises index n but holds only n matrices"
    hint = "MaxVertexBlendMatrixIndex is the highest index, so hold one more."

    hardware = SHORT

    def palette(self) -> Array:
        short = self.indexed() and not self.software
        return cut_to(super().palette(), self.hardware.MaxVertexBlendMatrixIndex if short else PALETTE_SIZE)


@fault("state-511-refused", "palette.256-slots")
class State511Refused(Fault):
    explanation = "transform state 511 is ignored"
    hint = "The palette runs from 256 to 511, both included."

    def set_transform(self, state: int, matrix: Array) -> None:
        if state < 511:
            super().set_transform(state, matrix)


@fault("high-matrices-dropped", "palette.256-slots")
class HighMatricesDropped(Fault):
    explanation = "only the first four world matrices are stored"
    hint = "Store all 256, D3DTS_WORLDMATRIX(4) and up too."

    def set_transform(self, state: int, matrix: Array) -> None:
        if state < Transform.WORLD + 4:
            super().set_transform(state, matrix)


@fault("unset-matrix-zero", "palette.unset-identity")
class UnsetMatrixZero(Fault):
    explanation = "world matrices past the first start as zero"
    hint = "Start all 256 as the identity."

    def __init__(self, kind: DeviceKind, hardware: Caps) -> None:
        super().__init__(kind, hardware)
        self.transforms[Transform.WORLD + 1 :] = 0


@fault("unset-high-matrix-zero", "palette.unset-identity")
class UnsetHighMatrixZero(Fault):
    explanation = "world matrices past the fourth start as zero"
    hint = "Start all 256 as the identity."

    def __init__(self, kind: DeviceKind, hardware: Caps) -> None:
        super().__init__(kind, hardware)
        self.transforms[Transform.WORLD + 4 :] = 0


@fault("multiply-order", "palette.multiply")
class MultiplyOrder(Fault):
    explanation = "MultiplyTransform computes current x argument"
    hint = "Compute argument x current."

    def multiply_transform(self, state: int, matrix: Array) -> None:
        self.transforms[state] = self.transforms[state] @ matrix


@fault("multiply-replaces", "palette.multiply")
class MultiplyReplaces(Fault):
    explanation = "MultiplyTransform behaves as SetTransform"
    hint = "Compute argument x current."

    def multiply_transform(self, state: int, matrix: Array) -> None:
        self.transforms[state] = matrix


@fault("get-transform-with-view", "palette.read-back")
class GetTransformWithView(Fault):
    explanation = "GetTransform returns world x view"
    hint = "Keep the matrix as it was given, apart from any product."

    def get_transform(self, state: int) -> Array:
        matrix = super().get_transform(state)
        return matrix @ self.view() if state >= Transform.WORLD else matrix


@fault("software-palette-short", "caps.software-palette")
class SoftwarePaletteShort(Fault):
    explanation = "software processing keeps only 8 matrices"
    hint = "Software processing must reach all 256, whatever the hardware holds."

    hardware = SHORT

    def palette(self) -> Array:
        return cut_to(super().palette(), 8 if self.software else PALETTE_SIZE)


@fault("software-palette-halved", "caps.software-palette")
class SoftwarePaletteHalved(Fault):
    explanation = "software processing halves the palette for normals"
    hint = "Only hardware processing may halve it."

    def palette(self) -> Array:
        return cut_to(
            super().palette(),
            PALETTE_SIZE // 2 if self.software and self.element(Usage.NORMAL) else PALETTE_SIZE,
        )


@fault("normal-palette-short", "caps.normals-halve-palette")
class NormalPaletteShort(Fault):
    explanation = "hardware holds only four matrices for normals"
    hint = "With normals, hold the matrices below half of MaxVertexBlendMatrixIndex."

    def normal_palette(self) -> Array:
        return cut_to(super().normal_palette(), PALETTE_SIZE if self.software else 4)


@fault("software-cap-low", "caps.software-reported")
class SoftwareCapLow(Fault):
    explanation = "a software device reports the hardware's index cap"
    hint = "Report a MaxVertexBlendMatrixIndex of 255 for software processing."

    hardware = SHORT

    def caps(self) -> Caps:
        return replace(super().caps(), MaxVertexBlendMatrixIndex=self.hardware.MaxVertexBlendMatrixIndex)


@fault("software-tweening-unreported", "caps.software-reported")
class SoftwareTweeningUnreported(Fault):
    explanation = "a software device does not report tweening"
    hint = "Set D3DVTXPCAPS_TWEENING for software processing."

    def caps(self) -> Caps:
        return replace(super().caps(), Tweening=False) if self.software else super().caps()


@fault("software-switch-ignored", "caps.mixed-switch")
class SoftwareSwitchIgnored(Fault):
    explanation = "a mixed device keeps the hardware's palette after switching to software"
    hint = "Size the palette by SetSoftwareVertexProcessing, not by the creation flags."

    hardware = SHORT

    def palette(self) -> Array:
        short = self.kind == "mixed" and self.indexed()
        return cut_to(
            super().palette(), self.hardware.MaxVertexBlendMatrixIndex + 1 if short else PALETTE_SIZE
        )
