"""Matrices under which normals are undefined or disputed, for scenes, traces and models alike."""

import numpy as np

from vblend.d3d.layout import Array, Mask
from vblend.oracle.matrices import Tracked, inverse_transposes, untranslated
from vblend.oracle.readings import NORMAL_MATRIX
from vblend.oracle.violation import Violation

# Exporters print and quantise weights and matrices. A difference below this is theirs, and cannot be seen.
ROUNDING = 1e-3
_NORMALIZE = "D3DRS_NORMALIZENORMALS"


def singular_and_scaled(matrices: Tracked) -> tuple[Array, Array]:
    """Which matrices have no inverse, and which others are no rigid motion."""
    with np.errstate(all="ignore"):
        inverse, error = inverse_transposes(untranslated(matrices))
        singular = ~np.isfinite(error)
        return singular, ~singular & (np.abs(inverse - matrices.value[:, :3, :3]).max((1, 2)) > ROUNDING)


def uniform_scales(matrices: Array) -> Array:
    """Return the factor by which each 4x4 matrix scales, or NaN if that depends on the direction."""
    linear = matrices[..., :3, :3]
    # If there is one factor, this is its square times the identity.
    products = linear @ linear.swapaxes(-1, -2)
    squares = np.trace(products, axis1=-2, axis2=-1) / 3
    unevenness = np.abs(products - squares[..., None, None] * np.eye(3)).max((-2, -1))
    return np.where(unevenness <= ROUNDING * squares, np.sqrt(squares), np.nan)


def scale_alike(scales: Array, is_mixing: bool) -> Mask:
    """Whether the `uniform_scales` along the last axis change only the lengths of blended normals.

    `is_mixing` says whether a vertex may take more than one of the matrices. They must then have one scale.
    """
    if not is_mixing:
        return np.isfinite(scales).all(-1)
    return np.asarray(scales.max(-1) <= (1 + ROUNDING) * scales.min(-1))


def scaled_matrix(
    name: str, matrix: Array, vertices: Mask, is_alike: bool, is_normalizing: bool | None
) -> Violation:
    """Return the warning about a matrix that scales, and say whether that matters.

    `is_alike` is what `scale_alike` says of all the matrices of the draw. `is_normalizing` is None for a
    model, which does not say what states it is drawn with.
    """
    most, _, least = np.linalg.svd(matrix[:3, :3], compute_uv=False)
    is_uniform = bool(np.isfinite(uniform_scales(matrix)))
    size = (
        f"by {most:.4g}"
        if is_uniform
        else f"or shears by {least:.4g} to {most:.4g}, depending on the direction"
    )
    if not is_alike:
        cause = ", and not all the other matrices scale alike" if is_uniform else ""
        effect = f"{cause}, so runtimes may differ on where blended normals point, even with {_NORMALIZE}"
        fix = "give all the matrices one uniform scale, or none, if lighting must match"
    elif is_normalizing is None:
        effect = (
            f", which is harmless with {_NORMALIZE}; without it, runtimes differ on the lengths of normals"
        )
        fix = f"draw it with {_NORMALIZE} set to TRUE"
    elif is_normalizing:
        effect = f", which is harmless here, as it changes only the lengths of normals and {_NORMALIZE} is on"
        fix = f"none is needed while {_NORMALIZE} stays TRUE"
    else:
        effect = f", and {_NORMALIZE} is off, so runtimes differ on the lengths of blended normals"
        fix = f"set {_NORMALIZE} to TRUE, which makes this scale harmless"
    excess = float(max(most, 1 / least))
    return Violation(
        NORMAL_MATRIX, f"{name} scales {size}{effect}", fix, vertices=vertices, warning=True, amount=excess
    )
