"""A case written out as a scene, a listing and a whole program. tests/backends/test_d3d9.py runs programs."""

import subprocess
from pathlib import Path

import pytest

from driving import require
from vblend.cases.case import Case
from vblend.d3d import apis, calls
from vblend.d3d.calls import SOFTWARE_CAPS, GetVertexDeclaration
from vblend.inputs.scenes.script import read_scene
from vblend.inputs.suite import load_suite
from vblend.report.c.listing import comment, listing
from vblend.report.c.program import program
from vblend.report.scene_text import scene_text
from vblend.results.records import Check
from vblend.text.document import parse
from vblend_d3d9.build import compiler


@pytest.fixture(scope="module")
def sample():
    """The last case of each rule, where that is small."""
    last_entries = {entry.rule: entry for entry in load_suite().entries}.values()
    cases = [entry.build(SOFTWARE_CAPS) for entry in last_entries]
    return [case for case in cases if case.vertices < 2000]


@pytest.fixture
def compiles():
    """A function that tells whether a C file compiles for Windows."""
    require(compiler(64), "MinGW")

    def succeeds(path):
        command = [*compiler(64), "-Werror", "-c", path, "-o", path.with_suffix(".o")]
        return subprocess.run(command).returncode == 0

    return succeeds


def test_any_case_reads_back_from_its_scene(sample):
    for case in sample:
        assert read_scene(parse(scene_text(case, ["title"]), Path("scene")))[0].calls == case.calls, case.id


@pytest.mark.parametrize(
    ("api", "header", "names"),
    [
        (9, "d3d9", "D3DPRESENT_PARAMETERS present; void *create_pass_through_shader(IDirect3DDevice9 *);"),
        (8, "d3d8", "D3DPRESENT_PARAMETERS present; DWORD pass_through_code[1];"),
        (7, "d3d", "IDirect3D7 *d3d;"),
    ],
)
def test_listings_are_valid_c(sample, compiles, tmp_path, api, header, names):
    cases = [case for case in sample if not apis.lacking(api, case.device, case.calls, case.states)]
    assert len(cases) > 10
    functions = (
        f"void case{number}(IDirect3DDevice{api} *device) {{\n{listing(case, api)}\n}}\n"
        for number, case in enumerate(cases)
    )
    path = tmp_path / "cases.c"
    prelude = f"#include <{header}.h>\n#include <math.h>\n#include <string.h>\n{names}\n"
    path.write_text(prelude + "".join(functions))
    assert compiles(path)


def test_no_text_can_end_a_comment(compiles, tmp_path):
    path = tmp_path / "comment.c"
    path.write_text(comment(["*/ not C /*", "*\\", "/ nor this", "*??/", "/ nor this"]) + "\nint x;\n")
    assert compiles(path)


def test_a_program_can_expect_an_empty_declaration(compiles, tmp_path):
    case = Case("empty", "rule", "hardware", (GetVertexDeclaration(),))
    path = tmp_path / "empty.c"
    path.write_text(program(case, 9, Check("elements", 0, (((), ()),)), ["title"], path.name))
    assert compiles(path)


@pytest.mark.parametrize(
    ("api", "device", "mark"),
    [
        (9, "hardware", "D3DPOOL_SYSTEMMEM, &buffer1"),
        (9, "mixed", "D3DUSAGE_WRITEONLY | D3DUSAGE_SOFTWAREPROCESSING"),
        (8, "mixed", "D3DUSAGE_WRITEONLY | D3DUSAGE_SOFTWAREPROCESSING"),
        (7, "hardware", "D3DVBCAPS_SYSTEMMEMORY, D3DFVF_XYZ,"),
    ],
)
def test_process_vertices_reads_a_buffer_that_software_may_read(api, device, mark):
    def text(draw):
        steps = calls.SetFVF(2), calls.SetStreamSource(0, bytes(12), 0, 12), draw
        return listing(Case("id", "rule", device, steps), api=api)

    assert mark in text(calls.ProcessVertices(0, 1, 1.0))
    assert mark not in text(calls.Draw(0, 1))
