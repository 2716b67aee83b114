"""The C programs of findings, for each way in which one reads its result."""

import platform
import struct

import pytest
from click.testing import CliRunner

from driving import require
from programs import verdicts
from strict_dll import broken_demands
from vblend.cases.case import Case
from vblend.cli import main
from vblend.d3d import calls
from vblend.report.c.program import program
from vblend.results.records import Check
from vblend_d3d9 import build, wine

pytestmark = [
    pytest.mark.slow,
    pytest.mark.skipif(platform.machine() != "x86_64", reason="it needs Wine, on x86-64 Linux"),
]
FAULTS = {
    "normal-translated": "normals.same-weights",
    "stale-after-view": "state.changes-between-draws",
    "get-transform-with-view": "palette.read-back",
    "xyzb5-indices-undeclared": "layout.fvf-as-declaration",
    "fvf-codes-ored": "queries.fvf",
    "up-keeps-stream": "draws.user-unbinds",
    "fan-hub-is-vertex-0": "draws.primitive-types",
    "base-vertex-unsigned": "draws.base-vertex",
    "up-data-from-min-index": "draws.user-memory",
    "lock-does-not-wait": "writes.next-draw",
    "stale-after-discard": "writes.dynamic",
    "capture-takes-whole-palette": "blocks.capture",
    "reset-keeps-matrices": "blocks.reset",
    "blends-under-shader": "shaders.no-blending",
    "lighting-always-unit": "stages.lighting",
    "fog-world-twice": "stages.fog",
    "clipping-in-camera-space": "stages.clip-planes",
}


def test_the_programs_for_mistakes_that_wine_does_not_make_pass_on_it(vblend, strict):
    """They run through the strict DLL, so they also keep to Microsoft's pages.

    test_d3d9.py shows that programs fail on the runtimes whose mistakes they are.
    """
    require(build.compiler(64) and not wine.missing(64), "64-bit Wine or MinGW")
    for fault, rule in FAULTS.items():
        # In this process, which then builds the suite only once.
        words = ["run", "-b", f"fault:{fault}", "-k", f"{rule}/hardware", "--out", str(vblend.out)]
        assert CliRunner().invoke(main, words).exit_code == 1
    programs = sorted(vblend.out.glob("*/*.c"))
    log = vblend.folder / "strict.log"
    found = verdicts(programs, strict(9), STRICT_LOG=wine.windows_path(log))
    assert dict(zip((path.stem for path in programs), found, strict=True)) == dict.fromkeys(
        FAULTS, (0, "RIGHT")
    )
    assert broken_demands(log) == []
    (fog,) = vblend.out.glob("*/fog-world-twice.c")
    assert 'printf("expected: any any ' in fog.read_text()  # fog sees z alone


def test_a_program_sees_a_vertex_shader_that_was_not_unbound(forwarder, with_wine, tmp_path):
    """With no matrix set, a shader that only hands the position on would give the right result too."""
    vertex = calls.SetStreamSource(0, struct.pack("<3f", 1, 2, 3), 0, 12)
    steps = (
        calls.SetVertexShader(True),
        calls.SetVertexShader(False),
        calls.SetFVF(2),
        vertex,
        calls.Draw(0, 1),
    )
    check = Check("positions", 0, (((1, 2, 3), (1e-5,) * 3),))
    path = tmp_path / "unbound.c"
    path.write_text(program(Case("unbound", "rule", "hardware", steps), 9, check, ["title"], path.name))
    assert verdicts([path], forwarder()) == [(0, "RIGHT")]
    assert verdicts([path], forwarder(), FORWARDER_FAULT="shader-stays") == [(1, "WRONG")]
