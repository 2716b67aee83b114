"""Baselines that a release wrote still hold after the suite has been corrected."""

import pytest

from driving import ROOT
from vblend import Outcome
from vblend.inputs.suite import load_suite
from vblend.jobs.recording import known_cases
from vblend.results.baseline import CORRECTED, load_baseline, match_baseline, matches, unmet
from vblend.results.records import Expected

RELEASED = ROOT / "tests/released/0.1.0"


def test_a_backend_that_failed_only_on_a_padded_fvf_keeps_its_baseline(vblend):
    """The release wrote this baseline for this fault."""
    known = RELEASED / "padded-strides.yaml"
    vblend("run", "-b", "fault:stride-from-layout", "--expect", known, "-k", "/far", "-k", "software/plain,")
    (entry,) = load_baseline(known).entries
    listed = {status for case, status in vblend.statuses().items() if matches(entry.case, case)}
    assert "pass" in listed


def test_only_the_corrected_cases_may_pass_though_they_are_listed():
    everything = [Expected(case="*", status="fail", reason="broken")]
    allowed = [
        entry.id
        for entry in load_suite().entries
        if not match_baseline(Outcome(entry.id, entry.rule, "pass"), everything, False).unexpected
    ]
    assert len(allowed) == 38
    assert all(matches(CORRECTED, case) for case in allowed)


def test_a_listed_failure_may_stop_being_judged():
    baseline = load_baseline(RELEASED / "wine-8.0.yaml")
    assert baseline.stale("d3d9", known_cases(load_suite())) == ()
    rule = "caps.software-reported"
    case = f"{rule}/software/example=2"
    assert match_baseline(Outcome(case, rule, "fail"), baseline.entries, False).known
    assert match_baseline(Outcome(case, rule, "pass"), baseline.entries, False).unexpected
    observed = Outcome(case, rule, "observed")
    for undefined in (False, True):
        assert not match_baseline(observed, baseline.entries, undefined).unexpected
    assert unmet([Expected(rule=rule, status="fail", reason="low caps")], [observed], []) == []


@pytest.mark.parametrize(
    ("fault", "calls"),
    [
        (
            "blending-ignored",
            "D3DTS_VIEW: [[1, 0, 0, 0], [0, 1, 0, 0], [0, 0, 1, 0], [0, 0, 10, 0.99999994]]",
        ),
        ("normal-first-matrix", "D3DTS_VIEW: {translate: [2e5, 0, 2e5]}; D3DRS_NORMALIZENORMALS: 1"),
    ],
)
def test_a_failure_that_edition_2_could_not_see_counts_as_a_new_case(vblend, fault, calls):
    blend = "D3DTS_WORLD1: {rotate_y: 60}; D3DRS_VERTEXBLEND: 1; SetFVF: 0x16"
    draw = f"{blend}; vertices: [[1, 2, 3, 0.5, 1, 0, 0]]; Draw"
    unseen, seen = (
        vblend.write_scene("unseen.yaml", f"{calls}; {draw}"),
        vblend.write_scene("seen.yaml", draw),
    )
    old, new = (vblend.write(f"{n}.yaml", f"expectations: [{{suite: {n}}}]") for n in (2, 3))
    assert "1 new case (1 deviating)" in vblend("run", "-b", f"fault:{fault}", unseen, "--expect", old)
    vblend("run", "-b", f"fault:{fault}", unseen, "--expect", new, status=1)
    vblend("run", "-b", f"fault:{fault}", seen, "--expect", old, status=1)


@pytest.mark.parametrize("status", ["pass", "flaky"])
def test_a_crash_that_an_older_baseline_lists_may_have_been_ours(status):
    outcome = Outcome("draws.index-buffer/hardware/example=1", "draws.index-buffer", status)
    crash = Expected(case=outcome.case, status="crash", reason="the replay program died")
    assert not match_baseline(outcome, [crash, Expected(suite=2)], False).unexpected
    assert match_baseline(outcome, [crash, Expected(suite=3)], False).unexpected
    by_rule = Expected(rule=outcome.rule, status="crash", reason="the replay program died")
    assert unmet([by_rule, Expected(suite=2)], [outcome], []) == []
    assert unmet([by_rule, Expected(suite=3)], [outcome], [])


NEARLY_AFFINE = "[[1, 0, 0, 0], [0, 1, 0, 0], [0, 0, 1, 0], [0, 0, 10, 0.99999994]]"


def test_a_vertex_that_edition_2_judged_still_fails_its_baseline(vblend):
    """Only the second vertex has the nearly affine bone."""
    scene = vblend.write_scene(
        "scene.yaml",
        f"D3DTS_WORLD1: {{translate: [5, 0, 0]}}; D3DTS_WORLD2: {NEARLY_AFFINE}; D3DRS_VERTEXBLEND: 256; "
        "D3DRS_INDEXEDVERTEXBLENDENABLE: 1; SetFVF: D3DFVF_XYZB1 | D3DFVF_LASTBETA_UBYTE4; "
        "vertices: [{position: [0, 0, 0], indices: [1]}, {position: [0, 0, 0], indices: [2]}]; Draw",
    )
    known = vblend.write("known.yaml", "expectations: [{suite: 2}]")
    assert "new failure" in vblend("run", "-b", "fault:blending-ignored", scene, "--expect", known, status=1)


@pytest.mark.parametrize("listed", ["case: '*.yaml'", "rule: files.scene"])
def test_a_case_that_was_listed_as_observed_may_now_be_judged(vblend, listed):
    scene = vblend.write_scene(
        "scene.yaml", f"D3DTS_VIEW: {NEARLY_AFFINE}; SetFVF: 2; vertices: [[1,2,3]]; Draw"
    )
    known = vblend.write("known.yaml", f"expectations: [{{{listed}, status: observed, reason: r}}]")
    vblend("run", "-b", "numpy", scene, "--expect", known)


def test_a_baseline_may_list_as_untested_what_our_wgpu_backend_has_since_learnt(vblend):
    listed = "{case: 'blocks.reset/*/example=1', status: untested, reason: r}"
    old, new = (vblend.write(f"{n}.yaml", f"expectations: [{{suite: {n}}}, {listed}]") for n in (3, 4))
    cases = "-k", "blocks.reset/hardware/example=1"
    assert "1 new case" in vblend("run", "-b", "wgpu", *cases, "--expect", old)
    assert "unexpected pass" in vblend("run", "-b", "wgpu", *cases, "--expect", new, status=1)
    assert "unexpected pass" in vblend("run", "-b", "numpy", *cases, "--expect", old, status=1)
