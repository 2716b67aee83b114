"""Where a model's joints are in any pose. Matrices multiply row vectors, as in Direct3D."""

from collections.abc import Sequence

import numpy as np

from vblend.d3d.layout import Array
from vblend.d3d.numbers import rotation
from vblend.inputs.gltf.animation import PATHS, Animation, labelled, read_animation
from vblend.inputs.gltf.document import Gltf

Poses = dict[int, Array]  # by skin: for each pose, a matrix for each joint


class Skeleton:
    """The joints of some skins, with the nodes above them, and the animations that move them."""

    def __init__(self, gltf: Gltf, skins: Sequence[int]) -> None:
        self._gltf = gltf
        self._joints = {skin: gltf.root.skins[skin].joints for skin in skins}
        self._unbind = {skin: self._inverse_binds(skin) for skin in skins}
        joints = {joint for own in self._joints.values() for joint in own}
        self._parents = _ancestry(gltf, joints)
        self._rows = {node: row for row, node in enumerate(self._parents)}
        nodes = [gltf.root.nodes[node] for node in self._parents]
        self._rest = {path: np.array([getattr(node, path) for node in nodes], np.float64) for path in PATHS}
        self._is_joint = np.array([node in joints for node in self._parents])
        self.animations = [read_animation(gltf, number) for number in range(len(gltf.root.animations))]

    @property
    def node_count(self) -> int:
        return len(self._parents)

    def joint_label(self, skin: int, joint: int) -> str:
        return labelled(f"joint {joint}", self._gltf.root.nodes[self._joints[skin][joint]].name)

    def animated(self, animation: Animation, times: Array) -> Poses:
        return self._poses(self._local(animation, times))

    def bent(self, degrees: float) -> Poses:
        """The rest pose, with every joint turned by so much."""
        local = self._local(Animation(0, "", {}), np.zeros(1))
        local[self._is_joint] = rotation(2, degrees) @ rotation(0, degrees / 2) @ local[self._is_joint]
        return self._poses(local)

    def _inverse_binds(self, skin: int) -> Array:
        accessor, count = self._gltf.root.skins[skin].inverse_bind_matrices, len(self._joints[skin])
        if accessor is None:
            return np.tile(np.eye(4), (count, 1, 1))
        matrices = self._gltf.numbers(accessor, "MAT4").reshape(-1, 4, 4)
        if len(matrices) < count:
            self._gltf.fail(f"skins[{skin}] has fewer inverse bind matrices than joints")
        return matrices[:count].astype(np.float64)

    def _local(self, animation: Animation, times: Array) -> Array:
        """For each node and each time, its matrix within its parent."""
        parts = {path: rest[:, None].repeat(len(times), axis=1) for path, rest in self._rest.items()}
        for (node, path), track in animation.tracks.items():
            if node in self._rows:
                parts[path][self._rows[node]] = track.sample(times)
        local = np.zeros((self.node_count, len(times), 4, 4))
        local[..., :3, :3] = parts["scale"][..., None] * _rotations(parts["rotation"])
        local[..., 3, :3] = parts["translation"]
        local[..., 3, 3] = 1
        moved = {node for node, _ in animation.tracks}
        for node, row in self._rows.items():
            matrix = self._gltf.root.nodes[node].matrix
            if matrix and node not in moved:  # column-major for column vectors is row-major for rows
                local[row] = np.reshape(matrix, (4, 4))
        return local

    def _poses(self, matrices: Array) -> Poses:
        """A skinned mesh ignores its own node's transform, so these take it straight to world space."""
        for node, parent in self._parents.items():
            if parent is not None:
                matrices[self._rows[node]] = matrices[self._rows[node]] @ matrices[self._rows[parent]]
        poses = {}
        for skin, joints in self._joints.items():
            rows = [self._rows[joint] for joint in joints]
            poses[skin] = self._unbind[skin] @ matrices[rows].swapaxes(0, 1)
            poses[skin][..., 3] = 0, 0, 0, 1  # glTF demands it, and exporters leave 0.9999999 there
        return poses


def _ancestry(gltf: Gltf, joints: set[int]) -> dict[int, int | None]:
    """The parent of each joint and of each node above one. Parents come before their children."""
    parents: dict[int, int] = {}
    for parent, node in enumerate(gltf.root.nodes):
        for child in node.children:
            gltf.item(gltf.root.nodes, "nodes", child)
            if parents.setdefault(child, parent) != parent:
                gltf.fail(f"its nodes do not form trees: nodes[{child}] has two parents")
    ordered: dict[int, int | None] = {}
    for joint in sorted(joints):
        gltf.item(gltf.root.nodes, "nodes", joint)
        chain: dict[int, int | None] = {}
        current: int | None = joint
        while current is not None and current not in ordered:
            if current in chain:
                gltf.fail(f"its nodes do not form trees: nodes[{current}] is its own ancestor")
            chain[current] = parents.get(current)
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
