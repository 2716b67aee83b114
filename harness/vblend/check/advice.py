"""What is worth saying of a draw that has a defined result, but probably not the intended one."""

from collections.abc import Iterator

import numpy as np

from vblend.d3d import names
from vblend.d3d.calls import Caps
from vblend.d3d.constants import DeclType, Mode, RenderState, Transform
from vblend.d3d.layout import INDICES, NORMAL, POSITION, WEIGHTS, Array, Mask
from vblend.oracle.blend import blend
from vblend.oracle.caps import needs_of, palette_size, shortfall
from vblend.oracle.draw import DrawInput
from vblend.oracle.matrices import Tracked, inverse_transposes, world_views
from vblend.oracle.preconditions import WEIGHT_SLACK, Violation
from vblend.oracle.readings import COLOUR_INDICES, NORMAL_MATRIX, XYZB2_COLOUR

# Exporters print and quantise weights and matrices. A difference below this is theirs, and invisible.
ROUNDING = 1e-3


def advice(draw: DrawInput, caps: Caps | None, has_weights: bool, has_normals: bool) -> Iterator[Violation]:
    """`has_weights` and `has_normals` say whether those can be read at all."""
    yield from not_finite(draw.column(POSITION), draw.column(NORMAL) if has_normals else None)
    if has_weights and draw.needed:
        yield from _weights(draw)
    if caps and not draw.state.software:
        yield from _caps(draw, caps)
    yield from _unset(draw, has_weights)
    if has_normals:
        yield from _normals(draw, has_weights)
    if XYZB2_COLOUR in draw.disputes:
        fix = "use D3DFVF_LASTBETA_UBYTE4, or a declaration"
        yield Violation(XYZB2_COLOUR, "runtimes differ on XYZB2 with LASTBETA_D3DCOLOR", fix, warning=True)
    if draw.state.indexed and draw.type_of(INDICES) == DeclType.D3DCOLOR:
        yield Violation(
            COLOUR_INDICES,
            "no source says how D3DCOLOR indices are read",
            "store them as UBYTE4",
            warning=True,
        )


def not_finite(positions: Array, normals: Array | None) -> Iterator[Violation]:
    for rule, name, column in (
        ("positions.weighted-sum", "position", positions),
        ("normals.same-weights", "normal", normals),
    ):
        if column is not None and not (finite := np.isfinite(column)).all():
            fix = "check the exporter; for a raw buffer, the layout, the stride and the offset"
            yield Violation(rule, f"a {name} is not a finite number", fix, vertices=~finite.all(1))


def _weights(draw: DrawInput) -> Iterator[Violation]:
    implied = 1 - draw.weights.sum(0)
    colour = draw.type_of(WEIGHTS) == DeclType.D3DCOLOR
    # Each byte of a colour is rounded by up to half a step. A weight out of range has its own finding.
    past = (implied < -(draw.needed / 510 if colour else 0) - 1e-5) & (draw.weights <= 1 + WEIGHT_SLACK).all(
        0
    )
    if past.any():
        message = f"the weights sum past 1 (up to {1 - implied[past].min():.4g}), so the last one is negative"
        yield Violation(
            "weights.sum-past-one", message, "scale each vertex's weights to sum to 1", vertices=past
        )
    if colour or draw.stored <= draw.needed:
        return
    with np.errstate(invalid="ignore"):
        surplus = draw.column(WEIGHTS)[:, draw.needed :].astype(np.float64)
        if draw.type_of(INDICES) == DeclType.FLOAT1:  # the fifth float of plain XYZB5
            surplus = np.hstack([surplus, draw.column(INDICES)])
        lost = (np.abs(surplus[:, 1:]) > ROUNDING).any(1) | (
            (surplus[:, 0] != 0) & (np.abs(surplus[:, 0] - implied) > ROUNDING)
        )
    mode = names.name_of(names.MODES, draw.state.mode)
    held = f"the layout stores {draw.needed + surplus.shape[1]} weights, but {mode} reads {draw.needed}"
    if lost.any():
        fix = (
            "raise the mode"
            if draw.needed < 3
            else "keep the four largest influences, scale them to sum to 1, and store three"
        )
        yield Violation(
            "weights.at-most-three",
            f"{held} and computes the next; the rest are lost",
            fix,
            vertices=lost,
            warning=draw.needed < 3,
        )
    elif draw.stored > 3:
        yield Violation(
            "weights.at-most-three", f"{held}; no mode reads more than 3", "drop the surplus", warning=True
        )


def _caps(draw: DrawInput, caps: Caps) -> Iterator[Violation]:
    needs, top = needs_of(draw), caps.MaxVertexBlendMatrixIndex
    software = "or use software vertex processing"
    if reason := shortfall(Caps(needs.MaxVertexBlendMatrices, int(draw.state.indexed), needs.Tweening), caps):
        yield Violation(
            "caps.exceeded", f"the draw needs more than the device has: {reason}", f"do without, {software}"
        )
    elif draw.state.indexed and draw.used[-1] > top:
        message = f"index {draw.used[-1]} is above MaxVertexBlendMatrixIndex, which is {top}"
        yield Violation(
            "caps.exceeded", message, f"split the mesh, {software}", vertices=(draw.slots > top).any(1)
        )
    elif draw.state.indexed and draw.used[-1] >= (size := palette_size(caps, NORMAL in draw.elements)):
        message = f"with normals, a cap of {top} promises only indices below {size}"
        vertices = (draw.slots >= size).any(1)
        yield Violation(
            "caps.normals-halve-palette",
            message,
            f"split the mesh, {software}",
            vertices=vertices,
            warning=True,
        )


def _unset(draw: DrawInput, has_weights: bool) -> Iterator[Violation]:
    unset = [slot for slot in draw.used if Transform.WORLD + slot not in draw.state.transforms]
    if not unset or draw.state.mode in (Mode.DISABLE, Mode.TWEENING):
        return
    acting = np.isin(draw.slots, unset)
    if has_weights:  # exporters fill spare indices with anything, at weight 0
        acting &= np.abs(np.vstack([draw.weights, 1 - draw.weights.sum(0)]).T) > 1e-5
    if slots := np.unique(draw.slots[acting]).tolist():
        which = names.transform_name(Transform.WORLD + slots[0]) + f" and {len(slots) - 1} more" * (
            len(slots) > 1
        )
        fix = "set every matrix that acts; if the indices look wrong, index0 belongs in the lowest byte"
        yield Violation(
            "palette.unset-identity",
            f"{which}: used but never set, so the identity",
            fix,
            vertices=acting.any(1),
        )


def singular_and_scaled(matrices: Tracked) -> tuple[Array, Array]:
    """Which matrices have no inverse, and which others are no rigid motion."""
    with np.errstate(all="ignore"):
        inverse, error = inverse_transposes(matrices)
    singular = np.isinf(error)
    return singular, ~singular & (np.abs(inverse - matrices.value[:, :3, :3]).max((1, 2)) > ROUNDING)


def normal_violations(singular: str, scaled: str, of_singular: Mask, of_scaled: Mask) -> Iterator[Violation]:
    """By the name of the first such matrix, and the vertices that any of them acts on."""
    if singular:
        fix = "avoid a scale of 0; to hide a bone, scale it to about 0.0001"
        yield Violation(
            "normals.singular",
            f"{singular} has no inverse in float32, so its normals are undefined",
            fix,
            vertices=of_singular,
        )
    if scaled:
        message = f"{scaled} scales or shears, and runtimes differ on what that does to blended normals"
        yield Violation(
            NORMAL_MATRIX,
            message,
            "keep to rotations and translations if lighting must match",
            vertices=of_scaled,
            warning=True,
        )


def _normals(draw: DrawInput, has_weights: bool) -> Iterator[Violation]:
    singular, scaled = (
        np.array(draw.used)[mask].tolist() for mask in singular_and_scaled(world_views(draw.state, draw.used))
    )
    scaled *= draw.state.mode != Mode.DISABLE
    first = [
        f"{names.transform_name(Transform.WORLD + slots[0])} x view" if slots else ""
        for slots in (singular, scaled)
    ]
    yield from normal_violations(first[0], first[1], draw.using(singular), draw.using(scaled))
    if draw.state.render[RenderState.NORMALIZENORMALS] and has_weights and not singular:
        parts = blend(draw, normals=True)
        vanished = np.isinf(parts["normals"].bound[:, 0]) & np.isfinite(parts["positions"].bound[:, 0])
        if vanished.any():
            message = "a normal has no length when it is normalised"
            yield Violation(
                "normals.zero-length", message, "give every vertex a normal", vertices=vanished, warning=True
            )
