"""replay.c as a program, built on first use into the user's cache."""

import hashlib
import os
import shutil
import subprocess
import sys
from importlib.util import find_spec
from pathlib import Path

from platformdirs import user_cache_path

from vblend import Unavailable

_SOURCE = Path(__file__).with_name("replay.c")
_TARGETS = {
    32: ("i686", "x86", "gcc-mingw-w64-i686-win32"),
    64: ("x86_64", "x86_64", "gcc-mingw-w64-x86-64-win32"),
}


def cache() -> Path:
    try:
        return user_cache_path("vblend", appauthor=False, ensure_exists=True)
    except OSError as error:
        raise Unavailable(f"the cache folder {error.filename} cannot be made: {error.strerror}") from None


def program(bits: int) -> Path:
    return cache() / f"replay{bits}-{hashlib.sha256(_SOURCE.read_bytes()).hexdigest()[:12]}.exe"


def compiler(bits: int) -> list[str] | None:
    mingw, zig, _ = _TARGETS[bits]
    if found := shutil.which(f"{mingw}-w64-mingw32-gcc"):
        return [found]
    return (
        [sys.executable, "-m", "ziglang", "cc", "-target", f"{zig}-windows-gnu"]
        if find_spec("ziglang")
        else None
    )


def missing(bits: int) -> dict[str, str]:
    """What is lacking, with the Debian packages that hold it."""
    return (
        {}
        if program(bits).exists() or compiler(bits)
        else {f"a {bits}-bit Windows C compiler": _TARGETS[bits][2]}
    )


def build(bits: int) -> Path:
    built, command = program(bits), compiler(bits)
    if not built.exists() and command:
        draft = built.with_name(f"{os.getpid()}-{built.name}")  # several workers may build at once
        options = ["-O2", "-municode", "-s", "-o", str(draft), str(_SOURCE), "-lopengl32", "-lgdi32"]
        done = subprocess.run([*command, *options], capture_output=True, text=True, errors="replace")
        if done.returncode:
            raise Unavailable(f"{command[0]} could not build {_SOURCE}:\n{done.stderr[-2000:]}")
        draft.replace(built)
    return built
