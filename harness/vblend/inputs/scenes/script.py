"""Scenes: calls written by people. docs/scenes.md has the format."""

import math
import re
from dataclasses import dataclass, field
from pathlib import Path

from vblend.cases.case import Case
from vblend.cases.rule import SCENE_RULE
from vblend.d3d import calls, layout, names
from vblend.d3d.calls import DeviceKind, SetStreamSource, Step
from vblend.d3d.constants import ALIGNMENT, DWORD_MAX, PRIMITIVES, DeclType, Transform, Usage
from vblend.d3d.device import replay
from vblend.d3d.state import DEFAULTS, weights_needed
from vblend.errors import InputError
from vblend.inputs.limits import MAX_CALLS, MAX_VERTICES
from vblend.inputs.scenes import c_syntax, values
from vblend.inputs.scenes.buffers import Buffers
from vblend.inputs.scenes.forms import IGNORED, Written, written_calls
from vblend.inputs.scenes.stated import Literals, read_literals, with_literals
from vblend.text.document import Node, fold
from vblend.text.typed import check_version, choose
from vblend.text.wording import printable

VERSION = 1
_OTHER_STATE = 0  # stands for any render state that is known only by its name
_RENDER_STATES = {**names.RENDER_STATES, **dict.fromkeys(names.OTHER_RENDER_STATES, _OTHER_STATE)}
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
    fields = root.fields(["calls"], ["version", "id", "description", "rule", "device", "op", "fresh"])
    device: DeviceKind = choose(fields["device"], DeviceKind) if "device" in fields else "hardware"
    rule = fold(fields["rule"].text()) if "rule" in fields else SCENE_RULE
    script = read_script(fields["calls"])
    for call, line in zip(script.calls, script.lines, strict=True):
        switches = isinstance(call, calls.SetSoftwareVertexProcessing) and call.software != (
            device == "software"
        )
        if switches and device != "mixed":
            raise InputError(root.path, line, "only a mixed device can switch; add `device: mixed`")
    return script.case(f"{rule}/{device}/{printable(root.path.name)}", rule, device), script


def read_script(node: Node) -> Script:
    reader = _Reader(node.path)
    for written in written_calls(node):
        reader.add(written)
    script = reader.finish()
    if not script.calls or type(script.calls[-1]) not in calls.RESULT_TYPES:
        line = script.lines[-1] if script.lines else node.line
        raise InputError(node.path, line, "the calls must end with Draw or a query; is the file cut?")
    return script


class _Reader:
    def __init__(self, path: Path) -> None:
        self.script = Script()
        self.buffers = Buffers(path)
        self.elements: tuple[calls.Element, ...] = ()
        self.streams: dict[int, SetStreamSource] = {}
        # A table is packed, and a missing stride filled in, for the layout of the draw that follows. Until
        # then a SetStreamSource waits here, under its position in the calls.
        self.waiting: dict[int, Written] = {}
        self.vertices = 0

    def add(self, written: Written) -> None:
        script, (name, place, given) = self.script, written
        if name == IGNORED:
            script.ignored.setdefault(place.text(), place.line)
            return
        if len(script.calls) >= MAX_CALLS:
            place.fail(_TOO_MANY_CALLS)
        call = self._call(written)
        if call is None:
            if name.startswith("Get"):
                place.fail("this state does not affect blending, so no rule says what it should be")
            return
        if isinstance(call, calls.Layout) and call != calls.SetFVF(0):
            self.elements = layout.elements_of(call)
        if "expect" in given:
            script.literals[len(script.calls)] = read_literals(given["expect"])
        script.calls.append(call)
        script.lines.append(place.line)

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

    def _call(self, written: Written) -> Step | None:
        """None for a state that does not affect blending: a backend may need those for its read-back."""
        name, _, given = written
        match name:
            case "SetTransform" | "MultiplyTransform" | "GetTransform":
                return self._transform_call(name, given)
            case "SetRenderState" | "GetRenderState":
                state = c_syntax.integer(given["state"], _RENDER_STATES)
                if state not in DEFAULTS:
                    return None
                if name == "GetRenderState":
                    return calls.GetRenderState(state)
                return calls.SetRenderState(state, values.render_value(state, given["value"]))
            case "SetFVF":
                return calls.SetFVF(values.fvf(given["fvf"]))
            case "SetVertexDeclaration":
                return calls.SetVertexDeclaration(values.elements(given["elements"]))
            case "SetStreamSource":
                self.waiting[len(self.script.calls)] = written
                return SetStreamSource(0, b"", 0, 0)
            case "SetSoftwareVertexProcessing":
                return calls.SetSoftwareVertexProcessing(bool(values.boolean(given["software"])))
            case "Draw" | "DrawPrimitive" | "DrawIndexedPrimitive":
                return self._draw(written)
            case "GetDeviceCaps":
                return calls.GetDeviceCaps(choose(given["cap"], calls.Cap))
        return calls.GetVertexDeclaration()

    def _transform_call(self, name: str, given: dict[str, Node]) -> Step | None:
        state = c_syntax.integer(given["state"], names.TRANSFORMS)
        if state != Transform.VIEW and state < Transform.WORLD:
            return None
        if name == "GetTransform":
            return calls.GetTransform(state)
        matrix = values.matrix(given["matrix"])
        self.script.float_bits += [node for node in given["matrix"].scalars() if values.as_float_bits(node)][
            :1
        ]
        return (
            calls.SetTransform(state, matrix)
            if name == "SetTransform"
            else calls.MultiplyTransform(state, matrix)
        )

    def _bind(self) -> None:
        for index, (_, place, given) in self.waiting.items():
            source = self.buffers.source(place, given, self.elements)
            self.script.calls[index] = self.streams[source.stream] = source
        self.waiting.clear()

    def _bind_colours(self, place: Node) -> None:
        """Windows reads a colour as 0 if its stream has no buffer. Backends are given those zeros."""
        for stream in layout.streams_of(self.elements):
            own = [element for element in self.elements if element.stream == stream]
            colours = all(element.usage == Usage.COLOR and element.type < DeclType.UNUSED for element in own)
            if colours and stream not in self.streams:
                self.script.calls.append(SetStreamSource(stream, bytes(layout.extent(own, stream)), 0, 0))
                self.script.lines.append(place.line)

    def _draw(self, written: Written) -> calls.Draw:
        _, place, given = written
        self._bind()
        self._bind_colours(place)
        start = c_syntax.integer(given["start"]) if "start" in given else 0
        if "base" in given:
            start += _signed(given["base"])
        if not 0 <= start <= DWORD_MAX:
            place.fail(f"the first vertex would be {start}")
        if "primitives" in given:
            count = _vertices_of(given["type"], given["primitives"])
        elif "count" in given:
            count = c_syntax.integer(given["count"])
        else:
            count = max(1, self._vertices_begun() - start)
        if count == 0:
            place.fail("this draw has no vertices")
        self.vertices += count
        if self.vertices > MAX_VERTICES:
            place.fail(f"the draws pass the limit of {MAX_VERTICES:,} vertices")
        return calls.Draw(start, count)

    def _vertices_begun(self) -> int:
        """In the longest buffer. A part of a vertex counts, so that a buffer that is cut short is noticed."""
        sources = [
            self.streams[stream] for stream in layout.streams_of(self.elements) if stream in self.streams
        ]
        counts = [
            math.ceil((len(source.data) - source.offset) / max(source.stride, ALIGNMENT))
            for source in sources
            if source.stride
        ]
        return max(counts, default=1)


def _signed(node: Node) -> int:
    return node.integer(-DWORD_MAX) if node.text().startswith("-") else c_syntax.integer(node)


def _vertices_of(kind: Node, primitives: Node) -> int:
    number = c_syntax.integer(kind, names.PRIMITIVE_TYPES)
    if number not in PRIMITIVES:
        kind.fail(f"{number} is no D3DPRIMITIVETYPE")
    per_primitive, extra = PRIMITIVES[number]
    count = c_syntax.integer(primitives)
    return per_primitive * count + extra if count else 0
