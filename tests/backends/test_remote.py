"""`--listen`, with the program on loopback under a Wine that vblend knows nothing of."""

import platform
import shutil
import signal
import subprocess
from contextlib import ExitStack, closing
from functools import cache

import pytest

from driving import ROOT, eventually
from listening import Listening
from vblend_d3d9 import build, wine

pytestmark = [
    pytest.mark.usefixtures("with_wine"),
    pytest.mark.skipif(platform.machine() != "x86_64", reason="it needs Wine, on x86-64 Linux"),
]
THREE_MODES = "-k", "weights.n-minus-one/hardware/exact"  # one case each for 1, 2 and 3WEIGHTS


@pytest.fixture
def start_elsewhere(vblend):
    """A function that starts a program as its user would on another machine, with a DLL copied beside it."""
    with ExitStack() as stack:

        @cache
        def host():  # not before it is needed, since a local run beside it would make another prefix
            return stack.enter_context(closing(wine.Wine(32, "d3d9")))

        def start(command, dll=None, fault="", under=()):
            program, *arguments = command
            folder = vblend.folder / "other machine"
            folder.mkdir(exist_ok=True)
            for file in filter(None, [program, dll]):
                if not (folder / file.name).exists():
                    shutil.copy(file, folder)
            process = subprocess.Popen(
                ["wine", *under, wine.windows_path(folder / program.name), *arguments],
                env=host().environment | {"FORWARDER_FAULT": fault, "WINEDEBUG": "-all"},
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                text=True,
            )
            stack.enter_context(process)
            stack.callback(process.kill)
            return process

        yield start


def scenes(vblend, *modes):
    """Write a scene for each mode of blending. The faults `crash` and `hang` strike at mode 2."""
    calls = "{{D3DRS_VERTEXBLEND: {}, GetRenderState: D3DRS_VERTEXBLEND}}"
    return [vblend.write(f"{mode}.yaml", f"calls: {calls.format(mode)}") for mode in modes]


def test_all_three_versions_give_the_results_of_a_local_run(vblend, start_elsewhere):
    local = []
    for api in (7, 8, 9):
        vblend("run", "-b", f"d3d{api}:win32", *THREE_MODES, "--out", api)
        local += vblend.records("outcome", vblend.folder / str(api))
    words = "run", "-b", "d3d7", "-b", "d3d8", "-b", "d3d9", *THREE_MODES, "--listen"
    with Listening(vblend, *words, programs=3) as run:
        programs = [start_elsewhere(command) for command in run.commands[:2]]
        program, *typed = run.commands[2]
        programs.append(start_elsewhere([program]))  # as after a double click
        programs[-1].stdin.write(" ".join(typed) + "\n")
        programs[-1].stdin.flush()
        run.output()
        assert [program.wait() for program in programs] == [0, 0, 0]
    assert vblend.records("outcome") == local
    assert [header["hello"]["name"] for header in vblend.records("header")] == [
        "Wine ddraw",
        "Wine d3d8",
        "Wine d3d9",
    ]


def test_a_mistake_in_a_dll_is_diagnosed_with_several_copies(vblend, start_elsewhere, forwarder):
    with Listening(vblend, "run", "-b", f"d3d9:{forwarder()}", *THREE_MODES, "--jobs", 2, "--listen") as run:
        start_elsewhere(*run.commands, forwarder(), "three-weights")
        output = run.output(status=1)
    assert vblend.causes() == {"one-matrix-too-many"}
    assert "--listen 127.0.0.1 --failed" in output


def test_a_crash_is_one_case_s_status(vblend, start_elsewhere, forwarder):
    with Listening(vblend, "run", "-b", f"d3d9:{forwarder()}", *scenes(vblend, 1, 2, 3), "--listen") as run:
        start_elsewhere(*run.commands, forwarder(), "crash")
        output = run.output(status=1)
    assert list(vblend.statuses().values()) == ["pass", "crash", "pass"]
    assert "unhandled exception 0xC0000005 at d3d9.dll+0x" in output
    assert "It is SetRenderState that crashes" in output


def test_a_hang_is_a_time_out_and_not_a_dropped_link(vblend, start_elsewhere, forwarder):
    words = "run", "-b", f"d3d9:{forwarder()}", *scenes(vblend, 2, 3), "--timeout", 6, "--listen"
    with Listening(vblend, *words) as run:
        start_elsewhere(*run.commands, forwarder(), "hang")
        eventually(lambda: len(vblend.statuses()) == 2)
        assert list(vblend.statuses().values()) == ["timeout", "pass"]


@pytest.mark.usefixtures("short_waits")
def test_a_link_that_falls_silent_is_no_finding_and_the_results_are_kept(vblend, start_elsewhere):
    with Listening(vblend, "run", "-b", "d3d9", "--timeout", 8, "--listen") as run:
        program = start_elsewhere(*run.commands)
        eventually(vblend.statuses)
        program.send_signal(signal.SIGSTOP)  # as if a cable were pulled: nothing says that the link is gone
        output = run.output(status=2)
    assert "the other machine or its device was lost" in output
    assert "Incomplete" in output
    assert not vblend.records("finding")
    assert set(vblend.statuses().values()) <= {"pass", "unsupported", "fail"}
    assert "pass" in vblend.statuses().values()


def test_a_debugger_catches_a_crash_and_the_run_goes_on_with_a_new_program(
    vblend, start_elsewhere, forwarder
):
    debugger = vblend.folder / "debugger.exe"
    subprocess.run([*build.compiler(64), ROOT / "tests/debugger.c", "-o", debugger], check=True)
    words = "run", "-b", f"d3d9:{forwarder()}", *THREE_MODES, "--timeout", 600, "--listen"
    with Listening(vblend, *words) as run:
        crashing = start_elsewhere(*run.commands, forwarder(), "crash", under=[debugger])
        assert "the debugger has caught a crash" in crashing.stdout.readline()
        # Confirming a failure restarts the backend, which must not end the program that is being debugged.
        wrong = start_elsewhere(*run.commands, forwarder(), "three-weights", under=[debugger])
        run.output(status=1)
        assert wrong.wait() == 0
    assert list(vblend.statuses().values()) == ["pass", "fail", "pass"]
    assert vblend.causes() == {"one-matrix-too-many"}


def test_a_wrong_token_and_another_build_of_the_dll_are_refused(vblend, start_elsewhere, forwarder):
    other_build = bytearray(forwarder().read_bytes())
    other_build[0x88] ^= 1  # in the time stamp
    dll = vblend.write("d3d9.dll", bytes(other_build))
    with Listening(vblend, "run", "-b", f"d3d9:{dll}", "--listen") as run:
        ((program, address, token),) = run.commands
        assert start_elsewhere([program, address, token[::-1] + "x"]).wait() == 1
        start_elsewhere([program, address, token], forwarder())
        output = run.output(status=2)
    assert "A connection from 127.0.0.1 was refused: its token is not that of this run." in output
    assert "is another build; copy it again" in output
