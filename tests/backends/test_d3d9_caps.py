"""The cases that the d3d9 backend declines, because they go beyond a cap that the hello does not carry."""

import pytest

from vblend import FVF, DeclType, Draw, Element, SetFVF, SetStreamSource, SetVertexDeclaration, Usage
from vblend_d3d9.caps import DeviceCaps

OLD = DeviceCaps(4, 0, 0, MaxStreams=2, MaxStreamStride=64, MaxVertexIndex=0xFFFF, DevCaps2=0, DeclTypes=0)
MODERN = DeviceCaps(4, 8, 0, 16, 508, 0xFFFFFF, DevCaps2=0x51, DeclTypes=0x3FF)


def after_position(offset, kind=DeclType.FLOAT3):
    position = Element(0, 0, DeclType.FLOAT3, 0, Usage.POSITION, 0)
    return SetVertexDeclaration((position, Element(0, offset, kind, 0, Usage.BLENDWEIGHT, 0)))


@pytest.mark.parametrize(
    ("within", "beyond", "reason"),
    [
        (SetStreamSource(1, b"", 0, 12), SetStreamSource(2, b"", 0, 12), "MaxStreams is 2"),
        (SetStreamSource(0, b"", 0, 64), SetStreamSource(0, b"", 0, 68), "MaxStreamStride is 64"),
        (SetStreamSource(0, b"", 0, 12), SetStreamSource(0, b"", 4, 12), "D3DDEVCAPS2_STREAMOFFSET"),
        (SetFVF(FVF.XYZB2), SetFVF(FVF.XYZB2 | FVF.LASTBETA_UBYTE4), "D3DDTCAPS_UBYTE4"),
        (after_position(12, DeclType.D3DCOLOR), after_position(12, DeclType.UBYTE4N), "D3DDTCAPS_UBYTE4N"),
        (after_position(12), after_position(8), "CANSHARESTREAMOFFSET"),
        (Draw(1, 0xFFFF), Draw(2, 0xFFFF), "MaxVertexIndex is 65535"),
    ],
)
def test_a_call_just_beyond_a_cap_is_declined(within, beyond, reason):
    assert OLD.exceeded_by([within]) is None
    assert OLD.exceeded_by([within, beyond]).endswith(reason)
    assert MODERN.exceeded_by([within, beyond]) is None


def test_a_limit_that_was_never_filled_in_declines_nothing():
    assert DeviceCaps(*[0] * 8).exceeded_by([SetStreamSource(5, b"", 0, 236), Draw(0, 70_000)]) is None
