"""A backend gets only the calls that its hello lists."""

import shutil

import msgspec
import pytest
from msgspec.structs import replace

import vblend as api
from driving import EXAMPLES, ROOT, executable, require
from vblend.cases.reasons import NotOffered
from vblend.d3d.calls import SOFTWARE_CAPS, listed_name
from vblend.inputs.suite import load_suite
from vblend.protocol.connection import InProcess
from vblend.report.reasons import worded
from vblend.runner import exchange
from vblend.runner.judge import judge
from vblend_numpy import NumpyBackend

FRAME = EXAMPLES / "scenes/game-frame.yaml"
START = "calls:\n- D3DTS_WORLD1: {translate: [20, 0, 0]}\n- D3DRS_VERTEXBLEND: 1\n- SetFVF: 6\n"
START += "- vertices: [[0,0,0, 0.25], [0,1,0, 0.5], [0,2,0, 1], [0,3,0, 0]]\n"


class Released(api.Backend):
    """As the first release's manual says to write one."""

    def hello(self):
        return api.Hello(name="released", version="1", devices={"hardware": api.Caps(4, 8, False)})

    def run(self, request):
        self.calls = request.calls
        assert not any(map(listed_name, request.calls))
        return NumpyBackend().run(request)


def fitted(path):
    """A scene as a released backend is given it, and its rule."""
    suite = load_suite([path])
    (entry,) = suite.entries
    return exchange.fitted(entry.build(SOFTWARE_CAPS), Released().hello()), suite.rules[entry.rule]


def test_a_scene_is_made_with_basic_calls_and_says_so():
    case, rule = fitted(FRAME)
    outcome = worded(judge(case, rule, exchange.ask(InProcess(Released()), case)))
    assert (outcome.status, outcome.vertices) == ("pass", 14)
    assert outcome.message.startswith("made with basic calls, as the backend does not take SetIndices, ")


def test_a_pasted_draw_keeps_its_place_and_its_stated_result(vblend):
    calls = "- SetVertexShader(NULL);\n- DrawPrimitive: {type: 2, start: 1, primitives: 1, "
    calls += "expect: {positions: [[10, 1, 0], [1, 2, 0]]}}\n"
    case, rule = fitted(vblend.write("s.yaml", START + calls))
    backend = Released()
    outcome = worded(judge(case, rule, exchange.ask(InProcess(backend), case)))
    assert backend.calls[4:] == (api.Draw(1, 2),)
    assert "vertex 1 is (0, 2, 0); expected (1, 2, 0)" in outcome.message


@pytest.mark.parametrize(
    ("calls", "lacked"),
    [
        ("- SetVertexShader: TRUE\n- Draw", "SetVertexShader"),
        ("- DrawFogged", "DrawFogged"),
        ("- GetFVF", "GetFVF"),
        ("- GetAdapterCaps: Tweening", "the adapter's caps"),
    ],
)
def test_a_result_that_no_basic_call_gives_is_not_asked_for(vblend, calls, lacked):
    case, rule = fitted(vblend.write("s.yaml", START + calls))
    assert exchange.left_out(case, rule, Released().hello()).reason == NotOffered((lacked,))


def test_serve_keeps_a_call_from_a_backend_that_does_not_list_it(vblend):
    require(shutil.which("node"), "Node")
    older = executable("node", ROOT / "tests/released/0.1.0/backend.js")
    request = {"op": "run", "id": "one", "device": "hardware", "calls": [{"call": "Reset"}]}
    assert vblend.serve(older, [request]) == [{"id": "one", "unsupported": "unknown call Reset"}]


DYNAMIC = (
    "- SetIndices: {indices: [0, 1, 2], usage: D3DUSAGE_DYNAMIC, pool: D3DPOOL_SYSTEMMEM}\n"
    "- DrawIndexedPrimitive: {type: D3DPT_TRIANGLELIST, primitives: 1}"
)


@pytest.mark.parametrize("fields", [(), ("usage", "pool")])
def test_a_backend_is_sent_a_usage_and_a_pool_only_if_it_names_them(vblend, fields):
    hello = replace(NumpyBackend().hello(), fields=fields)
    (entry,) = load_suite([vblend.write("s.yaml", START + DYNAMIC)]).entries
    *_, indices, draw = exchange.fitted(entry.build(SOFTWARE_CAPS), hello).calls
    assert isinstance(draw, api.DrawIndexedPrimitive)
    sent = msgspec.to_builtins(indices)
    assert (sent.get("usage"), sent.get("pool"), len(sent)) == ((0x200, 2, 5) if fields else (None, None, 3))

    suite = load_suite().matching(["writes.any-usage/hardware/example=1"])
    left_out = exchange.left_out(
        suite.entries[0].build(SOFTWARE_CAPS), suite.rules["writes.any-usage"], hello
    )
    assert (left_out and left_out.reason) == (None if fields else NotOffered(("usage", "pool")))


def test_the_manual_names_every_call_and_its_keys():
    rows = [line for line in (ROOT / "docs/protocol.md").read_text().splitlines() if line.startswith("| `")]
    for name in api.LISTED_CALLS:
        keys = next(row for row in rows if f"`{name}`" in row.split("|")[1]).split("|")[2]
        assert all(f"`{field}`" in keys for field in getattr(api, name).__struct_fields__), name
