"""The draws of a trace: the state that each finds, and the cases that are made of them."""

import json

import numpy as np
import pytest

from trace_writer import DEVICE, FAILED, RECORDED, Game, moved, vertices
from vblend import FVF, Caps, Lock, Mode, Primitive, RenderState, check_file, expect_scene, run_files
from vblend.d3d import fetch
from vblend.d3d.calls import SOFTWARE_CAPS, DrawIndexedPrimitive, SetStreamSource
from vblend.d3d.numbers import float_bits
from vblend.inputs.suite import load_suite
from vblend.inputs.traces.playback import Playback
from vblend.inputs.traces.reading import WHOLE, Trace

POINTS, TRIANGLES = Primitive.POINTLIST, Primitive.TRIANGLELIST
DYNAMIC = 0x200


def drawn(game, folder):
    """The x and y of the first vertex of each blended draw."""
    return [tuple(draw.positions.value[0, :2]) for draw in expect_scene(game.save(folder))]


@pytest.mark.parametrize("name", ["good-d3d9", "good-d3d8", "mistakes-d3d9"])
def test_a_recorded_trace_gives_what_the_traced_program_computed(name):
    path = RECORDED / f"{name}.trace"
    truth, playback = json.loads(path.with_suffix(".json").read_text()), Playback(Trace(path), WHOLE)
    for true, draw, expected in zip(truth["blended"], playback, expect_scene(path), strict=True):
        found = draw.number, draw.frame, draw.state().software, fetch.vertices(draw.state()).tolist()
        assert found == (true["call"], true["frame"], true["software"], true["vertex_numbers"])
        if true["positions"] is None:
            assert np.isinf(expected.positions.bound).all()
        else:
            assert expected.positions.bound.max() < 1e-3
            assert expected.positions.admits(true["positions"]).all()
    assert (playback.calls, playback.ending) == (truth["calls"], "")
    assert {outcome.status for outcome in run_files("numpy", path)} == {"pass"}
    assert bool(check_file(path)) == name.startswith("mistakes")


def test_caps_apply_to_draws_in_hardware():
    problems = check_file(RECORDED / "good-d3d9.trace", Caps(3, 0, False))
    assert [(problem.rule, problem.draws, problem.frames) for problem in problems] == [
        ("caps.exceeded", 5, 5)
    ]


def test_devices_keep_their_own_state_and_a_new_one_at_an_old_address_starts_afresh(tmp_path):
    game = Game()
    game.create_device(0x2000)
    game.SetTransform(257, moved(50))
    game.point()
    game.this = DEVICE
    game.point()
    game.SetTransform(2, moved(100))
    game.Release()
    game.create_device(DEVICE)
    game.point()
    assert drawn(game, tmp_path) == [(40, 0), (17.5, 0), (17.5, 0)]


@pytest.mark.parametrize(
    ("api", "reset", "draws"), [("9", "Reset", 0), ("9Ex", "Reset", 1), ("9Ex", "ResetEx", 1)]
)
def test_only_a_9ex_device_keeps_its_state_through_a_reset(tmp_path, api, reset, draws):
    game = Game(api)
    getattr(game, reset)(None)
    game.point()
    assert len(drawn(game, tmp_path)) == draws


def test_failed_calls_and_pretransformed_vertices_do_not_count(tmp_path):
    game = Game()
    game.SetTransform(257, moved(50), result=FAILED)
    game.point(1, result=FAILED)
    game.point(2)
    game.SetFVF(FVF.XYZRHW)
    game.point(3)
    assert drawn(game, tmp_path) == [(17.5, 2)]


def test_a_bound_buffer_outlives_its_release_and_the_reuse_of_its_address(tmp_path):
    game = Game()
    game.buffer(5, vertices(1))
    game.SetStreamSource(0, 5, 0, 16)
    game.call("IDirect3DVertexBuffer9::Release", 5)
    game.buffer(5, vertices(2, 3))
    game.DrawPrimitive(POINTS, 0, 1)
    game.SetStreamSource(0, 5, 0, 16)
    game.write(5, 16, vertices(4, 99), size=0)  # the blob is as long as the whole buffer
    game.DrawPrimitive(POINTS, 1, 1)
    assert drawn(game, tmp_path) == [(17.5, 1), (17.5, 4)]


@pytest.mark.parametrize(("usage", "rules"), [(DYNAMIC, ["writes.discarded"]), (0, [])])
def test_a_discard_loses_the_rest_of_a_dynamic_buffer(tmp_path, usage, rules):
    game = Game()
    game.buffer(5, vertices(1, 2), usage)
    game.SetStreamSource(0, 5, 0, 16)
    game.write(5, 0, vertices(3), Lock.DISCARD)
    game.DrawPrimitive(POINTS, 0, 2)
    assert [problem.rule for problem in check_file(game.save(tmp_path))] == rules


def test_a_tweened_draw_with_a_negative_base_vertex(tmp_path):
    game = Game()
    game.CreateVertexDeclaration([[0, 0, 2, 0, 0, 0], [0, 12, 2, 0, 0, 1], [255, 0, 17, 0, 0, 0]], [9])
    game.SetVertexDeclaration(9)
    game.SetRenderState(RenderState.VERTEXBLEND, Mode.TWEENING)
    game.SetRenderState(RenderState.TWEENFACTOR, float_bits(0.25))
    game.buffer(5, np.array([[0, 0, 0, 0, y, 0] for y in (4, 8, 12)], "<f4").tobytes())
    game.buffer(6, np.array([8, 7, 9], "<u2").tobytes(), kind="Index")
    game.SetStreamSource(0, 5, 0, 24)
    game.SetIndices(6)
    game.DrawIndexedPrimitive(TRIANGLES, -7, 7, 3, 0, 1)
    assert drawn(game, tmp_path) == [(10, 2)]
    assert [outcome.status for outcome in run_files("numpy", tmp_path / "game.trace")] == ["pass"]


def test_a_state_block_of_direct3d_8_holds_the_base_vertex_and_software_processing(tmp_path):
    game = Game("8", flags=0x80)
    game.buffer(5, vertices(0, 1, 2, 3, 4))
    game.buffer(6, np.array([0, 1, 2], "<u2").tobytes(), kind="Index")
    game.SetStreamSource(0, 5, 16)
    game.ApplyStateBlock(0)
    game.CreateStateBlock(1, [1])
    for base, software, method in ((2, 1, game.CaptureStateBlock), (1, 0, game.ApplyStateBlock)):
        game.SetIndices(6, base)
        game.SetRenderState(153, software)
        method(1)
    game.DrawIndexedPrimitive(TRIANGLES, 0, 3, 0, 1)
    (draw,) = Playback(Trace(game.save(tmp_path)), WHOLE)
    assert (fetch.vertices(draw.state()).tolist(), draw.state().software) == ([2, 3, 4], True)


def test_a_buffer_whose_contents_the_trace_lacks_raises_no_alarm(tmp_path):
    game = Game()
    game.buffer(5, vertices(0, weight=7))
    game.ProcessVertices(0, 0, 1, 5, None, 0)
    game.SetStreamSource(0, 5, 0, 16)
    game.DrawPrimitive(POINTS, 0, 1)
    game.point()
    path = game.save(tmp_path)
    assert check_file(path) == []
    assert np.isinf(expect_scene(path)[0].positions.bound).all()
    assert "1 draw left out, as the trace lacks" in load_suite([path]).notes[0]


def test_only_a_matrix_that_is_used_has_to_be_finite(tmp_path):
    game = Game()
    game.SetTransform(258, moved(np.nan))
    game.point()
    game.SetTransform(257, moved(np.nan))
    call = game.point()
    path = game.save(tmp_path)
    assert [(problem.call, "not finite" in problem.message) for problem in check_file(path)] == [(call, True)]
    assert [outcome.status for outcome in run_files("numpy", path)] == ["pass"]


def test_a_case_has_the_game_s_draw_call_and_only_the_vertices_that_it_fetches(tmp_path):
    game = Game()
    game.buffer(5, vertices(*range(1, 100)))
    game.buffer(6, np.array([9, 0, 2, 3, 9], "<u2").tobytes(), kind="Index")
    game.SetStreamSource(0, 5, 16, 16)
    game.SetIndices(6)
    game.DrawIndexedPrimitive(TRIANGLES, 1, 0, 4, 1, 1)
    (entry,) = load_suite([game.save(tmp_path)]).entries
    *_, source, _, draw = entry.build(SOFTWARE_CAPS).calls
    assert draw == DrawIndexedPrimitive(TRIANGLES, 1, 0, 4, 1, 1)
    assert source == SetStreamSource(0, bytes(32) + vertices(3) + bytes(16) + vertices(5, 6), 16, 16)


def test_repeats_are_run_once(tmp_path):
    game = Game()
    for y in (1, 2, 1, 1):
        game.point(y)
    assert load_suite([game.save(tmp_path)]).notes == (
        "game.trace: 2 of its 4 blended draws, each run once; 2 more repeat one of these exactly",
    )


def test_a_sample_keeps_a_rare_mesh_a_rare_kind_of_draw_and_the_draw_that_crashed(tmp_path):
    game = Game()
    for pose in range(1500):
        game.SetTransform(256, moved(pose))
        game.point()
    rare = [game.point(5)]
    game.SetRenderState(RenderState.LIGHTING, 0)
    rare.append(game.point())
    game.SetRenderState(RenderState.LIGHTING, 1)
    rare.append(game.enter("IDirect3DDevice9::DrawPrimitiveUP", DEVICE, POINTS, 1, vertices(0), 16))
    suite = load_suite([game.save(tmp_path)])
    assert [entry.id for entry in suite.entries[-3:]] == [
        f"files.scene/hardware/game.trace/frame=0,call={call}" for call in rare
    ]
    assert "a sample of 200 of its 1,503 blended draws" in suite.notes[0]


def test_a_sample_is_the_one_that_release_0_2_0_took(tmp_path):
    """A baseline lists the draws of a sample, so another sample would fail it."""
    game = Game()
    game.buffer(5, vertices(*range(9)))
    game.buffer(6, np.array([0, 2, 3, 1], "<u2").tobytes(), kind="Index")
    game.SetStreamSource(0, 5, 16, 16)
    game.SetIndices(6)
    for pose in range(300):
        game.SetTransform(256, moved(pose))
        game.DrawIndexedPrimitive(TRIANGLES, pose % 3, 0, 4, pose % 2, 1)
        game.point(pose % 2)
    calls = [int(entry.id.rpartition("=")[2]) for entry in load_suite([game.save(tmp_path)]).entries]
    assert (calls[:12], sum(calls)) == ([16, 17, 20, 26, 29, 32, 35, 38, 41, 53, 56, 68], 93462)
