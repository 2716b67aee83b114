"""Where a backend may get a wrong value from: an earlier one, the default, a neighbour's, or a misreading."""

from collections.abc import Iterator, Sequence
from itertools import groupby, permutations
from typing import Any, NamedTuple, TypeVar

import numpy as np
from msgspec import structs

from vblend.d3d import calls, layout
from vblend.d3d.constants import ALIGNMENT, INDEX_BYTES, Transform
from vblend.d3d.layout import INDICES, RGBA, Array
from vblend.d3d.numbers import as_matrix, bits_float, float_bits
from vblend.d3d.pieces import Group, Key, piece_at
from vblend.d3d.state import State, weights_needed
from vblend.d3d.values import default_of, name_of, with_value
from vblend.diagnosis.failures import Site
from vblend.diagnosis.parts import VALUES, Part, element_in

T = TypeVar("T")
# A `stale` value is one that an earlier draw has used, and a `kept` one is any that the part has had.
STALE, KEPT, IGNORED, NEARBY = "stale", "kept", "ignored", "off-by"
_MOST_EARLIER = 8  # of the values that a part has had: the latest so many are tried, and the first few


class Proposal(NamedTuple):
    source: str  # a short name, which means the same in any case. It may have several values.
    words: str  # to follow "the draw used"; empty if the value says it all
    value: Any


def proposals(part: Part, site: Site, state: State) -> Iterator[Proposal]:
    """Propose other values for a part. `state` is the site's, perhaps with other mistakes in it already."""
    right = part.value(state)
    if part.field and right is None:
        return
    if part.field == VALUES:
        found = _of_indices(right) if part.element == INDICES else _of_weights(right, state)
        yield from (proposal for proposal in found if proposal.value.tobytes() != right.tobytes())
        return
    others = _of_a_number(part, state, right) if part.field else _of_a_piece(part, state, right)
    for group in (_from_other_calls(part, site, state), others, _from_neighbours(part, state)):
        yield from (proposal for proposal in group if proposal.value != right)


def _from_other_calls(part: Part, site: Site, state: State) -> Iterator[Proposal]:
    """Propose the values that a part had before, that it gets later, or that were only recorded for it."""
    if not part.key or part.element:
        return

    def in_part(value: Any) -> Any:
        assert part.key
        return part.value(with_value(state, part.key, value))

    case, position = site.alone, site.state.index
    changes = [change for change in site.changes if change.key == part.key]
    earlier = [change for change in changes if change.position <= position]
    drawn = [part.value(before) for before in site.earlier_states]
    drawn = [value for value in drawn if value is not None or not part.field]
    yield from (
        Proposal(STALE, "the value of an earlier draw", value)
        for value in _latest_and_first(list(dict.fromkeys(drawn)))
    )
    for change in _latest_and_first(earlier):
        call, value = case.calls[change.position], in_part(change.before)
        if value is not None or not part.field:
            yield Proposal(KEPT, f"the value from before {_call_name(call)}", value)
    for change in changes[len(earlier) :]:
        yield Proposal("early", "the bytes that are written after it", in_part(change.after))
    held = [change.after for change in changes]
    for call in site.earlier_calls:
        if isinstance(call, calls.Setter) and call.key == part.key and not part.field:
            is_matrix = call.group == Group.TRANSFORM
            given = call if call.group in _SET_WHOLE else structs.astuple(call)[-1]
            if isinstance(call, calls.MultiplyTransform):
                yield Proposal("replaced", "the argument of MultiplyTransform alone", (given,))
            elif (value := (given,) if is_matrix else given) not in held:
                yield Proposal("recorded", "a value that was only recorded in a state block", value)


def _latest_and_first(items: list[T]) -> list[T]:
    return [*items[::-1][:_MOST_EARLIER], *items[:-_MOST_EARLIER][:3]]


def values_at_one_moment(source: str, parts: Sequence[Part], site: Site, state: State) -> Iterator[list[Any]]:
    """Yield the values that several parts had together: at an earlier draw, or before some change."""
    moments = _latest_and_first(site.earlier_states) if source == STALE else []
    if source == KEPT:
        keys = {part.key for part in parts}
        changes = [
            change for change in site.changes if change.key in keys and change.position <= site.state.index
        ]
        for _, of_one_call in groupby(reversed(changes), key=lambda change: change.position):
            for change in of_one_call:
                state = with_value(state, change.key, change.before)
            moments.append(state)
        moments = _latest_and_first(moments[::-1])
    for moment in moments:
        values = [part.value(moment) for part in parts]
        if not (parts[0].field and None in values):
            yield values


_SET_WHOLE = Group.LAYOUT, Group.STREAM, Group.INDICES


def _call_name(call: calls.Step) -> str:
    return "the buffer was written" if isinstance(call, calls.Write) else type(call).__name__


def _of_a_piece(part: Part, state: State, right: Any) -> Iterator[Proposal]:
    assert part.key
    piece = piece_at(part.key)
    if part.key.group == Group.TRANSFORM:
        yield Proposal(IGNORED, "the identity", default_of(part.key))
        yield Proposal(IGNORED, "the product without the matrix that was set", right[:-1] or right)
        yield Proposal("reversed", "the product of its factors in the other order", right[::-1])
        transposed = tuple(as_matrix(_transposed_3x3(factor)) for factor in right)
        yield Proposal("transposed", "the matrix with its upper 3x3 transposed", transposed)
    elif piece and piece.type:
        yield Proposal(IGNORED, "the default", piece.default)
        if piece.type == "float":
            yield Proposal("reversed", "1 minus the value", float_bits(1 - bits_float(right)))
        yield from (Proposal("misread", "", value) for value in piece.values)
    elif part.key.group != Group.LAYOUT:
        yield Proposal("lost", "zeros, as if no buffer were bound", None)


def _transposed_3x3(factor: calls.Matrix) -> Array:
    matrix = np.reshape(factor, (4, 4))
    matrix[:3, :3] = matrix[:3, :3].T.copy()
    return matrix


def _from_neighbours(part: Part, state: State) -> Iterator[Proposal]:
    """Propose the value that the same part has in the first matrix or stream, or in the one beside it."""
    if not (part.key and part.is_numbered):
        return
    group, number = part.key
    first = int(Transform.WORLD) if group == Group.TRANSFORM else 0
    for source, other in (("from-first", first), ("from-next", number + 1), ("from-previous", number - 1)):
        neighbour = part._replace(key=Key(group, other))
        if min(number, other) >= first and (value := neighbour.value(state)) is not None:
            yield Proposal(source, neighbour.name if part.field else name_of(Key(group, other)), value)


def _of_a_number(part: Part, state: State, right: int) -> Iterator[Proposal]:
    if part.field == "format":
        yield from (Proposal("misread", "", int(other)) for other in INDEX_BYTES)
        return
    if part.element:
        element = element_in(state, part.element)
        source = element and state.streams.get(element.stream)
        limit = 1 if part.field == "stream" else source.stride if source else 0
        yield from (Proposal("misread", "", value) for value in range(0, limit, ALIGNMENT))
        return
    if part.field == "stride":
        assert part.key
        size = layout.extent(layout.elements_of(state.layout), part.key.number)
        yield Proposal(IGNORED, "the size of the vertex", size)
    yield Proposal("misread" if part.field == "stride" else IGNORED, "", 0)
    yield Proposal("cut", "its low 16 bits", right & 0xFFFF)
    yield from (Proposal("scaled", "", int(right * factor)) for factor in (1 / 4, 1 / 2, 2, 4))
    if isinstance(state.call, calls.IndexedDraw) and part.field == "base":
        yield Proposal("plus-min-index", "its sum with MinVertexIndex", right + state.call.min_index)
    unit = ALIGNMENT if part.key else 1
    for steps in (1, -1, 2, -2, 3, -3, 4, -4):
        if right + steps * unit >= 0 or part.field == "base":
            yield Proposal(f"{NEARBY}-{abs(steps) * unit}", "", right + steps * unit)


def _of_indices(right: Array) -> Iterator[Proposal]:
    if right.dtype != np.uint8:
        return
    yield Proposal("zero", "", np.zeros_like(right))
    for order in permutations(range(4)):
        name = "".join(map(str, order))
        yield Proposal(f"in-order-{name}", f"their bytes in the order {', '.join(name)}", right[:, order])
    for bits in range(7, 1, -1):
        yield Proposal(f"cut-to-{bits}-bits", f"their low {bits} bits", right & (2**bits - 1))
    yield from (Proposal(f"{NEARBY}-1", "", value) for value in (right + np.uint8(1), right - np.uint8(1)))


def _of_weights(right: Array, state: State) -> Iterator[Proposal]:
    needed, is_colour = weights_needed(state.mode), right.dtype == np.uint8
    if not 0 < needed <= right.shape[1]:
        return
    if is_colour:
        yield Proposal("in-memory-order", "their bytes in the order of memory", right[:, RGBA])
    lanes, whole = (RGBA[:needed], 255) if is_colour else (list(range(needed)), 1)
    with np.errstate(all="ignore"):
        every = np.column_stack([right[:, lanes], whole - right[:, lanes].sum(1)]).astype(right.dtype)
    for order in permutations(range(needed + 1)):
        value = right.copy()
        value[:, lanes] = every[:, order[:-1]]
        yield Proposal("reordered", "the stored and the implied weights in another order", value)
