"""Changes to the calls and the vertex buffers of a case, from which every experiment is made."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from itertools import groupby
from typing import NamedTuple

import numpy as np
from msgspec.structs import replace

from vblend.cases.case import Case
from vblend.d3d import layout
from vblend.d3d.calls import (
    Draw,
    Element,
    Layout,
    Matrix,
    MultiplyTransform,
    SetFVF,
    SetRenderState,
    SetStreamSource,
    Setter,
    SetTransform,
    SetVertexDeclaration,
    StageDraw,
    Step,
    UserDraw,
    WriteIndices,
    WriteVertices,
)
from vblend.d3d.constants import FVF, Transform
from vblend.d3d.layout import NORMAL, POSITION, Array, Semantic
from vblend.d3d.numbers import FLOAT_MAX, as_matrix, translation
from vblend.d3d.pieces import Group, Key
from vblend.oracle.draw import DrawInput

SetsMatrix = SetTransform | MultiplyTransform
Write = WriteVertices | WriteIndices
_BLEND_CODES = [
    position | last_beta
    for position in (FVF.XYZ, FVF.XYZB1, FVF.XYZB2, FVF.XYZB3, FVF.XYZB4, FVF.XYZB5)
    for last_beta in (0, FVF.LASTBETA_UBYTE4, FVF.LASTBETA_D3DCOLOR)
]
_BLEND_BITS = FVF.POSITION_MASK | FVF.LASTBETA_UBYTE4 | FVF.LASTBETA_D3DCOLOR | FVF.NORMAL


class Attribute(NamedTuple):
    """An element of a layout, with its value in every vertex of the buffer."""

    stream: int
    type: int
    rows: Array


Vertices = dict[Semantic, Attribute]  # in the order of the layout
VertexEdit = Callable[[DrawInput, Vertices], Vertices]  # it may change the vertices that it is given


def replaced(case: Case, replacements: Mapping[Step, Step]) -> Case:
    return case.with_calls([replacements.get(call, call) for call in case.calls])


def without(case: Case, is_unwanted: Callable[[Step], bool]) -> Case:
    return case.with_calls([call for call in case.calls if not is_unwanted(call)])


def with_call_at(case: Case, index: int, call: Step) -> Case:
    return case.with_calls([*case.calls[:index], call, *case.calls[index + 1 :]])


def preceded_by(case: Case, calls: Iterable[Step]) -> Case:
    return case.with_calls([*calls, *case.calls])


def in_usual_order(case: Case) -> Case:
    """With each run of settings as a programmer would make them: matrices, states, layout, buffers."""
    calls: list[Step] = []
    for _, run in groupby(case.calls, lambda call: place_of(call) is not None):
        calls += sorted(run, key=lambda call: place_of(call) or ())
    return case.with_calls(calls)


def place_of(call: Step) -> Key | None:
    """Calls that set the same thing have the same place. Those that may not be moved have none."""
    is_movable = isinstance(call, Setter) and call.group not in (Group.SHADER, Group.SOFTWARE)
    return call.key if is_movable else None


def sets_state(call: Step, state: int) -> bool:
    return isinstance(call, SetRenderState) and call.state == state


def with_state(case: Case, state: int, value: int) -> Case:
    """With a render state at this value throughout."""
    call = SetRenderState(int(state), int(value))
    earlier = [old for old in case.calls if sets_state(old, state)]
    return replaced(case, dict.fromkeys(earlier, call)) if earlier else preceded_by(case, [call])


def without_state(case: Case, state: int) -> Case:
    """With a render state at its default throughout."""
    return without(case, lambda call: sets_state(call, state))


def saturated(matrix: Array) -> Matrix:
    """No call can carry an infinite matrix. The oracle demands nothing of one this large either."""
    return as_matrix(np.clip(matrix, -FLOAT_MAX, FLOAT_MAX))


def with_matrices(case: Case, matrix_for: Callable[[SetsMatrix], Array]) -> Case:
    def edited(call: Step) -> Step:
        return replace(call, matrix=saturated(matrix_for(call))) if isinstance(call, SetsMatrix) else call

    return case.with_calls(list(map(edited, case.calls)))


def plain_matrix(state: int) -> Array:
    """World matrix i moves x by 10(i + 1), as in the rules' examples, and the view moves y by 5."""
    if state == Transform.VIEW:
        return translation(0, 5, 0)
    return translation(10 * (state - Transform.WORLD + 1), 0, 0)


def with_slots_set(
    case: Case, slots: Iterable[int], matrix_for: Callable[[int], Array] = plain_matrix
) -> Case:
    """With a matrix in each of these slots that the case never sets."""
    given = {call.state for call in case.calls if isinstance(call, SetTransform)}
    unset = sorted({Transform.WORLD + slot for slot in slots} - given)
    return preceded_by(case, (SetTransform(state, as_matrix(matrix_for(state))) for state in unset))


def used_slots(case: Case) -> set[int]:
    return {slot for draw in case.draws.values() for slot in draw.used}


def with_draws(case: Case, range_for: Callable[[int, int], tuple[int, int]]) -> Case:
    """With another start and count in each draw of points."""
    edited: list[Step] = []
    for call in case.calls:
        if isinstance(call, Draw | StageDraw):
            start, count = range_for(call.start, call.count)
            call = replace(call, start=start, count=count)
        edited.append(call)
    return case.with_calls(edited)


def with_column(case: Case, meaning: Semantic, change: Callable[[DrawInput, Array], None]) -> Case:
    """With other values in one element of every vertex that has it. `change` writes them into its rows."""

    def edit(draw: DrawInput, vertices: Vertices) -> Vertices:
        if meaning in vertices:
            change(draw, vertices[meaning].rows)
        return vertices

    return with_vertices(case, edit)


def with_values(case: Case, values: Mapping[Semantic, Sequence[float]]) -> Case:
    """With the same values in every vertex that has these elements, as far as they fit. A stored w stays."""

    def edit(draw: DrawInput, vertices: Vertices) -> Vertices:
        for meaning in values.keys() & vertices.keys():
            rows = vertices[meaning].rows[:, : len(values[meaning])]
            rows[:] = values[meaning][: rows.shape[1]]
        return vertices

    return with_vertices(case, edit)


def without_elements(case: Case, is_unwanted: Callable[[DrawInput, Semantic], bool]) -> Case:
    return with_vertices(
        case, lambda draw, vertices: {key: vertices[key] for key in vertices if not is_unwanted(draw, key)}
    )


def with_vertices(
    case: Case, edit: VertexEdit = lambda draw, vertices: vertices, offsets: bool = True, padding: bool = True
) -> Case:
    """With the vertices of each draw edited, and its layout and buffers made anew to hold them.

    Buffers keep their offset and their padding unless told otherwise, and end with the last vertex drawn.
    Where draws share a layout or a buffer, the last of them decides.
    """
    if any(isinstance(call, WriteVertices | UserDraw) for call in case.calls):
        return _with_tables(case, edit, offsets, padding)
    ends: dict[SetStreamSource, int] = {}
    for draw in case.draws.values():
        for source in _sources(draw):
            ends[source] = max(ends.get(source, 0), draw.end)
    replacements: dict[Step, Step] = {}
    emptied: set[Step] = set()  # the buffers of streams that no element is in any more
    for draw in reversed(case.draws.values()):
        sources = _sources(draw)
        assert draw.state.layout
        if all(call in replacements for call in (draw.state.layout, *sources)):
            continue
        if not all(layout.capacity(source, draw.declaration) for source in sources):
            return case  # an earlier edit has made it illegal, so it will never be run
        vertices = edit(draw, _read(draw, draw.state.streams, max(ends[source] for source in sources)))
        call = replacements.setdefault(draw.state.layout, _layout_for(draw, vertices))
        assert isinstance(call, Layout)
        elements = layout.elements_of(call)
        streams = layout.streams_of(elements)
        # A stream that is new to the layout takes over the call of the first.
        stream_of = {source: source.stream for source in sources if source.stream in streams}
        stream_of = stream_of or {sources[0]: streams[0]}
        emptied |= set(sources) - set(stream_of)
        for source, stream in stream_of.items():
            stride = _stride(draw, source, layout.extent(elements, stream), padding)
            offset = source.offset if offsets else 0
            packed = _packed(elements, vertices, stream, offset, stride)
            replacements.setdefault(source, replace(packed, usage=source.usage, pool=source.pool))
    replacements |= _rebound(case, replacements)
    kept = [call for call in case.calls if call in replacements or call not in emptied]
    return replaced(case.with_calls(kept), replacements)


def _with_tables(case: Case, edit: VertexEdit, offsets: bool, padding: bool) -> Case:
    """The same, where vertices also come in writes or in user memory. Each call's are edited on their own.

    The case stays as it is unless all its draws have one layout, in stream 0, and its writes are of vertices.
    """
    layouts = {draw.state.layout for draw in case.draws.values()}
    draw = case.draws[max(case.draws)]
    if len(layouts) > 1 or layout.streams_of(draw.declaration) != [0]:
        return case
    new_layout = draw.state.layout

    def edited(source: SetStreamSource) -> SetStreamSource:
        nonlocal new_layout
        count = layout.capacity(source, draw.declaration) if source.stride else 1
        if count < 1:
            return source
        vertices = edit(draw, _read(draw, {0: source}, count))
        new_layout = _layout_for(draw, vertices)
        elements = layout.elements_of(new_layout)
        stride = _stride(draw, source, layout.extent(elements, 0), padding)
        packed = _packed(elements, vertices, 0, source.offset if offsets else 0, stride)
        return replace(packed, usage=source.usage, pool=source.pool)

    calls: list[Step] = []
    old = new = draw.state.streams[0]  # the buffer that is bound, before and after its edit
    for call in case.calls:
        if isinstance(call, SetStreamSource) and call.stream == 0:
            old, new = call, edited(call)
            call = new
        elif isinstance(call, UserDraw):
            table = edited(SetStreamSource(0, call.data, 0, call.stride))
            call = replace(call, data=table.data, stride=table.stride)
        elif isinstance(call, WriteVertices) and call.stream == 0:
            if not old.stride or call.offset < old.offset or (call.offset - old.offset) % old.stride:
                return case
            first = (call.offset - old.offset) // old.stride
            table = edited(SetStreamSource(0, call.data, 0, old.stride))
            call = replace(call, offset=new.offset + first * new.stride, data=table.data)
        calls.append(call)
    assert draw.state.layout and new_layout
    return replaced(case.with_calls(calls), {draw.state.layout: new_layout})


def _stride(draw: DrawInput, source: SetStreamSource, size: int, padding: bool) -> int:
    """Return the stride to use once an edit has changed the size of a vertex. A stride of 0 stays."""
    if not source.stride:
        return 0
    return size + source.stride - layout.extent(draw.declaration, source.stream) if padding else size


def _rebound(case: Case, replacements: Mapping[Step, Step]) -> dict[Step, Step]:
    """A buffer that was also bound at another offset, and not drawn there, stays one buffer."""
    new_buffers = {
        (old.stream, old.data): new
        for old, new in replacements.items()
        if isinstance(old, SetStreamSource) and isinstance(new, SetStreamSource)
    }
    return {
        call: replace(new_buffers[call.stream, call.data], offset=call.offset)
        for call in case.calls
        if isinstance(call, SetStreamSource)
        and call not in replacements
        and (call.stream, call.data) in new_buffers
    }


def fvf_for(elements: tuple[Element, ...], like: int = 0) -> SetFVF | None:
    """The FVF with these very elements. Its colours and texture coordinates are none, or those of `like`."""
    normal = FVF.NORMAL if any(layout.semantic(element) == NORMAL for element in elements) else 0
    for rest in (0, like & ~_BLEND_BITS):
        for code in _BLEND_CODES:
            call = SetFVF(int(code | normal | rest))
            if layout.elements_of(call) == elements and not layout.is_disputed(call):
                return call
    return None


def _sources(draw: DrawInput) -> list[SetStreamSource]:
    return [draw.state.streams[stream] for stream in layout.streams_of(draw.declaration)]


def _read(draw: DrawInput, streams: Mapping[int, SetStreamSource], count: int) -> Vertices:
    """A copy of the first `count` vertices of a draw's buffers. A shorter buffer is repeated."""
    vertices = {}
    for meaning, element in draw.elements.items():
        source = streams[element.stream]
        held = min(count, layout.capacity(source, draw.declaration)) if source.stride else 1
        rows = layout.column(source.data, element, source.offset, source.stride, held)
        vertices[meaning] = Attribute(element.stream, element.type, rows[np.arange(count) % held])
    return vertices


def _layout_for(draw: DrawInput, vertices: Vertices) -> Layout:
    """The draw's own layout if the vertices still fit it. A new one is an FVF only if the old one was."""
    old = draw.state.layout
    assert old
    shape = [(meaning, attribute.stream, attribute.type) for meaning, attribute in vertices.items()]
    if shape == [(meaning, element.stream, element.type) for meaning, element in draw.elements.items()]:
        return old
    elements: tuple[Element, ...] = ()
    for stream in sorted({attribute.stream for attribute in vertices.values()}):
        elements += layout.packed(((meaning, kind) for meaning, own, kind in shape if own == stream), stream)
    fvf = fvf_for(elements, old.fvf) if isinstance(old, SetFVF) else None
    return fvf or SetVertexDeclaration(elements)


def _packed(
    elements: Sequence[Element], vertices: Vertices, stream: int, offset: int, stride: int
) -> SetStreamSource:
    count = len(vertices[POSITION].rows)
    columns = {}
    for element in elements:
        attribute = vertices.get(layout.semantic(element))
        if attribute and attribute.type == element.type:  # it differs if a later draw decided the layout
            columns[layout.semantic(element)] = attribute.rows
    with np.errstate(all="ignore"):
        return layout.pack(elements, columns, count, stream, offset, stride)
