"""Diagnosis, shrinking and reproducers."""

import re
import shlex
import subprocess
from pathlib import Path

import pytest

from driving import miniature, require
from vblend.d3d.calls import SOFTWARE_CAPS
from vblend.inputs.scenes.script import read_scene
from vblend.inputs.suite import load_suite
from vblend.report.listing import listing
from vblend.report.scene_text import scene_text
from vblend.text.document import parse
from vblend_d3d9.build import compiler


@pytest.fixture(scope="module")
def sample():
    """The last case of each rule, where that is small."""
    cases = [
        entry.build(SOFTWARE_CAPS) for entry in {entry.rule: entry for entry in load_suite().entries}.values()
    ]
    return [case for case in cases if case.vertices < 2000]


def test_one_mistake_is_one_finding_with_a_reproducer_that_replays(vblend):
    output = vblend("run", "-b", "fault:index-bytes-reversed", "-k", "indices.", "-k", "weights.", status=1)
    failing = list(vblend.statuses().values()).count("fail")
    assert (
        f"behaves as `index-bytes-reversed`: index0 is taken from the high byte; "
        f"explains {failing} of {failing}" in output
    )
    (finding,) = vblend.records("finding")
    assert finding["rule"]["id"] == "indices.byte-order"
    assert "SetRenderState(device, D3DRS_INDEXEDVERTEXBLENDENABLE, TRUE);" in output
    assert finding["figure"]["wrong"]
    assert re.search(r"weights.implicit-last +fail \d+/82, through index-bytes-reversed", output)

    replay = shlex.split(re.search("Replay: vblend (.*)", output)[1])
    case, _ = read_scene(parse((vblend.folder / replay[-1]).read_text(), Path("scene")))
    assert (case.vertices, len(case.calls)) == (1, 6)
    vblend(*replay, status=1)
    vblend("run", "-b", "numpy", "--out", "right", replay[-1])
    assert len(vblend.statuses()) > 400  # replaying has not overwritten the results


@pytest.mark.parametrize(
    ("faults", "patterns"),
    [
        ("stale-fvf+normal-always-unit", ["state.long"]),
        ("implied-weight-first+weights-half-float", ["weights.implicit-last"]),  # both touch the same cases
        ("tween-needs-weights", ["tween."]),  # and not tweening-ignored, which explains as much
        ("stale-after-mode-switch", ["caps."]),  # and no other stale palette
        ("top-index-missing+software-cap-low", ["palette.256", "caps."]),
    ],
)
def test_only_the_best_fit_is_named(vblend, faults, patterns):
    vblend(
        "run",
        "-b",
        f"fault:{faults}+plain-matrix",
        *(f"-k{each}" for each in [*patterns, "blended-matrix"]),
        status=1,
    )
    assert vblend.causes() == set(faults.split("+"))
    assert all("reproducer" in finding for finding in vblend.records("finding"))


@pytest.mark.parametrize("habit", ["skewed", "zeros", "nan", "pairs-swapped"])
def test_nothing_fits_when_nothing_does(vblend, habit):
    output = vblend(
        "run", "-b", miniature(habit), "-k", "weights.n-minus-one", "-k", "caps.software-palette", status=1
    )
    assert vblend.causes() == {"unexplained"}
    assert "no catalogued fault fits" in output
    assert "DrawPrimitive(device, D3DPT_POINTLIST, 0, 1);" in output


def test_one_case_that_fits_a_fault_by_chance_does_not_name_it(vblend):
    """With six bits, index 64 acts as if indices were ignored."""
    calls = "{D3DTS_WORLDMATRIX(64): {translate: [1, 0, 0]}, D3DRS_VERTEXBLEND: 256, "
    calls += "D3DRS_INDEXEDVERTEXBLENDENABLE: 1, "
    path = vblend.write(
        "one.yaml", f"calls: {calls}SetFVF: 0x1006, vertices: [[0, 0, 0, 64, 0, 0, 0]], Draw: }}"
    )
    vblend("run", "-b", miniature("six-bits"), path, status=1)
    assert vblend.causes() == {"unexplained"}
    vblend("run", "-b", "fault:indices-ignored", "--out", "named", path, status=1)
    assert [each["cause"] for each in vblend.records("finding", vblend.folder / "named")] == [
        "indices-ignored"
    ]
    assert len(vblend.statuses()) == 1


def test_a_stale_state_keeps_both_its_draws(vblend):
    output = vblend("run", "-b", "fault:stale-after-multiply", "-k", "palette.multiply", status=1)
    assert re.findall(r"9_(DrawPrimitive|MultiplyTransform)", output) == [
        "DrawPrimitive",
        "MultiplyTransform",
        "DrawPrimitive",
    ]


def test_a_reading_is_named_and_fails_only_under_strict(vblend):
    assert "pass (plain-matrix)" in vblend("run", "-b", "fault:plain-matrix", "-k", "normals.")
    output = vblend("run", "-b", "fault:plain-matrix", "-k", "normals.", "--strict", status=1)
    assert {each["rule"] for each in vblend.records("outcome") if each["status"] == "fail"} == {
        "normals.blended-matrix"
    }
    vblend(*shlex.split(re.search("Replay: vblend (.*)", output)[1]), status=1)


def test_any_case_reads_back_from_its_scene(sample):
    for case in sample:
        assert read_scene(parse(scene_text(case, "title", {}), Path("scene")))[0].calls == case.calls, case.id


def test_listings_are_valid_c(sample, tmp_path):
    require(compiler(64), "MinGW")
    functions = (
        f"void case{at}(IDirect3DDevice9 *device) {{\n{listing(case, {})}\n}}\n"
        for at, case in enumerate(sample)
    )
    (tmp_path / "cases.c").write_text(
        "#include <d3d9.h>\n#include <math.h>\n#include <string.h>\n" + "".join(functions)
    )
    assert subprocess.run([*compiler(64), "-Werror", "-c", "cases.c"], cwd=tmp_path).returncode == 0
