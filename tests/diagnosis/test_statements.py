"""What a finding says of a fault is true of that fault, when the catalogue's name for it is withheld."""

import itertools
from contextlib import closing
from dataclasses import replace

import pytest

from driving import miniature
from vblend.d3d.calls import SOFTWARE_CAPS
from vblend.diagnosis.failures import wrong_results
from vblend.diagnosis.findings import Diagnosis
from vblend.diagnosis.grouping import grouped
from vblend.diagnosis.instead import Prediction, predict
from vblend.diagnosis.mistakes import Mistake
from vblend.diagnosis.names import Namer
from vblend.diagnosis.trials import Trials
from vblend.inputs.suite import load_suite
from vblend.runner.session import Session, Settings


def findings_of(backend, *rules, device="hardware"):
    return diagnosed(backend, *rules, device=device)[0]


def diagnosed(backend, *rules, device="hardware"):
    """Return the findings, and the reproducers behind them."""
    suite = load_suite()
    entries = [entry for entry in suite.entries if entry.rule in rules and entry.device == device]
    with closing(Session(backend, Settings())) as session:
        outcomes = [session.run(session.build(entry), suite.rules[entry.rule]) for entry in entries]
        diagnosis = Diagnosis(session, suite.rules, entries, outcomes)
        return diagnosis.findings(faults=[]), diagnosis.sorter.reproducers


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


@pytest.mark.parametrize(
    ("faults", "device", "rules", "titles"),
    [
        # A loss of precision and a gross error, each under some modes.
        (
            "weights-unorm16+tween-skips-world",
            "hardware",
            ["weights.implicit-last", "tween.position"],
            ["positions are slightly off", "has no effect when D3DRS_VERTEXBLEND is D3DVBF_TWEENING"],
        ),
        # The first mistake spoils every draw, and the second shows only at the third draw of a case.
        (
            "one-matrix-too-few+stream1-unmarked-by-captured-block",
            "software",
            ["blocks.capture"],
            ["D3DRS_VERTEXBLEND", "uses the buffer of stream 1 as it was at an earlier draw"],
        ),
        # Matrix 2 cannot be reached without the first mistake, so the oracle alone explains nothing.
        (
            "implied-weight-dropped+world2-unmarked-by-reset",
            "hardware",
            ["weights.implicit-last", "blocks.reset"],
            ["matrix 1 is left out", "uses D3DTS_WORLDMATRIX(2) as it was at an earlier draw"],
        ),
        # Both leave a buffer stale after Apply, but with different kinds of block.
        (
            "stream15-unmarked-by-all-block+stream1-unmarked-by-recorded-block",
            "hardware",
            ["blocks.all", "blocks.recording"],
            ["the buffer of stream 1 ", "the buffer of stream 15 "],
        ),
        # Both need an earlier draw, and have nothing else in common.
        (
            "stale-after-layout+vertexblend-unmarked-by-setter",
            "software",
            ["state.changes-between-draws", "state.palette-after-layout"],
            ["when the layout changes after a draw", "uses D3DRS_VERTEXBLEND as it was"],
        ),
        # Both keep the same matrix, and only one needs a state block.
        (
            "world255-skipped-after-recording+world255-skipped-after-multiply",
            "hardware",
            ["blocks.recording", "state.set-again"],
            ["when the state block is recorded", "when MultiplyTransform is called"],
        ),
    ],
)
def test_two_independent_mistakes_are_two_findings(faults, device, rules, titles):
    findings = findings_of(f"fault:{faults}", *rules, device=device)
    orders = itertools.permutations(finding.explanation for finding in findings)
    assert len(findings) == 2
    assert any(titles[0] in first and titles[1] in second for first, second in orders), [
        own.explanation for own in findings
    ]


def test_an_order_of_four_weights_is_predicted_like_one_of_two():
    (finding,) = findings_of("fault:implied-weight-first", "weights.implicit-last")
    assert finding.instead[-1].endswith(f"predicts the wrong result of all {len(finding.cases)} cases.")


def test_a_condition_of_every_reproducer_is_told():
    (finding,) = findings_of(
        "fault:block-lacks-high-matrices", "blocks.all", "blocks.capture", device="software"
    )
    assert all("a matrix is in a slot as high as" in conditions for conditions in finding.when)


def test_an_id_names_the_primitive_type_if_nothing_else_matters():
    (finding,) = findings_of(miniature("fans-are-tripled"), "draws.primitive-types")
    assert finding.cause == "positions-primitive-type"


def test_a_coordinate_that_a_stage_does_not_judge_is_not_called_right():
    """Under D3DVBF_0WEIGHTS the reproducer's vertex lies outside the viewport of ProcessVertices."""
    (finding,) = findings_of("fault:world4-stale-in-processvertices", "stages.process-vertices")
    assert "D3DVBF_0WEIGHTS" not in finding.when[0].partition("rather than")[2]


def test_a_stale_state_is_found_at_a_later_stage_behind_a_mistake_in_the_arithmetic():
    backend = "fault:implied-from-last-stored+world3-stale-in-processvertices"
    findings = findings_of(backend, "weights.implicit-last", "stages.process-vertices")
    assert sorted(finding.cause for finding in findings) == [
        "positions-vertexblend",
        "world3-stale-processvertices",
    ]


def test_a_kept_state_is_not_blamed_when_only_another_must_be_set_again():
    """Beside indices of 0, a draw that is still not indexed looks as if blending were still off."""
    backend = "fault:default-indices-zero+indexedvertexblendenable-skipped-after-recording"
    findings = findings_of(backend, "indices.default-0123", "blocks.recording")
    kept = [finding.explanation for finding in findings if "recorded" in finding.explanation]
    assert [title.split()[0] for title in kept] == ["D3DRS_INDEXEDVERTEXBLENDENABLE"]


def test_a_flag_of_another_lock_is_no_condition():
    """Some of these cases discard a buffer, and then append to it with D3DLOCK_NOOVERWRITE."""
    (finding,) = findings_of("fault:stale-after-discard", "writes.dynamic", "writes.any-usage")
    assert "NOOVERWRITE" not in " ".join([finding.explanation, *finding.when])


def test_a_plain_draw_that_gives_nan_predicts_nothing():
    case = next(entry for entry in load_suite().entries if entry.rule == "weights.implicit-last").build(
        SOFTWARE_CAPS
    )
    with closing(Session("fault:implied-weight-dropped", Settings())) as session:
        failure = next(wrong_results(case, session.ask(case), strict=False))
    predictions = []
    for backend in ("fault:implied-weight-dropped", miniature("nan")):
        with closing(Session(backend, Settings())) as session:
            trials = Trials(session)
            trials.allow(1)
            predictions.append(predict(failure, [], trials))
    assert predictions == [Prediction.EXACT, Prediction.WRONG]


def test_a_query_is_not_said_to_return_a_value_that_only_gives_the_same_vertex():
    """The reproducer stores no weights, so only D3DVBF_0WEIGHTS is a legal mode that gives its result."""
    (finding,) = findings_of("fault:matrix-starts-blending", "indices.need-blending")
    assert finding.instead[1].startswith("In place of the draw, GetRenderState returns D3DVBF_1WEIGHTS")


def test_a_mistake_that_needs_reset_is_not_joined_to_one_that_happens_to_predict_it():
    """Matrix 0 is what an index of 0 from the top byte gives, and what a draw without indices gives."""
    _, top_byte = diagnosed("fault:last-index-from-top-byte", "weights.zero-weights-mode")
    _, kept = diagnosed("fault:indexedvertexblendenable-skipped-after-reset", "state.set-again")
    assert len(grouped([top_byte[0], *kept])) == 2


def test_a_condition_that_two_reproducers_share_does_not_tell_them_apart():
    """Both need 32-bit indices and a large one, though each finds the other condition the more telling."""
    assert len(findings_of("fault:index32-cut", "draws.base-vertex", "draws.index-buffer")) == 1


def test_a_mistake_with_no_known_conditions_lets_no_lookalike_name_another():
    """The reproducer has index 64, for which losing the top two bits looks like ignoring the indices."""
    suite = load_suite()
    entries = [
        entry for entry in suite.entries if entry.rule == "palette.256-slots" and entry.device == "hardware"
    ]
    with closing(Session(miniature("six-bits"), Settings())) as session:
        outcomes = [session.run(session.build(entry), suite.rules[entry.rule]) for entry in entries]
        (mistake,) = Diagnosis(session, suite.rules, entries, outcomes).sorter.mistakes
        unknown = Mistake([replace(mistake.simplest, conditions={})])
        statuses = {outcome.case: outcome.status for outcome in outcomes}
        namer = Namer(Trials(session), [], statuses, [mistake, unknown])
        assert namer.names([mistake], ["indices-ignored"]) == [None]
