"""What is worth saying of a draw that has a defined result, but probably not the intended one."""

from collections.abc import Iterator
from itertools import compress

import numpy as np

from vblend.check.normals import ROUNDING, scale_alike, scaled_matrix, singular_and_scaled, uniform_scales
from vblend.d3d import names
from vblend.d3d.calls import Caps
from vblend.d3d.constants import DeclType, Mode, RenderState, Transform
from vblend.d3d.layout import INDICES, NORMAL, POSITION, WEIGHTS, Array
from vblend.oracle.blend import LARGEST_TERM, blend
from vblend.oracle.caps import low_cap, needs_of, palette_size, shortfall
from vblend.oracle.draw import DrawInput
from vblend.oracle.matrices import Tracked
from vblend.oracle.preconditions import WEIGHT_SLACK
from vblend.oracle.readings import COLOUR_INDICES, XYZB2_COLOUR
from vblend.oracle.undefined import singular_matrix, undefined_normals
from vblend.oracle.violation import Violation

_NEGLIGIBLE_WEIGHT = 1e-5
_HALF_A_BYTE = 0.5 / 255  # by which a weight in a colour may be rounded
_HUGE = LARGEST_TERM**0.5  # a vector times a matrix overflows only if one of them holds this much
_MAY_OVERFLOW = "is so large that float32 may overflow, and then nothing is defined"


def advice(draw: DrawInput, found: list[Violation], caps: Caps | None) -> Iterator[Violation]:
    """`found` are the draw's violations, none of which may keep its buffers from being read."""
    undefined = {violation.undefined for violation in found if violation.vertices is None}
    has_normals = NORMAL in draw.elements and not undefined & {"draw", "normals"}
    has_weights = _has_weights(draw)
    yield from extreme_vectors(draw.column(POSITION), draw.column(NORMAL) if has_normals else None)
    yield from _huge_matrices(draw)
    if has_weights and draw.needed:
        yield from _sum_past_one(draw)
        yield from _surplus_weights(draw)
    if caps and not draw.state.software:
        yield from _caps(draw, caps)
    yield from _unset(draw, has_weights)
    if has_normals:
        yield from _normals(draw, has_weights)
    if XYZB2_COLOUR in draw.disputes:
        fix = "use D3DFVF_LASTBETA_UBYTE4, or a declaration"
        yield Violation(XYZB2_COLOUR, "runtimes differ on XYZB2 with LASTBETA_D3DCOLOR", fix, warning=True)
    if draw.state.indexed and draw.type_of(INDICES) == DeclType.D3DCOLOR:
        message = "no source says how D3DCOLOR indices are read"
        yield Violation(COLOUR_INDICES, message, "store them as UBYTE4", warning=True)


def _has_weights(draw: DrawInput) -> bool:
    """Whether the weights that the mode needs are there, in a type that the oracle reads."""
    if not draw.needed:
        return True
    return draw.stored >= draw.needed and draw.elements[WEIGHTS].type <= DeclType.D3DCOLOR


def extreme_vectors(positions: Array, normals: Array | None) -> Iterator[Violation]:
    fix = "check the exporter; for a raw buffer, the layout, the stride and the offset"
    columns = [("positions.weighted-sum", "position", positions), ("normals.same-weights", "normal", normals)]
    for rule, name, column in columns:
        if column is None or (np.abs(column) < _HUGE).all():
            continue
        finite = np.isfinite(column).all(1)
        if not finite.all():
            yield Violation(rule, f"a {name} is not a finite number", fix, vertices=~finite)
        if (huge := finite & (np.abs(column) >= _HUGE).any(1)).any():
            yield Violation(rule, f"a {name} {_MAY_OVERFLOW}", fix, vertices=huge, warning=True)


def are_huge(matrices: Tracked) -> Array:
    """Mark the matrices under which an ordinary vertex may overflow."""
    return np.asarray(matrices.peak.max(1) >= _HUGE)


def _huge_matrices(draw: DrawInput) -> Iterator[Violation]:
    if slots := list(compress(draw.used, are_huge(draw.matrices))):
        message = f"{names.transform_name(Transform.WORLD + slots[0])} x view {_MAY_OVERFLOW}"
        fix = "set every matrix that is blended, even at a weight of 0"
        yield Violation("positions.weighted-sum", message, fix, vertices=draw.using(slots), warning=True)


def _sum_past_one(draw: DrawInput) -> Iterator[Violation]:
    slack = _NEGLIGIBLE_WEIGHT
    if draw.type_of(WEIGHTS) == DeclType.D3DCOLOR:
        slack += draw.needed * _HALF_A_BYTE
    total = draw.weights.sum(0)
    in_range = (draw.weights <= 1 + WEIGHT_SLACK).all(0)  # the others have a finding of their own
    past = in_range & (total > 1 + slack)
    if past.any():
        message = f"the weights sum past 1 (up to {total[past].max():.4g}), so the last one is negative"
        yield Violation(
            "weights.sum-past-one", message, "scale each vertex's weights to sum to 1", vertices=past
        )


def _surplus_weights(draw: DrawInput) -> Iterator[Violation]:
    """The first surplus weight may repeat the computed one. Any other that is not 0 is an influence lost."""
    if draw.type_of(WEIGHTS) == DeclType.D3DCOLOR or draw.stored <= draw.needed:
        return
    surplus = draw.column(WEIGHTS)[:, draw.needed :].astype(np.float64)
    if draw.type_of(INDICES) == DeclType.FLOAT1:  # the fifth float of plain XYZB5
        surplus = np.hstack([surplus, draw.column(INDICES)])
    first, implied = surplus[:, 0], 1 - draw.weights.sum(0)
    lost = ((first != 0) & (np.abs(first - implied) > ROUNDING)) | (np.abs(surplus[:, 1:]) > ROUNDING).any(1)
    rule, mode = "weights.at-most-three", names.name_of(names.MODES, draw.state.mode)
    held = f"the layout stores {draw.needed + surplus.shape[1]} weights, but {mode} reads {draw.needed}"
    message = f"{held} and computes the next; the rest are lost"
    if lost.any() and draw.state.mode != Mode.WEIGHTS3:
        yield Violation(rule, message, "raise the mode", vertices=lost, warning=True)
    elif lost.any():
        fix = "keep the four largest influences, scale them to sum to 1, and store three"
        yield Violation(rule, message, fix, vertices=lost)
    elif draw.stored > Mode.WEIGHTS3:
        yield Violation(rule, f"{held}; no mode reads more than 3", "drop the surplus", warning=True)


def _caps(draw: DrawInput, caps: Caps) -> Iterator[Violation]:
    needs, software = needs_of(draw), "or use software vertex processing"
    # Indices are held against the caps below, vertex by vertex. Here it only matters that there are any.
    cap = shortfall(Caps(needs.MaxVertexBlendMatrices, int(draw.state.indexed), needs.Tweening), caps)
    if cap:
        message = f"the draw needs more than the device has: {low_cap(cap, getattr(caps, cap))}"
        yield Violation("caps.exceeded", message, f"do without, {software}")
    if cap or not draw.state.indexed:
        return
    top, size = caps.MaxVertexBlendMatrixIndex, palette_size(caps, NORMAL in draw.elements)
    fix = f"split the mesh, {software}"
    if draw.used[-1] > top:
        message = f"index {draw.used[-1]} is above MaxVertexBlendMatrixIndex, which is {top}"
        yield Violation("caps.exceeded", message, fix, vertices=(draw.slots > top).any(1))
    elif draw.used[-1] >= size:
        message = f"with normals, a cap of {top} promises only indices below {size}"
        vertices = (draw.slots >= size).any(1)
        yield Violation("caps.normals-halve-palette", message, fix, vertices=vertices, warning=True)


def _unset(draw: DrawInput, has_weights: bool) -> Iterator[Violation]:
    unset = [slot for slot in draw.used if Transform.WORLD + slot not in draw.state.transforms]
    if not unset or draw.state.mode in (Mode.DISABLE, Mode.TWEENING):
        return
    uses = np.isin(draw.slots, unset)
    if has_weights:  # exporters fill spare indices with anything, at weight 0
        uses &= np.abs(np.vstack([draw.weights, 1 - draw.weights.sum(0)]).T) > _NEGLIGIBLE_WEIGHT
    slots = np.unique(draw.slots[uses]).tolist()
    if slots:
        which = names.transform_name(Transform.WORLD + slots[0])
        if len(slots) > 1:
            which += f" and {len(slots) - 1} more"
        message = f"{which}: used but never set, so the identity"
        fix = "set every matrix that is blended; if the indices look wrong, index0 belongs in the lowest byte"
        yield Violation("palette.unset-identity", message, fix, vertices=uses.any(1))


def _normals(draw: DrawInput, has_weights: bool) -> Iterator[Violation]:
    def name(slots: list[int]) -> str:
        return f"{names.transform_name(Transform.WORLD + slots[0])} x view"

    is_singular, is_scaled = singular_and_scaled(draw.matrices)
    singular, scaled = list(compress(draw.used, is_singular)), list(compress(draw.used, is_scaled))
    if singular:
        yield singular_matrix(name(singular), draw.using(singular))
    is_normalizing = bool(draw.state.render[RenderState.NORMALIZENORMALS])
    if scaled and draw.state.mode != Mode.DISABLE:
        matrices = draw.matrices.value
        is_alike = bool(scale_alike(uniform_scales(matrices), is_mixing=draw.needed > 0))
        yield scaled_matrix(
            name(scaled), matrices[is_scaled][0], draw.using(scaled), is_alike, is_normalizing
        )
    if is_normalizing and has_weights and not singular:
        parts = blend(draw, normals=True)
        undefined = np.isinf(parts["normals"].bound[:, 0]) & np.isfinite(parts["positions"].bound[:, 0])
        if undefined.any():
            yield from undefined_normals(draw, undefined)
