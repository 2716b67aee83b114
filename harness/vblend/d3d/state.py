"""What a device holds at each call that has a result."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

from vblend.d3d.calls import (
    DeviceKind,
    Layout,
    Matrix,
    MultiplyTransform,
    SetFVF,
    SetRenderState,
    SetSoftwareVertexProcessing,
    SetStreamSource,
    SetTransform,
    SetVertexDeclaration,
    Step,
)
from vblend.d3d.constants import Mode, RenderState
from vblend.d3d.numbers import IDENTITY, bits_float

DEFAULTS: Mapping[int, int] = dict.fromkeys(RenderState, 0) | {RenderState.LIGHTING: 1}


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
    streams: Mapping[int, SetStreamSource]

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


def replay(device: DeviceKind, calls: Sequence[Step]) -> Iterator[State]:
    """The state at each draw and each query."""
    software = device == "software"
    render = dict(DEFAULTS)
    transforms: dict[int, tuple[Matrix, ...]] = {}
    layout: Layout | None = None
    streams: dict[int, SetStreamSource] = {}
    for index, call in enumerate(calls):
        match call:
            case SetTransform():
                transforms[call.state] = (call.matrix,)
            case MultiplyTransform():
                transforms[call.state] = (call.matrix, *transforms.get(call.state, ()))
            case SetRenderState():
                render[call.state] = call.value
            case SetFVF(fvf=0):  # keeps the current layout
                pass
            case SetFVF() | SetVertexDeclaration():
                layout = call
            case SetStreamSource():
                streams[call.stream] = call
            case SetSoftwareVertexProcessing():
                if device == "mixed":
                    software = call.software
            case _:
                yield State(index, call, software, dict(render), dict(transforms), layout, dict(streams))
