"""Baselines that a release wrote still hold after the suite has been corrected."""

from driving import ROOT
from vblend import Outcome
from vblend.inputs.suite import load_suite
from vblend.jobs.recording import known_cases
from vblend.results.baseline import CORRECTED, load_baseline, match_baseline, matches, unmet
from vblend.results.records import Expected

RELEASED = ROOT / "tests/released/0.1.0"


def test_a_backend_that_failed_only_on_a_padded_fvf_keeps_its_baseline(vblend):
    """The release wrote this baseline for this fault."""
    known = RELEASED / "padded-strides.yaml"
    vblend("run", "-b", "fault:stride-from-layout", "--expect", known, "-k", "/far", "-k", "software/plain,")
    (entry,) = load_baseline(known).entries
    listed = {status for case, status in vblend.statuses().items() if matches(entry.case, case)}
    assert "pass" in listed


def test_only_the_corrected_cases_may_pass_though_they_are_listed():
    everything = [Expected(case="*", status="fail", reason="broken")]
    allowed = [
        entry.id
        for entry in load_suite().entries
        if not match_baseline(Outcome(entry.id, entry.rule, "pass"), everything, False).unexpected
    ]
    assert len(allowed) == 38
    assert all(matches(CORRECTED, case) for case in allowed)


def test_a_listed_failure_may_stop_being_judged():
    baseline = load_baseline(RELEASED / "wine-8.0.yaml")
    assert baseline.stale("d3d9", known_cases(load_suite())) == ()
    rule = "caps.software-reported"
    case = f"{rule}/software/example=2"
    assert match_baseline(Outcome(case, rule, "fail"), baseline.entries, False).known
    assert match_baseline(Outcome(case, rule, "pass"), baseline.entries, False).unexpected
    observed = Outcome(case, rule, "observed")
    for undefined in (False, True):
        assert not match_baseline(observed, baseline.entries, undefined).unexpected
    assert unmet([Expected(rule=rule, status="fail", reason="low caps")], [observed], []) == []
