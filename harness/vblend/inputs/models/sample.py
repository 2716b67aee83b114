"""The few poses of a model that a backend is given."""

from collections.abc import Iterator

import numpy as np

from vblend.d3d.layout import Array
from vblend.inputs.models.animation import Animation
from vblend.inputs.models.skeleton import Skeleton
from vblend.text.wording import clip, plural

FRAMES = 4  # of each animation
MAX_ANIMATIONS = 16
_BENDS = {"rest": 0, "bent": 25}  # degrees at each joint, for a model that has no animation


def sampled_poses(skeleton: Skeleton) -> Iterator[tuple[str, dict[int, Array]]]:
    """The name of each pose and, by skin, the matrix of each joint in it."""
    animations = _sampled(skeleton)
    for animation in animations:
        poses = skeleton.animated(animation, animation.end * (np.arange(FRAMES) + 0.5) / FRAMES)
        for frame in range(FRAMES):
            yield f"animation={animation.number},frame={frame}", {skin: poses[skin][frame] for skin in poses}
    if not animations:
        for name, degrees in _BENDS.items():
            yield f"pose={name}", {skin: matrices[0] for skin, matrices in skeleton.bent(degrees).items()}


def describe_sample(skeleton: Skeleton) -> str:
    total, sampled = len(skeleton.animations), len(_sampled(skeleton))
    if not sampled:
        words = f"posed only at rest and bent, as it has no {'usable ' if total else ''}animation"
    elif sampled < total:
        words = f"posed only at {FRAMES} frames in each of {sampled} of its {total} animations"
    else:
        words = f"posed only at {FRAMES} frames in each animation ({plural(FRAMES * total, 'pose')})"
    left_out = [
        f"; {animation.label} is left out, because {animation.flaw.message}"
        for animation in skeleton.animations[:MAX_ANIMATIONS]
        if animation.flaw and animation.flaw.fatal
    ]
    return clip(words + "".join(left_out))


def _sampled(skeleton: Skeleton) -> list[Animation]:
    return [animation for animation in skeleton.animations[:MAX_ANIMATIONS] if animation.is_usable]
