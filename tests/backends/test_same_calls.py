"""A reproducer makes the calls that the replay program made, on the same kind of device.

The two translate a case separately, so Wine's trace of one is held against its trace of the other.
"""

import platform
import subprocess
from contextlib import closing
from typing import get_args

import numpy as np
import pytest

import vblend
from driving import require
from vblend import FVF, BufferUsage, Format, Lock, Pool, Primitive, RenderState, StateBlock, Transform
from vblend.cases.case import Case
from vblend.cases.rule import SCENE_RULE
from vblend.d3d import apis
from vblend.d3d.numbers import as_matrix, translation
from vblend.report.c.program import program
from vblend_d3d9 import build, wine
from vblend_d3d9.backend import D3D7Backend, D3D8Backend, D3D9Backend
from wine_trace import CHANNELS, calls_on_first_device

pytestmark = [
    pytest.mark.slow,
    pytest.mark.skipif(platform.machine() != "x86_64", reason="it needs Wine, on x86-64 Linux"),
]
BACKENDS = {9: D3D9Backend, 8: D3D8Backend, 7: D3D7Backend}

VERTICES = np.array([[1, 2, 3], [4, 6, 5], [9, 7, 8], [2, 5, 1]], "<f4").tobytes()
INDICES = np.array([0, 1, 2], "<u2").tobytes()
MATRIX = as_matrix(translation(1, 2, 3))
LAYOUT = vblend.SetFVF(FVF.XYZ)
DECLARATION = vblend.SetVertexDeclaration((vblend.Element(0, 0, vblend.DeclType.FLOAT3, 0, 0, 0),))
STREAM, INDEX_BUFFER = vblend.SetStreamSource(0, VERTICES, 0, 12), vblend.SetIndices(INDICES, Format.INDEX16)
POINTS = vblend.Draw(0, 2)


def indexed(base):
    return vblend.DrawIndexedPrimitive(Primitive.TRIANGLELIST, base, 0, 3, 0, 1)


def case(name, device, *calls):
    return Case(name, SCENE_RULE, device, calls)


CASES = [
    case(
        "states",
        "hardware",
        *(LAYOUT, STREAM, vblend.SetSoftwareVertexProcessing(False)),
        vblend.SetTransform(Transform.WORLD + 1, MATRIX),
        vblend.MultiplyTransform(Transform.VIEW, MATRIX),
        POINTS,
        vblend.SetRenderState(RenderState.NORMALIZENORMALS, 1),
        vblend.GetTransform(Transform.WORLD),
        vblend.GetRenderState(RenderState.VERTEXBLEND),
        vblend.DrawPrimitive(Primitive.TRIANGLESTRIP, 0, 2),
    ),
    case(
        "blocks, writes and draws",
        "software",
        *(LAYOUT, STREAM, INDEX_BUFFER, vblend.CreateStateBlock(StateBlock.ALL, 0)),
        *(vblend.BeginStateBlock(), vblend.SetTransform(Transform.WORLD, MATRIX), vblend.EndStateBlock(1)),
        *(indexed(1), vblend.Capture(0), indexed(0), vblend.Apply(1), vblend.Apply(0)),
        vblend.WriteVertices(0, 12, VERTICES[:12], Lock.NOOVERWRITE),
        vblend.WriteIndices(0, INDICES, Lock.DISCARD),
        *(indexed(1), INDEX_BUFFER, indexed(0)),
        vblend.DrawPrimitiveUP(Primitive.TRIANGLEFAN, 2, VERTICES, 12),
        vblend.DrawIndexedPrimitiveUP(Primitive.TRIANGLELIST, 0, 3, 1, INDICES, Format.INDEX16, VERTICES, 12),
    ),
    case(
        "one of three equal buffers is processed",
        "hardware",
        vblend.SetRenderState(RenderState.LIGHTING, 0),
        *(LAYOUT, STREAM, STREAM, POINTS, STREAM, vblend.ProcessVertices(0, 2, 16), POINTS),
    ),
    case(
        "one of three equal buffers is drawn in software",
        "mixed",
        *(DECLARATION, INDEX_BUFFER, STREAM, STREAM, indexed(0), STREAM),
        *(vblend.SetSoftwareVertexProcessing(True), indexed(1)),
    ),
    case(
        "a shader and Reset",
        "hardware",
        *(DECLARATION, STREAM, vblend.SetVertexShader(True), POINTS, vblend.SetVertexShader(False), POINTS),
        *(vblend.Reset(), LAYOUT, STREAM, POINTS, vblend.GetFVF(), vblend.GetStreamSource(0)),
        vblend.GetIndices(),
    ),
    case(
        "buffers with their own usage and pool",
        "hardware",
        LAYOUT,
        vblend.SetStreamSource(0, VERTICES, 0, 12, 0, Pool.MANAGED),
        vblend.SetIndices(INDICES, Format.INDEX16, BufferUsage.DYNAMIC, Pool.SYSTEMMEM),
        *(indexed(1), vblend.WriteIndices(0, INDICES, Lock.DISCARD), indexed(1), STREAM, POINTS),
    ),
    case(
        "a second stream",
        "mixed",
        *(LAYOUT, vblend.SetStreamSource(1, VERTICES, 0, 24), STREAM, POINTS),
        *(vblend.SetSoftwareVertexProcessing(True), POINTS),
    ),
    case(
        "what only Direct3D 9 has",
        "hardware",
        *(DECLARATION, vblend.SetStreamSource(0, VERTICES, 12, 12), POINTS, vblend.GetVertexDeclaration()),
        POINTS,
    ),
]


def replayed(api, cases, capfd):
    """Return the calls that the replay program makes for each case."""
    made = {}
    with closing(BACKENDS[api]()) as backend:
        for case in cases:
            capfd.readouterr()
            backend.run(vblend.Request(case.id, case.device, case.sent))
            made[case] = calls_on_first_device(capfd.readouterr().err)
    return made


def reproduced(api, cases, folder):
    """Return the calls that the reproducer of each case makes."""
    programs = {case: folder / f"{number}.exe" for number, case in enumerate(cases)}
    for case, path in programs.items():
        source = program(case, api, None, [case.id], "reproducer.c")
        subprocess.run([*build.compiler(64), "-xc", "-", "-o", path], input=source, text=True, check=True)
    made, log = {}, folder / "trace.log"
    with closing(wine.Wine(64, None)) as host:
        for case, path in programs.items():
            with log.open("wb") as file:
                host.start([path], file).communicate()
            made[case] = calls_on_first_device(log.read_text(errors="replace"))
    return made


@pytest.mark.parametrize("api", BACKENDS)
def test_a_reproducer_makes_the_calls_of_the_replay(api, capfd, monkeypatch, tmp_path):
    require(build.compiler(64) and not wine.missing(64), "64-bit Wine or MinGW")
    monkeypatch.setenv("WINEDEBUG", CHANNELS)
    cases = [case for case in CASES if not apis.lacking(api, case.device, case.calls, case.states)]
    assert len(cases) == {9: len(CASES), 8: 7, 7: 3}[api]
    by_replay, by_reproducer = replayed(api, cases, capfd), reproduced(api, cases, tmp_path)
    for case in cases:
        assert by_reproducer[case] == by_replay[case], case.id
        assert sum(line.startswith("Draw") for line in by_replay[case]) >= 2


def test_the_cases_have_every_call_but_those_that_a_read_back_makes_in_its_own_way():
    used = {type(call) for case in CASES for call in case.calls}
    assert set(get_args(vblend.Call)) - used == {vblend.DrawLit, vblend.DrawFogged, vblend.DrawClipped}
