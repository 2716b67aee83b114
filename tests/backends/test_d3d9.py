"""Real Wine. These tests share one worker, so that they share one prefix of each width."""

import platform
import re
import subprocess
from pathlib import Path

import pytest

from driving import BIN, EXAMPLES, ROOT, eventually, only_on_wine, require
from programs import verdicts

pytestmark = [
    pytest.mark.usefixtures("with_wine"),
    pytest.mark.skipif(platform.machine() != "x86_64", reason="it needs Wine, on x86-64 Linux"),
]
THREE_MODES = ("-k", "weights.n-minus-one/hardware/exact")  # one case each for 1, 2 and 3WEIGHTS


@pytest.mark.slow
def test_32_bit_wine_8_still_passes_the_baseline_of_the_first_release(vblend):
    """On a quarter of the suite, since the whole of it runs on 64 bits."""
    only_on_wine("8.0")
    known = ROOT / "tests/released/0.1.0/wine-8.0.yaml"
    output = vblend("run", "-b", "d3d9:win32", "--expect", known, "--shard", "1/4")
    assert re.search(r"all as the baseline expects; \d+ new cases \([1-9]\d* deviating\)", output)
    assert "32-bit" in vblend.hello()["version"]


@pytest.mark.slow
def test_wine_8_does_what_its_baseline_says(vblend):
    only_on_wine("8.0")
    output = vblend("run", "-b", "d3d9", "--expect", EXAMPLES / "wine-8.0.yaml")
    assert "8 findings; 2 differences from Windows worth a look; all as the baseline expects\n" in output
    assert "hardware device: does not conform (findings 3, 4, 5 and 6; 27 of" in output
    assert not vblend.survivors()
    assert vblend.causes() == {
        "indices-ignored",
        "tweening-ignored",
        "process-vertices-not-blended",
        "vertex-buffer-lost-zero-stride",
        "positions-stored-w",
        "fog-divides-by-w",
        "software-cap-low",
        "software-tweening-unreported",
    }
    outcomes = vblend.records("outcome")
    hardware = [outcome for outcome in outcomes if "/hardware/" in outcome["case"]]
    broken = "layout.stored-w", "stages.fog-projective", "stages.process-vertices"
    hardware = [one for one in hardware if one["rule"] not in broken and "/zero-stride," not in one["case"]]
    assert {outcome["status"] for outcome in hardware} == {"pass", "unsupported", "observed"}
    assert {outcome["message"] for outcome in hardware if outcome["status"] == "unsupported"} == {
        "MaxVertexBlendMatrixIndex is 0",
        "the caps offer no tweening",
    }
    readings = {name for outcome in outcomes for name in outcome.get("readings", [])}
    assert readings == {"plain-matrix", "as-windows"}
    hello = vblend.hello()
    assert "llvmpipe" in hello["environment"]["adapter"]
    assert hello["environment"]["graphics API"] == "OpenGL"
    assert "Mesa" in hello["environment"]["driver"]
    assert hello["gpu"] is False
    assert "64-bit" in hello["version"]
    assert verdicts(vblend.out.glob("*/*.c")) == [(1, "WRONG")] * 8


@pytest.mark.parametrize(
    ("bits", "fault", "pattern", "rule"),
    [
        (64, "three-weights", THREE_MODES[1], "weights.n-minus-one"),
        (32, "base-ignored", "draws.base-vertex/hardware/example", "draws.base-vertex"),
    ],
)
def test_a_given_dll_is_the_one_that_is_judged(vblend, forwarder, bits, fault, pattern, rule):
    vblend.environment["FORWARDER_FAULT"] = fault
    vblend("run", "-b", f"d3d9:{forwarder(bits)}", "-k", pattern, status=1)
    (finding,) = vblend.records("finding")
    assert finding["rule"]["id"] == rule
    assert bits == 32 or finding["cause"] == "one-matrix-too-many"
    assert f"{bits}-bit" in vblend.hello()["version"]
    programs = list(vblend.out.glob("*/*.c"))
    assert verdicts(programs, forwarder(bits), bits, FORWARDER_FAULT=fault) == [(1, "WRONG")]
    assert verdicts(programs, forwarder(bits), bits) == [(0, "RIGHT")]


def function_at(dll, offset):
    """Return the name of the function that holds an offset in a DLL, as the manual says to find it."""
    headers = subprocess.check_output(["x86_64-w64-mingw32-objdump", "-p", dll], text=True)
    address = int(re.search(r"ImageBase\s+(\w+)", headers)[1], 16) + offset
    command = ["x86_64-w64-mingw32-addr2line", "-f", "-e", dll, hex(address)]
    return subprocess.check_output(command, text=True).split()[0]


def test_a_crash_in_the_dll_is_one_case_s_status(vblend, forwarder):
    vblend.environment["FORWARDER_FAULT"] = "crash"
    scenes = []
    for mode in (1, 2, 3):
        calls = f"{{D3DRS_VERTEXBLEND: {mode}, GetRenderState: D3DRS_VERTEXBLEND}}"
        scenes.append(vblend.write(f"{mode}.yaml", f"calls: {calls}"))
    output = vblend("run", "-b", f"d3d9:{forwarder()}", *scenes, status=1)
    assert list(vblend.statuses().values()) == ["pass", "crash", "pass"]
    offset = re.search(r"unhandled exception 0xC0000005 at d3d9\.dll\+0x([0-9a-f]+)", output)[1]
    assert function_at(forwarder(), int(offset, 16)) == "set_render_state"
    assert "It is SetRenderState that crashes" in output
    assert not vblend.survivors()
    programs = list(vblend.out.glob("*/*.c"))
    assert verdicts(programs, forwarder(), FORWARDER_FAULT="crash") == [(1, "WRONG: the runtime crashed")]
    assert verdicts(programs, forwarder()) == [(0, "RIGHT: every call succeeded")]


def test_a_lost_device_is_recovered_wherever_it_shows(vblend, forwarder):
    vblend.environment["FORWARDER_FAULT"] = "lost-at-times"
    vblend("run", "-b", f"d3d9:{forwarder()}", *THREE_MODES)
    assert list(vblend.statuses().values()) == ["pass"] * 3
    assert set(vblend.hello()["devices"]) == {"hardware", "software", "mixed"}
    losses = (vblend.folder / "losses.txt").read_text().split()
    assert sorted(losses) == ["BeginScene", "CreateDevice", "DrawPrimitive", "GetRenderTargetData"]


def test_a_device_that_stays_lost_is_reported_as_lost(vblend, forwarder):
    """Through the backend alone: the harness's own wait is tested with the protocol."""
    vblend.environment["FORWARDER_FAULT"] = "lost-for-good"
    two_weights = [{"call": "SetRenderState", "state": 151, "value": 2}]
    requests = [
        {"op": "run", "id": "before", "device": "hardware", "calls": []},
        {"op": "run", "id": "loses", "device": "hardware", "calls": two_weights},
        {"op": "run", "id": "after", "device": "mixed", "calls": []},
    ]
    replies = vblend.serve(f"d3d9:{forwarder()}", requests)
    assert [reply.get("device_lost") for reply in replies] == [None, True, True]


def test_a_runtime_that_enforces_microsoft_s_pages_is_not_blamed(vblend, forwarder):
    vblend.environment["FORWARDER_FAULT"] = "strict"
    draw = "{SetFVF: D3DFVF_XYZ}, {vertices: [[1, 2, 3]]}"
    on, off = "{SetSoftwareVertexProcessing: true}", "{SetSoftwareVertexProcessing: false}"
    scenes = {
        "bound-first": f"device: mixed\ncalls: [{draw}, {on}, Draw, {off}, {draw}, Draw]",
        "same-mode": f"calls: [{off}, {draw}, Draw]",
        "second-stream": "calls: [{SetVertexDeclaration: [[1, 0, D3DDECLTYPE_FLOAT3, 0, 0, 0]]}, "
        "{SetStreamSource: {stream: 1, vertices: [[1, 2, 3]]}}, Draw]",
    }
    files = [vblend.write(f"{name}.yaml", text) for name, text in scenes.items()]
    output = vblend("run", "-b", f"d3d9:{forwarder()}", *files, status=1)
    assert "Conforms where tested: 1 of 1 rules pass, 0 untested; nothing judged in 1 file" in output
    assert [(outcome["status"], outcome.get("message")) for outcome in vblend.records("outcome")] == [
        ("pass", None),
        ("unsupported", "D3DCAPS9.MaxStreams is 1"),
        ("pass", None),
    ]
    assert "D3DVTXPCAPS_TEXGEN" in vblend.hello()["environment"]["no float read-back"]


def test_vulkan_is_asked_for_the_adapter_and_its_driver(vblend, forwarder):
    manifests = list(Path("/usr/share/vulkan/icd.d").glob("lvp_icd*.json"))
    require(manifests, "lavapipe")
    vblend.environment |= {"FORWARDER_FAULT": "vulkan", "VK_ICD_FILENAMES": ":".join(map(str, manifests))}
    (hello,) = vblend.serve(f"d3d9:{forwarder()}", [{"op": "hello", "protocol": 1}])
    assert (hello["environment"]["graphics API"], hello["gpu"]) == ("Vulkan", False)
    assert hello["environment"]["adapter"].startswith("llvmpipe")
    assert hello["environment"]["driver"].startswith("llvmpipe, Mesa ")


def test_a_dll_that_wine_replaces_with_its_own_is_refused(vblend, forwarder):
    data = bytearray(forwarder().read_bytes())
    data[0x40:0x60] = b"Wine builtin DLL".ljust(32, b"\0")  # the mark that Wine looks for in the DOS stub
    dll = vblend.write("d3d9.dll", bytes(data))
    refusal = vblend("run", "-b", f"d3d9:{dll}", status=2)
    assert "another DLL was loaded" in refusal
    vblend.paste(re.search(r"clear the mark in a copy: `(.*)`", refusal)[1].replace("COPY.dll", str(dll)))
    vblend("run", "-b", f"d3d9:{dll}", *THREE_MODES)
    assert "is not a Windows DLL" in vblend("run", "-b", f"d3d9:{vblend.write('text.dll', 'MZ')}", status=2)


def test_nothing_outlives_kill_9(vblend):
    vblend.environment.pop("DISPLAY", None)
    run = vblend.start("run", "-b", "d3d9")
    eventually(lambda: vblend.records("outcome"))
    assert "Xvfb" in vblend.survivors()
    run.kill()
    run.wait()
    eventually(lambda: not vblend.survivors())


def test_a_missing_piece_is_named_with_its_command(vblend):
    vblend.environment |= {"PATH": str(BIN), "XDG_CACHE_HOME": str(vblend.folder), "DISPLAY": ""}
    output = vblend("backends")
    assert "sudo apt-get install gcc-mingw-w64-x86-64-win32 wine wine64 libgl1 libgl1-mesa-dri xvfb" in output
    assert "numpy\n    ready" in output
