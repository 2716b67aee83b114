"""Every part of a finding rests on an experiment: its wrong value, its conditions, its cases and its id."""

import json
import re

import pytest

from driving import miniature
from vblend.diagnosis import isolation, sorting

HALF_WRITTEN = (
    "indices-ignored+tweening-ignored+normal-first-matrix+reset-keeps-matrices+stream-offset-ignored"
)
OWN_RULE = """
topic: Ours
rules:
  - id: ours.view
    title: The view applies
    statement: A vertex goes through the view.
    evidence: documented
    sources: [{page: Transforms, url: "https://example.com/transforms"}]
    needs: []
    examples:
      - why: The view moves y.
        calls:
          - D3DTS_VIEW: {translate: [0, 5, 0]}
          - SetFVF: D3DFVF_XYZ
          - vertices: [[1, 2, 3]]
          - Draw: {expect: {positions: [[1, 7, 3]]}}
"""


def diagnosed(vblend, backend, *words):
    vblend("run", "-b", backend, *words, status=1)
    return vblend.records("finding")


def patterns(*rules):
    return [f"-k{rule}" for rule in rules]


@pytest.mark.parametrize(
    ("backend", "pattern", "cause", "when", "instead"),
    [
        (
            "fault:view-unmarked-by-all-block",
            "blocks.all/hardware",
            "view-stale-apply",
            "Apply is called, the state block is D3DSBT_ALL and D3DTS_VIEW changes after a draw",
            "For D3DTS_VIEW, the draw used the value of an earlier draw. "
            "In place of the draw, GetTransform returns the right value.",
        ),
        (
            "fault:tweenfactor-skipped-after-reset",
            "state.set-again/hardware",
            "tweenfactor-kept-reset",
            "Reset is called, D3DRS_TWEENFACTOR is set more than once and D3DRS_VERTEXBLEND is ",
            "For D3DRS_TWEENFACTOR, the draw used the value from before SetRenderState: 0, not 0.25. "
            "In place of the draw, GetRenderState returns that wrong value too.",
        ),
        (
            miniature("dynamic-loses-offset"),
            "writes.dynamic/hardware",
            "vertex-buffer-offset-ignored-lock-flags",
            "the lock has D3DLOCK_NOOVERWRITE or D3DLOCK_DISCARD and a stream has an offset",
            "For the offset of stream 0, the draw used 0, not ",
        ),
        (
            miniature("stale-strides"),
            "state.changes-between-draws/hardware",
            "vertex-buffer-stride-stale",
            "changes after a draw",
            "For the stride of stream 0, the draw used the value of an earlier draw: ",
        ),
    ],
)
def test_a_finding_names_the_one_value_that_explains_it(vblend, backend, pattern, cause, when, instead):
    (finding,) = diagnosed(vblend, backend, "-k", pattern)
    assert finding["cause"] == cause
    assert when in finding["when"][0]
    assert " ".join(finding["instead"]).startswith(instead)
    assert len(json.dumps(finding["reproducer"]["failing"])) < 1300


def test_the_matrix_that_was_never_set_is_the_one_that_is_blamed(vblend):
    calls = "D3DTS_WORLD: {translate: [10, 0, 0]}; D3DRS_VERTEXBLEND: 1; SetFVF: 6; "
    calls += "vertices: [[1, 0, 0, 0.25]]; Draw"
    (finding,) = diagnosed(
        vblend, miniature("palette-ends-at-highest-set"), vblend.write_scene("one.yaml", calls)
    )
    assert "D3DTS_WORLDMATRIX(1) is never set" in finding["when"][0]
    assert "WORLDMATRIX(0) is never" not in finding["when"][0]


def test_a_crash_in_a_setter_says_which_state_it_needs(vblend):
    (finding,) = diagnosed(vblend, miniature("aborts-at-matrix-3"), "-k", "weights.implicit-last/hardware")
    assert finding["when"] == ["D3DTS_WORLDMATRIX(3) is set"]
    assert finding["instead"] == ["It is SetTransform that crashes, with no draw needed."]


def test_five_independent_mistakes_are_five_findings_whose_reproducers_need_one_each(vblend):
    rules = "indices.byte-order", "tween.position", "normals.same-weights", "blocks.reset", "layout.offset"
    findings = diagnosed(vblend, f"fault:{HALF_WRITTEN}", *patterns(*(f"{rule}*/hardware" for rule in rules)))
    assert sorted(finding["cause"] for finding in findings) == sorted(HALF_WRITTEN.split("+"))
    for fault in HALF_WRITTEN.split("+"):
        (scene,) = vblend.out.glob(f"*/{fault}.yaml")
        others = "+".join(other for other in HALF_WRITTEN.split("+") if other != fault)
        vblend("run", "-b", f"fault:{fault}", "--out", "alone", scene, status=1)
        vblend("run", "-b", f"fault:{others}", "--out", "fixed", scene)


def test_a_case_is_not_given_to_a_mistake_that_only_shares_its_draws(vblend):
    backend = "fault:tweening-ignored+normal-first-matrix"
    findings = diagnosed(vblend, backend, *patterns("tween.*/hardware", "normals.same-weights/hardware"))
    cases = {finding["cause"]: {case.partition(".")[0] for case in finding["cases"]} for finding in findings}
    assert cases["tweening-ignored"] == {"tween"}
    assert "normals" in cases["normal-first-matrix"]


def test_stale_state_is_found_behind_a_mistake_that_spoils_every_blend(vblend):
    backend = "fault:implied-weight-dropped+world0-stale-in-drawprimitive"
    findings = diagnosed(
        vblend, backend, *patterns("weights.implicit-last/hardware", "draws.mixed-calls/hardware")
    )
    assert len(findings) == 2
    assert any("the call is DrawPrimitive" in finding["when"][0] for finding in findings)


def test_a_reproducer_of_a_short_palette_is_far_from_where_the_palette_ends(vblend):
    (finding,) = diagnosed(vblend, "fault:stale-after-mode-switch", "-k", "caps.mixed-switch")
    assert "a slot as high as 8" in finding["when"][0]
    states = [call["state"] for call in finding["reproducer"]["failing"]["calls"] if "matrix" in call]
    assert states == [511]


def test_a_backend_that_errs_at_random_is_flaky_and_gets_no_cause(vblend):
    (finding,) = diagnosed(vblend, miniature("at-random"), "-k", "palette.256-slots")
    assert finding["cause"] == "flaky"
    assert len(finding["cases"]) > 10
    assert not finding.keys() & {"when", "instead", "reproducer"}


@pytest.mark.parametrize("options", [[], ["--strict"]])
def test_a_wrong_value_that_a_finding_explains_is_not_remarked_on_again(vblend, options):
    output = vblend("run", "-b", miniature("one-weight-backwards"), *options, "-k", "weights.", status=1)
    assert "Does not conform: 1 finding\n" in output
    assert "Worth a look" not in output


def test_a_wrong_value_is_no_reading_of_a_disputed_rule(vblend):
    """With bytes 0 and 2 of all indices swapped, those of a D3DCOLOR look as if red came first."""
    rules = patterns("indices.byte-order", "indices.d3dcolor/")
    assert "red-first" in vblend("run", "-b", "fault:red-first", *rules)
    assert "red-first" not in vblend("run", "-b", miniature("swizzles-all-indices"), *rules, status=1)


def test_an_id_depends_neither_on_the_cases_nor_on_the_other_mistakes(vblend):
    fault, ids = "layout-unmarked-by-recorded-block", []
    for backend, pattern in (
        (fault, "blocks.recording/hardware"),
        (f"{fault}+view-unmarked-by-reset", "blocks.re*/software"),
    ):
        ids.append({finding["cause"] for finding in diagnosed(vblend, f"fault:{backend}", "-k", pattern)})
    assert ids == [{"layout-stale-apply"}, {"layout-stale-apply", "view-stale-reset"}]


def test_a_rule_of_the_user_s_heads_a_finding(vblend):
    (finding,) = diagnosed(vblend, "fault:view-ignored", vblend.write("ours.yaml", OWN_RULE))
    assert finding["rule"]["id"] == "ours.view"


def test_among_a_user_s_rules_the_one_that_says_so_explains_a_finding(vblend):
    second = OWN_RULE.partition("rules:\n")[2].replace("ours.view", "ours.camera")
    spec = OWN_RULE + second.replace("needs: []", "needs: []\n    explains: [[view, positions]]")
    (finding,) = diagnosed(vblend, "fault:view-ignored", vblend.write("ours.yaml", spec))
    assert finding["rule"]["id"] == "ours.camera"


def test_a_misspelt_topic_is_refused_where_it_stands(vblend):
    spec = vblend.write("ours.yaml", OWN_RULE.replace("needs: []", "needs: []\n    explains: [[view, Aply]]"))
    output = vblend("run", "-b", "numpy", spec, status=2)
    assert re.search(r"ours.yaml:10.*`Aply` is no topic of a finding; did you mean Apply\?", output)


def test_each_budget_that_runs_out_is_named(vblend, monkeypatch):
    monkeypatch.setattr(isolation, "SHRINKING", 5)
    monkeypatch.setattr(sorting, "ALL_MISTAKES", 1)
    backend = "fault:world1-unmarked-by-all-block+layout-unmarked-by-all-block"
    cut_short, left = diagnosed(vblend, backend, "-k", "blocks.all/hardware")
    assert cut_short["limit"].startswith("Shrinking stopped at its limit of")
    assert left["cause"] == "undiagnosed"
