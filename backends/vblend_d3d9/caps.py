"""What a real device says that it can do."""

import struct
from typing import NamedTuple

from vblend import Caps

_D3DVTXPCAPS_TWEENING = 0x40


class DeviceCaps(NamedTuple):
    """Some fields of D3DCAPS9, in the order of get_device_caps in replay/calls.c."""

    MaxVertexBlendMatrices: int
    MaxVertexBlendMatrixIndex: int
    VertexProcessingCaps: int

    @classmethod
    def decode(cls, answer: bytes) -> "DeviceCaps":
        return cls(*struct.unpack(f"<{len(cls._fields)}I", answer))

    @property
    def blending(self) -> Caps:
        tweening = bool(self.VertexProcessingCaps & _D3DVTXPCAPS_TWEENING)
        return Caps(self.MaxVertexBlendMatrices, self.MaxVertexBlendMatrixIndex, tweening)
