"""Numbers by the names that d3d9types.h gives them."""

from collections.abc import Mapping

from vblend.d3d import fvf
from vblend.d3d.calls import Element
from vblend.d3d.constants import (
    FVF,
    MAX_USAGE_INDEX,
    PALETTE_SIZE,
    BufferUsage,
    DeclType,
    Format,
    Lock,
    Mode,
    Pool,
    Primitive,
    RenderState,
    StateBlock,
    Transform,
    Usage,
)
from vblend.d3d.layout import INDICES, NORMAL, POSITION, WEIGHTS, Semantic
from vblend.d3d.numbers import bits_float, shortest
from vblend.d3d.pieces import render_type

Names = Mapping[str, int]

# Twice the palette, so that a slot past its end is a finding and not an unknown name.
_NAMED_SLOTS = 2 * PALETTE_SIZE
_TEXTURE0 = 16  # D3DTS_TEXTURE0

MODES: Names = {
    "D3DVBF_DISABLE": Mode.DISABLE,
    "D3DVBF_0WEIGHTS": Mode.WEIGHTS0,
    "D3DVBF_1WEIGHTS": Mode.WEIGHTS1,
    "D3DVBF_2WEIGHTS": Mode.WEIGHTS2,
    "D3DVBF_3WEIGHTS": Mode.WEIGHTS3,
    "D3DVBF_TWEENING": Mode.TWEENING,
}
BOOLEANS: Names = {"FALSE": 0, "TRUE": 1}
RENDER_STATES: Names = {f"D3DRS_{state.name}": state for state in RenderState}
_OTHER_RENDER_STATES = """
    ADAPTIVETESS_W ADAPTIVETESS_X ADAPTIVETESS_Y ADAPTIVETESS_Z ALPHABLENDENABLE ALPHAFUNC ALPHAREF
    ALPHATESTENABLE AMBIENT AMBIENTMATERIALSOURCE ANTIALIASEDLINEENABLE BLENDFACTOR BLENDOP BLENDOPALPHA
    CCW_STENCILFAIL CCW_STENCILFUNC CCW_STENCILPASS CCW_STENCILZFAIL CLIPPING CLIPPLANEENABLE COLORVERTEX
    COLORWRITEENABLE COLORWRITEENABLE1 COLORWRITEENABLE2 COLORWRITEENABLE3 CULLMODE DEBUGMONITORTOKEN
    DEPTHBIAS DESTBLEND DESTBLENDALPHA DIFFUSEMATERIALSOURCE DITHERENABLE EMISSIVEMATERIALSOURCE
    ENABLEADAPTIVETESSELLATION FILLMODE FOGCOLOR FOGDENSITY FOGENABLE FOGEND FOGSTART FOGTABLEMODE
    FOGVERTEXMODE LASTPIXEL LOCALVIEWER MAXTESSELLATIONLEVEL MINTESSELLATIONLEVEL MULTISAMPLEANTIALIAS
    MULTISAMPLEMASK NORMALDEGREE PATCHEDGESTYLE POINTSCALEENABLE POINTSCALE_A POINTSCALE_B POINTSCALE_C
    POINTSIZE POINTSIZE_MAX POINTSIZE_MIN POINTSPRITEENABLE POSITIONDEGREE RANGEFOGENABLE SCISSORTESTENABLE
    SEPARATEALPHABLENDENABLE SHADEMODE SLOPESCALEDEPTHBIAS SPECULARENABLE SPECULARMATERIALSOURCE SRCBLEND
    SRCBLENDALPHA SRGBWRITEENABLE STENCILENABLE STENCILFAIL STENCILFUNC STENCILMASK STENCILPASS STENCILREF
    STENCILWRITEMASK STENCILZFAIL TEXTUREFACTOR TWOSIDEDSTENCILMODE ZENABLE ZFUNC ZWRITEENABLE
"""
# Of those that do not affect blending only the names are needed, to tell them from mistakes.
OTHER_RENDER_STATES = (
    *(f"D3DRS_{name}" for name in _OTHER_RENDER_STATES.split()),
    *(f"D3DRS_WRAP{index}" for index in range(16)),
)
PRIMITIVE_TYPES: Names = {f"D3DPT_{kind.name}": kind for kind in Primitive}
TRANSFORMS: Names = (
    {f"D3DTS_{state.name}": int(state) for state in Transform}
    | {f"D3DTS_WORLD{slot}": Transform.WORLD + slot for slot in (1, 2, 3)}
    | {f"D3DTS_TEXTURE{stage}": _TEXTURE0 + stage for stage in range(fvf.MAX_TEXTURE_SETS)}
    | {f"D3DTS_WORLDMATRIX({slot})": Transform.WORLD + slot for slot in range(_NAMED_SLOTS)}
)
# By the type of a call's parameter, or of a piece of state.
ENUMS: Mapping[str, Names] = {
    "BOOL": BOOLEANS,
    "D3DFORMAT": {f"D3DFMT_{kind.name}": kind for kind in Format},
    "D3DLOCK": {f"D3DLOCK_{flag.name}": flag for flag in Lock},
    "D3DPOOL": {f"D3DPOOL_{pool.name}": pool for pool in Pool},
    "D3DPRIMITIVETYPE": PRIMITIVE_TYPES,
    "D3DRENDERSTATETYPE": RENDER_STATES,
    "D3DSTATEBLOCKTYPE": {f"D3DSBT_{kind.name}": kind for kind in StateBlock},
    "D3DTRANSFORMSTATETYPE": TRANSFORMS,
    "D3DUSAGE": {f"D3DUSAGE_{flag.name}": flag for flag in BufferUsage},
    "D3DVERTEXBLENDFLAGS": MODES,
}
FVF_CODES: Names = (
    {f"D3DFVF_{code.name}": int(code) for code in FVF if code != FVF.POSITION_MASK}
    | {f"D3DFVF_TEX{count}": count << fvf.TEXCOUNT_SHIFT for count in range(fvf.MAX_TEXTURE_SETS + 1)}
    | {
        f"D3DFVF_TEXCOORDSIZE{size}({index})": fvf.texture_size_bits(index, size)
        for index in range(fvf.MAX_TEXTURE_SETS)
        for size in fvf.TEXTURE_SIZES
    }
)
TYPES: Names = {f"D3DDECLTYPE_{kind.name}": kind for kind in DeclType}
METHODS: Names = {"D3DDECLMETHOD_DEFAULT": 0}
USAGES: Names = {f"D3DDECLUSAGE_{usage.name}": usage for usage in Usage}

_COLUMNS: Mapping[Semantic, str] = {
    POSITION: "position",
    WEIGHTS: "weights",
    INDICES: "indices",
    NORMAL: "normal",
    (Usage.COLOR, 0): "diffuse",
    (Usage.COLOR, 1): "specular",
}
# The columns of a scene's table of vertices.
COLUMNS: Mapping[str, Semantic] = {
    _COLUMNS.get((usage, index), f"{usage.name.lower()}{index or ''}"): (usage, index)
    for index in range(MAX_USAGE_INDEX + 1)
    for usage in Usage
}
# The fields of an FVF code, in the order in which people write them.
_FVF_FIELDS = (
    FVF.POSITION_MASK,
    FVF.LASTBETA_UBYTE4,
    FVF.LASTBETA_D3DCOLOR,
    FVF.NORMAL,
    FVF.PSIZE,
    FVF.DIFFUSE,
    FVF.SPECULAR,
    fvf.TEXCOUNT_MASK,
    fvf.RESERVED_MASK,
    *(0b11 << fvf.texture_size_shift(index) for index in range(fvf.MAX_TEXTURE_SETS)),
)


def column_name(meaning: Semantic) -> str:
    return next(name for name, semantic in COLUMNS.items() if semantic == meaning)


def name_of(names: Names, value: int) -> str:
    """The first name that a value has, or else its digits."""
    return next((name for name, number in names.items() if number == value), str(value))


def flags_text(names: Names, value: int) -> str:
    """Such as `D3DUSAGE_WRITEONLY | D3DUSAGE_DYNAMIC`. Any flags that have no name follow as a number."""
    known = [name for name, flag in names.items() if value & flag]
    others = value & ~sum(names.values())
    return " | ".join([*known, f"{others:#x}"] if others else known) or "0"


def transform_name(state: int) -> str:
    slot = state - Transform.WORLD
    return f"D3DTS_WORLDMATRIX({slot})" if 0 <= slot < _NAMED_SLOTS else name_of(TRANSFORMS, state)


def render_value_text(state: int, value: int) -> str:
    """The value of a render state, by its name if it has one, and as a float if it is the bits of one."""
    if render_type(state) == "float":
        return shortest(bits_float(value))
    return name_of(ENUMS.get(render_type(state), {}), value)


def fvf_text(code: int) -> str:
    """Such as `D3DFVF_XYZB1 | D3DFVF_NORMAL`."""
    return " | ".join(name_of(FVF_CODES, code & field) for field in _FVF_FIELDS if code & field) or "0"


def element_text(element: Element) -> str:
    """The six members of a D3DVERTEXELEMENT9, without the braces."""
    stream, offset, kind, method, usage, index = element
    names = name_of(TYPES, kind), name_of(METHODS, method), name_of(USAGES, usage)
    return f"{stream}, {offset}, {', '.join(names)}, {index}"
