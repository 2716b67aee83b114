"""The replay program as a running process: directly on Windows, and under Wine elsewhere."""

import subprocess
import sys
from collections.abc import Callable
from contextlib import ExitStack, closing, suppress
from io import BufferedReader
from pathlib import Path
from typing import IO, TypeVar, cast

from vblend import Unavailable
from vblend_d3d9 import build, wine, wire

T = TypeVar("T")
_STARTS = 2


def require_tools(bits: int) -> None:
    """Raises Unavailable, with the command that installs them, if the compiler or Wine is missing."""
    missing = build.missing(bits)
    if sys.platform != "win32":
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


class ReplayProcess:
    def __init__(self, bits: int, dll: Path | None) -> None:
        """Starts the program on the given DLL, or else on the system's."""
        require_tools(bits)
        command = [str(build.build(bits))]
        environment = None
        with ExitStack() as stack:
            if sys.platform != "win32":
                host = stack.enter_context(closing(wine.Wine(bits, dll.stem if dll else None)))
                environment = host.environment
                command.insert(0, "wine")
            if dll:
                command.append(str(dll) if sys.platform == "win32" else wine.windows_path(dll))
            pipe = subprocess.PIPE
            # Now and then Wine finds an address taken that it needs, and exits before the program starts.
            for _ in range(_STARTS):
                process = subprocess.Popen(command, stdin=pipe, stdout=pipe, env=environment)
                self._process = stack.enter_context(process)
                if cast(BufferedReader, process.stdout).peek(1):
                    break
            loaded = self.ask([], wire.read_reply)
            if loaded.error:
                raise Unavailable(loaded.error)
            self._stack = stack.pop_all()

    def ask(self, commands: list[bytes], read_answer: Callable[[IO[bytes]], T]) -> T:
        """If the runtime crashes, this process exits too, so that the harness reports a crash."""
        assert self._process.stdin and self._process.stdout
        try:
            self._process.stdin.writelines(commands)
            self._process.stdin.flush()
            return read_answer(self._process.stdout)
        except (EOFError, OSError):
            raise SystemExit(f"the replay program died with status {self._process.wait()}") from None

    def close(self) -> None:
        with suppress(OSError):
            self._stack.close()
