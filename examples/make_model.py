"""Write a small skinned, animated glTF model:  python examples/make_model.py tentacle.gltf [JOINTS]"""

import base64
import json
import sys
from pathlib import Path
from typing import Any

import numpy as np

SIDES, RINGS_A_JOINT, INFLUENCES = 8, 3, 4
COMPONENT_TYPES = {"<f4": 5126, "<u2": 5123}  # glTF's FLOAT and UNSIGNED_SHORT


def tentacle(joints: int = 12) -> dict[str, Any]:
    """A tapering tube along y, with a joint at each whole y."""
    data = bytearray()
    views, accessors = [], []

    def accessor(values: Any, kind: str, dtype: str = "<f4") -> int:
        array = np.asarray(values, dtype)
        views.append({"buffer": 0, "byteOffset": len(data), "byteLength": array.nbytes})
        data.extend(array.tobytes() + b"\0" * (-array.nbytes % 4))
        component = COMPONENT_TYPES[dtype]
        accessors.append(
            {"bufferView": len(views) - 1, "componentType": component, "count": len(array), "type": kind}
        )
        if kind in ("VEC3", "SCALAR"):
            accessors[-1] |= {"min": np.ravel(array.min(0)).tolist(), "max": np.ravel(array.max(0)).tolist()}
        return len(accessors) - 1

    y = np.repeat(np.arange(joints * RINGS_A_JOINT + 1) / RINGS_A_JOINT, SIDES)
    angle = np.arange(len(y)) * 2 * np.pi / SIDES
    normals = np.stack([np.cos(angle), 0 * y, np.sin(angle)], 1)
    positions = normals * (0.8 - 0.6 * y / joints)[:, None] + y[:, None] * [0, 1, 0]
    nearest = np.clip(np.round(y) - INFLUENCES // 2, 0, joints - INFLUENCES)[:, None] + np.arange(INFLUENCES)
    weights = np.exp(-((nearest + 0.5 - y[:, None]) ** 2))
    here = np.arange(len(y) - SIDES)
    beside = here - here % SIDES + (here + 1) % SIDES  # the next vertex round the ring
    unbind = np.tile(np.eye(4), (joints, 1, 1))
    unbind[:, 3, 1] = -np.arange(joints)
    turns = [[0, 0, np.sin(half), np.cos(half)] for half in (0, 1.2 / joints, -1.2 / joints)]
    attributes = {
        "POSITION": accessor(positions, "VEC3"),
        "NORMAL": accessor(normals, "VEC3"),
        "JOINTS_0": accessor(nearest, "VEC4", "<u2"),
        "WEIGHTS_0": accessor(weights / weights.sum(1, keepdims=True), "VEC4"),
    }
    corners = np.stack([here, here + SIDES, beside, beside, here + SIDES, beside + SIDES], 1).ravel()
    chain = [{"translation": [0, 1 if joint else 0, 0]} for joint in range(joints)]
    for joint in range(joints - 1):
        chain[joint]["children"] = [joint + 1]
    return {
        "asset": {"version": "2.0"},
        "scenes": [{"nodes": [0, joints]}],
        "nodes": [*chain, {"mesh": 0, "skin": 0}],
        "meshes": [
            {"primitives": [{"attributes": attributes, "indices": accessor(corners, "SCALAR", "<u2")}]}
        ],
        "skins": [
            {"joints": list(range(joints)), "inverseBindMatrices": accessor(unbind.reshape(-1, 16), "MAT4")}
        ],
        "animations": [
            {
                "samplers": [{"input": accessor([0, 1, 2], "SCALAR"), "output": accessor(turns, "VEC4")}],
                "channels": [
                    {"sampler": 0, "target": {"node": joint, "path": "rotation"}} for joint in range(joints)
                ],
            }
        ],
        "accessors": accessors,
        "bufferViews": views,
        "buffers": [
            {
                "byteLength": len(data),
                "uri": "data:application/octet-stream;base64," + base64.b64encode(data).decode(),
            }
        ],
    }


if __name__ == "__main__":
    Path(sys.argv[1]).write_text(json.dumps(tentacle(*map(int, sys.argv[2:]))), "utf-8")
