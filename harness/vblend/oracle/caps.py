"""What a draw needs of a device's caps."""

from vblend.d3d.calls import SOFTWARE_CAPS, Cap, Caps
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


def shortfall(needs: Caps, caps: Caps) -> Cap | None:
    """Return the first cap that is too low, or None."""
    order: tuple[Cap, ...] = ("Tweening", "MaxVertexBlendMatrices", "MaxVertexBlendMatrixIndex")
    return next((cap for cap in order if getattr(needs, cap) > getattr(caps, cap)), None)


def low_cap(cap: Cap, reported: int) -> str:
    """Say that a cap is too low. The words leave out the need, so that skipped cases share a reason."""
    if cap == "Tweening":
        return "the caps offer no tweening"
    if cap == "MaxVertexBlendMatrixIndex" and reported == SOFTWARE_CAPS.MaxVertexBlendMatrixIndex:
        return f"{cap} is {reported}, and normals halve the palette"
    return f"{cap} is {reported}"
