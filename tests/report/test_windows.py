"""Differences from what Windows is known or reported to do."""

from driving import miniature

DIFFERENT = "-b", "fault:as-documented+undefined-is-nan"
SOME = "-k", "xyzb2-d3dcolor", "-k", "indices.missing", "-k", "weights.out-of-range"


def test_a_difference_is_shown_beside_the_verdict_and_fails_only_under_strict(vblend):
    output = vblend("run", *DIFFERENT, *SOME)
    assert "Conforms where tested" in output
    assert "2 differences from Windows worth a look" in output  # nothing is known of weights out of range
    assert "This backend gives: as-documented; see `vblend rules layout.xyzb2-d3dcolor`." in " ".join(
        output.split()
    )
    for suffix in ("md", "html"):
        (report,) = vblend.out.glob(f"fault*.{suffix}")
        assert "Windows is reported to blend as if indexing were off" in report.read_text()

    output = vblend("run", *DIFFERENT, *SOME, "--strict", status=1)
    assert "Does not conform: 2 findings" in output
    assert "Indexing on, with no indices: unlike Windows" in output


def test_a_strict_baseline_of_the_first_release_is_not_failed_by_one(vblend):
    known = vblend.write("known.yaml", "expectations: []")
    assert "new case" in vblend("run", *DIFFERENT, "-k", "indices.missing", "--strict", "--expect", known)


def test_indexing_that_works_under_a_cap_of_0_is_worth_a_look(vblend):
    assert "tells games to read the cap" in " ".join(
        vblend("run", "-b", miniature("denies-indexing"), "-k", "caps.unreported").split()
    )
    assert "Worth a look" not in vblend("run", "-b", "numpy", "-k", "caps.unreported")


def test_a_scene_under_an_undefined_rule_is_not_compared(vblend):
    calls = "{D3DRS_NORMALIZENORMALS: TRUE, SetFVF: 0x12, vertices: [[1, 2, 3, 0, 0, 0]], Draw: {}}"
    vblend(
        "run",
        "-b",
        "numpy",
        "--strict",
        vblend.write("zero.yaml", f"rule: normals.zero-length\ncalls: {calls}"),
    )
    assert [outcome.get("unlike_windows") for outcome in vblend.records("outcome")] == [None]
