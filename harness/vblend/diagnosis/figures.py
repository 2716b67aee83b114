"""Meshes as the rules skin them and as a backend does: a user's model, or a limb under a failing state."""

from collections.abc import Callable, Iterator, Sequence

import numpy as np
from msgspec.structs import replace

from vblend.cases.case import Case
from vblend.cases.rule import Rule
from vblend.d3d import layout
from vblend.d3d.calls import Draw, MultiplyTransform, SetStreamSource, SetTransform, Step
from vblend.d3d.constants import DeclType, Mode, Transform
from vblend.d3d.layout import INDICES, POSITION, POSITION1, RGBA, WEIGHTS, Array, Semantic
from vblend.d3d.numbers import as_matrix, rotation, translation
from vblend.diagnosis.shrink import is_sound
from vblend.oracle.draw import DrawInput
from vblend.results.records import Figure, Point
from vblend.runner.compare import Actual
from vblend.runner.judge import fit

_MOST_FACES = 3000
_LENGTH, _RINGS = 8.0, 33
_BEND = 75  # degrees, over the whole limb


def figure(
    case: Case, rule: Rule, actuals: Sequence[Actual], caption: str, faces: Array, last: bool = False
) -> Figure:
    """Of all the draws together, or of the `last`, seen along the axis in which the mesh is thinnest."""
    pairs = [pair for pair in zip(case.expectations, actuals, strict=True) if "positions" in pair[1]][-last:]
    fits = [
        (fit(expectation, actual, rule).answer.parts["positions"], actual["positions"])
        for expectation, actual in pairs
    ]
    expected = np.concatenate([np.where(np.isinf(part.bound), np.nan, part.value) for part, _ in fits])
    actual = np.concatenate([positions for _, positions in fits])
    wrong = np.concatenate([~part.admits(positions).all(1) for part, positions in fits])
    if not len(faces):
        faces = np.repeat(np.arange(len(expected))[:, None], 3, 1)
    shown, corners = np.unique(faces[:: -(-len(faces) // _MOST_FACES)], return_inverse=True)
    axes = np.sort(np.argsort(np.ptp(np.nan_to_num(expected), axis=0))[1:])
    axes = axes[::-1] if axes[0] == 1 else axes  # y stays up
    if wrong.any():
        distance = np.nan_to_num(np.linalg.norm(actual - expected, axis=1)[wrong], nan=-1, posinf=-1).max()
        caption += f" {wrong.sum():,} of {len(wrong):,} vertices are off"
        caption += f", by up to {distance:.2g}." if distance >= 0 else ": they were never drawn."
    return Figure(
        caption,
        [(a, b, c) for a, b, c in corners.reshape(-1, 3).tolist()],
        _points(expected[shown][:, axes]),
        _points(actual[shown][:, axes]),
        np.flatnonzero(wrong[shown]).tolist(),
    )


def _points(rows: Array) -> list[Point | None]:
    return [(float(f"{x:.5g}"), float(f"{y:.5g}")) if np.isfinite(x + y) else None for x, y in rows.tolist()]


def limb(case: Case, rule: Rule, ask: Callable[[Case], Sequence[Actual] | None]) -> Figure | None:
    """A limb drawn by a reproducer's own calls; None if that moves no vertex."""
    corners = np.arange(2 * _RINGS - 1)
    faces = np.stack([corners, corners + 1, corners + 2], 1)
    caption = f"A limb {_LENGTH:g} long, drawn under the failing state."
    for candidate in _limbs(case) if isinstance(case.calls[-1], Draw) else ():
        if is_sound(candidate) and (actuals := ask(candidate)):
            drawn = figure(candidate, rule, actuals, caption, faces, last=True)
            if drawn.wrong:
                return drawn
    return None


def _limbs(case: Case) -> Iterator[Case]:
    """A true limb first. For a fault that it does not set off, more and more of the reproducer's numbers."""
    draw = list(case.draws.values())[-1]
    bones = list(dict.fromkeys(draw.slots[0].tolist()))
    if draw.state.indexed and len(bones) == 1:
        bones.insert(0, int(bones[0] == 0))
    for own_matrices in (False, True):
        calls = list(case.calls) if own_matrices else _posed(case.calls, bones)
        for own_columns in ((), (WEIGHTS, INDICES)):
            yield case.with_calls(_meshed(case, calls, _mesh(draw, bones), own_columns))


def _bone(number: float, count: int, bend: float) -> Array:
    """The matrix of a bone, in a chain that is bent evenly at each joint."""
    matrix = rotation(2, 10) @ translation(0.5, 0.5, 0)
    for joint in range(1, int(number) + 1):
        x = _LENGTH * joint / count
        matrix = translation(-x, 0, 0) @ rotation(2, bend / max(count - 1, 1)) @ translation(x, 0, 0) @ matrix
    return matrix


def _posed(calls: Sequence[Step], bones: list[int]) -> list[Step]:
    """The last matrix set for a bone bends the limb; an earlier one bends it the other way."""
    states = {Transform.WORLD + slot: number for number, slot in enumerate(bones)}
    last = {call.state: at for at, call in enumerate(calls) if isinstance(call, SetTransform)}
    posed: list[Step] = [
        SetTransform(s, as_matrix(_bone(n, len(bones), _BEND))) for s, n in states.items() if s not in last
    ]
    for at, call in enumerate(calls):
        if isinstance(call, SetTransform) and call.state in states:
            final = last[call.state] == at
            matrix = _bone(states[call.state], len(bones), _BEND) if final else rotation(2, -20)
            call = replace(call, matrix=as_matrix(matrix))
        elif isinstance(call, SetTransform | MultiplyTransform):
            call = replace(call, matrix=as_matrix(rotation(2, 15 - 30 * (at % 2)) @ translation(1, -1, 0)))
        posed.append(call)
    return posed


def _mesh(draw: DrawInput, bones: list[int]) -> dict[Semantic, Array]:
    along = np.append(np.repeat(np.linspace(0, 0.95, _RINGS), 2), 1)
    across = np.append(np.tile([1, -1], _RINGS), 0) * (0.75 - 0.4 * along + 0.12 * np.sin(12 * along))
    points = np.stack([_LENGTH * along, across, 0 * along], 1)
    # A vertex is shared between the bones whose middles are nearest.
    reach = np.clip(along * len(bones) - 0.5, 0, len(bones) - 1)
    shares = np.clip(1 - np.abs(reach[:, None] - np.arange(len(bones))), 0, 1)
    lanes = draw.needed + 1
    nearest = np.sort(np.argsort(-shares, axis=1, kind="stable")[:, :lanes], axis=1)
    weights = np.take_along_axis(shares, nearest, 1)
    spare = ((0, 0), (0, lanes - nearest.shape[1]))
    mesh = {
        POSITION: points,
        WEIGHTS: np.pad(weights / weights.sum(1, keepdims=True), spare)[:, :-1],
        INDICES: np.pad(np.array(bones)[nearest], spare, mode="edge"),
    }
    if not draw.state.indexed:
        del mesh[INDICES]
    turn = along * (2.6 if draw.state.mode == Mode.TWEENING else -2.6)
    radius = _LENGTH / 2.6 - across
    return mesh | {
        POSITION1: np.stack(
            [radius * np.sin(np.abs(turn)), _LENGTH / 2.6 - radius * np.cos(turn), 0 * turn], 1
        )
    }


def _meshed(
    case: Case, calls: list[Step], mesh: dict[Semantic, Array], own: Sequence[Semantic]
) -> list[Step]:
    """The calls with the limb in every buffer. What the limb does not give stays the reproducer's."""
    count, start = len(mesh[POSITION]), min(list(case.draws.values())[-1].start, 4)
    layouts, meshed = case.buffers, list[Step]()
    for call in calls:
        if isinstance(call, SetStreamSource) and call in layouts:
            elements = layouts[call]
            columns = {
                key: np.repeat(rows[-1:], start + count, 0)
                for key, rows in layout.unpack(call, elements).items()
            }
            for element in elements:
                key = layout.semantic(element)
                if key in columns and key in mesh and key not in own:
                    lanes = np.arange(min(mesh[key].shape[1], layout.width(element)))
                    colour = key == WEIGHTS and element.type == DeclType.D3DCOLOR
                    columns[key][start:, np.take(RGBA, lanes) if colour else lanes] = mesh[key][:, lanes] * (
                        255 if colour else 1
                    )
            call = layout.pack(elements, columns, start + count, call.stream, call.offset, call.stride)
        meshed.append(Draw(start, count) if isinstance(call, Draw) else call)
    return meshed
