"""The commands that start from stored results: diff, and report with its merging of shards."""

FAULT = "-b", "fault:fourth-weight-used"
SOME = "-k", "weights.at-most-three", "-k", "indices.repeated"


def test_diff_lists_regressions_first(vblend):
    vblend("run", *FAULT, *SOME, "--out", "old", status=1)
    vblend("run", "-b", "fault:index-cap-0", *SOME, "--out", "new")
    vblend("run", "-b", "numpy", *SOME, "--out", "right")
    output = vblend("diff", "old", "new/fault-index-cap-0.jsonl", status=1)
    assert output.index("pass -> unsupported") < output.index("Fixes") < output.index("fail -> pass")
    assert "Regressions: 0" in vblend("diff", "old", "right")
    assert "pass -> fail" in vblend("diff", "right", "old", status=1)


def test_merged_shards_equal_an_unsharded_run(vblend):
    vblend("run", *FAULT, *SOME, "--out", "whole", status=1)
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
    newer = "has format version 2, and this vblend reads up to 1"
    assert newer in vblend(
        "report", vblend.write("new.jsonl", text.replace('"version":1', '"version":2', 1)), status=2
    )
    assert newer in vblend("run", "--expect", vblend.write("new.yaml", "version: 2\nother: []"), status=2)
    assert "bad.jsonl:2: is damaged" in vblend(
        "report", vblend.write("bad.jsonl", text.replace('"pass"', "7", 1)), status=2
    )
    assert "Incomplete" in vblend("report", vblend.write("cut.jsonl", text[:-200]), status=1)
