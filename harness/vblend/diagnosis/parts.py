"""The values that a call's result depends on, any one of which a backend may get wrong."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

from msgspec import structs

from vblend.cases.conditions import subject_of
from vblend.d3d import calls, layout, names, pieces
from vblend.d3d.calls import Element, SetVertexDeclaration
from vblend.d3d.layout import INDICES, WEIGHTS, Semantic
from vblend.d3d.pieces import Group, Key
from vblend.d3d.state import State
from vblend.d3d.values import Value, name_of, value_in, with_value
from vblend.diagnosis.elements import ELEMENT_NAMES
from vblend.diagnosis.failures import Site

VALUES = "values"  # the field that stands for what every vertex holds in an element
_ARGUMENTS = {"start": "the start vertex", "base": "BaseVertexIndex", "start_index": "the start index"}


class Part(NamedTuple):
    """A piece of state, one argument of the call that set it, or with no `key` an argument of the draw.

    For example, Part(Key(Group.STREAM, 1), "offset") is the offset of stream 1.
    """

    key: Key | None
    field: str = ""
    element: Semantic | None = None  # if the field is one of an element of the layout

    @property
    def name(self) -> str:
        if self.key is None:
            return _ARGUMENTS[self.field]
        if self.element:
            element = ELEMENT_NAMES[self.element]
            return element if self.field == VALUES else f"the {self.field} of {element}"
        if not self.field:
            return name_of(self.key)
        owner = f"stream {self.key.number}" if self.key.group == Group.STREAM else name_of(self.key)
        return f"the {self.field} of {owner}"

    @property
    def subject(self) -> str:
        """The word for the part in ids and topics, such as `view`, or `world` for any world matrix."""
        if self.key is None:
            return self.field.replace("_", "-")
        return names.column_name(self.element) if self.element else subject_of(self.key)

    @property
    def is_numbered(self) -> bool:
        return self.key is not None and self.key.group in (Group.TRANSFORM, Group.STREAM)

    @property
    def unnumbered(self) -> "Part":
        """What it has in common with the same part of any other matrix or stream."""
        return self._replace(key=Key(self.key.group)) if self.key and self.is_numbered else self

    def within(self, whole: Value) -> Value:
        """Pick the part out of its piece, its element or its draw. Return None if that lacks it."""
        return getattr(whole, self.field, None) if self.field else whole

    def value(self, state: State) -> Value:
        if not self.element:
            return self.within(value_in(state, self.key) if self.key else state.call)
        element = element_in(state, self.element)
        if element and self.field == VALUES:
            source = state.streams.get(element.stream)
            return source and layout.unpack(source, layout.elements_of(state.layout)).get(self.element)
        return self.within(element)

    def put(self, state: State, value: Value) -> State:
        """Return the state with another value in this part."""
        if self.key is None:
            return replace(state, call=structs.replace(state.call, **{self.field: value}))
        if not self.field:
            return with_value(state, self.key, value)
        if not self.element:
            return with_value(
                state, self.key, structs.replace(value_in(state, self.key), **{self.field: value})
            )
        old = element_in(state, self.element)
        assert old
        if self.field == VALUES:
            source = state.streams[old.stream]
            data = bytearray(source.data)
            layout.column(data, old, source.offset, source.stride, len(value))[:] = value
            return with_value(state, source.key, structs.replace(source, data=bytes(data)))
        new = old._replace(**{self.field: value})
        elements = tuple(new if own == old else own for own in layout.elements_of(state.layout))
        return replace(state, layout=SetVertexDeclaration(elements))


def element_in(state: State, meaning: Semantic) -> Element | None:
    return next((own for own in layout.elements_of(state.layout) if layout.semantic(own) == meaning), None)


def parts_of(site: Site) -> Iterator[Part]:
    """List what a query or a site's first vertex depends on, with the likeliest to be wrong first."""
    call = site.state.call
    if not site.is_draw:
        if call.piece:
            yield Part(call.key)
        return
    streams = [Key(Group.STREAM, stream) for stream in layout.streams_of(site.draw.declaration)]
    yield from (Part(None, field) for field in _ARGUMENTS if hasattr(call, field))
    yield Part(pieces.SHADER)
    yield from (Part(Key(Group.RENDER_STATE, state)) for state in reversed(pieces.RENDER_DEFAULTS))
    yield Part(pieces.VIEW)
    yield from (Part(pieces.world(slot)) for slot in dict.fromkeys(site.slots[0].tolist()))
    yield Part(pieces.LAYOUT)
    yield from (Part(stream, field) for field in ("offset", "stride", "") for stream in streams)
    if isinstance(call, calls.IndexedDraw):
        yield from (Part(pieces.INDICES, "format"), Part(pieces.INDICES))
    for meaning in (meaning for meaning in ELEMENT_NAMES if meaning in site.draw.elements):
        fields = ["stream", "offset", *([VALUES] if meaning in (INDICES, WEIGHTS) else [])]
        yield from (Part(pieces.LAYOUT, field, meaning) for field in reversed(fields))


def keys_from(first: Key, site: Site) -> list[Key]:
    """List the matrices or the streams that a call reads, from one number up. The view is before slot 0."""
    if not site.is_draw:
        read = [site.state.call.key] if site.state.call.group else []
    elif first.group == Group.TRANSFORM:
        slots = {*site.draw.used, *range(site.draw.needed + 1)}  # another mistake may ignore the indices
        read = [pieces.VIEW, *map(pieces.world, sorted(slots))]
    else:
        read = [Key(Group.STREAM, stream) for stream in layout.streams_of(site.draw.declaration)]
    return [key for key in read if key.group == first.group and key.number >= first.number]
