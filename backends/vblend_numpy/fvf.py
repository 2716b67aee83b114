"""The declaration that an FVF code stands for."""

from vblend import FVF, DeclType, Element, Usage

_FLOATS = {1: DeclType.FLOAT1, 2: DeclType.FLOAT2, 3: DeclType.FLOAT3, 4: DeclType.FLOAT4}
_SLOTS: dict[int, int] = {FVF.XYZB1: 1, FVF.XYZB2: 2, FVF.XYZB3: 3, FVF.XYZB4: 4, FVF.XYZB5: 5}
Field = tuple[Usage, int, DeclType]  # usage, usage index, type
LASTBETA = FVF.LASTBETA_UBYTE4 | FVF.LASTBETA_D3DCOLOR
_TEXTURE_SIZES = (2, 3, 4, 1)  # floats, by a set's two-bit code


def blend_fields(fvf: int) -> list[Field]:
    """The n slots of XYZBn: weights, except for a last one that holds the indices."""
    slots = _SLOTS.get(fvf & FVF.XYZB5, 0)  # XYZB5 has all the bits of these codes
    if not slots:
        return []
    if fvf & FVF.LASTBETA_UBYTE4:
        index_type = DeclType.UBYTE4
    elif fvf & FVF.LASTBETA_D3DCOLOR:
        index_type = DeclType.D3DCOLOR
    elif slots == 5:
        index_type = DeclType.FLOAT1
    else:
        return [(Usage.BLENDWEIGHT, 0, _FLOATS[slots])]
    indices = (Usage.BLENDINDICES, 0, index_type)
    return [(Usage.BLENDWEIGHT, 0, _FLOATS[slots - 1]), indices] if slots > 1 else [indices]


def later_fields(fvf: int) -> list[Field]:
    """All that follows the weights and the indices."""
    flagged = {
        FVF.NORMAL: (Usage.NORMAL, 0, DeclType.FLOAT3),
        FVF.PSIZE: (Usage.PSIZE, 0, DeclType.FLOAT1),
        FVF.DIFFUSE: (Usage.COLOR, 0, DeclType.D3DCOLOR),
        FVF.SPECULAR: (Usage.COLOR, 1, DeclType.D3DCOLOR),
    }
    sets, codes = (fvf >> 8) & 0xF, fvf >> 16  # D3DFVF_TEXn, and two bits for the size of each set
    sizes = [_TEXTURE_SIZES[(codes >> 2 * index) & 0b11] for index in range(sets)]
    textures = [(Usage.TEXCOORD, index, _FLOATS[size]) for index, size in enumerate(sizes)]
    return [field for flag, field in flagged.items() if fvf & flag] + textures


def declare(fields: list[Field], position: DeclType = DeclType.FLOAT3) -> tuple[Element, ...]:
    """A position and then the fields, with no padding."""
    elements, offset = [], 0
    for usage, index, kind in [(Usage.POSITION, 0, position), *fields]:
        elements.append(Element(0, offset, int(kind), 0, int(usage), index))
        offset += size_of(kind)
    return tuple(elements)


def size_of(kind: int) -> int:
    """In bytes, for the types that an FVF can hold."""
    return 4 * (kind + 1) if kind <= DeclType.FLOAT4 else 4
