"""The benchmark on mutants of the reference."""

import subprocess
import sys

import pytest

from driving import ROOT


@pytest.mark.slow
@pytest.mark.skipif(sys.platform == "win32", reason="the benchmark needs POSIX's limits on time and memory")
def test_each_mutant_of_a_sample_is_caught_or_has_a_reason_to_survive():
    command = [sys.executable, ROOT / "benchmarks/mutants.py", "--sample", "40"]
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stdout + done.stderr
    assert "40 mutants" in done.stdout
    assert "by a wrong result" in done.stdout
