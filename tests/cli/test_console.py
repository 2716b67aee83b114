"""What the command line shows, and what it loads."""

import os
import subprocess
import sys

import pytest

from driving import BIN, PROGRESS_LINE, WINDOWS, miniature


@pytest.mark.skipif(WINDOWS, reason="Windows has no pseudo-terminals of this kind")
def test_a_terminal_gets_progress(vblend):
    ours, theirs = os.openpty()
    command = [BIN / "vblend", "run", "-b", "numpy", "-k", "weights.n-minus-one"]
    with subprocess.Popen(
        command, cwd=vblend.folder, stdout=subprocess.DEVNULL, stderr=theirs, env={"TERM": "xterm"}
    ):
        shown = b""
        while b"100%" not in shown:
            shown += os.read(ours, 4096)
    assert b"numpy" in shown


@pytest.mark.usefixtures("short_waits")
def test_without_a_terminal_a_line_of_progress_comes_even_while_the_backend_is_silent(vblend):
    words = "run", "-b", miniature("hang", "mode=3weights"), "-k", "weights.n-minus-one/hardware/exact"
    with vblend.start(*words, "--timeout", 600, stderr=subprocess.PIPE) as run:
        line = next(line.decode() for line in run.stderr if b": 66% after " in line)
        run.kill()
    assert PROGRESS_LINE.fullmatch(line.replace("\r", ""))


def test_the_options_are_declared_without_loading_the_harness():
    """That is what keeps `vblend --help` quick."""
    code = "import sys, vblend.cli; print(*sys.modules)"
    modules = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert "vblend.cli" in modules
    assert not {"numpy", "msgspec", "yaml", "vblend.jobs"}.intersection(modules)
