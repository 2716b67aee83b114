"""The skinned meshes of a glTF file, and their joints' matrices in each pose."""

import itertools
import struct
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from vblend.d3d.layout import Array
from vblend.d3d.numbers import FLOAT_MAX
from vblend.errors import InputError
from vblend.inputs.gltf.document import Gltf
from vblend.inputs.gltf.pose import poses
from vblend.inputs.scenes.script import MAX_VERTICES

SUFFIXES = (".gltf", ".glb")
_TRIANGLES, _STRIP, _FAN = 4, 5, 6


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

    @property
    def used(self) -> Array:
        return np.unique(self.joints[self.weights != 0])


@dataclass(frozen=True, eq=False)
class Model:
    path: Path
    parts: list[Part]
    poses: dict[str, dict[int, Array]]  # by pose and skin: a matrix for each joint


def read_model(path: Path) -> Model:
    try:
        with np.errstate(all="ignore"):
            return _model(Gltf(path))
    except ValueError as error:
        raise InputError(path, None, f"cannot be used: {error}") from None
    except (
        LookupError,
        TypeError,
        AttributeError,
        OSError,
        OverflowError,
        RecursionError,
        struct.error,
    ) as error:
        # pygltflib checks no types, so a property that is missing or mistyped shows only where it is used.
        raise InputError(
            path, None, f"is not valid glTF 2.0: a property is missing or mistyped ({error})"
        ) from None


def _model(gltf: Gltf) -> Model:
    skinned = [(node.mesh, node.skin) for node in gltf.root.nodes if None not in (node.mesh, node.skin)]
    parts: list[Part] = []
    for mesh, skin in dict.fromkeys(skinned):
        for at, primitive in enumerate(gltf.item("meshes", mesh).primitives):
            parts.append(_part(gltf, f"meshes[{mesh}].primitives[{at}]", primitive, skin))
            if sum(len(part.positions) for part in parts) > MAX_VERTICES:
                raise ValueError(f"it has more skinned vertices than the limit of {MAX_VERTICES:,}")
    if not parts:
        raise ValueError("no node has both a mesh and a skin; export it with its armature")
    skins = sorted({part.skin for part in parts})
    posed = {name: {skin: _joints(gltf, skin, nodes) for skin in skins} for name, nodes in poses(gltf)}
    return Model(gltf.path, parts, posed)


def _part(gltf: Gltf, name: str, primitive: Any, skin: int) -> Part:
    def attribute(key: str, kind: str) -> Array | None:
        given = primitive.attributes if isinstance(primitive.attributes, dict) else vars(primitive.attributes)
        return None if given.get(key) is None else gltf.numbers(given[key], kind)

    positions, normals = attribute("POSITION", "VEC3"), attribute("NORMAL", "VEC3")
    joint_sets, weight_sets = [], []
    for number in itertools.count():
        joints, weights = attribute(f"JOINTS_{number}", "VEC4"), attribute(f"WEIGHTS_{number}", "VEC4")
        if joints is None or weights is None:
            break
        joint_sets.append(joints.astype(np.intp))
        weight_sets.append(weights.astype(np.float64))
    if positions is None or not joint_sets:
        raise ValueError(f"{name} is skinned, but lacks POSITION, JOINTS_0 or WEIGHTS_0")
    if any(len(each) != len(positions) for each in (normals, *joint_sets, *weight_sets) if each is not None):
        raise ValueError(f"the attributes of {name} differ in length")
    order = np.argsort(-np.abs(np.nan_to_num(np.hstack(weight_sets), nan=1)), axis=1, kind="stable")
    joints, weights = (np.take_along_axis(np.hstack(sets), order, 1) for sets in (joint_sets, weight_sets))
    joints = np.where(weights != 0, joints, joints[:, :1] * (weights[:, :1] != 0))
    if not 0 <= joints.min() <= joints.max() < len(gltf.item("skins", skin).joints):
        raise ValueError(f"{name} uses joint {joints.max()}, which skins[{skin}] lacks")
    return Part(
        name, skin, positions, normals, joints, weights, _faces(gltf, name, primitive, len(positions))
    )


def _faces(gltf: Gltf, name: str, primitive: Any, count: int) -> Array:
    corners = (
        np.arange(count) if primitive.indices is None else gltf.numbers(primitive.indices, "SCALAR")[:, 0]
    )
    corners = corners.astype(np.intp)
    if not 0 <= corners.min() <= corners.max() < count:
        raise ValueError(f"an index of {name} is past its last vertex")
    if primitive.mode in (None, _TRIANGLES):
        return corners[: len(corners) // 3 * 3].reshape(-1, 3)
    if primitive.mode in (_STRIP, _FAN):
        first = corners[:-2] if primitive.mode == _STRIP else np.full_like(corners[:-2], corners[0])
        return np.stack([first, corners[1:-1], corners[2:]], 1)
    return np.empty((0, 3), np.intp)


def _joints(gltf: Gltf, index: int, nodes: Array) -> Array:
    """A skinned mesh ignores its own node's transform, so these take it straight to world space."""
    skin = gltf.item("skins", index)
    for joint in skin.joints:
        gltf.item("nodes", joint)
    matrices = nodes[skin.joints]
    if skin.inverseBindMatrices is not None:
        unbind = gltf.numbers(skin.inverseBindMatrices, "MAT4").reshape(-1, 4, 4)
        if len(unbind) < len(matrices):
            raise ValueError(f"skins[{index}] has fewer inverse bind matrices than joints")
        matrices = unbind[: len(matrices)] @ matrices
    if not (np.abs(matrices) <= FLOAT_MAX).all():
        raise ValueError(f"a joint of skins[{index}] has a matrix that is not finite")
    matrices[:, :, 3] = 0, 0, 0, 1  # glTF demands it, and exporters leave 0.9999999 there
    return np.asarray(matrices)
