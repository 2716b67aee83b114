"""The commands that start from stored results: diff, and report with its merging of shards."""

import json

from driving import ROOT

FAULT = "-b", "fault:fourth-weight-used"
SOME = "-k", "weights.at-most-three", "-k", "indices.repeated"


def test_diff_lists_regressions_first(vblend):
    vblend("run", *FAULT, *SOME, "--out", "old", status=1)
    vblend("run", "-b", "fault:index-cap-0", *SOME, "--out", "new")
    vblend("run", "-b", "numpy", *SOME, "--out", "right")
    output = vblend.installed("diff", "old", "new/fault-index-cap-0.jsonl", status=1)
    assert output.index("pass -> unsupported") < output.index("Fixes") < output.index("fail -> pass")
    assert "Regressions: 0" in vblend("diff", "old", "right")
    assert "pass -> fail" in vblend("diff", "right", "old", status=1)


def test_merged_shards_equal_an_unsharded_run(vblend):
    vblend.installed("run", *FAULT, *SOME, "--out", "whole", status=1)  # in another process than the shards
    for number in (1, 2):
        vblend("run", *FAULT, *SOME, "--shard", f"{number}/2", "--out", "parts", status=1)
    vblend("report", "parts", status=1)
    for kind in ("outcome", "finding"):
        assert vblend.records(kind) == vblend.records(kind, vblend.folder / "whole")

    vblend("run", "-b", "numpy", *SOME, "--shard", "1/2", "--out", "half")
    assert "Incomplete: missing shard 2" in vblend("report", "half", status=1)
    vblend("run", "-b", "numpy", "-k", "tween.normal", "--shard", "2/2", "--out", "half")
    assert "is a shard of another run" in vblend("report", "half", status=2)


def test_newer_and_damaged_files_are_refused(vblend):
    vblend("run", "-b", "numpy", *SOME)
    text = (vblend.out / "numpy.jsonl").read_text()
    newer = vblend.write("new.jsonl", text.replace('"version":3', '"version":4', 1))
    assert "has format version 4, and this vblend reads up to 3" in vblend("report", newer, status=2)
    newer = vblend.write("new.yaml", "version: 2\nother: []")
    assert "has format version 2, and this vblend reads up to 1" in vblend("run", "--expect", newer, status=2)
    assert "bad.jsonl:2: is damaged" in vblend(
        "report", vblend.write("bad.jsonl", text.replace('"pass"', "7", 1)), status=2
    )
    assert "Incomplete" in vblend("report", vblend.write("cut.jsonl", text[:-200]), status=1)


def test_a_case_that_never_ran_is_no_deviation_in_format_1_either(vblend):
    header, *_ = (ROOT / "tests/released/0.1.0/results.jsonl").read_text().splitlines()
    outcome = {"record": "outcome", "case": "tween.position/hardware/example=1", "rule": "tween.position"}
    outcome |= {"status": "error", "message": "not run: the backend kept dying"}
    output = vblend("report", vblend.write("old.jsonl", f"{header}\n{json.dumps(outcome)}\n"), status=1)
    assert "1 case never ran" in output
    assert "finding" not in output
