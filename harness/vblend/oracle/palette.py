"""The blending formula: the weighted sum of a vector times each of its matrices."""

import numpy as np

from vblend.d3d.layout import Array


class Palette:
    """Matrices of four rows, or of three if they have no translation."""

    def __init__(self, matrices: Array) -> None:
        count, rows, columns = matrices.shape
        self._columns = np.zeros((columns, count, 4))
        self._columns[..., :rows] = matrices.transpose(2, 0, 1)
        # numpy is slow at dot products of short rows, but quick at complex products, and the real part of
        # (a - bi)(x + yi) is ax + by. So each column is also kept as two complex numbers.
        self._pairs = self._columns.view(np.complex128).conj()

    def blend(self, vectors: Array, weights: Array | None, places: Array | None, out: Array) -> None:
        """`vectors` has a row of four for each vertex. The other arrays have a column for each.

        `places` says which matrices a vertex takes, and needs `vectors` in C order; without it, each vertex
        takes them all. Without `weights` it takes only one.
        """
        terms = out[:, None] if weights is None else np.empty((len(out), *weights.shape))
        if places is None:
            np.matmul(self._columns, vectors.T, out=terms)
        else:
            halves = self._pairs.take(places, axis=1, mode="wrap")  # the quickest mode; none is out of range
            halves *= vectors.view(np.complex128)
            np.add(halves.real[..., 0], halves.real[..., 1], out=terms)
        if weights is not None:
            np.einsum("jkn,kn->jn", terms, weights, out=out)
