"""A lost device is waited for, and is never a finding."""

from driving import executable, miniature

SECOND_CASE = "normals.same-weights/software/example=1"
EXAMPLES = "-k", "normals.same-weights/*/example=1"
TIME_LIMIT = "--timeout", 25  # three retries, under `short_waits`
UNDEFINED = "normals.singular/hardware/example=1"


def test_a_device_that_comes_back_leaves_no_trace(vblend):
    """This test waits by the real clock."""
    vblend("run", "-b", miniature("lost-once", SECOND_CASE), *EXAMPLES)
    assert list(vblend.statuses().values()) == ["pass", "pass"]


def test_a_device_that_stays_lost_makes_the_run_incomplete(vblend, short_waits):
    served = executable("vblend", "serve", "-b", miniature("lost", SECOND_CASE))
    baseline = vblend.write("known.yaml", "expectations: []")
    output = vblend("run", "-b", served, *EXAMPLES, *TIME_LIMIT, "--expect", baseline, "--update", status=2)
    assert f"the device was lost at {SECOND_CASE}, and stayed lost for 25 s (the screen is locked)" in output
    assert list(vblend.statuses().values()) == ["pass"]
    assert "Incomplete" in (vblend.out / "index.md").read_text()
    assert baseline.read_text() == "expectations: []"


def test_a_device_that_is_lost_at_a_restart_is_not_an_error_of_the_cases_that_follow(vblend, short_waits):
    output = vblend("run", "-b", miniature("lost-on-restart"), *EXAMPLES, *TIME_LIMIT, status=2)
    assert "the device was lost as the backend started" in output
    assert list(vblend.statuses().values()) == ["crash"]


def test_an_undefined_case_that_loses_the_device_is_observed(vblend, short_waits):
    singular = "-k", "normals.singular/*/example=1"
    vblend("run", "-b", miniature("lost", UNDEFINED), *EXAMPLES, *singular, *TIME_LIMIT)
    lost = [outcome["case"] for outcome in vblend.records("outcome") if "lost" in outcome.get("message", "")]
    assert lost == [UNDEFINED]
    assert sorted(vblend.statuses().values()) == ["observed", "observed", "pass", "pass"]
    assert "Incomplete" not in (vblend.out / "index.md").read_text()


def test_an_undefined_case_is_not_blamed_for_a_device_that_is_lost_without_it(vblend, short_waits):
    output = vblend("run", "-b", miniature("lost-for-good"), "-k", UNDEFINED, *TIME_LIMIT, status=2)
    assert f"the device was lost at {UNDEFINED}" in output
    assert not vblend.statuses()


def test_a_soak_ends_with_what_it_had_judged_and_no_finding(vblend, short_waits):
    output = vblend("soak", "-b", miniature("lost", "case=3"), "--minutes", 5, *TIME_LIMIT, status=2)
    assert "vertices judged in 6 cases" in output
    assert "the device was lost" in output
    assert not list(vblend.out.iterdir())


def test_a_soak_judges_each_case_once_though_later_ones_were_sent_before_the_loss(vblend):
    words = "--kind", "vertices", "--vertices", 600, "--seed", 1  # cases 1, 10, 11 and 12 lose it
    steady, lost = (
        vblend("soak", "-b", miniature(habit, "case=1"), *words) for habit in ("none", "lost-once")
    )
    assert "600 vertices judged in 13 cases" in lost
    assert lost.splitlines()[1:-1] == steady.splitlines()[1:-1]


def test_a_soak_blames_a_crash_on_its_own_case_and_not_on_the_one_that_lost_the_device(vblend):
    vblend("soak", "-b", miniature("lost-then-crash", "case="), "--minutes", 5, "--seed", 1, status=1)
    ((case, status),) = vblend.statuses().items()
    assert (case.rpartition(",")[2], status) == ("case=2", "crash")


def test_pytest_is_interrupted_with_no_failure(vblend, short_waits):
    options = "--vblend", miniature("lost", SECOND_CASE), "--vblend-timeout", 25, "-k", "normals.same-weights"
    output = vblend(*options, "-q", program="pytest", status=2)
    assert "the device was lost" in output
    assert "1 passed, 1 skipped" in output
    assert "Incomplete" in (vblend.out / "index.md").read_text()
