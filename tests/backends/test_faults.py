"""The catalogue, and the audit of the suite against it."""

from pathlib import Path

import pytest

from vblend.inputs.scenes.script import read_scene
from vblend.protocol.connection import InProcess
from vblend.runner.exchange import ask
from vblend.text.document import parse
from vblend_numpy.faults import FaultBackend

ROW = "".join(
    f"- D3DTS_WORLDMATRIX({slot}): {{translate: [{10 * slot + 10}, 0, 0]}}\n" for slot in (0, 1, 2, 3, 8, 200)
)
INDEXED = "D3DRS_INDEXEDVERTEXBLENDENABLE: 1"
TWEEN = "D3DRS_TWEENFACTOR: 0.25; SetVertexDeclaration: [[0,0,2,0,0,0], [0,12,2,0,0,1]]; "
TWEEN += "vertices: [[0,0,0, 4,0,0]]"
QUARTER = "SetFVF: 6; vertices: [[0,0,0, 0.25]]"
TWO_THREE = "SetFVF: 0x1008; vertices: [[0,0,0, 0.25, 2,3,0,0]]"
TURNED = "D3DTS_WORLD1: {rotate_y: 90}; SetFVF: 0x16; vertices: [[0,0,0, %s, 0,0,1]]"


def x_of(name, mode, calls):
    text = f"device: mixed\ncalls:\n{ROW}- D3DRS_VERTEXBLEND: {mode}\n- " + "\n- ".join(
        [*calls.split("; "), "Draw"]
    )
    last = ask(InProcess(FaultBackend(name)), read_scene(parse(text, Path("fixture")))[0])[-1]
    return last.get("normals", last["positions"])[0, 0]


@pytest.mark.parametrize(
    ("name", "mode", "calls", "right", "wrong"),
    [
        ("last-weight-read", 1, QUARTER, 17.5, 2.5),
        ("implied-weight-first", 1, QUARTER, 17.5, 12.5),
        ("blending-ignored", 1, QUARTER, 17.5, 10),
        ("world-applied-twice", 1, QUARTER, 17.5, 27.5),
        ("one-matrix-too-many", 2, "SetFVF: 8; vertices: [[0,0,0, 0.25,0.25]]", 22.5, 27.5),
        ("count-from-layout", 1, "SetFVF: 10; vertices: [[0,0,0, 0.25,0.5,0]]", 17.5, 22.5),
        ("fourth-weight-used", 3, "SetFVF: 12; vertices: [[0,0,0, 0,0,0,0.5]]", 40, 20),
        ("negative-weight-dropped", 2, "SetFVF: 8; vertices: [[0,0,0, 0.75,0.75]]", 7.5, 22.5),
        (
            "colour-weights-bgr",
            1,
            "SetVertexDeclaration: [[0,0,2,0,0,0], [0,12,4,0,1,0]]; vertices: [[0,0,0, 0x330000]]",
            18,
            20,
        ),
        ("indices-ignored", 1, f"{INDEXED}; {TWO_THREE}", 37.5, 17.5),
        ("index-bytes-reversed", 1, f"{INDEXED}; {TWO_THREE}", 37.5, 10),
        ("indices-always-used", 1, TWO_THREE, 17.5, 37.5),
        ("zero-weights-mode-off", 256, f"{INDEXED}; SetFVF: 0x1006; vertices: [[0,0,0, 2,0,0,0]]", 30, 10),
        ("palette-base-off-by-one", 0, QUARTER, 10, 20),
        (
            "top-index-missing",
            256,
            f"{INDEXED}; SetFVF: 0x1006; vertices: [[0,0,0, 8,0,0,0]]",
            90,
            float("nan"),
        ),
        (
            "stale-after-mode-switch",
            256,
            f"{INDEXED}; SetFVF: 0x1006; vertices: [[0,0,0, 0,0,0,0]]; Draw; "
            "SetSoftwareVertexProcessing: 1; vertices: [[0,0,0, 200,0,0,0]]",
            2010,
            float("nan"),
        ),
        (
            "stale-after-multiply",
            1,
            "SetFVF: 6; vertices: [[0,0,0, 0]]; Draw; "
            "MultiplyTransform: {state: 257, matrix: {translate: [5,0,0]}}",
            25,
            20,
        ),
        (
            "multiply-order",
            0,
            "MultiplyTransform: {state: 256, matrix: {scale: 2}}; SetFVF: 2; vertices: [[1,0,0]]",
            12,
            22,
        ),
        (
            "stale-fvf",
            1,
            f"SetFVF: 6; SetVertexDeclaration: [[0,0,2,0,0,0], [0,12,0,0,5,0]]; {QUARTER}",
            17.5,
            10,
        ),
        ("normal-first-matrix", 1, TURNED % 0, 1, 0),
        ("normal-always-unit", 1, TURNED % 0.5, 0.5, 0.5**0.5),
        ("normal-untransposed", 1, TURNED % 0, 1, -1),
        (
            "block-lacks-matrices",
            1,
            f"{QUARTER}; CreateStateBlock(D3DSBT_ALL, 0); D3DTS_WORLD1: identity; Apply: 0",
            17.5,
            2.5,
        ),
        (
            "multiply-recorded",
            1,
            f"{QUARTER}; BeginStateBlock; MultiplyTransform: [257, {{translate: [4,0,0]}}]; EndStateBlock: 0",
            20.5,
            17.5,
        ),
        ("blends-under-shader", 1, f"{QUARTER}; SetVertexShader: TRUE", 0, 17.5),
        ("world1-unmarked-by-setter", 1, f"{QUARTER}; Draw; D3DTS_WORLD1: identity", 2.5, 17.5),
        (
            "vertexblend-skipped-after-recorded-block",
            1,
            f"{QUARTER}; BeginStateBlock; D3DRS_VERTEXBLEND: 0; EndStateBlock: 0; Apply: 0; "
            "D3DRS_VERTEXBLEND: 1",
            17.5,
            10,
        ),
        ("tween-reversed", 255, TWEEN, 11, 13),
        ("tween-needs-weights", 255, TWEEN, 11, 10),
        ("tween-matrices", 255, TWEEN, 11, 12.5),
    ],
)
def test_a_fault_gives_the_wrong_value_that_it_was_seen_to_give(name, mode, calls, right, wrong):
    assert x_of("none", mode, calls) == pytest.approx(right)
    assert x_of(name, mode, calls) == pytest.approx(wrong, nan_ok=True)


@pytest.mark.slow
def test_the_audit_is_clean(vblend):
    faults = sum(bool(variant.rule) for variant in FaultBackend.variants.values())
    assert faults >= 50
    generated, output = len(FaultBackend.generated), vblend.installed("audit")
    assert generated >= 300
    assert f"{faults} of {faults} faults caught" in output
    assert f"{generated} of {generated} generated faults caught" in output


def test_the_audit_fails_a_suite_with_holes(vblend):
    output = vblend.installed(  # the audit's pool of processes starts from the main module
        "audit", "-k", "weights.implicit-last/hardware/example", "-k", "caps.software-reported/*=1", status=1
    )
    assert "the fault index-bytes-reversed survives" in output
    assert "the fault world4-unmarked-by-recorded-block survives" in output
    assert "the fault last-weight-read survives" not in output
    assert "no fault fails the rule caps.software-reported" in output
