"""A case written out as a scene, a listing and a whole program. tests/backends/test_d3d9.py runs programs."""

import subprocess
from pathlib import Path

import pytest

from driving import require
from vblend.d3d.calls import SOFTWARE_CAPS
from vblend.inputs.scenes.script import read_scene
from vblend.inputs.suite import load_suite
from vblend.report.listing import comment, listing
from vblend.report.scene_text import scene_text
from vblend.text.document import parse
from vblend_d3d9.build import compiler


@pytest.fixture(scope="module")
def sample():
    """The last case of each rule, where that is small."""
    last_entries = {entry.rule: entry for entry in load_suite().entries}.values()
    cases = [entry.build(SOFTWARE_CAPS) for entry in last_entries]
    return [case for case in cases if case.vertices < 2000]


def compiles(path):
    require(compiler(64), "MinGW")
    return subprocess.run([*compiler(64), "-Werror", "-fsyntax-only", path]).returncode == 0


def test_any_case_reads_back_from_its_scene(sample):
    for case in sample:
        assert read_scene(parse(scene_text(case, ["title"]), Path("scene")))[0].calls == case.calls, case.id


def test_listings_are_valid_c(sample, tmp_path):
    functions = (
        f"void case{number}(IDirect3DDevice9 *device) {{\n{listing(case)}\n}}\n"
        for number, case in enumerate(sample)
    )
    path = tmp_path / "cases.c"
    prelude = "#include <d3d9.h>\n#include <math.h>\n#include <string.h>\n"
    prelude += "IDirect3DVertexShader9 *create_pass_through_shader(IDirect3DDevice9 *device);\n"
    path.write_text(prelude + "".join(functions))
    assert compiles(path)


def test_no_text_can_end_a_comment(tmp_path):
    path = tmp_path / "comment.c"
    path.write_text(comment(["*/ not C /*", "*\\", "/ nor this", "*??/", "/ nor this"]) + "\nint x;\n")
    assert compiles(path)
