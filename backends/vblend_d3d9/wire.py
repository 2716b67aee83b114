"""Calls and results as the replay program reads and writes them. replay/wire.h describes words and blocks."""

import struct
from collections.abc import Sequence
from enum import IntEnum, auto
from io import BytesIO
from typing import IO, NamedTuple

import numpy as np

import vblend
from vblend import FVF, Call, DeviceKind, Element, Result, Usage

DEVICE_KINDS: tuple[DeviceKind, ...] = ("hardware", "software", "mixed")
TARGET_SIDE = 96  # in pixels
_WORD = struct.Struct("<I")
_MATRIX = struct.Struct("<16f")
_ELEMENT = struct.Struct("<2H4B")
_VERTEX = np.dtype([("position", "<f4", 3), ("normal", "<f4", 3)])
_END_MARKER = Element(0xFF, 0, vblend.DeclType.UNUSED, 0, 0, 0)  # D3DDECL_END()


class Command(IntEnum):
    """In the order of the enum in replay/main.c. Those that make a call have the name of its type."""

    IDENTIFY = 0
    BEGIN_CASE = auto()
    END_CASE = auto()
    GET_DEVICE_CAPS = auto()
    LOCATE = auto()
    SetTransform = auto()
    MultiplyTransform = auto()
    SetRenderState = auto()
    SetFVF = auto()
    SetVertexDeclaration = auto()
    SetStreamSource = auto()
    SetSoftwareVertexProcessing = auto()
    Draw = auto()
    GetTransform = auto()
    GetRenderState = auto()
    GetVertexDeclaration = auto()


class Reply(NamedTuple):
    device_lost: bool
    error: str
    answers: bytes
    vertices: bytes


def words(*values: int) -> bytes:
    return struct.pack(f"<{len(values)}I", *values)


def begin_case(device: DeviceKind, fresh: bool) -> bytes:
    return words(Command.BEGIN_CASE, DEVICE_KINDS.index(device), fresh)


def encode(calls: Sequence[Call]) -> list[bytes]:
    in_software = _buffers_drawn_in_software(calls)
    return [
        words(Command[type(call).__name__]) + _arguments(call, index in in_software)
        for index, call in enumerate(calls)
    ]


def _buffers_drawn_in_software(calls: Sequence[Call]) -> set[int]:
    """The indices of the SetStreamSource calls whose buffer is bound at a draw after a switch to software.

    A mixed device must be told this when the buffer is made, which may be before the switch.
    """
    binding_of_stream: dict[int, int] = {}
    software = False
    found: set[int] = set()
    for index, call in enumerate(calls):
        match call:
            case vblend.SetStreamSource():
                binding_of_stream[call.stream] = index
            case vblend.SetSoftwareVertexProcessing():
                software = call.software
            case vblend.Draw() if software:
                found.update(binding_of_stream.values())
    return found


def _arguments(call: Call, drawn_in_software: bool) -> bytes:
    match call:
        case vblend.SetTransform() | vblend.MultiplyTransform():
            return words(call.state) + _MATRIX.pack(*call.matrix)
        case vblend.SetVertexDeclaration():
            return _block(b"".join(_ELEMENT.pack(*element) for element in (*call.elements, _END_MARKER)))
        case vblend.SetStreamSource():
            return words(call.stream, call.offset, call.stride, drawn_in_software) + _block(call.data)
    return words(*(getattr(call, field) for field in call.__struct_fields__))


def _block(data: bytes) -> bytes:
    return words(len(data)) + data


def _read_exactly(pipe: IO[bytes], size: int) -> bytes:
    data = pipe.read(size)
    if len(data) < size:
        raise EOFError
    return data


def read_word(pipe: IO[bytes]) -> int:
    return int.from_bytes(_read_exactly(pipe, _WORD.size), "little")


def read_block(pipe: IO[bytes]) -> bytes:
    return _read_exactly(pipe, read_word(pipe))


def read_text(pipe: IO[bytes]) -> str:
    return read_block(pipe).decode(errors="replace")


def read_reply(pipe: IO[bytes]) -> Reply:
    return Reply(
        device_lost=bool(read_word(pipe)),
        error=read_text(pipe),
        answers=read_block(pipe),
        vertices=read_block(pipe),
    )


def decode(calls: Sequence[Call], reply: Reply) -> list[Result]:
    answers = BytesIO(reply.answers)
    vertices = np.frombuffer(reply.vertices, _VERTEX)
    results: list[Result] = []
    has_normal = False
    for call in calls:
        match call:
            case vblend.SetFVF() if call.fvf:
                has_normal = bool(call.fvf & FVF.NORMAL)
            case vblend.SetVertexDeclaration():
                semantics = [(element.usage, element.usage_index) for element in call.elements]
                has_normal = (Usage.NORMAL, 0) in semantics
            case vblend.Draw():
                drawn, vertices = vertices[: call.count], vertices[call.count :]
                normals = drawn["normal"].tobytes() if has_normal else None
                results.append(vblend.DrawResult(drawn["position"].tobytes(), normals))
            case vblend.GetTransform():
                results.append(vblend.MatrixResult(_MATRIX.unpack(answers.read(_MATRIX.size))))
            case vblend.GetRenderState():
                results.append(vblend.ValueResult(read_word(answers)))
            case vblend.GetVertexDeclaration():
                table = answers.read(_ELEMENT.size * read_word(answers))
                results.append(vblend.ElementsResult(tuple(map(Element._make, _ELEMENT.iter_unpack(table)))))
    return results
