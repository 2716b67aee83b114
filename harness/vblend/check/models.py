"""Whether a model fits the fixed-function limits as it stands."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from vblend.check.advice import ROUNDING, normal_violations, not_finite, singular_and_scaled
from vblend.check.problem import Problem, problem
from vblend.d3d.calls import Caps
from vblend.d3d.constants import PALETTE_SIZE
from vblend.inputs.gltf.model import Model, Part
from vblend.oracle.caps import palette_size
from vblend.oracle.matrices import Tracked
from vblend.oracle.preconditions import WEIGHT_SLACK, Violation


def check_model(model: Model, caps: Caps | None) -> Iterator[Problem]:
    for part in model.parts:
        for violation in (*_vertices(part), *_palette(part, caps), *_normals(part, model)):
            if violation.vertices is None or violation.vertices.any():
                yield problem(replace(violation, message=f"{part.name}: {violation.message}"), model.path)


def describe_model(model: Model) -> str:
    vertices = sum(len(part.positions) for part in model.parts)
    joints = max(len(part.used) for part in model.parts)
    influences = max(np.count_nonzero(part.weights, axis=1).max() for part in model.parts)
    return f"{vertices:,} vertices; up to {joints} joints a primitive and {influences} a vertex"


def _vertices(part: Part) -> Iterator[Violation]:
    weights = part.weights
    renormalise = "scale each vertex's weights to sum to 1"
    outside = ~(np.abs(weights - 0.5) <= 0.5 + WEIGHT_SLACK).all(1)
    total = np.where(outside, 1, weights.sum(1))
    # Weights that were stored in bytes may each be off by half a step.
    in_bytes = (np.abs(weights * 255 - np.round(weights * 255)) < 1e-9).all()
    slack = 2 / 255 + WEIGHT_SLACK if in_bytes else ROUNDING
    yield from not_finite(part.positions, part.normals)
    yield Violation(
        "weights.too-few", "no joint acts on a vertex", "weight it to a joint", vertices=total == 0
    )
    yield Violation(
        "weights.out-of-range", "a weight is outside 0..1 or not a number", renormalise, vertices=outside
    )
    yield Violation("weights.sum-past-one", "the weights sum past 1", renormalise, vertices=total > 1 + slack)
    message = "the weights sum to less than 1, and the last matrix would take the rest"
    yield Violation(
        "weights.implicit-last",
        message,
        renormalise,
        vertices=(total > 0) & (total < 1 - slack),
        warning=True,
    )
    fix = "limit influences to four in the exporter, and renormalise"
    yield Violation(
        "weights.at-most-three", "more than four joints act on a vertex", fix, vertices=weights[:, 4:].any(1)
    )


def _palette(part: Part, caps: Caps | None) -> Iterator[Violation]:
    joints, split = len(part.used), "split it into draws with fewer joints"
    if joints > PALETTE_SIZE:
        yield Violation("palette.256-slots", f"{joints} joints act, and a draw reaches {PALETTE_SIZE}", split)
    if caps:
        most = caps.MaxVertexBlendMatrices
        message = f"more joints act on a vertex than MaxVertexBlendMatrices, which is {most}"
        yield Violation(
            "caps.exceeded",
            message,
            "limit influences in the exporter",
            vertices=part.weights[:, max(most, 1) : 4].any(1),
        )
        if joints > (room := max(palette_size(caps, part.normals is not None), min(most, 4), 1)):
            yield Violation(
                "caps.exceeded", f"{joints} joints act, and under these caps a draw reaches {room}", split
            )


def _normals(part: Part, model: Model) -> Iterator[Violation]:
    if part.normals is None or not len(used := part.used):
        return
    matrices = np.concatenate([pose[part.skin][used] for pose in model.poses.values()])
    labels, concerned = [], []
    for mask in singular_and_scaled(Tracked(matrices, np.abs(matrices), 0)):
        poses, joints = np.nonzero(mask.reshape(-1, len(used)))
        labels.append(f"joint {used[joints[0]]} at {list(model.poses)[poses[0]]}" if len(poses) else "")
        concerned.append(np.isin(part.joints, used[joints]).any(1))
    yield from normal_violations(labels[0], labels[1], concerned[0], concerned[1])
