"""The joints of a model that are singular or scaled, in any pose of any animation."""

from collections.abc import Iterator, Sequence
from itertools import accumulate
from typing import NamedTuple

import numpy as np

from vblend.check.normals import scale_alike, scaled_matrix, singular_and_scaled, uniform_scales
from vblend.d3d.layout import Array, Mask
from vblend.errors import InputError
from vblend.inputs.limits import MAX_NODE_POSES
from vblend.inputs.models.model import Model, Part
from vblend.inputs.models.skeleton import Poses, Skeleton
from vblend.oracle.matrices import tracked
from vblend.oracle.undefined import singular_matrix
from vblend.oracle.violation import Violation

_CHUNK = 1 << 16  # matrices that are held at once


class _Joints(NamedTuple):
    """The joints of all the skins in some poses, with a row for each pose and a column for each joint."""

    matrices: Array
    singular: Array
    scaled: Array
    uniform_scales: Array

    @classmethod
    def of(cls, matrices: Array) -> "_Joints":
        singular, scaled = singular_and_scaled(tracked(matrices.reshape(-1, 4, 4)))
        shape = matrices.shape[:2]
        return cls(matrices, singular.reshape(shape), scaled.reshape(shape), uniform_scales(matrices))


class _Scale(NamedTuple):
    """One joint that scales, in one pose."""

    rank: tuple[bool, float]  # whether it can turn normals, and then how far it is from no scale
    name: str
    matrix: Array


class _Watch:
    """What has been seen so far of the joints of one mesh."""

    def __init__(self, part: Part, skeleton: Skeleton, first_column: int) -> None:
        """`first_column` is where its skin starts in `_Joints`."""
        self._part, self._skeleton = part, skeleton
        self._columns = first_column + part.used
        self._is_mixing = bool(part.weights[:, 1:].any())
        self._singular, self._scaled = np.zeros((2, len(part.used)), bool)  # in any pose
        self._first_singular = ""
        self._worst: _Scale | None = None

    def add(self, joints: _Joints, labels: Sequence[str]) -> None:
        singular, scaled = joints.singular[:, self._columns], joints.scaled[:, self._columns]
        self._singular |= singular.any(0)
        self._scaled |= scaled.any(0)
        if singular.any() and not self._first_singular:
            column, pose = np.argwhere(singular.T)[0]
            self._first_singular = self._name(column, labels[pose])
        if scaled.any():
            scale = self._worst_scale(joints, scaled, labels)
            self._worst = scale if self._worst is None or scale.rank > self._worst.rank else self._worst

    def violations(self) -> Iterator[Violation]:
        if self._first_singular:
            yield singular_matrix(self._first_singular, self._vertices_of(self._singular))
        if self._worst:
            (turns_normals, _), name, matrix = self._worst
            yield scaled_matrix(name, matrix, self._vertices_of(self._scaled), not turns_normals, None)

    def _worst_scale(self, joints: _Joints, scaled: Array, labels: Sequence[str]) -> _Scale:
        is_alike = scale_alike(joints.uniform_scales[:, self._columns], self._is_mixing)
        turning = scaled & ~np.reshape(is_alike, (-1, 1))
        poses, columns = np.nonzero(turning if turning.any() else scaled)
        matrices = joints.matrices[poses, self._columns[columns]]
        # The lengths of its axes tell the largest scale well enough. Rounding makes the first of equals win.
        distances = np.abs(np.log(np.linalg.norm(matrices[:, :3, :3], axis=2))).max(1).round(4)
        worst = distances.argmax()
        name = self._name(columns[worst], labels[poses[worst]])
        return _Scale((bool(turning.any()), distances[worst]), name, matrices[worst])

    def _name(self, column: int, pose: str) -> str:
        return f"{self._skeleton.joint_label(self._part.skin, self._part.used[column])} {pose}"

    def _vertices_of(self, columns: Array) -> Mask:
        part = self._part
        return np.asarray((np.isin(part.joints, part.used[columns]) & (part.weights != 0)).any(1))


def joint_violations(model: Model) -> dict[Part, list[Violation]]:
    """Return the violations of each mesh. One without normals has none, as only normals suffer."""
    skins = model.skeleton.skins
    starts = accumulate((len(skin.joints) for skin in skins.values()), initial=0)
    first_columns = dict(zip(skins, starts, strict=False))
    lit = (part for part in model.parts if part.normals is not None)
    watches = {part: _Watch(part, model.skeleton, first_columns[part.skin]) for part in lit}
    for labels, poses in _every_pose(model) if watches else ():
        joints = _Joints.of(np.concatenate(list(poses.values()), axis=1))
        if joints.singular.any() or joints.scaled.any():
            for watch in watches.values():
                watch.add(joints, labels)
    return {part: list(watches[part].violations()) if part in watches else [] for part in model.parts}


def _every_pose(model: Model) -> Iterator[tuple[list[str], Poses]]:
    """Some poses at a time, with a label for each."""
    skeleton = model.skeleton
    animations = [animation for animation in skeleton.animations if animation.is_usable]
    if not animations:
        yield ["at rest"], skeleton.bent(0)
    keys = sum(len(animation.critical_times) for animation in animations)
    nodes = skeleton.matrices_in_a_pose
    if keys * nodes > MAX_NODE_POSES:
        cause = f"{keys:,} keys x {nodes:,} nodes pass the limit of {MAX_NODE_POSES:,}"
        raise InputError(model.path, None, f"{cause}; check fewer animations at a time")
    step = max(_CHUNK // nodes, 1)
    for animation in animations:
        for first in range(0, len(animation.critical_times), step):
            times = animation.critical_times[first : first + step]
            yield (
                [f"at {time:.4g} s of {animation.label}" for time in times],
                skeleton.animated(animation, times),
            )
