"""What could not be judged in a user's file is counted, explained, and never taken for a pass."""

import pytest

from vblend import run_files

BLEND = "D3DTS_WORLD: {translate: [10, 0, 0]}; D3DTS_WORLD1: {translate: [20, 0, 0]}; D3DRS_VERTEXBLEND: 1"
RIGHT = f"{BLEND}; SetFVF: 6; vertices: [[1, 2, 3, 0.5]]; Draw"
TRANSPOSED = f"D3DTS_VIEW: [[1, 0, 0, 5], [0, 1, 0, 0], [0, 0, 1, 0], [0, 0, 0, 1]]; {RIGHT}"
WITH_NORMALS = f"{BLEND}; SetFVF: 0x16; vertices: [[1, 2, 3, 0.5, 1, 0, 0], [1, 2, 3, 0.5, 0, 0, 0]]"


@pytest.mark.parametrize(
    ("calls", "expected"),
    [
        (RIGHT, []),
        (TRANSPOSED, [("vertex", 1, "positions.projective")]),
        (
            f"{BLEND}; SetFVF: 6; vertices: [[3e38, 0, 0, 0.5], [0, 0, 0, 0.5]]; Draw",
            [("vertex", 1, "overflow")],
        ),
        (
            f"{BLEND}; SetFVF: 6; vertices: [[0,0,0, 2], [1,0,0, 1], [0,1,0, 1], [1,1,0, 1]]; "
            "DrawPrimitive: {type: D3DPT_TRIANGLESTRIP, primitives: 2}",
            [
                ("vertex", 1, "weights.out-of-range"),
                ("vertex", 2, "in a primitive with a vertex that has no"),
            ],
        ),
        (f"{WITH_NORMALS}; D3DRS_NORMALIZENORMALS: 1; Draw", [("normal", 1, "normals.zero-length")]),
        (f"{WITH_NORMALS}; D3DTS_WORLD1: {{scale: 0}}; Draw; Draw", [("normal", 4, "normals.singular")]),
        (f"{WITH_NORMALS}; D3DRS_LIGHTING: 0; Draw", [("normal", 2, "normals.unlit")]),
        (f"{WITH_NORMALS}; DrawClipped: {{reach: 0.5}}", [("vertex", 2, "within its `reach`")]),
    ],
)
def test_each_unjudged_vertex_or_normal_counts_once_with_its_reason(vblend, calls, expected):
    (outcome,) = run_files("numpy", vblend.write_scene("scene.yaml", calls))
    assert [(part.what, part.count) for part in outcome.unjudged] == [row[:2] for row in expected]
    assert all(words in part.why for part, (*_, words) in zip(outcome.unjudged, expected, strict=True))


def test_the_verdict_and_the_reports_say_how_many_and_why(vblend):
    scene = vblend.write_scene("scene.yaml", f"{WITH_NORMALS}; D3DRS_NORMALIZENORMALS: 1; Draw")
    output = vblend("run", "-b", "numpy", scene)
    assert "Conforms where tested: 1 of 1 rules pass, 0 untested; 1 normal not judged" in output
    for text in (output, *((vblend.out / name).read_text("utf-8") for name in ("numpy.md", "numpy.html"))):
        assert "1 normal could not be judged: a normal has no length when it is normalised" in text


def test_a_file_in_which_nothing_is_judged_fails_the_run_until_a_baseline_lists_it(vblend):
    vblend.write_scene("scenes/right.yaml", RIGHT)
    vblend.write_scene("scenes/transposed.yaml", TRANSPOSED)
    words = "run", "-b", "numpy", "scenes"
    output = " ".join(vblend(*words, "--junit", "junit.xml", status=1).split())
    assert "transposed.yaml could be judged: the last column of D3DTS_VIEW is not (0, 0, 0, 1)" in output
    assert 'failures="1"' in (vblend.folder / "junit.xml").read_text()
    vblend("report", vblend.out, "--out", "again", status=1)
    vblend("--vblend", "numpy", "--vblend-file", "scenes", program="pytest", status=1)
    vblend(*words, "--expect", vblend.write("new.yaml", "expectations: [{suite: 3}]"), status=1)
    vblend(*words, "--expect", vblend.write("old.yaml", "expectations: [{suite: 2}]"))
    assert "all as the baseline expects" in vblend(*words, "--expect", "new.yaml", "--update")


def test_so_does_one_that_is_beyond_the_caps_but_a_shard_cannot_tell(vblend):
    vblend.write_scene("scenes/a.yaml", RIGHT)
    vblend.write_scene(
        "scenes/b.yaml", f"{BLEND}; D3DRS_VERTEXBLEND: 2; SetFVF: 8; vertices: [[0,0,0, 0,0]]; Draw"
    )
    for shard in ("1/2", "2/2"):
        vblend("run", "-b", "fault:two-matrices", "scenes", "--shard", shard)
    assert "b.yaml could be judged: MaxVertexBlendMatrices is 2" in vblend("report", vblend.out, status=1)


def test_a_file_that_an_older_edition_still_judged_does_not_fail_its_baseline(vblend):
    calls = "D3DRS_INDEXEDVERTEXBLENDENABLE: 2; D3DRS_VERTEXBLEND: 256; SetFVF: 0x1006; "
    words = (
        "run",
        "-b",
        "numpy",
        vblend.write_scene("two.yaml", f"{calls}vertices: [[1, 2, 3, 0, 0, 0, 0]]; Draw"),
    )
    vblend(*words, "--expect", vblend.write("old.yaml", "expectations: [{suite: 3}]"))
    vblend(*words, "--expect", vblend.write("new.yaml", "expectations: [{suite: 4}]"), status=1)
