"""Writes .x files in each of their forms, from one description."""

import struct
import zlib
from typing import NamedTuple

import numpy as np

FORMS = ("txt ", "bin ", "tzip", "bzip")
TEMPLATE = (
    "template Extra {\n <3cf169ce-ff7c-44ab-93c0-f78f62d172e2>\n WORD n;\n array DWORD v[n];\n [...]\n}\n"
)


class X(NamedTuple):
    """An object. It holds strings, numbers and other objects. A reference has no template."""

    template: str
    name: str
    contents: list


def flat(*values):
    return [number for value in values for number in np.ravel(value).tolist()]


def floats(*values):
    return [float(number) for number in flat(*values)]


def moved(x=0, y=0, z=0):
    matrix = np.eye(4)
    matrix[3, :3] = x, y, z
    return matrix


def frame(name, matrix, *children):
    return X("Frame", name, [X("FrameTransformMatrix", "", floats(matrix)), *children])


def vectors_and_faces(vectors, faces):
    return [len(vectors), *floats(vectors), len(faces), *(n for face in faces for n in (len(face), *face))]


def skin_weights(bone, weights, offset):
    """`weights` are by vertex."""
    return X("SkinWeights", "", [bone, len(weights), *weights, *floats(list(weights.values()), offset)])


def keys(kind, values_by_tick):
    rows = [[tick, np.size(value), *floats(value)] for tick, value in values_by_tick.items()]
    return X("AnimationKey", "", [kind, len(rows), *(number for row in rows for number in row)])


def animation_set(name, bone, *key_lists):
    return X("AnimationSet", name, [X("Animation", "", [X("", bone, []), *key_lists])])


def arm_mesh(*more, name="arm", elbow_weights=None):
    """One quad along x. Its vertices at x = 0 follow the shoulder, and those at x = 4 mostly the elbow."""
    contents = vectors_and_faces([[0, 0, 0], [4, 0, 0], [4, 1, 0], [0, 1, 0]], [[0, 1, 2, 3]])
    contents.append(skin_weights("shoulder", {0: 1, 3: 1, 2: 0.25}, np.eye(4)))
    contents.append(skin_weights("elbow", elbow_weights or {1: 1, 2: 0.75}, moved(-2)))
    return X("Mesh", name, [*contents, *more])


NORMALS = X("MeshNormals", "", vectors_and_faces([[0, 0, -1]], [[0, 0, 0, 0]]))
SKELETON = frame("shoulder", np.eye(4), frame("elbow", moved(2)))
# The elbow turns x to y in one second.
BEND = animation_set("bend", "elbow", keys(0, {0: [1, 0, 0, 0], 4800: [0.5**0.5, 0, 0, -(0.5**0.5)]}))
ARM = [SKELETON, frame("body", moved(100), arm_mesh(NORMALS)), BEND]


def as_text(item):
    if isinstance(item, X):
        if not item.template:
            return f"{{ {item.name} }}\n"
        return f"{item.template} {item.name} {{\n{''.join(map(as_text, item.contents))}\n}}\n"
    return f'"{item}";\n' if isinstance(item, str) else f"{item!r};"


def _token(number, text=None):
    return struct.pack("<H", number) + (b"" if text is None else struct.pack("<I", len(text)) + text.encode())


def as_binary(item, bits):
    if isinstance(item, X):
        names = b"".join(_token(1, name) for name in (item.template, item.name) if name)
        if not item.template:
            return _token(10) + names + _token(11)
        return names + _token(10) + b"".join(as_binary(own, bits) for own in item.contents) + _token(11)
    if isinstance(item, str):
        return _token(2, item) + _token(20)
    if isinstance(item, int):
        return _token(6) + struct.pack("<II", 1, item)
    return _token(7) + struct.pack("<If" if bits == 32 else "<Id", 1, item)


def mszip(body, block=300):
    """Each block refers to what came before it."""
    data = struct.pack("<I", 16 + len(body))
    for first in range(0, len(body), block):
        stream = zlib.compressobj(wbits=-15, zdict=body[max(first - 32768, 0) : first])
        plain = body[first : first + block]
        packed = b"CK" + stream.compress(plain) + stream.flush()
        data += struct.pack("<HH", len(plain), len(packed)) + packed
    return data


def body_of(objects, form="txt ", bits=32):
    if form.startswith("t"):
        return f"\n{TEMPLATE}{''.join(map(as_text, objects))}".encode()
    template = (
        _token(31) + _token(1, "Extra") + _token(10) + _token(5) + bytes(16) + _token(40) + _token(1, "n")
    )
    return template + _token(20) + _token(11) + b"".join(as_binary(item, bits) for item in objects)


def with_header(body, form="txt ", bits=32):
    return f"xof 0303{form}00{bits}".encode() + (mszip(body) if form.endswith("zip") else body)


def x_file(objects, form="txt ", bits=32):
    return with_header(body_of(objects, form, bits), form, bits)
