"""Speed and memory, side by side in one run:  python benchmarks/speed.py [--wine]

Each figure is the median of its rounds, and the rounds of figures that are compared take turns.
"""

import contextlib
import os
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import bare
import numpy as np
import psutil
from tabulate import tabulate

import vblend
from vblend.cases.case import Case
from vblend.cases.generate import generate
from vblend.cases.recipe import Recipe
from vblend.cases.rule import WHOLE_DRAW
from vblend.runner.compare import arrays
from vblend.runner.judge import judge
from vblend_wgpu import WgpuBackend, adapters

COUNT = 1_000_000
ADAPTER = "wgpu:lavapipe"


def medians(rounds: int, *jobs: Callable[[], object]) -> list[float]:
    def seconds(job: Callable[[], object]) -> float:
        began = time.perf_counter()
        job()
        return time.perf_counter() - began

    return [
        statistics.median(times)
        for times in zip(*([seconds(job) for job in jobs] for _ in range(rounds)), strict=True)
    ]


def command(*words: object) -> Callable[[], object]:
    return lambda: subprocess.run(
        [sys.executable, "-m", "vblend", *map(str, words)], capture_output=True, check=True
    )


def peak_megabytes(*words: object) -> float:
    """Resident memory of the command and all its children together, sampled 50 times a second."""
    process, peak = (
        psutil.Popen([sys.executable, "-m", "vblend", *map(str, words)], stdout=subprocess.DEVNULL),
        0,
    )
    while process.poll() is None:
        with contextlib.suppress(psutil.Error):
            peak = max(
                peak, sum(each.memory_info().rss for each in (process, *process.children(recursive=True)))
            )
        time.sleep(0.02)
    assert process.returncode == 0
    return peak / 1e6


def throughput() -> list[list[str]]:
    calls = generate("benchmark", Recipe(indexed=True, palette=256, vertices=COUNT))
    (data,) = (call.data for call in calls if isinstance(call, vblend.SetStreamSource))
    vertices = np.frombuffer(data, bare.VERTEX)
    palette = np.array(
        [call.matrix for call in calls if isinstance(call, vblend.SetTransform)][:256], "<f4"
    ).reshape(-1, 4, 4)
    backend, request = WgpuBackend("lavapipe"), vblend.Request("benchmark", "software", calls)  # type: ignore[arg-type]
    results = backend.run(request)

    def judged() -> None:
        case = Case("benchmark", WHOLE_DRAW.id, "software", calls)
        assert judge(case, WHOLE_DRAW, arrays(case, results)).status == "pass"

    soaked = 30
    baseline, quicker, oracle, dispatch, ours, soak = medians(
        3,
        lambda: bare.einsum(vertices, palette),
        lambda: bare.einsum(vertices, palette, matrices_first=True),
        judged,
        bare.dispatcher(adapters.choose("lavapipe"), vertices, palette),
        lambda: backend.run(request),
        command("soak", "-b", ADAPTER, "--vertices", soaked * COUNT, "--seed", 1),
    )
    rows = [
        ("baseline: float64 einsum", baseline, ""),
        ("einsum with the matrices blended first", quicker, f"{baseline / quicker:.2f} x the baseline"),
        ("oracle, bounds and comparison", oracle, f"{baseline / oracle:.2f} x the baseline"),
        ("bare wgpu dispatch", dispatch, ""),
        ("wgpu backend", ours, f"{dispatch / ours:.2f} x the bare dispatch"),
        (
            f"soak of {soaked} million, start to exit",
            soak / soaked,
            f"{baseline * soaked / soak:.2f} x the baseline",
        ),
    ]
    return [[name, f"{COUNT / seconds / 1e6:.2f} million vertices/s", ratio] for name, seconds, ratio in rows]


def commands() -> list[list[str]]:
    np.full((COUNT, 9), 0.25, "<f4").tofile("dump.bin")
    worlds = ", ".join(f"D3DTS_WORLDMATRIX({slot}): identity" for slot in range(4))
    scene = f"{worlds}, D3DRS_VERTEXBLEND: 3, SetFVF: 0x1A, SetStreamSource: {{file: dump.bin}}, Draw: {{}}"
    Path("dump.yaml").write_text(f"calls: {{{scene}}}", "utf-8")
    timed = [["--help"], ["check", "dump.yaml"], ["run", "-b", "numpy"], ["run", "-b", ADAPTER]]
    if "--wine" in sys.argv:
        timed.append(
            ["run", "-b", "d3d9", "--expect", str(Path(__file__).parent.parent / "examples/wine-8.0.yaml")]
        )
    seconds = medians(3, *(command(*words) for words in timed))
    rows = [
        [f"vblend {' '.join(words[:3])}", f"{each:.2f} s", ""]
        for words, each in zip(timed, seconds, strict=True)
    ]
    small, large = (
        peak_megabytes("soak", "-b", ADAPTER, "--vertices", n * COUNT, "--seed", 1) for n in (3, 30)
    )
    return [
        *rows,
        ["peak memory: vblend run", f"{peak_megabytes('run'):.0f} MB", ""],
        ["peak memory: soak of 3 million", f"{small:.0f} MB", ""],
        ["peak memory: soak of 30 million", f"{large:.0f} MB", f"{large / small:.2f} x that of 3 million"],
    ]


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        print(tabulate(throughput() + commands(), ["What", "Figure", "Compared"], tablefmt="github"))
