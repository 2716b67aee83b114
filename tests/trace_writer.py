"""Writes traces of a made-up game, for what the recorded ones in traces/ do not show."""

import struct
from pathlib import Path
from typing import NamedTuple

import cramjam
import numpy as np

from vblend import FVF, Primitive, RenderState

RECORDED = Path(__file__).parent / "traces"
DEVICE, LOCKED = 0x1000, 0x7000_0000
FAILED = -0x7789F794


class Raw(NamedTuple):
    encoded: bytes


def number(value):
    digits = [value >> shift & 0x7F for shift in range(0, value.bit_length() or 1, 7)]
    return bytes([*(digit | 0x80 for digit in digits[:-1]), digits[-1]])


def text(value):
    return number(len(value)) + value.encode()


def snappy(data, block=1 << 20):
    blocks = (bytes(cramjam.snappy.compress_raw(data[at : at + block])) for at in range(0, len(data), block))
    return b"at" + b"".join(struct.pack("<I", len(block)) + block for block in blocks)


class Writer:
    def __init__(self, version=6):
        self.data = bytearray(number(version) + (b"\x06\x00" if version >= 6 else b""))
        self.calls, self._functions, self._has_matrix = 0, {}, False

    def _value(self, value):
        match value:
            case None:
                return b"\x00"
            case Raw():
                return value.encoded
            case int():
                return (b"\x03" if value < 0 else b"\x04") + number(abs(value))
            case float():
                return b"\x05" + struct.pack("<f", value)
            case bytes():
                return b"\x08" + number(len(value)) + value
            case np.ndarray():
                signature = b"" if self._has_matrix else text("D3DMATRIX") + b"\x01" + text("m")
                self._has_matrix = True
                return b"\x0b\x01\x0c\x00" + signature + self._value(value.tolist())
        return b"\x0b" + number(len(value)) + b"".join(map(self._value, value))

    def enter(self, name, *arguments, thread=0):
        is_new = name not in self._functions
        self.data += b"\x00" + number(thread) + number(self._functions.setdefault(name, len(self._functions)))
        if is_new:
            self.data += text(name) + number(len(arguments)) + text("x") * len(arguments)
        for index, argument in enumerate(arguments):
            self.data += b"\x01" + number(index) + self._value(argument)
        self.data += b"\x00"
        self.calls += 1
        return self.calls - 1

    def leave(self, call, result=0):
        self.data += b"\x01" + number(call) + b"\x02" + self._value(result) + b"\x00"
        return call

    def call(self, name, *arguments, result=0):
        return self.leave(self.enter(name, *arguments), result)

    def save(self, folder):
        path = folder / "game.trace"
        path.write_bytes(snappy(bytes(self.data)))
        return path


def moved(x):
    matrix = np.eye(4)
    matrix[3, 0] = x
    return matrix


def vertices(*ys, weight=0.25):
    """In D3DFVF_XYZB1. A new Game's matrices take them to x = 17.5."""
    return np.array([[0, y, 0, weight] for y in ys], "<f4").tobytes()


class Game(Writer):
    """It has a device that blends two matrices. A method of the device is called by its name."""

    def __init__(self, api="9", flags=0x40):
        super().__init__()
        self.api = api
        self.create_device(DEVICE, flags)

    def create_device(self, address, flags=0x40):
        self.this = address
        self.call(f"IDirect3D{self.api}::CreateDevice", 1, 0, 1, 0, flags, None, [address])
        self.SetTransform(256, moved(10))
        self.SetTransform(257, moved(20))
        self.SetRenderState(RenderState.VERTEXBLEND, 1)
        (self.SetVertexShader if self.api == "8" else self.SetFVF)(FVF.XYZB1)

    def __getattr__(self, method):
        name = f"IDirect3DDevice{self.api}::{method}"
        return lambda *arguments, **options: self.call(name, self.this, *arguments, **options)

    def buffer(self, address, data, usage=0, kind="Vertex"):
        getattr(self, f"Create{kind}Buffer")(
            len(data), usage, 101 if kind == "Index" else 0, 0, [address], None
        )
        self.write(address, 0, data, kind=kind)

    def write(self, address, offset, data, flags=0, kind="Vertex", size=None):
        interface = f"IDirect3D{kind}Buffer{self.api[0]}"
        size = len(data) if size is None else size
        self.call(f"{interface}::Lock", address, offset, size, [LOCKED + offset], flags)
        self.call("memcpy", LOCKED + offset, data, len(data))
        self.call(f"{interface}::Unlock", address)

    def point(self, y=0, weight=0.25, **options):
        return self.DrawPrimitiveUP(Primitive.POINTLIST, 1, vertices(y, weight=weight), 16, **options)

    def present(self):
        self.Present(None, None, None, None)
