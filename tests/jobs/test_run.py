"""Which backends a run takes, and why it may not start."""

import os
import re

import pytest

from driving import WINDOWS, miniature
from vblend_wgpu import WgpuBackend


@pytest.mark.skipif(WINDOWS, reason="no variable hides the software adapter of Direct3D 12")
def test_without_an_adapter_the_default_goes_on_and_a_named_backend_does_not(vblend):
    vblend.environment |= dict.fromkeys(
        ["VK_DRIVER_FILES", "VK_ICD_FILENAMES", "VK_ADD_DRIVER_FILES", "__EGL_VENDOR_LIBRARY_FILENAMES"],
        "none",
    )
    assert "wgpu finds no adapter" in vblend("run", "-k", "weights.n-minus-one")
    assert [header["backend"] for header in vblend.records("header")] == ["numpy"]
    assert "numpy: Conforms" in vblend("report", vblend.out)
    assert "mesa-vulkan-drivers" in vblend("run", "-b", "wgpu", status=2)


def test_a_wgpu_library_that_does_not_load_is_named(vblend):
    vblend.environment["WGPU_LIB_PATH"] = str(vblend.write("broken-library", "no code"))
    assert re.search("wgpu does not load: .*broken-library", vblend("run", "-b", "wgpu", status=2))


def test_all_stands_for_each_adapter(vblend):
    """The command loads the drivers itself to list them, so it has a process of its own."""
    vblend.installed("run", "-b", "wgpu:all", "-k", "indices.byte-order/hardware/example=1")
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
        (["--out", __file__], "is a file, where a folder is needed"),
    ],
)
def test_a_run_that_cannot_start_says_why(vblend, words, message):
    assert message in vblend("run", *words, status=2)
    assert not vblend.records("outcome")


def test_a_gpu_is_required_by_what_the_backend_says(vblend):
    assert "a GPU is required" in vblend("run", "-b", "numpy", "--require-gpu", status=2)
    vblend("run", "-b", miniature("gpu"), "--require-gpu", "-k", "indices.repeated/*/example")
