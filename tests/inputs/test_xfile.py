"""DirectX's .x files: each form, what the templates mean, and damage."""

import json
import re
import shutil
import struct
import subprocess
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from driving import refusal, require
from vblend import VblendError, check_file, run_files
from vblend.d3d.numbers import rotation, scaling
from vblend.inputs.kinds import read_input
from vblend.inputs.suite import load_suite
from x_writer import (
    ARM,
    BEND,
    FORMS,
    NORMALS,
    SKELETON,
    X,
    animation_set,
    arm_mesh,
    body_of,
    flat,
    frame,
    keys,
    moved,
    mszip,
    skin_weights,
    vectors_and_faces,
    with_header,
    x_file,
)

ASSIMP_SAMPLES = Path("/usr/share/assimp/models/X")
AT_REST = [[0, 0, 0], [4, 0, 0], [4, 1, 0], [0, 1, 0]]
# With the elbow at x = 2 turned by 90 degrees. The third vertex is 3/4 of (1, 2, 0) and 1/4 of (4, 1, 0).
BENT = [[0, 0, 0], [2, 2, 0], [1.75, 1.75, 0], [0, 1, 0]]
TEXT = x_file(ARM).decode()


def skinned(path, seconds, animation=0):
    """The first mesh's vertices, by the plain formula."""
    model = read_input(path)
    part, skeleton = model.parts[0], model.skeleton
    (matrices,) = skeleton.animated(skeleton.animations[animation], np.array([seconds]))[part.skin]
    points = np.column_stack([part.positions, np.ones(len(part.positions))])
    return np.einsum("nk,ni,nkij->nj", part.weights, points, matrices[part.joints])[:, :3]


def close_to(rows):
    return pytest.approx(np.array(rows), abs=1e-5)


@pytest.mark.parametrize("bits", [32, 64])
@pytest.mark.parametrize("form", FORMS)
def test_each_form_gives_the_same_model(vblend, form, bits):
    path = vblend.write("arm.x", x_file(ARM, form, bits))
    assert skinned(path, 0) == close_to(AT_REST)  # the frame of the mesh itself moves nothing
    assert skinned(path, 1) == close_to(BENT)
    (part,) = read_input(path).parts
    assert (part.normals.tolist(), part.faces.tolist()) == ([[0, 0, -1]] * 4, [[0, 1, 2], [0, 2, 3]])
    assert check_file(path) == []


def test_a_backend_is_judged_on_it(vblend):
    vblend.write("models/arm.x", x_file(ARM))
    assert "a model that fits" in vblend("check", "models")
    assert "posed only at 4 frames" in vblend("run", "-b", "numpy", "models/arm.x")
    assert {outcome.status for outcome in run_files("fault:blending-ignored", vblend.folder / "models")} == {
        "fail"
    }


def test_a_folder_with_other_inputs_has_the_cases_that_it_had_before_x_files_were_read(vblend):
    vblend.write("arm.x", x_file(ARM))
    vblend.write_scene("scene.yaml", "SetFVF: 2; vertices: [[1,2,3]]; Draw")
    assert [entry.id for entry in load_suite([vblend.folder]).entries] == ["files.scene/hardware/scene.yaml"]


@pytest.mark.parametrize("kind", [3, 4])
@pytest.mark.parametrize("scale", [(1, 1, 1), (2, 3, 0.5), (-1, 1, 1), (1, 0, 1)])
def test_a_matrix_key_is_that_matrix_and_turns_evenly_between_keys(vblend, kind, scale):
    def turned(degrees):
        return scaling(*scale) @ rotation(0, 170) @ rotation(2, degrees) @ moved(2, 5)

    animation = animation_set("", "elbow", keys(kind, {0: turned(0), 4800: turned(90)}))
    path = vblend.write("arm.x", x_file([SKELETON, arm_mesh(), animation]))
    for seconds in (0, 0.5, 1):
        assert skinned(path, seconds)[1] == close_to(([2, 0, 0, 1] @ turned(90 * seconds))[:3])


def test_ticks_hold_for_the_sets_after_them_and_keys_move_only_what_they_name(vblend):
    slide = animation_set("slide", "shoulder", keys(2, {0: [0, 0, 0], 10: [0, 0, 6]}))
    grow = animation_set("grow", "elbow", keys(1, {0: [1, 1, 1], 10: [3, 3, 3]}))
    path = vblend.write("arm.x", x_file([*ARM, X("AnimTicksPerSecond", "", [5]), slide, grow]))
    assert skinned(path, 1, animation=0) == close_to(BENT)
    assert skinned(path, 1, animation=1) == close_to(np.add(AT_REST, [0, 0, 3]))
    assert skinned(path, 2, animation=2)[1] == close_to([8, 0, 0])  # the elbow is still at x = 2


@pytest.mark.parametrize("form", FORMS[:2])
def test_frames_and_animations_may_be_referred_to_by_name(vblend, form):
    animation = BEND.contents[0]._replace(name="turn")
    objects = [
        frame("elbow", moved(1)),
        frame("shoulder", np.eye(4), frame("", moved(1), X("", "elbow", []))),
    ]
    objects += [arm_mesh(), animation, X("AnimationSet", "", [X("", "turn", [])])]
    assert skinned(vblend.write("arm.x", x_file(objects, form)), 1) == close_to(BENT)


def test_a_vertex_with_two_normals_gets_a_copy_after_the_others(vblend):
    faces = [[0, 1, 2], [0, 2, 3]]
    normals = X("MeshNormals", "", vectors_and_faces([[0, 0, 1], [0, 1, 0]], [[0, 0, 0], [0, 1, 1]]))
    mesh = X("Mesh", "", [*vectors_and_faces(AT_REST, faces), normals, *arm_mesh().contents[-2:]])
    (part,) = read_input(vblend.write("arm.x", x_file([SKELETON, mesh]))).parts
    assert part.faces.tolist() == [[0, 1, 2], [0, 4, 3]]
    assert part.normals[:, 1].tolist() == [0, 0, 0, 1, 1]
    assert (part.positions[4].tolist(), part.weights[4].tolist()) == ([4, 1, 0], [0.75, 0.25, 0, 0])


def test_normals_may_be_in_a_decldata(vblend):
    rows = np.array([[0.5, 0.5, 0, 0, n] for n in (1, 2, 3, 4)], "<f4")  # texture coordinates, and a normal
    declared = X("DeclData", "", [2, 1, 0, 5, 0, 2, 0, 3, 0, rows.size, *flat(rows.view("<u4"))])
    (part,) = read_input(vblend.write("arm.x", x_file([SKELETON, arm_mesh(declared)]))).parts
    assert part.normals.tolist() == rows[:, 2:].tolist()


def test_a_bone_without_a_frame_stays_where_it_is_and_is_reported(vblend):
    path = vblend.write("arm.x", x_file([frame("shoulder", np.eye(4)), arm_mesh(), BEND]))
    (problem,) = check_file(path)
    assert problem.severity == "warning" and "no Frame for the bone `elbow`" in problem.message
    assert skinned(path, 1) == close_to(AT_REST)


@pytest.mark.parametrize(
    "edited",
    [
        TEXT.replace("\n", "\r\n").encode(),
        TEXT.encode("utf-16"),
        ("\n\n" + TEXT).encode("utf-8-sig"),
        TEXT.replace(";", ",;; ").encode(),
        TEXT.replace("{\n", '{ // a } and a "\n # a { too\n').encode(),
        re.sub(r"\s*([{}])\s*", r"\1", TEXT).replace("\n", "").encode(),
        TEXT.replace("Frame", "FRAME").replace("Mesh", "mesh").encode(),
        TEXT.replace("elbow", "coude-pli\xe9.1").encode("cp1252"),
        TEXT.replace("{ elbow }", "{ elbow <3cf169ce-ff7c-44ab-93c0-f78f62d172e2> }").encode(),
        (TEXT + 'Material { "a//b{.dds"; TRUE; }\n\x1a').encode(),
    ],
    ids=range(10),
)
def test_what_editors_and_exporters_do_to_the_text_makes_no_difference(vblend, edited):
    assert skinned(vblend.write("arm", edited), 1) == close_to(BENT)


def test_each_mesh_is_held_to_its_own_bones(vblend):
    def mesh(name, bone):
        weights = skin_weights(bone, dict.fromkeys(range(4), 1.0), np.eye(4))
        return X("Mesh", name, [*vectors_and_faces(AT_REST, [[0, 1, 2, 3]]), NORMALS, weights])

    grow = animation_set("grow", "elbow", keys(1, {0: [1, 1, 1], 10: [3, 3, 3]}))
    meshes = [mesh("upper", "shoulder"), mesh("lower", "elbow"), mesh("pad", "shoulder")]
    (problem,) = check_file(vblend.write("arm.x", x_file([SKELETON, *meshes, grow])))
    assert problem.meshes == ("mesh 1 (lower)",) and "scales by 3" in problem.message


def test_a_nan_as_microsoft_prints_it_is_a_number_that_check_reports(vblend):
    (problem,) = check_file(vblend.write("arm.x", TEXT.replace("4.0;1.0;", "-1.#IND00;1.#INF00;")))
    assert (problem.message, problem.first_vertices) == (
        "mesh 0 (arm): a position is not a finite number",
        (2,),
    )


@pytest.mark.parametrize(
    ("old", "new", "place", "words"),
    [
        ("4;0.0;0.0;0.0;4.0", "9;0.0;0.0;0.0;4.0", "Mesh arm", "ends before its 9 vertices"),
        ("4;0.0;0.0;0.0;4.0", "-4;0.0;0.0;0.0;4.0", "Mesh arm", "has the number of vertices -4"),
        (
            "4;0;1;2;3;",
            "4;0;1;2;7;",
            "Mesh arm",
            "has the index 7, which should be a whole number from 0 to 3",
        ),
        ("4;0;1;2;3;", "4;0;1;2;3;3;", "Mesh arm", "holds more numbers than its counts allow for"),
        ("4;0;0;0;0;", "3;0;0;0;", "MeshNormals", "has other faces than its Mesh"),
        ("0.75", "three", "three", "`three` stands where a number should"),
        ('"shoulder";', "", "SkinWeights", "should start with one string"),
        ('"elbow";', '"elbow;', '"elbow', "a string is never closed"),
        ("0;2;0;4;", "9;2;0;4;", "AnimationKey", "has the type 9"),
        ("0;2;0;4;", "1;2;0;4;", "AnimationKey", "has a scale key of 4 numbers, where 3 are needed"),
        ("AnimationSet", "} AnimationSet", "} AnimationSet", "a } closes no object"),
        ("Frame body {", "Frame body { Frame b {", "Frame body", "Frame body is never closed"),
        ("Frame body {", "Frame a {" * 300, "Frame a", "nest deeper than the limit of 256"),
    ],
    ids=lambda value: value[:20],
)
def test_a_mistake_in_the_text_is_told_with_its_line(vblend, old, new, place, words):
    text = TEXT.replace(old, new)
    error = refusal(vblend.write("arm.x", text))
    assert words in error and f"arm.x:{text[: text.index(place)].count(chr(10)) + 1}: " in error


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (x_file([SKELETON, X("Mesh", "", vectors_and_faces(AT_REST, []))]), "no Mesh in it has SkinWeights"),
        (x_file([frame("shoulder", np.eye(4), X("", "shoulder", [])), arm_mesh()]), "is its own ancestor"),
        (
            x_file([frame("elbow", moved(np.inf)), arm_mesh()]),
            "(elbow) of mesh 0 (arm) has a matrix that is not",
        ),
        (x_file(ARM, "bin ")[:-9], "ends in the middle of a token; is it cut? (at byte"),
        (x_file(ARM, "bin ") + b"\x63\x00", "99 is no token"),
        (x_file(ARM, "bzip")[:-9], "is cut or damaged at byte"),
        (b"xof 0303tzip0032" + struct.pack("<I", 1 << 31), "limit of 64 MiB when decompressed"),
        (
            b"xof 0303tzip0032" + mszip(b" " * 99)[:4] + (mszip(b" ")[4:] * 2),
            "it ends after 18 of its 115 bytes",
        ),
        (b"xof 0303com 0032", "a header such as `xof 0303txt 0032`"),
        (b"xof 0303txt 003\x1b", "starts with `xof 0303txt 003\\x1b`"),
        (b"xof 0303txt 0032 Frame a\n\tb {", "Frame a b is never closed"),
        (b"Frame a {}", "does not start with `xof `"),
        (b"xof 0303txt 0032" + b"a {}" * 200_001, "more objects than the limit of 200,000"),
        (x_file([SKELETON, *[arm_mesh()] * 1025]), "skinned meshes past the limit of 1,024"),
        (x_file(ARM) + b"AnimationSet {}" * 4096, "animation sets past the limit of 4,096"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_file_that_cannot_be_used_is_refused_with_its_cause(vblend, content, words):
    assert words in refusal(vblend.write("arm.x", content))


def test_one_vertex_with_very_many_weights_cannot_take_all_memory(vblend):
    crowded = X("SkinWeights", "", ["a", 9000, *[0] * 9000, *[0.1] * 9000, *flat(np.eye(4))])
    mesh = X(
        "Mesh", "", [*vectors_and_faces(np.zeros((3000, 3)), []), crowded, skin_weights("b", {}, np.eye(4))]
    )
    assert "pass the limit of 25,165,824 weights" in refusal(vblend.write("arm.x", x_file([mesh])))


JUNK = [
    b"",
    b"{",
    b"}",
    b'"',
    b";",
    b"#",
    b"0",
    b"-1",
    b"1e39",
    b"nan",
    b"4294967295",
    b"\x0a\x00",
    b"\x0b\x00",
]
CHANGES = st.lists(
    st.tuples(st.floats(0, 1), st.integers(0, 12), st.sampled_from(JUNK) | st.binary(max_size=4)), max_size=3
)
RICH = [*ARM, arm_mesh(NORMALS, name=""), animation_set("", "shoulder", keys(4, {0: moved(1), 9: moved(2)}))]


def damaged(data, changes):
    for share, length, junk in changes:
        at = int(share * len(data))
        data = data[:at] + junk + data[at + length :]
    return data


@pytest.mark.filterwarnings("error")
@settings(max_examples=300)
@given(st.sampled_from(FORMS), CHANGES, CHANGES)
def test_a_damaged_file_is_read_or_clearly_refused(tmp_path_factory, form, inside, outside):
    path = tmp_path_factory.getbasetemp() / "damaged.x"
    path.write_bytes(damaged(with_header(damaged(body_of(RICH, form), inside), form), outside[:1]))
    try:
        check_file(path)
    except VblendError as error:
        assert str(error).startswith(str(path)) and str(error).isprintable()


@pytest.mark.slow
@pytest.mark.parametrize(
    "name", ["Testwuson.X", "anim_test.x", "test_cube_binary.x", "test_cube_compressed.x"]
)
def test_assimp_reads_the_same_from_its_samples(name, tmp_path):
    """assimp mirrors z, gives each corner of a face a vertex of its own, and reverses their order."""
    require(shutil.which("assimp") and ASSIMP_SAMPLES.is_dir(), "assimp and its test models")
    command = ["assimp", "export", ASSIMP_SAMPLES / name, tmp_path / "model.json", "-fassjson"]
    subprocess.run(command, check=True, capture_output=True)
    theirs, model = json.loads((tmp_path / "model.json").read_text()), read_input(ASSIMP_SAMPLES / name)
    (mesh,), (part,), nodes = theirs["meshes"], model.parts, model.skeleton.nodes
    their_corners, our_corners = np.array(mesh["faces"])[:, ::-1].ravel(), part.faces.ravel()
    for key, ours in (("vertices", part.positions), ("normals", part.normals)):
        assert (np.reshape(mesh[key], (-1, 3)) * [1, 1, -1])[their_corners] == close_to(ours[our_corners])

    bones = [nodes[joint].name for joint in model.skeleton.skins[0].joints]
    weights = np.zeros((len(mesh["vertices"]) // 3, len(bones)))
    for bone in mesh["bones"]:
        for vertex, weight in bone["weights"]:
            weights[vertex, bones.index(bone["name"])] += weight
    assert weights[their_corners] == close_to(
        np.einsum("nk,nkb->nb", part.weights, np.eye(len(bones))[part.joints])[our_corners]
    )

    numbers = {node.name: number for number, node in enumerate(nodes)}
    for their_set, our_set in zip(theirs.get("animations", []), model.skeleton.animations, strict=True):
        for channel in their_set["channels"]:
            turns = np.array([key for _, key in channel["rotationkeys"]])[:, [1, 2, 3, 0]] * [-1, -1, 1, 1]
            ours = our_set.tracks[numbers[channel["name"]], "rotation"].values
            assert np.abs((turns * ours).sum(1)) == close_to([1] * len(ours))
