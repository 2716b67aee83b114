"""The harness's end of the protocol, with backends that misbehave."""

import signal
import sys
import time
from contextlib import suppress

import pytest

from driving import WINDOWS, eventually, executable, miniature
from vblend.protocol import connection
from vblend.protocol.child import Child

RULE, CASE = "normals.same-weights", "normals.same-weights/hardware/example=1"


@pytest.fixture
def hangs_time_out_at_once(vblend, monkeypatch):
    """End the wait for a reply as soon as the miniature says that it hangs. Other replies keep their time."""
    receive, hanging = Child.receive, vblend.folder / "hanging"

    def receive_until_it_hangs(child, timeout):
        deadline = time.monotonic() + timeout
        while not hanging.exists() and time.monotonic() < deadline:
            with suppress(TimeoutError):
                return receive(child, 0.05)
        hanging.unlink(missing_ok=True)
        raise TimeoutError

    monkeypatch.setattr(Child, "receive", receive_until_it_hangs)


@pytest.mark.parametrize(
    ("habit", "status", "words"),
    [
        ("crash", "crash", "the backend " if WINDOWS else "killed by signal 6"),
        ("cut", "crash", "in the middle of its reply"),
        ("frames-cut", "crash", "in the middle of its reply"),
        ("frames-garbled", "error", "the frame does not hold one MessagePack map"),
        ("hang", "timeout", "no reply in 60 s"),
        ("garble", "error", "this belongs on stderr"),
        ("short", "error", "`$.results[0].positions` holds 8 bytes"),
        ("mistyped", "error", f"reply to {CASE}: Expected `bytes`, got `array`, at `$.results[0].positions`"),
        ("few", "error", "`results` has 0 items"),
        ("wrong-id", "error", "`id` is 'another'"),
        ("declines", "error", "no call in it is optional"),
        ("no-normals", "fail", "`normals` is null"),
        ("nan", "fail", "NaN or never drawn"),
        ("zeros", "fail", "is (0, 0, 0); expected (5, 0, 0)"),
    ],
)
@pytest.mark.usefixtures("hangs_time_out_at_once")
def test_a_bad_reply_is_that_case_s_status_and_the_run_goes_on(vblend, habit, status, words):
    output = vblend("run", "-b", miniature(habit, CASE), "-k", RULE, "--timeout", 60, status=1)
    (bad,) = [outcome for outcome in vblend.records("outcome") if outcome["status"] != "pass"]
    assert (bad["case"], bad["status"]) == (CASE, status)
    assert words in bad["message"]
    assert status != "timeout" or "raise --timeout" in " ".join(output.split())
    assert habit != "crash" or "about to dereference null" in output
    assert not vblend.survivors()


def test_the_time_limit_ends_a_real_hang(vblend, monkeypatch):
    """The first case hangs, so no healthy reply has to meet the short limit. The hello has its own."""
    monkeypatch.setattr(connection, "_EXEC_START_SECONDS", 120)
    started = time.monotonic()
    output = vblend("run", "-b", miniature("hang", "smoke"), "-k", CASE, "--timeout", 1, status=2)
    assert time.monotonic() - started >= 1
    assert "ended in timeout: no reply in 1 s" in output
    assert not vblend.survivors()


@pytest.mark.parametrize(
    ("backend", "words"),
    [
        (miniature("zeros", "smoke"), "the bridge to it is broken"),
        (miniature("crash", "smoke"), "about to dereference null"),
        (miniature("errs", "smoke"), "the bridge to it is broken"),
        (miniature("no-cap"), "missing required field `Tweening`, at `$.devices.mixed`"),
        (executable(sys.executable, "-c", "pass"), "no answer to hello: the backend exited with status 0"),
        (executable(sys.executable, "-c", "print(input())"), "malformed reply to hello"),
    ],
)
def test_a_broken_bridge_is_reported_as_that(vblend, backend, words):
    assert words in vblend("run", "-b", backend, status=2)


@pytest.mark.parametrize(
    ("habit", "call"), [(("refuses", ""), "SetFVF"), (("refuses-matrices",), "SetTransform")]
)
def test_a_call_that_is_refused_in_the_smoke_test_too_is_a_finding(vblend, habit, call):
    output = vblend("run", "-b", miniature(*habit), "-k", CASE, status=1)
    assert "Does not conform: 1 finding" in output
    assert f"{call} failed" in output


@pytest.mark.parametrize("habit", ["frames", "frames-in-only"])
def test_a_backend_that_offers_frames_gets_them_and_may_answer_in_either_form(vblend, habit):
    vblend("run", "-b", miniature(habit), "-k", "example=1")
    vblend("run", "-b", "numpy", "-k", "example=1", "--out", "direct")
    assert vblend.records("outcome") == vblend.records("outcome", vblend.folder / "direct")


def test_a_backend_that_keeps_dying_is_given_up_on(vblend):
    some = "-k", "weights.*/example=1", "-k", "weights.n-minus-one", "-k", "caps."
    vblend("run", "-b", miniature("crash"), *some, status=1)
    # The caps are judged from the hello, which it did answer.
    statuses = [status for case, status in vblend.statuses().items() if "caps.software-reported" not in case]
    assert statuses.count("crash") == 12
    assert set(statuses) == {"crash", "not-run"}


def test_unsupported_needs_a_reason_that_holds(vblend):
    output = vblend(
        "run", "-b", miniature("declines"), "-b", miniature("hardware-only"), "-k", "palette.multiply"
    )
    assert "Nothing was judged" in output
    assert {outcome.get("message") for outcome in vblend.records("outcome")} == {
        None,
        "not today",
        "no software device is offered",
    }


def test_a_crash_under_an_undefined_rule_is_only_recorded(vblend):
    vblend("run", "-b", miniature("crash"), "-k", "palette.past-511")
    assert [(outcome["status"], outcome["message"][:6]) for outcome in vblend.records("outcome")] == [
        ("observed", "crash:")
    ]


def test_a_case_that_passes_alone_is_flaky(vblend):
    vblend(
        "run",
        "-b",
        miniature("leaky"),
        "-k",
        "weights.n-minus-one/hardware/exact",
        "-k",
        "weights.n-minus-one/*/example",
        status=1,
    )
    assert set(vblend.statuses().values()) == {"pass", "flaky"}


def test_a_crash_that_needs_earlier_cases_is_flaky_and_still_reported(vblend):
    cases = "-k", "weights.n-minus-one/hardware/exact"
    output = vblend("run", "-b", miniature("crash-later"), *cases, status=1)
    assert list(vblend.statuses().values()) == ["pass", "pass", "flaky"]
    assert "does not crash alone on a restarted backend, but after weights.n-minus-one/hardware/" in output


@pytest.mark.parametrize("how", ["SIGINT", "SIGTERM", "SIGKILL"])
def test_a_killed_run_leaves_a_report_and_no_process(vblend, how):
    if WINDOWS and how != "SIGKILL":
        pytest.skip("Windows has no such signal to send")
    run = vblend.start("run", "-b", miniature("hang", "software/example"), "-k", RULE)
    vblend.wait_for_hang()
    eventually(vblend.statuses)  # the backend works ahead, so it may hang before the first case is judged
    if how == "SIGKILL":
        run.kill()
    else:
        run.send_signal(signal.Signals[how])
    assert run.wait() != 0
    eventually(lambda: not vblend.survivors())
    assert how == "SIGKILL" or "Incomplete" in (vblend.out / "index.html").read_text()
    assert "Incomplete: the run ended after 1 of 78 cases" in vblend("report", vblend.out, status=1)
