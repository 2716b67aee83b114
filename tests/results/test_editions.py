"""A baseline does not fail because the suite has grown."""

from vblend.results.baseline import edition_of, load_baseline

FAULT = "-b", "fault:base-vertex-ignored"
SOME = "-k", "draws.base-vertex/hardware/example"


def test_new_cases_are_shown_and_count_once_a_full_update_has_taken_them_in(vblend):
    known = vblend.write("known.yaml", "# From the first release.\nexpectations: []\n")
    output = vblend("run", *FAULT, *SOME, "--expect", known)
    assert "all as the baseline expects; 2 new cases (2 deviating) will count" in output
    assert "The base vertex is ignored" in output
    assert "2 xfailed" in vblend(
        "--vblend",
        FAULT[1],
        "--vblend-expect",
        known,
        "-k",
        "draws.base-vertex and hardware and example",
        program="pytest",
    )

    before = known.read_text()
    vblend("run", *FAULT, *SOME, "--expect", known, "--update")
    assert known.read_text() == before

    assert "new case" not in vblend("run", *FAULT, "--expect", known, "--update")
    assert known.read_text().startswith("# From the first release.\n")
    assert "unexpected pass" in vblend("run", "-b", "numpy", *SOME, "--expect", known, status=1)


def test_an_old_wildcard_does_not_demand_that_new_cases_fail(vblend):
    known = vblend.write("known.yaml", "expectations: [{case: '*/hardware/*', status: fail, reason: r}]")
    vblend("run", "-b", "numpy", *SOME, "--expect", known)


def test_a_baseline_that_update_makes_counts_every_case(vblend):
    vblend(
        "run",
        "-b",
        "numpy",
        "-k",
        "weights.n-minus-one/hardware/example",
        "--expect",
        "known.yaml",
        "--update",
    )
    assert edition_of(load_baseline(vblend.folder / "known.yaml").entries) == 4
    assert "new failure" in vblend("run", *FAULT, *SOME, "--expect", "known.yaml", status=1)
