"""Mistakes in storing matrices, and in how many a device holds and reports."""

import numpy as np
from msgspec.structs import replace

from vblend import Caps, DeviceKind, Transform, Usage
from vblend_numpy.device import PALETTE_SIZE, Array, Device
from vblend_numpy.faults.registry import fault

# The caps that Windows is reported to give hardware processing.
SHORT = Caps(4, 8, True)


def cut_to(palette: Array, size: int) -> Array:
    """A palette with NaN past its first `size` matrices."""
    return np.concatenate([palette[:size], np.full_like(palette[size:], np.nan)])


@fault(
    "palette-base-off-by-one",
    "palette.256-slots",
    "transform state 257 is taken for matrix 0",
    "Matrix i is state 256 + i.",
)
class PaletteBaseOffByOne(Device):
    def worlds(self) -> Array:
        return np.roll(super().worlds(), -1, axis=0)


@fault(
    "top-index-missing",
    "palette.256-slots",
    "hardware advertises index n but holds only n matrices",
    "MaxVertexBlendMatrixIndex is the highest index, so hold one more.",
)
class TopIndexMissing(Device):
    hardware = SHORT

    def palette(self) -> Array:
        short = self.indexed() and not self.software
        return cut_to(super().palette(), self.hardware.MaxVertexBlendMatrixIndex if short else PALETTE_SIZE)


@fault(
    "state-511-refused",
    "palette.256-slots",
    "transform state 511 is ignored",
    "The palette runs from 256 to 511, both included.",
)
class State511Refused(Device):
    def set_transform(self, state: int, matrix: Array) -> None:
        if state < 511:
            super().set_transform(state, matrix)


@fault(
    "high-matrices-dropped",
    "palette.256-slots",
    "only the first four world matrices are stored",
    "Store all 256, D3DTS_WORLDMATRIX(4) and up too.",
)
class HighMatricesDropped(Device):
    def set_transform(self, state: int, matrix: Array) -> None:
        if state < Transform.WORLD + 4:
            super().set_transform(state, matrix)


@fault(
    "unset-matrix-zero",
    "palette.unset-identity",
    "world matrices past the first start as zero",
    "Start all 256 as the identity.",
)
class UnsetMatrixZero(Device):
    def __init__(self, kind: DeviceKind, hardware: Caps) -> None:
        super().__init__(kind, hardware)
        self.transforms[Transform.WORLD + 1 :] = 0


@fault(
    "unset-high-matrix-zero",
    "palette.unset-identity",
    "world matrices past the fourth start as zero",
    "Start all 256 as the identity.",
)
class UnsetHighMatrixZero(Device):
    def __init__(self, kind: DeviceKind, hardware: Caps) -> None:
        super().__init__(kind, hardware)
        self.transforms[Transform.WORLD + 4 :] = 0


@fault(
    "multiply-order",
    "palette.multiply",
    "MultiplyTransform computes current x argument",
    "Compute argument x current.",
)
class MultiplyOrder(Device):
    def multiply_transform(self, state: int, matrix: Array) -> None:
        self.transforms[state] = self.transforms[state] @ matrix


@fault(
    "multiply-replaces",
    "palette.multiply",
    "MultiplyTransform behaves as SetTransform",
    "Compute argument x current.",
)
class MultiplyReplaces(Device):
    def multiply_transform(self, state: int, matrix: Array) -> None:
        self.transforms[state] = matrix


@fault(
    "get-transform-with-view",
    "palette.read-back",
    "GetTransform returns world x view",
    "Keep the matrix as it was given, apart from any product.",
)
class GetTransformWithView(Device):
    def get_transform(self, state: int) -> Array:
        matrix = super().get_transform(state)
        return matrix @ self.view() if state >= Transform.WORLD else matrix


@fault(
    "software-palette-short",
    "caps.software-palette",
    "software processing keeps only 8 matrices",
    "Software processing must reach all 256, whatever the hardware holds.",
)
class SoftwarePaletteShort(Device):
    hardware = SHORT

    def palette(self) -> Array:
        return cut_to(super().palette(), 8 if self.software else PALETTE_SIZE)


@fault(
    "software-palette-halved",
    "caps.software-palette",
    "software processing halves the palette for normals",
    "Only hardware processing may halve it.",
)
class SoftwarePaletteHalved(Device):
    def palette(self) -> Array:
        return cut_to(
            super().palette(),
            PALETTE_SIZE // 2 if self.software and self.element(Usage.NORMAL) else PALETTE_SIZE,
        )


@fault(
    "normal-palette-short",
    "caps.normals-halve-palette",
    "hardware holds only four matrices for normals",
    "With normals, hold the matrices below half of MaxVertexBlendMatrixIndex.",
)
class NormalPaletteShort(Device):
    def normal_palette(self) -> Array:
        return cut_to(super().normal_palette(), PALETTE_SIZE if self.software else 4)


@fault(
    "software-cap-low",
    "caps.software-reported",
    "a software device reports the hardware's index cap",
    "Report a MaxVertexBlendMatrixIndex of 255 for software processing.",
)
class SoftwareCapLow(Device):
    hardware = SHORT

    def caps(self) -> Caps:
        return replace(super().caps(), MaxVertexBlendMatrixIndex=self.hardware.MaxVertexBlendMatrixIndex)


@fault(
    "software-tweening-unreported",
    "caps.software-reported",
    "a software device does not report tweening",
    "Set D3DVTXPCAPS_TWEENING for software processing.",
)
class SoftwareTweeningUnreported(Device):
    def caps(self) -> Caps:
        return replace(super().caps(), Tweening=False) if self.software else super().caps()


@fault(
    "software-switch-ignored",
    "caps.mixed-switch",
    "a mixed device keeps the hardware's palette after switching to software",
    "Size the palette by SetSoftwareVertexProcessing, not by the creation flags.",
)
class SoftwareSwitchIgnored(Device):
    hardware = SHORT

    def palette(self) -> Array:
        short = self.kind == "mixed" and self.indexed()
        return cut_to(
            super().palette(), self.hardware.MaxVertexBlendMatrixIndex + 1 if short else PALETTE_SIZE
        )
