"""Expected results that a file states in literal numbers."""

from dataclasses import replace

import numpy as np

from vblend.cases.case import Case
from vblend.d3d import names
from vblend.d3d.calls import Element
from vblend.d3d.layout import Array
from vblend.inputs.scenes import c_syntax, values
from vblend.oracle.blend import Bounded
from vblend.oracle.expect import Answer
from vblend.text.document import Node, fold

# By reading or outcome ("" for all of them), then by the result's key: the numbers and their place.
Literals = dict[str, dict[str, tuple[Array, Node]]]

_KEYS = ["positions", "normals", "matrix", "value", "elements"]
# Only picks the name under which an undefined result is recorded; no verdict depends on it.
_RESEMBLANCE = 2.0**-10


def read_literals(node: Node) -> Literals:
    """An `expect`: numbers that hold under every reading, and numbers under the name of one."""
    shared: list[Node] = []
    named: dict[str, Node] = {}
    for key, value in node.pairs():
        if value.is_mapping and fold(key.text()) not in _KEYS:
            named[fold(key.text())] = value
        else:
            shared += [key, value]
    return {"": _parts(replace(node, children=shared))} | {
        name: _parts(parts) for name, parts in named.items()
    }


def _parts(node: Node) -> dict[str, tuple[Array, Node]]:
    return {key: (_numbers(key, value), value) for key, value in node.fields([], _KEYS).items()}


def _numbers(key: str, node: Node) -> Array:
    match key:
        case "matrix":
            return np.reshape(values.matrix(node), (4, 4))
        case "value":
            return np.array([[c_syntax.integer(node, {**names.MODES, **names.BOOLEANS})]], np.float64)
        case "elements":
            return np.array(values.elements(node), np.float64).reshape(-1, len(Element._fields))
    return values.rows(node, 3)


def with_literals(case: Case, literals: dict[int, Literals]) -> Case:
    """The case with literal numbers in place of the oracle's values. The bounds stay the oracle's."""
    if not literals:
        return case
    stated, outcomes = {}, {}
    for expectation in case.expectations:
        index = expectation.state.index
        if index in literals:
            given, answers = literals[index], list(expectation)
            stated[index] = tuple(_overlaid(answer, given) for answer in answers)
            readings = {"", *(name for answer in answers for name in answer.readings)}
            outcomes[index] = tuple(
                _outcome(name, parts) for name, parts in given.items() if name not in readings
            )
    return replace(case, stated=stated, outcomes=outcomes)


def _overlaid(answer: Answer, given: Literals) -> Answer:
    parts = dict(answer.parts)
    for name in ("", *answer.readings):
        for key, (numbers, node) in given.get(name, {}).items():
            if key not in parts:
                node.fail(f"this call returns no `{key}`")
            if key == "elements":
                parts[key] = Bounded(numbers, np.zeros_like(numbers))
            elif numbers.shape == parts[key].value.shape:
                parts[key] = Bounded(numbers, parts[key].bound)
            else:
                node.fail(f"expected one row for each vertex drawn, which is {len(parts[key].value)}")
    return Answer(parts, answer.readings)


def _outcome(name: str, parts: dict[str, tuple[Array, Node]]) -> Answer:
    bounded = {
        key: Bounded(numbers, _RESEMBLANCE * (1 + np.abs(numbers))) for key, (numbers, _) in parts.items()
    }
    return Answer(bounded, (name,))
