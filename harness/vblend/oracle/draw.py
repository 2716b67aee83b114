"""A draw with its vertex buffers decoded."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from vblend.d3d import fetch, layout
from vblend.d3d.calls import AnyDraw, DrawClipped, IndexedDraw
from vblend.d3d.constants import DeclType, Mode, Transform
from vblend.d3d.layout import INDICES, NORMAL, RGBA, WEIGHTS, Array, Semantic
from vblend.d3d.pieces import RENDER_DEFAULTS
from vblend.d3d.state import State, weights_needed
from vblend.oracle.matrices import Tracked, world_views
from vblend.oracle.readings import COLOUR_INDICES, NORMAL_MATRIX, XYZB2_COLOUR


class DrawInput:
    """The inputs of a draw, under some readings of the disputed rules.

    Its buffers may be read only if `violations` finds nothing that leaves the whole call undefined.
    """

    def __init__(self, state: State, readings: tuple[str, ...] = ()) -> None:
        assert isinstance(state.call, AnyDraw)
        self.call, self.state, self.readings = state.call, _in_effect(state), readings
        self.view = state.factors(Transform.VIEW)  # as it was set, even if the result is in world space
        self.start = fetch.first_vertex(state.call)
        self.declaration = layout.elements_of(state.layout, "as-documented" in readings)
        self.elements = {layout.semantic(element): element for element in self.declaration}
        self.needed = weights_needed(self.state.mode)  # how many stored weights the mode reads

    @cached_property
    def count(self) -> int:
        """How many rows it has: one for each vertex that is fetched."""
        return self.call.count

    def type_of(self, meaning: Semantic) -> int | None:
        return self.elements[meaning].type if meaning in self.elements else None

    @cached_property
    def vertices(self) -> Array:
        """The number, in its buffers, of each vertex drawn."""
        return fetch.vertices(self.state)

    @cached_property
    def end(self) -> int:
        """How many vertices the buffers must hold."""
        return int(self.vertices.max()) + 1 if isinstance(self.call, IndexedDraw) else self.start + self.count

    def column(self, meaning: Semantic) -> Array:
        """One element of every vertex drawn, as it is stored."""
        element = self.elements[meaning]
        source = self.state.streams[element.stream]
        stored = layout.column(source.data, element, source.offset, source.stride, self.end)
        return stored[self.vertices] if isinstance(self.call, IndexedDraw) else stored[self.start :]

    @property
    def stored(self) -> int:
        """How many weights a vertex holds."""
        return layout.width(self.elements[WEIGHTS]) if WEIGHTS in self.elements else 0

    @cached_property
    def weights(self) -> Array:
        """The stored weights that the mode reads, with a row for each weight and a column for each vertex.

        If the layout has too few, the draw is undefined, and they are all given as 0.
        """
        if not 0 < self.needed <= self.stored:
            return np.zeros((self.needed, self.count))
        stored = self.column(WEIGHTS).T
        if self.type_of(WEIGHTS) == DeclType.D3DCOLOR:
            return stored[RGBA[: self.needed]] / 255
        with np.errstate(invalid="ignore"):  # a signalling NaN
            return np.ascontiguousarray(stored[: self.needed], np.float64)

    @cached_property
    def slots(self) -> Array:
        """The palette slots that each vertex blends, with a row for each vertex."""
        matrices = self.needed + 1
        if not self.state.indexed or self.type_of(INDICES) not in (DeclType.UBYTE4, DeclType.D3DCOLOR):
            return np.broadcast_to(np.arange(matrices, dtype=np.uint8), (self.count, matrices))
        indices = self.column(INDICES)
        if self.type_of(INDICES) == DeclType.D3DCOLOR:
            if "red-first" in self.readings:
                indices = indices[:, RGBA]
            elif "unscaled" in self.readings:
                indices = indices[:, RGBA] >> 7  # byte / 255, rounded to 0 or 1
        return np.asfortranarray(indices[:, :matrices])  # numpy is slow to copy short rows

    @cached_property
    def used(self) -> list[int]:
        """The slots that any vertex blends, in ascending order."""
        if not self.state.indexed:
            return list(range(self.needed + 1))
        return [int(slot) for slot in np.flatnonzero(np.bincount(self.slots.ravel("F")))]

    @cached_property
    def matrices(self) -> Tracked:
        """World x view for each slot that is used."""
        return world_views(self.state, self.used)

    def using(self, slots: list[int]) -> Array:
        """For each vertex, whether it blends any of these slots."""
        return np.asarray(np.isin(self.slots, slots).any(axis=1))

    @property
    def disputes(self) -> list[str]:
        """The disputed rules that could change the result of this draw."""
        colour_fvf = layout.is_disputed(self.state.layout)
        applies = {
            NORMAL_MATRIX: NORMAL in self.elements and self.state.mode != Mode.DISABLE,
            XYZB2_COLOUR: colour_fvf and (self.needed > 0 or self.state.indexed),
            COLOUR_INDICES: self.state.indexed and (colour_fvf or self.type_of(INDICES) == DeclType.D3DCOLOR),
        }
        return [rule for rule in applies if applies[rule]]


class DistinctVertices(DrawInput):
    """A draw with one row for each vertex, however often its indices name it.

    The indices of a mesh name each vertex about six times, so this is much less work.
    """

    @cached_property
    def vertices(self) -> Array:
        return fetch.distinct(fetch.vertices(self.state))

    @cached_property
    def count(self) -> int:
        return len(self.vertices)

    def rows_of(self, vertices: Array) -> Array:
        """Return the row of each of some vertices, which are given by their numbers in the buffers."""
        first, last = self.vertices[[0, -1]]
        if last - first + 1 == self.count:  # none is left out, as is usual
            return np.asarray(vertices - first)
        return np.searchsorted(self.vertices, vertices)


def _in_effect(state: State) -> State:
    """The state without what has no bearing on this draw."""
    if state.shader:  # it passes vertices through, as a new device does
        return replace(state, render=RENDER_DEFAULTS, transforms={})
    if isinstance(state.call, DrawClipped):  # which is in world space
        worlds = {key: factors for key, factors in state.transforms.items() if key != Transform.VIEW}
        return replace(state, transforms=worlds)
    return state
