"""A game character as a GLB file, with one skeleton of 41 joints and many short animations."""

import json
import struct
from typing import Any

import numpy as np
from numpy.typing import NDArray

VERTICES, ANIMATIONS, KEYS_A_SECOND = 3_716, 76, 30
# Chains of joints, as the joint that each hangs from and its length: a spine, arms, legs and fingers.
CHAINS = [(None, 7), (4, 5), (4, 5), (0, 5), (0, 5), (11, 3), (11, 4), (16, 3), (16, 4)]
_TYPES = {1: "SCALAR", 3: "VEC3", 4: "VEC4"}
_COMPONENTS = {"float32": 5126, "uint8": 5121}


def character() -> bytes:
    """As when it is baked, each animation has translation, rotation and scale keys for every joint."""
    rng, data = np.random.default_rng(1), bytearray()
    gltf: dict[str, Any] = {"asset": {"version": "2.0"}, "accessors": [], "bufferViews": [], "animations": []}

    def accessor(values: NDArray[Any], dtype: str = "float32") -> int:
        array, index = values.astype(dtype), len(gltf["accessors"])
        gltf["bufferViews"].append({"buffer": 0, "byteOffset": len(data), "byteLength": array.nbytes})
        layout = {"componentType": _COMPONENTS[dtype], "count": len(array), "type": _TYPES[array.shape[1]]}
        gltf["accessors"].append({"bufferView": index, **layout})
        data.extend(array.tobytes())
        return index

    def unit(rows: NDArray[Any]) -> NDArray[Any]:
        return np.asarray(rows / np.linalg.norm(rows, axis=1, keepdims=True))

    joints = _skeleton()
    attributes = {
        "POSITION": accessor(rng.uniform(-1, 1, (VERTICES, 3))),
        "NORMAL": accessor(unit(rng.normal(size=(VERTICES, 3)))),
        "JOINTS_0": accessor(rng.integers(len(joints), size=(VERTICES, 4)), "uint8"),
        "WEIGHTS_0": accessor(rng.dirichlet(np.ones(4), VERTICES)),
    }
    for _ in range(ANIMATIONS):
        keys = int(rng.integers(KEYS_A_SECOND // 2, 3 * KEYS_A_SECOND))
        times = accessor(np.arange(keys)[:, None] / KEYS_A_SECOND)
        samplers: list[dict[str, int]] = []
        channels = []
        for node in range(len(joints)):
            tracks = {
                "translation": rng.normal([0, 0.1, 0], 0.01, (keys, 3)),
                "rotation": unit(rng.normal([0, 0, 0, 1], 0.2, (keys, 4))),
                "scale": np.ones((keys, 3)),
            }
            for path, values in tracks.items():
                channels.append({"sampler": len(samplers), "target": {"node": node, "path": path}})
                samplers.append({"input": times, "output": accessor(values)})
        gltf["animations"].append({"samplers": samplers, "channels": channels})
    gltf["nodes"] = [*joints, {"mesh": 0, "skin": 0}]
    gltf["meshes"] = [{"primitives": [{"attributes": attributes, "mode": 0}]}]
    gltf["skins"] = [{"joints": list(range(len(joints)))}]
    gltf["buffers"] = [{"byteLength": len(data)}]
    text = json.dumps(gltf).encode()
    text += b" " * (-len(text) % 4)
    body = struct.pack("<I4s", len(text), b"JSON") + text + struct.pack("<I4s", len(data), b"BIN\0") + data
    return struct.pack("<4sII", b"glTF", 2, 12 + len(body)) + body


def _skeleton() -> list[dict[str, Any]]:
    joints: list[dict[str, Any]] = []
    for parent, length in CHAINS:
        for _ in range(length):
            if parent is not None:
                joints[parent].setdefault("children", []).append(len(joints))
            parent = len(joints)
            joints.append({"translation": [0, 0.1, 0]})
    return joints
