"""What a device holds at each call that has a result."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from vblend.d3d import pieces
from vblend.d3d.buffers import Writes
from vblend.d3d.calls import Layout, Matrix, SetIndices, SetStreamSource, Step
from vblend.d3d.constants import Mode, RenderState
from vblend.d3d.numbers import IDENTITY, bits_float

INDEX_BUFFER = -1  # stands for the index buffer where buffers go by their stream


def weights_needed(mode: int) -> int:
    """How many stored weights a value of D3DRS_VERTEXBLEND reads."""
    return mode if mode <= Mode.WEIGHTS3 else 0


def blend_mode(weights: int, indexed: bool) -> int:
    """The value of D3DRS_VERTEXBLEND that reads so many stored weights."""
    if weights:
        return weights
    return int(Mode.WEIGHTS0 if indexed else Mode.DISABLE)


@dataclass(frozen=True)
class State:
    """A call, and the state of the device when it is made."""

    index: int  # of the call in its case
    call: Step
    software: bool  # whether vertices are processed in software
    render: Mapping[int, int]
    # The factors of each matrix stay apart, so that the oracle can count the roundings of their product.
    transforms: Mapping[int, tuple[Matrix, ...]]
    layout: Layout | None
    # Each buffer as the call that would bind it with its present bytes. A UP draw's own data is among them.
    streams: Mapping[int, SetStreamSource]
    indices: SetIndices | None = None
    # The pieces of state that the basic calls cannot set, where they are not at their defaults.
    further: Mapping[pieces.Key, int] = field(default_factory=dict)
    writes: Mapping[int, Writes] = field(default_factory=dict)  # by stream
    kept_offsets: frozenset[int] = frozenset()  # the streams whose offset Capture passed over

    @property
    def shader(self) -> bool:
        """Whether a vertex shader is bound."""
        return pieces.SHADER in self.further

    @property
    def mode(self) -> int:
        return self.render[RenderState.VERTEXBLEND]

    @property
    def indexed(self) -> bool:
        return bool(self.render[RenderState.INDEXEDVERTEXBLENDENABLE]) and self.mode != Mode.DISABLE

    @property
    def tween_factor(self) -> float:
        return bits_float(self.render[RenderState.TWEENFACTOR])

    def factors(self, transform: int) -> tuple[Matrix, ...]:
        """The matrices whose product a transform state holds, from left to right."""
        return self.transforms.get(transform, (IDENTITY,))
