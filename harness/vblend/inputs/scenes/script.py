"""Scenes: calls written by people. docs/scenes.md has the format."""

import base64
import math
from collections.abc import Iterator
from dataclasses import dataclass, field, replace

from vblend.cases.case import Case
from vblend.cases.rule import SCENE_RULE
from vblend.d3d import calls, layout, names
from vblend.d3d.calls import DeviceKind, SetStreamSource, Step
from vblend.d3d.constants import DeclType, Transform, Usage
from vblend.d3d.state import DEFAULTS, replay, weights_needed
from vblend.errors import InputError
from vblend.inputs.scenes import values
from vblend.inputs.scenes.stated import Literals, read_literals, with_literals
from vblend.inputs.scenes.table import MAX_BUFFER_BYTES, pack_table
from vblend.text.document import Node, fold
from vblend.text.files import Neighbours
from vblend.text.typed import check_version, choose
from vblend.text.wording import printable

VERSION = 1
MAX_VERTICES = 4_194_304  # over all draws of a scene
MAX_CALLS = 100_000

# The required and the optional keys of each call.
_KEYS: dict[str, tuple[list[str], list[str]]] = {
    "SetTransform": (["state", "matrix"], []),
    "MultiplyTransform": (["state", "matrix"], []),
    "SetRenderState": (["state", "value"], []),
    "SetFVF": (["fvf"], []),
    "SetVertexDeclaration": (["elements"], []),
    "SetStreamSource": ([], ["stream", "vertices", "file", "data", "offset", "stride"]),
    "SetSoftwareVertexProcessing": (["software"], []),
    "Draw": ([], ["start", "count", "expect"]),
    "GetTransform": (["state"], ["expect"]),
    "GetRenderState": (["state"], ["expect"]),
    "GetVertexDeclaration": ([], ["expect"]),
    "GetDeviceCaps": (["cap"], ["expect"]),
}
_SHORTHANDS = [*_KEYS, "vertices", *names.RENDER_STATES, *names.TRANSFORMS]


@dataclass
class Script:
    """Calls, and where in their file they came from."""

    calls: list[Step] = field(default_factory=list)
    lines: list[int] = field(default_factory=list)
    literals: dict[int, Literals] = field(default_factory=dict)
    row_lines: dict[SetStreamSource, list[int]] = field(default_factory=dict)
    mismatches: dict[str, int] = field(default_factory=dict)  # see pack_table

    def case(self, case_id: str, rule: str, device: DeviceKind, fresh: bool = True) -> Case:
        return with_literals(Case(case_id, rule, device, tuple(self.calls), fresh), self.literals)


def read_scene(root: Node) -> tuple[Case, Script]:
    check_version(root, VERSION)
    fields = root.fields(["calls"], ["version", "id", "description", "rule", "device", "op", "fresh"])
    device: DeviceKind = choose(fields["device"], DeviceKind) if "device" in fields else "hardware"
    rule = fold(fields["rule"].text()) if "rule" in fields else SCENE_RULE
    script = read_script(fields["calls"])
    for call, line in zip(script.calls, script.lines, strict=True):
        if isinstance(call, calls.SetSoftwareVertexProcessing) and device not in (
            "mixed",
            "software" if call.software else "hardware",
        ):
            raise InputError(root.path, line, "only a mixed device can switch; add `device: mixed`")
    return script.case(f"{rule}/{device}/{printable(root.path.name)}", rule, device), script


def read_script(node: Node) -> Script:
    reader = _Reader()
    for item in node.one_or_more():
        for name, place, arguments in _spell_out(item):
            reader.add(name, place, arguments)
    reader.bind()
    script = reader.script
    if not script.calls or type(script.calls[-1]) not in calls.RESULT_TYPES:
        line = script.lines[-1] if script.lines else node.line
        raise InputError(node.path, line, "the calls must end with Draw or a query; is the file cut?")
    for state in replay("software", script.calls) if reader.short else ():
        for count, line in filter(None, map(reader.short.get, state.streams.values())):
            if state.indexed and count <= (stored := weights_needed(state.mode)):
                script.mismatches.setdefault(
                    f"the table gives {count} of the {stored + 1} indices that act", line
                )
    return script


def _spell_out(item: Node) -> Iterator[tuple[str, Node, dict[str, Node]]]:
    """The calls of a list item, in any of their spellings, as name, place and arguments."""
    if item.scalar is not None:
        name = item.choice(_KEYS, "call")
        yield name, item, replace(item, children=[], is_mapping=True).fields(*_KEYS[name])
    elif call := item.get("call"):
        name = call.choice(_KEYS, "call")
        yield name, item, item.fields(_KEYS[name][0], ["call", *_KEYS[name][1]])
    else:
        for key, value in item.pairs():
            name = key.text() if key.text() in names.TRANSFORMS else key.choice(_SHORTHANDS, "call or state")
            if name in names.RENDER_STATES:
                yield "SetRenderState", key, {"state": key, "value": value}
            elif name in names.TRANSFORMS:
                yield "SetTransform", key, {"state": key, "matrix": value}
            elif name == "vertices":
                yield "SetStreamSource", key, {"vertices": value}
            elif value.is_mapping:
                yield name, key, value.fields(*_KEYS[name])
            elif len(_KEYS[name][0]) == 1:
                yield name, key, {_KEYS[name][0][0]: value}
            elif value.scalar == "":
                yield from _spell_out(key)
            else:
                value.fail(f"{name} takes `key: value` pairs: {', '.join(_KEYS[name][0] + _KEYS[name][1])}")


class _Reader:
    def __init__(self) -> None:
        self.script = Script()
        self.elements: tuple[calls.Element, ...] = ()
        self.streams: dict[int, calls.SetStreamSource] = {}
        # A table is packed, and a missing stride filled in, for the layout of the draw that follows.
        self.unbound: dict[int, tuple[Node, dict[str, Node]]] = {}
        self.short: dict[SetStreamSource, tuple[int, int]] = {}  # see fewest_indices
        self.vertices = self.buffer_bytes = 0

    def add(self, name: str, place: Node, given: dict[str, Node]) -> None:
        script = self.script
        if len(script.calls) >= MAX_CALLS:
            place.fail(f"more calls than the limit of {MAX_CALLS:,}")
        call = self._call(name, place, given)
        if isinstance(call, calls.Layout) and call != calls.SetFVF(0):
            self.elements = layout.elements_of(call)
        if _bears_on_blending(call):
            if "expect" in given:
                script.literals[len(script.calls)] = read_literals(given["expect"])
            script.calls.append(call)
            script.lines.append(place.line)
        elif name.startswith("Get"):
            place.fail("this state has no bearing on blending, so no rule says what it should be")

    def _call(self, name: str, place: Node, given: dict[str, Node]) -> Step:
        match name:
            case "SetTransform" | "MultiplyTransform":
                kind = calls.SetTransform if name == "SetTransform" else calls.MultiplyTransform
                return kind(given["state"].named(names.TRANSFORMS), values.matrix(given["matrix"]))
            case "SetRenderState":
                state = given["state"].named(names.RENDER_STATES)
                return calls.SetRenderState(
                    state, values.render_value(state, given["value"]) if state in DEFAULTS else 0
                )
            case "SetFVF":
                return calls.SetFVF(values.fvf(given["fvf"]))
            case "SetVertexDeclaration":
                return calls.SetVertexDeclaration(values.elements(given["elements"]))
            case "SetStreamSource":
                self.unbound[len(self.script.calls)] = place, given
                return calls.SetStreamSource(0, b"", 0, 0)
            case "SetSoftwareVertexProcessing":
                return calls.SetSoftwareVertexProcessing(given["software"].boolean())
            case "Draw":
                return self._draw(place, given)
            case "GetTransform":
                return calls.GetTransform(given["state"].named(names.TRANSFORMS))
            case "GetRenderState":
                return calls.GetRenderState(given["state"].named(names.RENDER_STATES))
            case "GetDeviceCaps":
                return calls.GetDeviceCaps(choose(given["cap"], calls.Cap))
        return calls.GetVertexDeclaration()

    def bind(self) -> None:
        for index, (source_place, source_given) in self.unbound.items():
            source = self.script.calls[index] = self._source(source_place, source_given)
            self.streams[source.stream] = source
            self.buffer_bytes += len(source.data)
            if self.buffer_bytes > 4 * MAX_BUFFER_BYTES:
                source_place.fail(f"the buffers together pass the limit of {4 * MAX_BUFFER_BYTES >> 20} MiB")
        self.unbound.clear()

    def _bind_colours(self, place: Node) -> None:
        """Windows reads a colour as 0 if its stream has no buffer. Backends are given those zeros."""
        for stream in layout.streams_of(self.elements):
            own = [element for element in self.elements if element.stream == stream]
            colours = all(element.usage == Usage.COLOR and element.type < DeclType.UNUSED for element in own)
            if colours and stream not in self.streams:
                self.script.calls.append(SetStreamSource(stream, bytes(layout.extent(own, stream)), 0, 0))
                self.script.lines.append(place.line)

    def _draw(self, place: Node, given: dict[str, Node]) -> calls.Draw:
        self.bind()
        self._bind_colours(place)
        start = given["start"].integer() if "start" in given else 0
        if "count" in given:
            count = given["count"].integer(1)
        else:  # every vertex that the data has begun, so that a cut buffer is noticed
            used = [self.streams[n] for n in layout.streams_of(self.elements) if n in self.streams]
            begun = [
                math.ceil((len(source.data) - source.offset) / max(source.stride, 4))
                for source in used
                if source.stride
            ]
            count = max(1, max(begun, default=1) - start)
        self.vertices += count
        if self.vertices > MAX_VERTICES:
            place.fail(f"the draws pass the limit of {MAX_VERTICES:,} vertices")
        return calls.Draw(start, count)

    def _source(self, place: Node, given: dict[str, Node]) -> calls.SetStreamSource:
        if sum(key in given for key in ("vertices", "file", "data")) != 1:
            place.fail("give exactly one of `vertices`, `file` and `data`")
        stream, offset = (given[key].integer() if key in given else 0 for key in ("stream", "offset"))
        stride = given["stride"].integer() if "stride" in given else None
        elements = [each for each in self.elements if each.type < DeclType.UNUSED]
        if "vertices" in given:
            table = pack_table(given["vertices"], elements, stream, offset, stride)
            self.script.mismatches = table.mismatches | self.script.mismatches
            if table.fewest_indices and table.fewest_indices[0] < 4:
                self.short[table.source] = table.fewest_indices
            self.script.row_lines[table.source] = table.lines
            return table.source
        data = _file(given["file"]) if "file" in given else _base64(given["data"])
        return calls.SetStreamSource(
            stream, data, offset, layout.extent(elements, stream) if stride is None else stride
        )


def _bears_on_blending(call: Step) -> bool:
    """Other states are dropped: they change no result, and the backend needs them for its read-back."""
    match call:
        case calls.SetRenderState() | calls.GetRenderState():
            return call.state in DEFAULTS
        case calls.SetTransform() | calls.MultiplyTransform() | calls.GetTransform():
            return call.state == Transform.VIEW or call.state >= Transform.WORLD
    return True


def _file(node: Node) -> bytes:
    try:
        return Neighbours(node.path, MAX_BUFFER_BYTES).read(node.text())
    except InputError as error:
        node.fail(str(error))


def _base64(node: Node) -> bytes:
    try:
        return base64.b64decode("".join(node.text().split()), validate=True)
    except ValueError as error:
        node.fail(f"`data` is not base64: {error}")
