"""A blended or tweened draw of a trace: a mesh, in a pose."""

import math
from collections.abc import Hashable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from vblend.d3d import names
from vblend.d3d.calls import DeviceKind, Matrix, PrimitiveDraw
from vblend.d3d.constants import PALETTE_SIZE, PRIMITIVES, Mode, Transform
from vblend.d3d.numbers import IDENTITY
from vblend.d3d.state import State
from vblend.inputs.limits import MAX_VERTICES
from vblend.inputs.traces.meshes import Mesh, Placement
from vblend.oracle.draw import DistinctVertices, DrawInput
from vblend.oracle.matrices import is_affine
from vblend.oracle.preconditions import violations, weights_in_range
from vblend.oracle.violation import Violation

_VIEW, _WORLD = int(Transform.VIEW), int(Transform.WORLD)
_UNSET, _NOT_AFFINE, _NOT_FINITE = "unset", "not affine", "not finite"


@dataclass(frozen=True)
class TracedDraw:
    """One draw call, with its mesh and its matrices.

    Only `state` and `distinct_vertices` cost time in proportion to the size of the mesh.
    """

    number: int  # of its call
    frame: int
    device: DeviceKind
    returned: bool
    placement: Placement
    transforms: Mapping[int, tuple[Matrix, ...]]  # all that are set

    @property
    def mesh(self) -> Mesh:
        return self.placement.mesh

    @property
    def has_mesh(self) -> bool:
        """Whether its vertices could be read."""
        return bool(self.mesh.rows)

    @property
    def is_readable(self) -> bool:
        """Whether the oracle can be asked for its results."""
        return self.has_mesh and _NOT_FINITE not in self._faults

    @property
    def rows(self) -> int:
        """How many vertices it fetches, or 0 if they cannot be counted."""
        call = self.placement.state.call
        assert isinstance(call, PrimitiveDraw)
        return call.count if call.type in PRIMITIVES and call.count <= MAX_VERTICES else 0

    @cached_property
    def transforms_read(self) -> list[int]:
        """The view's transform state, and then that of each world matrix that it blends."""
        return [_VIEW, *(_WORLD + slot for slot in self.mesh.used)]

    @cached_property
    def matrices_read(self) -> list[tuple[Matrix, ...]]:
        """The factors of the matrix in each of `transforms_read`."""
        return [self.transforms.get(transform, (IDENTITY,)) for transform in self.transforms_read]

    def state(self) -> State:
        """Return what the device held. Its buffers have zeros wherever the draw does not look."""
        return replace(self.placement.with_buffers(), index=self.number, transforms=self.transforms)

    def distinct_vertices(self) -> DistinctVertices:
        return DistinctVertices(self.state())

    def violations(self, decoded: DrawInput) -> list[Violation]:
        """Return the preconditions that it breaks. `decoded` is what `distinct_vertices` returned."""
        if not self.has_mesh:
            return list(self.placement.refusals)
        if _NOT_FINITE in self._faults:
            transform = self.transforms_read[self._faults.index(_NOT_FINITE)]
            message = f"{names.transform_name(transform)} holds a number that is not finite"
            return [Violation("positions.weighted-sum", message, "look at how it is computed", "call")]
        with np.errstate(all="ignore"):
            return violations(decoded)

    def pose_faults(self) -> Hashable:
        """Return all that the preconditions can see of its matrices and its tween factor.

        Two draws of one mesh that agree in this break the same preconditions, in the same vertices.
        """
        state = self.placement.state
        has_odd_factor = state.mode == Mode.TWEENING and not weights_in_range(np.array(state.tween_factor))
        is_past_palette = max(self.transforms, default=0) >= _WORLD + PALETTE_SIZE
        return has_odd_factor, is_past_palette, *self._faults

    @cached_property
    def _faults(self) -> list[str | None]:
        """What is wrong with each of `transforms_read`, if anything."""
        return [_fault_of(self.transforms.get(transform)) for transform in self.transforms_read]


def _fault_of(factors: tuple[Matrix, ...] | None) -> str | None:
    if factors is None:
        return _UNSET
    fault = None
    for matrix in factors:
        if not math.isfinite(sum(matrix)):  # no sum of finite float32 numbers overflows Python's floats
            return _NOT_FINITE
        if not is_affine(matrix):
            fault = _NOT_AFFINE
    return fault
