"""A backend's results as arrays, and their errors as shares of the bounds. A share of up to 1 passes."""

from collections.abc import Mapping, Sequence
from functools import reduce

import numpy as np

from vblend.cases.case import Case
from vblend.d3d.calls import AnyDraw, DrawResult, ElementsResult, MatrixResult, Result
from vblend.d3d.layout import Array
from vblend.oracle.blend import Bounded
from vblend.oracle.expect import Answer
from vblend.protocol.connection import NoResults

Actual = Mapping[str, Array]  # one result, by its keys in the protocol
WORST = 1e30  # the share of a NaN, or of any error where none is allowed
_CHUNK = 8192  # vertices whose intermediate arrays stay in the processor's cache
_VECTOR_BYTES = 12


def arrays(case: Case, results: Sequence[Result]) -> list[Actual]:
    """The results of a case as arrays. Raises NoResults if a draw returned too few or too many bytes."""
    actuals: list[Actual] = []
    for number, (state, result) in enumerate(zip(case.states, results, strict=True)):
        if isinstance(result, DrawResult):
            assert isinstance(state.call, AnyDraw)
            actuals.append(_vectors(result, state.call.count, f"{case.id}: `$.results[{number}]"))
        elif isinstance(result, MatrixResult):
            with np.errstate(over="ignore"):
                actuals.append({"matrix": np.array(result.matrix, np.float32).reshape(-1, 4)})
        elif isinstance(result, ElementsResult):
            actuals.append({"elements": np.array(result.elements, np.float64).reshape(-1, 6)})
        else:
            actuals.append({"value": np.array([[result.value]], np.float64)})
    return actuals


def _vectors(result: DrawResult, count: int, place: str) -> Actual:
    vectors = {}
    for key, data in (("positions", result.positions), ("normals", result.normals)):
        if data is None:
            continue
        if len(data) != _VECTOR_BYTES * count:
            raise NoResults(
                "error",
                f"malformed reply to {place}.{key}` holds {len(data)} bytes, but "
                f"{count} vertices take {_VECTOR_BYTES * count} (3 float32 each)",
            )
        vectors[key] = np.frombuffer(data, "<f4").reshape(-1, 3)
    return vectors


def same(one: Sequence[Actual], other: Sequence[Actual]) -> bool:
    """Whether two backends returned the very same numbers for a case."""
    return all(
        first.keys() == second.keys() and all(np.array_equal(first[key], second[key]) for key in first)
        for first, second in zip(one, other, strict=True)
    )


def shares(expected: Bounded, actual: Array) -> Array:
    """Each error as a share of its bound; 0 where nothing is defined."""
    with np.errstate(all="ignore"):
        error = np.abs(actual - expected.value)
        share = np.nan_to_num(error / expected.bound, nan=WORST).clip(max=WORST)
    return np.where((error == 0) | np.isinf(expected.bound), 0.0, share)


def row_shares(answer: Answer, actual: Actual) -> Array:
    """The largest share in each row of a result. The rows of a draw are its vertices."""
    expected_shapes = {key: part.value.shape for key, part in answer.parts.items()}
    if expected_shapes != {key: part.shape for key, part in actual.items()}:
        return np.full(max(1, *map(len, actual.values())), WORST)
    return reduce(np.maximum, (_row_shares(part, actual[key]) for key, part in answer.parts.items()))


def worst(answer: Answer, actual: Actual) -> float:
    return float(row_shares(answer, actual).max(initial=0))


def _row_shares(expected: Bounded, actual: Array) -> Array:
    """The same as `shares(...).max(1)`, in the oracle's memory order and in pieces that stay in the cache."""
    largest = np.empty(len(actual))
    with np.errstate(all="ignore"):
        for first in range(0, len(actual), _CHUNK):
            rows = slice(first, first + _CHUNK)
            error = np.subtract(actual[rows].T, expected.value[rows].T, order="C")
            np.abs(error, out=error)
            error /= expected.bound[rows].T
            error.max(0, out=largest[rows])
    if largest.max(initial=0) < WORST:  # no NaN, and no bound of 0
        return largest
    return np.asarray(shares(expected, actual).max(1))


def is_defined(answer: Answer) -> bool:
    """Whether the rules define any part of this result."""
    return any(not part.bound.size or part.bound.min() < np.inf for part in answer.parts.values())
