"""The declaration that an FVF code stands for."""

from vblend import FVF, DeclType, Element, Usage

_FLOATS = {1: DeclType.FLOAT1, 2: DeclType.FLOAT2, 3: DeclType.FLOAT3, 4: DeclType.FLOAT4}
Field = tuple[Usage, int, DeclType]  # usage, usage index, type


def blend_fields(fvf: int) -> list[Field]:
    """The n slots of XYZBn: weights, except for a last one that holds the indices."""
    slots = max(0, (fvf & 0xE) - 4) // 2
    if not slots:
        return []
    if fvf & FVF.LASTBETA_UBYTE4:
        indices = [DeclType.UBYTE4]
    elif fvf & FVF.LASTBETA_D3DCOLOR:
        indices = [DeclType.D3DCOLOR]
    else:
        indices = [DeclType.FLOAT1] if slots == 5 else []
    weights = [_FLOATS[slots - len(indices)]] if slots > len(indices) else []
    return [(Usage.BLENDWEIGHT, 0, kind) for kind in weights] + [
        (Usage.BLENDINDICES, 0, kind) for kind in indices
    ]


def later_fields(fvf: int) -> list[Field]:
    flagged = {
        FVF.NORMAL: (Usage.NORMAL, 0, DeclType.FLOAT3),
        FVF.PSIZE: (Usage.PSIZE, 0, DeclType.FLOAT1),
        FVF.DIFFUSE: (Usage.COLOR, 0, DeclType.D3DCOLOR),
        FVF.SPECULAR: (Usage.COLOR, 1, DeclType.D3DCOLOR),
    }
    sizes = [(2, 3, 4, 1)[fvf >> 16 + 2 * index & 3] for index in range(fvf >> 8 & 0xF)]
    textures = [(Usage.TEXCOORD, index, _FLOATS[size]) for index, size in enumerate(sizes)]
    return [field for flag, field in flagged.items() if fvf & flag] + textures


def declare(fields: list[Field]) -> tuple[Element, ...]:
    """A position and then the fields, with no padding."""
    elements, offset = [], 0
    for usage, index, kind in [(Usage.POSITION, 0, DeclType.FLOAT3), *fields]:
        elements.append(Element(0, offset, int(kind), 0, int(usage), index))
        offset += 4 * (kind + 1) if kind <= DeclType.FLOAT4 else 4
    return tuple(elements)
