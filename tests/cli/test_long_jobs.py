"""A trace may take minutes to read: what is checked first, what is shown meanwhile, and Ctrl-C."""

import json
import re
import shutil
import subprocess
from contextlib import nullcontext

import pytest

from driving import require
from trace_writer import Game, moved, snappy
from vblend.cli import console
from vblend.inputs.traces.playback import Playback
from vblend.inputs.traces.reading import WHOLE, Frames, Reading, Trace


def ten_frames():
    """Frames 2 and 8 have a weight that is out of range."""
    game = Game()
    for frame in range(10):
        game.SetTransform(256, moved(frame))
        game.point(weight=7 if frame in (2, 8) else 0.25)
        game.present()
    return game


# Has a real SIGINT arrive as a method is called for the nth time, and then runs some code.
INTERRUPTING = """
import itertools, signal, sys, vblend.cli
from vblend.inputs.traces.playback import Playback
from vblend.runner.session import Session
original, calls = {method}, itertools.count(1)
def interrupted(*arguments):
    if next(calls) == {at_call}:
        signal.raise_signal(signal.SIGINT)
    return original(*arguments)
{method} = interrupted
signal.signal(signal.SIGINT, signal.default_int_handler)
{code}
"""


def interrupted(vblend, *words, method="Playback._draw", at_call=6, code="vblend.cli.main()"):
    script = INTERRUPTING.format(method=method, at_call=at_call, code=code)
    return vblend("-c", script, *words, program="python", status=130)


def test_ctrl_c_in_check_prints_what_was_found_and_how_to_go_on(vblend):
    path = ten_frames().save(vblend.folder)
    output = interrupted(vblend, "check", path, "--frames", "1-8")
    assert "frame 2: error: a weight is outside" in output and "4 blended draws so far; 1 error" in output
    assert f"interrupted; to go on with {path}, check it with `--frames 5-8`" in output
    assert "frame 8: error: a weight is outside" in vblend("check", path, "--frames", "5-8", status=1)


def test_ctrl_c_leaves_valid_json_and_python_gets_no_partial_list(vblend):
    path = ten_frames().save(vblend.folder)
    document, _ = json.JSONDecoder().raw_decode(interrupted(vblend, "check", path, "--json"))
    assert len(document["problems"]) == 1
    assert (document["interrupted"], document["unread"]) == (True, {str(path): "5-"})
    code = "try: print(vblend.check_file(sys.argv[1]))\nexcept KeyboardInterrupt: sys.exit(130)"
    assert interrupted(vblend, path, code=code) == ""


def test_ctrl_c_in_run_says_how_to_go_on(vblend):
    words = "run", "-b", "numpy", ten_frames().save(vblend.folder)
    output = interrupted(vblend, *words)
    assert "5 blended draws so far. `--frames 0-4` runs those frames alone, and `--frames 5-`" in output
    output = interrupted(vblend, *words, method="Session.run", at_call=4)
    assert "the run ended after 3 of 8 cases" in output and "to go on, run it with `--frames 4-`" in output


@pytest.mark.parametrize(
    ("options", "words"),
    [
        (["-b", "nunpy"], "did you mean numpy"),
        (["-b", "fault:blending-ignord"], "did you mean blending-ignored"),
        (["-b", "numpy", "-b", "exec:./missing"], "cannot start"),
        (["-b", "numpy", "--require-gpu"], "a GPU is required"),
        (["--shard", "3/2"], "a shard is I/N"),
        (["--expect", "missing.yaml"], "missing.yaml: cannot be read"),
        (["--out", "notes.txt"], "notes.txt"),
        (["--junit", "notes.txt"], "is not a JUnit file"),
        (["scene.yaml"], "scene.yaml:2: no layout is set"),
        ([], "is damaged"),
    ],
)
def test_a_mistaken_command_is_refused_before_the_trace_is_read_and_deletes_nothing(vblend, options, words):
    game = Game()
    game.data += b"\x77"
    vblend.write("notes.txt", "mine")
    vblend.write_scene("scene.yaml", "Draw")
    earlier = vblend.write("reports/latest/index.html", "")
    assert words in vblend("run", game.save(vblend.folder), *options, status=2)
    assert earlier.exists()


@pytest.mark.parametrize("frames", [None, Frames(0, 49)])
def test_progress_has_the_frame_and_ends_with_the_chosen_ones(vblend, frames):
    game, shown = Game(), []
    for _ in range(100):
        game.call("memcpy", 1, bytes(20_000), 20_000)
        game.present()
    reading = Reading(frames, lambda label, total: nullcontext(lambda *step: shown.append(step)))
    list(Playback(Trace(vblend.write("game.trace", snappy(bytes(game.data), 10_000))), reading))
    share, place = shown[-1]
    assert shown == sorted(shown, key=lambda step: step[0]) and share > 0.95
    assert int(place.removeprefix("frame ")) == pytest.approx(49 if frames else 99, abs=2)


def test_progress_shows_the_time_that_is_left(monkeypatch):
    monkeypatch.setattr(console.time, "monotonic", iter([0, 60]).__next__)
    step = console._Step("game.trace", 1)
    step.advance(0.25, "frame 120")
    text = str(step)
    monkeypatch.undo()
    assert text == "25% after 1:00, frame 120, about 3:00 left"


ENDS_OR_NOT = [
    *(f"IDirect3D{owner}::Present" for owner in ("Device8", "Device9", "Device9Ex")),
    *(f"IDirect3DSwapChain{version}::Present" for version in ("8", "9", "9Ex")),
    *(f"IDirect3DDevice9{ex}::GetRenderTargetData" for ex in ("", "Ex")),
    *(f"IDirect3DDevice9Ex::{method}" for method in ("PresentEx", "GetFrontBufferData", "EndScene")),
]


def test_frames_are_numbered_as_apitrace_numbers_them(tmp_path):
    require(shutil.which("apitrace"), "apitrace")
    game = Game()
    for name in ENDS_OR_NOT:
        game.call(name, 1, result=-1)
        game.point()
    path = game.save(tmp_path)
    dump = subprocess.check_output(["apitrace", "dump", "--color=never", "--calls=*/frame", path], text=True)
    ends = [int(number) for number in re.findall(r"(?m)^(\d+) ", dump)]
    draws = list(Playback(Trace(path), WHOLE))
    assert [draw.frame for draw in draws] == [sum(end < draw.number for end in ends) for draw in draws]
    assert draws[-1].frame == 8


def test_an_id_from_before_frames_were_numbered_so_still_names_its_draw(vblend):
    game = Game()
    game.GetRenderTargetData(1, 2)
    old_id, path = f"files.scene/hardware/game.trace/frame=0,call={game.point()}", game.save(vblend.folder)
    vblend.write("known.yaml", f"expectations:\n- {{case: '{old_id}', status: fail, reason: known}}\n")
    vblend("run", "-b", "fault:blending-ignored", path, "-k", old_id, "--expect", "known.yaml")
    assert vblend.statuses() == {old_id.replace("frame=0", "frame=1"): "fail"}
