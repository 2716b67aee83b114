"""Calls and results in the words that replay.c reads and writes."""

import struct
from collections.abc import Sequence
from enum import IntEnum
from io import BytesIO
from typing import IO, NamedTuple

import numpy as np

import vblend
from vblend import FVF, Call, DeviceKind, Element, Result, Usage

KINDS: tuple[DeviceKind, ...] = ("hardware", "software", "mixed")
SIDE = 96  # of the render target
_ELEMENT = struct.Struct("<2H4B")
_END_MARKER = Element(0xFF, 0, vblend.DeclType.UNUSED, 0, 0, 0)


class Command(IntEnum):
    HELLO = 0
    BEGIN = 1
    END = 2
    SetTransform = 3
    MultiplyTransform = 4
    SetRenderState = 5
    SetFVF = 6
    SetVertexDeclaration = 7
    SetStreamSource = 8
    SetSoftwareVertexProcessing = 9
    Draw = 10
    GetTransform = 11
    GetRenderState = 12
    GetVertexDeclaration = 13
    LOCATE = 14


class Reply(NamedTuple):
    error: bytes
    answers: bytes
    vertices: bytes


def words(*values: int) -> bytes:
    return struct.pack(f"<{len(values)}I", *values)


def encode(call: Call) -> bytes:
    command = Command[type(call).__name__]
    match call:
        case vblend.SetTransform() | vblend.MultiplyTransform():
            return words(command, call.state) + struct.pack("<16f", *call.matrix)
        case vblend.SetVertexDeclaration():
            table = b"".join(_ELEMENT.pack(*element) for element in (*call.elements, _END_MARKER))
            return words(command, len(table)) + table
        case vblend.SetStreamSource():
            return words(command, call.stream, call.offset, call.stride, len(call.data)) + call.data
    return words(command, *(getattr(call, field) for field in call.__struct_fields__))


def read_block(pipe: IO[bytes]) -> bytes:
    head = pipe.read(4)
    size = int.from_bytes(head, "little")
    if len(head) < 4 or len(data := pipe.read(size)) < size:
        raise EOFError
    return data


def read_reply(pipe: IO[bytes]) -> Reply:
    return Reply(read_block(pipe), read_block(pipe), read_block(pipe))


def decode(calls: Sequence[Call], reply: Reply) -> list[Result]:
    answers, vertices = BytesIO(reply.answers), np.frombuffer(reply.vertices, "<f4").reshape(-1, 2, 3)
    results: list[Result] = []
    normal = False
    for call in calls:
        match call:
            case vblend.SetFVF() if call.fvf:
                normal = bool(call.fvf & FVF.NORMAL)
            case vblend.SetVertexDeclaration():
                normal = any((each.usage, each.usage_index) == (Usage.NORMAL, 0) for each in call.elements)
            case vblend.Draw():
                drawn, vertices = vertices[: call.count], vertices[call.count :]
                results.append(
                    vblend.DrawResult(drawn[:, 0].tobytes(), drawn[:, 1].tobytes() if normal else None)
                )
            case vblend.GetTransform():
                results.append(vblend.MatrixResult(struct.unpack("<16f", answers.read(64))))
            case vblend.GetRenderState():
                results.append(vblend.ValueResult(int.from_bytes(answers.read(4), "little")))
            case vblend.GetVertexDeclaration():
                table = answers.read(_ELEMENT.size * int.from_bytes(answers.read(4), "little"))
                results.append(vblend.ElementsResult(tuple(map(Element._make, _ELEMENT.iter_unpack(table)))))
    return results
