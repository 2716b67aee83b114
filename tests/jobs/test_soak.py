"""Soak runs."""

import re

import pytest

from driving import miniature


@pytest.mark.parametrize(
    "backend", ["wgpu", "fault:index-cap-11+no-hardware-tweening+truncation", "fault:two-matrices"]
)
def test_every_vertex_is_judged_and_the_seed_replays_them(vblend, backend):
    first, second = (
        vblend("soak", "-b", backend, "--vertices", 200_000, "--seed", 3).splitlines() for _ in range(2)
    )
    assert first[:-1] == second[:-1]
    assert first[-1].startswith("200,000 vertices judged")
    counts = [int(found.replace(",", "")) for found in re.findall(r"([\d,]+) +[\d.]+%", "\n".join(first))]
    assert (sum(counts), counts[-1]) == (200_000, 0)


def test_a_failure_is_diagnosed_and_shrunk(vblend):
    output = vblend("soak", "-b", "fault:small-weight-dropped", "--minutes", 5, "--seed", 1, status=1)
    assert "Known as: small-weight-dropped" in output
    assert "D3DPT_POINTLIST, 0, 1);" in output
    assert "vblend soak -b fault:small-weight-dropped --seed 1" in output


def test_a_soak_needs_an_end_and_counts_a_crash(vblend):
    assert "--vertices N or --minutes M" in vblend("soak", "-b", "numpy", status=2)
    assert "the backend was killed by signal 6" in vblend(
        "soak", "-b", miniature("crash", "case=70"), "--vertices", 10**7, status=1
    )
