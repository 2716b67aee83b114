"""Numbers by the names that d3d9types.h gives them."""

from collections.abc import Mapping

from vblend.d3d.calls import Element
from vblend.d3d.constants import FVF, PALETTE_SIZE, DeclType, Mode, RenderState, Transform, Usage
from vblend.d3d.layout import INDICES, NORMAL, POSITION, WEIGHTS, Semantic
from vblend.d3d.numbers import bits_float, shortest

Names = Mapping[str, int]

MODES: Names = {
    "D3DVBF_DISABLE": Mode.DISABLE,
    "D3DVBF_0WEIGHTS": Mode.WEIGHTS0,
    "D3DVBF_1WEIGHTS": Mode.WEIGHTS1,
    "D3DVBF_2WEIGHTS": Mode.WEIGHTS2,
    "D3DVBF_3WEIGHTS": Mode.WEIGHTS3,
    "D3DVBF_TWEENING": Mode.TWEENING,
}
BOOLEANS: Names = {"FALSE": 0, "TRUE": 1}
RENDER_STATES: Names = {f"D3DRS_{state.name}": state for state in RenderState} | {
    # Common in captured draws, and without effect on blending.
    "D3DRS_ZENABLE": 7,
    "D3DRS_CULLMODE": 22,
    "D3DRS_FOGENABLE": 28,
    "D3DRS_SPECULARENABLE": 29,
    "D3DRS_CLIPPING": 136,
    "D3DRS_AMBIENT": 139,
    "D3DRS_COLORVERTEX": 141,
    "D3DRS_LOCALVIEWER": 142,
    "D3DRS_CLIPPLANEENABLE": 152,
}
TRANSFORMS: Names = (
    {f"D3DTS_{state.name}": int(state) for state in Transform}
    | {f"D3DTS_WORLD{slot}": Transform.WORLD + slot for slot in (1, 2, 3)}
    | {f"D3DTS_TEXTURE{stage}": 16 + stage for stage in range(8)}
    # Twice the palette, so that a slot past its end is a finding and not an unknown name.
    | {f"D3DTS_WORLDMATRIX({slot})": Transform.WORLD + slot for slot in range(2 * PALETTE_SIZE)}
)
FVF_CODES: Names = (
    {f"D3DFVF_{code.name}": int(code) for code in FVF if code != FVF.POSITION_MASK}
    | {f"D3DFVF_TEX{count}": count << 8 for count in range(9)}
    | {
        f"D3DFVF_TEXCOORDSIZE{size}({index})": code << 16 + 2 * index
        for index in range(8)
        for code, size in enumerate((2, 3, 4, 1))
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
COLUMNS: Mapping[str, Semantic] = {
    _COLUMNS.get((usage, index), f"{usage.name.lower()}{index or ''}"): (usage, index)
    for index in range(16)
    for usage in Usage
}


def column_name(meaning: Semantic) -> str:
    return next(name for name, each in COLUMNS.items() if each == meaning)


def name_of(names: Names, value: int) -> str:
    return next((name for name, each in names.items() if each == value), str(value))


def transform_name(state: int) -> str:
    slot = state - Transform.WORLD
    return f"D3DTS_WORLDMATRIX({slot})" if 0 <= slot < 2 * PALETTE_SIZE else name_of(TRANSFORMS, state)


def render_value_text(state: int, value: int) -> str:
    """The value of a render state."""
    if state == RenderState.TWEENFACTOR:
        return shortest(bits_float(value))
    return name_of(MODES if state == RenderState.VERTEXBLEND else BOOLEANS, value)


def fvf_text(fvf: int) -> str:
    fields = [FVF.POSITION_MASK, 0x1000, 0x8000, 0x10, 0x20, 0x40, 0x80, 0xF00, 0x2001]
    fields += [3 << 16 + 2 * index for index in range(8)]
    return " | ".join(name_of(FVF_CODES, fvf & field) for field in fields if fvf & field) or "0"


def element_text(element: Element) -> str:
    stream, offset, kind, method, usage, index = element
    names = name_of(TYPES, kind), name_of(METHODS, method), name_of(USAGES, usage)
    return f"{stream}, {offset}, {', '.join(names)}, {index}"
