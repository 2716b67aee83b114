"""The replay program as a vblend backend."""

import hashlib
import platform
import re
import struct
import subprocess
import sys
from contextlib import ExitStack, closing, suppress
from pathlib import Path

from vblend import Backend, Caps, Hello, Request, Result, Unavailable, VblendError
from vblend_d3d9 import build, pe, pixels, wine, wire
from vblend_d3d9.wire import KINDS, Command, words

_SYSTEM = {"": 64, "win64": 64, "win32": 32}
_SOFTWARE = re.compile("llvmpipe|lavapipe|softpipe|swiftshader|basic render|warp|software", re.IGNORECASE)


class D3D9Backend(Backend):
    def __init__(self, argument: str = "") -> None:
        self._dll = None if argument in _SYSTEM else Path(argument).expanduser().absolute()
        self._image: pe.Image | None
        self._image, self._bits = pe.inspect(self._dll) if self._dll else (None, _SYSTEM[argument])
        _require(self._bits)
        command, environment = [str(build.build(self._bits))], None
        with ExitStack() as stack:
            if sys.platform == "win32":
                command += [str(self._dll)] if self._dll else []
            else:
                host = stack.enter_context(
                    closing(wine.Wine(self._bits, self._dll.stem if self._dll else None))
                )
                command = [
                    "wine",
                    *command,
                    *(["Z:" + str(self._dll).replace("/", "\\")] if self._dll else []),
                ]
                environment = host.environment
            process = subprocess.Popen(
                command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, env=environment
            )
            self._process = stack.enter_context(process)
            assert process.stdin and process.stdout
            self._input, self._output = process.stdin, process.stdout
            try:
                self._hello = self._greet()
            except (EOFError, OSError):
                raise SystemExit(
                    f"the replay program ended with status {process.wait()} as it started"
                ) from None
            self._stack = stack.pop_all()

    @classmethod
    def offers(cls) -> list[str]:
        return ["", "win32"]

    @classmethod
    def installation(cls, argument: str) -> str:
        """Starting would make a Wine prefix, which is too much for a listing."""
        _require(bits := _SYSTEM[argument])
        where = "on Windows" if sys.platform == "win32" else f"under Wine, with a prefix in {build.cache()}"
        return f"the system's {bits}-bit Direct3D 9, or a DLL as d3d9:PATH; {where}"

    def hello(self) -> Hello:
        return self._hello

    def run(self, request: Request) -> list[Result]:
        begin = words(Command.BEGIN, KINDS.index(request.device), request.fresh)
        results = wire.decode(request.calls, self._exchange(begin, *map(wire.encode, request.calls)))
        probe = pixels.probe(request, results)
        if probe and (disagreement := probe.disagreement(self._exchange(probe.command()).answers)):
            raise VblendError(disagreement)
        return results

    def close(self) -> None:
        with suppress(OSError):
            self._stack.close()

    def _exchange(self, *commands: bytes) -> wire.Reply:
        try:
            self._input.writelines([*commands, words(Command.END)])
            self._input.flush()
            reply = wire.read_reply(self._output)
        except (EOFError, OSError):  # the runtime's crash becomes ours, so that it is reported as one
            raise SystemExit(f"the replay program died with status {self._process.wait()}") from None
        if reply.error:
            raise VblendError(reply.error.decode())
        return reply

    def _greet(self) -> Hello:
        if error := wire.read_block(self._output):
            raise Unavailable(error.decode())
        self._input.write(words(Command.HELLO))
        self._input.flush()
        headers, *facts = (wire.read_block(self._output) for _ in range(5))
        replies = {kind: wire.read_reply(self._output) for kind in KINDS}
        if self._image and pe.image_of(headers) != self._image:
            raise Unavailable(f"another DLL was loaded in place of {self._dll}: its headers differ")
        caps = {
            kind: struct.unpack("<3I", reply.answers) for kind, reply in replies.items() if not reply.error
        }
        if not caps:
            raise Unavailable(f"no device could be set up: {replies['hardware'].error.decode()}")
        wine_version, described, _, opengl = (fact.decode(errors="replace") for fact in facts)
        renderer, _, driver = opengl.partition("\n")
        environment = {
            "adapter": renderer or described,
            "adapter, as Direct3D names it": described if renderer else "",
            "driver": f"OpenGL {driver}"
            if driver
            else "{3}.{2}.{1}.{0}".format(*struct.unpack("<4H", facts[2])),
            "runtime": f"{f'Wine {wine_version}' if wine_version else 'Windows'}, {self._bits}-bit",
            **{f"no {kind} device": reply.error.decode() for kind, reply in replies.items()},
        }
        name, version = ("Wine d3d9", wine_version) if wine_version else ("Windows d3d9", platform.version())
        if self._dll:
            name, version = (
                self._dll.name,
                f"sha256:{hashlib.sha256(self._dll.read_bytes()).hexdigest()[:12]}",
            )
            environment["DLL"] = "the headers of the loaded module are those of the given file"
        return Hello(
            name=name,
            version=f"{version} ({self._bits}-bit)",
            devices={
                kind: Caps(matrices, index, bool(tweening))
                for kind, (matrices, index, tweening) in caps.items()
            },
            environment={key: value for key, value in environment.items() if value},
            gpu=not _SOFTWARE.search(environment["adapter"]),
        )


def _require(bits: int) -> None:
    lacking = build.missing(bits) | ({} if sys.platform == "win32" else wine.missing(bits))
    if not lacking:
        return
    packages = " ".join(lacking.values())
    i386 = "sudo dpkg --add-architecture i386 && sudo apt-get update && " * (":i386" in packages)
    how = (
        "`pip install ziglang` brings one"
        if sys.platform == "win32"
        else f"on Debian or Ubuntu: {i386}sudo apt-get install {packages}"
    )
    raise Unavailable(f"missing {' and '.join(lacking)}; {how}")
