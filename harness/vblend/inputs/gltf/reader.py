"""The skinned meshes of a glTF file, with their skeleton and animations."""

import itertools
from pathlib import Path

import numpy as np

from vblend.d3d.layout import Array
from vblend.errors import suggest
from vblend.inputs.gltf import schema
from vblend.inputs.gltf.document import Gltf
from vblend.inputs.limits import MAX_VERTICES
from vblend.inputs.models.animation import INTERPOLATIONS, PATHS, Animation, Track, labelled
from vblend.inputs.models.model import Model, Part, by_weight, posed_model
from vblend.inputs.models.skeleton import Node, Skeleton, Skin
from vblend.text.wording import clip


@np.errstate(all="ignore")  # what is not finite is reported by name, here or by `check`
def read_gltf(path: Path) -> Model:
    gltf = Gltf(path)
    parts = _parts(gltf)
    skins = {skin: _skin(gltf, skin) for skin in sorted({part.skin for part in parts})}
    nodes = _nodes(gltf)
    animations = [_animation(gltf, number) for number in range(len(gltf.root.animations))]
    return posed_model(path, parts, Skeleton(path, nodes, skins, animations))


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
    joints, weights = by_weight(np.hstack(joint_sets), np.hstack(weight_sets).astype(np.float64))
    unknown = joints[~((joints >= 0) & (joints < len(gltf.item(gltf.root.skins, "skins", skin).joints)))]
    if len(unknown):
        gltf.fail(f"{name} uses joint {unknown.max():g}, which skins[{skin}] lacks")
    faces = _faces(gltf, name, primitive, len(positions))
    return Part(name, skin, positions, normals, joints.astype(np.intp), weights, faces)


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


def _skin(gltf: Gltf, number: int) -> Skin:
    name, skin = f"skins[{number}]", gltf.root.skins[number]
    count = len(skin.joints)
    matrices = np.tile(np.eye(4), (count, 1, 1))
    if skin.inverse_bind_matrices is not None:
        matrices = gltf.numbers(skin.inverse_bind_matrices, "MAT4").reshape(-1, 4, 4)
    if len(matrices) < count:
        gltf.fail(f"{name} has fewer inverse bind matrices than joints")
    for joint in skin.joints:
        gltf.item(gltf.root.nodes, "nodes", joint)
    return Skin(name, skin.joints, matrices[:count].astype(np.float64))


def _nodes(gltf: Gltf) -> list[Node]:
    """glTF's matrices are column-major for column vectors, which is row-major for Direct3D's rows."""
    parents: dict[int, int] = {}
    for parent, node in enumerate(gltf.root.nodes):
        for child in node.children:
            gltf.item(gltf.root.nodes, "nodes", child)
            if parents.setdefault(child, parent) != parent:
                gltf.fail(f"its nodes do not form trees: nodes[{child}] has two parents")
    return [
        Node(
            f"nodes[{number}]",
            node.name,
            parents.get(number),
            node.matrix,
            node.translation,
            node.rotation,
            node.scale,
        )
        for number, node in enumerate(gltf.root.nodes)
    ]


def _animation(gltf: Gltf, number: int) -> Animation:
    animation, name = gltf.root.animations[number], f"animations[{number}]"
    shared: dict[tuple[int, bool], Track] = {}
    tracks = {}
    for channel in animation.channels:
        node, path = channel.target.node, channel.target.path
        if node is None or path == "weights":  # an extension's channel, or that of morph targets
            continue
        if path not in PATHS:
            gltf.fail(f"{name} has the unknown path `{clip(path, 40)}`; {suggest(path, PATHS)}")
        gltf.item(gltf.root.nodes, "nodes", node)
        key = channel.sampler, path == "rotation"
        if key not in shared:
            sampler = gltf.item(animation.samplers, f"{name}.samplers", channel.sampler)
            shared[key] = _track(gltf, f"{name}.samplers[{channel.sampler}]", sampler, path == "rotation")
        tracks[node, path] = shared[key]
    return Animation(number, labelled(f"animation {number}", animation.name), tracks)


def _track(gltf: Gltf, name: str, sampler: schema.Sampler, is_rotation: bool) -> Track:
    if sampler.interpolation not in INTERPOLATIONS:
        gltf.fail(f"{name} has the interpolation `{clip(sampler.interpolation, 40)}`, which glTF 2.0 lacks")
    times = gltf.numbers(sampler.input, "SCALAR")[:, 0].astype(np.float64)
    output = gltf.numbers(sampler.output, "VEC4" if is_rotation else "VEC3").astype(np.float64)
    if len(output) != INTERPOLATIONS[sampler.interpolation] * len(times):
        gltf.fail(f"accessors[{sampler.output}] does not have a value for each key of {name}")
    return Track(times, output, is_rotation, sampler.interpolation)
