"""The plugin, from a user's own project."""

import re
from xml.etree import ElementTree

import pytest

OWN_TEST = """import sys
def test_own(pytestconfig):
    assert ("vblend.inputs.suite" in sys.modules) == bool(pytestconfig.getoption("vblend"))
"""
CHOICE = "-q", "-k", "weights.at-most-three or weights.too-few or test_own"


@pytest.fixture
def project(vblend):
    vblend.write("test_own.py", OWN_TEST)
    return vblend


def test_it_is_inert_unless_asked_for(project):
    assert "1 passed" in project("-q", program="pytest")
    assert not project.out.exists()


def test_each_case_is_an_item_under_its_id(project):
    output = project("--vblend", "numpy", "--vblend", "fault:none", "--collect-only", "-q", program="pytest")
    assert "vblend::indices.byte-order/hardware/example=1[numpy]" in output
    assert output.count("[fault-none]") == output.count("[numpy]") > 2000
    assert "did you mean numpy?" in project("--vblend", "nunpy", program="pytest", status=4)


def test_xdist_gives_the_results_of_a_serial_run_and_of_the_command(project):
    def results_without_times():
        report = (project.out / "fault-fourth-weight-used.md").read_text()
        return (
            project.records("outcome"),
            project.records("finding"),
            re.sub(r"(?s)## Environment.*", "", report),
        )

    project(
        "run",
        "-b",
        "fault:fourth-weight-used",
        "-k",
        "weights.at-most-three",
        "-k",
        "weights.too-few",
        status=1,
    )
    direct = results_without_times()
    for workers in ([], ["-n", "2"]):
        output = project(
            "--vblend",
            "fault:fourth-weight-used",
            *CHOICE,
            *workers,
            "--junitxml",
            "j.xml",
            program="pytest",
            status=1,
        )
        assert results_without_times() == direct
        assert (
            "Replay: vblend run -b fault:fourth-weight-used -k weights.at-most-three/hardware/example=1"
            in output
        )
        suite = ElementTree.parse(project.folder / "j.xml").find("testsuite")
        failing = list(project.statuses().values()).count("fail")
        assert (suite.get("tests"), suite.get("failures"), suite.get("skipped")) == ("69", str(failing), "4")


def test_known_failures_are_xfailed(project):
    project.write("known.yaml", "expectations: [{rule: weights.at-most-three, status: fail, reason: known}]")
    assert "xfailed" in project(
        "--vblend", "fault:fourth-weight-used", "--vblend-expect", "known.yaml", *CHOICE, program="pytest"
    )
