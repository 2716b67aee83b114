"""glTF models, all generated here."""

import base64
import json
import struct

import numpy as np
import pytest
from make_model import tentacle

from vblend import Caps, check_file
from vblend.inputs.gltf.model import read_model
from vblend.inputs.gltf.pack import entries_of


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


def triangles(path, caps=Caps(4, 255, True), frame=1):  # noqa: B008
    case = entries_of(read_model(path))[frame].build(caps)
    return np.concatenate([each.preferred.parts["positions"].value for each in case.expectations])[
        case.faces
    ], case


def test_every_way_to_store_a_mesh_gives_the_same_pose(vblend):
    plain, _ = triangles(vblend.write("embedded.gltf", json.dumps(tentacle())))
    editor = Editor()
    positions, normals, weights = editor.get("POSITION"), editor.get("NORMAL"), editor.get("WEIGHTS_0")
    spoiled = positions.copy()
    spoiled[[3, 9]] = 99
    sparse = {
        "count": 2,
        "indices": {"bufferView": editor.view(np.array([3, 9], "u1")), "componentType": 5121},
        "values": {"bufferView": editor.view(positions[[3, 9]])},
    }
    interleaved = editor.view(np.hstack([normals, spoiled]), byteStride=24)
    editor.put("POSITION", positions, bufferView=interleaved, byteOffset=12, sparse=sparse)
    editor.put("JOINTS_0", editor.get("JOINTS_0").astype("u1"))
    editor.put("WEIGHTS_0", np.round(weights * 65535).astype("<u2"), normalized=True)
    for path in (editor.save(vblend), editor.save_glb(vblend)):
        assert triangles(path)[0] == pytest.approx(plain, abs=1e-3)
        assert check_file(path) == []


@pytest.mark.parametrize(
    ("interpolation", "degrees"), [("LINEAR", 33.75), ("STEP", 0), ("CUBICSPLINE", None)]
)
def test_a_frame_is_where_the_animation_puts_it(vblend, interpolation, degrees):
    """The root turns a quarter about z in a second, and frame 1 is at 3/8 of that."""
    editor = Editor()
    keys = np.array([[0, 0, 0, 1], [0, 0, 0.5**0.5, 0.5**0.5]], "<f4")
    if interpolation == "CUBICSPLINE":  # with flat tangents, an ease between the quaternions
        ease = 3 * 0.375**2 - 2 * 0.375**3
        degrees = 2 * np.degrees(np.arctan2(*((1 - ease) * keys[0] + ease * keys[1])[2:]))
        keys = np.stack([0 * keys, keys, 0 * keys], 1).reshape(-1, 4)
    sampler = {
        "input": editor.accessor(np.array([0, 1], "<f4")),
        "output": editor.accessor(keys),
        "interpolation": interpolation,
    }
    editor.gltf["animations"] = [
        {"samplers": [sampler], "channels": [{"sampler": 0, "target": {"node": 0, "path": "rotation"}}]}
    ]
    editor.gltf["nodes"][-1]["translation"] = [100, 0, 0]  # a skinned mesh's own node has no say
    cos, sin = np.cos(np.radians(degrees)), np.sin(np.radians(degrees))
    path = editor.save(vblend)
    rest = editor.get("POSITION")[read_model(path).parts[0].faces]
    assert triangles(path)[0] == pytest.approx(rest @ [[cos, sin, 0], [-sin, cos, 0], [0, 0, 1]], abs=1e-4)


@pytest.mark.parametrize("top", [0, 8, 11])
def test_draws_are_split_to_fit_the_palette(vblend, top):
    path = Editor().save(vblend)
    split, case = triangles(path, Caps(4, top, True))
    assert len(case.draws) > 1
    assert max(needs.MaxVertexBlendMatrixIndex for needs in case.needs) <= top
    assert split == pytest.approx(triangles(path)[0], abs=1e-4)


def test_a_backend_is_judged_on_several_skins_and_the_mesh_is_drawn(vblend):
    editor = Editor()
    gltf = editor.gltf
    del gltf["animations"]
    gltf["skins"].append({"joints": gltf["skins"][0]["joints"][::-1]})
    gltf["nodes"].append({"mesh": 0, "skin": 1})
    gltf["meshes"][0]["primitives"] *= 2
    path = editor.save(vblend)
    vblend("run", "-b", "fault:index-cap-8", "--out", "right", path)
    assert {
        (each["status"], each["vertices"]) for each in vblend.records("outcome", vblend.folder / "right")
    } == {("pass", 4 * 296)}
    assert "behaves as `index-bytes-reversed`" in vblend(
        "run", "-b", "fault:index-bytes-reversed", path, status=1
    )
    (figure,) = vblend.records("figure")
    assert figure["wrong"]
    assert figure["caption"] in (vblend.out / "fault-index-bytes-reversed.html").read_text()


def test_check_says_whether_a_model_fits(vblend):
    assert "a model that fits" in vblend("check", Editor().save(vblend))
    assert "12 joints act, and under these caps a draw reaches 4" in vblend(
        "check", "--max-index", 8, "m/model.gltf", status=1
    )
    editor = Editor(300)
    more = 0 * editor.get("WEIGHTS_0")
    more[5, 0] = 0.25
    editor.put("WEIGHTS_0", editor.get("WEIGHTS_0") * (np.arange(len(more)) != 9)[:, None])
    editor.put("JOINTS_1", editor.get("JOINTS_0"))
    editor.put("WEIGHTS_1", more)
    editor.gltf["nodes"][299]["scale"] = [1, 0, 1]
    found = {(each.rule, each.first_vertices[:1]) for each in check_file(editor.save(vblend))}
    assert found >= {
        ("weights.at-most-three", (5,)),
        ("weights.sum-past-one", (5,)),
        ("palette.256-slots", ()),
        ("weights.too-few", (9,)),
    }
    assert "normals.singular" in {rule for rule, _ in found}


@pytest.mark.parametrize(
    "uri",
    [
        "../outside.bin",
        "..%2Foutside.bin",
        "link.bin",
        "{folder}/outside.bin",
        "file://{folder}/outside.bin",
        "http://model.invalid/a.bin",
    ],
)
def test_a_uri_never_leaves_the_folder(vblend, uri):
    editor = Editor()
    path = editor.save(vblend, uri.format(folder=vblend.folder))
    (path.parent / "link.bin").symlink_to(vblend.write("outside.bin", bytes(editor.data)))
    assert "folder" in vblend("check", path, status=2)


def test_other_formats_and_broken_models_are_refused_clearly(vblend):
    assert "assimp export model.fbx model.glb" in vblend("check", vblend.write("a.FBX", "x"), status=2)
    assert "is it cut?" in vblend(
        "check", vblend.write("cut.glb", Editor().save_glb(vblend).read_bytes()[:-99]), status=2
    )
    editor = Editor()
    editor.gltf["nodes"][11]["children"] = [0]
    assert "its own ancestor" in vblend("run", editor.save(vblend), status=2)
    editor = Editor()
    editor.gltf["skins"][0]["joints"].pop()
    assert "uses joint 11, which skins[0] lacks" in vblend("check", editor.save(vblend), status=2)
