"""What the matrices of a trace's draws mean for their problems, worked out for many draws at once.

numpy takes about as long for one draw's dozen matrices as for a hundred, so the draws come in batches.
"""

from collections import defaultdict
from collections.abc import Hashable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from vblend.check.advice import are_huge
from vblend.check.normals import scale_alike, singular_and_scaled, uniform_scales
from vblend.check.short_normals import NormalMatrices, normal_matrices
from vblend.d3d.constants import RenderState
from vblend.d3d.state import weights_needed
from vblend.inputs.traces.draws import TracedDraw
from vblend.oracle.matrices import products, times


class Pose(NamedTuple):
    # All that the validator can see of a draw's matrices, unless a normal becomes too short under them.
    faults: Hashable
    for_normals: NormalMatrices | None = None  # only if the lengths of the draw's normals matter


def poses_of(draws: Sequence[TracedDraw]) -> list[Pose]:
    poses = [Pose(draw.pose_faults()) for draw in draws]
    # The bounds of a draw depend on how many factors its matrices have, so a batch must agree in that.
    batches: defaultdict[tuple[int, int], list[int]] = defaultdict(list)
    for index, draw in enumerate(draws):
        if draw.is_readable:
            view, *worlds = map(len, draw.matrices_read)
            batches[view, max(worlds)].append(index)
    for indices in batches.values():
        for index, pose in zip(indices, _poses_of_batch([draws[index] for index in indices]), strict=True):
            poses[index] = pose._replace(faults=(poses[index].faults, pose.faults))
    return poses


def _poses_of_batch(draws: Sequence[TracedDraw]) -> Iterator[Pose]:
    counts = [len(draw.mesh.used) for draw in draws]
    worlds = products([factors for draw in draws for factors in draw.matrices_read[1:]])
    views = products([draw.matrices_read[0] for draw in draws])
    matrices = times(worlds, views.take(np.repeat(np.arange(len(draws)), counts)))
    singular, scaled = singular_and_scaled(matrices)
    faults = np.stack([are_huge(matrices), singular, scaled], axis=1)
    scales = uniform_scales(matrices.value)
    normalizes = [draw.placement.state.render[RenderState.NORMALIZENORMALS] for draw in draws]
    for_normals = normal_matrices(matrices) if any(normalizes) else None

    end = 0
    for draw, count, is_normalizing in zip(draws, counts, normalizes, strict=True):
        rows, end = slice(end, end + count), end + count
        is_mixing = weights_needed(draw.placement.state.mode) > 0
        is_alike = scaled[rows].any() and scale_alike(scales[rows], is_mixing)
        lengths_matter = is_normalizing and not singular[rows].any()
        yield Pose(
            (faults[rows].tobytes(), bool(is_alike)),
            for_normals.take(rows) if for_normals and lengths_matter else None,
        )
