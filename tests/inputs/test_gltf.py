"""glTF models, all generated here."""

import json
from functools import reduce
from operator import getitem

import numpy as np
import pytest
from make_model import tentacle

from driving import refusal, symlink
from gltf_editor import Editor
from vblend import Caps, check_file
from vblend.inputs.gltf.reader import read_gltf
from vblend.inputs.models.pack import entries_of


def triangles(path, caps=Caps(4, 255, True), frame=1):  # noqa: B008
    case = entries_of(read_gltf(path))[frame].build(caps)
    positions = [expectation.preferred.parts["positions"].value for expectation in case.expectations]
    return np.concatenate(positions)[case.faces], case


def test_every_way_to_store_a_mesh_gives_the_same_pose(vblend):
    plain, _ = triangles(vblend.write("embedded.gltf", json.dumps(tentacle())))
    editor = Editor()
    positions, normals, weights = editor.get("POSITION"), editor.get("NORMAL"), editor.get("WEIGHTS_0")
    stale = positions.copy()
    stale[[3, 9]] = 99
    sparse = {
        "count": 2,
        "indices": {"bufferView": editor.view(np.array([3, 9], "u1")), "componentType": 5121},
        "values": {"bufferView": editor.view(positions[[3, 9]])},
    }
    interleaved = editor.view(np.hstack([normals, stale]), byteStride=24)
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
    editor.gltf["nodes"][-1]["translation"] = [100, 0, 0]  # a skinned mesh's own node is ignored
    cos, sin = np.cos(np.radians(degrees)), np.sin(np.radians(degrees))
    path = editor.save(vblend)
    rest = editor.get("POSITION")[read_gltf(path).parts[0].faces]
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
        (outcome["status"], outcome["vertices"])
        for outcome in vblend.records("outcome", vblend.folder / "right")
    } == {("pass", 4 * 296)}
    assert "Known as: index-bytes-reversed" in vblend(
        "run", "-b", "fault:index-bytes-reversed", path, status=1
    )
    (figure,) = vblend.records("figure")
    assert figure["wrong"]
    assert figure["caption"] in (vblend.out / "fault-index-bytes-reversed.html").read_text()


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
    outside = vblend.write("outside.bin", bytes(editor.data))
    if uri == "link.bin":
        symlink(outside, path.parent / uri)
    assert "folder" in refusal(path)


def test_a_run_says_which_poses_it_sampled(vblend):
    editor = Editor()
    editor.gltf["animations"] *= 20
    editor.animate(0, "scale", [0, np.nan], [[1, 1, 1]] * 2)
    editor.gltf["animations"].reverse()
    said = (
        "posed only at 4 frames in each of 15 of its 21 animations; "
        "animation 0 is left out, because its key times are not finite"
    )
    assert said in vblend("run", "-b", "numpy", editor.save(vblend), "-k", "software/*frame=0")
    assert len(vblend.statuses()) == 15
    for report in ("numpy.md", "numpy.html"):
        assert said in (vblend.out / report).read_text()


def test_what_exporters_write_loosely_is_read(vblend):
    editor = Editor()
    editor.gltf["accessors"][0] |= {"count": 296.0, "min": [np.nan] * 3, "sparse": None}
    editor.gltf["nodes"][0] |= {"name": 7, "matrix": [], "extras": {"mesh": "any"}}
    assert check_file(editor.save(vblend)) == []


@pytest.mark.parametrize(
    ("place", "value", "words"),
    [
        ("asset version", "1.0", "is glTF 1.0"),
        ("nodes 11 children", [0], "nodes[0] is its own ancestor"),
        ("nodes 11 children", [5], "nodes[5] has two parents"),
        ("nodes 3 rotation", [0, 0, 1], "`nodes[3].rotation`: expected a list of 4 items"),
        ("nodes 3 translation", [0, np.inf, 0], "joint 3 of skins[0] has a matrix that is not finite"),
        ("skins 0 joints", list(range(11)), "uses joint 11, which skins[0] lacks"),
        ("meshes 0 primitives 0 attributes NORMAL", "1", 'attributes.NORMAL`: "1" is a number in quotes'),
        ("meshes 0 primitives 0 attributes NORMAL", 99, "refers to accessors[99], which does not exist"),
        ("animations 0 channels 0 target path", "Rotation", "did you mean rotation?"),
        ("accessors 0 count", "\udce9", "has text that is not valid Unicode"),
        ("accessors 0 count", None, "`accessors[0]`: the key `count` is missing"),
        ("accessors 0 count", 1 << 30, "more than the limit of 25,165,824 numbers"),
        ("accessors 0 count", 297, "accessors[0] reads past the end of bufferViews[0]"),
        ("animations 0 samplers 0 interpolation", "CATMULLROMSPLINE", "which glTF 2.0 lacks"),
        ("extensionsRequired", ["KHR_draco_mesh_compression"], "export it without compression"),
    ],
)
def test_a_broken_model_is_refused_with_its_cause(vblend, place, value, words):
    editor = Editor()
    *steps, last = [int(step) if step.isdigit() else step for step in place.split()]
    reduce(getitem, steps, editor.gltf)[last] = value
    assert words in refusal(editor.save(vblend))


def test_a_cut_model_is_refused(vblend):
    assert "is it cut?" in refusal(vblend.write("cut.glb", Editor().save_glb(vblend).read_bytes()[:-99]))
    assert "the JSON ends too early" in refusal(vblend.write("cut.gltf", json.dumps(tentacle())[:-99]))
    path = Editor().save(vblend)
    vblend.write("m/my data.bin", "version https://git-lfs.github.com/spec/v1\n")
    assert "my data.bin: is a Git LFS pointer" in refusal(path)
