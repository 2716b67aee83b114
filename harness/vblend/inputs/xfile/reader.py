"""The skinned meshes of a `.x` file, with the frames that are their skeleton."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from vblend.d3d.layout import Array
from vblend.errors import InputError
from vblend.inputs.limits import MAX_ACCESSOR_NUMBERS, MAX_VERTICES, MAX_X_MESHES
from vblend.inputs.models.model import Model, Part, posed_model
from vblend.inputs.models.skeleton import Node, Skeleton, Skin
from vblend.inputs.xfile.animations import decomposed, read_animations
from vblend.inputs.xfile.binary_form import parse_binary
from vblend.inputs.xfile.container import read_contents
from vblend.inputs.xfile.mesh import Bone, read_mesh
from vblend.inputs.xfile.objects import Numbers, Object, shown
from vblend.inputs.xfile.text_form import parse_text

_Parents = dict[Object, Object | None]  # of each Frame, in the order of the file


@np.errstate(all="ignore")  # what is not finite is reported by name, here or by `check`
def read_x_file(path: Path) -> Model:
    data, is_text, float_bytes = read_contents(path)
    root = parse_text(data, path) if is_text else parse_binary(data, float_bytes, path)
    parents = _frames(root)
    nodes = _nodes(parents)
    by_name = {frame.name: number for number, frame in reversed(list(enumerate(parents))) if frame.name}
    animations = read_animations(root, by_name)

    parts: list[Part] = []
    skins: dict[int, Skin] = {}
    unattached: dict[str, None] = {}
    vertices = weights = 0
    for number, (mesh, name) in enumerate(_skinned_meshes(root, parents)):
        if number == MAX_X_MESHES:
            mesh.fail(f"brings the file's skinned meshes past the limit of {MAX_X_MESHES:,}")
        part, bones = read_mesh(mesh, name, number)
        vertices, weights = vertices + len(part.positions), weights + part.weights.size
        if vertices > MAX_VERTICES or weights > MAX_ACCESSOR_NUMBERS:
            mesh.fail(f"brings the file past {MAX_VERTICES:,} vertices or {MAX_ACCESSOR_NUMBERS:,} weights")
        parts.append(part)
        skins[number] = _skin(name, bones, by_name, nodes)
        unattached |= {shown(bone.frame): None for bone in bones if bone.frame not in by_name}
    if not parts:
        raise InputError(path, None, "no Mesh in it has SkinWeights; export it with its skin")
    return posed_model(path, parts, Skeleton(path, nodes, skins, animations), tuple(unattached))


def _frames(root: Object) -> _Parents:
    """A Frame holds its children, or refers by name to those that stand at the top of the file."""
    parents: _Parents = {}
    waiting: list[tuple[Object, Object | None]] = [(frame, None) for frame in root.all("Frame")]
    waiting.reverse()
    while waiting:
        frame, parents[frame] = waiting.pop()
        waiting += [(child, frame) for child in frame.all("Frame")][::-1]
    at_the_top = {frame.name: frame for frame in root.all("Frame") if frame.name}
    for frame in list(parents):
        for name in frame.references:
            if name in at_the_top:
                parents[at_the_top.pop(name)] = frame
    return parents


def _nodes(parents: _Parents) -> list[Node]:
    number_of = {frame: number for number, frame in enumerate(parents)}
    matrices = np.array([_matrix(frame) for frame in parents], np.float64).reshape(-1, 4, 4)
    return [
        Node(frame.label, frame.name, None if parent is None else number_of[parent], matrix, *parts)
        for (frame, parent), matrix, *parts in zip(
            parents.items(), matrices, *decomposed(matrices), strict=True
        )
    ]


def _matrix(frame: Object) -> Array:
    transform = frame.first("FrameTransformMatrix")
    if transform is None:
        return np.eye(4)
    numbers = Numbers(transform)
    matrix = numbers.floats(4, 4, "its 16 numbers")
    numbers.finish()
    return matrix


def _skinned_meshes(root: Object, parents: _Parents) -> Iterator[tuple[Object, str]]:
    """Yield each with a name for messages. Many have none of their own, and go by a frame above them."""
    meshes = [(mesh, owner) for owner in (root, *parents) for mesh in owner.all("Mesh")]
    for number, (mesh, owner) in enumerate(sorted(meshes, key=lambda pair: pair[0].offset)):
        named = [each.name for each in (mesh, owner, parents.get(owner)) if each and each.name]
        if mesh.first("SkinWeights"):
            yield mesh, f"mesh {number} ({shown(named[0])})" if named else f"mesh {number}"


def _skin(name: str, bones: list[Bone], frames: dict[str, int], nodes: list[Node]) -> Skin:
    """A bone whose Frame is not in the file is added to `nodes`, and leaves its vertices where they are."""
    joints, offsets = [], []
    for bone in bones:
        if bone.frame in frames:
            joints.append(frames[bone.frame])
            offsets.append(bone.offset)
        else:
            joints.append(len(nodes))
            offsets.append(np.eye(4))
            nodes.append(Node(shown(bone.frame), bone.frame, None, None, (0, 0, 0), (0, 0, 0, 1), (1, 1, 1)))
    return Skin(name, joints, np.array(offsets, np.float64))
