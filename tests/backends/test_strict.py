"""The DLL in tests/strict/, which refuses the calls that Microsoft's pages forbid and that Wine lets pass."""

import platform
import re
from contextlib import closing

import pytest

from driving import EXAMPLES, installed_wine
from programs import verdicts
from strict_dll import STRICT, broken_demands, compile_for, dll_sources
from vblend_d3d9 import wine

pytestmark = [
    pytest.mark.slow,
    pytest.mark.skipif(platform.machine() != "x86_64", reason="it needs Wine, on x86-64 Linux"),
]
D3D_OK = "00000000"
D3DERR_INVALIDCALL = "8876086c"
# Cases of undefined rules break these on purpose. So do those of a stored w in software, which cannot fail.
BROKEN_ON_PURPOSE = {
    "blend-mode",
    "fvf-stride",
    "indexing-supported",
    "indices-in-range",
    "no-indexed-points",
    "position-is-float3",
    "transform-state",
}


def demands_in_source(api):
    """The names of all the demands that the DLL of this version makes."""
    text = "".join(source.read_text() for source in dll_sources(api))
    # The preprocessor is needed only for `#if API`, and it is slow over the headers of Windows.
    text = re.sub(r"(?m)^#(include|define).*", "", text.replace("\\\n", ""))
    return set(re.findall(r'\bdemand\("([^"]+)"', compile_for(api, 64, "-E", "-xc", "-", input=text)))


def run_misuses(api, dll, log):
    """Build and run the program that breaks each demand, and return the lines that it prints."""
    program = log.with_name("misuse.exe")
    compile_for(api, 64, "-o", program, *sorted(STRICT.glob("misuse/*.c")))
    with closing(wine.Wine(64, dll.stem)) as host:
        host.environment["STRICT_LOG"] = wine.windows_path(log)
        with host.start([program, wine.windows_path(dll)]) as process:
            lines = process.stdout.read().decode().splitlines()
    assert process.returncode == 0, lines[-1:]
    return lines


@pytest.mark.parametrize("api", [9, 8])
def test_each_demand_refuses_and_logs_a_wrong_call_and_lets_the_nearest_legal_one_pass(strict, tmp_path, api):
    log = tmp_path / "strict.log"
    *misuses, with_texture, without_texture = run_misuses(api, strict(api), log)
    results = {name.replace("_", "-"): (legal, wrong) for name, legal, wrong in map(str.split, misuses)}

    assert results == dict.fromkeys(
        demands_in_source(api) | {"refused-by-wine"}, (D3D_OK, D3DERR_INVALIDCALL)
    )
    assert broken_demands(log) == list(results)
    assert with_texture == "generated with a texture: 1"
    assert without_texture == "generated without one: 0"


@pytest.fixture
def log(vblend, with_wine):
    path = vblend.folder / "strict.log"
    vblend.environment["STRICT_LOG"] = wine.windows_path(path)
    return path


@pytest.mark.slow
@pytest.mark.parametrize(("api", "method"), [(9, "float"), (8, "ramp")])
def test_the_whole_suite_and_its_reproducers_keep_to_the_pages(vblend, strict, log, api, method):
    baseline = EXAMPLES / f"wine-{installed_wine()}{'-d3d8' if api == 8 else ''}.yaml"
    if baseline.exists():
        vblend("run", "-b", f"d3d{api}:{strict(api)}", "--expect", baseline)
    else:
        vblend("run", "-b", f"d3d{api}:{strict(api)}", status=1)
    assert {readback["method"].partition(":")[0] for readback in vblend.hello()["readbacks"].values()} == {
        method
    }
    outcomes = vblend.records("outcome")
    assert not {"error", "untested"} & {outcome["status"] for outcome in outcomes}
    excused = [outcome for outcome in outcomes if "gap_in_evidence" in outcome]
    assert {outcome["rule"] for outcome in excused if "HRESULT" in outcome["message"]} == {"layout.stored-w"}
    assert set(broken_demands(log)) <= BROKEN_ON_PURPOSE

    log.unlink()
    programs = list(vblend.out.glob("*/*.c"))
    assert set(verdicts(programs, strict(api), STRICT_LOG=wine.windows_path(log))) == {(1, "WRONG")}
    assert broken_demands(log) == []


@pytest.mark.parametrize("method", ["float", "ramp", "zoom"])
def test_every_read_back_keeps_to_the_pages(vblend, strict, log, method):
    """The scene's layout lacks the normal that the vertex shader declares."""
    vblend.environment["VBLEND_READBACK"] = method
    scene = vblend.write_scene(
        "no-normal.yaml",
        "SetVertexDeclaration: [[0, 0, 2, 0, 0, 0]]; SetVertexShader: true; vertices: [[1, 2, 3]]; Draw; "
        "SetVertexShader: false; Draw; ProcessVertices: {reach: 4}; DrawFogged: {reach: 4}; Reset; "
        "SetFVF: 2; vertices: [[1, 2, 3], [4, 5, 7], [9, 1, 1]]; DrawPrimitive: {type: 4, primitives: 1}",
    )
    vblend("run", "-b", f"d3d9:{strict(9)}", scene)
    assert list(vblend.statuses().values()) == ["pass"]
    assert broken_demands(log) == []
