"""Matrices for generated cases. All are affine; regular and unlike each other, unless that is the point."""

from itertools import permutations, product

import numpy as np

from vblend.cases.random_source import RandomSource
from vblend.d3d.calls import Matrix
from vblend.d3d.layout import Array

# The 23 turns that take axes to axes. With whole translations they are exact in float32.
_SIGNED = [
    np.eye(3)[list(order)] * signs + 0.0
    for order in permutations(range(3))
    for signs in product((1, -1), repeat=3)
]
_QUARTER_TURNS = np.array([turn for turn in _SIGNED if np.linalg.det(turn) > 0][1:])


def poses(rng: RandomSource, kind: str, count: int, scale: float = 1.0) -> list[Matrix]:
    """The last one serves as the view."""
    matrices = np.zeros((count, 4, 4))
    linear, offset = matrices[:, :3, :3], matrices[:, 3, :3]
    matrices[:, 3, 3] = 1
    if kind == "exact":
        linear[:] = _QUARTER_TURNS[rng.integers(len(_QUARTER_TURNS), count)]
        offset[:] = rng.integers(41, count, 3) - 20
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
            matrices[:-1, :, :3] *= 2.0**-10
        case "flat":  # a bone hidden by scaling it to nothing, along some axes or all
            linear[:-1] *= rng.integers(2, count - 1, 3, 1)
        case "special":
            _specialise(rng, matrices)
    offset *= scale
    return [tuple(row) for row in matrices.astype(np.float32).reshape(count, 16).tolist()]


def _rotations(rng: RandomSource, count: int, largest: float = 1.0) -> Array:
    """From quaternions of any length, which needs no sine and no root."""
    rows = []
    for w, x, y, z in (rng.uniform(-1, 1, count, 4) * [1, largest, largest, largest]).tolist():
        w = w if largest == 1 else 1.0
        s = 2 / (w * w + x * x + y * y + z * z)
        rows += [1 - s * (y * y + z * z), s * (x * y + w * z), s * (x * z - w * y)]
        rows += [s * (x * y - w * z), 1 - s * (x * x + z * z), s * (y * z + w * x)]
        rows += [s * (x * z + w * y), s * (y * z - w * x), 1 - s * (x * x + y * y)]
    return np.reshape(rows, (count, 3, 3))


def _specialise(rng: RandomSource, matrices: Array) -> None:
    """The matrices for which implementations keep fast paths, and those that nearly qualify."""
    for at, matrix in enumerate(matrices):
        match rng.below(7):
            case 0:
                matrix[:] = np.eye(4)
            case 1:
                matrix[:3, :3] = np.eye(3)
            case 2:
                matrix[3, :3] = 0
            case 3:
                matrix[:] = matrices[at - 1]
            case 4:
                matrix[:3] = matrices[at - 1, :3]
            case 5:
                matrix[:3, :3] = _rotations(rng, 1, 2.0**-12)
                matrix[3, :3] *= 2.0**-12
