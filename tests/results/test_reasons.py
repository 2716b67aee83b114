"""The typed reasons of outcomes, in new results files and in those that have only messages."""

import json
import shutil

from driving import ROOT, executable, require
from vblend.cases.ids import CaseId
from vblend.cases.reasons import NoSourceForSoftware, Overflow
from vblend.report.reasons import worded
from vblend.results.store import load_results

STRICT = "-b", "fault:as-documented+undefined-is-nan+index-cap-0", "--strict"


def test_the_stored_reasons_say_all_that_the_messages_say(vblend):
    patterns = "xyzb2-d3dcolor/*example", "indices.missing", "indices.byte-order/*example"
    vblend("run", *STRICT, *(word for pattern in patterns for word in ("-k", pattern)), status=1)
    outcomes = load_results(next(vblend.out.glob("*.jsonl"))).outcomes
    assert {type(outcome.reason).__name__ for outcome in outcomes} >= {
        "BeyondCaps",
        "UnlikeWindows",
        "WrongResult",
    }
    assert [worded(outcome) for outcome in outcomes] == outcomes


def test_a_file_with_messages_alone_gives_the_same_report(vblend):
    require(shutil.which("node"), "Node")
    older = executable("node", ROOT / "tests/released/0.1.0/backend.js")
    vblend("run", *STRICT, "-b", older, "-k", "indices.missing", "-k", "blocks.capture", status=1)
    stored = sorted(vblend.out.glob("*.jsonl"))
    with_reasons = vblend("report", *stored, "--out", "again", status=1)
    pages = [path.read_text("utf-8") for path in sorted(vblend.folder.glob("again/*.md"))]
    assert any("the hello does not offer SetIndices" in page for page in pages)
    assert any("This backend gives: position" in page for page in pages)
    for path in stored:
        records = [json.loads(line) for line in path.read_text("utf-8").splitlines()]
        lines = (json.dumps({key: record[key] for key in record if key != "reason"}) for record in records)
        path.write_text("".join(f"{line}\n" for line in lines), "utf-8")
    assert vblend("report", *stored, "--out", "again", status=1) == with_reasons
    assert [path.read_text("utf-8") for path in sorted(vblend.folder.glob("again/*.md"))] == pages


def test_a_gap_and_an_unjudged_vertex_keep_their_words_in_a_file_without_their_reasons(vblend):
    scene = vblend.write_scene(
        "scene.yaml",
        "D3DTS_WORLD1: {translate: [20, 0, 0]}; D3DRS_VERTEXBLEND: 1; "
        "SetVertexDeclaration: [[0, 0, 2, 0, 0, 0], [0, 12, 4, 0, 1, 0]]; vertices: "
        "[{position: [0, 0, 0], weights: 0x00330000}, {position: [3e38, 0, 0], weights: 0}]; Draw",
    )
    scene.write_text(f"device: software\n{scene.read_text()}")
    vblend("run", "-b", "fault:colour-weights-bgr", scene, status=0)
    (path,) = vblend.out.glob("*.jsonl")
    (typed,) = load_results(path).outcomes
    assert typed.gap == NoSourceForSoftware("weights.d3dcolor")
    assert [part.reason for part in typed.unjudged] == [Overflow()]
    with_reasons = vblend("report", path, "--out", "again", status=0)
    assert "No source of weights.d3dcolor" in with_reasons
    assert "a number is not finite" in with_reasons
    records = [json.loads(line) for line in path.read_text("utf-8").splitlines()]
    (outcome,) = (record for record in records if record["record"] == "outcome")
    del outcome["gap"], outcome["reason"], outcome["unjudged"][0]["reason"]
    path.write_text("".join(f"{json.dumps(record)}\n" for record in records), "utf-8")
    assert vblend("report", path, "--out", "again", status=0) == with_reasons


def test_an_id_is_split_into_its_parts():
    assert CaseId.parse("files.scene/mixed/game.trace/frame=1,call=9") == (
        "files.scene",
        "mixed",
        "game.trace/frame=1,call=9",
    )
    assert CaseId.parse("mine") == ("mine", "", "")
    assert CaseId.parse("tween.position/hardware/example=2").is_example
    assert not CaseId.parse("files.scene/hardware/model.gltf/example=2").is_example
