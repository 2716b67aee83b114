"""The whole suite on each backend that should pass it."""

import shutil
import sys

import numpy as np
import pytest

from driving import EXAMPLES, ROOT, executable, require
from vblend.d3d.calls import SOFTWARE_CAPS, has_listed_fields, listed_name
from vblend.inputs.suite import load_suite
from vblend_wgpu import WgpuBackend


def assert_conforms(vblend, output, untested=frozenset()):
    """`untested` holds the ids of the cases whose calls the backend does not offer."""
    statuses = {case: status for case, status in vblend.statuses().items() if "adapter-caps" not in case}
    (header,) = vblend.records("header")
    is_whole = not untested and header.get("shard", [1, 1]) == [1, 1]
    assert ("Conforms: " if is_whole else "Conforms where tested: ") in output
    assert {case for case in statuses if statuses[case] == "untested"} == untested
    assert {status for case, status in statuses.items() if case not in untested} == {"pass", "observed"}
    assert "unsupported" not in statuses.values()
    assert 0 < max(outcome.get("share", 0) for outcome in vblend.records("outcome")) <= 1
    assert "\x1b" not in output
    assert "XDG_RUNTIME_DIR" not in output


def test_the_reference_follows_every_preferred_reading(vblend):
    assert_conforms(vblend, vblend("run", "-b", "numpy", "--strict"))
    assert {path.name for path in vblend.out.iterdir()} == {
        "numpy.jsonl",
        "numpy.md",
        "numpy.html",
        "index.md",
        "index.html",
    }


@pytest.mark.parametrize(
    ("name", "words", "shard"),
    [
        ("lavapipe", "through Vulkan", "1/1"),
        # These two take longer, and share the suite.
        pytest.param("llvmpipe-opengl", "through OpenGL", "1/2", marks=pytest.mark.slow),
        pytest.param("swiftshader", "SwiftShader", "2/2", marks=pytest.mark.slow),  # Chromium brings it
    ],
)
def test_the_shader_conforms_on_each_software_adapter(vblend, name, words, shard):
    require(name in WgpuBackend.offers(), f"the adapter {name}")
    output = vblend("run", "-b", f"wgpu:{name}", "--strict", "--shard", shard)
    assert_conforms(vblend, output)
    assert "untested" not in vblend.statuses().values()
    (header,) = vblend.records("header")
    assert words in header["hello"]["environment"]["adapter"]
    assert "a CPU adapter" in next(vblend.out.glob(f"wgpu-{name}*.md")).read_text()
    assert "runs on the CPU" in vblend("run", "-b", f"wgpu:{name}", "--require-gpu", status=2)


def test_an_opengl_without_compute_shaders_does_not_stop_a_run_on_all_adapters(vblend):
    """Mesa is told to offer what NVIDIA's driver does."""
    require({"lavapipe", "llvmpipe-opengl"} <= set(WgpuBackend.offers()), "Mesa's two adapters")
    vblend.environment |= {"MESA_GL_VERSION_OVERRIDE": "3.3", "MESA_GLSL_VERSION_OVERRIDE": "330"}
    output = vblend("run", "-b", "wgpu:all", "-k", "weights.implicit-last/hardware/example=1")
    assert "wgpu:lavapipe: Conforms" in output
    assert "opengl" not in output
    refusal = vblend("run", "-b", "wgpu:llvmpipe-opengl", status=2)
    assert "has no compute shaders, as its version is 3.3" in refusal


@pytest.mark.skipif(sys.platform != "linux", reason="XDG_CACHE_HOME moves the cache folder")
def test_the_shader_runs_whatever_became_of_its_cached_header(vblend):
    def run():
        vblend("run", "-b", "wgpu", "-k", "weights.implicit-last/hardware/example=1")
        assert list(vblend.statuses().values()) == ["pass"]

    vblend.environment["XDG_CACHE_HOME"] = str(vblend.folder / "cache")
    run()
    (header,) = (vblend.folder / "cache/vblend").iterdir()
    whole, written = header.read_bytes(), header.stat().st_mtime_ns
    run()
    assert header.stat().st_mtime_ns == written
    header.write_bytes(whole[: len(whole) // 2])
    run()
    assert header.read_bytes() == whole
    vblend.environment["XDG_CACHE_HOME"] = str(header)  # no folder can be made in a file
    run()


def test_the_javascript_example_conforms(vblend):
    require(shutil.which("node"), "Node")
    cases = [entry.build(SOFTWARE_CAPS) for entry in load_suite().entries]
    further = {
        case.id for case in cases if any(listed_name(call) or has_listed_fields(call) for call in case.calls)
    }
    assert 0 < len(further) < len(cases) / 2
    assert_conforms(vblend, vblend("run", "-b", executable("node", EXAMPLES / "backend.js")), further)
    assert (
        "untested cases: the hello does not offer SetIndices" in next(vblend.out.glob("exec*.md")).read_text()
    )


@pytest.mark.parametrize("release", [pytest.param("0.1.0", marks=pytest.mark.slow), "0.2.0"])
def test_new_cases_find_mistakes_in_an_older_backend_but_its_baseline_holds(vblend, release):
    """That release wrote the baseline, for its own example."""
    require(shutil.which("node"), "Node")
    folder = ROOT / "tests/released" / release
    vblend(
        "run", "-b", executable("node", folder / "backend.js"), "--expect", folder / "backend-baseline.yaml"
    )
    deviations = [
        outcome for outcome in vblend.records("outcome") if outcome["status"] in ("fail", "error", "crash")
    ]
    assert {(outcome["rule"], outcome["status"], outcome["since"]) for outcome in deviations} == {
        ("normals.non-affine", "fail", 3),
        ("normals.non-affine", "fail", 4),
        ("layout.stored-w", "fail", 3),
    }


def test_the_shader_splits_an_indexed_draw_by_its_indices_and_by_its_vertices(vblend):
    rng = np.random.default_rng(0)
    vblend.write("vertices.bin", rng.random((300_000, 4), np.float32).tobytes())
    vblend.write("indices.bin", rng.integers(5, 300_005, 270_001, np.uint32).tobytes())
    calls = "{D3DTS_WORLD1: {rotate_x: 30}, D3DRS_VERTEXBLEND: 1, SetFVF: 6, "
    calls += "SetStreamSource: {file: vertices.bin}, SetIndices: {file: indices.bin, format: 102}, "
    calls += "DrawIndexedPrimitive: [4, -5, 5, 300000, 1, 90000]}"
    vblend("run", "-b", "wgpu", vblend.write("big.yaml", f"calls: {calls}"))
    (outcome,) = vblend.records("outcome")
    assert (outcome["status"], outcome["vertices"], outcome.get("message")) == ("pass", 270_000, None)


def test_the_shader_splits_a_draw_that_is_too_large_for_one_dispatch(vblend):
    vertices = np.random.default_rng(0).random((600_001, 4), np.float32)
    vblend.write("big.bin", vertices.tobytes())
    calls = "{D3DTS_WORLD1: {rotate_x: 30}, D3DRS_VERTEXBLEND: 1, SetFVF: 6, "
    calls += "SetStreamSource: {file: big.bin}, Draw: {start: 3}}"
    vblend("run", "-b", "wgpu", vblend.write("big.yaml", f"calls: {calls}"))
    assert [(outcome["status"], outcome["vertices"]) for outcome in vblend.records("outcome")] == [
        ("pass", 599_998)
    ]
