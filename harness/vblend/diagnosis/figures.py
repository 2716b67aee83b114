"""Meshes as the rules skin them and as a backend does: a user's model, or a limb under a failing state."""

from collections.abc import Iterator, Sequence

import numpy as np
from msgspec.structs import replace

from vblend.cases.case import Case
from vblend.cases.rule import WHOLE_DRAW
from vblend.d3d.calls import Draw, SetTransform, Step
from vblend.d3d.constants import Mode, Transform
from vblend.d3d.layout import INDICES, NORMAL, NORMAL1, POSITION, POSITION1, WEIGHTS, Array, Semantic
from vblend.d3d.numbers import as_matrix, rotation, translation
from vblend.diagnosis import edits, tables
from vblend.diagnosis.edits import SetsMatrix
from vblend.diagnosis.failures import NORMALS, POSITIONS, Failure
from vblend.diagnosis.trials import Trials
from vblend.oracle.draw import DrawInput
from vblend.results.records import Figure, Point, Shading
from vblend.runner.compare import Actual
from vblend.runner.judge import fit

_MAX_FACES = 3000
_LENGTH, _RINGS = 8.0, 33
_ACROSS = {POSITIONS: 2, NORMALS: 9}  # vertices in a ring: an outline needs two, and shading more
_BEND = 75  # degrees, over the whole limb
_CURL = 2.6  # radians, over the whole of the limb's second position
_MAX_START = 4
_VISIBLE = 0.1  # the least difference in brightness that is worth a picture


def mesh_figure(
    case: Case, actuals: Sequence[Actual], caption: str, faces: Array, first_draw: int = 0
) -> Figure:
    """The draws together, seen along their thinnest axis. It is shaded if only the normals are off."""
    draws = [pair for pair in zip(case.expectations, actuals, strict=True) if POSITIONS in pair[1]]
    fitted = [(fit(due, actual, WHOLE_DRAW).answer.parts, actual) for due, actual in draws[first_draw:]]

    def joined(key: str) -> tuple[Array, Array, Array]:
        """The expected vectors, the actual ones, and which of them are wrong."""
        return (
            np.concatenate([np.where(np.isinf(due[key].bound), np.nan, due[key].value) for due, _ in fitted]),
            np.concatenate([actual[key] for _, actual in fitted]),
            np.concatenate([~due[key].admits(actual[key]).all(1) for due, actual in fitted]),
        )

    expected, actual, wrong = joined(POSITIONS)
    if not len(faces):
        faces = np.repeat(np.arange(len(expected))[:, None], 3, 1)
    depth, *axes = np.argsort(np.ptp(np.nan_to_num(expected), axis=0)).tolist()
    axes = sorted(axes, key=lambda axis: (axis == 1, axis))  # y stays up
    faces = faces[:: -(-len(faces) // _MAX_FACES)]
    far_to_near = np.argsort(-np.nan_to_num(expected[faces, depth]).sum(1).round(3), kind="stable")
    shown, corners = np.unique(faces[far_to_near], return_inverse=True)
    shading = None
    if wrong.any():
        caption += _displacement(expected, actual, wrong)
    elif all(NORMALS in due and NORMALS in actual for due, actual in fitted):
        expected_normals, actual_normals, wrong = joined(NORMALS)
        if wrong.any():
            caption += f" {wrong.sum():,} of {len(wrong):,} normals are off. It is lit from above."
            shading = _shading(expected_normals[shown], actual_normals[shown], depth, up=axes[1])
    return Figure(
        caption,
        [(a, b, c) for a, b, c in corners.reshape(-1, 3).tolist()],
        _points(expected[shown][:, axes]),
        _points(actual[shown][:, axes]),
        np.flatnonzero(wrong[shown]).tolist(),
        shading,
    )


def _displacement(expected: Array, actual: Array, wrong: Array) -> str:
    distances = np.linalg.norm(actual - expected, axis=1)[wrong]
    distances = distances[np.isfinite(distances)]
    how = f", by up to {distances.max():.2g}." if len(distances) else ": they were never drawn."
    return f" {wrong.sum():,} of {len(wrong):,} vertices are off{how}"


def _shading(expected: Array, actual: Array, depth: int, up: int) -> Shading:
    """Diffuse light, as Direct3D computes it, from above and from the viewer's side."""
    light = np.zeros(3)
    light[up], light[depth] = 0.8, -0.6

    def brightness(normals: Array) -> list[float]:
        return [round(value, 2) for value in np.nan_to_num(normals @ light).clip(0, 1).tolist()]

    return Shading(brightness(expected), brightness(actual))


def _points(rows: Array) -> list[Point | None]:
    return [(float(f"{x:.5g}"), float(f"{y:.5g}")) if np.isfinite(x + y) else None for x, y in rows.tolist()]


def limb(failure: Failure, trials: Trials) -> Figure | None:
    """A limb drawn by a reproducer's own calls, or None if it looks right."""
    if not (isinstance(failure.site.state.call, Draw) and (failure.is_vector)):
        return None
    is_shaded = NORMAL in failure.site.draw.elements and failure.symptom != POSITIONS
    across = _ACROSS[NORMALS if is_shaded else POSITIONS]
    corners = np.arange(_RINGS * across).reshape(_RINGS, across)
    a, b, c, d = corners[:-1, :-1], corners[:-1, 1:], corners[1:, :-1], corners[1:, 1:]
    faces = np.stack([a, b, c, b, c, d], -1).reshape(-1, 3)
    for case in _limbs(failure, across):
        trial = trials.variation(case, of=failure.case)
        if trial and trial.actuals:
            caption = f"A limb {_LENGTH:g} long, drawn under the failing state."
            figure = mesh_figure(case, trial.actuals, caption, faces, first_draw=-1)
            if _shows_the_mistake(figure):
                return figure
    return None


def _shows_the_mistake(figure: Figure) -> bool:
    if figure.shading:
        return bool(np.abs(np.subtract(figure.shading.expected, figure.shading.actual)).max() >= _VISIBLE)
    return bool(figure.wrong)


def _limbs(failure: Failure, across: int) -> Iterator[Case]:
    """A true limb first. For a mistake that it does not set off, more of the reproducer's numbers."""
    case, draw = failure.case, failure.site.draw
    bones = list(dict.fromkeys(failure.site.slots[0].tolist()))
    if draw.state.indexed and len(bones) == 1:
        bones.insert(0, 1 if bones[0] == 0 else 0)  # a limb needs a second bone to bend
    mesh = _mesh(draw, bones, across)
    for posed in (_posed(case, bones), case):
        for kept in ((), (WEIGHTS, INDICES)):
            replacing = {meaning: values for meaning, values in mesh.items() if meaning not in kept}
            yield _with_mesh(posed, replacing, min(draw.start, _MAX_START))


def _bone(number: int, count: int) -> Array:
    """The matrix of a bone, in a chain that is bent evenly at each joint."""
    matrix = rotation(2, 10) @ translation(0.5, 0.5, 0)
    for joint in range(1, number + 1):
        x = _LENGTH * joint / count
        matrix = translation(-x, 0, 0) @ rotation(2, _BEND / (count - 1)) @ translation(x, 0, 0) @ matrix
    return matrix


def _posed(case: Case, bones: list[int]) -> Case:
    """The last matrix set for a bone bends the limb. Every other matrix turns it some other way."""
    case = edits.with_slots_set(case, bones)
    numbers = {Transform.WORLD + slot: number for number, slot in enumerate(bones)}
    last = {call.state: index for index, call in enumerate(case.calls) if isinstance(call, SetTransform)}
    posed: list[Step] = []
    for index, call in enumerate(case.calls):
        if isinstance(call, SetsMatrix):
            if call.state in numbers and last[call.state] == index:
                matrix = _bone(numbers[call.state], len(bones))
            elif isinstance(call, SetTransform) and call.state not in (Transform.VIEW, *numbers):
                matrix = rotation(2, 150)
            else:
                matrix = rotation(2, -30) @ translation(1, -1, 0)
            call = replace(call, matrix=as_matrix(matrix))
        posed.append(call)
    return case.with_calls(posed)


def _mesh(draw: DrawInput, bones: list[int], across: int) -> dict[Semantic, Array]:
    """A flat strip that narrows to its tip, with the normals of the half of a tube that faces the viewer."""
    along = np.repeat(np.linspace(0, 1, _RINGS), across)
    side = np.tile(np.linspace(1, -1, across), _RINGS)
    height = side * (0.75 - 0.5 * along + 0.12 * np.sin(12 * along))
    front = -np.sqrt(1 - side * side)
    angle, radius = _CURL * along, _LENGTH / _CURL - height
    mesh: dict[Semantic, Array] = {
        POSITION: np.stack([_LENGTH * along, height, 0 * along], 1),
        NORMAL: np.stack([0 * side, side, front], 1),
        POSITION1: np.stack([radius * np.sin(angle), _LENGTH / _CURL - radius * np.cos(angle), 0 * along], 1),
        NORMAL1: np.stack([-side * np.sin(angle), side * np.cos(angle), front], 1),
    }
    if draw.state.mode == Mode.TWEENING:
        return mesh
    # A vertex is shared between the bones whose middles are nearest.
    reach = np.clip(along * len(bones) - 0.5, 0, len(bones) - 1)
    shares = np.clip(1 - np.abs(reach[:, None] - np.arange(len(bones))), 0, 1)
    lanes = draw.needed + 1
    nearest = np.sort(np.argsort(-shares, axis=1, kind="stable")[:, :lanes], axis=1)
    weights = np.take_along_axis(shares, nearest, 1)
    unused = ((0, 0), (0, lanes - nearest.shape[1]))
    mesh[WEIGHTS] = np.pad(weights / weights.sum(1, keepdims=True), unused)[:, :-1]
    if draw.state.indexed:
        mesh[INDICES] = np.pad(np.array(bones)[nearest], unused, mode="edge")
    return mesh


def _with_mesh(case: Case, mesh: dict[Semantic, Array], start: int) -> Case:
    """Put the mesh in every buffer. What it does not give is as in the reproducer's last vertex."""
    draw = Draw(start, len(mesh[POSITION]))
    case = tables.with_vertices(case, lambda table: table.selected(np.full(start + draw.count, table.count)))
    padded = {meaning: np.pad(rows, ((start, 0), (0, 0))) for meaning, rows in mesh.items()}
    return edits.mapped(
        tables.with_values(case, padded), lambda call: draw if isinstance(call, Draw) else call
    )
