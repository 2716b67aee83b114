"""How soon a default soak finds state that goes stale, through an `exec:` backend.

python benchmarks/stale_state.py [--sample N]

Each of a seeded sample of the generated faults gets a soak of one minute, with a seed of its own.
The time is that of the whole command, so it includes the start and the diagnosis.
"""

import argparse
import random
import statistics
import subprocess
import sys
import tempfile
import time

from vblend.protocol.plugin import catalogue
from vblend.text.wording import shell

VBLEND = [sys.executable, "-m", "vblend"]


def seconds_to_find(fault: str, seed: int) -> float:
    """Return how long the soak took to report the fault, or infinity if it ended without a finding."""
    backend = f"exec:{shell([*VBLEND, 'serve', '-b', f'fault:{fault}'])}"
    began = time.perf_counter()
    with tempfile.TemporaryDirectory() as folder:
        command = [*VBLEND, "soak", "-b", backend, "--minutes", "1", "--seed", str(seed), "--out", folder]
        done = subprocess.run(command, capture_output=True, text=True, check=False)
    if done.returncode == 0:
        return float("inf")
    if "finding 1" not in done.stdout:
        sys.exit(f"the soak of {fault} could not run:\n{done.stderr}")
    return time.perf_counter() - began


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--sample", type=int, default=20, help="how many faults")
    faults = random.Random(0).sample(list(catalogue().generated), parser.parse_args().sample)
    times = []
    for seed, fault in enumerate(faults):
        times.append(seconds_to_find(fault, seed))
        print(f"{times[-1]:5.1f} s  {fault}", flush=True)
    found = sum(seconds < float("inf") for seconds in times)
    print(f"{found} of {len(faults)} are found within a minute")
    print(f"the median takes {statistics.median(times):.1f} s")


if __name__ == "__main__":
    main()
