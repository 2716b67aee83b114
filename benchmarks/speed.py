"""Speed and memory, side by side in one run:  python benchmarks/speed.py [--wine]

Each time is the median of three rounds. Jobs that are compared take turns, so that they meet the same load.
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
import character
import numpy as np
import psutil
from tabulate import tabulate

import vblend
from vblend.cases.case import Case
from vblend.cases.generate import generate
from vblend.cases.recipe import Recipe
from vblend.cases.rule import WHOLE_DRAW
from vblend.d3d.constants import PALETTE_SIZE
from vblend.runner.compare import arrays
from vblend.runner.judge import judge
from vblend_wgpu import WgpuBackend, adapters

MILLION = 1_000_000
ROUNDS = 3
SAMPLE_SECONDS = 0.02
SHORT_SOAK, LONG_SOAK = 3, 30  # in millions of vertices
ADAPTER = "wgpu:lavapipe"


def median_seconds(*jobs: Callable[[], object]) -> list[float]:
    times: list[list[float]] = [[] for _ in jobs]
    for _ in range(ROUNDS):
        for job, job_times in zip(jobs, times, strict=True):
            began = time.perf_counter()
            job()
            job_times.append(time.perf_counter() - began)
    return [statistics.median(job_times) for job_times in times]


def command_line(*words: object) -> list[str]:
    return [sys.executable, "-m", "vblend", *map(str, words)]


def command(*words: object) -> Callable[[], object]:
    return lambda: subprocess.run(command_line(*words), capture_output=True, check=True)


def soak_words(millions: int, backend: str = ADAPTER) -> list[object]:
    return ["soak", "-b", backend, "--kind", "vertices", "--vertices", millions * MILLION, "--seed", 1]


def peak_megabytes(*words: object) -> float:
    """The most resident memory that the command and all its children hold together."""
    process = psutil.Popen(command_line(*words), stdout=subprocess.DEVNULL)
    peak = 0
    while process.poll() is None:
        with contextlib.suppress(psutil.Error):
            family = [process, *process.children(recursive=True)]
            peak = max(peak, sum(member.memory_info().rss for member in family))
        time.sleep(SAMPLE_SECONDS)
    assert process.returncode == 0
    return peak / 1e6


def throughput() -> list[list[str]]:
    calls = generate("benchmark", Recipe(indexed=True, palette=PALETTE_SIZE, vertices=MILLION))
    (data,) = (call.data for call in calls if isinstance(call, vblend.SetStreamSource))
    vertices = np.frombuffer(data, bare.VERTEX)
    matrices = [call.matrix for call in calls if isinstance(call, vblend.SetTransform)]
    palette = np.array(matrices[:PALETTE_SIZE], "<f4").reshape(-1, 4, 4)
    backend, request = WgpuBackend("lavapipe"), vblend.Request("benchmark", "software", calls)  # type: ignore[arg-type]
    results = backend.run(request)

    def judged() -> None:
        case = Case("benchmark", WHOLE_DRAW.id, "software", calls)
        assert judge(case, WHOLE_DRAW, arrays(case, results)).status == "pass"

    baseline, matrices_first, oracle, dispatch, backend_run, soak, two_jobs = median_seconds(
        lambda: bare.einsum(vertices, palette),
        lambda: bare.einsum(vertices, palette, matrices_first=True),
        judged,
        bare.dispatcher(adapters.choose("lavapipe"), vertices, palette),
        lambda: backend.run(request),
        command(*soak_words(LONG_SOAK)),
        command(*soak_words(LONG_SOAK), "--jobs", 2),
    )
    rows = [
        ("baseline: float64 einsum", baseline, ""),
        (
            "einsum with the matrices blended first",
            matrices_first,
            f"{baseline / matrices_first:.2f} x the baseline",
        ),
        ("oracle, bounds and comparison", oracle, f"{baseline / oracle:.2f} x the baseline"),
        ("bare wgpu dispatch", dispatch, ""),
        ("wgpu backend", backend_run, f"{dispatch / backend_run:.2f} x the bare dispatch"),
        (
            f"soak of {LONG_SOAK} million, start to exit",
            soak / LONG_SOAK,
            f"{baseline * LONG_SOAK / soak:.2f} x the baseline",
        ),
        (
            "the same with --jobs 2",
            two_jobs / LONG_SOAK,
            f"{baseline * LONG_SOAK / two_jobs:.2f} x the baseline",
        ),
    ]
    return [
        [name, f"{MILLION / seconds / 1e6:.2f} million vertices/s", ratio] for name, seconds, ratio in rows
    ]


def indexed_draw() -> list[str]:
    """The oracle's time must grow no faster than a draw does."""
    recipe = Recipe(indexed=True, palette=PALETTE_SIZE, vertices=50_000, call="indexed", primitives=MILLION)
    calls = generate("benchmark", recipe)
    (seconds,) = median_seconds(lambda: Case("benchmark", WHOLE_DRAW.id, "software", calls).expectations)
    return ["oracle, a million indexed triangles", f"{seconds:.1f} s", ""]


def soak_times() -> list[list[str]]:
    def start() -> float:
        """Until its first line, which comes once the backend has passed the smoke test."""
        began = time.perf_counter()
        words = command_line("soak", "-b", ADAPTER, "--vertices", 1)
        with subprocess.Popen(words, stdout=subprocess.PIPE) as process:
            assert process.stdout and process.stdout.readline()
            seconds = time.perf_counter() - began
            process.communicate()
        assert process.returncode == 0
        return seconds

    one, two = median_seconds(*(command(*soak_words(LONG_SOAK, "numpy"), "--jobs", jobs) for jobs in (1, 2)))
    return [
        [f"soak of {LONG_SOAK} million on numpy", f"{one:.1f} s", ""],
        ["the same with --jobs 2", f"{two:.1f} s", f"{one / two:.2f} x as fast"],
        ["start of a soak", f"{statistics.median(start() for _ in range(ROUNDS)):.2f} s", ""],
    ]


def model_check() -> list[str]:
    Path("character.glb").write_bytes(character.character())
    seconds = []
    for _ in range(ROUNDS):
        before = os.times()
        command("check", "character.glb")()
        after = os.times()
        seconds.append(
            after.children_user + after.children_system - before.children_user - before.children_system
        )
    what = f"vblend check, a model of {character.VERTICES:,} vertices and {character.ANIMATIONS} animations"
    return [what, f"{statistics.median(seconds):.2f} s of CPU", ""]


def commands() -> list[list[str]]:
    np.full((MILLION, 9), 0.25, "<f4").tofile("dump.bin")
    worlds = ", ".join(f"D3DTS_WORLDMATRIX({slot}): identity" for slot in range(4))
    scene = f"{worlds}, D3DRS_VERTEXBLEND: 3, SetFVF: 0x1A, SetStreamSource: {{file: dump.bin}}, Draw: {{}}"
    Path("dump.yaml").write_text(f"calls: {{{scene}}}", "utf-8")
    timed = [["--help"], ["check", "dump.yaml"], ["run", "-b", "numpy"], ["run", "-b", ADAPTER]]
    if "--wine" in sys.argv:
        timed.append(
            ["run", "-b", "d3d9", "--expect", str(Path(__file__).parent.parent / "examples/wine-8.0.yaml")]
        )
    seconds = median_seconds(*(command(*words) for words in timed))
    rows = [
        [f"vblend {' '.join(words[:3])}", f"{taken:.2f} s", ""]
        for words, taken in zip(timed, seconds, strict=True)
    ]
    short, long = peak_megabytes(*soak_words(SHORT_SOAK)), peak_megabytes(*soak_words(LONG_SOAK))
    growth = f"{long / short:.2f} x that of {SHORT_SOAK} million"
    return [
        *rows,
        model_check(),
        ["peak memory: vblend run", f"{peak_megabytes('run'):.0f} MB", ""],
        [f"peak memory: soak of {SHORT_SOAK} million", f"{short:.0f} MB", ""],
        [f"peak memory: soak of {LONG_SOAK} million", f"{long:.0f} MB", growth],
    ]


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        rows = [*throughput(), indexed_draw(), *soak_times(), *commands()]
        print(tabulate(rows, ["What", "Figure", "Compared"], tablefmt="github"))
