"""The declaration that an FVF code stands for. Only GetVertexDeclaration needs it, and no draw."""

from vblend import FVF, DeclType, Element, Usage

_WORD = 4  # bytes
_SLOTS: dict[int, int] = {FVF.XYZB1: 1, FVF.XYZB2: 2, FVF.XYZB3: 3, FVF.XYZB4: 4, FVF.XYZB5: 5}
_TEXTURE_TYPES = (DeclType.FLOAT2, DeclType.FLOAT3, DeclType.FLOAT4, DeclType.FLOAT1)  # by a set's two bits


def declaration_of(fvf: int) -> tuple[Element, ...]:
    elements: list[Element] = []
    offset = 0

    def add(usage: Usage, kind: int, index: int = 0) -> None:
        nonlocal offset
        elements.append(Element(0, offset, int(kind), 0, int(usage), index))
        offset += _WORD * (kind + 1) if kind <= DeclType.FLOAT4 else _WORD

    if fvf:
        add(Usage.POSITION, DeclType.FLOAT4 if fvf & FVF.POSITION_MASK == FVF.XYZW else DeclType.FLOAT3)
    weight_type, index_type = _blend_types(fvf)
    if weight_type is not None:
        add(Usage.BLENDWEIGHT, weight_type)
    if index_type is not None:
        add(Usage.BLENDINDICES, index_type)
    if fvf & FVF.NORMAL:
        add(Usage.NORMAL, DeclType.FLOAT3)
    if fvf & FVF.PSIZE:
        add(Usage.PSIZE, DeclType.FLOAT1)
    if fvf & FVF.DIFFUSE:
        add(Usage.COLOR, DeclType.D3DCOLOR)
    if fvf & FVF.SPECULAR:
        add(Usage.COLOR, DeclType.D3DCOLOR, 1)
    sets, codes = (fvf >> 8) & 0xF, fvf >> 16  # D3DFVF_TEXn, and two bits for the size of each set
    for index in range(sets):
        add(Usage.TEXCOORD, _TEXTURE_TYPES[(codes >> 2 * index) & 0b11], index)
    return tuple(elements)


def _blend_types(fvf: int) -> tuple[int | None, int | None]:
    """The D3DDECLTYPE of the weights and of the indices, or None for those that the FVF lacks."""
    slots = _SLOTS.get(fvf & FVF.POSITION_MASK, 0)
    index_type = None
    if slots and fvf & FVF.LASTBETA_UBYTE4:
        index_type = DeclType.UBYTE4
    elif slots and fvf & FVF.LASTBETA_D3DCOLOR:
        index_type = DeclType.D3DCOLOR
    elif slots == 5:
        index_type = DeclType.FLOAT1
    if slots == 2 and index_type == DeclType.D3DCOLOR:  # as on Windows, against the documentation
        return DeclType.D3DCOLOR, DeclType.UBYTE4
    weights = slots if index_type is None else slots - 1
    return (DeclType.FLOAT1 + weights - 1 if weights else None), index_type
