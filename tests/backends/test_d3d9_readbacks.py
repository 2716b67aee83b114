"""Unfinished layers and old hardware, through real Wine."""

import platform

import pytest

from programs import verdicts

pytestmark = [
    pytest.mark.usefixtures("with_wine"),
    pytest.mark.skipif(platform.machine() != "x86_64", reason="it needs Wine, on x86-64 Linux"),
]
CASES = ["-k", "weights.n-minus-one/hardware/exact", "-k", "normals.*/hardware/example=1"]


@pytest.mark.parametrize(
    ("lack", "method", "reason"),
    [("float-targets", "ramp", "CheckDeviceFormat denies"), ("texgen", "zoom", "came back as")],
)
def test_a_simpler_read_back_finds_the_bug_and_its_program_shows_it(vblend, forwarder, lack, method, reason):
    lacking = {"FORWARDER_LACKS": lack}
    vblend.environment |= lacking | {"FORWARDER_FAULT": "three-weights"}
    output = vblend("run", "-b", f"d3d9:{forwarder()}", *CASES[:2], status=1)
    assert f"The read-back ({method}:" in output
    environment = vblend.hello()["environment"]
    assert reason in environment["no float read-back"]
    assert lack != "texgen" or "generation is not implemented" in environment["the runtime's log"]
    assert vblend.causes() == {"one-matrix-too-many"}
    assert "For D3DTS_WORLDMATRIX(2), the draw used D3DTS_WORLDMATRIX(3)." in " ".join(output.split())
    programs = list(vblend.out.glob("*/*.c"))
    assert verdicts(programs, forwarder(), FORWARDER_FAULT="three-weights", **lacking) == [(1, "WRONG")]
    assert verdicts(programs, forwarder(), **lacking) == [(0, "RIGHT")]


def test_24_bit_floats_give_way_to_an_exact_read_back(vblend, forwarder):
    vblend.environment["FORWARDER_LACKS"] = "float32"
    (hello,) = vblend.serve(f"d3d9:{forwarder()}", [{"op": "hello", "protocol": 1}])
    readback = hello["readbacks"]["hardware"]
    assert readback["method"].startswith("ramp")
    assert readback["resolution"] == 0


def test_24_bit_floats_are_judged_no_finer_than_they_are(vblend, forwarder):
    vblend.environment |= {"FORWARDER_LACKS": "float32", "VBLEND_READBACK": "float"}
    output = vblend("run", "-b", f"d3d9:{forwarder()}", *CASES)
    assert "precision is untested" in " ".join(output.split())
    assert 2**-16 < vblend.hello()["readbacks"]["hardware"]["resolution"] < 2**-12
    outcomes = vblend.records("outcome")
    assert {outcome["status"] for outcome in outcomes} == {"pass", "observed"}
    assert not any("share" in outcome for outcome in outcomes)


def test_a_read_back_that_does_not_exist_is_refused(vblend):
    vblend.environment["VBLEND_READBACK"] = "float"
    assert "Direct3D 8 has ramp, zoom" in vblend("run", "-b", "d3d8", status=2)
