"""What a finding says of a mistake, catalogued or not."""

import re
import subprocess
import sys
from pathlib import Path

import pytest

from driving import ROOT, miniature
from vblend.inputs.scenes.script import read_scene
from vblend.text.document import parse


def diagnosed(vblend, backend, *patterns):
    vblend("run", "-b", backend, *(f"-k{pattern}" for pattern in patterns), status=1)
    return vblend.records("finding")


def calls_of(reproducer):
    return [call["call"] for call in reproducer["calls"]]


def test_one_mistake_is_one_finding_with_a_reproducer_that_replays(vblend):
    output = vblend("run", "-b", "fault:index-bytes-reversed", "-k", "indices.", "-k", "weights.", status=1)
    failing = [case for case, status in vblend.statuses().items() if status == "fail"]
    (finding,) = vblend.records("finding")
    assert (finding["cause"], finding["rule"]["id"]) == ("index-bytes-reversed", "indices.byte-order")
    assert sorted(finding["cases"]) == sorted(failing)
    assert finding["figure"]["wrong"]
    assert "finding 1: Index0 is taken from the high byte" in output
    assert "SetRenderState(device, D3DRS_INDEXEDVERTEXBLENDENABLE, TRUE);" in output
    assert re.search(r"weights.implicit-last +fail \d+/82, through index-bytes-reversed", output)

    replay = re.search("Replay: +(.*)", output)[1]
    scene = re.search("Scene: +(.*)", output)[1]
    case, _ = read_scene(parse((vblend.folder / scene).read_text(), Path("scene")))
    assert (case.vertices, len(case.calls)) == (1, 6)
    vblend.paste(replay, status=1)
    vblend("run", "-b", "numpy", "--out", "right", scene)
    assert len(vblend.statuses()) > 400  # replaying has not overwritten the results


@pytest.mark.parametrize(
    ("mistake", "pattern", "rule", "when", "instead"),
    [
        (
            "last-two-swapped",
            "indices.",
            "indices.byte-order",
            "D3DRS_INDEXEDVERTEXBLENDENABLE is TRUE and D3DRS_VERTEXBLEND is D3DVBF_2WEIGHTS or",
            "For the blend indices, the draw used their bytes in the order 0, 1, 3, 2",
        ),
        (
            "six-bits",
            "palette.256-slots/hardware",
            "palette.256-slots",
            "a matrix is in a slot as high as 64",
            "the draw used their low 6 bits: (63, 0, 0, 0), not (255, 0, 0, 0)",
        ),
        (
            "highest-mode-sticks",
            "state.",
            "state.changes-between-draws",
            "another draw comes first",
            "For D3DRS_VERTEXBLEND, the draw used the value of an earlier draw",
        ),
        (
            "multiply-leaves-blending-stale",
            "palette.multiply",
            "palette.multiply",
            "MultiplyTransform is called, another draw comes first and D3DRS_VERTEXBLEND is ",
            "For D3DTS_WORLDMATRIX(0), the draw used the value of an earlier draw.",
        ),
        (
            "small-determinant-uninverted",
            "normals.unblended",
            "normals.unblended",
            "a matrix has a determinant as small as 0.000",
            "The position is right.",
        ),
        (
            "normals-through-matrix-1",
            "layout.fvf-slots",
            "weights.zero-weights-mode",
            "D3DRS_VERTEXBLEND is D3DVBF_0WEIGHTS",
            "For D3DTS_WORLDMATRIX(0), the draw used D3DTS_WORLDMATRIX(1).",
        ),
        (
            "refuses-weights-with-normal",
            "*/hardware/*fvf*",
            "layout.fvf-slots",
            "the vertex holds the normal",
            "It is SetFVF that fails, with no draw needed.",
        ),
    ],
)
def test_a_mistake_that_the_catalogue_lacks_is_measured(vblend, mistake, pattern, rule, when, instead):
    (finding,) = diagnosed(vblend, miniature(mistake), pattern)
    assert not finding.get("named")
    assert finding["rule"]["id"] == rule
    assert when in finding["when"][0]
    assert instead in " ".join(finding["instead"])
    assert finding["reproducer"]["passing"] != finding["reproducer"]["failing"]


def test_a_mode_is_no_condition_if_only_the_layout_that_it_needs_cures_the_mistake(vblend):
    """An experiment with tweening turns every FVF into a declaration, and so nothing is refused in it."""
    (finding,) = diagnosed(vblend, miniature("refuses-weights-with-normal"), "*/hardware/*fvf*")
    assert "D3DRS_VERTEXBLEND" not in " ".join(finding["when"])


@pytest.mark.parametrize(
    ("fault", "pattern", "when"),
    [
        ("base-vertex-ignored", "draws.base-vertex", "BaseVertexIndex is as near to 0 as 1"),
        ("start-index-ignored", "draws.start-index", "the start index is as small as 1"),
        ("start-vertex-ignored", "layout.offset-stride-start", "the draw starts as early as vertex 1"),
    ],
)
def test_the_least_value_that_fails_is_not_told_as_the_only_one(vblend, fault, pattern, when):
    (finding,) = diagnosed(vblend, f"fault:{fault}", pattern)
    assert finding["when"] == [when]


def test_what_fog_cannot_read_is_neither_shown_nor_in_the_way_of_a_name(vblend):
    output = vblend("run", "-b", miniature("fog-reads-only-z"), "-k", "stages.fog-projective", status=1)
    assert "Known as: fog-divides-by-w" in output
    assert "actual   z = 1.5 */" in output


def test_a_mistake_of_one_later_stage_is_not_blamed_for_another_s_cases(vblend):
    findings = diagnosed(vblend, "fault:process-vertices-not-blended+indices-ignored", "stages.")
    (cases,) = (
        finding["cases"] for finding in findings if finding["cause"] == "process-vertices-not-blended"
    )
    assert {case.split("/")[0] for case in cases} == {"stages.process-vertices"}


def test_two_mistakes_that_show_in_one_draw_stay_two_findings(vblend):
    findings = diagnosed(vblend, miniature("like-wine-10"), "tween.*/hardware", "zero-weights-mode/hardware")
    assert {finding["explanation"] for finding in findings} == {
        "tweening leaves the first position and normal as they are",
        "for normals, D3DTS_WORLDMATRIX(1) is used in place of D3DTS_WORLDMATRIX(0) when "
        "D3DRS_INDEXEDVERTEXBLENDENABLE is FALSE and D3DRS_VERTEXBLEND is D3DVBF_0WEIGHTS or D3DVBF_TWEENING",
    }


def test_wrong_normals_are_pictured_by_their_shading(vblend):
    (finding,) = diagnosed(vblend, "fault:normal-translated", "normals.same-weights")
    shading = finding["figure"]["shading"]
    assert shading["expected"] != shading["actual"]


def test_a_crash_is_shrunk_and_cases_that_never_ran_are_no_finding(vblend):
    (finding,) = diagnosed(vblend, miniature("aborts-with-three-matrices"), "weights.implicit-last")
    assert (
        finding["explanation"]
        == "the backend crashes when D3DRS_VERTEXBLEND is D3DVBF_2WEIGHTS or D3DVBF_3WEIGHTS"
    )
    assert finding["rule"]["id"] == "weights.n-minus-one"
    calls = calls_of(finding["reproducer"]["failing"])
    assert calls == ["SetRenderState", "SetFVF", "SetStreamSource", "Draw"]
    statuses = vblend.statuses()
    assert {statuses[case] for case in finding["cases"]} == {"crash"}
    assert "not-run" in statuses.values()


@pytest.mark.parametrize(
    ("faults", "patterns"),
    [
        ("stale-after-view+normal-always-unit", ["state.changes"]),
        ("tween-needs-weights", ["tween."]),  # and not tweening-ignored, which explains as much
        ("stale-after-mode-switch", ["caps."]),  # and no other stale palette
        ("top-index-missing+software-cap-low", ["palette.256", "caps."]),
    ],
)
def test_only_the_faults_that_are_there_are_named(vblend, faults, patterns):
    findings = diagnosed(vblend, f"fault:{faults}+plain-matrix", *patterns, "blended-matrix")
    assert vblend.causes() == set(faults.split("+"))
    assert all("reproducer" in finding for finding in findings)


def test_a_mistake_that_spoils_all_the_cases_of_another_is_not_named_for_both(vblend):
    (finding,) = diagnosed(vblend, "fault:implied-weight-first+weights-half-float", "weights.implicit-last")
    assert not finding.get("named")
    assert finding["instead"][0] == (
        "It gave the weight 0.75 to matrix 0 and 0.25 to matrix 1; the rule gives 0.25 and 0.75."
    )


@pytest.mark.parametrize("habit", ["skewed", "zeros", "nan", "pairs-swapped"])
def test_no_name_is_given_when_none_fits(vblend, habit):
    (finding,) = diagnosed(vblend, miniature(habit), "weights.n-minus-one", "caps.software-palette")
    assert not finding.get("named")
    assert finding["reproducer"]["failing"]["calls"][-1] == {"call": "Draw", "start": 0, "count": 1}


def test_one_case_that_fits_a_fault_by_chance_does_not_name_it(vblend):
    """With six bits, index 64 acts as if indices were ignored."""
    calls = "{D3DTS_WORLDMATRIX(64): {translate: [1, 0, 0]}, D3DRS_VERTEXBLEND: 256, "
    calls += "D3DRS_INDEXEDVERTEXBLENDENABLE: 1, "
    path = vblend.write(
        "one.yaml", f"calls: {calls}SetFVF: 0x1006, vertices: [[0, 0, 0, 64, 0, 0, 0]], Draw: }}"
    )
    vblend("run", "-b", miniature("six-bits"), path, status=1)
    assert vblend.causes() == {"indices-cut-to-6-bits"}
    vblend("run", "-b", "fault:indices-ignored", "--out", "named", path, status=1)
    (finding,) = vblend.records("finding", vblend.folder / "named")
    assert finding["cause"] == "indices-ignored"
    assert len(vblend.statuses()) == 1


def test_a_stale_state_keeps_both_its_draws(vblend):
    (finding,) = diagnosed(vblend, "fault:stale-after-multiply", "palette.multiply")
    calls = calls_of(finding["reproducer"]["failing"])
    assert calls[-3:] == ["Draw", "MultiplyTransform", "Draw"]


def test_a_reading_is_named_and_fails_only_under_strict(vblend):
    assert "pass (plain-matrix)" in vblend("run", "-b", "fault:plain-matrix", "-k", "normals.")
    output = vblend("run", "-b", "fault:plain-matrix", "-k", "normals.", "--strict", status=1)
    failing = {outcome["rule"] for outcome in vblend.records("outcome") if outcome["status"] == "fail"}
    (finding,) = vblend.records("finding")
    assert failing == {finding["rule"]["id"]} == {"normals.blended-matrix"}
    vblend.paste(re.search("Replay: +(.*)", output)[1], status=1)


def test_the_same_results_give_the_same_findings(vblend):
    """In this process or in a slow child, and whatever order Python keeps its sets in."""
    fault, findings = "fault:stale-after-view+normal-always-unit", []
    for seed, backend in enumerate([fault, f"exec:vblend serve -b {fault}"]):
        vblend.environment["PYTHONHASHSEED"] = str(seed)
        vblend("run", "-b", backend, "-k", "state.changes*/hardware", "--out", seed, status=1)
        findings.append(vblend.records("finding", vblend.folder / str(seed)))
    assert findings[0] == findings[1] != []


@pytest.mark.slow
def test_a_sample_of_the_benchmark_is_explained_in_full():
    faults = ["unscaled", "fourth-weight-used", "stale-after-apply", "software-palette-halved"]
    command = [
        sys.executable,
        ROOT / "benchmarks/diagnosis.py",
        "catalogue",
        *(f"--only={name}" for name in faults),
    ]
    output = subprocess.check_output(command, text=True)
    assert re.findall(r"(\d+) of (\d+)$", output, re.MULTILINE) == [("4", "4")] * 4, output


@pytest.mark.slow
@pytest.mark.parametrize(
    "words",
    [
        "generated --only stream1-unmarked-by-write --only world2-stale-in-drawprimitiveup",
        "sets --only view-unmarked-by-reset+layout-skipped-after-all-block+start-index-ignored",
        "mutants --sample 2 --seed 2",
    ],
)
def test_the_benchmark_measures_what_the_diagnosis_was_not_written_for(words):
    command = [sys.executable, ROOT / "benchmarks/diagnosis.py", *words.split()]
    figures = re.findall(r"(\d+) of (\d+)$", subprocess.check_output(command, text=True), re.MULTILINE)
    assert figures and all(reached == possible for reached, possible in figures)


def test_a_reproducer_that_ends_in_a_write_can_be_replayed(vblend):
    output = vblend("run", "-b", "fault:lock-does-not-wait", "-k", "writes.next-draw/hardware", status=1)
    assert "Known as: lock-does-not-wait" in vblend.paste(
        output.partition("Replay:")[2].splitlines()[0], status=1
    )


@pytest.mark.parametrize("floats", [1, 2, 4])
def test_a_second_position_may_have_any_size(vblend, floats):
    layout, second = f"[[0,0,2,0,0,0], [0,12,{floats - 1},0,0,1]]", ", 4" * floats
    calls = f"D3DRS_TWEENFACTOR: 0.25, SetVertexDeclaration: {layout}, vertices: [[1, 2, 3{second}]], Draw: "
    vblend("run", "-b", "fault:tween-by-layout", vblend.write("one.yaml", f"calls: {{{calls}}}"), status=1)
    assert vblend.causes() == {"tween-by-layout"}


@pytest.mark.parametrize(
    ("fault", "calls"),
    [
        (
            "multiply-order",
            "D3DTS_WORLD1: {scale: 1e30}; MultiplyTransform: {state: 257, matrix: {scale: 1e30}}; "
            "D3DTS_WORLD: {scale: 2}; MultiplyTransform: {state: 256, matrix: {translate: [1, 0, 0]}}; "
            "SetFVF: 2; vertices: [[1, 2, 3]]",
        ),
        (
            "implied-weight-dropped",
            "D3DRS_VERTEXBLEND: 1; SetFVF: 6; vertices: [[1, 2, 3, inf], [1, 2, 3, 0.25]]",
        ),
    ],
)
def test_numbers_past_float32_do_not_disturb_a_diagnosis(vblend, fault, calls):
    scene = vblend.write_scene("one.yaml", f"{calls}; Draw")
    assert "Warning" not in vblend("run", "-b", f"fault:{fault}", scene, status=1)
    assert vblend.causes() == {fault}


def test_spare_bytes_are_not_blamed_where_other_indices_go_wrong_without_them(vblend):
    """With its spare bytes cleared this vertex has only index 0, which is right in any byte order."""
    calls = "{D3DTS_WORLD3: {translate: [1, 0, 0]}, D3DRS_VERTEXBLEND: 256, "
    calls += "D3DRS_INDEXEDVERTEXBLENDENABLE: 1, SetFVF: 0x1006, vertices: [[0, 0, 0, 0, 0, 0, 3]], Draw: }"
    vblend("run", "-b", "fault:index-bytes-reversed", vblend.write("one.yaml", f"calls: {calls}"), status=1)
    (finding,) = vblend.records("finding")
    assert finding["rule"]["id"] == "indices.byte-order"
