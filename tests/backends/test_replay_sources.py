"""The C sources of the replay program."""

import graphlib
import re
import subprocess

import pytest

from driving import require
from vblend import LISTED_CALLS, AnyDraw, Call, RenderState
from vblend.d3d.calls import KINDS
from vblend_d3d9 import build
from vblend_d3d9.bindings import CALLS


def source_text(api):
    return "".join(source.read_text() for source in build._sources(api, "*.c"))


def symbols_of(source, api, folder):
    """Compile one file, and return the symbols that it defines and those that it needs from others."""
    (compiler,), compiled = build.compiler(64), folder / "compiled.o"
    includes = [f"-I{included}" for included in build._folders(api)]
    subprocess.run(
        [compiler, "-Wall", "-Werror", *build.FEWER_HEADERS, *includes, "-c", source, "-o", compiled],
        check=True,
    )
    listed = subprocess.check_output([f"{compiler}-nm", "--extern-only", compiled], text=True)
    symbols = [line.split()[-2:] for line in listed.splitlines()]
    needed = {name for kind, name in symbols if kind == "U"}
    return {name for _, name in symbols if not name.startswith(".")} - needed, needed


@pytest.mark.slow
@pytest.mark.parametrize("api", [9, 8, 7])
def test_the_files_compile_without_a_warning_and_none_depends_on_itself(api, tmp_path):
    require(len(build.compiler(64) or []) == 1, "MinGW")
    symbols = {source: symbols_of(source, api, tmp_path) for source in build._sources(api, "*.c")}
    homes = {name: source for source, (defined, _) in symbols.items() for name in defined}
    uses = {
        source: {homes[name] for name in needed & homes.keys()} for source, (_, needed) in symbols.items()
    }
    in_order = list(graphlib.TopologicalSorter(uses).static_order())  # its error shows any circle
    assert in_order[-1].name == "main.c"


def test_each_call_that_the_backend_takes_has_a_command():
    taken = {
        name
        for name, kind in KINDS.items()
        if issubclass(kind, Call) and not issubclass(kind, AnyDraw)
        if kind.since.edition == 1 or name in CALLS
    }
    assert taken - set(re.findall(r'"(\w+)"', source_text(9))) == set()


def test_the_backend_takes_every_call_and_render_state():
    assert CALLS == LISTED_CALLS


def test_the_read_backs_set_no_render_state_that_a_case_may_set():
    """The exception is lighting, which the later stages put back as they found it."""
    names = set(re.findall(r"\bD3DRS_(\w+)", source_text(9)))
    assert names & RenderState.__members__.keys() == {"LIGHTING"}
