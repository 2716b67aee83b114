"""How fast, and in how much memory, a trace is read:  python benchmarks/traces.py

A recorded frame is repeated to two lengths. Each job runs in a process of its own, and counts its CPU time.
The best of three rounds is given, because other work on the machine slows even that.
"""

import subprocess
import sys
import tempfile
import time
from collections import deque
from collections.abc import Callable
from itertools import product
from pathlib import Path

import cramjam
from tabulate import tabulate

from vblend import check_file
from vblend.inputs.traces.container import pieces
from vblend.inputs.traces.events import Calls
from vblend.inputs.traces.playback import WHOLE, Playback, Trace
from vblend.inputs.traces.sample import sample

RECORDED = Path(__file__).parent.parent / "tests/traces/good-d3d9.trace"
FRAME = range(312, 373)  # the calls of its last frame
LENGTHS = (1_640, 16_400)  # in frames: 100,000 calls and a million
SLOW_JOBS = ("check them", "choose the cases")  # these get a tenth as many
ROUNDS = 3
BLOCK_BYTES = 1 << 20


def read_calls(path: Path) -> None:
    with path.open("rb") as file:
        deque(Calls(pieces(file), wants=lambda name: True, keeps_blobs=lambda call: True), 0)


JOBS: dict[str, Callable[[Path], object]] = {
    "nothing": lambda path: None,
    "read every call": read_calls,
    "find the blended draws": lambda path: deque(Playback(Trace(path), WHOLE), 0),
    "check them": check_file,
    "choose the cases": lambda path: sample(Trace(path), WHOLE),
}


def leave(number: int) -> bytes:
    """The end of a call's first event, and the start of its second, which holds its number."""
    digits = [number >> shift & 0x7F for shift in range(0, number.bit_length(), 7)]
    return bytes([0, 1, *(digit | 0x80 for digit in digits[:-1]), digits[-1]])


def write_trace(path: Path, frames: int) -> int:
    """Returns the number of its calls."""
    with RECORDED.open("rb") as file:
        rest = b"".join(pieces(file))
    block, _, rest = rest.partition(leave(FRAME[0] - 1))
    between = []  # what lies between the numbers of one frame's calls
    for number in FRAME:
        part, _, rest = rest.partition(leave(number))
        between.append(part)
    data = bytearray(block + leave(FRAME[0] - 1))
    calls = FRAME[0] + frames * len(FRAME)
    for number in range(FRAME[0], calls):
        data += between[(number - FRAME[0]) % len(FRAME)] + leave(number)
    data += rest[: rest.index(b"\x04\x00\x00") + 3]  # the last Present returns 0
    with path.open("wb") as file:
        file.write(b"at")
        for first in range(0, len(data), BLOCK_BYTES):
            packed = bytes(cramjam.snappy.compress_raw(data[first : first + BLOCK_BYTES]))
            file.write(len(packed).to_bytes(4, "little") + packed)
    return calls


def measure(job: str, path: Path) -> None:
    """Prints the seconds, and the peak of resident memory in kB, which only Linux gives in this way."""
    began = time.process_time()
    JOBS[job](path)
    seconds = time.process_time() - began
    print(seconds, Path("/proc/self/status").read_text().partition("VmHWM:")[2].split()[0])


def main(jobs: list[str]) -> None:
    rows = []
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "long.trace")
        for job, frames in product(jobs, LENGTHS):
            calls = write_trace(path, frames // 10 if job in SLOW_JOBS else frames)
            command = [sys.executable, __file__, "--measure", job, str(path)]
            rounds = [tuple(map(float, subprocess.check_output(command).split())) for _ in range(ROUNDS)]
            seconds, peak = min(rounds)
            rows.append((job, calls, None if job == "nothing" else round(calls / seconds), round(peak / 1e3)))
    print(tabulate(rows, ["job", "calls", "calls a second", "peak MB"], intfmt=","))


if __name__ == "__main__":
    if sys.argv[1:2] == ["--measure"]:
        measure(sys.argv[2], Path(sys.argv[3]))
    else:
        main(sys.argv[1:] or list(JOBS))
