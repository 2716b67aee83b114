"""The backend's end of the protocol."""

import json

import jsonschema

from driving import ROOT


def test_serve_answers_the_documented_exchange_by_the_schema(vblend):
    guide = (ROOT / "docs/protocol.md").read_text().splitlines()
    requests, replies = (
        [json.loads(line[2:]) for line in guide if line.startswith(mark)] for mark in ("> {", "< {")
    )
    extra = [
        {"op": "run", "id": "new", "device": "mixed", "calls": [{"call": "DrawRectPatch"}]},
        {"op": "run", "id": "bad", "device": "mixed", "calls": [{"call": "SetFVF", "fvf": "XYZ"}]},
    ]
    answers = vblend.serve("numpy", requests + extra)
    hello, drawn, unknown, bad = answers
    assert hello["devices"]["software"]["MaxVertexBlendMatrixIndex"] == 255
    assert drawn == replies[1]
    assert unknown == {"id": "new", "unsupported": "unknown call DrawRectPatch"}
    assert "$.calls[0].fvf" in bad["error"]
    schema = jsonschema.Draft202012Validator(json.loads((ROOT / "docs/protocol.schema.json").read_text()))
    assert all(map(schema.is_valid, requests + replies + answers))
    assert not any(map(schema.is_valid, [*extra, {"id": "x", "results": [{"normals": None}]}]))


def test_a_served_backend_is_diagnosed_like_a_local_one(vblend):
    vblend("run", "-b", "exec:vblend serve -b fault:tween-reversed", "-k", "tween.", status=1)
    assert vblend.causes() == {"tween-reversed"}
