"""The oracle, the validator and the runner, for a user's own Python.

Every backend imports this file as it starts, so the readers of files are imported only when they are used.
"""

import os
from contextlib import closing
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple, cast

import numpy as np
from numpy.typing import ArrayLike

from vblend.cases.case import Case
from vblend.cases.rule import SCENE_RULE
from vblend.check.problem import Problem
from vblend.d3d import layout
from vblend.d3d.calls import Caps, Draw, SetRenderState, SetTransform, SetVertexDeclaration, Step
from vblend.d3d.constants import MAX_MATRICES, PALETTE_SIZE, DeclType, RenderState, Transform
from vblend.d3d.layout import INDICES, NORMAL, POSITION, WEIGHTS, Array, Semantic
from vblend.d3d.numbers import as_matrix
from vblend.d3d.state import blend_mode
from vblend.errors import InputError, VblendError
from vblend.oracle.blend import Bounded
from vblend.oracle.expect import expect
from vblend.results.records import Outcome

if TYPE_CHECKING:
    from vblend.inputs.traces.draws import TracedDraw

StrPath = str | os.PathLike[str]
_MOST_ROWS_HELD = 250_000  # by the results of a trace, which then take 24 MB
_ROWS_OF_A_SMALL_DRAW = 16  # the objects that hold a result take as much memory as so many rows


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
    points, palette = _shaped("positions", positions, None, 3), _shaped("matrices", matrices, None, 4, 4)
    camera = np.eye(4) if view is None else _shaped("view", view, 4, 4)
    if len(palette) > PALETTE_SIZE:
        raise VblendError(f"`matrices` holds {len(palette)}, but the palette has {PALETTE_SIZE} slots")
    if not (np.isfinite(palette).all() and np.isfinite(camera).all()):
        raise VblendError("a matrix is not finite")
    count = len(points)
    stored = np.empty((count, 0)) if weights is None else _shaped("weights", weights, count, None)
    slots = _slots(indices, count, stored.shape[1], len(palette))
    fields: dict[Semantic, tuple[int, Array]] = {POSITION: (DeclType.FLOAT3, points)}
    if weights is not None:
        fields[WEIGHTS] = layout.floats(stored.shape[1]), stored
    if indices is not None:
        fields[INDICES] = DeclType.UBYTE4, np.pad(slots, ((0, 0), (0, MAX_MATRICES - slots.shape[1])))
    if normals is not None:
        fields[NORMAL] = DeclType.FLOAT3, _shaped("normals", normals, count, 3)
    elements = layout.packed((key, kind) for key, (kind, _) in fields.items())
    calls: list[Step] = [
        *(SetTransform(Transform.WORLD + slot, as_matrix(matrix)) for slot, matrix in enumerate(palette)),
        SetTransform(Transform.VIEW, as_matrix(camera)),
        SetRenderState(RenderState.VERTEXBLEND, blend_mode(stored.shape[1], indices is not None)),
        SetRenderState(RenderState.INDEXEDVERTEXBLENDENABLE, indices is not None),
        SetRenderState(RenderState.NORMALIZENORMALS, normalize),
        SetVertexDeclaration(elements),
        layout.pack(elements, {key: column for key, (_, column) in fields.items()}, count),
        Draw(0, count),
    ]
    case = Case("skin", SCENE_RULE, "software", tuple(calls))
    skinned = _skinned(case)[0]
    # Under a transposed matrix a vertex at the origin is defined, but only by chance.
    by_chance = any(violation.undefined == "nothing" for _, violation in case.violations)
    if by_chance or np.isinf(skinned.positions.bound).all():  # a comparison with this could not fail
        raise VblendError(
            "no vertex has a defined result: weights must lie in 0..1, and matrices multiply row vectors, "
            "with the translation in the last row"
        )
    return skinned


def expect_scene(path: StrPath) -> list[Skinned]:
    """What each draw of a scene file should give, or each blended draw of a trace.

    The list of a long trace computes each result when it is asked for, and keeps none.
    """
    from vblend.inputs.kinds import Scene, read_input
    from vblend.inputs.suite import admit
    from vblend.inputs.traces.playback import Playback
    from vblend.inputs.traces.reading import WHOLE, Trace
    from vblend.inputs.traces.results import ComputedList, StoredDraws

    scene = read_input(Path(path))
    if isinstance(scene, Trace):
        draws = StoredDraws(Playback(scene, WHOLE))
        results = ComputedList.of(len(draws), lambda index: _traced(draws[index]))
        is_short = max(draws.rows, _ROWS_OF_A_SMALL_DRAW * len(draws)) <= _MOST_ROWS_HELD
        return list(results) if is_short else cast(list[Skinned], results)
    if not isinstance(scene, Scene):
        raise InputError(Path(path), None, "is not a scene or a trace")
    admit(scene.case, scene.script, Path(path))
    return _skinned(scene.case)


def check_file(path: StrPath, caps: Caps | None = None) -> list[Problem]:
    """What `vblend check` finds in a scene, a model, a trace or a spec file."""
    from vblend.check.files import check
    from vblend.inputs.traces.reading import WHOLE

    report = check(Path(path), caps, WHOLE)
    if report.unread:
        raise KeyboardInterrupt
    return report.problems


def run_files(backend: str, *paths: StrPath, strict: bool = False, timeout: float = 30.0) -> list[Outcome]:
    """Judge a backend, named as for `-b`, on some files, or with none on the suite. Writes nothing."""
    from vblend.inputs.suite import load_suite
    from vblend.jobs.cases import run_cases
    from vblend.runner.session import Session, Settings

    suite = load_suite([Path(path) for path in paths])
    with closing(Session(backend, Settings(timeout, strict))) as session:
        return list(run_cases(session, suite))


def _skinned(case: Case) -> list[Skinned]:
    of_draws = [expectation for expectation in case.expectations if expectation.state.index in case.draws]
    return [Skinned(**expectation.preferred.parts) for expectation in of_draws]


def _traced(draw: "TracedDraw") -> Skinned:
    if draw.is_readable:
        with np.errstate(all="ignore"):
            return Skinned(**expect(draw.state()).preferred.parts)
    shape = draw.rows, 3
    return Skinned(Bounded(np.broadcast_to(0.0, shape), np.broadcast_to(np.inf, shape)))


def _slots(indices: ArrayLike | None, count: int, weights: int, matrices: int) -> Array:
    """The matrices that the vertices blend, each of which must be among those given."""
    if weights >= MAX_MATRICES:
        raise VblendError(
            f"`weights` has {weights} columns, but at most 3 are stored; leave out the last weight"
        )
    slots = np.arange(weights + 1)[None] if indices is None else _shaped("indices", indices, count, None)
    if slots.shape[1] <= weights:
        raise VblendError(f"`indices` needs {weights + 1} columns: one more than `weights`")
    slots = slots[:, : weights + 1]
    unknown = np.argwhere(~np.isin(slots, np.arange(matrices)))
    if len(unknown):
        vertex, column = unknown[0]
        raise VblendError(
            f"vertex {vertex} uses matrix {slots[vertex, column]:g}, not among the {matrices} given"
        )
    return slots


def _shaped(name: str, values: ArrayLike, *shape: int | None) -> Array:
    """The values as float32. None in the shape stands for any length but 0."""
    try:
        with np.errstate(over="ignore"):
            array = np.asarray(values, np.float32)
    except (TypeError, ValueError, OverflowError):
        raise VblendError(f"`{name}` must be an array of numbers, with rows of one length") from None
    fits = array.ndim == len(shape) and all(
        wanted in (None, length) for wanted, length in zip(shape, array.shape, strict=True)
    )
    if not fits or not array.size:
        lengths = ", ".join(str(length or "any") for length in shape)
        raise VblendError(f"`{name}` must have the shape ({lengths}), not {array.shape}")
    return array
