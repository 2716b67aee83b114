"""The oracle, the validator and the runner, for a user's own Python."""

import os
from contextlib import closing
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from vblend.cases.case import Case
from vblend.cases.rule import SCENE_RULE
from vblend.check.files import check
from vblend.check.problem import Problem
from vblend.d3d import layout
from vblend.d3d.calls import Caps, Draw, SetRenderState, SetTransform, SetVertexDeclaration, Step
from vblend.d3d.constants import PALETTE_SIZE, DeclType, Mode, RenderState, Transform
from vblend.d3d.layout import INDICES, NORMAL, POSITION, WEIGHTS, Array, Semantic
from vblend.d3d.numbers import as_matrix
from vblend.errors import InputError, VblendError
from vblend.inputs.kinds import Scene, read_input
from vblend.inputs.suite import admit, load_suite
from vblend.oracle.blend import Bounded
from vblend.results.records import Outcome
from vblend.runner.session import Session, Settings

StrPath = str | os.PathLike[str]


class Skinned(NamedTuple):
    """A draw's vertices in camera space, one row each. Disputed points take their preferred reading."""

    positions: Bounded
    normals: Bounded | None = None


def skin(
    positions: ArrayLike,
    matrices: ArrayLike,
    weights: ArrayLike | None = None,
    indices: ArrayLike | None = None,
    *,
    normals: ArrayLike | None = None,
    view: ArrayLike | None = None,
    normalize: bool = False,
) -> Skinned:
    """What Direct3D 9 should make of some arrays, which are first rounded to float32.

    `positions` and `normals` are (n, 3). `matrices` is (m, 4, 4) and `view` (4, 4), for row vectors.
    `weights` is (n, k) and holds only the 1 to 3 stored weights. `indices` is (n, k + 1) or wider;
    without it the matrices are 0 to k.
    """
    points = _shaped("positions", positions, None, 3)
    count, palette = len(points), _shaped("matrices", matrices, None, 4, 4)
    if len(palette) > PALETTE_SIZE:
        raise VblendError(f"`matrices` holds {len(palette)}, but the palette has {PALETTE_SIZE} slots")
    stored = np.empty((count, 0)) if weights is None else _shaped("weights", weights, count, None)
    lanes = stored.shape[1] + 1
    if lanes > 4:
        raise VblendError(
            f"`weights` has {lanes - 1} columns, but at most 3 are stored; leave out the last weight"
        )
    slots = np.arange(lanes)[None] if indices is None else _shaped("indices", indices, count, None)[:, :lanes]
    if slots.shape[1] < lanes:
        raise VblendError(f"`indices` needs {lanes} columns: one more than `weights`")
    for vertex, lane in np.argwhere(~np.isin(slots, np.arange(len(palette))))[:1]:
        raise VblendError(
            f"vertex {vertex} uses matrix {slots[vertex, lane]:g}, not among the {len(palette)} given"
        )
    if not (np.isfinite(palette).all() and (view is None or np.isfinite(_shaped("view", view, 4, 4)).all())):
        raise VblendError("a matrix is not finite")
    fields: dict[Semantic, tuple[int, Array]] = {POSITION: (DeclType.FLOAT3, points)}
    if lanes > 1:
        fields[WEIGHTS] = layout.floats(lanes - 1), stored
    if indices is not None:
        fields[INDICES] = DeclType.UBYTE4, np.pad(slots, ((0, 0), (0, 4 - lanes)))
    if normals is not None:
        fields[NORMAL] = DeclType.FLOAT3, _shaped("normals", normals, count, 3)
    elements = layout.packed((key, kind) for key, (kind, _) in fields.items())
    calls: list[Step] = [
        *(SetTransform(Transform.WORLD + slot, as_matrix(each)) for slot, each in enumerate(palette)),
        SetTransform(Transform.VIEW, as_matrix(np.eye(4) if view is None else view)),
        SetRenderState(RenderState.VERTEXBLEND, lanes - 1 or Mode.WEIGHTS0 * (indices is not None)),
        SetRenderState(RenderState.INDEXEDVERTEXBLENDENABLE, indices is not None),
        SetRenderState(RenderState.NORMALIZENORMALS, normalize),
        SetVertexDeclaration(elements),
        layout.pack(elements, {key: column for key, (_, column) in fields.items()}, count),
        Draw(0, count),
    ]
    skinned = _skinned(Case("skin", SCENE_RULE, "software", tuple(calls)))[0]
    if np.isinf(skinned.positions.bound).all():  # a comparison with this could not fail
        raise VblendError(
            "no vertex has a defined result: weights must lie in 0..1, and matrices act on row vectors, "
            "with the translation in the last row"
        )
    return skinned


def expect_scene(path: StrPath) -> list[Skinned]:
    """What each draw of a scene file should give."""
    scene = read_input(Path(path))
    if not isinstance(scene, Scene):
        raise InputError(Path(path), None, "is not a scene")
    admit(scene.case, scene.script, Path(path))
    return _skinned(scene.case)


def check_file(path: StrPath, caps: Caps | None = None) -> list[Problem]:
    """What `vblend check` finds in a scene, a model or a spec file."""
    return check(Path(path), caps)[1]


def run_files(backend: str, *paths: StrPath, strict: bool = False, timeout: float = 30.0) -> list[Outcome]:
    """Judge a backend, named as for `-b`, on some files, or with none on the suite. Writes nothing."""
    suite = load_suite(map(Path, paths))
    with closing(Session(backend, Settings(timeout, strict))) as session:
        return [session.run(session.build(entry), suite.rules[entry.rule]) for entry in suite.entries]


def _skinned(case: Case) -> list[Skinned]:
    return [Skinned(**each.preferred.parts) for each in case.expectations if each.state.index in case.draws]


def _shaped(name: str, values: ArrayLike, *shape: int | None) -> Array:
    try:
        array = np.asarray(values, np.float32)
    except (TypeError, ValueError) as error:
        raise VblendError(f"`{name}` is not an array of numbers: {error}") from None
    if (
        array.ndim != len(shape)
        or not array.size
        or any(due not in (None, got) for due, got in zip(shape, array.shape, strict=True))
    ):
        wanted = ", ".join(str(due or "any") for due in shape)
        raise VblendError(f"`{name}` must have the shape ({wanted}), not {array.shape}")
    return array
