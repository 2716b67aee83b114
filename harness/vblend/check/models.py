"""Whether a model fits the fixed-function limits as it stands, at every key of every animation."""

from collections.abc import Hashable, Iterator
from dataclasses import replace

import numpy as np
from msgspec import structs

from vblend.cases.rule import SCENE_RULE
from vblend.check.advice import extreme_vectors
from vblend.check.joints import joint_violations
from vblend.check.normals import ROUNDING
from vblend.check.problem import Problem, problem
from vblend.d3d.calls import Caps
from vblend.d3d.constants import MAX_MATRICES, PALETTE_SIZE
from vblend.inputs.models.model import Model, Part
from vblend.oracle.caps import palette_size
from vblend.oracle.preconditions import WEIGHT_SLACK, weights_in_range
from vblend.oracle.violation import Violation
from vblend.text.wording import plural

_BYTE_SLACK = MAX_MATRICES * 0.5 / 255 + WEIGHT_SLACK  # each weight in a byte may be off by half a step


def check_model(model: Model, caps: Caps | None) -> Iterator[Problem]:
    for animation in model.skeleton.animations:
        if animation.flaw:
            message, fatal = animation.flaw
            fix = "export it again, or with another tool; keys must be finite, at times that rise from 0"
            violation = Violation(SCENE_RULE, f"{animation.label}: {message}", fix, warning=not fatal)
            yield problem(violation, model.path)
    if model.unattached:
        first, *others = model.unattached
        bones = f"the bone `{first}`" + (f", nor for {len(others):,} more" if others else "")
        message = f"the file has no Frame for {bones}, so no animation moves those vertices"
        yield problem(
            Violation(SCENE_RULE, message, "export the skeleton with the mesh", warning=True), model.path
        )

    by_kind: dict[Hashable, list[tuple[Part, Violation]]] = {}
    of_joints = joint_violations(model)
    for part in model.parts:
        for violation in (*_vertices(part), *_palette(part, caps), *of_joints[part]):
            if violation.vertices is None or violation.vertices.any():
                by_kind.setdefault(violation.kind, []).append((part, violation))
    for found in by_kind.values():
        found.sort(key=lambda pair: -pair[1].amount)
        part, worst = found[0]
        told = problem(replace(worst, message=f"{part.name}: {worst.message}"), model.path)
        yield structs.replace(told, meshes=tuple(part.name for part, _ in found))


def describe_model(model: Model) -> str:
    vertices = plural(sum(len(part.positions) for part in model.parts), "vertex")
    joints = plural(max(len(part.used) for part in model.parts), "joint")
    influences = max(np.count_nonzero(part.weights, axis=1).max() for part in model.parts)
    animations = [animation for animation in model.skeleton.animations if animation.is_usable]
    if all(part.normals is None for part in model.parts):
        poses = "no normals, so no pose matters"
    elif animations:
        keys = sum(len(animation.key_times) for animation in animations)
        poses = f"at {plural(keys, 'key')} of {plural(len(animations), 'animation')}"
    else:
        poses = "at rest"
    return f"{vertices}; up to {joints} a primitive and {influences} a vertex; {poses}"


def _vertices(part: Part) -> Iterator[Violation]:
    """Each violation with the vertices that it concerns, which may be none."""
    weights, renormalise = part.weights, "scale each vertex's weights to sum to 1"
    outside = ~weights_in_range(weights).all(1)
    total = np.where(outside, 1, weights.sum(1))
    in_bytes = np.allclose(weights * 255, np.round(weights * 255), rtol=0, atol=1e-9)
    slack = _BYTE_SLACK if in_bytes else ROUNDING
    yield from extreme_vectors(part.positions, part.normals)
    yield Violation(
        "weights.too-few", "no joint influences a vertex", "weight it to a joint", vertices=total == 0
    )
    if outside.any():
        wrong = weights[~weights_in_range(weights)]
        distances = np.nan_to_num(np.abs(wrong - 0.5), nan=np.inf)
        message = f"a weight is outside 0..1 or not a number, such as {wrong[distances.argmax()]:.7g}"
        yield Violation(
            "weights.out-of-range", message, renormalise, vertices=outside, amount=distances.max()
        )
    most, least = total.max(), total.min(where=total > 0, initial=1)
    message = f"the weights sum past 1 (up to {most:.4g})"
    yield Violation("weights.sum-past-one", message, renormalise, vertices=total > 1 + slack, amount=most)
    message = f"the weights sum to less than 1 (down to {least:.4g}), and the last matrix would take the rest"
    short = (total > 0) & (total < 1 - slack)
    yield Violation(
        "weights.implicit-last", message, renormalise, vertices=short, warning=True, amount=1 - least
    )
    influences = np.count_nonzero(weights, axis=1)
    message = f"more than four joints influence a vertex (up to {influences.max()})"
    fix = "limit influences to four in the exporter, and renormalise"
    yield Violation(
        "weights.at-most-three", message, fix, vertices=influences > MAX_MATRICES, amount=influences.max()
    )


def _palette(part: Part, caps: Caps | None) -> Iterator[Violation]:
    joints, split = len(part.used), "split it into draws with fewer joints"
    if joints > PALETTE_SIZE:
        message = f"it uses {joints} joints, and a draw reaches {PALETTE_SIZE}"
        yield Violation("palette.256-slots", message, split, amount=joints)
    if caps is None:
        return
    most = caps.MaxVertexBlendMatrices
    message = f"more joints influence a vertex than MaxVertexBlendMatrices, which is {most}"
    too_many = part.weights[:, max(most, 1) : MAX_MATRICES].any(1)
    yield Violation("caps.exceeded", message, "limit influences in the exporter", vertices=too_many)
    room = max(palette_size(caps, part.normals is not None), min(most, MAX_MATRICES), 1)
    if joints > room:
        message = f"it uses {joints} joints, and under these caps a draw reaches {room}"
        yield Violation("caps.exceeded", message, split, amount=joints)
