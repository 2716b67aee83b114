"""The whole suite on each backend that should pass it."""

import os
import pty
import shutil
import subprocess

import numpy as np
import pytest

from driving import BIN, EXAMPLES, require
from vblend_wgpu import WgpuBackend


def assert_conforms(vblend, output):
    assert "Conforms: 48 of 48 rules pass" in output
    assert set(vblend.statuses().values()) == {"pass", "observed"}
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
    ("name", "words"),
    [("lavapipe", "through Vulkan"), ("llvmpipe-opengl", "through OpenGL"), ("swiftshader", "SwiftShader")],
)
def test_the_shader_conforms_on_each_software_adapter(vblend, name, words):
    require(name in WgpuBackend.offers(), f"the adapter {name}")
    assert_conforms(vblend, vblend("run", "-b", f"wgpu:{name}", "--strict"))
    (header,) = vblend.records("header")
    assert words in header["hello"]["environment"]["adapter"]
    assert "a CPU adapter" in (vblend.out / f"wgpu-{name}.md").read_text()
    assert "runs on the CPU" in vblend("run", "-b", f"wgpu:{name}", "--require-gpu", status=2)


def test_the_javascript_example_conforms(vblend):
    require(shutil.which("node"), "Node")
    assert_conforms(vblend, vblend("run", "-b", f"exec:node '{EXAMPLES}/backend.js'"))


def test_the_shader_splits_a_draw_that_is_too_large_for_one_dispatch(vblend):
    vertices = np.random.default_rng(0).random((600_001, 4), np.float32)
    vblend.write("big.bin", vertices.tobytes())
    calls = "{D3DTS_WORLD1: {rotate_x: 30}, D3DRS_VERTEXBLEND: 1, SetFVF: 6, "
    calls += "SetStreamSource: {file: big.bin}, Draw: {start: 3}}"
    vblend("run", "-b", "wgpu", vblend.write("big.yaml", f"calls: {calls}"))
    assert [(each["status"], each["vertices"]) for each in vblend.records("outcome")] == [("pass", 599_998)]


def test_without_an_adapter_the_default_goes_on_and_a_named_backend_does_not(vblend):
    vblend.environment |= dict.fromkeys(
        ["VK_DRIVER_FILES", "VK_ICD_FILENAMES", "VK_ADD_DRIVER_FILES", "__EGL_VENDOR_LIBRARY_FILENAMES"],
        "none",
    )
    assert "wgpu finds no adapter" in vblend("run", "-k", "weights.n-minus-one")
    assert [header["backend"] for header in vblend.records("header")] == ["numpy"]
    assert "mesa-vulkan-drivers" in vblend("run", "-b", "wgpu", status=2)


def test_all_stands_for_each_adapter(vblend):
    vblend("run", "-b", "wgpu:all", "-k", "indices.byte-order/hardware/example=1")
    assert {header["backend"] for header in vblend.records("header")} == {
        f"wgpu:{name}" for name in WgpuBackend.offers()
    }


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["-b", "wgpu:voodoo"], "no adapter matches `voodoo`"),
        (["-b", "nunpy"], "did you mean numpy?"),
        (["-b", "fault:index-byte-reversed"], "did you mean index-bytes-reversed?"),
        (["-b", "exec:no-such-program"], "cannot run `no-such-program`"),
        (
            ["-k", "weights.implicit-lats"],
            "no case matches `weights.implicit-lats`; did you mean weights.implicit-last?",
        ),
        (["--shard", "3/2"], "a shard is I/N"),
        (["--out", f"{os.devnull}/out"], "cannot be written"),
    ],
)
def test_a_run_that_cannot_start_says_why(vblend, words, message):
    assert message in vblend("run", *words, status=2)
    assert not vblend.records("outcome")


def test_a_terminal_gets_progress(vblend):
    ours, theirs = pty.openpty()
    command = [BIN / "vblend", "run", "-b", "numpy", "-k", "weights.n-minus-one"]
    with subprocess.Popen(
        command, cwd=vblend.folder, stdout=subprocess.DEVNULL, stderr=theirs, env={"TERM": "xterm"}
    ):
        shown = b""
        while b"100%" not in shown:
            shown += os.read(ours, 4096)
    assert b"numpy" in shown
