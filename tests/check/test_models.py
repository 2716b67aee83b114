"""The validator on models."""

import numpy as np
import pytest

from gltf_editor import Editor
from vblend import check_file

ONE, FLAT, MIRRORED, ZERO = [1, 1, 1], [1, 0, 1], [-1, -1, 1], [0, 0, 0]


def test_check_says_whether_a_model_fits(vblend):
    assert "a model that fits" in vblend("check", Editor().save(vblend))
    assert "it uses 12 joints, and under these caps a draw reaches 4" in vblend(
        "check", "--max-index", 8, "m/model.gltf", status=1
    )
    editor = Editor(300)
    more = 0 * editor.get("WEIGHTS_0")
    more[5, 0] = 0.25
    editor.put("WEIGHTS_0", editor.get("WEIGHTS_0") * (np.arange(len(more)) != 9)[:, None])
    editor.put("JOINTS_1", editor.get("JOINTS_0"))
    editor.put("WEIGHTS_1", more)
    editor.gltf["nodes"][299]["scale"] = [1, 0, 1]
    found = {(problem.rule, problem.first_vertices[:1]) for problem in check_file(editor.save(vblend))}
    assert found >= {
        ("weights.at-most-three", (5,)),
        ("weights.sum-past-one", (5,)),
        ("palette.256-slots", ()),
        ("weights.too-few", (9,)),
    }
    assert "normals.singular" in {rule for rule, _ in found}


def with_meshes(editor, count):
    primitives = editor.gltf["meshes"][0]["primitives"]
    primitives[:] = [{**primitives[0], "attributes": dict(editor.attributes)} for _ in range(count)]
    return primitives


def test_one_scale_in_many_meshes_is_told_once_with_its_size_and_what_makes_it_harmless(vblend):
    editor = Editor()
    with_meshes(editor, 25)
    editor.gltf["nodes"][0]["scale"] = [100] * 3
    output = vblend("check", editor.save(vblend))
    assert "scales by 100, which is harmless with D3DRS_NORMALIZENORMALS" in output
    assert "In 25 meshes" in output and "0 errors, 1 warning" in output


@pytest.mark.parametrize(
    ("scale", "words"),
    [([3, 3, 3], "scales by 3, and not all the other"), ([0.5, 1, 2], "scales or shears by 0.5 to 2")],
)
def test_a_scale_that_can_turn_normals_is_told_at_its_largest(vblend, scale, words):
    editor = Editor()
    editor.animate(11, "scale", [0, 1, 2, 3], [ONE, np.add(scale, 1) / 2, scale, ONE])
    (problem,) = check_file(editor.save(vblend))
    assert f"at 2 s of animation 1 {words}" in problem.message
    assert problem.message.endswith("even with D3DRS_NORMALIZENORMALS")


@pytest.mark.parametrize(
    ("weights", "words"),
    [([0.88, 0.88], "sum past 1 (up to 1.76)"), ([0.2, 0.2], "(down to 0.4)"), ([-2, 1], "such as -2")],
)
def test_wrong_weights_are_told_by_the_worst_mesh_with_the_number(vblend, weights, words):
    editor = Editor()
    rows = editor.get("WEIGHTS_0")
    for primitive, share in zip(with_meshes(editor, 3)[1:], (0.5, 1), strict=True):
        rows[7] = [*(share * np.array(weights) + (1 - share) * 0.5), 0, 0]
        primitive["attributes"]["WEIGHTS_0"] = editor.accessor(rows)
    (problem,) = check_file(editor.save(vblend))
    assert words in problem.message and problem.first_vertices == (7,)
    assert problem.meshes == ("meshes[0].primitives[2]", "meshes[0].primitives[1]")


def errors(path):
    return [(problem.rule, problem.message) for problem in check_file(path) if problem.severity == "error"]


@pytest.mark.parametrize(
    ("times", "scales", "interpolation", "seconds"),
    [
        ([0, 1], [ONE, FLAT], "LINEAR", "1"),
        ([0, 1], [ZERO, ONE], "LINEAR", "0"),
        (np.arange(9000) / 8, [ONE] * 8001 + [FLAT] + [ONE] * 998, "STEP", "1000"),
        ([0, 1, 1, 2], [ONE, FLAT, ONE, ONE], "LINEAR", "1"),
        # Between keys: two axes change sign, or a spline dips through 0.
        ([0, 0.7], [ONE, MIRRORED], "LINEAR", "0.35"),
        ([0, 1], [ZERO, ONE, [-4.5, 0, 0], [4.5, 0, 0], ONE, ZERO], "CUBICSPLINE", "0.3333"),
    ],
    ids=["last key", "first key", "one key of many", "repeated time", "sign change", "spline"],
)
def test_a_singular_joint_is_found_in_any_pose_of_any_animation(
    vblend, times, scales, interpolation, seconds
):
    editor = Editor()
    editor.gltf["animations"] *= 30
    editor.gltf["nodes"][11]["name"] = "tip"
    editor.animate(11, "scale", times, scales, interpolation)
    ((rule, message),) = errors(editor.save(vblend))
    assert rule == "normals.singular"
    assert f"joint 11 (tip) at {seconds} s of animation 30 has no inverse" in message


def test_broken_keys_are_not_blamed_on_the_limits(vblend):
    editor = Editor()
    editor.animate(3, "scale", [0, np.nan], [ONE, ONE])
    assert "a model with broken keys" in vblend("check", editor.save(vblend), status=1)


def test_a_step_over_0_and_a_tiny_scale_are_not_singular(vblend):
    editor = Editor()
    editor.animate(11, "scale", [0, 1], [ONE, MIRRORED], "STEP")
    editor.animate(11, "scale", [0, 1], [ONE, [0.0001] * 3])
    assert errors(editor.save(vblend)) == []


@pytest.mark.parametrize(
    ("times", "turn", "severity", "words"),
    [
        ([0, np.nan], [0, 0, 0, 1], "error", "its key times are not finite"),
        ([0, np.inf], [0, 0, 0, 1], "error", "its key times are not finite"),
        ([1, 0], [0, 0, 0, 1], "error", "its key times go backwards"),
        ([0, 1], [0, np.nan, 0, 1], "error", "a key holds a number that is not finite"),
        ([0, 1], [0, 0, 0, 0], "error", "a rotation key is all zeros"),
        ([1, 1], [0, 0, 0, 1], "warning", "two keys of a track have the same time"),
        ([-1, 1], [0, 0, 0, 1], "warning", "a key time is negative"),
    ],
)
def test_keys_are_checked(vblend, times, turn, severity, words):
    editor = Editor()
    editor.animate(3, "rotation", times, [[0, 0, 0, 1], turn])
    (problem,) = check_file(editor.save(vblend))
    assert (problem.severity, problem.message) == (severity, f"animation 1: {words}")
