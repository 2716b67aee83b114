"""Judges the cases of a soak, in this process or in several workers that each have a backend of their own.

Verdicts come in the order of the cases, so the first deviation is the same for any number of workers.
"""

import os
import sys
from collections import deque
from collections.abc import Generator, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing
from pathlib import Path
from queue import SimpleQueue
from typing import TypeVar

import msgspec
import numpy as np
from msgspec import Struct

from vblend.cases.case import Case
from vblend.cases.rule import WHOLE_DRAW
from vblend.cases.stream import Distribution, SoakCase
from vblend.d3d.layout import Array
from vblend.errors import VblendError
from vblend.protocol import frames
from vblend.protocol.child import Child, Surroundings
from vblend.protocol.connection import NO_TIME_LIMIT, with_log
from vblend.protocol.link import LINK
from vblend.protocol.memory import tune_memory
from vblend.report.reasons import worded
from vblend.results.records import Outcome
from vblend.runner.compare import Actual
from vblend.runner.session import Session, Settings

# How many cases are handed out before they are needed, so that nobody waits while another has a slow one.
_AHEAD_FOR_A_BACKEND, _AHEAD_FOR_A_WORKER = 4, 16
T = TypeVar("T")


class _Rows(Struct):
    """An array in a form that can be sent to another process. It keeps its width even if it has no rows."""

    width: int
    data: bytes  # float64, which holds a float32 and a DWORD alike

    @classmethod
    def of(cls, array: Array) -> "_Rows":
        return cls(array.shape[1], array.astype(np.float64).tobytes())

    @property
    def array(self) -> Array:
        return np.frombuffer(self.data, np.float64).reshape(-1, self.width)


class Judged(Struct, tag=True):
    case: SoakCase
    outcome: Outcome
    errors: Distribution
    results: list[dict[str, _Rows]] = []  # of a case that failed, so that it need not be run again

    @property
    def actuals(self) -> list[Actual]:
        return [{key: rows.array for key, rows in result.items()} for result in self.results]


class _Stopped(Struct, tag=True):
    """The reply of a worker whose backend cannot go on."""

    message: str


def judged(session: Session, cases: Iterable[SoakCase], jobs: int) -> Generator[Judged, None, None]:
    """Raises VblendError if a backend cannot go on. Close it to end the workers."""
    tune_memory()
    if jobs == 1:
        yield from _judged_here(session, cases)
        return
    session.close()  # a diagnosis starts it again
    # -P keeps a user's own numpy.py in the current folder from being imported.
    command = [sys.executable, "-P", "-m", __name__, session.spec, str(session.settings.timeout)]
    command += [str(session.log_file)] if session.log_file else []
    idle: SimpleQueue[Child] = SimpleQueue()
    with ExitStack() as stack:
        threads = stack.enter_context(ThreadPoolExecutor(jobs))
        for _ in range(jobs):
            worker = Child(command, Surroundings(session.settings.variables))
            stack.callback(worker.stop)
            idle.put(worker)
        stack.callback(threads.shutdown, wait=False, cancel_futures=True)
        futures = (threads.submit(_ask, idle, case) for case in cases)
        yield from (future.result() for future in _early(futures, _AHEAD_FOR_A_WORKER * jobs))


def _judged_here(session: Session, cases: Iterable[SoakCase]) -> Iterator[Judged]:
    sent = ((case, session.send_ahead(case.build(session.hello), WHOLE_DRAW)) for case in cases)
    for case, built in _early(sent, _AHEAD_FOR_A_BACKEND):
        yield _judge(session, case, built)


def _early(items: Iterable[T], count: int) -> Iterator[T]:
    """The same items, each taken `count` turns before it is given."""
    taken: deque[T] = deque()
    for item in items:
        taken.append(item)
        if len(taken) > count:
            yield taken.popleft()
    while taken:
        yield taken.popleft()


def _judge(session: Session, case: SoakCase, built: Case) -> Judged:
    errors = Distribution()
    outcome = worded(session.run(built, WHOLE_DRAW, errors.add))
    _, actuals = session.failures.get(case.id, (built, []))
    session.forgive()  # whether the soak goes on is decided elsewhere
    return Judged(
        case, outcome, errors, [{key: _Rows.of(rows) for key, rows in one.items()} for one in actuals]
    )


def _ask(idle: SimpleQueue[Child], case: SoakCase) -> Judged:
    worker = idle.get()
    try:
        worker.send(frames.encode(case, framed=True))
        message = worker.receive(NO_TIME_LIMIT)
        if not message.whole:
            raise VblendError(with_log(f"a worker {worker.stop()} at {case.id}", worker.log))
    finally:
        idle.put(worker)
    reply: Judged | _Stopped = msgspec.msgpack.decode(message.data, type=Judged | _Stopped)
    if isinstance(reply, _Stopped):
        raise VblendError(reply.message)
    return reply


def _work(spec: str, timeout: float, log_file: Path | None) -> None:
    """Answers each case on standard input with its verdict."""
    with frames.private_output() as replies:
        try:
            with closing(Session(spec, Settings(timeout, link=os.environ.get(LINK)), log_file)) as session:
                tune_memory()
                while (message := frames.read(sys.stdin.buffer, may_be_framed=True)).whole:
                    case = msgspec.msgpack.decode(message.data, type=SoakCase)
                    frames.write(
                        replies, frames.encode(_judge(session, case, case.build(session.hello)), framed=True)
                    )
        except VblendError as error:
            frames.write(replies, frames.encode(_Stopped(str(error)), framed=True))


if __name__ == "__main__":
    _work(sys.argv[1], float(sys.argv[2]), Path(sys.argv[3]) if sys.argv[3:] else None)
