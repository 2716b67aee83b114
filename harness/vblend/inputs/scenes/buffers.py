"""The buffers of a scene: where their bytes come from, and how many of them a backend is sent."""

import base64
from collections.abc import Sequence
from pathlib import Path

from msgspec.structs import replace

from vblend.cases.case import Case
from vblend.d3d import layout
from vblend.d3d.calls import DrawPrimitive, Element, SetStreamSource, SetVertexShader, Step, listed_name
from vblend.d3d.constants import INDEX_BYTES, DeclType
from vblend.errors import InputError
from vblend.inputs.limits import MAX_BUFFER_BYTES, MAX_TOTAL_BYTES
from vblend.inputs.scenes import c_syntax, fields
from vblend.inputs.scenes.table import Table, pack_table
from vblend.text.document import Node
from vblend.text.files import Neighbours

_HOW_TO_GIVE = "give its bytes as a table under `vertices`, or as `file: dump.bin`, or as `data` in base64"
_KEEP_BINDINGS = DrawPrimitive | SetVertexShader


class Buffers:
    """Reads the bytes of vertices and of indices. Bytes that are bound several times are held once."""

    def __init__(self, scene: Path) -> None:
        self.tables: dict[SetStreamSource, Table] = {}
        self._files = Neighbours(scene, MAX_BUFFER_BYTES)
        self._decoded: dict[str, bytes] = {}
        self._held: set[int] = set()  # the identity of each buffer
        self._total = 0

    def source(
        self, place: Node, given: dict[str, Node], declaration: tuple[Element, ...]
    ) -> SetStreamSource:
        if sum(key in given for key in ("vertices", "file", "data")) != 1:
            place.fail("give exactly one of `vertices`, `file` and `data`")
        if "vertices" in given and not given["vertices"].is_list:
            place.fail(
                f"expected the vertices of a buffer, not {given['vertices'].described()}; {_HOW_TO_GIVE}"
            )
        stream = c_syntax.integer(given["stream"]) if "stream" in given else 0
        offset = c_syntax.integer(given["offset"]) if "offset" in given else 0
        stride = c_syntax.integer(given["stride"]) if "stride" in given else None
        elements = [element for element in declaration if element.type < DeclType.UNUSED]
        if "vertices" in given:
            table = pack_table(given["vertices"], elements, stream, offset, stride)
            table.source = replace(table.source, **fields.usage_and_pool(given))
            source = self.tables.setdefault(table.source, table).source
            self.tables[source].merge(table)
        else:
            data = self._file(given["file"]) if "file" in given else self._base64(given["data"])
            stride = layout.extent(elements, stream) if stride is None else stride
            source = SetStreamSource(stream, data, offset, stride, **fields.usage_and_pool(given))
        self._count(place, source.data)
        return source

    def indices(self, place: Node, given: dict[str, Node], keys: Sequence[str], index_format: int) -> bytes:
        """`keys` are those that give them as a list, as a file and as base64."""
        listed, file, encoded = keys
        if sum(key in given for key in keys) != 1:
            place.fail(f"give exactly one of `{listed}`, `{file}` and `{encoded}`")
        if listed in given:
            if not given[listed].is_list:
                place.fail(f"expected a list of indices, not {given[listed].described()}")
            size = INDEX_BYTES[index_format]
            numbers = (
                c_syntax.integer(item, most=256**size - 1) for item in c_syntax.flattened(given[listed])
            )
            data = b"".join(number.to_bytes(size, "little") for number in numbers)
        else:
            data = self._file(given[file]) if file in given else self._base64(given[encoded])
        if not data:
            place.fail("there are no indices")
        self._count(place, data)
        return data

    def _count(self, place: Node, data: bytes) -> None:
        if id(data) not in self._held:
            self._held.add(id(data))
            self._total += len(data)
        if self._total > MAX_TOTAL_BYTES:
            place.fail(f"the buffers together pass the limit of {MAX_TOTAL_BYTES >> 20:,} MiB")

    def _file(self, node: Node) -> bytes:
        if not node.text():
            node.fail("`file` lacks the name of a file")
        try:
            return self._files.read(node.text())
        except InputError as error:
            node.fail(str(error))

    def _base64(self, node: Node) -> bytes:
        text = node.scalar
        if text is None:
            node.fail("`data` is base64 text; put a list of numbers under `vertices`")
        if text not in self._decoded:
            try:
                self._decoded[text] = base64.b64decode("".join(text.split()), validate=True)
            except ValueError:
                node.fail(
                    "`data` is not base64, which is letters, digits, + and /, padded with = to groups of 4"
                )
        return self._decoded[text]


def sendable(case: Case, path: Path) -> Case:
    """The case, with fewer bytes to send if it has too many.

    The protocol carries a buffer each time it is bound. So past the size of the largest buffer, each is
    cut to what its draws read, and a binding that changes nothing is left out.
    """
    total = sum(len(getattr(call, field, b"")) for call in case.calls for field in ("data", "index_data"))
    if total <= MAX_BUFFER_BYTES:
        return case
    if any(listed_name(call) and not isinstance(call, _KEEP_BINDINGS) for call in case.calls):
        _refuse_past_limit(total, path)  # what these calls read or restore cannot be cut away
        return case
    lengths = _lengths_read(case)
    kept: dict[int, Step] = {}
    bound: dict[int, SetStreamSource] = {}
    for index, call in enumerate(case.calls):
        if not isinstance(call, SetStreamSource):
            kept[index] = call
        elif call in lengths and bound.get(call.stream) != call:
            kept[index] = bound[call.stream] = call
    _refuse_past_limit(
        sum(lengths[call] for call in kept.values() if isinstance(call, SetStreamSource)), path
    )
    cut: dict[Step, Step] = {
        source: replace(source, data=source.data[source.offset : source.offset + length], offset=0)
        for source, length in lengths.items()
    }
    return case.with_results_moved([cut.get(call, call) for call in kept.values()])


def _refuse_past_limit(total: int, path: Path) -> None:
    if total > MAX_TOTAL_BYTES:
        limit = f"{MAX_TOTAL_BYTES >> 20:,} MiB"
        raise InputError(
            path, None, f"its draws would send a backend more than the limit of {limit}; split it"
        )


def _lengths_read(case: Case) -> dict[SetStreamSource, int]:
    """For each binding that is drawn, how many bytes after its offset the draws reach."""
    lengths: dict[SetStreamSource, int] = {}
    for draw in case.draws.values():
        for stream in layout.streams_of(draw.declaration):
            source = draw.state.streams[stream]
            reach = max(draw.end * source.stride, layout.extent(draw.declaration, stream))
            lengths[source] = max(reach, lengths.get(source, 0))
    return lengths
