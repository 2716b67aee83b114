"""One running backend, in this process or in a child. Whatever goes wrong with it becomes an NoResults."""

import os
import shlex
import sys
import traceback
from typing import Literal

import msgspec

from vblend.d3d.calls import Result
from vblend.errors import Unavailable, Unsupported, VblendError
from vblend.protocol import messages
from vblend.protocol.child import Child
from vblend.protocol.messages import PROTOCOL, Greeting, Hello, Malformed, Reply, Request
from vblend.protocol.plugin import EXEC, Backend, backend_class, create

_PLUGIN_START = 300.0  # seconds; the first start of d3d9 compiles a program and makes a Wine prefix
_EXEC_START = 10.0


class NoResults(Exception):
    """A request got no results. If the backend is `lost`, it has been stopped."""

    def __init__(
        self,
        status: Literal["unsupported", "error", "crash", "timeout"],
        message: str,
        log: str = "",
        lost: bool = False,
    ) -> None:
        super().__init__(message)
        self.status, self.log, self.lost = status, log, lost


class InProcess:
    def __init__(self, backend: Backend) -> None:
        self._backend = backend
        self.hello = backend.hello()

    def send(self, request: Request) -> None:
        self._request = request

    def receive(self) -> list[Result]:
        try:
            results = self._backend.run(self._request)
            for at, kind in enumerate(messages.result_types(self._request, len(results))):
                if not isinstance(results[at], kind):
                    raise Malformed(f"result {at} is not a {kind.__name__}")
        except Unsupported as reason:
            raise NoResults("unsupported", str(reason)) from None
        except (Malformed, VblendError) as error:
            raise NoResults("error", str(error)) from None
        except Exception as error:
            raise NoResults("error", repr(error), traceback.format_exc(-3)) from None
        return results

    def close(self) -> None:
        self._backend.close()


class InChild:
    def __init__(self, command: list[str] | str, timeout: float, start_timeout: float) -> None:
        try:
            self._child = Child(command)
        except OSError as error:
            program = command if isinstance(command, str) else command[0]
            raise Unavailable(f"cannot run `{program}`: {error.strerror}") from None
        self._timeout = timeout
        self._child.send(msgspec.json.encode(Greeting(PROTOCOL)))
        try:
            self.hello = self._greet(max(timeout, start_timeout))
        except NoResults as error:
            raise Unavailable(with_log(f"no answer to hello: {error}", error.log)) from None
        except BaseException:
            self.close()
            raise

    def _greet(self, timeout: float) -> Hello:
        line = self._line(timeout)
        try:
            if error := messages.decode(line, Reply).error:
                raise Unavailable(error)
            return messages.decode_hello(line)
        except Malformed as error:
            raise Unavailable(with_log(f"malformed reply to hello: {error}", self._child.log)) from None

    def send(self, request: Request) -> None:
        self._request = request
        self._child.send(msgspec.json.encode(request))

    def receive(self) -> list[Result]:
        line, request = self._line(self._timeout), self._request
        try:
            reply = messages.decode(line, Reply)
            if reply.id != request.id:
                raise Malformed(f"`id` is {reply.id!r}")
            if reply.error is not None:
                raise NoResults("error", reply.error, self._child.log)
            if reply.unsupported is not None:
                raise NoResults("unsupported", reply.unsupported)
            if reply.results is None:
                raise Malformed("it has none of `results`, `unsupported` and `error`")
            return messages.decode_results(request, reply.results)
        except Malformed as error:  # there is no telling which request its next line would answer
            self._child.stop(0.2)
            message = f"malformed reply to {request.id}: {error}"
            raise NoResults("error", message, self._child.log, lost=True) from None

    def close(self) -> None:
        self._child.stop()

    def _line(self, timeout: float) -> bytes:
        try:
            line = self._child.receive(timeout)
        except TimeoutError:
            self._child.stop(0)
            message = f"no reply in {timeout:g} s; does it end each reply with a newline, and flush?"
            raise NoResults("timeout", message, self._child.log, lost=True) from None
        except BaseException:  # Ctrl-C should not wait for a backend that may be hung
            self._child.stop(0)
            raise
        if not line.endswith(b"\n"):
            message = f"the backend {self._child.stop(1)}" + " in the middle of its reply" * bool(line)
            raise NoResults("crash", message, self._child.log, lost=True)
        return line


Connection = InProcess | InChild


def connect(spec: str, timeout: float) -> Connection:
    name, _, argument = spec.partition(":")
    if name == EXEC:
        return InChild(_command(argument), timeout, _EXEC_START)
    if backend_class(spec).isolated:
        # -P keeps a user's own numpy.py or wgpu/ in the current folder from being imported.
        return InChild([sys.executable, "-P", "-m", "vblend", "serve", "-b", spec], timeout, _PLUGIN_START)
    return InProcess(create(spec))


def with_log(message: str, log: str) -> str:
    return f"{message}\nThe end of its log:\n{log}" if log else message


def _command(text: str) -> list[str] | str:
    if not text.strip():
        raise VblendError("exec needs a command, as in -b 'exec:node backend.js'")
    try:
        return text if os.name == "nt" else shlex.split(text)
    except ValueError as error:
        raise VblendError(f"cannot split the command `{text}`: {error}") from None
