"""The skinned meshes of a glTF file, with their skeleton."""

import itertools
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np

from vblend.d3d.layout import Array
from vblend.d3d.numbers import FLOAT_MAX
from vblend.inputs.gltf import schema
from vblend.inputs.gltf.document import Gltf
from vblend.inputs.gltf.sample import sampled_poses
from vblend.inputs.gltf.skeleton import Skeleton
from vblend.inputs.limits import MAX_VERTICES


@dataclass(frozen=True, eq=False)
class Part:
    """A primitive. Each vertex's influences are in order of weight, the largest first."""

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


def read_model(path: Path) -> Model:
    gltf = Gltf(path)
    with np.errstate(all="ignore"):  # what is not finite is reported by name, here or by `check`
        parts = _parts(gltf)
        skeleton = Skeleton(gltf, sorted({part.skin for part in parts}))
        poses = dict(sampled_poses(skeleton))
    for pose in poses.values():
        for skin, matrices in pose.items():
            broken = np.flatnonzero(~(np.abs(matrices) <= FLOAT_MAX).all((1, 2)))
            if len(broken):
                joint = skeleton.joint_label(skin, broken[0])
                gltf.fail(f"{joint} of skins[{skin}] has a matrix that is not finite")
    return Model(path, parts, skeleton, poses)


def _parts(gltf: Gltf) -> list[Part]:
    skinned = [
        (node.mesh, node.skin) for node in gltf.root.nodes if node.mesh is not None and node.skin is not None
    ]
    parts: list[Part] = []
    vertices = 0
    for mesh, skin in dict.fromkeys(skinned):
        for number, primitive in enumerate(gltf.item(gltf.root.meshes, "meshes", mesh).primitives):
            parts.append(_part(gltf, f"meshes[{mesh}].primitives[{number}]", primitive, skin))
            vertices += len(parts[-1].positions)
            if vertices > MAX_VERTICES:
                gltf.fail(f"has more skinned vertices than the limit of {MAX_VERTICES:,}")
    if not parts:
        gltf.fail("no node has both a mesh and a skin; export it with its armature")
    return parts


def _part(gltf: Gltf, name: str, primitive: schema.Primitive, skin: int) -> Part:
    def attribute(key: str, kind: str) -> Array | None:
        return gltf.numbers(primitive.attributes[key], kind) if key in primitive.attributes else None

    positions, normals = attribute("POSITION", "VEC3"), attribute("NORMAL", "VEC3")
    joint_sets, weight_sets = [], []
    for number in itertools.count():
        joints, weights = attribute(f"JOINTS_{number}", "VEC4"), attribute(f"WEIGHTS_{number}", "VEC4")
        if joints is None or weights is None:
            break
        joint_sets.append(joints)
        weight_sets.append(weights)
    if positions is None or not joint_sets:
        gltf.fail(f"{name} is skinned, but lacks POSITION, JOINTS_0 or WEIGHTS_0")
    columns = (normals, *joint_sets, *weight_sets)
    if any(column is not None and len(column) != len(positions) for column in columns):
        gltf.fail(f"the attributes of {name} differ in length")
    joints, weights = _by_weight(np.hstack(joint_sets), np.hstack(weight_sets).astype(np.float64))
    unknown = joints[~((joints >= 0) & (joints < len(gltf.item(gltf.root.skins, "skins", skin).joints)))]
    if len(unknown):
        gltf.fail(f"{name} uses joint {unknown.max():g}, which skins[{skin}] lacks")
    faces = _faces(gltf, name, primitive, len(positions))
    return Part(name, skin, positions, normals, joints.astype(np.intp), weights, faces)


def _by_weight(joints: Array, weights: Array) -> tuple[Array, Array]:
    """Each vertex's influences, the largest first. A joint at weight 0 may be any number, and is replaced."""
    order = np.argsort(-np.abs(np.nan_to_num(weights, nan=1)), axis=1, kind="stable")
    joints, weights = np.take_along_axis(joints, order, 1), np.take_along_axis(weights, order, 1)
    first = np.where(weights[:, :1] != 0, joints[:, :1], 0)
    return np.where(weights != 0, joints, first), weights


def _faces(gltf: Gltf, name: str, primitive: schema.Primitive, count: int) -> Array:
    corners = (
        np.arange(count) if primitive.indices is None else gltf.numbers(primitive.indices, "SCALAR")[:, 0]
    )
    if not 0 <= corners.min() <= corners.max() < count:
        gltf.fail(f"an index of {name} is past its last vertex")
    corners = corners.astype(np.intp)
    if primitive.mode == schema.TRIANGLES:
        return corners[: len(corners) // 3 * 3].reshape(-1, 3)
    if primitive.mode == schema.TRIANGLE_STRIP:
        return np.stack([corners[:-2], corners[1:-1], corners[2:]], 1)
    if primitive.mode == schema.TRIANGLE_FAN:
        return np.stack([np.full_like(corners[:-2], corners[0]), corners[1:-1], corners[2:]], 1)
    return np.empty((0, 3), np.intp)
