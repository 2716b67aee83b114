"""A skinned Mesh of a `.x` file: its vertices, their normals, and the bones that move them."""

from typing import NamedTuple

import numpy as np

from vblend.d3d.constants import MAX_MATRICES, DeclType
from vblend.d3d.layout import NORMAL, STORAGE, Array
from vblend.inputs.limits import MAX_ACCESSOR_NUMBERS, MAX_VERTICES
from vblend.inputs.models.model import Part, by_weight
from vblend.inputs.xfile.objects import Numbers, Object

_DWORD_BYTES = 4


class Bone(NamedTuple):
    """One SkinWeights of a mesh."""

    frame: str  # the name of the Frame that moves it
    offset: Array  # the matrix from the mesh's space to the frame's
    vertices: Array
    weights: Array


class _Faces(NamedTuple):
    sizes: Array  # how many corners each has
    corners: Array  # of them all, one face after another


def read_mesh(mesh: Object, name: str, skin: int) -> tuple[Part, list[Bone]]:
    """Return a mesh with its vertices in the file's order, and its bones in the order of its joints.

    Normals have faces of their own, so a vertex may have several. Each further one gets a copy of the vertex,
    after all the others.
    """
    numbers = Numbers(mesh)
    positions = _vectors(numbers, "vertices")
    if not len(positions):
        mesh.fail("has SkinWeights, but no vertices")
    faces = _faces(numbers, len(positions))
    numbers.finish()
    bones = [_bone(child, len(positions)) for child in mesh.all("SkinWeights")]

    corners, originals = faces.corners, np.arange(len(positions))
    normals: Array | None
    if own := mesh.first("MeshNormals"):
        normals, corners, originals = _with_normals(own, faces, len(positions))
    else:
        normals = _declared_normals(mesh, len(positions))
    joints, weights = _influences(mesh, bones, len(positions), len(originals))
    triangles = _triangles(_Faces(faces.sizes, corners))
    return Part(
        name, skin, positions[originals], normals, joints[originals], weights[originals], triangles
    ), bones


def _vectors(numbers: Numbers, what: str) -> Array:
    count = numbers.count(what)
    if count > MAX_VERTICES:
        numbers.owner.fail(f"has {count:,} {what}, and the limit is {MAX_VERTICES:,}")
    return numbers.floats(count, 3, f"its {count:,} {what}")


def _faces(numbers: Numbers, vertices: int) -> _Faces:
    """Each face is its number of corners, and then their indices."""
    count = numbers.count("faces")
    starts: list[int] = []
    end, rest = 0, numbers.rest
    while len(starts) < count and end < len(rest) and 0 <= rest[end] < len(rest):
        starts.append(end)
        end += 1 + int(rest[end])
    data = numbers.take(end if len(starts) == count else len(rest) + 1, f"its {count:,} faces")
    is_size = np.zeros(len(data), bool)
    is_size[starts] = True
    sizes = numbers.indices(data[is_size], len(data), "number of corners")
    return _Faces(sizes, numbers.indices(data[~is_size], vertices, "index"))


def _triangles(faces: _Faces) -> Array:
    """Cut each face into a fan of triangles."""
    first = np.repeat(np.cumsum(faces.sizes) - faces.sizes, faces.sizes)  # for each corner, its face's first
    third = np.flatnonzero(np.arange(len(first)) - first >= 2)
    return np.asarray(faces.corners[np.stack([first[third], third - 1, third], 1)])


def _with_normals(own: Object, faces: _Faces, vertices: int) -> tuple[Array, Array, Array]:
    """Return a normal for each vertex, the corners of the faces, and the original that each vertex copies."""
    numbers = Numbers(own)
    normals = _vectors(numbers, "normals")
    normal_faces = _faces(numbers, len(normals))
    numbers.finish()
    if not np.array_equal(normal_faces.sizes, faces.sizes):
        own.fail("has other faces than its Mesh; each needs the same number of corners")
    pairs, pair_of_corner = np.unique(
        faces.corners * len(normals) + normal_faces.corners, return_inverse=True
    )
    vertex, normal = np.divmod(pairs, max(len(normals), 1))
    is_copy = np.diff(vertex, prepend=-1) == 0
    places = np.where(is_copy, vertices + np.cumsum(is_copy) - 1, vertex)
    originals = np.concatenate([np.arange(vertices), vertex[is_copy]])
    of_vertices = np.zeros((len(originals), 3), np.float32)  # one that is in no face keeps these zeros
    of_vertices[places] = normals[normal]
    return of_vertices, places[pair_of_corner], originals


def _declared_normals(mesh: Object, vertices: int) -> Array | None:
    """Return the normals in a DeclData, where some exporters put them together with the tangents."""
    declared = mesh.first("DeclData")
    if declared is None:
        return None
    numbers = Numbers(declared)
    count = numbers.count("elements")
    elements = numbers.take(4 * count, f"its {count:,} elements").reshape(-1, 4)
    types = numbers.indices(elements[:, 0], DeclType.UNUSED, "element type").tolist()
    dwords = np.array(
        [np.dtype(STORAGE[kind][0]).itemsize * STORAGE[kind][1] // _DWORD_BYTES for kind in types]
    )
    is_normal = (elements[:, 0] == DeclType.FLOAT3) & (elements[:, 2:] == NORMAL).all(1)
    if not is_normal.any():
        return None
    if numbers.count("DWORDs") != vertices * dwords.sum():
        declared.fail(f"does not hold its elements for each of the mesh's {vertices:,} vertices")
    data = numbers.indices(numbers.take(vertices * dwords.sum(), "its DWORDs"), 2**32, "DWORD")
    first = dwords[: is_normal.argmax()].sum()
    return data.reshape(vertices, -1)[:, first : first + 3].astype(np.uint32).view(np.float32)


def _bone(skin_weights: Object, vertices: int) -> Bone:
    if len(skin_weights.strings) != 1:
        skin_weights.fail("should start with one string, the name of its Frame")
    numbers = Numbers(skin_weights)
    count = numbers.count("weights")
    indices = numbers.take(count, f"its {count:,} vertex indices")
    weights = numbers.floats(count, 1, f"its {count:,} weights")[:, 0]
    offset = numbers.floats(4, 4, "its offset matrix")
    numbers.finish()
    return Bone(skin_weights.strings[0], offset, numbers.indices(indices, vertices, "vertex index"), weights)


def _influences(mesh: Object, bones: list[Bone], vertices: int, with_copies: int) -> tuple[Array, Array]:
    """Turn the bones' lists of vertices into a row of joints, and one of weights, for each vertex."""
    joint = np.repeat(np.arange(len(bones)), [len(bone.vertices) for bone in bones])
    vertex = np.concatenate([bone.vertices for bone in bones])
    weight = np.concatenate([bone.weights for bone in bones])
    kept = np.flatnonzero(weight != 0)
    kept = kept[np.argsort(vertex[kept], kind="stable")]
    column = np.arange(len(kept)) - np.searchsorted(vertex[kept], vertex[kept])
    width = max(MAX_MATRICES, int(column.max(initial=0)) + 1)
    if width * with_copies > MAX_ACCESSOR_NUMBERS:
        cause = f"has {with_copies:,} vertices with up to {width:,} weights each"
        mesh.fail(f"{cause}, which pass the limit of {MAX_ACCESSOR_NUMBERS:,} weights")
    joints, weights = np.zeros((vertices, width), np.intp), np.zeros((vertices, width))
    joints[vertex[kept], column], weights[vertex[kept], column] = joint[kept], weight[kept]
    return by_weight(joints, weights)
