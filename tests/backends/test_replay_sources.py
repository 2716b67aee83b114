"""The C sources of the replay program."""

import graphlib
import subprocess

import pytest

from driving import require
from vblend_d3d9 import build


def symbols_of(source, api, folder):
    """Compile one file, and return the symbols that it defines and those that it needs from others."""
    (compiler,), compiled = build.compiler(64), folder / "compiled.o"
    includes = [f"-I{included}" for included in build._folders(api)]
    subprocess.run([compiler, "-Wall", "-Werror", *includes, "-c", source, "-o", compiled], check=True)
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
