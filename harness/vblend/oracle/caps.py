"""What a draw needs of a device's caps."""

from vblend.d3d.calls import SOFTWARE_CAPS, Caps
from vblend.d3d.constants import Mode
from vblend.d3d.layout import NORMAL
from vblend.oracle.draw import DrawInput


def palette_size(caps: Caps, normals: bool) -> int:
    """The slots that hardware processing owes to indices. D3DCAPS9 halves the palette for normals."""
    top = caps.MaxVertexBlendMatrixIndex
    return top // 2 if normals else top + 1 if top else 0


def needs_of(draw: DrawInput) -> Caps:
    """The least caps under which hardware processing owes this draw."""
    mode, index = draw.state.mode, 0
    if draw.state.indexed:
        top = draw.used[-1]
        index = 2 * top + 2 if NORMAL in draw.elements else max(top, 1)
    matrices = 0 if mode in (Mode.DISABLE, Mode.TWEENING) else draw.needed + 1
    return Caps(matrices, index, mode == Mode.TWEENING)


def shortfall(needs: Caps, caps: Caps) -> str | None:
    """Why the caps fall short of the needs, in words that are the same for every case so excused."""
    if needs.Tweening and not caps.Tweening:
        return "the caps offer no tweening"
    if needs.MaxVertexBlendMatrices > caps.MaxVertexBlendMatrices:
        return f"MaxVertexBlendMatrices is {caps.MaxVertexBlendMatrices}"
    if needs.MaxVertexBlendMatrixIndex > (top := caps.MaxVertexBlendMatrixIndex):
        halved = ", and normals halve the palette" if top == SOFTWARE_CAPS.MaxVertexBlendMatrixIndex else ""
        return f"MaxVertexBlendMatrixIndex is {top}{halved}"
    return None
