"""The replay program, which is built from replay/ into the user's cache folder on first use."""

import hashlib
import os
import shutil
import subprocess
import sys
from importlib.util import find_spec
from pathlib import Path
from typing import NamedTuple

from platformdirs import user_cache_path

from vblend import Unavailable

SOURCES = Path(__file__).with_name("replay")
_OPTIONS = ["-O2", "-municode", "-s"]
_LIBRARIES = ["-lgdi32"]
_SHOWN_ERROR_LENGTH = 2000


class _Toolchain(NamedTuple):
    mingw: str
    zig_target: str
    debian_package: str


_TOOLCHAINS = {
    32: _Toolchain("i686-w64-mingw32-gcc", "x86-windows-gnu", "gcc-mingw-w64-i686-win32"),
    64: _Toolchain("x86_64-w64-mingw32-gcc", "x86_64-windows-gnu", "gcc-mingw-w64-x86-64-win32"),
}


def cache() -> Path:
    try:
        return user_cache_path("vblend", appauthor=False, ensure_exists=True)
    except OSError as error:
        raise Unavailable(f"the cache folder {error.filename} cannot be made: {error.strerror}") from None


def program(bits: int) -> Path:
    """Where the program is once it is built. A change to any source file or option gives another name."""
    digest = hashlib.sha256(" ".join(_OPTIONS + _LIBRARIES).encode())
    for source in sorted(SOURCES.glob("*.[ch]")):
        digest.update(source.name.encode() + b"\0" + source.read_bytes())
    return cache() / f"replay{bits}-{digest.hexdigest()[:12]}.exe"


def compiler(bits: int) -> list[str] | None:
    """The command of a C compiler for Windows, if one is installed."""
    toolchain = _TOOLCHAINS[bits]
    if mingw := shutil.which(toolchain.mingw):
        return [mingw]
    if find_spec("ziglang"):
        return [sys.executable, "-m", "ziglang", "cc", "-target", toolchain.zig_target]
    return None


def missing(bits: int) -> dict[str, str]:
    """What must be installed first, each with the Debian packages that hold it."""
    if program(bits).exists() or compiler(bits):
        return {}
    return {f"a {bits}-bit Windows C compiler": _TOOLCHAINS[bits].debian_package}


def build(bits: int) -> Path:
    built = program(bits)
    command = compiler(bits)
    if command and not built.exists():
        draft = built.with_name(f"{os.getpid()}-{built.name}")  # several workers may build at once
        sources = sorted(map(str, SOURCES.glob("*.c")))
        arguments = [*_OPTIONS, "-o", str(draft), *sources, *_LIBRARIES]
        done = subprocess.run([*command, *arguments], capture_output=True, text=True, errors="replace")
        if done.returncode:
            errors = done.stderr[-_SHOWN_ERROR_LENGTH:]
            raise Unavailable(f"{command[0]} could not build {SOURCES}:\n{errors}")
        draft.replace(built)
    return built
