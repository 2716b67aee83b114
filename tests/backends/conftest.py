import subprocess
from functools import cache

import pytest

from driving import ROOT, require
from strict_dll import compile_for, dll_sources
from vblend_d3d9 import build, wine


@pytest.fixture
def with_wine(vblend):
    vblend.environment["WINEPREFIX"] = str(vblend.folder / "users-prefix")
    for bits in (32, 64):
        require(build.compiler(bits) and not wine.missing(bits), f"{bits}-bit Wine or MinGW")
    yield
    assert not (vblend.folder / "users-prefix").exists()


@pytest.fixture(scope="session")
def forwarder(tmp_path_factory):
    """A function that gives the path of tests/forwarder/ as a DLL."""

    @cache
    def built(bits=64):
        path = tmp_path_factory.mktemp("forwarder") / "my layer \u00e9/d3d9.dll"
        path.parent.mkdir()
        options = ["-g", "-shared", *build.FEWER_HEADERS, "-Wl,--kill-at", "-o", path]
        subprocess.run([*build.compiler(bits), *options, *ROOT.glob("tests/forwarder/*.c")], check=True)
        return path

    return built


@pytest.fixture(scope="session")
def strict(tmp_path_factory):
    """A function that gives the path of the strict d3d9.dll or d3d8.dll."""

    @cache
    def built(api, bits=64):
        require(build.compiler(bits) and not wine.missing(bits), f"{bits}-bit Wine or MinGW")
        path = tmp_path_factory.mktemp("strict") / f"d3d{api}.dll"
        compile_for(api, bits, "-shared", "-static-libgcc", "-Wl,--kill-at", "-o", path, *dll_sources(api))
        return path

    return built
