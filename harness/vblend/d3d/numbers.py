"""Floats and matrices in the form that calls carry them."""

import math
import struct

import numpy as np
from numpy.typing import ArrayLike

from vblend.d3d.calls import Matrix
from vblend.d3d.layout import Array

FLOAT_MAX = float(np.finfo(np.float32).max)
_TRIG_DIGITS = 12


def float_bits(value: float) -> int:
    return int.from_bytes(struct.pack("<f", value), "little")


def bits_float(bits: int) -> float:
    return float(struct.unpack("<f", bits.to_bytes(4, "little"))[0])


def shortest(value: float) -> str:
    """The shortest decimal that reads back as the same float32."""
    with np.errstate(over="ignore"):
        single = np.float32(value) + np.float32(0)  # the sum turns -0 into 0
    return str(single).removesuffix(".0")


def as_matrix(rows: ArrayLike) -> Matrix:
    return tuple(np.asarray(rows, np.float32).ravel().tolist())


def saturated(matrix: Array) -> Matrix:
    """Return the nearest matrix that a call can carry. The oracle demands nothing of one that large."""
    return as_matrix(np.clip(matrix, -FLOAT_MAX, FLOAT_MAX))


IDENTITY = as_matrix(np.eye(4))


def translation(x: float, y: float, z: float) -> Array:
    matrix = np.eye(4)
    matrix[3, :3] = x, y, z
    return matrix


def scaling(x: float, y: float, z: float) -> Array:
    return np.diag([x, y, z, 1.0])


def rotation(axis: int, degrees: float) -> Array:
    """As D3DXMatrixRotationX, Y and Z. Rounding makes quarter turns exact on every platform."""
    radians = math.radians(degrees)
    cos, sin = round(math.cos(radians), _TRIG_DIGITS), round(math.sin(radians), _TRIG_DIGITS)
    first, second = (axis + 1) % 3, (axis + 2) % 3
    matrix = np.eye(4)
    matrix[first, [first, second]] = cos, sin
    matrix[second, [first, second]] = -sin, cos
    return matrix + 0.0  # the sum turns -0 into 0
