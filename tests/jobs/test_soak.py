"""Soak runs. test_soak_programs.py has more on programs and baselines."""

import re
import signal
import subprocess

import pytest

from driving import WINDOWS, eventually, miniature


@pytest.mark.parametrize(
    "backend", ["wgpu", "fault:index-cap-11+no-hardware-tweening+truncation", "fault:two-matrices"]
)
def test_every_vertex_is_judged_and_the_seed_replays_them(vblend, backend):
    words = "soak", "-b", backend, "--vertices", 200_000, "--seed", 3
    first, second = vblend(*words).splitlines(), vblend.installed(*words).splitlines()  # in two processes
    assert first[:-1] == second[:-1]
    assert re.match(r"200,000 vertices judged in \d+ cases \([\d.]+ s, [1-9][\d,]* a second\)", first[-1])
    counts = [int(found.replace(",", "")) for found in re.findall(r"([\d,]+) +[\d.]+%", "\n".join(first))]
    assert (sum(counts), counts[-1]) == (200_000, 0)


def test_all_will_not_do_where_it_is_several_backends(vblend):
    output = vblend("soak", "-b", "d3d9:all", "--vertices", 10, status=2)
    assert "a soak takes one backend; choose from d3d9, d3d9:win32" in output


def test_a_failure_is_diagnosed_and_shrunk(vblend):
    output = vblend("soak", "-b", "fault:small-weight-dropped", "--minutes", 5, "--seed", 1, status=1)
    assert "Known as: small-weight-dropped" in output
    assert "D3DPT_POINTLIST, 0, 1);" in output
    assert "vblend soak -b fault:small-weight-dropped --seed 1" in output


def test_a_soak_needs_an_end_and_counts_a_crash(vblend):
    assert "--vertices N or --minutes M" in vblend("soak", "-b", "numpy", status=2)
    output = vblend("soak", "-b", miniature("crash", "case=70"), "--vertices", 10**7, status=1)
    assert re.search(
        "the backend (exited|crashed)" if WINDOWS else "the backend was killed by signal 6", output
    )


@pytest.mark.parametrize(
    ("habit", "status"), [("hostile", "error"), ("garble", "error"), ("skewed", "fail"), ("crash", "crash")]
)
def test_the_cases_sent_ahead_do_not_disturb_a_finding(vblend, habit, status):
    findings = []
    for jobs in (1, 2):  # workers send nothing ahead
        words = "-b", miniature(habit, "case=3"), "--minutes", 5, "--seed", 1, "--jobs", jobs
        assert "judged in 7 cases" in vblend("soak", *words, status=1)
        assert list(vblend.statuses().values()) == [status]
        findings.append(vblend.records("finding"))
    assert findings[0] == findings[1] != []


def test_the_log_of_an_error_holds_nothing_of_later_cases(vblend):
    vblend("soak", "-b", miniature("garble", "case="), "--minutes", 5, "--seed", 1, status=1)
    (outcome,) = vblend.records("outcome")
    assert outcome["log"] == f"at {outcome['case']}"


def test_cases_that_the_backend_declines_are_told_and_not_counted(vblend):
    output = vblend(
        "soak", "-b", miniature("one-stream", "case=1"), "--kind", "vertices", "--vertices", 600, "--seed", 1
    )
    assert "judged in 9 cases" in output
    assert re.search(r"Not judged: 4 cases. .*case=1, is unsupported:\s+D3DCAPS9.MaxStreams is 1", output)


def without_time(output):
    return re.sub(r"\([\d.]+ s, .*?\)", "", output)


@pytest.mark.parametrize("backend", ["numpy", "wgpu"])
def test_jobs_judge_the_same_vertices(vblend, backend):
    one, three = (
        vblend("soak", "-b", backend, "--vertices", 200_000, "--seed", 3, "--jobs", jobs) for jobs in (1, 3)
    )
    assert "200,000 vertices judged" in three
    assert without_time(one) == without_time(three)


def test_a_seed_finds_the_same_failure_whatever_the_jobs(vblend):
    outputs = set()
    for jobs in (1, 2, 3):
        words = "-b", "fault:small-weight-dropped", "--minutes", 5, "--seed", 1, "--jobs", jobs
        output = vblend("soak", *words, status=1)
        assert "Known as: small-weight-dropped" in output
        outputs.add(without_time(output).replace(f" --jobs {jobs}", ""))
    assert len(outputs) == 1


def test_the_earliest_failure_counts_though_a_later_one_comes_back_first(vblend):
    vblend("soak", "-b", miniature("overtaken", "case="), "--minutes", 5, "--seed", 1, "--jobs", 2, status=1)
    (case,) = vblend.statuses()
    assert case.endswith("case=0")


def test_a_lost_device_stops_every_job(vblend, short_waits):
    words = "-b", miniature("lost", "case=9"), "--kind", "vertices", "--minutes", 5, "--jobs", 2
    output = vblend.installed("soak", *words, status=2)
    assert "judged in 9 cases" in output
    assert re.search("the device was lost at .*case=9, and stayed lost", output)
    eventually(lambda: not vblend.survivors())


def interrupted(vblend, *words):
    """What a soak prints when it gets Ctrl-C while its backend hangs."""
    if WINDOWS:
        pytest.skip("Windows has no such signal to send")
    process = vblend.start("soak", *words, "--minutes", 5, "--timeout", 600, stdout=subprocess.PIPE)
    vblend.wait_for_hang()
    process.send_signal(signal.SIGINT)
    output = process.communicate()[0].decode()
    assert process.returncode == 130
    eventually(lambda: not vblend.survivors())
    return output


@pytest.mark.parametrize("jobs", [1, 2])
def test_giving_up_on_a_frozen_backend_is_no_pass(vblend, short_waits, jobs):
    output = interrupted(vblend, "-b", miniature("hang", "case=0"), "--jobs", jobs)
    assert "0 vertices judged in 0 cases" in output
    assert re.search(r"waiting for files.scene/\S+,case=0, which has no verdict", output)


def test_an_interrupted_diagnosis_still_tells_the_deviation(vblend):
    output = interrupted(vblend, "-b", miniature("hangs-in-diagnosis"), "--seed", 1)
    assert re.search(r"case=0\s+out of memory", output)
    assert "Incomplete" in (vblend.out / "index.md").read_text()


def test_a_killed_soak_leaves_no_job_behind(vblend):
    process = vblend.start("soak", "-b", miniature("hang", "case=5"), "--minutes", 5, "--jobs", 2)
    vblend.wait_for_hang()
    process.kill()
    process.wait()
    eventually(lambda: not vblend.survivors())


@pytest.mark.skipif(WINDOWS, reason="the parent of a Python is its launcher there")
def test_a_job_that_is_killed_ends_the_soak_with_an_error(vblend):
    words = "-b", miniature("kills-its-parent", "case=5"), "--minutes", 5, "--jobs", 2
    output = vblend.installed("soak", *words, status=2)
    assert re.search("a worker (was killed|exited) .* at .*case=5", output)
    eventually(lambda: not vblend.survivors())


@pytest.mark.parametrize("api", [9, 8, 7])
def test_an_older_version_and_a_sampled_read_back_judge_all_that_is_counted(vblend, api):
    output = vblend("soak", "-b", miniature(f"sampled-{api}"), "--vertices", 20_000, "--seed", 1)
    assert "20,000 vertices judged" in output
