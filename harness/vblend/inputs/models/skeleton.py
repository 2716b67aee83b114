"""Where a model's joints are in any pose. Matrices multiply row vectors, as in Direct3D."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from vblend.d3d.layout import Array
from vblend.d3d.numbers import rotation
from vblend.errors import InputError
from vblend.inputs.models.animation import PATHS, Animation, labelled

Poses = dict[int, Array]  # by skin: for each pose, a matrix for each joint


class Node(NamedTuple):
    """A node of glTF, or a Frame of a .x file. Its transform is within its parent."""

    label: str  # where it is in the file, for errors
    name: object  # as the file gives it, which may be no text
    parent: int | None
    matrix: ArrayLike | None  # it takes the place of the next three, unless an animation moves the node
    translation: ArrayLike
    rotation: ArrayLike  # a quaternion (x, y, z, w)
    scale: ArrayLike


class Skin(NamedTuple):
    label: str
    joints: Sequence[int]  # the node of each
    inverse_binds: Array  # for each joint, the matrix from the mesh's space to its own


class Skeleton:
    """The joints of some skins, with the nodes above them, and the animations that move them."""

    def __init__(
        self, path: Path, nodes: Sequence[Node], skins: Mapping[int, Skin], animations: list[Animation]
    ) -> None:
        self.nodes, self.skins, self.animations = nodes, skins, animations
        joints = {joint for skin in skins.values() for joint in skin.joints}
        self._parents = _ancestry(path, nodes, joints)
        self._rows = {node: row for row, node in enumerate(self._parents)}
        used = [nodes[node] for node in self._parents]
        self._rest = {part: np.array([getattr(node, part) for node in used], np.float64) for part in PATHS}
        self._is_joint = np.array([node in joints for node in self._parents])

    @property
    def matrices_in_a_pose(self) -> int:
        """A node counts once for each skin that it is a joint of, and at least once."""
        return int((~self._is_joint).sum()) + sum(len(skin.joints) for skin in self.skins.values())

    def joint_label(self, skin: int, joint: int) -> str:
        return labelled(f"joint {joint}", self.nodes[self.skins[skin].joints[joint]].name)

    def animated(self, animation: Animation, times: Array) -> Poses:
        return self._poses(self._local(animation, times))

    def bent(self, degrees: float) -> Poses:
        """The rest pose, with every joint turned by so much."""
        local = self._local(Animation(0, "", {}), np.zeros(1))
        local[self._is_joint] = rotation(2, degrees) @ rotation(0, degrees / 2) @ local[self._is_joint]
        return self._poses(local)

    def _local(self, animation: Animation, times: Array) -> Array:
        """For each node and each time, its matrix within its parent."""
        parts = {path: rest[:, None].repeat(len(times), axis=1) for path, rest in self._rest.items()}
        for (node, path), track in animation.tracks.items():
            if node in self._rows:
                parts[path][self._rows[node]] = track.sample(times)
        local = np.zeros((len(self._rows), len(times), 4, 4))
        local[..., :3, :3] = parts["scale"][..., None] * _rotations(parts["rotation"])
        local[..., 3, :3] = parts["translation"]
        local[..., 3, 3] = 1
        moved = {node for node, _ in animation.tracks}
        for node, row in self._rows.items():
            matrix = self.nodes[node].matrix
            if matrix is not None and node not in moved:
                local[row] = np.reshape(matrix, (4, 4))
        return local

    def _poses(self, matrices: Array) -> Poses:
        """A skinned mesh ignores its own node's transform, so these take it straight to world space."""
        for node, parent in self._parents.items():
            if parent is not None:
                matrices[self._rows[node]] = matrices[self._rows[node]] @ matrices[self._rows[parent]]
        poses = {}
        for skin, (_, joints, inverse_binds) in self.skins.items():
            rows = [self._rows[joint] for joint in joints]
            poses[skin] = inverse_binds @ matrices[rows].swapaxes(0, 1)
            poses[skin][..., 3] = 0, 0, 0, 1  # it is meant to be, and exporters leave 0.9999999 there
        return poses


def _ancestry(path: Path, nodes: Sequence[Node], joints: set[int]) -> dict[int, int | None]:
    """The parent of each joint and of each node above one. Parents come before their children."""
    ordered: dict[int, int | None] = {}
    for joint in sorted(joints):
        chain: dict[int, int | None] = {}
        current: int | None = joint
        while current is not None and current not in ordered:
            if current in chain:
                cause = f"its nodes do not form trees: {nodes[current].label} is its own ancestor"
                raise InputError(path, None, cause)
            chain[current] = nodes[current].parent
            current = chain[current]
        ordered.update(reversed(chain.items()))
    return ordered


def _rotations(quaternions: Array) -> Array:
    """3x3 matrices from (x, y, z, w) of any length."""
    x, y, z, w = np.moveaxis(quaternions, -1, 0)
    s = 2 / (x * x + y * y + z * z + w * w)
    rows = [
        [1 - s * (y * y + z * z), s * (x * y + w * z), s * (x * z - w * y)],
        [s * (x * y - w * z), 1 - s * (x * x + z * z), s * (y * z + w * x)],
        [s * (x * z + w * y), s * (y * z - w * x), 1 - s * (x * x + y * y)],
    ]
    return np.moveaxis(np.array(rows), (0, 1), (-2, -1))
