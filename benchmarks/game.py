"""Writes the trace of a made-up game, with as many calls and vertices in a frame as a real one has.

A frame has about 6,800 calls. Of its 540 draws, 300 use a vertex shader and 40 are particles from a ring
buffer. The other 200 are blended: 40 meshes of 1,000 to 10,000 vertices, each time under 12 new matrices,
with D3DRS_NORMALIZENORMALS on.
"""

import struct
from pathlib import Path
from typing import BinaryIO, NamedTuple

import cramjam
import numpy as np

from vblend import FVF, Format, Lock, Mode, Primitive, RenderState, Transform
from vblend.d3d.layout import Array
from vblend.inputs.traces import values

MESHES, BONES, RING_OF_VERTICES = 40, 12, 25
SHADED_DRAWS, BLENDED_DRAWS, PARTICLE_DRAWS = 300, 200, 40
SKINNED = FVF.XYZB4 | FVF.LASTBETA_UBYTE4 | FVF.NORMAL | 0x100  # with one texture, in 48 bytes
BLOCK_BYTES, RING_BYTES, PARTICLE_BYTES = 1 << 20, 4 << 20, 4608
DEVICE, SHADER, TEXTURE, LOCKED = 0x14A000, 0x190000, 0x1A0000, 0x5000_0000


class Pointer(NamedTuple):
    address: int


class Enum(NamedTuple):
    value: int


class Flags(NamedTuple):
    value: int


class Struct(NamedTuple):
    name: str
    members: list["Value"]


Value = int | float | bytes | Pointer | Enum | Flags | Struct | Array | list["Value"] | None


def number(value: int) -> bytes:
    """Seven bits to a byte, the lowest first."""
    digits = bytearray()
    while value >= 0x80:
        digits.append(0x80 | value & 0x7F)
        value >>= 7
    return bytes([*digits, value])


def text(value: str) -> bytes:
    return number(len(value)) + value.encode()


class TraceWriter:
    """Version 6 of apitrace's format, in snappy blocks."""

    def __init__(self, file: BinaryIO) -> None:
        self.calls = 0
        self._file, self._pending = file, bytearray(b"\x06\x06\x00")
        self._signatures: dict[str, int] = {}
        file.write(b"at")

    def call(self, name: str, *arguments: Value) -> None:
        self._pending += b"\x00\x00" + self._signature(name, _members(name, len(arguments)))
        for index, argument in enumerate(arguments):
            self._pending += bytes([1, index]) + self._encoded(argument)
        self._pending += b"\x00\x01" + number(self.calls) + b"\x02" + self._encoded(Enum(0)) + b"\x00"
        self.calls += 1
        if len(self._pending) >= BLOCK_BYTES:
            self.flush()

    def flush(self) -> None:
        for first in range(0, len(self._pending), BLOCK_BYTES):
            packed = bytes(cramjam.snappy.compress_raw(self._pending[first : first + BLOCK_BYTES]))
            self._file.write(struct.pack("<I", len(packed)) + packed)
        self._pending.clear()

    def _signature(self, name: str, definition: bytes) -> bytes:
        """Return the number of a signature, which is spelled out the first time that it is used."""
        if name in self._signatures:
            return number(self._signatures[name])
        self._signatures[name] = len(self._signatures)
        return number(self._signatures[name]) + definition

    def _encoded(self, value: Value) -> bytes:
        match value:
            case None:
                return bytes([values.NULL])
            case int():
                return bytes([values.POSITIVE]) + number(value)
            case float():
                return struct.pack("<Bf", values.FLOAT, value)
            case bytes():
                return bytes([values.BLOB]) + number(len(value)) + value
            case Pointer():
                return bytes([values.POINTER]) + number(value.address)
            case Enum():
                names = b"\x01" + text("ZERO") + self._encoded(0)
                return bytes([values.ENUM]) + self._signature("enum", names) + self._encoded(value.value)
            case Flags():
                names = b"\x01" + text("ONE") + number(1)
                return bytes([values.BITMASK]) + self._signature("flags", names) + number(value.value)
            case Struct(name, members):
                start = bytes([values.STRUCT]) + self._signature(name, _members(name, len(members)))
                return start + b"".join(map(self._encoded, members))
            case np.ndarray() if value.ndim == 1:
                tagged = np.rec.fromarrays([np.full(len(value), values.FLOAT), value], formats="u1,<f4")
                return bytes([values.ARRAY]) + number(len(value)) + tagged.tobytes()
        return bytes([values.ARRAY]) + number(len(value)) + b"".join(map(self._encoded, value))


def _members(name: str, count: int) -> bytes:
    return text(name) + number(count) + text("a") * count


class Mesh(NamedTuple):
    vertex_buffer: Pointer
    index_buffer: Pointer
    vertices: int
    triangles: int


class Game:
    def __init__(self, trace: TraceWriter) -> None:
        self._trace, self._random = trace, np.random.default_rng(1)
        self._buffers = self._ring_offset = 0
        flags, out = Flags(0x40), Pointer(DEVICE)
        trace.call("IDirect3D9::CreateDevice", Pointer(0x140000), 0, Enum(1), None, flags, None, [out])
        self._meshes = [self._tube() for _ in range(MESHES)]
        self._ring = self._buffer("Vertex", RING_BYTES, usage=0x208)
        self._set_state(RenderState.NORMALIZENORMALS, 1)

    def frame(self) -> None:
        self._device("BeginScene")
        self._set_matrix(Transform.VIEW, self._rigid_motions(1, reach=50)[0])
        self._device("SetVertexShader", Pointer(SHADER))
        for draw in range(SHADED_DRAWS):
            self._draw_with_shader(constants=288 if draw % 8 == 0 else 32)
        self._device("SetVertexShader", None)
        self._device("SetFVF", Flags(SKINNED))
        self._set_state(RenderState.VERTEXBLEND, Mode.WEIGHTS3)
        self._set_state(RenderState.INDEXEDVERTEXBLENDENABLE, 1)
        for draw in range(BLENDED_DRAWS):
            self._draw_character(self._meshes[draw % MESHES])
        self._set_state(RenderState.VERTEXBLEND, Mode.DISABLE)
        self._device("SetFVF", Flags(0x142))
        for _ in range(PARTICLE_DRAWS):
            self._draw_particles()
        self._device("EndScene")
        self._device("Present", None, None, None, None)

    def _draw_with_shader(self, constants: int) -> None:
        self._device("SetVertexShaderConstantF", 0, self._random.normal(size=constants), constants // 4)
        self._device("SetPixelShaderConstantF", 0, self._random.normal(size=8), 2)
        self._device("SetTexture", 0, Pointer(TEXTURE))
        self._device("SetSamplerState", 0, Enum(5), 2)
        self._set_state(27, 1)  # D3DRS_ALPHABLENDENABLE
        self._set_state(22, 2)  # D3DRS_CULLMODE
        self._device("SetFVF", Flags(0x112))
        self._draw(self._meshes[0])

    def _draw_character(self, mesh: Mesh) -> None:
        bones = self._rigid_motions(BONES, reach=1)
        bones[:, 3, :3] += self._random.uniform(-50, 50, 3)
        for slot, bone in enumerate(bones):
            self._set_matrix(Transform.WORLD + slot, bone)
        colour = Struct("D3DCOLORVALUE", [1.0, 0.5, 0.5, 1.0])
        self._device("SetMaterial", [Struct("D3DMATERIAL9", [colour, colour, colour, colour, 8.0])])
        self._device("SetTexture", 0, Pointer(TEXTURE))
        self._device("SetTextureStageState", 0, Enum(1), 4)
        self._draw(mesh)

    def _draw_particles(self) -> None:
        if self._ring_offset + PARTICLE_BYTES > RING_BYTES:
            self._ring_offset = 0
        flags = Lock.NOOVERWRITE if self._ring_offset else Lock.DISCARD
        self._write("Vertex", self._ring, self._random.bytes(PARTICLE_BYTES), self._ring_offset, flags)
        self._device("SetStreamSource", 0, self._ring, 0, 24)
        self._device("DrawPrimitive", Enum(Primitive.TRIANGLELIST), self._ring_offset // 24, 64)
        self._ring_offset += PARTICLE_BYTES

    def _draw(self, mesh: Mesh) -> None:
        self._device("SetStreamSource", 0, mesh.vertex_buffer, 0, 48)
        self._device("SetIndices", mesh.index_buffer)
        self._device(
            "DrawIndexedPrimitive", Enum(Primitive.TRIANGLELIST), 0, 0, mesh.vertices, 0, mesh.triangles
        )

    def _tube(self) -> Mesh:
        """Make a mesh in which each vertex blends any four of the bones."""
        rings = int(self._random.integers(1_000, 10_000)) // RING_OF_VERTICES
        count = rings * RING_OF_VERTICES
        ring, place = np.divmod(np.arange(count), RING_OF_VERTICES)
        angle = 2 * np.pi * place / RING_OF_VERTICES
        normals = np.column_stack([np.cos(angle), np.zeros(count), np.sin(angle)])
        vertices = np.zeros((count, 12), "<f4")
        vertices[:, :3] = 0.3 * normals + np.outer(2 * ring / rings, [0, 1, 0])
        vertices[:, 3:6] = 0.9999 * self._random.dirichlet(np.ones(4), count)[:, :3]
        vertices[:, 7:10] = normals
        vertices.view(np.uint8)[:, 24:28] = self._random.integers(BONES, size=(count, 4))
        quads = np.flatnonzero((ring < rings - 1) & (place < RING_OF_VERTICES - 1))
        indices = quads[:, None] + [0, 1, RING_OF_VERTICES, 1, RING_OF_VERTICES + 1, RING_OF_VERTICES]
        buffers = (
            self._filled("Vertex", vertices.tobytes()),
            self._filled("Index", indices.astype("<u2").tobytes()),
        )
        return Mesh(*buffers, count, 2 * len(quads))

    def _rigid_motions(self, count: int, reach: float) -> Array:
        turns, triangles = np.linalg.qr(self._random.normal(size=(count, 3, 3)))
        turns *= np.sign(np.diagonal(triangles, axis1=1, axis2=2))[:, None]  # so that all are as likely
        matrices = np.tile(np.eye(4), (count, 1, 1))
        matrices[:, :3, :3] = turns * np.linalg.det(turns)[:, None, None]
        matrices[:, 3, :3] = self._random.uniform(-reach, reach, (count, 3))
        return matrices

    def _buffer(self, kind: str, size: int, usage: int = 8) -> Pointer:
        self._buffers += 1
        buffer, form = Pointer(0x200000 + 64 * self._buffers), Format.INDEX16 if kind == "Index" else 0
        self._device(f"Create{kind}Buffer", size, Flags(usage), Enum(form), Enum(0), [buffer], None)
        return buffer

    def _filled(self, kind: str, data: bytes) -> Pointer:
        buffer = self._buffer(kind, len(data))
        self._write(kind, buffer, data, offset=0, flags=0)
        return buffer

    def _write(self, kind: str, buffer: Pointer, data: bytes, offset: int, flags: int) -> None:
        pointer = Pointer(LOCKED + offset)
        self._trace.call(f"IDirect3D{kind}Buffer9::Lock", buffer, offset, len(data), [pointer], Flags(flags))
        self._trace.call("memcpy", pointer, data, len(data))
        self._trace.call(f"IDirect3D{kind}Buffer9::Unlock", buffer)

    def _set_matrix(self, state: int, matrix: Array) -> None:
        self._device("SetTransform", Enum(state), [Struct("D3DMATRIX", [matrix.tolist()])])

    def _set_state(self, state: int, value: int) -> None:
        self._device("SetRenderState", Enum(state), value)

    def _device(self, method: str, *arguments: Value) -> None:
        self._trace.call(f"IDirect3DDevice9::{method}", Pointer(DEVICE), *arguments)


def write_game(path: Path, frames: int) -> None:
    with path.open("wb") as file:
        trace = TraceWriter(file)
        game = Game(trace)
        for _ in range(frames):
            game.frame()
        trace.flush()
