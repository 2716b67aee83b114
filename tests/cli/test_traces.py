"""`vblend check` and `vblend run` on traces."""

import json
import shutil
from contextlib import closing

import numpy as np

from driving import EXAMPLES, executable, require
from trace_writer import DEVICE, RECORDED, Game, vertices
from vblend import Primitive, run_files
from vblend.diagnosis import isolation
from vblend.diagnosis.findings import Diagnosis
from vblend.inputs.kinds import read_input
from vblend.inputs.suite import load_suite
from vblend.jobs.cases import run_case
from vblend.runner.session import Session, Settings

MISTAKES = RECORDED / "mistakes-d3d9.trace"
FAULT = "fault:base-vertex-ignored"


def vertices_in(calls, mesh):
    """How many vertices of a mesh have their position in some calls."""
    data = b"".join(getattr(call, "data", b"") for call in calls)
    return sum(vertex[:3].tobytes() in data for vertex in mesh)


def test_check_opens_with_what_the_game_uses_and_tells_a_problem_once(vblend):
    output = vblend("check", MISTAKES, status=1)
    usage, _, problems = output.partition(": call 58, frame 1: error: the weights sum past 1")
    for line in (
        "Direct3D 9, 13 draws in 3 frames",
        "mode D3DVBF_1WEIGHTS, indexed: 4 draws in 3 frames",
        "layout D3DFVF_XYZB2 | D3DFVF_NORMAL: 5 draws in 3 frames",
        "device software: 13 draws in 3 frames",
        "highest matrix index: 7",
    ):
        assert line in usage
    assert "In 2 draws of 2 frames; this is the first\n    1 vertex: 8" in problems
    assert "sum past 1" not in problems and "3 errors" in problems


def test_frames_narrow_both_commands(vblend):
    document = json.loads(vblend("check", MISTAKES, "--frames", "2-2", "--json", status=1))
    assert [(problem["call"], problem["frame"]) for problem in document["problems"]] == [(84, 2), (95, 2)]
    assert "3 of its 3 blended draws" in vblend("run", "-b", "numpy", MISTAKES, "--frames", "0")
    assert "has no draw in frame 3 or later" in vblend("check", MISTAKES, "--frames", "3-", status=2)
    assert "--frames takes A-B" in vblend("check", MISTAKES, "--frames", "2-1", status=2)
    assert "none of the files is one" in vblend("run", "--frames", "1", status=2)


def test_a_game_that_skins_in_shaders_is_told_so(vblend):
    game = Game()
    game.SetVertexShader(7)
    game.point()
    path, remark = game.save(vblend.folder), "no fixed-function blending, but has vertex shaders in 1 draw"
    assert remark in vblend("check", path)
    assert remark in vblend("run", "-b", "numpy", path, status=2)


def test_the_call_that_crashed_is_checked(vblend):
    game = Game()
    game.buffer(5, vertices(0))
    game.SetStreamSource(0, 5, 0, 16)
    call = game.enter("IDirect3DDevice9::DrawPrimitive", DEVICE, Primitive.TRIANGLELIST, 0, 50)
    output = vblend("check", game.save(vblend.folder), status=1)
    assert f"cut off in call {call}, IDirect3DDevice9::DrawPrimitive, which never returned" in output
    assert f"call {call}, frame 0: error: stream 0 holds 1 vertex" in output


def test_a_backend_with_only_basic_calls_is_given_plain_draws(vblend):
    require(shutil.which("node"), "Node")
    vblend("run", "-b", executable("node", EXAMPLES / "backend.js"), MISTAKES)
    outcomes = vblend.records("outcome")
    assert len(outcomes) == 12 and {outcome["status"] for outcome in outcomes} == {"pass"}
    assert all("made with basic calls" in json.dumps(outcome) for outcome in outcomes)


def skinned_game(folder):
    random, game = np.random.default_rng(1), Game()
    mesh = random.uniform(0.1, 0.9, (600, 4)).astype("<f4")
    game.buffer(5, mesh.tobytes())
    game.buffer(6, random.permutation(510).astype("<u2").tobytes(), kind="Index")
    game.SetStreamSource(0, 5, 0, 16)
    game.SetIndices(6)
    game.DrawIndexedPrimitive(Primitive.TRIANGLELIST, 90, 0, 510, 0, 170)
    return game.save(folder), mesh


def test_a_failure_shows_the_mesh_and_its_reproducer_holds_one_triangle(vblend):
    path, mesh = skinned_game(vblend.folder)
    vblend("run", "-b", FAULT, path, status=1)
    (figure,) = vblend.records("figure")
    assert len(figure["faces"]) == 170 and figure["wrong"]
    (scene,) = vblend.out.glob("*/base-vertex-ignored.yaml")
    assert scene.stat().st_size < 1500 and vertices_in(read_input(scene).case.calls, mesh) <= 3
    assert run_files(FAULT, scene)[0].status == "fail"


def test_a_reproducer_that_cannot_be_shrunk_has_zeros_for_the_mesh(tmp_path, monkeypatch):
    monkeypatch.setattr(isolation, "shrink", lambda failure, *_: failure)
    path, mesh = skinned_game(tmp_path)
    suite = load_suite([path])
    with closing(Session(FAULT, Settings())) as session:
        outcomes = [run_case(session, entry, suite.rules[entry.rule]) for entry in suite.entries]
        (finding,) = Diagnosis(session, suite.rules, suite.entries, outcomes).findings(faults=[])
    calls = finding.reproducer.failing.calls
    assert vertices_in(calls, mesh) == 3 and sum(len(getattr(call, "data", b"")) for call in calls) > 5000
