"""Starts wgpu-py quickly. Without this, a soak takes 2.5 times as long to reach its first case.

At every import it has cffi parse the C header of wgpu, and much of it again for each type that it names.
Most of that time is spent after the import, as the types are first used.
cffi can write the parsed header as a Python module, which is kept here in the user's cache folder.
"""

import hashlib
import io
import os
import runpy
from contextlib import redirect_stdout, suppress
from importlib import import_module
from pathlib import Path
from typing import Any

from platformdirs import user_cache_path


def import_wgpu() -> Any:
    """wgpu-py takes no ready-made FFI, so cffi's class is replaced for as long as the import lasts."""
    import cffi

    original = cffi.FFI
    cffi.FFI = _CachedFFI
    try:
        import_module("wgpu.backends.wgpu_native")
    finally:
        cffi.FFI = original
    return import_module("wgpu")


class _CachedFFI:
    """Stands for a cffi.FFI that is given one header."""

    def cdef(self, header: str) -> None:
        import cffi

        digest = hashlib.sha256(f"{cffi.__version__} {header}".encode()).hexdigest()
        path = user_cache_path("vblend", appauthor=False) / f"wgpu-{digest[:12]}.py"
        try:
            self._ffi = _load(path)
        except Exception:  # it is missing, or damaged in any way
            self._ffi = cffi.api.FFI()
            self._ffi.cdef(header)
            with suppress(OSError):  # a cache that cannot be written costs only time
                _store(self._ffi, path)
                self._ffi = _load(path)

    def set_source(self, name: str, source: None) -> None:
        """A stored header has its name already."""

    def __getattr__(self, name: str) -> Any:
        return getattr(self._ffi, name)


def _load(path: Path) -> Any:
    return runpy.run_path(str(path))["ffi"]


def _store(ffi: Any, path: Path) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    draft = path.with_name(f"{os.getpid()}-{path.name}")  # several workers may start at once
    ffi.set_source("wgpu_header", None)
    with redirect_stdout(io.StringIO()):  # it announces the file
        ffi.emit_python_code(str(draft))
    draft.replace(path)
