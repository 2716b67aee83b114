"""A glTF 2.0 file and the numbers behind its accessors."""

import base64
import re
import struct
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NoReturn, TypeVar
from urllib.parse import unquote

import msgspec
import numpy as np

from vblend.d3d.layout import Array
from vblend.errors import InputError
from vblend.inputs.gltf import schema
from vblend.inputs.limits import MAX_ACCESSOR_NUMBERS, MAX_BUFFER_BYTES, MAX_TOTAL_BYTES
from vblend.text.files import Neighbours, decode, read_bytes
from vblend.text.mismatch import explain
from vblend.text.typed import parse_json
from vblend.text.wording import clip

T = TypeVar("T")

GLB_MAGIC = b"glTF"
_GLB_HEADER, _CHUNK_HEADER = struct.Struct("<4sII"), struct.Struct("<I4s")
_COMPONENTS = {5120: "i1", 5121: "u1", 5122: "<i2", 5123: "<u2", 5125: "<u4", 5126: "<f4"}
_WIDTHS = {"SCALAR": 1, "VEC3": 3, "VEC4": 4, "MAT4": 16}
_COMPRESSION = ("KHR_draco_mesh_compression", "EXT_meshopt_compression", "KHR_meshopt_compression")
_REMOTE = re.compile(r"[A-Za-z][A-Za-z0-9+.-]*:|//")


class Gltf:
    def __init__(self, path: Path) -> None:
        self.path = path
        self._files = Neighbours(path, MAX_BUFFER_BYTES)
        self._buffers: dict[int, bytes] = {}
        self._numbers: dict[int, Array] = {}
        self._decoded_bytes = 0
        data, self._binary_chunk = read_bytes(path, MAX_BUFFER_BYTES), None
        if data.startswith(GLB_MAGIC):
            data, self._binary_chunk = self._chunks(data)
        self.root = self._root(decode(data.rstrip(b"\0") if self._binary_chunk else data, path))
        for name in _COMPRESSION:
            if name in self.root.extensions_required:
                self.fail(f"is compressed with {name}; export it without compression")

    def fail(self, cause: str) -> NoReturn:
        raise InputError(self.path, None, cause)

    def item(self, items: Sequence[T], kind: str, index: int) -> T:
        if index >= len(items):
            self.fail(f"refers to {kind}[{index}], which does not exist")
        return items[index]

    def numbers(self, index: int, kind: str) -> Array:
        """An accessor, with a row for each element. Normalised integers become floats. It is read-only."""
        accessor = self.item(self.root.accessors, "accessors", index)
        if accessor.type != kind:
            self.fail(f"accessors[{index}] is used as a {kind}, but its type is `{clip(accessor.type, 40)}`")
        if index not in self._numbers:
            self._numbers[index] = self._decode(f"accessors[{index}]", accessor)
        return self._numbers[index]

    def _chunks(self, data: bytes) -> tuple[bytes, bytes | None]:
        """The JSON and the buffer of a GLB file."""
        if len(data) < _GLB_HEADER.size:
            self.fail("is shorter than a GLB header; is it cut?")
        _, version, length = _GLB_HEADER.unpack_from(data)
        if version != 2:
            self._refuse_version(f"{version}.0")
        if length > len(data):
            self.fail("is shorter than its header says; is it cut?")
        chunks: dict[bytes, bytes] = {}
        start = _GLB_HEADER.size
        for _ in range(2):  # the JSON comes first and the buffer second; later chunks belong to extensions
            if start + _CHUNK_HEADER.size <= len(data):
                size, kind = _CHUNK_HEADER.unpack_from(data, start)
                start += _CHUNK_HEADER.size + size
                chunks[kind] = data[start - size : start]
        if b"JSON" not in chunks:
            self.fail("is damaged: it starts as a GLB file, but has no JSON chunk")
        return chunks[b"JSON"], chunks.get(b"BIN\0")

    def _root(self, text: str) -> schema.Root:
        data = parse_json(text, self.path, object_hook=_properties)
        asset = data.get("asset") if isinstance(data, dict) else None
        version = asset.get("version") if isinstance(asset, dict) else None
        if isinstance(version, str | int | float) and not re.match(r"2\b", str(version)):
            self._refuse_version(clip(str(version), 20))
        try:
            return msgspec.convert(data, schema.Root)
        except msgspec.ValidationError as error:
            self.fail(f"is not valid glTF 2.0: {explain(error, data)}")
        except UnicodeEncodeError:
            self.fail("has text that is not valid Unicode; save the file as UTF-8")

    def _refuse_version(self, version: str) -> NoReturn:
        self.fail(f"is glTF {version}, and vblend reads glTF 2.0; export it again as that")

    def _decode(self, name: str, accessor: schema.Accessor) -> Array:
        shape, component = (accessor.count, _WIDTHS[accessor.type]), self._component(name, accessor)
        if not accessor.count:
            self.fail(f"{name} has no elements")
        if shape[0] * shape[1] > MAX_ACCESSOR_NUMBERS:
            self.fail(f"{name} holds more than the limit of {MAX_ACCESSOR_NUMBERS:,} numbers")
        self._hold(shape[0] * shape[1] * component.itemsize)
        if accessor.buffer_view is None:
            values = np.zeros(shape, component)
        else:
            values = self._view(name, accessor.buffer_view, accessor.byte_offset, shape, component)
        if accessor.sparse and accessor.sparse.count:
            values = self._with_sparse(name, values, accessor.sparse)
        if accessor.normalized and component.kind != "f":
            values = np.maximum(values / np.iinfo(component).max, -1)
        values.flags.writeable = False
        return values

    def _component(self, name: str, owner: schema.Accessor | schema.SparseIndices) -> np.dtype[Any]:
        if owner.component_type not in _COMPONENTS:
            self.fail(f"{name} has the componentType {owner.component_type}, which glTF 2.0 lacks")
        return np.dtype(_COMPONENTS[owner.component_type])

    def _with_sparse(self, name: str, dense: Array, sparse: schema.Sparse) -> Array:
        indices, values, component = sparse.indices, sparse.values, self._component(name, sparse.indices)
        if component.kind != "u" or sparse.count > len(dense):
            self.fail(f"the sparse indices of {name} must be unsigned integers, at most one for each element")
        rows = self._view(name, indices.buffer_view, indices.byte_offset, (sparse.count, 1), component)[:, 0]
        if rows.max() >= len(dense):
            self.fail(f"a sparse index of {name} is past its end")
        patched = dense.copy()
        shape = sparse.count, dense.shape[1]
        patched[rows] = self._view(name, values.buffer_view, values.byte_offset, shape, dense.dtype)
        return patched

    def _view(
        self, name: str, index: int, start: int, shape: tuple[int, int], component: np.dtype[Any]
    ) -> Array:
        view = self.item(self.root.buffer_views, "bufferViews", index)
        size = component.itemsize * shape[1]
        stride = view.byte_stride or size
        data = memoryview(self._buffer(view.buffer))[view.byte_offset : view.byte_offset + view.byte_length]
        if start + (shape[0] - 1) * stride + size > len(data):
            hint = f"; is buffers[{view.buffer}] cut?" if len(data) < view.byte_length else ""
            self.fail(f"{name} reads past the end of bufferViews[{index}]{hint}")
        return np.ndarray(shape, component, data, start, (stride, component.itemsize))

    def _buffer(self, index: int) -> bytes:
        if index not in self._buffers:
            data = self._load(f"buffers[{index}]", self.item(self.root.buffers, "buffers", index).uri)
            if not any(data is held for held in self._buffers.values()):
                self._hold(len(data))
            self._buffers[index] = data
        return self._buffers[index]

    def _load(self, name: str, uri: str | None) -> bytes:
        if uri is None:
            if self._binary_chunk is None:
                self.fail(f"{name} has no `uri`, and the file has no binary chunk")
            return self._binary_chunk
        if uri.startswith("data:"):
            try:
                return base64.b64decode(unquote(uri.partition(",")[2]))
            except ValueError:
                self.fail(f"the data in {name} is not base64; is it cut?")
        if _REMOTE.match(uri):
            self.fail(f"{name} is at {clip(uri, 200)}; only files in the model's folder are read")
        try:
            return self._files.read(unquote(uri))
        except InputError as error:
            self.fail(f"{name}: {error}")

    def _hold(self, size: int) -> None:
        self._decoded_bytes += size
        if self._decoded_bytes > MAX_TOTAL_BYTES:
            self.fail(f"its buffers and accessors together pass the limit of {MAX_TOTAL_BYTES >> 20:,} MiB")


def _properties(properties: dict[str, Any]) -> dict[str, Any]:
    """Some exporters write null or [] for a property that they leave out. glTF's own keys are all ASCII."""
    return {key: value for key, value in properties.items() if key.isascii() and value not in (None, [])}
