"""Baselines that releases up to 0.2.0 read only because they took every file for pasted C."""

from vblend.results.baseline import load_baseline

ENTRY = "{rule: tween.position, status: {fail, crash}, reason: SetRenderState(170, 0, 0, f) is swapped}"


def test_a_list_in_braces_and_a_reason_with_commas_still_open_and_can_be_updated(vblend):
    known = vblend.write("known.yaml", f"expectations:\n- {ENTRY}\n")
    vblend("check", known)
    vblend("run", "-b", "fault:tween-reversed", "-k", "tween.*example", "--expect", known, "--update")
    first, *added = load_baseline(known).entries
    assert (first.status, first.reason) == (("fail", "crash"), "SetRenderState(170, 0, 0, f) is swapped")
    assert added
    assert ENTRY in known.read_text("utf-8")
