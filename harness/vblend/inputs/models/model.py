"""The skinned meshes of a model, with their skeleton."""

from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np

from vblend.d3d.layout import Array
from vblend.d3d.numbers import FLOAT_MAX
from vblend.errors import InputError
from vblend.inputs.models.sample import sampled_poses
from vblend.inputs.models.skeleton import Skeleton


@dataclass(frozen=True, eq=False)
class Part:
    """A primitive of glTF, or a Mesh of a .x file.

    Each vertex's influences are in order of weight, the largest first.
    """

    name: str
    skin: int
    positions: Array
    normals: Array | None
    joints: Array
    weights: Array
    faces: Array

    @cached_property
    def used(self) -> Array:
        """The joints that influence any vertex."""
        return np.unique(self.joints[self.weights != 0])


@dataclass(frozen=True, eq=False)
class Model:
    path: Path
    parts: list[Part]
    skeleton: Skeleton
    poses: dict[str, dict[int, Array]]  # those that a backend is given, by name and skin
    unattached: tuple[str, ...] = ()  # the names of the bones that its skeleton lacks


def posed_model(path: Path, parts: list[Part], skeleton: Skeleton, unattached: tuple[str, ...] = ()) -> Model:
    """Put a model together, with the poses that a run takes of it."""
    poses = dict(sampled_poses(skeleton))
    for pose in poses.values():
        for skin, matrices in pose.items():
            broken = np.flatnonzero(~(np.abs(matrices) <= FLOAT_MAX).all((1, 2)))
            if len(broken):
                joint = f"{skeleton.joint_label(skin, broken[0])} of {skeleton.skins[skin].label}"
                raise InputError(path, None, f"{joint} has a matrix that is not finite")
    return Model(path, parts, skeleton, poses, unattached)


def by_weight(joints: Array, weights: Array) -> tuple[Array, Array]:
    """Each vertex's influences, the largest first. A joint at weight 0 may be any number, and is replaced."""
    order = np.argsort(-np.abs(np.nan_to_num(weights, nan=1)), axis=1, kind="stable")
    joints, weights = np.take_along_axis(joints, order, 1), np.take_along_axis(weights, order, 1)
    first = np.where(weights[:, :1] != 0, joints[:, :1], 0)
    return np.where(weights != 0, joints, first), weights
