"""Where a backend may get a wrong value from: an earlier one, the default, a neighbour's, or a misreading."""

from collections.abc import Iterable, Iterator, Sequence
from functools import reduce
from itertools import chain, groupby, pairwise, permutations
from typing import NamedTuple

import numpy as np
from msgspec import structs

from vblend.d3d import calls, layout
from vblend.d3d.constants import ALIGNMENT, INDEX_BYTES, Transform
from vblend.d3d.layout import INDICES, RGBA, Array
from vblend.d3d.numbers import bits_float, float_bits, saturated
from vblend.d3d.pieces import Group, Key, piece_at
from vblend.d3d.state import State, weights_needed
from vblend.d3d.values import Value, default_of, name_of, value_in
from vblend.diagnosis.failures import Site
from vblend.diagnosis.parts import VALUES, Part, element_in

# A `stale` value is one that an earlier draw has used, and a `kept` one is any that the part has had.
STALE, KEPT, IGNORED = "stale", "kept", "ignored"
EARLIER = STALE, KEPT
_LATEST, _FIRST = 8, 3  # how many are tried of the values that a part has had
_NEIGHBOURS = "from-first", "from-next", "from-previous"
_SET_WHOLE = Group.LAYOUT, Group.STREAM, Group.INDICES


class Proposal(NamedTuple):
    source: str  # a short name, which means the same in any case. It may have several values.
    words: str  # to follow "the draw used"; empty if the value says it all
    value: Value


def proposals(part: Part, site: Site, state: State) -> Iterator[Proposal]:
    """Propose other values for a part. `state` is the site's, perhaps with other mistakes in it already."""
    for source in EARLIER:
        for (value,), words in earlier_values(source, [part], site, state).items():
            yield Proposal(source, words, value)
    yield from other_values(part, site, state)


def earlier_values(
    source: str, parts: Sequence[Part], site: Site, state: State
) -> dict[tuple[Value, ...], str]:
    """Find the values that some parts once had together, the latest first, each with words for when."""
    keys = [part.key for part in parts if part.key and not part.element]
    now = tuple(part.value(state) for part in parts) if keys else ()
    if not keys or (parts[0].field and None in now):
        return {}
    found: dict[tuple[Value, ...], str] = {}
    for words, held in _moments(source, keys, site):
        values = tuple(part.within(held[key]) for part, key in zip(parts, keys, strict=True))
        if not (parts[0].field and None in values):
            found.setdefault(values, words)
    found.pop(now, None)
    in_order = list(found.items())
    return dict(in_order[:_LATEST] + in_order[-_FIRST:])


def _moments(source: str, keys: Sequence[Key], site: Site) -> Iterator[tuple[str, dict[Key, Value]]]:
    """Go back through the earlier draws, or through the calls that changed these pieces."""
    if source == STALE:
        for earlier in reversed(site.earlier_draws if site.is_draw else []):  # a query needs no upload
            yield "the value of an earlier draw", {key: value_in(earlier, key) for key in keys}
        return
    now = {key: value_in(site.state, key) for key in keys}
    undone: dict[Key, Value] = {}
    changes = [own for own in site.changes if own.key in now and own.position <= site.state.index]
    for position, of_one_call in groupby(reversed(changes), key=lambda change: change.position):
        call, before = site.case.calls[position], {change.key: change.before for change in of_one_call}
        event = "the buffer was written" if isinstance(call, calls.Write) else type(call).__name__
        words = f"the value from before {event}"
        yield (
            words,
            now | {key: before[key] for key in before if key not in undone},
        )  # as if it alone did nothing
        undone |= before
        yield words, now | undone


def other_values(part: Part, site: Site, state: State, source: str = "") -> Iterator[Proposal]:
    """Propose values that a part need never have had: all of them, or only those from one source."""
    right = part.value(state)
    if part.field and right is None:
        return
    found: Iterable[Proposal]
    if source in _NEIGHBOURS:
        found = _from_neighbours(part, state)
    elif part.field == VALUES:
        found = _of_indices(right) if part.element == INDICES else _of_weights(right, state)
    else:
        found = chain(
            _of_other_calls(part, site)
            if source != IGNORED
            else (),  # to spare the commonest source the work
            _of_a_number(part, state, right) if part.field else _of_a_piece(part, site, right),
            _from_neighbours(part, state),
        )
    for proposal in found:
        if source in ("", proposal.source) and not _is_same(proposal.value, right):
            yield proposal


def _is_same(one: Value, other: Value) -> bool:
    return bool(one.tobytes() == other.tobytes() if isinstance(one, np.ndarray) else one == other)


def _of_other_calls(part: Part, site: Site) -> Iterator[Proposal]:
    """Propose what calls gave for a part that should not have been its value, or not yet."""
    for change in site.changes:
        if change.key == part.key and change.position > site.state.index and not part.field:
            yield Proposal("early", "the bytes that are written after it", change.after)
    is_recording = False
    for call in () if part.element else site.earlier_calls:
        if isinstance(call, calls.BeginStateBlock | calls.EndStateBlock):
            is_recording = isinstance(call, calls.BeginStateBlock)
        elif isinstance(call, calls.Setter) and call.key == part.key:
            given = call if call.group in _SET_WHOLE else structs.astuple(call)[-1]
            value = part.within((given,) if call.group == Group.TRANSFORM else given)
            if isinstance(call, calls.MultiplyTransform):
                yield Proposal("replaced", "the argument of MultiplyTransform alone", value)
            elif is_recording:
                yield Proposal("recorded", "the value that was recorded in a state block", value)


def _of_a_piece(part: Part, site: Site, right: Value) -> Iterator[Proposal]:
    assert part.key
    piece = piece_at(part.key)
    if part.key.group == Group.TRANSFORM:
        yield Proposal(IGNORED, "the identity", default_of(part.key))
        yield Proposal(IGNORED, "the product without the matrix that was set", right[:-1] or right)
        yield Proposal(IGNORED, "only what MultiplyTransform gave it", site.multiplied.get(part.key, right))
        yield Proposal("reversed", "the product of its factors in the other order", right[::-1])
        yield Proposal("transposed", "the matrix with its upper 3x3 transposed", (_transposed_3x3(right),))
    elif piece and piece.type:
        yield Proposal(IGNORED, "the default", piece.default)
        if piece.type == "float":
            yield Proposal("reversed", "1 minus the value", float_bits(1 - bits_float(right)))
        if part.key.group == Group.RENDER_STATE:
            yield from (Proposal("misread", "", value) for value in piece.values)
    elif part.key.group != Group.LAYOUT:
        yield Proposal("lost", "zeros, as if no buffer were bound", None)


def _transposed_3x3(factors: Sequence[calls.Matrix]) -> calls.Matrix:
    matrix = reduce(np.matmul, np.reshape(factors, (-1, 4, 4)))
    matrix[:3, :3] = matrix[:3, :3].T.copy()
    return saturated(matrix)


def _from_neighbours(part: Part, state: State) -> Iterator[Proposal]:
    """Propose the value that the same part has in the first matrix or stream, or in the one beside it."""
    if not (part.key and part.is_numbered):
        return
    group, number = part.key
    first = int(Transform.WORLD) if group == Group.TRANSFORM else 0
    for source, other in zip(_NEIGHBOURS, (first, number + 1, number - 1), strict=True):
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
            yield Proposal(f"off-by-{abs(steps) * unit}", "", right + steps * unit)


def _of_indices(right: Array) -> Iterator[Proposal]:
    if right.dtype != np.uint8:
        return
    yield Proposal("zero", "", np.zeros_like(right))
    for order in permutations(range(4)):
        name = "".join(map(str, order))
        yield Proposal(f"in-order-{name}", f"their bytes in the order {', '.join(name)}", right[:, order])
    for bits in range(7, 1, -1):
        yield Proposal(f"cut-to-{bits}-bits", f"their low {bits} bits", right & (2**bits - 1))
    yield from (Proposal("off-by-1", "", value) for value in (right + np.uint8(1), right - np.uint8(1)))


def _of_weights(right: Array, state: State) -> Iterator[Proposal]:
    needed, is_colour = weights_needed(state.mode), right.dtype == np.uint8
    if not 0 < needed <= right.shape[1]:
        return
    if is_colour:
        yield Proposal("in-memory-order", "their bytes in the order of memory", right[:, RGBA])
    lanes, whole = (RGBA[:needed], 255) if is_colour else (list(range(needed)), 1)
    with np.errstate(all="ignore"):
        every = np.column_stack([right[:, lanes], whole - right[:, lanes].sum(1)]).astype(right.dtype)
    for order in sorted(permutations(range(needed + 1)), key=_neighbours_parted):
        value = right.copy()
        value[:, lanes] = every[:, order[:-1]]
        yield Proposal("reordered", "the stored and the implied weights in another order", value)


def _neighbours_parted(order: Sequence[int]) -> int:
    """Measure how jumbled an order is. A reversal or a rotation, the likeliest mistakes, parts the fewest."""
    return sum(abs(one - other) > 1 for one, other in pairwise(order))
