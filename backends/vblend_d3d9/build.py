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
from vblend_d3d9 import pe

SOURCES = Path(__file__).with_name("replay")
# Most of a build goes into reading windows.h for each file. These leave out the parts that nothing here uses:
# the second is the guard of GCC's header of vector instructions.
FEWER_HEADERS = ["-DWIN32_LEAN_AND_MEAN", "-D_X86INTRIN_H_INCLUDED"]
# With SSE, the program's own arithmetic keeps its precision when Direct3D lowers that of the x87.
_OPTIONS = ["-O2", "-municode", "-s", "-msse2", "-mfpmath=sse", *FEWER_HEADERS]
_LIBRARIES = ["-lgdi32", "-lws2_32"]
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
    """Return the real path of vblend's cache folder, and make the folder if it is missing.

    The path is resolved because Windows redirects the folder for the Microsoft Store's Python.
    """
    try:
        return user_cache_path("vblend", appauthor=False, ensure_exists=True).resolve()
    except OSError as error:
        raise Unavailable(f"the cache folder {error.filename} cannot be made: {error.strerror}") from None


def program(api: int, bits: int) -> Path:
    """Where the program is once it is built. A change to any source file or option gives another name."""
    digest = hashlib.sha256(" ".join(_OPTIONS + _LIBRARIES).encode())
    for source in _sources(api, "*.[ch]"):
        digest.update(source.name.encode() + b"\0" + source.read_bytes())
    return cache() / f"replay-d3d{api}-{bits}-{digest.hexdigest()[:12]}.exe"


def _folders(api: int) -> list[Path]:
    """The core, and what one version of Direct3D does in its own way."""
    return [SOURCES, SOURCES / f"d3d{api}", *([SOURCES / "d3d8and9"] if api >= 8 else [])]


def _sources(api: int, pattern: str) -> list[Path]:
    return [source for folder in _folders(api) for source in sorted(folder.glob(pattern))]


def compiler(bits: int) -> list[str] | None:
    """The command of a C compiler for Windows, if one is installed."""
    toolchain = _TOOLCHAINS[bits]
    if mingw := shutil.which(toolchain.mingw):
        return [mingw]
    if find_spec("ziglang"):
        return [sys.executable, "-P", "-m", "ziglang", "cc", "-target", toolchain.zig_target]
    return None


def missing(api: int, bits: int) -> dict[str, str]:
    """What must be installed first, each with the Debian packages that hold it."""
    if program(api, bits).exists() or compiler(bits):
        return {}
    return {f"a {bits}-bit Windows C compiler": _TOOLCHAINS[bits].debian_package}


def build(api: int, bits: int) -> Path:
    built = program(api, bits)
    command = compiler(bits)
    if command and not built.exists():
        draft = built.with_name(f"{os.getpid()}-{built.name}")  # several workers may build at once
        includes = [f"-I{folder}" for folder in _folders(api)]
        options = [*_OPTIONS, f"-DPROGRAM_NAME={built.stem}"]
        arguments = [*options, *includes, "-o", str(draft), *map(str, _sources(api, "*.c")), *_LIBRARIES]
        done = subprocess.run(
            [*command, *arguments], stdin=subprocess.DEVNULL, capture_output=True, text=True, errors="replace"
        )
        if done.returncode:
            errors = done.stderr[-_SHOWN_ERROR_LENGTH:]
            raise Unavailable(f"`{' '.join(command)}` could not build {SOURCES}:\n{errors}")
        draft.write_bytes(pe.large_address_aware(draft.read_bytes()))  # Zig's linker has no option for this
        try:
            draft.replace(built)
        except PermissionError:  # on Windows, another worker was first and is running it
            if not built.exists():
                raise
            draft.unlink()
    return built
