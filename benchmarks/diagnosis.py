"""How often the diagnosis names exactly the faults that were put in, and how long a failing run takes.

python benchmarks/diagnosis.py [PAIRS] runs every fault alone, or so many seeded pairs, through the command.
"""

import json
import random
import statistics
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from vblend.protocol.plugin import catalogue


def trial(names: list[str]) -> tuple[bool, int, int, float]:
    """Whether the findings are exact, how many are of one vertex, how many are pictured, and the seconds."""
    with tempfile.TemporaryDirectory() as out:
        began = time.perf_counter()
        command = [sys.executable, "-m", "vblend", "run", "-b", f"fault:{'+'.join(names)}", "--out", out]
        errors = subprocess.run(command, capture_output=True, text=True).stderr
        seconds = time.perf_counter() - began
        records = map(json.loads, next(Path(out).glob("*.jsonl")).read_text("utf-8").splitlines())
    findings = [record for record in records if record["record"] == "finding"]
    scenes = [finding["reproducer"]["scene"] for finding in findings if "reproducer" in finding]
    single = sum(scene.count("count: ") == scene.count("count: 1}") for scene in scenes)
    pictured = sum("figure" in finding for finding in findings)
    exact = sorted(finding["cause"] for finding in findings) == sorted(names)
    if not exact or min(single, pictured) < len(findings):
        found = ", ".join(f"{finding['cause']} ({len(finding['cases'])})" for finding in findings)
        print(
            f"{'+'.join(names)}: {found}; {single} of one vertex, {pictured} pictured {errors[-500:]}",
            flush=True,
        )
    return exact, single, pictured, seconds


def main() -> None:
    faults = [name for name, variant in catalogue().variants.items() if variant.rule]
    rng = random.Random(0)
    trials = (
        [rng.sample(faults, 2) for _ in range(int(sys.argv[1]))]
        if sys.argv[1:]
        else [[name] for name in faults]
    )
    with ThreadPoolExecutor(2) as pool:
        exact, single, pictured, seconds = zip(*pool.map(trial, trials), strict=True)
    print(f"{sum(exact)} of {len(trials)} named exactly")
    print(f"{sum(single)} one-vertex reproducers; {sum(pictured)} pictures")
    print(f"a run takes {statistics.median(seconds):.0f} s at the median and {max(seconds):.0f} s at most")


if __name__ == "__main__":
    main()
