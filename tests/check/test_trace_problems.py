"""A trace's meshes are checked once each. That must find what checking every draw in full would."""

from collections import Counter

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from trace_writer import Game, moved
from vblend import FVF, Caps, Lock, Mode, Primitive, RenderState, check_file
from vblend.check import traces
from vblend.check.advice import advice
from vblend.d3d.numbers import float_bits, rotation, scaling
from vblend.inputs.traces import meshes
from vblend.inputs.traces.playback import Playback
from vblend.inputs.traces.reading import WHOLE, Trace
from vblend.oracle.draw import DrawInput

LAYOUT, STRIDE, DYNAMIC = FVF.XYZB2 | FVF.LASTBETA_UBYTE4 | FVF.NORMAL, 32, 0x200
NORMALIZE = RenderState.NORMALIZENORMALS


def triangle(weight=0.5, normal=(1, 0, 0), slots=(0, 1), x=1):
    """Its last vertex is as asked, and the others are plain."""
    rows = np.array([[0, 0, 0, 1, 0, 0, 1, 0]] * 2 + [[x, 0, 0, weight, 0, *normal]], "<f4")
    rows.view(np.uint8)[:, 16:18] = [(0, 1), (0, 1), slots]
    return rows.tobytes()


def skinning_game():
    game = Game()
    game.SetFVF(LAYOUT)
    game.SetRenderState(RenderState.INDEXEDVERTEXBLENDENABLE, 1)
    game.SetRenderState(NORMALIZE, 1)
    game.buffer(5, triangle() * 4, DYNAMIC)
    game.buffer(6, np.array([0, 1, 2, 2, 1, 0], "<u2").tobytes(), kind="Index")
    game.SetStreamSource(0, 5, 0, STRIDE)
    game.SetIndices(6)
    return game


def draw(game, base=0, vertices=3):
    return game.DrawIndexedPrimitive(Primitive.TRIANGLELIST, base, 0, vertices, 0, 2)


def test_a_normal_that_cancels_in_one_pose_of_many_is_found_there(tmp_path):
    game, calls = skinning_game(), {}
    for degrees in range(0, 360, 5):
        game.SetTransform(257, rotation(2, degrees))
        calls[degrees] = draw(game)
    (problem,) = check_file(game.save(tmp_path))
    assert (problem.rule, problem.call, problem.draws) == ("normals.zero-length", calls[180], 1)
    assert problem.first_vertices == (2,)


@pytest.mark.parametrize("is_copied", [False, True], ids=["static", "ring buffer"])
def test_a_mesh_is_checked_in_full_once_for_each_version_of_its_bytes(tmp_path, monkeypatch, is_copied):
    game, checked = skinning_game(), []
    monkeypatch.setattr(traces, "advice", lambda *given: checked.append(given) or advice(*given))
    for weight in (0.25, 1.5):
        for pose in range(20):
            base = 3 * (pose % 4) if is_copied else 0
            if is_copied or pose == 0:
                game.write(5, base * STRIDE, triangle(weight), Lock.NOOVERWRITE if base else Lock.DISCARD)
            game.SetTransform(257, rotation(2, pose) @ moved(pose))
            game.SetRenderState(NORMALIZE, weight < 1)
            draw(game, base)
    (problem,) = check_file(game.save(tmp_path))
    assert (problem.rule, problem.draws, len(checked)) == ("weights.out-of-range", 20, 2)


def test_whether_a_scale_matters_is_told_for_each_state_that_it_is_drawn_under(tmp_path):
    game = skinning_game()
    for normalize, scales in ((1, [100] * 2), (0, [100] * 2), (1, [100, 1]), (1, [50] * 2)):
        game.SetRenderState(NORMALIZE, normalize)
        for slot, scale in enumerate(scales):
            game.SetTransform(256 + slot, scaling(scale, scale, scale))
        draw(game)
    harmless, lengths, directions = check_file(game.save(tmp_path))
    assert "scales by 100, which is harmless here" in harmless.message and harmless.draws == 2
    assert "scales by 100, and D3DRS_NORMALIZENORMALS is off" in lengths.message
    assert "where blended normals point, even with D3DRS_NORMALIZENORMALS" in directions.message


MATRICES = [
    *(rotation(2, degrees) @ moved(degrees) for degrees in (0, 30, 90)),
    *(rotation(2, 180 - miss) for miss in (0, 1e-3, 3e-3, 1e-2, 0.1)),
    *(scaling(*scale) for scale in [(2, 2, 2), (1, 2, 1), (1, 0, 1), (1e-4,) * 3, (1e20,) * 3]),
    moved(3).T,
    moved(np.nan),
    np.array([[1, 0, 0, 0], [0, 1, 0, 0], [0, 0, 1, 0], [2, 0, 1e6, 1]], float),
]
TRIANGLES = [
    *(triangle(weight) for weight in (0.5, 0.4999, 0.25, 1.001, np.nan)),
    *(triangle(normal=normal) for normal in [(0, 0, 0), (1e-20, 0, 0), (np.nan, 0, 0), (0.6, 0.8, 0)]),
    triangle(slots=(2, 1)),
    triangle(slots=(9, 0)),
    triangle(x=np.inf),
]
STATES = [
    *((NORMALIZE, value) for value in (0, 1)),
    *((RenderState.LIGHTING, value) for value in (0, 1)),
    *((RenderState.INDEXEDVERTEXBLENDENABLE, value) for value in (0, 1)),
    *((RenderState.VERTEXBLEND, mode) for mode in (1, 1, 2, Mode.WEIGHTS0, Mode.TWEENING)),
    *((RenderState.TWEENFACTOR, float_bits(factor)) for factor in (0.5, 2)),
]


def random_game(seed):
    """Mostly sound draws, so that a change of one thing meets a mesh that was checked before."""
    random, game = np.random.default_rng(seed), skinning_game()

    def pick(choices, usual):
        return choices[random.integers(usual if random.random() < 0.7 else len(choices))]

    for _ in range(25):
        match random.integers(8):
            case 0:
                game.SetRenderState(*pick(STATES, 2))
            case 1:
                flags = pick([Lock.NOOVERWRITE, Lock.DISCARD], 1)
                game.write(5, pick([0, 3, 6], 2) * STRIDE, pick(TRIANGLES, 3), flags)
            case 2:
                game.MultiplyTransform(pick([256, 257, 2], 3), pick(MATRICES, 3))
            case 3:
                game.SetStreamSource(0, 5, *pick([(0, STRIDE), (3 * STRIDE, STRIDE), (2, STRIDE), (0, 0)], 2))
            case _:
                game.SetTransform(pick([256, 257, 258, 2, 512], 2), pick(MATRICES, 8))
        draw(game, pick([0, 3, 10, -1], 2), pick([3, 2, 11], 1))
    return game


def checked_draw_by_draw(path, caps):
    """Return, for each kind of problem, its first call and message, and how many draws have it."""
    first, counts = {}, Counter()
    for traced in Playback(Trace(path), WHOLE):
        decoded = DrawInput(traced.state())
        violations = traced.violations(decoded)
        with np.errstate(all="ignore"):
            violations += list(advice(decoded, violations, caps)) if traced.is_readable else []
        for key, message in {(own.kind, decoded.state.mode): own.message for own in violations[::-1]}.items():
            first.setdefault(key, (traced.number, message))
            counts[key] += 1
    return sorted((*first[key], counts[key]) for key in first)


@settings(max_examples=40)
@given(st.integers(0, 10**9), st.sampled_from([None, Caps(4, 8, True)]))
def test_the_problems_are_those_of_checking_each_draw_alone(tmp_path_factory, seed, caps):
    path = random_game(seed).save(tmp_path_factory.getbasetemp())
    found = sorted((problem.call, problem.message, problem.draws) for problem in check_file(path, caps))
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(meshes, "_MOST_BYTES", -1)  # so that no mesh is remembered
        assert found == checked_draw_by_draw(path, caps)
