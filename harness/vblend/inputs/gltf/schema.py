"""The part of glTF 2.0's JSON that skinning reads. Every other property is ignored."""

from typing import Annotated, Any

from msgspec import Meta, Struct

Index = Annotated[int, Meta(ge=0, le=0xFFFFFFFF)]  # also a count, an offset or a length
TRIANGLES, TRIANGLE_STRIP, TRIANGLE_FAN = 4, 5, 6


class _Property(Struct, rename="camel"):
    pass


class Buffer(_Property):
    uri: str | None = None


class BufferView(_Property):
    buffer: Index
    byte_length: Index
    byte_offset: Index = 0
    byte_stride: Index = 0


class SparseIndices(_Property):
    buffer_view: Index
    component_type: int
    byte_offset: Index = 0


class SparseValues(_Property):
    buffer_view: Index
    byte_offset: Index = 0


class Sparse(_Property):
    count: Index
    indices: SparseIndices
    values: SparseValues


class Accessor(_Property):
    component_type: int
    count: Index
    type: str
    buffer_view: Index | None = None
    byte_offset: Index = 0
    normalized: bool = False
    sparse: Sparse | None = None


class Primitive(_Property):
    attributes: dict[str, Index]
    indices: Index | None = None
    mode: int = TRIANGLES


class Mesh(_Property):
    primitives: list[Primitive]


class Node(_Property):
    name: Any = ""
    children: list[Index] = []
    mesh: Index | None = None
    skin: Index | None = None
    matrix: Annotated[list[float], Meta(min_length=16, max_length=16)] | None = None
    translation: tuple[float, float, float] = (0, 0, 0)
    rotation: tuple[float, float, float, float] = (0, 0, 0, 1)
    scale: tuple[float, float, float] = (1, 1, 1)


class Skin(_Property):
    joints: Annotated[list[Index], Meta(min_length=1)]
    inverse_bind_matrices: Index | None = None


class Target(_Property):
    path: str
    node: Index | None = None


class Channel(_Property):
    sampler: Index
    target: Target


class Sampler(_Property):
    input: Index
    output: Index
    interpolation: str = "LINEAR"


class Animation(_Property):
    name: Any = ""
    channels: list[Channel] = []
    samplers: list[Sampler] = []


class Root(_Property):
    extensions_required: list[str] = []
    buffers: list[Buffer] = []
    buffer_views: list[BufferView] = []
    accessors: list[Accessor] = []
    meshes: list[Mesh] = []
    nodes: list[Node] = []
    skins: list[Skin] = []
    animations: list[Animation] = []
