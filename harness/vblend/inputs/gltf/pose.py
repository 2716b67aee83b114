"""Where a model's nodes are, at frames of its animations. Matrices act on row vectors, as in Direct3D."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from vblend.d3d.layout import Array
from vblend.d3d.numbers import rotation
from vblend.inputs.gltf.document import Gltf

FRAMES = 4  # of each animation
MAX_ANIMATIONS = 16
_REST = {"translation": (0, 0, 0), "rotation": (0, 0, 0, 1), "scale": (1, 1, 1)}
_BEND = 25  # degrees at each joint, in the pose for a model that has no animation


def poses(gltf: Gltf) -> Iterator[tuple[str, Array]]:
    """The name of each pose, and the global matrix of every node in it."""
    nodes = gltf.root.nodes
    for number, animation in enumerate(gltf.root.animations[:MAX_ANIMATIONS]):
        tracks = {
            (channel.target.node, channel.target.path): _Track(
                gltf, animation.samplers[channel.sampler], channel.target.path
            )
            for channel in animation.channels
            if channel.target.path in _REST and channel.target.node is not None
        }
        end = max((track.times[-1] for track in tracks.values()), default=0.0)
        for frame in range(FRAMES):
            moved = {key: track.at(end * (frame + 0.5) / FRAMES) for key, track in tracks.items()}
            local = [_local(node, at, moved) for at, node in enumerate(nodes)]
            yield f"animation={number},frame={frame}", _globals(gltf, local)
    if not gltf.root.animations:
        joints = {joint for skin in gltf.root.skins for joint in skin.joints}
        for name, degrees in (("rest", 0), ("bent", _BEND)):
            bend = rotation(2, degrees) @ rotation(0, degrees / 2)
            local = [
                (bend if at in joints else np.eye(4)) @ _local(node, at, {}) for at, node in enumerate(nodes)
            ]
            yield f"pose={name}", _globals(gltf, local)


class _Track:
    def __init__(self, gltf: Gltf, sampler: Any, path: str) -> None:
        self.turns, self.interpolation = path == "rotation", sampler.interpolation
        self.times = gltf.numbers(sampler.input, "SCALAR")[:, 0].astype(np.float64)
        self.values = gltf.numbers(sampler.output, "VEC4" if self.turns else "VEC3").astype(np.float64)
        self.tangents = None
        if self.interpolation == "CUBICSPLINE":  # in-tangent, value and out-tangent for each key
            self.tangents, self.values = (self.values[::3], self.values[2::3]), self.values[1::3]
        if len(self.values) != len(self.times):
            raise ValueError(
                f"accessors[{sampler.output}] does not have a value for each key of its animation"
            )

    def at(self, time: float) -> Array:
        key = int(np.searchsorted(self.times, time, "right")) - 1
        if not 0 <= key < len(self.times) - 1 or self.interpolation == "STEP":
            return np.asarray(self.values[max(key, 0)])
        span, a, b = self.times[key + 1] - self.times[key], self.values[key], self.values[key + 1]
        t = (time - self.times[key]) / span
        if self.tangents:
            leaving, arriving = span * self.tangents[1][key], span * self.tangents[0][key + 1]
            return np.asarray(
                a + t * t * (3 - 2 * t) * (b - a) + t * (1 - t) * ((1 - t) * leaving - t * arriving)
            )
        if self.turns:  # along the shorter arc; `_local` normalises
            angle = np.arccos(min(abs(a @ b), 1 - 1e-12))
            return np.asarray(np.sin((1 - t) * angle) * a + np.copysign(np.sin(t * angle), a @ b) * b)
        return np.asarray(a + t * (b - a))


def _local(node: Any, at: int, moved: Mapping[tuple[int, str], Array]) -> Array:
    if node.matrix and not any((at, path) in moved for path in _REST):
        return np.array(node.matrix, np.float64).reshape(
            4, 4
        )  # column-major for columns is row-major for rows
    offset, turn, scale = (
        np.array(moved.get((at, path), getattr(node, path) or rest), np.float64)
        for path, rest in _REST.items()
    )
    *axis, w = turn / np.linalg.norm(turn)
    cross = np.cross(axis, np.eye(3))
    matrix = np.eye(4)
    matrix[:3, :3] = scale[:, None] * (np.eye(3) + 2 * w * cross + 2 * cross @ cross)
    matrix[3, :3] = offset
    return matrix


def _globals(gltf: Gltf, local: list[Array]) -> Array:
    matrices = np.array(local)
    children = [child for node in gltf.root.nodes for child in node.children or []]
    order = sorted(set(range(len(local))) - set(children))
    if len(set(children)) == len(children):
        for parent in order:
            for child in gltf.item("nodes", parent).children or []:
                gltf.item("nodes", child)
                matrices[child] = matrices[child] @ matrices[parent]
                order.append(child)
    if len(order) != len(local):
        raise ValueError("its nodes do not form trees: one has two parents, or is its own ancestor")
    return matrices
