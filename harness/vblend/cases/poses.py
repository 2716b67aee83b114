"""Matrices for generated cases. Unless their kind says otherwise, they are affine and have an inverse."""

from itertools import permutations, product

import numpy as np

from vblend.cases.random_source import RandomSource
from vblend.d3d.calls import Matrix
from vblend.d3d.layout import Array

# The 23 rotations that take axes to axes, less the identity. They are exact in float32.
_SIGNED = [
    np.eye(3)[list(order)] * signs + 0.0
    for order in permutations(range(3))
    for signs in product((1, -1), repeat=3)
]
_QUARTER_TURNS = np.array([turn for turn in _SIGNED if np.linalg.det(turn) > 0][1:])
_EXACT_REACH = 20  # the largest whole translation
_SMALL_SCALE = 2.0**-10
_NEAR_IDENTITY = 2.0**-12
_FAR = 20_000  # the edge of a large level
_LAST_PLACE = 2.0**-23  # of a float32 just above 1


def poses(rng: RandomSource, kind: str, count: int, scale: float = 1.0) -> list[Matrix]:
    """`count` matrices of a kind that a recipe names. The last one serves as the view."""
    matrices = np.zeros((count, 4, 4))
    linear, offset = matrices[:, :3, :3], matrices[:, 3, :3]
    matrices[:, 3, 3] = 1
    if kind == "exact":
        linear[:] = _QUARTER_TURNS[rng.integers(len(_QUARTER_TURNS), count)]
        offset[:] = rng.integers(2 * _EXACT_REACH + 1, count, 3) - _EXACT_REACH
    else:
        linear[:] = _rotations(rng, count)
        offset[:] = rng.uniform(-2, 2, count, 3)
    match kind:
        case "uniform":
            linear *= rng.uniform(0.25, 4, count, 1, 1)
        case "mirror":  # the first and the view differ, because two reflections would cancel
            mirrored = rng.integers(2, count) == 1
            mirrored[0] = not mirrored[-1]
            linear[mirrored, rng.below(3)] *= -1
        case "affine":
            linear *= rng.uniform(0.6, 1.8, count, 3, 1)
            linear[:, 0] += linear[:, 1] * rng.uniform(-0.5, 0.5, count, 1)
        case "small":  # a model in millimetres, under a view in metres
            matrices[:-1, :, :3] *= _SMALL_SCALE
        case "flat":  # a bone hidden by scaling it to nothing, along some axes or all
            linear[:-1] *= rng.integers(2, count - 1, 3, 1)
        case "special":
            _specialise(rng, matrices)
        case "far" | "distant":  # a character at the edge of the level, and the camera beside it or not
            place = rng.uniform(_FAR / 2, _FAR, 3) * (2 * rng.integers(2, 3) - 1)
            offset[:-1] += place
            if kind == "far":
                offset[-1] -= (place[:, None] * linear[-1]).sum(0)
        case "inverted":  # as D3DXMatrixInverse leaves the corner, and as elimination leaves the zeros
            matrices[:, 3, 3] += (rng.integers(7, count) - 3) * _LAST_PLACE
            matrices[:, :3, 3] = (rng.integers(3, count, 3) - 1) * rng.below(2) * _LAST_PLACE / 4
        case "corner":  # `_44` is a power of 2 in the world matrices, and the view undoes that
            corner = rng.choice((0.25, 0.5, 2.0, 4.0))
            matrices[:-1, 3, 3], matrices[-1, 3, 3] = corner, 1 / corner
    offset *= scale
    return [tuple(row) for row in matrices.astype(np.float32).reshape(count, 16).tolist()]


def _rotations(rng: RandomSource, count: int, largest: float = 1.0) -> Array:
    """Rotations from quaternions of any length, which takes no sine and no root.

    A `largest` below 1 keeps them about that close to the identity.
    """
    w, x, y, z = rng.uniform(-1, 1, count, 4).T
    if largest < 1:
        w, x, y, z = 1.0, x * largest, y * largest, z * largest
    s = 2 / (w * w + x * x + y * y + z * z)
    rows = [
        [1 - s * (y * y + z * z), s * (x * y + w * z), s * (x * z - w * y)],
        [s * (x * y - w * z), 1 - s * (x * x + z * z), s * (y * z + w * x)],
        [s * (x * z + w * y), s * (y * z - w * x), 1 - s * (x * x + y * y)],
    ]
    return np.array(rows).transpose(2, 0, 1)


def _specialise(rng: RandomSource, matrices: Array) -> None:
    """Turn most matrices into those for which implementations keep fast paths, or that nearly qualify."""
    for index, matrix in enumerate(matrices):
        match rng.below(7):
            case 0:
                matrix[:] = np.eye(4)
            case 1:  # a translation alone
                matrix[:3, :3] = np.eye(3)
            case 2:  # a rotation alone
                matrix[3, :3] = 0
            case 3:  # the same as the one before
                matrix[:] = matrices[index - 1]
            case 4:  # the same but for its translation
                matrix[:3] = matrices[index - 1, :3]
            case 5:
                matrix[:3, :3] = _rotations(rng, 1, _NEAR_IDENTITY)
                matrix[3, :3] *= _NEAR_IDENTITY
