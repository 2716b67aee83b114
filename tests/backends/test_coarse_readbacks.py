"""The catalogue, seen through each kind of read-back that leaves something out."""

from dataclasses import replace
from functools import cache

import pytest

from vblend import Readback
from vblend.d3d.calls import SOFTWARE_CAPS
from vblend.inputs.suite import load_suite
from vblend.protocol.connection import InProcess
from vblend.protocol.plugin import catalogue
from vblend.runner import exchange
from vblend.runner.judge import judge

# Faults under rules about layouts, caps and state, which leave every position right.
IN_NORMALS_ALONE = {
    "fvf-position-as-bits",
    "normal-before-weights",
    "normal-palette-short",
    "stale-normal-matrix",
    "stale-normalize",
    "xyzw-as-xyz",
}


@pytest.fixture(scope="module")
def suite():
    return load_suite()


@cache
def built(entry):
    return entry.build(SOFTWARE_CAPS)


def is_caught(fault, suite, readback):
    connection, rule = InProcess(catalogue()(fault.name)), suite.rules[fault.rule]
    cases = (replace(built(entry), readback=readback) for entry in suite.entries if entry.rule == rule.id)
    return any(
        judge(case, rule, exchange.ask(connection, case)).status == "fail"
        for case in cases
        if not exchange.left_out(case, rule, connection.hello)
    )


@pytest.mark.parametrize(
    ("readback", "unseen"),
    [
        (Readback(sampled=True), set()),
        pytest.param(Readback(resolution=2**-13), {"normalize-approximate"}, marks=pytest.mark.slow),
        pytest.param(
            Readback(resolution=2**-16, normals=False, sampled=True), IN_NORMALS_ALONE, marks=pytest.mark.slow
        ),
    ],
    ids=["ramp", "24-bit floats", "zoom"],
)
def test_faults_of_logic_are_still_caught(suite, readback, unseen):
    faults = [variant for variant in catalogue().variants.values() if variant.rule]
    if not readback.normals:
        faults = [fault for fault in faults if not suite.rules[fault.rule].about_normals]
    assert {fault.name for fault in faults if not is_caught(fault, suite, readback)} == unseen
