"""A runtime is blamed for the calls of a case that it refuses, and never for what vblend does to it."""

import platform

import pytest

from programs import verdicts

pytestmark = [
    pytest.mark.usefixtures("with_wine"),
    pytest.mark.skipif(platform.machine() != "x86_64", reason="it needs Wine, on x86-64 Linux"),
]
THREE_MODES = "weights.n-minus-one/hardware/exact"


@pytest.fixture
def run(vblend, forwarder):
    def with_fault(fault, *patterns, status=0, bits=64):
        vblend.environment["FORWARDER_FAULT"] = fault
        options = [word for pattern in patterns for word in ("-k", pattern)]
        return " ".join(vblend("run", "-b", f"d3d9:{forwarder(bits)}", *options, status=status).split())

    return with_fault


@pytest.mark.parametrize("fault", ["null-refused", "getters-refused"])
def test_a_device_that_cannot_be_put_back_is_replaced(vblend, run, fault):
    run(fault, THREE_MODES, "state.defaults/hardware/example=1")
    assert set(vblend.statuses().values()) == {"pass"}
    assert set(vblend.hello()["devices"]) == {"hardware", "software", "mixed"}


def test_a_case_that_may_find_a_used_device_never_sees_the_layout_of_an_earlier_one(vblend):
    """The experiments of the diagnosis are such cases."""
    calls = {"sets": {"call": "SetFVF", "fvf": 2}, "asks": {"call": "GetFVF"}}
    requests = [
        {"op": "run", "id": name, "device": "hardware", "fresh": False, "calls": [call]}
        for name, call in calls.items()
    ]
    assert vblend.serve("d3d9", requests)[1]["results"] == [{"value": 0}]


def test_a_shader_that_cannot_be_unbound_fails_no_later_case(vblend, run):
    """These cases share the spare device, and each draws without a shader before it binds one."""
    run("shader-stays", "draws.mixed-calls/hardware/state=shader-true,way=setter,call=*")
    assert len(vblend.statuses()) > 2
    assert set(vblend.statuses().values()) == {"pass"}


def test_a_32_bit_replay_is_replaced_before_its_address_space_runs_out(vblend, run):
    """These cases make the DLL take more than 4 GB."""
    run("grows", "positions.weighted-sum/*/*indexed=off", "normals.unblended", bits=32)
    statuses = list(vblend.statuses().values())
    assert statuses == ["pass"] * len(statuses)
    assert len(statuses) > 100


@pytest.mark.parametrize(
    ("fault", "pattern", "call"),
    [
        ("worlds-refused", THREE_MODES, "SetTransform"),
        ("plain-fvf-refused", "palette.multiply/hardware/example=1", "SetFVF"),
        ("reset-refused", "blocks.reset/hardware/example=1", "Reset"),
        ("reset-says-lost", "blocks.reset/hardware/example=1", "Reset"),
    ],
)
def test_a_refused_call_of_a_case_is_a_finding(vblend, run, forwarder, fault, pattern, call):
    """The first two are also calls of the smoke test."""
    output = run(fault, pattern, status=1)
    assert f"{call} failed with HRESULT" in output
    assert "Does not conform: 1 finding" in output
    programs = list(vblend.out.glob("*/*.c"))
    assert verdicts(programs, forwarder(), FORWARDER_FAULT=fault) == [(1, "WRONG: a call failed")]


def test_a_service_is_told_why_it_gets_no_device(run):
    output = run("service", THREE_MODES, status=2)
    assert "CreateDevice failed with HRESULT 0x8876086A (vblend made that call itself" in output
    assert "as a Windows service does" in output


def test_a_call_that_one_device_cannot_show_is_still_tested_on_the_other(vblend, run):
    run("unlit-in-software", "stages.lighting/*/example=1")
    hardware, software = vblend.records("outcome")
    assert (hardware["status"], software["status"]) == ("pass", "untested")
    assert software["message"] == "the read-back cannot show DrawLit on the software device"
    assert vblend.hello()["readbacks"]["mixed"]["lacked_calls"] == ["DrawLit"]


def test_process_vertices_may_be_as_rough_as_on_windows(vblend, run):
    run("rough-process", "stages.process-vertices/software/mode=disable")
    assert [0.2 < outcome["share"] <= 1 for outcome in vblend.records("outcome")] == [True, True]


def test_the_ramp_gives_no_numbers_for_a_vertex_that_it_cannot_see(vblend, run, forwarder):
    vblend.environment["VBLEND_READBACK"] = "ramp"
    output = run("w-of-0.75", "weights.implicit-last/hardware/example=1", status=1)
    (outcome,) = vblend.records("outcome")
    assert "is NaN or never drawn" in outcome["message"]
    assert outcome["message"].endswith("also gives NaN for a vertex whose w in camera space is not 1")
    assert "it cannot see a vertex whose w in camera space is not 1" in output
    programs = list(vblend.out.glob("*/*.c"))
    assert verdicts(programs, forwarder(), FORWARDER_FAULT="w-of-0.75") == [(1, "WRONG")]


def test_a_reproducer_s_status_suits_git_bisect(vblend, run, forwarder):
    run("three-weights", THREE_MODES, status=1)
    programs = list(vblend.out.glob("*/*.c"))

    def verdict(dll=None, **environment):
        (found,) = verdicts(programs, dll or forwarder(), **environment)
        return found

    assert verdict(FORWARDER_FAULT="killed-at-unload") == (0, "RIGHT")
    assert verdict(FORWARDER_FAULT="crash") == (1, "WRONG: the runtime crashed")
    assert verdict(FORWARDER_FAULT="service") == (125, "NOT JUDGED: a call failed")
    assert verdict(FORWARDER_LACKS="texgen") == (
        125,
        "NOT JUDGED: not even an unblended vertex can be read back from this runtime",
    )
    assert verdict(vblend.folder / "none/d3d9.dll") == (125, "NOT JUDGED: that file cannot be read")
    status, line = verdict(FORWARDER_FAULT="three-weights", WINEDLLOVERRIDES="d3d9=b")
    assert (status, line.partition(";")[0]) == (125, "NOT JUDGED: another DLL was loaded in its place")
