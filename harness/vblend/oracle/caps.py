"""What a draw needs of a device's caps."""

from vblend.d3d.calls import SOFTWARE_CAPS, Caps
from vblend.d3d.constants import Mode
from vblend.d3d.layout import NORMAL
from vblend.oracle.draw import DrawInput


def palette_size(caps: Caps, normals: bool) -> int:
    """How many slots indices must reach under hardware processing. D3DCAPS9 halves that for normals."""
    top = caps.MaxVertexBlendMatrixIndex
    if top == 0:  # no indexed blending
        return 0
    return top // 2 if normals else top + 1


def needs_of(draw: DrawInput) -> Caps:
    """The least caps under which hardware processing is required to support this draw."""
    mode, index = draw.state.mode, 0
    if draw.state.indexed:
        top = draw.used[-1]
        index = 2 * (top + 1) if NORMAL in draw.elements else max(top, 1)
    matrices = 0 if mode in (Mode.DISABLE, Mode.TWEENING) else draw.needed + 1
    return Caps(matrices, index, mode == Mode.TWEENING)


def shortfall(needs: Caps, caps: Caps) -> str | None:
    """Which cap is too low, or None. The words leave out the need, so that skipped cases share a reason."""
    if needs.Tweening and not caps.Tweening:
        return "the caps offer no tweening"
    if needs.MaxVertexBlendMatrices > caps.MaxVertexBlendMatrices:
        return f"MaxVertexBlendMatrices is {caps.MaxVertexBlendMatrices}"
    top = caps.MaxVertexBlendMatrixIndex
    if needs.MaxVertexBlendMatrixIndex <= top:
        return None
    if top == SOFTWARE_CAPS.MaxVertexBlendMatrixIndex:
        return f"MaxVertexBlendMatrixIndex is {top}, and normals halve the palette"
    return f"MaxVertexBlendMatrixIndex is {top}"
