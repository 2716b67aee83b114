"""Cases with their expected values, as plain JSON for any language."""

import math
from collections.abc import Iterator
from pathlib import Path
from typing import Annotated, Literal

import msgspec
import numpy as np
from msgspec import Meta, Struct

from vblend.cases.case import Case, Entry
from vblend.cases.rule import Rule
from vblend.d3d.calls import SOFTWARE_CAPS, Call, DeviceKind, listed_name
from vblend.d3d.numbers import FLOAT_MAX
from vblend.errors import InputError
from vblend.inputs.limits import MAX_VERTICES
from vblend.inputs.specs import Spec
from vblend.oracle.blend import Bounded
from vblend.oracle.expect import Answer, expect
from vblend.text.typed import read_json
from vblend.text.wording import plural

VERSION = 4  # a file has the number of the edition of the suite that brought its cases
FORMAT = "vblend-vectors"


class Numbers(Struct, frozen=True):
    """Rows of expected values, and how far each may be off. Where the bound is null, any value is right."""

    value: list[list[float]]
    bound: list[list[Annotated[float, Meta(ge=0)] | None]]


class Acceptable(Struct, frozen=True, omit_defaults=True):
    """One acceptable result, by its keys in the protocol, and the readings that lead to it."""

    result: dict[str, Numbers]
    readings: tuple[str, ...] = ()


class Vector(Struct, frozen=True):
    """`expected` has an item for each call that has a result: its acceptable results, the preferred first."""

    id: str
    rule: str
    device: DeviceKind
    fresh: bool
    calls: tuple[Call, ...]
    expected: Annotated[list[Annotated[list[Acceptable], Meta(min_length=1)]], Meta(min_length=1)]


class VectorFile(Struct, frozen=True):
    """Test vectors for Direct3D 9 geometry blending."""

    format: Literal["vblend-vectors"]
    version: int
    rules: list[Rule]
    cases: Annotated[list[Vector], Meta(min_length=1)]


def vector_files(specs: list[Spec]) -> Iterator[tuple[str, str]]:
    """The name and text of the files for each spec file.

    The cases of each later edition of the suite go in a folder of their own, so that a program which reads
    every file of an earlier version meets no call and no case that it does not know.
    """
    for name in dict.fromkeys(spec.place.path.stem for spec in specs):
        own = [spec for spec in specs if spec.place.path.stem == name and spec.rule.evidence != "undefined"]
        built = [(entry, entry.build(SOFTWARE_CAPS)) for spec in own for entry in spec.entries if entry.core]
        for version in range(1, VERSION + 1):
            folder = f"v{version}/" if version > 1 else ""
            cases = [
                case for entry, case in built if case.sent == case.calls and _version(entry, case) == version
            ]
            if cases:
                used = {case.rule for case in cases}
                rules = [
                    msgspec.structs.replace(spec.rule, explains=()) for spec in own if spec.rule.id in used
                ]
                yield f"{folder}{name}.json", _text(version, rules, list(map(_vector, cases)))


def _version(entry: Entry, case: Case) -> int:
    """Return the version of the vector file that a case belongs in. Version 1 has only the basic calls."""
    return max(entry.since, 2 if any(map(listed_name, case.calls)) else 1)


def _text(version: int, rules: list[Rule], vectors: list[Vector]) -> str:
    """With a line for each rule and each case."""
    lines = [b",\n".join(map(msgspec.json.encode, items)).decode() for items in (rules, vectors)]
    head = f'"format": "{FORMAT}", "version": {version}'
    return f'{{{head}, "rules": [\n{lines[0]}\n], "cases": [\n{lines[1]}\n]}}\n'


def _vector(case: Case) -> Vector:
    expected = [list(map(_acceptable, answers)) for answers in case.expectations]
    return Vector(case.id, case.rule, case.device, case.fresh, case.sent, expected)


def _acceptable(answer: Answer) -> Acceptable:
    return Acceptable({key: _numbers(part) for key, part in answer.parts.items()}, answer.readings)


def _numbers(part: Bounded) -> Numbers:
    rows = [list(map(_rounded, *pair)) for pair in zip(part.value.tolist(), part.bound.tolist(), strict=True)]
    return Numbers(
        [[value for value, _ in row] for row in rows], [[bound for _, bound in row] for row in rows]
    )


def _rounded(value: float, bound: float) -> tuple[float, float | None]:
    """To the fourth digit of the bound, which hides float64's last bits: they differ between platforms."""
    if bound == math.inf:
        return 0.0, None
    if bound == 0:
        return value, 0.0
    exponent = int(f"{bound:e}".partition("e")[2])
    places = 3 - exponent
    return round(value, places) + 0.0, round(bound + 10.0**-places, places)


def read_vectors(text: str, path: Path) -> tuple[list[Rule], list[Case], int]:
    """The rules, the cases, and the edition of the suite that they are of."""
    file = read_json(text, path, VectorFile, VERSION)
    cases = []
    for vector in file.cases:
        try:
            if vector.rule not in (rule.id for rule in file.rules):
                raise ValueError(f"its rule {vector.rule} is not in `rules`")
            cases.append(_case(vector))
        except ValueError as error:
            line = text.count("\n", 0, max(text.find(f'"{vector.id}"'), 0)) + 1
            raise InputError(path, line, f"case {vector.id}: {error}") from None
    return file.rules, cases, file.version


def _case(vector: Vector) -> Case:
    stated: dict[int, tuple[Answer, ...]] = {}
    case = Case(vector.id, vector.rule, vector.device, vector.calls, vector.fresh, stated)
    if any(abs(number) > FLOAT_MAX for call in case.calls for number in getattr(call, "matrix", ())):
        raise ValueError("a matrix overflows float32")
    if case.vertices > MAX_VERTICES:
        raise ValueError(f"the draws pass the limit of {MAX_VERTICES:,} vertices")
    if not all(draw.count for draw in case.draws.values()):
        raise ValueError("a draw has no vertices")
    for _, violation in case.violations:
        if violation.undefined == "call":
            raise ValueError(violation.message)
    if len(vector.expected) != len(case.states):
        raise ValueError(
            f"`expected` needs {plural(len(case.states), 'item')}, one for each call that has a result"
        )
    for state, answers in zip(case.states, vector.expected, strict=True):
        stated[state.index] = tuple(
            Answer({key: _bounded(numbers) for key, numbers in answer.result.items()}, answer.readings)
            for answer in answers
        )
        shapes = {key: part.value.shape for key, part in expect(state).preferred.parts.items()}
        for answer in stated[state.index]:
            if shapes != {key: part.value.shape for key, part in answer.parts.items()}:
                parts = [
                    f"`{key}` with {plural(rows, 'row')} of {width}" for key, (rows, width) in shapes.items()
                ]
                raise ValueError(f"the result of call {state.index + 1} must have {' and '.join(parts)}")
    return case


def _bounded(numbers: Numbers) -> Bounded:
    if len({len(row) for row in numbers.value} | {len(row) for row in numbers.bound}) > 1:
        raise ValueError("the rows of `value` and `bound` differ in length")
    value, bound = np.array(numbers.value, np.float64), np.array(numbers.bound, np.float64)
    if value.shape != bound.shape:
        raise ValueError("`value` and `bound` differ in shape")
    return Bounded(value, np.where(np.isnan(bound), np.inf, bound))
