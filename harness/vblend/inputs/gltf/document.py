"""A glTF 2.0 file and the numbers behind its accessors."""

import base64
import json
import struct
import warnings
from pathlib import Path
from typing import Any
from urllib.parse import unquote, urlsplit

import numpy as np

from vblend.d3d.layout import Array
from vblend.errors import InputError
from vblend.inputs.scenes.script import MAX_VERTICES
from vblend.inputs.scenes.table import MAX_BUFFER_BYTES
from vblend.text.files import Neighbours, read_bytes, read_text

_COMPONENTS = {5120: "i1", 5121: "u1", 5122: "<i2", 5123: "<u2", 5125: "<u4", 5126: "<f4"}
_WIDTHS = {"SCALAR": 1, "VEC3": 3, "VEC4": 4, "MAT4": 16}
_COMPRESSION = ("KHR_draco_mesh_compression", "EXT_meshopt_compression", "KHR_meshopt_compression")


class Gltf:
    """`root` is pygltflib's tree. That library never opens a URI here; `_buffer` does."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.root = _parse(path)
        self._buffers: dict[int, bytes] = {}
        if not str(self.root.asset.version).startswith("2."):
            raise ValueError(f"it is glTF {self.root.asset.version}; export it as glTF 2.0")
        for name in _COMPRESSION:
            if name in (self.root.extensionsRequired or []):
                raise ValueError(f"it is compressed with {name}; export it without compression")

    def item(self, kind: str, index: Any) -> Any:
        items = getattr(self.root, kind) or []
        if not (isinstance(index, int) and 0 <= index < len(items)):
            raise ValueError(f"it refers to {kind}[{index}], which does not exist")
        return items[index]

    def numbers(self, index: Any, kind: str) -> Array:
        """An accessor, one row an element. Normalised integers become floats."""
        accessor = self.item("accessors", index)
        if accessor.type != kind or accessor.componentType not in _COMPONENTS:
            raise ValueError(f"accessors[{index}] must be a {kind} of a known component type")
        if not 0 < accessor.count <= 6 * MAX_VERTICES // _WIDTHS[kind]:
            raise ValueError(
                f"accessors[{index}] has {accessor.count:,} elements, which is past the limit or none"
            )
        shape, component = (accessor.count, _WIDTHS[kind]), _COMPONENTS[accessor.componentType]
        values = (
            np.zeros(shape, component)
            if accessor.bufferView is None
            else self._view(accessor, shape, component)
        )
        if sparse := accessor.sparse:
            rows = self._view(sparse.indices, (sparse.count, 1), _COMPONENTS[sparse.indices.componentType])
            if rows.max() >= accessor.count:
                raise ValueError(f"a sparse index of accessors[{index}] is past its end")
            values[rows[:, 0]] = self._view(sparse.values, (sparse.count, shape[1]), component)
        if accessor.normalized and values.dtype.kind != "f":
            return np.asarray(np.maximum(values / np.iinfo(component).max, -1))
        return values

    def _view(self, owner: Any, shape: tuple[int, int], component: str) -> Array:
        view, size = self.item("bufferViews", owner.bufferView), np.dtype(component).itemsize
        first, start, stride = view.byteOffset or 0, owner.byteOffset or 0, view.byteStride or size * shape[1]
        data = memoryview(self._buffer(view.buffer))[first : first + view.byteLength]
        if min(first, start, stride) < 0 or start + (shape[0] - 1) * stride + size * shape[1] > len(data):
            raise ValueError(
                f"an accessor reads past the end of bufferViews[{owner.bufferView}]; is a file cut?"
            )
        return np.ndarray(shape, component, data, start, (stride, size)).copy()

    def _buffer(self, index: int) -> bytes:
        if index not in self._buffers:
            uri = self.item("buffers", index).uri
            if uri is None:
                self._buffers[index] = self.root.binary_blob() or b""
            elif uri.startswith("data:"):
                self._buffers[index] = base64.b64decode(uri.partition(",")[2])
            elif urlsplit(uri).scheme or urlsplit(uri).netloc:
                raise ValueError(
                    f"buffers[{index}] is at {uri[:200]}; only files in the model's folder are read"
                )
            else:
                try:
                    self._buffers[index] = Neighbours(self.path, MAX_BUFFER_BYTES).read(unquote(uri))
                except InputError as error:
                    raise ValueError(f"buffers[{index}]: {error}") from None
        return self._buffers[index]


def _parse(path: Path) -> Any:
    from pygltflib import GLTF2  # takes a tenth of a second, which only models should pay

    data = read_bytes(path, MAX_BUFFER_BYTES)
    with warnings.catch_warnings(action="ignore"):
        try:
            if data.startswith(b"glTF"):
                if len(data) < 20 or struct.unpack_from("<I", data, 8)[0] > len(data):
                    raise ValueError("it is shorter than its header says; is it cut?")
                return GLTF2.load_from_bytes(data)
            if path.suffix.lower() == ".glb":
                raise ValueError("it does not start as a GLB file does")
            return GLTF2.gltf_from_json(read_text(path, MAX_BUFFER_BYTES))
        except json.JSONDecodeError as error:
            raise InputError(path, error.lineno, f"not valid JSON: {error.msg}") from None
