"""Wine's d3d8 and ddraw. test_strict.py runs the whole suite on Direct3D 8."""

import platform

import pytest

from driving import ROOT, installed_wine
from programs import verdicts

pytestmark = [
    pytest.mark.usefixtures("with_wine"),
    pytest.mark.skipif(platform.machine() != "x86_64", reason="it needs Wine, on x86-64 Linux"),
]
EXAMPLES = ["-k", "draws.*/hardware/example=1", "-k", "blocks.*/hardware/example=1"]


@pytest.mark.parametrize(
    ("api", "bits", "failing"),
    [
        (8, 64, "indices.*/software/example=1"),
        (7, 32, "stages.process-vertices/software/example=1"),
    ],
)
def test_a_finding_is_in_that_version_s_own_calls(vblend, api, bits, failing):
    output = vblend("run", "-b", f"d3d{api}:win{bits}", *EXAMPLES, "-k", failing, status=1)
    assert f"IDirect3DDevice{api}_SetTransform" in output
    assert "IDirect3DDevice9" not in output
    outcomes = vblend.records("outcome")
    examples = [outcome for outcome in outcomes if "/hardware/" in outcome["case"]]
    assert sum(outcome["status"] == "pass" for outcome in examples) >= 5
    assert {outcome["status"] for outcome in examples} <= {
        "pass",
        "not-applicable",
        "unsupported",
        "observed",
    }
    assert set(verdicts(vblend.out.glob("*/*.c"), bits=bits)) == {(1, "WRONG")}


def test_a_dll_of_another_version_is_told_which_backend_to_use(vblend, forwarder):
    output = vblend("run", "-b", f"d3d8:{forwarder()}", status=2)
    assert "does not export Direct3DCreate8; test it with -b d3d9:PATH" in output


def test_the_whole_suite_on_direct3d_7_is_as_its_baseline_expects(vblend):
    baseline = ROOT / f"examples/wine-{installed_wine()}-d3d7.yaml"
    if not baseline.exists():
        pytest.skip("there is no baseline for Direct3D 7 on this Wine")
    assert "all as the baseline expects" in vblend("run", "-b", "d3d7", "--expect", baseline)
