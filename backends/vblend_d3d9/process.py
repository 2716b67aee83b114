"""The replay program as a running process: directly on Windows, under Wine, or on another machine."""

import os
import subprocess
import sys
import tempfile
from collections.abc import Callable, Sequence
from contextlib import suppress
from pathlib import Path
from typing import IO, TypeVar

from vblend import DeviceLost, Refused, Unavailable, VblendError
from vblend_d3d9 import build, wine, wire
from vblend_d3d9.configuration import CONFIG_VARIABLE, config_beside, describe_configuration
from vblend_d3d9.remote import RemoteProcess, is_linked

T = TypeVar("T")
_Process = subprocess.Popen[bytes] | RemoteProcess
_MOST_LOG_BYTES = 16 << 20
_END_CASE = wire.command("EndCase")
# A runtime keeps a shader or a pipeline for each layout and state that it has seen. A game has few of those
# and the suite has thousands, so it is our doing if a 32-bit process runs out of address space. It is
# replaced once it has grown by this many megabytes since its first case, which leaves it at least 600.
# That is costly, as it must then compile all its shaders again.
_MOST_GROWTH_IN_2_GB, _MOST_GROWTH_IN_4_GB = 512, 1900


def require_tools(api: int, bits: int, on_this_machine: bool = True) -> None:
    """Raises Unavailable, with the command that installs them, if the compiler or Wine is missing."""
    missing = build.missing(api, bits)
    if on_this_machine and sys.platform != "win32":
        missing |= wine.missing(bits)
    if not missing:
        return
    if sys.platform == "win32":
        remedy = "`pip install ziglang` brings one"
    else:
        command = f"sudo apt-get install {' '.join(missing.values())}"
        if ":i386" in command:
            command = f"sudo dpkg --add-architecture i386 && sudo apt-get update && {command}"
        remedy = f"on Debian or Ubuntu: {command}"
    raise Unavailable(f"missing {' and '.join(missing)}; {remedy}")


class Died(SystemExit):
    """The runtime crashed. Unless this is caught we exit too, so that the harness reports a crash."""


class LostAtCall(DeviceLost):
    """A call of the case said that the device was lost. If it says so on every new device, it is refused."""


class ReplayProcess:
    """The program is started when it is first asked something, and again whenever it has ended."""

    def __init__(self, api: int, bits: int, dll: Path | None) -> None:
        """The program loads the given DLL, or else the system's."""
        require_tools(api, bits, on_this_machine=not is_linked())
        self._program, self._dll = build.build(api, bits), dll
        self._process: _Process | None = None
        self._first_use: tuple[int, int] | None = None  # of its address space, after its first case
        self._has_outgrown = False
        self.wine: wine.Wine | None = None
        if sys.platform != "win32" and not is_linked():
            self.wine = wine.Wine(bits, dll.stem if dll else None)
        self._environment = self.wine.environment if self.wine else dict(os.environ)
        if config := config_beside(dll):
            self._environment[CONFIG_VARIABLE] = self._path_for_program(config)

    def describe_surroundings(self) -> dict[str, str]:
        """Return rows for the hello, on what besides the runtime itself could change a verdict."""
        if is_linked():
            return {"machine": "another one, whose variables and configuration files are not recorded"}
        rows = {}
        if self.wine:
            rows["Wine"] = str(self.wine.launcher.path)
            rows["Wine prefix"] = str(self.wine.prefix) if self.wine.is_users_prefix else "vblend's own"
        return rows | describe_configuration(self._dll, self._environment)

    def start(self, log: IO[bytes] | None = None) -> None:
        """Start the program, or replace it if it is running. Raises Unavailable."""
        error = self._load(log)
        if error and self.wine:  # Wine's desktop may have failed to start, like any of its programs
            error = self._load(log)
        if error:
            self._stop()
            raise Unavailable(error)

    def renew_if_grown(self) -> None:
        """Call this between cases. It ends a process that may soon run out of address space."""
        if self._has_outgrown:
            self._stop()

    def ask(self, commands: list[bytes], read_answer: Callable[[IO[bytes]], T]) -> T:
        if not self._process:
            self.start()
        process = self._process
        assert process and process.stdin and process.stdout
        try:
            try:
                process.stdin.writelines(commands)
                process.stdin.flush()
                return read_answer(process.stdout)
            except (EOFError, OSError):
                raise Died(f"the replay program died with status {process.wait()}") from None
        except (Died, DeviceLost, wire.Nonsense):  # after nonsense, there is no telling where a reply starts
            self._stop()
            raise

    def exchange(self, *commands: bytes) -> wire.Reply:
        """Sends commands, ends the case, and raises the reply's error if it has one."""
        reply = self.ask([*commands, _END_CASE], wire.read_reply)
        self._first_use = self._first_use or reply.address_space
        growth = max(now - first for now, first in zip(reply.address_space, self._first_use, strict=True))
        has_4_gb = reply.address_space_size >= 4096
        self._has_outgrown = growth > (_MOST_GROWTH_IN_4_GB if has_4_gb else _MOST_GROWTH_IN_2_GB)
        if reply.device_lost:
            raise (LostAtCall if reply.refused else DeviceLost)(reply.error)
        if reply.error:
            raise (Refused if reply.refused else VblendError)(reply.error)
        return reply

    def log_of(self, commands: Sequence[bytes]) -> str:
        """What the runtime logs while a new process carries out the commands of a case."""
        with tempfile.TemporaryFile() as log:  # not a pipe, which Wine's other processes would keep open
            with suppress(Died, Unavailable, wire.Nonsense):
                self.start(log)
                self.ask([*commands, _END_CASE], wire.read_reply)
            self._stop()
            log.seek(0)
            return log.read(_MOST_LOG_BYTES).decode(errors="replace")

    def close(self) -> None:
        self._stop()
        if self.wine:
            self.wine.close()

    def _load(self, log: IO[bytes] | None) -> str:
        """Starts the program, and returns why it could not open the runtime, if it could not."""
        self._stop()
        self._process = self._spawn(log)
        self._first_use, self._has_outgrown = None, False
        try:
            return self.ask([], wire.read_reply).error
        except wire.Nonsense as error:
            return str(error)

    def _spawn(self, log: IO[bytes] | None) -> _Process:
        if is_linked():
            return RemoteProcess(self._program.stem, self._dll.name if self._dll else "", log)
        command = [
            self._path_for_program(self._program),
            "--worker",
            *([self._path_for_program(self._dll)] if self._dll else []),
        ]
        if self.wine:
            return self.wine.start(command, log)
        pipe = subprocess.PIPE
        return subprocess.Popen(command, stdin=pipe, stdout=pipe, stderr=log, env=self._environment)

    def _path_for_program(self, path: Path) -> str:
        return wine.windows_path(path, self.wine.prefix) if self.wine else str(path)

    def _stop(self) -> None:
        process, self._process = self._process, None
        if isinstance(process, RemoteProcess):
            process.close()
        elif process:
            with suppress(OSError), process:  # leaving this closes its input, at whose end it exits
                pass
