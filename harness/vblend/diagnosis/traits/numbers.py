"""Properties of a draw's matrices, weights and blend indices. None is a field, so each is written by hand."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from vblend.cases.case import Case
from vblend.d3d.constants import DeclType, Transform
from vblend.d3d.layout import INDICES, WEIGHTS, Array, floats
from vblend.d3d.numbers import scaling
from vblend.diagnosis import edits, tables
from vblend.diagnosis.edits import LOW_SLOTS, SetsMatrix, square
from vblend.diagnosis.elements import retyped
from vblend.diagnosis.failures import Site
from vblend.diagnosis.traits.trait import Trait
from vblend.oracle.matrices import is_affine

_RIGID_TOLERANCE = 1e-4  # far above what float32 leaves in a rotation
_PLAIN_STEPS = 16  # a plain weight is a whole number of sixteenths
_SMALL_WEIGHT = 0.01


@np.errstate(all="ignore")
def _measured(linear: Array) -> tuple[Array, float]:
    """Return the determinants of some 3x3 matrices, and how far the worst is from a rotation."""
    return np.linalg.det(linear), float(np.abs(linear @ linear.swapaxes(1, 2) - np.eye(3)).max())


def _of_matrices(site: Site) -> Iterator[Trait]:
    case = site.alone
    states = [Transform.VIEW, *(Transform.WORLD + slot for slot in site.slots_read)]
    factors = [factor for state in states for factor in site.state.factors(state)]
    linear = np.reshape(factors, (-1, 4, 4))[:, :3, :3]
    determinants, skew = _measured(linear)

    def plainer(turned: bool, most: int) -> Iterator[Case]:
        yield edits.with_plain_matrices(case, turned)
        yield edits.with_matrices(case, _nearest_rigid)

    yield Trait(
        "non-affine",
        not all(map(is_affine, factors)),
        "the last column of a matrix is not (0, 0, 0, 1)",
        lambda most: [edits.with_matrices(case, lambda call: np.c_[square(call)[:, :3], (0, 0, 0, 1)])],
    )
    least = float(np.abs(determinants).min())
    halvings = int(_RIGID_TOLERANCE - np.log2(least)) if 0 < least < np.inf else 0
    words = f"a matrix has a determinant as small as {least:.2g}"
    yield Trait("small-determinant", halvings if halvings > 3 else 0, words, partial(_larger, case))
    distortion = _distortion(determinants, skew)
    yield Trait("distortion", bool(distortion), f"a matrix {distortion}", partial(plainer, True))
    words = "a matrix holds more than whole numbers"
    yield Trait("fine-matrix", (np.array(factors) % 1).any(), words, partial(plainer, True))
    yield Trait(
        "rotation", (linear != np.eye(3)).any(), "a matrix does more than move", partial(plainer, False)
    )


def _distortion(determinants: Array, skew: float) -> str:
    """Say what the matrices do besides turning and moving, if anything."""
    if (determinants == 0).any():
        return "is singular"
    if skew > _RIGID_TOLERANCE:
        return "scales or shears"
    return "mirrors" if (determinants < 0).any() else ""


def _nearest_rigid(call: SetsMatrix) -> Array:
    matrix = square(call).copy()
    left, _, right = np.linalg.svd(matrix[:3, :3])
    left[:, -1] *= np.sign(np.linalg.det(left @ right))
    matrix[:3, :3] = left @ right
    return matrix


def _larger(case: Case, most: int) -> Iterator[Case]:
    """Replace each matrix that halves a volume more than so many times by a plain one that does not."""
    scale = scaling(*(0.5 ** ((most + axis) // 3) for axis in range(3)))

    def larger(call: SetsMatrix) -> Array:
        is_small = abs(np.linalg.det(square(call)[:3, :3])) < 0.5**most
        return scale @ edits.turned_matrix(call.state) if is_small else square(call)

    yield edits.with_matrices(case, larger)


def _of_weights(site: Site) -> Iterator[Trait]:
    weights = site.weights
    small = weights[(weights != 0) & (np.abs(weights) < _SMALL_WEIGHT)]
    for name, is_present, words in (
        ("negative-weight", (weights[:, -1] < -_SMALL_WEIGHT).any(), "the stored weights sum to more than 1"),
        ("small-weight", len(small) > 0, f"a weight is as small as {small[0]:.2g}" if len(small) else ""),
        ("zero-weight", (weights == 0).any(), "a weight is 0"),
        ("fine-weight", np.modf(weights * _PLAIN_STEPS)[0].any(), "a weight is no simple fraction"),
    ):
        yield Trait(name, bool(is_present), words, partial(_with_plain_weights, site))


def _with_plain_weights(site: Site, most: int) -> Iterator[Case]:
    case = site.alone
    if site.draw.type_of(WEIGHTS) == DeclType.D3DCOLOR:
        case = next(retyped(case, WEIGHTS, floats(site.draw.needed)))
    yield tables.with_values(case, {WEIGHTS: tables.weights_in_turn(np.arange(3), site.draw.needed)})


def _of_indices(site: Site) -> Iterator[Trait]:
    case, draw, lanes = site.alone, site.draw, site.draw.needed + 1
    if not (draw.state.indexed and draw.type_of(INDICES) in (DeclType.UBYTE4, DeclType.D3DCOLOR)):
        return

    def distinct(rows: Array) -> Array:
        for lane in range(1, min(lanes, rows.shape[1])):
            for _ in range(lane):
                repeats = (rows[:, :lane] == rows[:, lane, None]).any(1)
                rows[repeats, lane] = (rows[repeats, lane] + 1) % LOW_SLOTS
        return rows

    def or_plain(edited: Case) -> Iterator[Case]:
        """Propose an edited case, and then one with indices that differ from each other and from 0, 1, 2."""
        for own in (edited, tables.with_values(case, {INDICES: [*(1, 2, 3, 0)[:lanes], 0, 0, 0]})):
            yield own
            yield edits.with_slots_set(own, range(LOW_SLOTS), edits.turned_matrix)

    yield Trait(
        "spare-bytes",
        draw.type_of(INDICES) == DeclType.UBYTE4 and bool(draw.column(INDICES)[site.rows, lanes:].any()),
        "an index that the mode does not read is not 0",
        lambda most: or_plain(tables.with_values(case, {INDICES: (0, 0, 0, 0)}, first_lane=lanes)),
    )
    yield Trait(
        "repeated-index",
        (np.diff(np.sort(site.slots), axis=1) == 0).any(),
        "a vertex names one matrix twice",
        lambda most: or_plain(tables.with_column(case, INDICES, distinct)),
    )


FINDERS = _of_matrices, _of_weights, _of_indices
