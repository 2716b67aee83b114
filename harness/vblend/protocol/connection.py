"""One running backend, in this process or in a child. Whatever goes wrong with it is raised as NoResults.

Several requests may be sent before the first is received. The backend still gets them one at a time.
"""

import sys
import time
import traceback
from collections import deque
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import Literal, TypeVar

from vblend.d3d.calls import Result
from vblend.errors import DeviceLost, Refused, Unavailable, Unsupported, VblendError
from vblend.protocol import frames, messages
from vblend.protocol.child import USUAL, Child, Surroundings
from vblend.protocol.command import command_of, words_of
from vblend.protocol.frames import Message
from vblend.protocol.link import LINK, SILENCE
from vblend.protocol.messages import PROTOCOL, Greeting, Hello, Malformed, Reply, Request
from vblend.protocol.plugin import EXEC, Backend, backend_class, create
from vblend.text.wording import printable

NO_TIME_LIMIT = 1e6  # seconds, where another process enforces the limit
# The first start of d3d9 makes a Wine prefix and compiles a program, which takes Zig minutes.
_PLUGIN_START_SECONDS = 900.0
_EXEC_START_SECONDS = 10.0
# How long a child may take to exit, and so to finish its log, before it is killed.
_EXIT_SECONDS_AFTER_NONSENSE = 0.2
_EXIT_SECONDS_AFTER_SILENCE = 1.0
_TRACEBACK_FRAMES = 3
_SECONDS_BETWEEN_RETRIES = 1.0
T = TypeVar("T")


class NoResults(Exception):
    """A request got no results. If `lost`, the backend's process is gone, and must be started again.

    If `refused`, the backend has said that the implementation behind it failed one of the calls.
    """

    def __init__(
        self,
        status: Literal["unsupported", "error", "crash", "timeout", "not-run"],
        message: str,
        log: str = "",
        lost: bool = False,
        refused: bool = False,
    ) -> None:
        super().__init__(message)
        self.status, self.log, self.lost, self.refused = status, log, lost, refused


class InProcess:
    """A Python backend in this process. It does its work in `receive`."""

    def __init__(self, backend: Backend) -> None:
        self._backend = backend
        self._unanswered: deque[Request] = deque()
        self.hello = backend.hello()

    def send(self, request: Request) -> None:
        self._unanswered.append(request)

    def receive(self) -> list[Result]:
        request = self._unanswered.popleft()
        try:
            results = self._backend.run(request)
            for index, kind in enumerate(messages.result_types(request, len(results))):
                if not isinstance(results[index], kind):
                    raise Malformed(f"result {index} is not a {kind.__name__}")
        except Unsupported as reason:
            raise NoResults("unsupported", str(reason)) from None
        except DeviceLost:
            raise
        except (Malformed, VblendError) as error:
            raise NoResults("error", str(error), refused=isinstance(error, Refused)) from None
        except Exception as error:
            raise NoResults("error", repr(error), traceback.format_exc(-_TRACEBACK_FRAMES)) from None
        return results

    def close(self) -> None:
        self._backend.close()


class InChild:
    """A backend in a child process, which works between `send` and `receive`."""

    def __init__(
        self,
        command: list[str] | str,
        surroundings: Surroundings,
        timeout: float,
        start_timeout: float,
        ask_for_frames: bool = False,
    ) -> None:
        try:
            self._child = Child(command, surroundings)
        except OSError as error:
            program = (words_of(command) if isinstance(command, str) else command)[0]
            raise Unavailable(f"cannot run `{program}`: {error.strerror}") from None
        self._timeout = timeout
        self._unanswered: deque[Request] = deque()
        self._child.send(frames.encode(Greeting(PROTOCOL, ask_for_frames)), "the backend starts")
        try:
            self.hello = self._greet(max(timeout, start_timeout))
        except NoResults as error:
            raise Unavailable(with_log(f"no answer to hello: {error}", error.log)) from None
        except BaseException:
            self.close()
            raise

    def _greet(self, timeout: float) -> Hello:
        line = self._read(timeout).data
        try:
            reply = messages.decode(line, Reply)
            if reply.error and reply.device_lost:
                raise DeviceLost(reply.error)
            if reply.error:
                raise Unavailable(reply.error)
            self._framed = reply.frames
            return messages.decode_hello(line)
        except Malformed as error:
            raise Unavailable(with_log(f"malformed reply to hello: {error}", self._child.log)) from None

    def send(self, request: Request) -> None:
        self._unanswered.append(request)
        self._child.send(frames.encode(request, self._framed), printable(request.id))

    def receive(self) -> list[Result]:
        request, message = self._unanswered.popleft(), self._read(self._timeout)
        try:
            reply = messages.decode(message.data, Reply, framed=message.framed)
            if reply.id != request.id:
                raise Malformed(f"`id` is {reply.id!r}")
            if reply.error is not None and reply.device_lost:
                raise DeviceLost(reply.error)
            if reply.error is not None:
                raise NoResults("error", reply.error, self._child.log, refused=reply.refused)
            if reply.unsupported is not None:
                raise NoResults("unsupported", reply.unsupported)
            if reply.results is None:
                raise Malformed("it has none of `results`, `unsupported` and `error`")
            return messages.decode_results(request, reply.results, message.framed)
        except Malformed as error:  # there is no telling which request its next line would answer
            log = self._child.log
            self._child.stop(_EXIT_SECONDS_AFTER_NONSENSE)
            if not self._unanswered:  # or else what it has logged since is about those
                log = f"{log}\n{self._child.log}".strip()
            cause = f"malformed reply to {request.id}: {error}"
            raise NoResults("error", cause, log, lost=True) from None

    def close(self) -> None:
        self._child.stop()

    def _read(self, timeout: float) -> Message:
        try:
            reply = self._child.receive(timeout)
        except TimeoutError:
            self._child.stop(0)
            message = f"no reply in {timeout:g} s; does it end each reply with a newline, and flush?"
            raise NoResults("timeout", message, self._child.log, lost=True) from None
        except BaseException:  # Ctrl-C should not wait for a backend that may be hung
            self._child.stop(0)
            raise
        if not reply.whole:
            message = f"the backend {self._child.stop(_EXIT_SECONDS_AFTER_SILENCE)}"
            if reply.data:
                message += " in the middle of its reply"
            raise NoResults("crash", message, self._child.log, lost=True)
        return reply


class Waiting:
    """A backend that is asked again while its device is lost. In the end it raises DeviceLost itself.

    The waiting is done at this end, so that it cannot run into the time limit of a request and look like a
    hang.
    """

    def __init__(self, spec: str, timeout: float, surroundings: Surroundings) -> None:
        """Starts a backend, named as for `-b`. `timeout` limits a request, and that wait."""
        self._spec, self._timeout, self._surroundings = spec, timeout, surroundings
        self._unanswered: deque[Request] = deque()
        self._backend = self._started()
        self.hello = self._backend.hello
        self.is_in_process = isinstance(self._backend, InProcess)

    def send(self, request: Request) -> None:
        self._unanswered.append(request)
        self._backend.send(request)

    def receive(self) -> list[Result]:
        request = self._unanswered.popleft()
        try:
            return self._backend.receive()
        except DeviceLost:
            self._drop_later_replies()
        try:
            return self._retry(lambda: self._ask(request), f"at {request.id}")
        finally:
            for later in self._unanswered:
                self._backend.send(later)

    def close(self) -> None:
        self._backend.close()

    def _started(self) -> InProcess | InChild:
        attempt = partial(start, self._spec, self._timeout, self._surroundings)
        try:
            return attempt()
        except DeviceLost:
            return self._retry(attempt, "as the backend started")

    def _drop_later_replies(self) -> None:
        """Their requests are sent again, so even a crash among them is left to come back in its turn."""
        for _ in self._unanswered:
            try:
                with suppress(DeviceLost):
                    self._backend.receive()
            except NoResults as error:
                if error.lost:
                    self._backend = self._started()
                    return

    def _ask(self, request: Request) -> list[Result]:
        self._backend.send(request)
        return self._backend.receive()

    def _retry(self, attempt: Callable[[], T], when: str) -> T:
        deadline = time.monotonic() + self._timeout
        while True:
            time.sleep(_SECONDS_BETWEEN_RETRIES)
            try:
                return attempt()
            except DeviceLost as error:
                if time.monotonic() > deadline:
                    raise DeviceLost(self._still_lost(when, error)) from None

    def _still_lost(self, when: str, error: DeviceLost) -> str:
        what, causes = "the device", "A locked screen or a driver reset"
        if LINK in self._surroundings.variables:
            what, causes = "the other machine or its device", "A dropped link or a locked screen"
        return (
            f"{self._spec}: {what} was lost {when}, and stayed lost for {self._timeout:g} s ({error}). "
            f"{causes} can cause that, so it is no finding. Run again, or raise --timeout to wait longer."
        )


Connection = InProcess | InChild | Waiting


def start(spec: str, timeout: float, surroundings: Surroundings = USUAL) -> InProcess | InChild:
    name, _, argument = spec.partition(":")
    if LINK in surroundings.variables:
        timeout += SILENCE * timeout
    if name == EXEC:
        return InChild(command_of(argument), surroundings, timeout, _EXEC_START_SECONDS)
    if backend_class(spec).isolated:
        # -P keeps a user's own numpy.py or wgpu/ in the current folder from being imported.
        command = [sys.executable, "-P", "-m", "vblend", "serve", "-b", spec]
        return InChild(command, surroundings, timeout, _PLUGIN_START_SECONDS, ask_for_frames=True)
    return InProcess(create(spec))


def with_log(message: str, log: str) -> str:
    return f"{message}\nThe end of its log:\n{log}" if log else message
