"""What a finding says of a fault is true of that fault, when the catalogue's name for it is withheld."""

from contextlib import closing

import pytest

from driving import miniature
from vblend.diagnosis.findings import Diagnosis
from vblend.inputs.suite import load_suite
from vblend.runner.session import Session, Settings


def findings_of(backend, *rules, device="hardware"):
    suite = load_suite()
    entries = [entry for entry in suite.entries if entry.rule in rules and entry.device == device]
    with closing(Session(backend, Settings())) as session:
        outcomes = [session.run(session.build(entry), suite.rules[entry.rule]) for entry in entries]
        return Diagnosis(session, suite.rules, entries, outcomes).findings(faults=[])


@pytest.mark.parametrize(
    ("backend", "rules", "when"),
    [
        # Some of these cases lock a buffer with D3DLOCK_NOOVERWRITE too, which does no harm.
        (
            "fault:stale-after-discard",
            ["writes.dynamic"],
            "the lock has D3DLOCK_DISCARD and another draw comes first",
        ),
        (
            "fault:reset-keeps-matrices",
            ["blocks.reset"],
            "Reset is called and a world matrix, such as D3DTS_WORLDMATRIX(0), is not set after Reset",
        ),
        (
            miniature("processes-weights-as-transformed"),
            ["stages.process-vertices"],
            "the call is ProcessVertices and the vertex holds the weights",
        ),
        # Under D3DVBF_2WEIGHTS the same vertex has no weight to spare, so that mode is not called right.
        (
            "fault:surplus-weights-subtracted",
            ["weights.at-most-three"],
            "D3DRS_VERTEXBLEND is D3DVBF_1WEIGHTS rather than D3DVBF_DISABLE, D3DVBF_0WEIGHTS or "
            "D3DVBF_TWEENING and the vertex stores 1 weight more than the mode reads",
        ),
        (
            "fault:stride-from-layout",
            ["layout.offset-stride-start"],
            "its cases share no condition. The reproducer fails only if ",
        ),
    ],
)
def test_the_conditions_are_those_of_the_fault(backend, rules, when):
    (finding,) = findings_of(backend, *rules)
    assert finding.when[0].startswith(when)


@pytest.mark.parametrize(
    ("fault", "rules", "title"),
    [
        (
            "high-matrices-dropped",
            ["palette.256-slots", "state.set-again"],
            "a world matrix has no effect when a matrix is in a slot as high as 4",
        ),
        (
            "zero-stride-widened",
            ["layout.offset-stride-start"],
            "the stride of a stream has no effect when a stream has a stride of 0",
        ),
        ("palette-base-off-by-one", ["weights.implicit-last"], "a wrong value is used for a world matrix"),
        # Only the hub is wrong. With a stride of 0, the vertices on the rim would be wrong too.
        (
            "fan-hub-is-vertex-0",
            ["draws.primitive-types"],
            "some positions come out as if a wrong value is used for the stride of stream 0 when the "
            "primitive type is D3DPT_TRIANGLEFAN and the draw starts as early as vertex 1",
        ),
        # The draws have the right layout.
        (
            "fvf-outlives-declaration",
            ["queries.fvf-none"],
            "for GetFVF, the layout keeps an earlier value when the layout is set more than once",
        ),
    ],
)
def test_a_title_claims_no_more_than_was_seen(fault, rules, title):
    (finding,) = findings_of(f"fault:{fault}", *rules)
    assert finding.explanation == title


def test_a_value_that_fits_only_a_round_number_is_not_told():
    """A weight of 1 gives this fault's results, and so does reading the weight from an x that is 1."""
    (finding,) = findings_of("fault:one-matrix-too-few", "weights.n-minus-one")
    assert finding.instead[0].startswith("For D3DRS_VERTEXBLEND, the draw used")


def test_a_value_that_predicts_none_of_the_cases_is_not_told():
    """The low bytes of a round float are zeros too, so the reproducer alone points to a wrong offset."""
    (finding,) = findings_of(miniature("colours-lose-their-bytes"), "layout.xyzb2-d3dcolor")
    assert finding.instead[-1] == "No single wrong state or argument was found that gives these results."
    assert "offset" not in finding.explanation


def test_the_same_wrong_answer_about_many_states_is_one_finding():
    (finding,) = findings_of(miniature("defaults-are-unknown"), "state.persists", "state.defaults")
    assert finding.explanation == "GetRenderState returns a wrong value"


def test_of_two_values_that_fit_the_one_that_a_condition_names_is_told():
    """Indices of 0 give the same vertices as a stride of 0."""
    (finding,) = findings_of("fault:indices-skipped-after-user-draw", "draws.user-unbinds", "state.set-again")
    assert finding.explanation.startswith("the index buffer is not read when a UP draw comes first")


def test_a_wrong_normal_that_looks_like_another_reading_does_not_make_its_neighbours_a_finding():
    (finding,) = findings_of(
        "fault:repeated-index-overwrites", "indices.repeated", "palette.256-slots", device="software"
    )
    assert finding.when == ("a vertex names one matrix twice",)


def test_an_offset_that_capture_passes_over_is_named():
    (finding,) = findings_of(miniature("capture-keeps-offsets"), "blocks.capture")
    assert finding.instead[0].startswith(
        "For the offset of stream 0, the draw used the value that was recorded in a state block: 0, not "
    )


def test_a_stale_view_is_not_blamed_for_another_matrix():
    backend = "fault:view-unmarked-by-setter+world255-skipped-after-all-block"
    findings = findings_of(backend, "state.changes-between-draws", "state.set-again")
    assert sorted(finding.cause for finding in findings) == ["high-world-kept-apply", "view-stale"]


def test_no_earlier_offset_is_sought_for_a_buffer_that_a_known_mistake_has_lost():
    (finding,) = findings_of("fault:nooverwrite-discards", "writes.dynamic", "writes.any-usage")
    assert "D3DLOCK_NOOVERWRITE" in finding.when[0]
