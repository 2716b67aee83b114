"""Scenes: calls written by people. docs/scenes.md has the format."""

import math
import re
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import islice
from pathlib import Path
from typing import Any

from vblend.cases.case import Case
from vblend.cases.rule import SCENE_RULE
from vblend.d3d import calls, layout, names
from vblend.d3d.calls import DeviceKind, SetStreamSource, Step
from vblend.d3d.constants import ALIGNMENT, DWORD_MAX, DeclType, Format, Usage
from vblend.d3d.device import Device, InvalidCall, replay
from vblend.d3d.parameters import parameters_of
from vblend.d3d.state import weights_needed
from vblend.errors import InputError
from vblend.inputs.limits import MAX_CALLS, MAX_VERTICES
from vblend.inputs.scenes import c_syntax, fields, values
from vblend.inputs.scenes.buffers import Buffers
from vblend.inputs.scenes.forms import IGNORED, Written, written_calls
from vblend.inputs.scenes.lookahead import layout_to_pack, layouts_drawn
from vblend.inputs.scenes.stated import Literals, read_literals, with_literals
from vblend.text.document import Node, fold
from vblend.text.typed import check_version, choose
from vblend.text.wording import printable

VERSION = 1
# After one of these, the layout may be another than the last that was set.
_SaveOrRestore = calls.BlockCall | calls.Reset
_TOO_MANY_CALLS = f"more calls than the limit of {MAX_CALLS:,}"
# The start of a list item that is certain to count as a call.
_COUNTED_CALL = re.compile(
    r"- (?:Draw|SetFVF|SetVertexDeclaration|SetStreamSource|vertices|D3DTS_(?:WORLD|VIEW)|"
    + "|".join(names.RENDER_STATES)
    + ")"
)


@dataclass
class Script:
    """Calls, where in their file they came from, and what `check` has to say of how they were written."""

    calls: list[Step] = field(default_factory=list)
    lines: list[int] = field(default_factory=list)
    literals: dict[int, Literals] = field(default_factory=dict)  # by the position of the call
    row_lines: dict[SetStreamSource, list[int]] = field(default_factory=dict)
    mismatches: dict[str, int] = field(default_factory=dict)  # as in Table
    ignored: dict[str, int] = field(default_factory=dict)  # methods that were left out, with their first line
    float_bits: list[Node] = field(default_factory=list)  # whole numbers that look like the bits of floats

    def case(self, case_id: str, rule: str, device: DeviceKind, fresh: bool = True) -> Case:
        return with_literals(Case(case_id, rule, device, tuple(self.calls), fresh), self.literals)


def refuse_too_many_calls(text: str, path: Path) -> None:
    """Refuse what is plainly too long before it is parsed, which would take many seconds."""
    if text.count("- ") > MAX_CALLS and len(_COUNTED_CALL.findall(re.sub("#.*", "", text))) > MAX_CALLS:
        raise InputError(path, None, _TOO_MANY_CALLS)


def read_scene(root: Node) -> tuple[Case, Script]:
    check_version(root, VERSION)
    given = root.fields(["calls"], ["version", "id", "description", "rule", "device", "op", "fresh"])
    device: DeviceKind = choose(given["device"], DeviceKind) if "device" in given else "hardware"
    rule = fold(given["rule"].text()) if "rule" in given else SCENE_RULE
    script = read_script(given["calls"])
    starts_in_software = device == "software"
    for call, line in zip(script.calls, script.lines, strict=True):
        switches = isinstance(call, calls.SetSoftwareVertexProcessing) and call.software != starts_in_software
        if switches and device != "mixed":
            raise InputError(root.path, line, "only a mixed device can switch; add `device: mixed`")
    case = script.case(f"{rule}/{device}/{printable(root.path.name)}", rule, device)
    return replace(case, may_be_plain=True), script


def read_script(node: Node) -> Script:
    reader = _Reader(node)
    for number, written in enumerate(written_calls(node)):
        reader.add(written, number)
    script = reader.finish()
    # A write after the last draw has a purpose: it must not change that draw.
    others = [call for call in script.calls if not isinstance(call, calls.Write)]
    if not (others and others[-1].returns):
        line = script.lines[-1] if script.lines else node.line
        raise InputError(node.path, line, "the calls must end with Draw or a query; is the file cut?")
    return script


class _Reader:
    def __init__(self, node: Node) -> None:
        self._node = node
        self.script = Script()
        self.buffers = Buffers(node.path)
        self.elements: tuple[calls.Element, ...] = ()
        self.device = Device("software")  # it has been given the first `applied` calls
        self.applied = 0
        self.has_indices = False
        # A table is packed, and a missing stride filled in, for the layout of the draw that follows. Until
        # then a SetStreamSource or a write waits here, under its position in the calls.
        self.waiting: dict[int, Written] = {}
        self.number_in_file: dict[int, int] = {}  # of each call, by its position
        self.vertices = 0

    @cached_property
    def _layouts_drawn(self) -> dict[int, calls.Layout]:
        return layouts_drawn(written_calls(self._node))

    def add(self, written: Written, number: int) -> None:
        script, (name, place, given) = self.script, written
        if name == IGNORED:
            script.ignored.setdefault(place.text(), place.line)
            return
        if len(script.calls) >= MAX_CALLS:
            place.fail(_TOO_MANY_CALLS)
        kind = calls.KINDS[name]
        if not fields.bears_on_blending(name, given):  # a backend may need such a state for its read-back
            if kind.returns:
                place.fail("this state does not affect blending, so no rule says what it should be")
            return
        if issubclass(kind, _SaveOrRestore):
            self._bind(is_drawn_later=True)
        self.number_in_file[len(script.calls)] = number
        call = self._call(written)
        if isinstance(call, calls.Layout) and call != calls.SetFVF(0):
            self.elements = layout.elements_of(call)
        if "expect" in given:
            script.literals[len(script.calls)] = read_literals(given["expect"])
        script.calls.append(call)
        script.lines.append(place.line)
        if isinstance(call, _SaveOrRestore):
            self._bind()
            self.elements = layout.elements_of(self.device.layout)

    def finish(self) -> Script:
        self._bind()
        script, tables = self.script, self.buffers.tables
        for source, table in tables.items():
            script.row_lines[source] = table.lines
            script.mismatches = table.mismatches | script.mismatches
            script.float_bits += table.float_bits
        for state in replay("software", script.calls).states:
            needed = weights_needed(state.mode) + 1
            for source in state.streams.values():
                fewest = tables[source].fewest_indices if source in tables else None
                if state.indexed and fewest and fewest[0] < needed:
                    message = f"the table gives {fewest[0]} of the {needed} indices that the mode reads"
                    script.mismatches.setdefault(message, fewest[1])
        return script

    def _call(self, written: Written) -> Step:
        name, _, given = written
        if issubclass(calls.KINDS[name], SetStreamSource | calls.Write):
            self.waiting[len(self.script.calls)] = written
            return SetStreamSource(0, b"", 0, 0)
        if issubclass(calls.KINDS[name], calls.AnyDraw):
            return self._draw(written)
        call: Step = self._from_fields(written)
        self.has_indices |= isinstance(call, calls.SetIndices)
        if "matrix" in given:
            self.script.float_bits += islice(filter(values.as_float_bits, given["matrix"].scalars()), 1)
        return call

    def _from_fields(self, written: Written) -> Any:
        """Read any call by its description. What it leaves out is filled in from the device as it now is."""
        name, place, given = written
        parameters, read = parameters_of(calls.KINDS[name]), fields.arguments(name, given)
        for key in [key for key, parameter in parameters.items() if parameter.type == "bytes"]:
            keys = fields.byte_keys(name, key)
            if keys == fields.VERTEX_KEYS:
                source = self._loose_vertices(written, read.get("stream", 0))
                read[key] = source.data
                if "stride" in parameters:
                    read["stride"] = source.stride
            else:
                bound = self.device.indices
                index_format = read.get("format", bound.format if bound else Format.INDEX16)
                read[key] = self.buffers.indices(place, given, keys, index_format)
        if "pool" in parameters:
            read |= fields.usage_and_pool(given)
        if "count" in parameters:
            read.setdefault("count", max(1, self._vertices_begun() - read["start"]))
        if "num_vertices" in parameters:
            held = len(read["data"]) // max(read["stride"], 1) if "data" in read else self._vertices_begun()
            read.setdefault("num_vertices", max(1, held - read.get("base", 0) - read["min_index"]))
        if missing := [key for key in parameters if key not in read]:
            place.fail(f"{name} lacks `{missing[0]}`")
        return calls.KINDS[name](**read)

    def _loose_vertices(self, written: Written, stream: int) -> SetStreamSource:
        """Those of a UP draw, or of a write, whose table takes the stride of the buffer."""
        name, place, given = written
        own = {key: node for key, node in given.items() if key != "offset"}
        if name == "WriteVertices" and stream in self.device.streams:
            own["stride"] = place.with_text(str(self.device.streams[stream].stride))
        return self.buffers.source(place, own, self.elements)

    def _bind(self, is_drawn_later: bool = False) -> None:
        """Finish the calls that wait, and bring the device up to date."""
        for index in range(self.applied, len(self.script.calls)):
            written = self.waiting.pop(index, None)
            if written and written.name == "SetStreamSource":
                drawn = self._layouts_drawn.get(self.number_in_file[index]) if is_drawn_later else None
                elements = layout_to_pack(written, self.elements, drawn) if drawn else self.elements
                self.script.calls[index] = self.buffers.source(written.place, written.arguments, elements)
            elif written:
                self.script.calls[index] = self._from_fields(written)
            with suppress(InvalidCall):  # which `check` reports with the other violations
                self.device.apply(self.script.calls[index])
        self.applied = len(self.script.calls)

    def _bind_colours(self, place: Node) -> None:
        """Windows reads a colour as 0 if its stream has no buffer. Backends are given those zeros."""
        for stream in layout.streams_of(self.elements):
            own = [element for element in self.elements if element.stream == stream]
            colours = all(element.usage == Usage.COLOR and element.type < DeclType.UNUSED for element in own)
            if colours and stream not in self.device.streams:
                self.script.calls.append(SetStreamSource(stream, bytes(layout.extent(own, stream)), 0, 0))
                self.script.lines.append(place.line)

    def _draw(self, written: Written) -> calls.AnyDraw:
        name, place, given = written
        self._bind()
        if not name.endswith("UP"):
            self._bind_colours(place)
        draw: calls.AnyDraw
        if name == "Draw" or (name == "DrawIndexedPrimitive" and not self.has_indices):
            draw = self._range(written)
        elif name == "DrawIndexedPrimitive" and given.keys() & {"start", "count"}:
            place.fail(
                "with an index buffer, give `start_index`, `min_index`, `num_vertices` and `primitives`"
            )
        else:
            draw = self._from_fields(written)
        if draw.count == 0:
            place.fail("this draw has no vertices")
        self.vertices += draw.count
        if self.vertices > MAX_VERTICES:
            place.fail(f"the draws pass the limit of {MAX_VERTICES:,} vertices")
        return draw

    def _range(self, written: Written) -> calls.Draw:
        """A Draw; or all the vertices that an indexed draw may use, if the scene has no indices for it."""
        name, place, given = written
        first = given.get("start", given.get("min_index"))
        count = given.get("count", given.get("num_vertices"))
        if name != "Draw" and not count:
            place.fail(f"{name} lacks `NumVertices`, and no SetIndices before it gives the indices")
        start = c_syntax.integer(first) if first else 0
        if "base" in given:
            start += _signed(given["base"])
        if not 0 <= start <= DWORD_MAX:
            place.fail(f"the first vertex would be {start}")
        return calls.Draw(start, c_syntax.integer(count) if count else max(1, self._vertices_begun() - start))

    def _vertices_begun(self) -> int:
        """In the longest buffer. A part of a vertex counts, so that a buffer that is cut short is noticed."""
        sources = [
            self.device.streams[stream]
            for stream in layout.streams_of(self.elements)
            if stream in self.device.streams
        ]
        counts = [
            math.ceil((source.buffer.size - source.offset) / max(source.stride, ALIGNMENT))
            for source in sources
            if source.stride
        ]
        return max(counts, default=1)


def _signed(node: Node) -> int:
    return node.integer(-DWORD_MAX) if node.text().startswith("-") else c_syntax.integer(node)
