"""The fields of an FVF code that the constants in `FVF` do not name."""

from vblend.d3d.constants import FVF

LASTBETA_MASK = FVF.LASTBETA_UBYTE4 | FVF.LASTBETA_D3DCOLOR
RESERVED_MASK = 0x2001
TEXCOUNT_MASK, TEXCOUNT_SHIFT = 0xF00, 8
MAX_TEXTURE_SETS = 8
MAX_BETA_SLOTS = 5
# The floats in a set of texture coordinates, by the set's two-bit code.
TEXTURE_SIZES = (2, 3, 4, 1)


def beta_slots(fvf: int) -> int:
    """The n of XYZBn, or 0 for any other position code."""
    code = fvf & FVF.POSITION_MASK
    return (code - FVF.XYZB1) // 2 + 1 if FVF.XYZB1 <= code <= FVF.XYZB5 else 0


def position_code(slots: int) -> int:
    """XYZBn for n slots, or XYZ for none."""
    return FVF.XYZB1 + 2 * (slots - 1) if slots else int(FVF.XYZ)


def texture_count(fvf: int) -> int:
    return (fvf & TEXCOUNT_MASK) >> TEXCOUNT_SHIFT


def texture_size_shift(index: int) -> int:
    """Where the two-bit code of a set of texture coordinates lies."""
    return 16 + 2 * index


def texture_size(fvf: int, index: int) -> int:
    return TEXTURE_SIZES[(fvf >> texture_size_shift(index)) & 0b11]


def texture_size_bits(index: int, size: int) -> int:
    """D3DFVF_TEXCOORDSIZEn(index), where n is `size`."""
    return TEXTURE_SIZES.index(size) << texture_size_shift(index)
