"""No backend fails where a rule's sources cover only another kind of processing, or another version."""

import msgspec
import pytest

import vblend as api
from driving import miniature
from vblend.cases.rule import WHOLE_DRAW
from vblend.d3d.calls import SOFTWARE_CAPS
from vblend.inputs.suite import load_suite
from vblend.protocol.connection import InProcess
from vblend.protocol.plugin import catalogue
from vblend.report.reasons import worded
from vblend.runner import exchange
from vblend.runner.judge import judge

COLOUR_WEIGHTS = (
    "D3DTS_WORLD1: {translate: [20, 0, 0]}; D3DRS_VERTEXBLEND: 1; "
    "SetVertexDeclaration: [[0, 0, 2, 0, 0, 0], [0, 12, 4, 0, 1, 0]]; "
    "vertices: [{position: [0, 0, 0], weights: 0x00330000}]; Draw"
)


def verdict(fault, case_id, version=9, strict=False):
    suite = load_suite()
    (entry,) = suite.matching([case_id]).entries
    backend = InProcess(catalogue()(fault))
    case = exchange.fitted(entry.build(SOFTWARE_CAPS), msgspec.structs.replace(backend.hello, api=version))
    return worded(judge(case, suite.rules.get(entry.rule, WHOLE_DRAW), exchange.ask(backend, case), strict))


@pytest.mark.parametrize(
    ("fault", "case", "rule"),
    [
        ("colour-weights-bgr", "weights.d3dcolor/{}/example=1", "weights.d3dcolor"),
        ("stored-w-used", "layout.stored-w/{}/example=4", "layout.stored-w"),
        ("up-stride-from-layout", "draws.user-padded-fvf/{}/example=1", "draws.user-padded-fvf"),
        ("base-vertex-unsigned", "draws.base-vertex/{}/example=2", "draws.negative-base"),
    ],
)
def test_evidence_from_hardware_does_not_fail_software_processing(fault, case, rule):
    assert verdict(fault, case.format("hardware")).status == "fail"
    outcome = verdict(fault, case.format("software"))
    assert outcome.status == "observed"
    assert outcome.gap_in_evidence == f"No source of {rule} covers software vertex processing"
    assert verdict(fault, case.format("software"), strict=True).status == "fail"
    assert verdict("none", case.format("software")).status == "pass"


@pytest.mark.parametrize("version", [8, 7])
def test_evidence_from_direct3d_9_does_not_fail_an_older_version(version):
    case = "stages.fog-projective/hardware/example=1"
    assert verdict("fog-divides-by-w", case).status == "fail"
    outcome = verdict("fog-divides-by-w", case, version)
    assert outcome.gap_in_evidence == f"No source of stages.fog-projective covers Direct3D {version}"
    assert verdict("blending-ignored", "weights.implicit-last/hardware/example=1", version).status == "fail"


def test_the_same_holds_for_a_user_s_draw_and_hides_no_other_draw(vblend):
    alone = vblend.write_scene("alone.yaml", COLOUR_WEIGHTS)
    beside = vblend.write_scene(
        "beside.yaml", f"{COLOUR_WEIGHTS}; SetFVF: 6; vertices: [[0, 0, 0, 0.5]]; Draw"
    )
    for scene in (alone, beside):
        scene.write_text(f"device: software\n{scene.read_text()}")
    first, second = api.run_files("fault:blending-ignored", alone, beside)
    assert (first.status, second.status) == ("observed", "fail")
    assert "D3DFVF_XYZB1" in second.message


def test_such_a_difference_is_worth_a_look(vblend):
    words = "run", "-b", "fault:base-vertex-unsigned", "-k", "draws.base-vertex/software/example"
    output = " ".join(vblend(*words).split())
    assert (
        "Worth a look: No source of draws.negative-base covers software vertex processing. So the" in output
    )
    assert "A negative base vertex is taken as a huge one" in vblend(*words, "--strict", status=1)


def test_nor_does_it_fail_a_file_for_having_nothing_else(vblend):
    scene = vblend.write_scene("alone.yaml", COLOUR_WEIGHTS)
    scene.write_text(f"device: software\n{scene.read_text()}")
    assert "Worth a look" in vblend("run", "-b", "fault:colour-weights-bgr", scene)


@pytest.mark.parametrize(
    ("habit", "status"),
    [("refuses-declarations", "observed"), ("refuses-matrices", "error"), ("crash", "crash")],
)
def test_such_a_layout_may_be_refused_but_no_other_call_and_nothing_may_crash(vblend, habit, status):
    case = "weights.d3dcolor/software/example=1"
    vblend("run", "-b", miniature(habit), "-k", case, status=int(status != "observed"))
    assert vblend.statuses() == {case: status}
