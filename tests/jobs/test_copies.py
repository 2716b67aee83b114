"""`vblend run --jobs N`, and the log that a run keeps."""

import re

import pytest

from driving import WINDOWS, miniature

CASES = "-k", "weights.n-minus-one/hardware", "-k", "weights.implicit-last/hardware/ex"


@pytest.mark.parametrize(
    ("backend", "statuses"),
    [
        (miniature("skewed", "mode=2weights"), {"pass", "fail"}),
        (miniature("complains", "mode=2weights"), {"pass", "error"}),
        (miniature("crash", "n-minus-one"), {"pass", "crash", "not-run"}),
        ("fault:implied-weight-dropped", {"pass", "fail"}),
    ],
    ids=["wrong", "errs", "crashes", "in our process"],
)
def test_several_copies_give_the_results_and_findings_of_one(vblend, backend, statuses):
    runs = []
    for jobs in (1, 3):
        vblend("run", "-b", backend, *CASES, "--jobs", jobs, status=1)
        runs.append((vblend.records("outcome"), vblend.records("finding")))
    assert runs[0] == runs[1]
    assert set(vblend.statuses().values()) <= statuses
    assert statuses - {"pass"} <= set(vblend.statuses().values())
    assert not vblend.survivors()


def test_the_copies_work_at_the_same_time(vblend):
    vblend("run", "-b", miniature("needs-company"), *CASES, "--jobs", 2)
    assert len(list(vblend.folder.glob("copy-*"))) == 2


def test_the_log_of_an_error_ends_with_its_own_case(vblend):
    vblend("run", "-b", miniature("complains"), *CASES, status=1)
    outcomes = vblend.records("outcome")
    assert len(outcomes) > 20
    assert [one["log"].splitlines()[-1] for one in outcomes] == [
        f"cannot do {one['case']}" for one in outcomes
    ]


def test_the_log_is_kept_with_each_line_under_its_case(vblend):
    vblend("run", "-b", miniature("chatty"), *CASES)
    (log,) = vblend.out.glob("*.runtime.log")
    pairs = re.findall(r"# (.*)\nworking on (.*)\n", log.read_text())
    assert sorted(pairs) == sorted((case, case) for case in vblend.statuses())


@pytest.mark.skipif(WINDOWS, reason="a pipe cannot be made non-blocking there")
def test_a_backend_that_fills_its_log_does_not_stall_the_run(vblend):
    vblend("run", "-b", miniature("fills-its-log"), *CASES)
    assert set(vblend.statuses().values()) == {"pass"}


def test_a_later_run_replaces_the_log_but_no_file_of_the_user_s(vblend):
    log = vblend.out / "numpy.runtime.log"
    vblend.write(log, "# The runtime's log, written by vblend.\nold")
    vblend("run", "-b", "numpy", *CASES)
    assert not log.exists()
    vblend.write(log, "my notes")
    assert "was not written by vblend" in vblend("run", "-b", "numpy", *CASES, status=2)
    assert log.read_text() == "my notes"
