"""A glTF model for tests to change and save."""

import base64
import json
import struct

import numpy as np
from make_model import tentacle


class Editor:
    """The tentacle, with its accessors open to change."""

    def __init__(self, joints=12):
        self.gltf = tentacle(joints)
        self.data = bytearray(base64.b64decode(self.gltf["buffers"][0]["uri"].partition(",")[2]))
        self.attributes = self.gltf["meshes"][0]["primitives"][0]["attributes"]

    def get(self, name):
        accessor = self.gltf["accessors"][self.attributes[name]]
        kind, width = {5126: "<f4", 5123: "<u2"}[accessor["componentType"]], int(accessor["type"][3])
        offset = self.gltf["bufferViews"][accessor["bufferView"]]["byteOffset"]
        return (
            np.frombuffer(bytes(self.data), kind, accessor["count"] * width, offset).reshape(-1, width).copy()
        )

    def view(self, array, **more):
        self.gltf["bufferViews"].append(
            {"buffer": 0, "byteOffset": len(self.data), "byteLength": array.nbytes, **more}
        )
        self.data += array.tobytes() + b"\0" * (-array.nbytes % 4)
        return len(self.gltf["bufferViews"]) - 1

    def accessor(self, array, **more):
        component = {"float32": 5126, "uint16": 5123, "uint8": 5121}[array.dtype.name]
        kind = f"VEC{array.shape[1]}" if array.ndim > 1 else "SCALAR"
        self.gltf["accessors"].append(
            {
                "bufferView": self.view(array),
                "componentType": component,
                "count": len(array),
                "type": kind,
                **more,
            }
        )
        return len(self.gltf["accessors"]) - 1

    def put(self, name, array, **more):
        self.attributes[name] = self.accessor(array, **more)

    def animate(self, node, path, times, values, interpolation="LINEAR"):
        """Add an animation of one track."""
        keys = [self.accessor(np.array(numbers, "<f4")) for numbers in (times, values)]
        sampler = {"input": keys[0], "output": keys[1], "interpolation": interpolation}
        channel = {"sampler": 0, "target": {"node": node, "path": path}}
        self.gltf["animations"].append({"samplers": [sampler], "channels": [channel]})

    def save(self, vblend, uri="my%20data.bin"):
        vblend.write("m/my data.bin", bytes(self.data))
        self.gltf["buffers"] = [{"byteLength": len(self.data), "uri": uri}]
        return vblend.write("m/model.gltf", json.dumps(self.gltf))

    def save_glb(self, vblend):
        text = json.dumps(self.gltf | {"buffers": [{"byteLength": len(self.data)}]}).encode()
        text += b" " * (-len(text) % 4)
        body = (
            struct.pack("<I4s", len(text), b"JSON")
            + text
            + struct.pack("<I4s", len(self.data), b"BIN\0")
            + self.data
        )
        return vblend.write("m/model.glb", struct.pack("<4sII", b"glTF", 2, 12 + len(body)) + body)
