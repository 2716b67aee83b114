"""Random programs in a soak, and going on past what a baseline explains."""

import re
from contextlib import closing
from itertools import islice

import pytest
from msgspec.structs import replace

import vblend as api
from driving import executable, miniature
from vblend import Caps
from vblend.cases.case import Case
from vblend.cases.programs import PROGRAM_VERTICES
from vblend.cases.rule import WHOLE_DRAW
from vblend.cases.stream import SoakCase, case_named, stream
from vblend.d3d.calls import KINDS, CapsQuery, has_listed_fields, listed_name
from vblend.d3d.numbers import as_matrix, translation
from vblend.diagnosis.failures import wrong_results
from vblend.jobs.soak_workers import judged
from vblend.protocol.connection import InProcess
from vblend.runner import exchange
from vblend.runner.judge import judge
from vblend.runner.session import Session, Settings
from vblend_numpy import NumpyBackend
from vblend_numpy.faults import FaultBackend

EVERYTHING = NumpyBackend().hello()
KNOWN, NEW = "tweening-ignored", "view-unmarked-by-all-block"
KNOWN_BASELINE = "expectations: [{rule: tween.position, status: fail, reason: no tweening}]"


def programs(hello, count):
    devices = [device for device in hello.devices if hello.api > 7 or device != "mixed"]
    return [case.build(hello) for case in islice(stream(1, hello, devices, None, "programs"), count)]


@pytest.mark.parametrize(
    "changes",
    [
        {},
        {"api": 8},
        {"api": 7},
        {"calls": (), "fields": ()},
        {"devices": {"hardware": Caps(2, 0, False), "mixed": Caps(4, 8, False)}},
        {"devices": {"hardware": Caps(0, 0, False)}},
    ],
)
def test_a_program_is_legal_within_what_the_backend_takes_and_is_judged_whole(changes):
    hello, reference = replace(EVERYTHING, **changes), InProcess(NumpyBackend())
    for case in programs(hello, 30):
        assert not case.violations
        assert exchange.left_out(case, WHOLE_DRAW, hello) is None
        outcome = judge(case, WHOLE_DRAW, exchange.ask(reference, case))
        assert (outcome.status, outcome.vertices, outcome.unjudged) == ("pass", PROGRAM_VERTICES, ())


def test_programs_make_every_call_that_the_backend_takes_and_no_other():
    calls = [call for case in programs(EVERYTHING, 300) for call in case.calls]
    assert set(map(type, calls)) == {kind for kind in KINDS.values() if not issubclass(kind, CapsQuery)}
    assert any(map(has_listed_fields, calls))

    some = replace(EVERYTHING, calls=("DrawPrimitiveUP", "Reset"), fields=())
    calls = [call for case in programs(some, 60) for call in case.calls]
    assert set(map(listed_name, calls)) == {None, *some.calls}
    assert not any(map(has_listed_fields, calls))


def test_the_default_has_the_cases_of_both_kinds_and_an_id_is_enough_to_make_one():
    def first(kind, count):
        return list(islice(stream(7, EVERYTHING, sorted(EVERYTHING.devices), None, kind), count))

    both = first(None, 20)
    assert (both[::2], both[1::2]) == (first("vertices", 10), first("programs", 10))
    assert [case_named(case.id, EVERYTHING) for case in both] == both


def test_the_default_finds_stale_state_that_single_draws_cannot(vblend):
    backend = executable("vblend", "serve", "-b", "fault:layout-stale-in-drawindexedprimitive")
    words = "soak", "-b", backend, "--seed", 1, "--vertices", 5000
    vblend(*words, "--kind", "vertices")
    output = vblend(*words, status=1)
    assert "IDirect3DDevice9_DrawIndexedPrimitive" in output
    ((case, status),) = vblend.statuses().items()
    assert (",program=" in case, status) == (True, "fail")


def test_a_baseline_lets_a_soak_go_on_past_a_known_mistake(vblend):
    words = "soak", "-b", f"fault:{KNOWN}", "--seed", 1, "--vertices", 3000
    assert f"Known as: {KNOWN}" in vblend(*words, status=1)
    output = vblend(*words, "--expect", vblend.write("known.yaml", KNOWN_BASELINE))
    assert re.search(r"Left out above: \d+ cases whose every deviation the baseline explains", output)


def test_a_new_mistake_is_found_and_reported_alone_whatever_the_jobs(vblend):
    known = vblend.write("known.yaml", KNOWN_BASELINE)
    words = "soak", "-b", f"fault:{KNOWN}+{NEW}", "--kind", "programs", "--seed", 1, "--minutes", 5
    reports = []
    for jobs in (1, 2):
        output = vblend(*words, "--expect", known, "--jobs", jobs, status=1)
        assert "--kind programs --expect" in output
        reports.append((vblend.statuses(), vblend.records("finding")))
    assert reports[0] == reports[1]
    assert {finding["rule"]["id"] for finding in reports[0][1]} == {"blocks.all"}


def test_a_case_with_a_known_failure_before_a_new_one_is_told_by_the_new_one(vblend):
    known = vblend.write(
        "known.yaml", "expectations: [{rule: positions.view-follows, status: fail, reason: r}]"
    )
    words = (
        "soak",
        "-b",
        "fault:view-ignored+fvf-codes-ored",
        "--kind",
        "programs",
        "--seed",
        1,
        "--minutes",
        5,
    )
    vblend(*words, "--expect", known, status=1)
    (outcome,) = vblend.records("outcome")
    case = case_named(outcome["case"], EVERYTHING).build(EVERYTHING)
    alone = judge(case, WHOLE_DRAW, exchange.ask(InProcess(FaultBackend("view-ignored")), case))
    assert alone.reason.position < outcome["reason"]["position"]
    assert "GetFVF" in outcome["message"]


def test_an_empty_result_is_still_right_in_a_case_that_failed_elsewhere():
    class Fixed(SoakCase):
        def build(self, hello):
            view = api.SetTransform(api.Transform.VIEW, as_matrix(translation(1, 2, 3)))
            draw = api.SetFVF(2), api.SetStreamSource(0, bytes(12), 0, 12), api.Draw(0, 1)
            return Case(self.id, WHOLE_DRAW.id, self.device, (api.GetVertexDeclaration(), view, *draw))

    case = Fixed("files.scene/hardware/fixed", "hardware", 1)
    with closing(Session("fault:view-ignored", Settings())) as session:
        (verdict,) = judged(session, [case], jobs=1)
    failures = wrong_results(case.build(EVERYTHING), verdict.actuals, strict=False)
    assert {failure.symptom for failure in failures} == {"positions"}


def test_a_baseline_may_list_the_case_at_which_a_soak_stopped(vblend):
    words = "soak", "-b", "fault:stale-after-multiply", "--kind", "programs", "--seed", 1, "--vertices", 1500
    vblend(*words, status=1)
    (case,) = vblend.statuses()
    known = vblend.write("known.yaml", f"expectations: [{{case: '{case}', status: fail, reason: stale}}]")
    assert "the baseline explains" in vblend(*words, "--expect", known)


def test_a_known_refusal_is_passed_over_too(vblend):
    known = vblend.write(
        "known.yaml", "expectations: [{case: layout.declaration/*/example=1, status: error, reason: r}]"
    )
    words = (
        "soak",
        "-b",
        miniature("refuses-declarations"),
        "--kind",
        "vertices",
        "--seed",
        1,
        "--vertices",
        300,
    )
    assert "the baseline explains" in vblend(*words, "--expect", known)


def test_a_baseline_explains_only_what_its_cases_still_show(vblend):
    words = "soak", "-b", "fault:stale-after-multiply", "--kind", "programs", "--seed", 1, "--vertices", 1500
    output = vblend(*words, "--expect", vblend.write("known.yaml", KNOWN_BASELINE), status=1)
    assert "The baseline explains 0 mistakes" in output


def test_a_baseline_for_another_backend_is_refused(vblend):
    known = vblend.write("known.yaml", KNOWN_BASELINE.replace("rule:", "backend: d3d9, rule:"))
    output = vblend("soak", "-b", "numpy", "--vertices", 10, "--expect", known, status=2)
    assert "has no entry for the backend numpy" in output
