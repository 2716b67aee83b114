"""Debian 13's Wine."""

import platform

import pytest

from driving import EXAMPLES, only_on_wine
from programs import verdicts

pytestmark = [
    pytest.mark.usefixtures("with_wine"),
    pytest.mark.skipif(platform.machine() != "x86_64", reason="it needs Wine, on x86-64 Linux"),
]


@pytest.mark.slow
def test_wine_10_does_what_its_baseline_says(vblend):
    only_on_wine("10.0")
    output = vblend("run", "-b", "d3d9", "--expect", EXAMPLES / "wine-10.0.yaml")
    assert "all as the baseline expects\n" in output
    assert {finding["rule"]["id"] for finding in vblend.records("finding")} == {
        "caps.software-palette",
        "caps.software-reported",
        "caps.software-tweening",
        "layout.offset-stride-start",
        "layout.streams",
        "palette.multiply",
        "stages.fog-projective",
        "stages.process-vertices",
        "weights.zero-weights-mode",
    }
    assert verdicts(vblend.out.glob("*/*.c")) == [(1, "WRONG")] * 10
