"""Scenes with index buffers, writes and state blocks: how they are read, and what the validator says."""

import msgspec
import numpy as np
import pytest

import vblend as api
from driving import EXAMPLES, refusal
from vblend.inputs.kinds import read_input

START = "D3DTS_WORLD: identity; D3DTS_WORLD1: {translate: [4,0,0]}; D3DRS_VERTEXBLEND: 1; SetFVF: 6"
FOUR = "vertices: [[0,0,0, 1], [0,1,0, 1], [0,2,0, 1], [0,3,0, 1]]"
TRIANGLE = "DrawIndexedPrimitive: {type: 4, primitives: 1%s}"
WRITE = "WriteVertices: {vertices: [[0,9,0, 1]], %s}"


def scene(vblend, calls, vertices=FOUR):
    return vblend.write_scene("s.yaml", f"{START}; {vertices}; {calls}")


@pytest.mark.parametrize(
    ("calls", "found"),
    [
        (f"SetIndices: [0,1]; {TRIANGLE % ''}", "error draws.index-bounds"),
        (f"SetIndices: [0,1,2]; {TRIANGLE % ', base: -1'}", "error draws.index-bounds"),
        (f"SetIndices: [0,1,4]; {TRIANGLE % ''}", "error layout.buffer-bounds"),
        (f"SetIndices: [0,1,3]; {TRIANGLE % ', num_vertices: 3'}", "error draws.index-range"),
        (f"SetIndices: [0,1,3]; {TRIANGLE % ', num_vertices: 9'}", "warning draws.index-range"),
        ("SetIndices: [0]; DrawIndexedPrimitive: {type: 1, primitives: 1}", "error draws.indexed-points"),
        (f"DrawPrimitiveUP: {{type: 4, primitives: 2, {FOUR}}}", "error layout.buffer-bounds"),
        (f"DrawPrimitiveUP: {{type: 4, primitives: 1, stride: 0, {FOUR}}}", "error draws.user-memory"),
        (f"DrawPrimitiveUP: {{type: 4, primitives: 1, stride: 20, {FOUR}}}", ""),
        (f"DrawPrimitiveUP: {{type: 4, primitives: 1, {FOUR}}}; Draw", "error layout.buffer-bounds"),
        (f"{WRITE % 'offset: 52'}; Draw", "error writes.bounds"),
        ("WriteIndices: {indices: [1]}; Draw", "error writes.bounds"),
        (f"{WRITE % 'flags: D3DLOCK_DISCARD'}; Draw", "error writes.discarded"),
        (f"{WRITE % 'flags: D3DLOCK_DISCARD'}; Draw: {{count: 1}}", ""),
        (f"Draw; {WRITE % 'flags: D3DLOCK_NOOVERWRITE'}; Draw", "error writes.overwritten"),
        (f"Draw: {{start: 1}}; {WRITE % 'flags: D3DLOCK_NOOVERWRITE'}; Draw", ""),
        (f"Draw; {WRITE % 'flags: 0'}; {WRITE % 'flags: D3DLOCK_NOOVERWRITE'}; Draw", ""),
        (
            f"SetIndices: [0,1,2]; WriteIndices: {{indices: [1], flags: D3DLOCK_DISCARD}}; {TRIANGLE % ''}",
            "error writes.discarded",
        ),
        ("EndStateBlock: 0; Draw", "error blocks.valid-order"),
        ("BeginStateBlock; Draw", "error blocks.valid-order"),
        (
            f"CreateStateBlock(D3DSBT_ALL, 1); Reset; Apply: 1; SetFVF: 6; {FOUR}; Draw",
            "error blocks.valid-order",
        ),
        ("Reset; Draw", "error layout.valid-declaration"),
        ("SetVertexShader: TRUE; Draw", "warning shaders.no-blending"),
        ("DrawLit", "error stages.lighting"),
    ],
)
def test_a_mistake_is_named_by_its_rule(vblend, calls, found):
    problems = api.check_file(scene(vblend, calls))
    assert ", ".join(f"{problem.severity} {problem.rule}" for problem in problems) == found


def test_only_fetched_vertices_count_and_each_once(vblend):
    table = "vertices:\n  - [0,0,0, 7]\n  - [0,1,0, 1]\n  - [0,2,0, 1]\n  - [0,3,0, 7]"
    draw = "SetIndices: [0,1,2, 2,1,0]; DrawIndexedPrimitive: {type: 4, base: 1, primitives: 2}"
    (problem,) = api.check_file(scene(vblend, draw, table))
    assert (problem.rule, problem.vertices, problem.first_vertices, problem.line) == (
        "weights.out-of-range",
        1,
        (3,),
        10,
    )


def test_an_undefined_vertex_takes_its_triangles_with_it(vblend):
    table = "vertices: [[0,0,0, 7], [0,1,0, 1], [0,2,0, 1], [0,3,0, 1], [0,4,0, 1]]"
    (draw,) = api.expect_scene(scene(vblend, "DrawPrimitive(D3DPT_TRIANGLESTRIP, 0, 3)", table))
    assert np.isfinite(draw.positions.bound).all(1).tolist() == [False, False, False, True, True]


def test_a_stage_is_judged_only_on_what_it_can_see(vblend):
    table = "vertices: [[1,2,3, 1], [1,2,-3, 1], [1,2,30, 1]]"
    (draw,) = api.expect_scene(scene(vblend, "DrawFogged: {reach: 16}", table))
    assert np.argwhere(np.isfinite(draw.positions.bound)).tolist() == [[0, 2]]
    assert draw.positions.bound[0, 2] == pytest.approx(16 / 128, rel=1e-3)


def test_a_table_is_packed_for_the_layout_that_a_block_restores(vblend):
    calls = "CreateStateBlock(D3DSBT_VERTEXSTATE, 0); SetFVF: 2; Apply: 0; vertices: [[1,2,3, 0.5]]; Draw"
    assert api.expect_scene(scene(vblend, calls))[0].positions.value.tolist() == [[3, 2, 3]]


RECORD = "BeginStateBlock; SetFVF: 6; EndStateBlock: 0"
NAMED, FLAT = "vertices: [{position: [1,2,3], weights: [0.5]}]", "vertices: [[1,2,3, 0.5]]"
POSITION_ALONE = "SetVertexDeclaration: [[0,0,2,0,0,0]]; D3DRS_VERTEXBLEND: 0"


@pytest.mark.parametrize(
    ("calls", "xs"),
    [
        (f"{NAMED}; SetFVF: 2; {RECORD}; Apply: 0; Draw", [3]),
        (f"{RECORD}; SetFVF: 0x42; {FLAT}; Apply: 0; Draw", [3]),
        (f"{RECORD}; SetFVF: 0x16; {FLAT}; Apply: 0; Draw", [3]),
        (f"{RECORD}; SetFVF: 2; SetStreamSource: {{data: AACAPwAAAEAAAEBAAAAAPw==}}; Apply: 0; Draw", [3]),
        (
            f"SetFVF: 2; {NAMED}; CreateStateBlock(1, 0); SetFVF: 6; {FOUR}; Draw; Apply: 0; SetFVF: 6; Draw",
            [0, 3],
        ),
        (f"{NAMED}; CreateStateBlock(1, 0); {POSITION_ALONE}; Draw", [1]),
    ],
    ids=["named", "flat", "longer", "raw", "bound by a block", "drawn in part"],
)
def test_a_buffer_before_a_block_call_is_packed_for_the_layout_that_draws_it(vblend, calls, xs):
    path = vblend.write_scene("s.yaml", f"{START}; {calls}")
    assert api.check_file(path) == []
    assert [draw.positions.value[0, 0] for draw in api.expect_scene(path)] == xs


def test_a_warning_about_many_meshes_is_given_once_and_an_error_at_each(vblend):
    mesh = "vertices: [{position: [0,0,%d], weights: [0.88, 0.88], normal: [0,0,1]}]; Draw"
    matrices = "; ".join(f"D3DTS_WORLD{slot}: {{scale: [100,100,100]}}" for slot in ("", 1, 2))
    calls = f"{matrices}; D3DRS_VERTEXBLEND: 2; SetFVF: 0x18; {mesh % 1}; {mesh % 2}; {mesh % 3}"
    output = vblend("check", vblend.write_scene("s.yaml", calls), status=1)
    assert output.count("scales by 100") == 1 and "In 3 draws; this is the first" in output
    assert output.count("(up to 1.76)") == 3


def test_the_protocol_s_own_form_is_a_scene(vblend):
    calls = read_input(EXAMPLES / "scenes/game-frame.yaml").case.calls
    copy = vblend.write("copy.json", msgspec.json.encode({"calls": calls}))
    assert read_input(copy).case.calls == calls
    assert api.check_file(copy) == []


@pytest.mark.parametrize(
    ("calls", "words"),
    [
        ("SetIndices: [65536]; Draw", "65536 is outside 0..65535"),
        ("SetIndices: []; Draw", "there are no indices"),
        ("SetIndices: {indices: [1], format: 7}; Draw", "7 is none of D3DFMT_INDEX16, D3DFMT_INDEX32"),
        ("SetIndices: {format: 101}; Draw", "give exactly one of `indices`, `file` and `data`"),
        ("SetIndices: [0,1,2]; DrawIndexedPrimitive: {type: 4}", "lacks `primitives`"),
        (f"SetIndices: [0,1,2]; {TRIANGLE % ', start: 3'}", "give `start_index`, `min_index`"),
        (TRIANGLE % "", "no SetIndices before it gives the indices"),
        ("DrawPrimitive(D3DPT_TRIANGLELIST, 0, 0)", "this draw has no vertices"),
        ("DrawPrimitive(D3DPT_TRIANGLELIST, 0, 0xFFFFFFFF)", "pass the limit"),
        ("DrawFogged: {reach: 0}", "expected a number above 0"),
        ("block->Apply(); Draw", "Apply takes (block)"),
        ("EndStateBlock(&block); Draw", "a scene has no variables"),
        ("Lock(0, 0, &data, 0); Draw", "`WriteVertices`"),
    ],
)
def test_what_cannot_be_read_is_refused_with_its_cause(vblend, calls, words):
    assert words in refusal(scene(vblend, calls))


def test_a_discarded_vertex_does_not_hide_the_problems_of_the_others(vblend):
    calls = [
        "{D3DRS_VERTEXBLEND: 1, SetFVF: D3DFVF_XYZB1, vertices: [[0, 0, 0, 1], [0, 0, 0, 1]]}",
        "{WriteVertices: {flags: D3DLOCK_DISCARD, vertices: [[0, 0, 0, 2.0]]}}",
        "Draw",
    ]
    output = vblend("check", vblend.write("scene.yaml", f"calls: [{', '.join(calls)}]"), status=1)
    assert "writes.discarded" in output
    assert "weights.out-of-range" in output
