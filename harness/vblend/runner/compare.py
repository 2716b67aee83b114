"""A backend's results as arrays, and how far they are from an answer."""

from collections.abc import Mapping, Sequence
from functools import reduce

import numpy as np

from vblend.cases.case import Case
from vblend.d3d.calls import Draw, DrawResult, ElementsResult, MatrixResult, Result
from vblend.d3d.layout import Array
from vblend.oracle.blend import Bounded
from vblend.oracle.expect import Answer
from vblend.protocol.connection import NoResults

Actual = Mapping[str, Array]  # one result, by its keys in the protocol
WORST = 1e30  # the share of a NaN, or of any error where none is allowed
_CHUNK = 8192


def arrays(case: Case, results: Sequence[Result]) -> list[Actual]:
    actuals: list[Actual] = []
    for at, (state, result) in enumerate(zip(case.states, results, strict=True)):
        if isinstance(result, DrawResult):
            assert isinstance(state.call, Draw)
            parts = {"positions": result.positions, "normals": result.normals}
            for key, data in parts.items():
                if data is not None and len(data) != 12 * state.call.count:
                    raise NoResults(
                        "error",
                        f"malformed reply to {case.id}: `$.results[{at}].{key}` holds {len(data)} bytes, but "
                        f"{state.call.count} vertices take {12 * state.call.count} (3 float32 each)",
                    )
            actuals.append(
                {key: np.frombuffer(data, "<f4").reshape(-1, 3) for key, data in parts.items() if data}
            )
        elif isinstance(result, MatrixResult):
            with np.errstate(over="ignore"):
                actuals.append({"matrix": np.array(result.matrix, np.float32).reshape(-1, 4)})
        elif isinstance(result, ElementsResult):
            actuals.append({"elements": np.array(result.elements, np.float64).reshape(-1, 6)})
        else:
            actuals.append({"value": np.array([[result.value]], np.float64)})
    return actuals


def same(one: Sequence[Actual], other: Sequence[Actual]) -> bool:
    return all(
        a.keys() == b.keys() and all(np.array_equal(a[key], b[key]) for key in a)
        for a, b in zip(one, other, strict=True)
    )


def shares(expected: Bounded, actual: Array) -> Array:
    """Each error as a share of its bound; 0 where nothing is defined."""
    with np.errstate(all="ignore"):
        error = np.abs(actual - expected.value)
        share = np.nan_to_num(error / expected.bound, nan=WORST).clip(max=WORST)
    return np.where((error == 0) | np.isinf(expected.bound), 0.0, share)


def row_shares(answer: Answer, actual: Actual) -> Array:
    """The largest share in each row of a result: for a draw, in each vertex. A row fits up to 1."""
    if {key: part.value.shape for key, part in answer.parts.items()} != {
        key: a.shape for key, a in actual.items()
    }:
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
            error = np.array(actual[rows].T, np.float64, order="C")
            error -= expected.value[rows].T
            np.abs(error, out=error)
            error /= expected.bound[rows].T
            error.max(0, out=largest[rows])
    if largest.max(initial=0) < WORST:  # no NaN, and no bound of 0
        return largest
    return np.asarray(shares(expected, actual).max(1))


def is_defined(answer: Answer) -> bool:
    return any(not part.bound.size or part.bound.min() < np.inf for part in answer.parts.values())
