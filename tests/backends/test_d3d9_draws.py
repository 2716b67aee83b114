"""Whole draws, writes, state blocks and later stages through real Wine, with a fault on each path."""

import platform
import subprocess
from contextlib import closing

import pytest

from driving import ROOT, require
from vblend import LISTED_CALLS, Unavailable
from vblend.cases.rule import WHOLE_DRAW
from vblend.inputs.suite import load_suite
from vblend.runner.judge import judge
from vblend.runner.session import Session, Settings
from vblend.runner.smoke import smoke_test
from vblend_d3d9 import build, wine

pytestmark = [
    pytest.mark.slow,
    pytest.mark.xdist_group("draws"),  # these tests share one Wine process
    pytest.mark.skipif(platform.machine() != "x86_64", reason="it needs Wine, on x86-64 Linux"),
]

# A fault of tests/forwarder/, and a case that passes without it.
CAUGHT = [
    ("triangles-unblended", "draws.primitive-types/hardware/primitive=trianglelist"),
    ("triangles-unblended", "draws.user-memory/hardware/indexed,primitive=trianglestrip"),
    ("lines-unblended", "draws.primitive-types/hardware/primitive=linelist"),
    ("lines-unblended", "draws.index-buffer/hardware/primitive=linestrip,index_bits=16"),
    ("fan-as-strip", "draws.primitive-types/hardware/primitive=trianglefan"),
    ("batch-unblended", "positions.every-vertex/hardware/indexed=off,vertices=2"),
    ("large-unblended", "positions.every-vertex/hardware/indexed=off,vertices=257"),
    ("large-unblended", "draws.index-buffer/hardware/thousand-triangles"),
    ("one-triangle-lost", "draws.index-buffer/hardware/thousand-triangles"),
    ("base-ignored", "draws.base-vertex/hardware/layout=fvf,base=2"),
    ("negative-base-ignored", "draws.base-vertex/hardware/layout=fvf,base=-3"),
    ("start-index-ignored", "draws.start-index/hardware/primitive=trianglelist,index_bits=16,start_index=6"),
    ("index32-as-16", "draws.index-buffer/hardware/primitive=trianglelist,index_bits=32"),
    ("up-unblended", "draws.user-memory/hardware/primitive=trianglefan"),
    ("indexed-up-unblended", "draws.user-memory/hardware/32-bit,start=3"),
    ("up-keeps-stream", "draws.user-unbinds/hardware/example=1"),
    ("up-keeps-indices", "draws.user-unbinds/hardware/example=2"),
    ("vertex-write-lost", "writes.next-draw/hardware/layout=fvf,call=draw"),
    ("index-write-lost", "writes.next-draw/hardware/indices,index_bits=16"),
    ("no-overwrite-at-start", "writes.dynamic/hardware/call=primitive,lock=ring"),
    ("all-as-vertex-block", "blocks.all/hardware/example=1"),
    ("pixel-as-all-block", "blocks.pixel-state/hardware/example=1"),
    ("multiply-recorded", "blocks.multiply/hardware/example=1"),
    ("capture-ignored", "blocks.capture/hardware/example=1"),
    ("reset-keeps-mode", "blocks.reset/hardware/example=1"),
    ("blends-under-shader", "shaders.no-blending/hardware/mode=3weights"),
    ("shader-stays", "shaders.unbind/hardware/change=world"),
    ("process-start-ignored", "stages.process-vertices/software/mode=disable,start=3"),
    ("lit-unblended", "stages.lighting/hardware/mode=3weights,normalize=on"),
    ("fogged-unblended", "stages.fog/hardware/mode=3weights,normals=on"),
    ("clipped-unblended", "stages.clip-planes/hardware/mode=3weights"),
    ("fvf-with-xyz", "queries.fvf/hardware/layout=xyzb2"),
]
BLEND = """
  - D3DTS_WORLD: {translate: [10, 0, 0]}
    D3DTS_WORLD1: {translate: [20, 0, 0]}
    D3DRS_VERTEXBLEND: D3DVBF_1WEIGHTS
    SetFVF: D3DFVF_XYZB1
  - vertices: [[0, 0, 0, 0.25], [0, 1, 0, 0.25], [0, 2, 1, 0.5], [0, 3, 0, 1], [.nan, 0, 0, 1]]
"""


class Forwarder:
    """One backend on tests/forwarder/, whose fault can be switched."""

    def __init__(self, dll, fault_file):
        self.spec, self.fault_file = f"d3d9:{dll}", fault_file
        self.suite = load_suite()
        self.session = None

    def restart(self, fault):
        """For a fault that shows in the hello, which this returns."""
        self.close()
        self.fault_file.write_text(fault)
        self.session = Session(self.spec, Settings())
        return self.session.hello

    def close(self):
        if self.session:
            self.session.close()

    def switch(self, fault):
        if not self.session or "no whole draws" in self.session.hello.environment:
            self.restart("")
        self.fault_file.write_text(fault)
        smoke_test(self.session.ask, "hardware")  # the DLL reads the file when a case ends

    def case(self, case_id):
        (entry,) = self.suite.matching([case_id]).entries
        return self.session.build(entry)

    def outcome(self, case):
        """Not Session.run, which would start Wine again to confirm a failure."""
        return judge(case, self.suite.rules.get(case.rule, WHOLE_DRAW), self.session.ask(case))


@pytest.fixture(scope="module")
def forwarder(tmp_path_factory):
    require(build.compiler(64) and not wine.missing(64), "64-bit Wine or MinGW")
    folder = tmp_path_factory.mktemp("forwarder")
    dll, fault_file = folder / "d3d9.dll", folder / "fault.txt"
    subprocess.run([*build.compiler(64), "-shared", "-o", dll, *ROOT.glob("tests/forwarder/*.c")], check=True)
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("FORWARDER_FAULT_FILE", wine.windows_path(fault_file))
        with closing(Forwarder(dll, fault_file)) as made:
            yield made


@pytest.mark.parametrize(("fault", "case_id"), CAUGHT)
def test_a_fault_fails_a_case_that_passes_without_it(forwarder, fault, case_id):
    forwarder.switch("")
    case = forwarder.case(case_id)
    assert forwarder.outcome(case).status == "pass"
    forwarder.switch(fault)
    assert forwarder.outcome(case).status == "fail"


def test_a_wrong_triangle_is_reported_where_it_was_drawn(forwarder):
    forwarder.switch("triangles-unblended")
    (drawn,) = forwarder.session.ask(forwarder.case("draws.index-buffer/hardware/example=1"))
    assert drawn["positions"].tolist() == [[10, 3, 0], [10, 0, 0], [10, 2, 0]]


def test_a_vertex_that_misses_its_pixel_is_an_error(forwarder):
    with pytest.raises(Unavailable, match="the two paths disagree"):
        forwarder.switch("drawn-elsewhere")


def test_nothing_waits_between_a_draw_and_a_write(forwarder):
    forwarder.switch("strict-writes")
    assert forwarder.outcome(forwarder.case("writes.dynamic/hardware/frame,index_bits=16")).status == "pass"


def scene(folder, calls):
    path = folder / "scene.yaml"
    path.write_text(f"calls:{BLEND}" + "".join(f"  - {call}\n" for call in calls))
    (entry,) = load_suite([path]).entries
    return entry.build(None)


def indexed(primitive, primitives, indices):
    draw = f"DrawIndexedPrimitive: {{type: D3DPT_{primitive}, primitives: {primitives}}}"
    return [f"SetIndices: {indices}", draw]


def mesh_with(*far_out):
    """900 different vertices, the first of which have these values of x."""
    rows = [[number % 30, number // 30, number % 7, 0.5] for number in range(900)]
    for row, x in zip(rows[::3], far_out, strict=False):
        row[0] = x
    return f"vertices: [{', '.join('[' + ', '.join(map(str, row)) + ']' for row in rows)}]"


TRIANGLES = "DrawPrimitive: {type: D3DPT_TRIANGLELIST, primitives: 300}"
AWKWARD = {
    "points that a far one crowds together": [mesh_with("1e6"), "Draw"],
    "points that a very far one makes alike": [mesh_with("1e25"), "Draw"],
    "points beside the largest float": [mesh_with("3e38", "-3e38"), "Draw"],
    "triangles beside some that are clipped": [mesh_with("1e30", "2e30", "-1e35", "3e38"), TRIANGLES],
    "a vertex far past the reach of a clip plane": [
        "vertices: [[1, 2, 1e5, 0.5], [1, 2, 3, 0.5]]",
        "DrawClipped: {count: 2, reach: 32}",
    ],
    "a clip plane under a view that loses the vertex": [
        "DrawClipped: {count: 4, reach: 32}",
        "D3DTS_VIEW: {translate: [1e8, 1e8, 1e8]}",
        "DrawClipped: {count: 4, reach: 32}",
    ],
    "a strip joined by degenerate triangles": indexed("TRIANGLESTRIP", 6, [0, 1, 2, 2, 1, 1, 2, 3]),
    "a vertex that is nowhere, before others": ["vertices: [[.nan, 0, 0, 1], [0, 1, 0, 0.5]]", "Draw"],
    "a triangle that is nowhere, before another": indexed("TRIANGLELIST", 2, [4, 0, 1, 1, 2, 3]),
    "more triangles on one pixel than can be counted": indexed("TRIANGLELIST", 300, [0, 1, 2] * 300),
    "lines that overlap, and one of no length": indexed("LINELIST", 4, [0, 1, 1, 0, 2, 2, 0, 3]),
    "lines under the shader": [
        "Draw: {count: 1}",
        "SetFVF: D3DFVF_XYZ | D3DFVF_NORMAL",
        "vertices: [[0, 0, 0, 0, 0, 1], [5, 1, 0, 1, 0, 0], [2, 7, 3, 0, 1, 0]]",
        "SetVertexShader: TRUE",
        "DrawPrimitive: {type: D3DPT_LINESTRIP, primitives: 2}",
    ],
    "a query after lines from user memory": [
        "DrawPrimitiveUP: {type: D3DPT_LINELIST, primitives: 1, vertices: [[0, 7, 0, 0.25], [0, 8, 0, 1]]}",
        "GetStreamSource: 0",
    ],
    "a block that is older than a later stage": [
        "CreateStateBlock: {type: D3DSBT_ALL, block: 0}",
        "DrawFogged: {count: 4, reach: 32}",
        "Apply: 0",
        "DrawClipped: {count: 4, reach: 32}",
        "DrawPrimitive: {type: D3DPT_TRIANGLEFAN, primitives: 2}",
    ],
}


@pytest.mark.parametrize("name", AWKWARD)
def test_an_awkward_draw_is_no_false_alarm(forwarder, tmp_path, name):
    forwarder.switch("")
    outcome = forwarder.outcome(scene(tmp_path, AWKWARD[name]))
    assert outcome.status == "pass", outcome.message


def test_a_crowded_draw_does_not_pass_by_default(forwarder, tmp_path):
    forwarder.switch("large-unblended")
    case = scene(tmp_path, AWKWARD["more triangles on one pixel than can be counted"])
    assert forwarder.outcome(case).status == "fail"


def test_the_hello_has_every_call_and_the_adapter_s_own_caps(forwarder):
    hello = forwarder.restart("adapter-index")
    assert hello.calls == LISTED_CALLS
    assert hello.adapter.MaxVertexBlendMatrixIndex == 37
    assert hello.devices["hardware"].MaxVertexBlendMatrixIndex != 37


@pytest.mark.parametrize(("lack", "reason"), [("point-fill", "D3DFILL_POINT"), ("stencil", "stencil")])
def test_a_runtime_that_cannot_show_whole_draws_is_not_blamed(forwarder, monkeypatch, lack, reason):
    monkeypatch.setenv("FORWARDER_LACKS", lack)
    hello = forwarder.restart("")
    assert reason in hello.environment["no whole draws"]
    assert "DrawIndexedPrimitive" not in hello.calls
    assert forwarder.outcome(forwarder.case("blocks.all/hardware/example=1")).status == "pass"
    assert forwarder.outcome(forwarder.case("writes.next-draw/hardware/example=1")).status == "pass"
