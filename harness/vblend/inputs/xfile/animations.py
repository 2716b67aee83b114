"""The AnimationSets of a `.x` file."""

from collections.abc import Iterator, Mapping

import numpy as np

from vblend.d3d.layout import Array
from vblend.inputs.limits import MAX_X_ANIMATION_SETS, MAX_X_KEYS
from vblend.inputs.models.animation import PATHS, Animation, Track, labelled
from vblend.inputs.xfile.objects import Numbers, Object

_DEFAULT_TICKS = 4800  # in a second
# By the type of an AnimationKey: what it moves, and how many numbers a key has. Microsoft's page gives 3 as
# the type of a matrix, and its own files use 4.
_KEY_TYPES = {
    0: ("rotation", 4),
    1: ("scale", 3),
    2: ("translation", 3),
    3: ("matrix", 16),
    4: ("matrix", 16),
}
_Keys = dict[str, tuple[Array, Array]]  # by path, the times in ticks and the values


def read_animations(root: Object, frames: Mapping[str, int]) -> list[Animation]:
    """`frames` gives the number of each Frame's node, by its name. Keys for any other frame are left out."""
    by_name = {animation.name: animation for animation in root.all("Animation")}
    read: dict[Object, tuple[int | None, _Keys]] = {}  # several sets may refer to one Animation
    animations: list[Animation] = []
    ticks, keys = _DEFAULT_TICKS, 0
    for child in root.children:
        if child.is_a("AnimTicksPerSecond"):  # which holds for the sets after it
            ticks = Numbers(child).count("ticks") or _DEFAULT_TICKS
        if not child.is_a("AnimationSet"):
            continue
        if len(animations) == MAX_X_ANIMATION_SETS:
            child.fail(f"brings the file's animation sets past the limit of {MAX_X_ANIMATION_SETS:,}")
        tracks = {}
        for animation in (*child.all("Animation"), *filter(None, map(by_name.get, child.references))):
            if animation not in read:
                read[animation] = _target(animation, frames), dict(_keys_of(animation))
            node, own = read[animation]
            keys += sum(len(times) for times, _ in own.values())
            if keys > MAX_X_KEYS:
                animation.fail(f"brings the file's keys past the limit of {MAX_X_KEYS:,}")
            if node is not None:
                for path, (times, values) in own.items():
                    tracks[node, path] = Track(times / ticks, values, is_rotation=path == "rotation")
        number = len(animations)
        animations.append(Animation(number, labelled(f"animation {number}", child.name), tracks))
    return animations


def _target(animation: Object, frames: Mapping[str, int]) -> int | None:
    names = [*animation.references, *(frame.name for frame in animation.all("Frame"))]
    return frames.get(names[0]) if names else None


def _keys_of(animation: Object) -> Iterator[tuple[str, tuple[Array, Array]]]:
    for key_list in animation.all("AnimationKey"):
        numbers = Numbers(key_list)
        (kind,) = numbers.indices(numbers.take(1, "its type"), len(_KEY_TYPES), "type")
        (path, width), count = _KEY_TYPES[kind], numbers.count("keys")
        if count > MAX_X_KEYS:
            key_list.fail(f"has {count:,} keys, and the limit is {MAX_X_KEYS:,}")
        if len(numbers.rest) > 1 and numbers.rest[1] != width:
            key_list.fail(f"has a {path} key of {numbers.rest[1]:.10g} numbers, where {width} are needed")
        rows = numbers.take(count * (2 + width), f"its {count:,} keys").reshape(count, 2 + width)
        numbers.finish()
        if (rows[:, 1] != width).any():
            key_list.fail(f"has a {path} key that does not hold {width} numbers")
        if not count:
            continue
        times, values = rows[:, 0], rows[:, 2:].astype(np.float32).astype(np.float64)
        if path == "matrix":
            parts = decomposed(values.reshape(-1, 4, 4))
            yield from ((path, (times, part)) for path, part in zip(PATHS, parts, strict=True))
        elif path == "rotation":
            yield path, (times, _as_quaternions(values))
        else:
            yield path, (times, values)


def _as_quaternions(keys: Array) -> Array:
    """Turn rotation keys, which are (w, x, y, z) of the inverse rotation, into unit (x, y, z, w)."""
    quaternions = np.column_stack([-keys[:, 1:], keys[:, 0]])
    lengths = np.linalg.norm(quaternions, axis=1, keepdims=True)
    return np.asarray(quaternions / np.where(lengths == 0, 1, lengths))


def decomposed(matrices: Array) -> tuple[Array, Array, Array]:
    """Split matrices into a translation, a quaternion and a scale, in the order of PATHS. A shear is lost.

    D3DX's animation sets hold only those three, so it does the same with matrix keys.
    """
    linear = matrices[:, :3, :3]
    scales = np.linalg.norm(linear, axis=2)
    # An axis of no length may point anywhere.
    axes = np.nan_to_num(linear / scales[:, :, None], posinf=0, neginf=0)
    is_mirrored = np.linalg.det(axes) < 0
    scales[is_mirrored, 0] *= -1
    axes[is_mirrored, 0] *= -1
    # The quaternion of the nearest rotation is the eigenvector of this matrix with the largest eigenvalue.
    trace = np.trace(axes, axis1=1, axis2=2)
    symmetric = np.empty((len(axes), 4, 4))
    symmetric[:, :3, :3] = axes + axes.swapaxes(1, 2) - trace[:, None, None] * np.eye(3)
    symmetric[:, 3, :3] = symmetric[:, :3, 3] = axes[:, [1, 2, 0], [2, 0, 1]] - axes[:, [2, 0, 1], [1, 2, 0]]
    symmetric[:, 3, 3] = trace
    return matrices[:, 3, :3], np.linalg.eigh(symmetric)[1][:, :, -1], scales
