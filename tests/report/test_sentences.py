"""Sentences of a report that depend on the backend's hello."""

import json

from driving import ROOT


def report_with(vblend, hello, explanation="it is wrong"):
    """Reports a released results file again, with parts of its hello and of its finding replaced."""
    records = list(map(json.loads, (ROOT / "tests/released/0.2.0/results.jsonl").read_text().splitlines()))
    records[0]["hello"] |= hello
    for record in records:
        if record["record"] == "finding":
            record["explanation"] = explanation
    path = vblend.write("results.jsonl", "".join(json.dumps(record) + "\n" for record in records))
    return " ".join(vblend("report", path).split())


def test_the_index_gives_a_finding_in_the_names_of_its_version(vblend):
    report_with(vblend, {"api": 8}, "SetFVF has no effect")
    for name in ("index.md", "index.html"):
        assert "SetVertexShader has no effect" in (vblend.out / name).read_text(encoding="utf-8")


def test_a_read_back_of_two_devices_is_in_the_plural(vblend):
    readbacks = {device: {"normals": False} for device in ("hardware", "mixed")}
    assert "on the hardware and mixed devices sees no normals" in report_with(
        vblend, {"readbacks": readbacks}
    )
