"""How long vblend takes on a game's trace, beside `apitrace dump`:  python benchmarks/traces.py [TRACE...]

Without a trace, it writes those of a made-up game at two lengths. The three commands take turns, and each
counts its own CPU time, start-up included. A ratio is taken within each round, and the median is given.
It needs apitrace and GNU time.
"""

import statistics
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from game import write_game
from tabulate import tabulate

LENGTHS = (50, 500)  # in frames
ROUNDS = 3
DUMP = "apitrace dump"


class Cost(NamedTuple):
    seconds: float
    megabytes: float  # the peak of resident memory


def commands(folder: Path) -> dict[str, list[str]]:
    vblend = [sys.executable, "-m", "vblend"]
    return {
        DUMP: ["apitrace", "dump"],
        "vblend check": [*vblend, "check"],
        "vblend run -b numpy": [*vblend, "run", "-b", "numpy", "--out", str(folder / "reports")],
    }


def cost_of(command: list[str], folder: Path) -> Cost:
    """GNU time measures it, because Linux counts our own memory in that of a child which we start."""
    figures = folder / "figures.txt"
    timed = ["time", "--format", "%U %S %M", "--output", str(figures), *command]
    done = subprocess.run(timed, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, text=True)
    if done.returncode > 1:  # 1 only says that the trace has problems
        sys.exit(done.stderr)
    user, system, kilobytes = map(float, figures.read_text().split()[-3:])
    return Cost(user + system, kilobytes / 1e3)


def rows(trace: Path, folder: Path) -> Iterator[tuple[str, str, float, float, int]]:
    rounds = [
        {name: cost_of([*command, str(trace)], folder) for name, command in commands(folder).items()}
        for _ in range(ROUNDS)
    ]
    for name in rounds[0]:
        seconds = statistics.median(costs[name].seconds for costs in rounds)
        ratio = statistics.median(costs[name].seconds / costs[DUMP].seconds for costs in rounds)
        megabytes = max(costs[name].megabytes for costs in rounds)
        yield f"{trace.name}, {trace.stat().st_size / 1e6:.0f} MB", name, seconds, ratio, round(megabytes)


def main(traces: list[Path]) -> None:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        if not traces:
            for frames in LENGTHS:
                traces.append(folder / f"{frames}-frames.trace")
                write_game(traces[-1], frames)
        table = [row for trace in traces for row in rows(trace, folder)]
    print(tabulate(table, ["trace", "command", "CPU seconds", "times the dump", "peak MB"], floatfmt=".1f"))


if __name__ == "__main__":
    main([Path(argument) for argument in sys.argv[1:]])
