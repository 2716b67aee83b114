"""What Direct3D 8 and 7 lack, and what they call by other names.

A case is written in the calls of Direct3D 9. It applies to an older version if that has calls of its own for
the same thing. Each call and each piece of state says which versions have it. This file adds the
arguments and the combinations that an older version lacks.
"""

import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import pairwise
from typing import Literal

from vblend.d3d import calls, layout
from vblend.d3d.calls import DeviceKind, Element, SetFVF, SetStreamSource, Step
from vblend.d3d.constants import (
    ALIGNMENT,
    FVF,
    DeclType,
    Format,
    Mode,
    RenderState,
    StateBlock,
    Usage,
)
from vblend.d3d.device import Device, InvalidCall
from vblend.d3d.state import State, weights_needed

Api = Literal[7, 8, 9]
DLL_NAMES: dict[Api, str] = {9: "d3d9", 8: "d3d8", 7: "ddraw"}

# The register of Direct3D 8 for each semantic, in the order of their numbers.
# It has no use for an element with any other.
REGISTERS: dict[layout.Semantic, str] = {
    layout.POSITION: "POSITION",
    layout.WEIGHTS: "BLENDWEIGHT",
    layout.INDICES: "BLENDINDICES",
    layout.NORMAL: "NORMAL",
    (Usage.PSIZE, 0): "PSIZE",
    (Usage.COLOR, 0): "DIFFUSE",
    (Usage.COLOR, 1): "SPECULAR",
    **{(Usage.TEXCOORD, number): f"TEXCOORD{number}" for number in range(8)},
    layout.POSITION1: "POSITION2",
    layout.NORMAL1: "NORMAL2",
}
_ORDER = layout.POSITION, layout.WEIGHTS, layout.INDICES, layout.NORMAL
_VERTICES_OF_7 = 0xFFFF
# Patterns for names of Direct3D 9, each with what replaces it.
_NAMES: dict[Api, dict[str, str]] = {
    9: {},
    8: {
        r"SetFVF|SetVertexDeclaration": "SetVertexShader",
        r"GetFVF": "GetVertexShader",
        r"SetSoftwareVertexProcessing": "D3DRS_SOFTWAREVERTEXPROCESSING",
        r"D3DDECLTYPE_": "D3DVSDT_",
        r"D3DDECLUSAGE_": "D3DVSDE_",
    },
    7: {
        r"D3DRS_": "D3DRENDERSTATE_",
        r"D3DTS_WORLDMATRIX\(0\)": "D3DTS_WORLD",
        r"D3DTS_WORLDMATRIX\(([123])\)": r"D3DTS_WORLD\1",
        r"D3DTS_": "D3DTRANSFORMSTATE_",
        r"D3DVBF_1WEIGHTS": "D3DVBF_1WEIGHT",
        r"D3DVBF_": "D3DVBLEND_",
        r"D3DLOCK_DISCARD": "D3DLOCK_DISCARDCONTENTS",
        r"D3DLOCK_": "DDLOCK_",
    },
}


def spelled(api: Api, text: str) -> str:
    """The text with this version's names in place of those of Direct3D 9."""
    for pattern, name in _NAMES[api].items():
        text = re.sub(rf"\b(?:{pattern})", name, text)
    return text


def lacking(api: Api, device: DeviceKind, steps: Sequence[Step], states: Sequence[State]) -> str | None:
    """Return a feature that the calls need and this version lacks, such as "stream offsets", or else None.

    `states` is the replay of the calls.
    """
    return next(_lacks(api, device, steps, states), None)


def has_effect(api: Api, call: Step) -> bool:
    """False for a call that sets a state which this version lacks and would never read. It is left out."""
    piece = call.piece if api < 9 and isinstance(call, calls.Setter) else None
    return not (piece and piece.since.api > api and piece.is_idle_without_feature)


def _lacks(api: Api, device: DeviceKind, steps: Sequence[Step], states: Sequence[State]) -> Iterator[str]:
    if api == 9:
        return
    if api == 7:
        if device == "mixed":
            yield "mixed devices"
        for call in steps:
            yield from _described_as_new_in(8, call)
            yield from _argument_lacks_in_7(call)
        yield from _state_lacks_in_7(steps, states)
    elif _captures_no_layout(steps):
        yield "state block that leaves the layout out because none was set"
    for call in steps:
        yield from _described_as_new_in(9, call)
        yield from _argument_lacks_in_8(call)
    yield from _state_lacks_in_8(steps, states)


def _described_as_new_in(api: Api, call: Step) -> Iterator[str]:
    """Yield the features of a version that a call, or the state that it sets or reads, says it came with."""
    if call.since.api == api:
        yield call.since.feature
    piece = call.piece
    if (
        piece
        and piece.since.api == api
        and not (isinstance(call, calls.Setter) and piece.is_idle_without_feature)
    ):
        yield piece.since.feature


def _argument_lacks_in_8(call: Step) -> Iterator[str]:
    if isinstance(call, SetStreamSource):
        if call.offset:
            yield "stream offsets"
        if not call.stride:
            yield "stride of 0"
    if isinstance(call, calls.DrawIndexedPrimitive) and call.base < 0:
        yield "negative base vertex"
    if isinstance(call, SetFVF):
        if not call.fvf:
            yield "FVF of 0"
        if call.fvf & FVF.POSITION_MASK == FVF.XYZW:
            yield "D3DFVF_XYZW"
        if call.fvf & FVF.LASTBETA_D3DCOLOR:
            yield "D3DFVF_LASTBETA_D3DCOLOR"
    if isinstance(call, calls.SetVertexDeclaration):
        yield from _declaration_lacks(call.elements)


def _declaration_lacks(elements: Sequence[Element]) -> Iterator[str]:
    used = sorted(element for element in elements if layout.semantic(element) in REGISTERS)
    if any(element.type > DeclType.SHORT4 for element in used):
        yield "element types beyond D3DVSDT_SHORT4"
    if any(element.usage == Usage.NORMAL and element.type != DeclType.FLOAT3 for element in used):
        yield "normals other than D3DVSDT_FLOAT3"
    if any(element.usage == Usage.BLENDINDICES and element.type == DeclType.D3DCOLOR for element in used):
        yield "D3DCOLOR indices"
    ranks = [_ORDER.index(meaning) for meaning in map(layout.semantic, used) if meaning in _ORDER]
    if ranks != sorted(ranks):
        yield "free order of position, weights, indices and normal"
    if any(element.usage == Usage.POSITIONT for element in elements):
        yield "transformed positions in a declaration"
    if len(set(map(layout.semantic, used))) < len(used) or not used:
        yield "declarations that fill a register twice, or none"
    overlap = any(
        one.stream == other.stream and layout.end(one) > other.offset for one, other in pairwise(used)
    )
    if overlap or any(element.offset % ALIGNMENT for element in used):
        yield "elements that overlap, or start within a DWORD"
    end_of_stream: dict[int, int] = {}
    for element in used:
        if element.offset > end_of_stream.get(element.stream, 0):
            yield "D3DVSD_SKIP in a declaration for the fixed-function pipeline"
        end_of_stream[element.stream] = layout.end(element)


def _state_lacks_in_8(steps: Sequence[Step], states: Sequence[State]) -> Iterator[str]:
    """There, the layout and the shader are one state, and a switch of the processing unbinds that."""
    for state in states:
        semantics = map(layout.semantic, layout.elements_of(state.layout) if state.layout else ())
        if isinstance(state.call, calls.GetFVF) and not isinstance(state.layout, SetFVF):
            yield "FVF for a declaration"
        if state.shader and isinstance(state.layout, SetFVF):
            yield "vertex shader with an FVF"
        elif state.shader and layout.NORMAL1 in semantics:
            yield "register for a second normal in a vertex shader"
        if isinstance(state.call, calls.AnyDraw) and _has_weights_to_spare(state):
            yield "unused weights before the indices of an FVF"
    if any(isinstance(call, calls.BlockCall) for call in steps):
        if any(isinstance(call, calls.SetVertexShader) for call in steps):
            yield "state block that holds a shader apart from its layout"
        if any(isinstance(call, calls.SetSoftwareVertexProcessing) for call in steps):
            yield "state block that is apart from the switch to software"


def _captures_no_layout(steps: Sequence[Step]) -> bool:
    """Such a block holds the handle 0, and Apply would set that."""
    device = Device("software")
    for call in steps:
        holds_layout = isinstance(call, calls.CreateStateBlock) and call.type != StateBlock.PIXELSTATE
        if (holds_layout or isinstance(call, calls.Capture)) and not device.layout:
            return True
        with suppress(InvalidCall):
            device.apply(call)
    return False


def _has_weights_to_spare(state: State) -> bool:
    if not (isinstance(state.layout, SetFVF) and state.indexed) or state.mode == Mode.TWEENING:
        return False
    offsets = {layout.semantic(element): element.offset for element in layout.elements_of(state.layout)}
    return offsets.get(layout.INDICES, 0) > (3 + weights_needed(state.mode)) * ALIGNMENT


def _argument_lacks_in_7(call: Step) -> Iterator[str]:
    if isinstance(call, calls.SetRenderState):
        mode = call.value if call.state == RenderState.VERTEXBLEND else None
        if mode == Mode.TWEENING:
            yield "tweening"
        if mode == Mode.WEIGHTS0 or (call.state == RenderState.INDEXEDVERTEXBLENDENABLE and call.value):
            yield "indexed blending"
    if isinstance(call, calls.GetDeviceCaps) and call.cap != "MaxVertexBlendMatrices":
        yield "indexed blending or tweening"
    if isinstance(call, SetFVF) and call.fvf & (FVF.LASTBETA_UBYTE4 | FVF.PSIZE):
        yield "indices or point size in an FVF"
    if calls.has_listed_fields(call):
        yield "usage or pool of a buffer"
    if isinstance(call, calls.CreateStateBlock) and call.type == StateBlock.VERTEXSTATE:
        yield "vertex-state block without the matrices"
    if isinstance(call, calls.SetIndices | calls.DrawIndexedPrimitiveUP) and call.format == Format.INDEX32:
        yield "32-bit indices"


def _state_lacks_in_7(steps: Sequence[Step], states: Sequence[State]) -> Iterator[str]:
    """There, a draw names its FVF, its buffer and its indices itself."""
    for state in states:
        if not isinstance(state.call, calls.AnyDraw):
            continue
        source = state.streams.get(0)
        if not (source and state.layout):
            yield "draw without vertices and their FVF"
        elif source.stride != layout.extent(layout.elements_of(state.layout), 0):
            yield "stride other than the size of the FVF"
        elif max(len(source.data) // source.stride, state.call.count) > _VERTICES_OF_7:
            yield f"draw or buffer of more than {_VERTICES_OF_7:,} vertices"
    if _blocks_hold_geometry(steps):
        yield "layout or buffer in a state block"


def _blocks_hold_geometry(steps: Sequence[Step]) -> bool:
    """Whether one is recorded, or changes between the creation of a block and a later Apply."""
    recording = created = changed = False
    for call in steps:
        if isinstance(call, SetFVF | SetStreamSource | calls.SetIndices | calls.UserDraw):
            if recording:
                return True
            changed = created
        elif isinstance(call, calls.Apply) and changed:
            return True
        recording = isinstance(call, calls.BeginStateBlock) or (
            recording and not isinstance(call, calls.EndStateBlock)
        )
        created |= isinstance(call, calls.CreateStateBlock)
    return False
