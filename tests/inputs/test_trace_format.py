"""The bytes of a trace: each compression, cut and damaged files, and the limits."""

import gzip
import io
import re
import shutil
import subprocess
import tracemalloc
from contextlib import suppress

import brotli
import cramjam
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from driving import refusal, require
from trace_writer import RECORDED, Game, Raw, Writer, number, snappy, text
from vblend import VblendError, check_file, expect_scene
from vblend.inputs.suite import load_suite
from vblend.inputs.traces import events
from vblend.inputs.traces.container import Cut, Damaged, pieces
from vblend.inputs.traces.playback import Playback
from vblend.inputs.traces.reading import WHOLE, Trace

NAMES = ["good-d3d9", "good-d3d8", "mistakes-d3d9"]
PLAIN = {name: b"".join(pieces(io.BytesIO((RECORDED / f"{name}.trace").read_bytes()))) for name in NAMES}
SEEK_TABLE = b"\x5e\x2a\x4d\x18\x02\0\0\0ab"
COMPRESSIONS = {
    "snappy": snappy,
    "small blocks": lambda data: snappy(data, 97),
    "gzip": gzip.compress,
    "brotli": lambda data: brotli.compress(data, quality=2),
    "zstd": lambda data: (
        b"".join(bytes(cramjam.zstd.compress(part)) for part in (data[:999], data[999:])) + SEEK_TABLE
    ),
}


def calls_of(data):
    return list(events.Calls(iter([data]), lambda name: True, lambda call: True))


def draws_of(path):
    return [draw.number for draw in Playback(Trace(path), WHOLE)]


@pytest.mark.parametrize("compression", COMPRESSIONS)
def test_a_trace_is_known_by_its_content_in_any_compression(tmp_path, compression):
    path = tmp_path / "attachment"
    path.write_bytes(COMPRESSIONS[compression](PLAIN["mistakes-d3d9"]))
    assert [problem.call for problem in check_file(path)] == [58, 64, 95]


@pytest.mark.parametrize("name", NAMES)
def test_the_calls_are_those_that_apitrace_dumps(name, tmp_path):
    require(shutil.which("apitrace"), "apitrace")
    path = RECORDED / f"{name}.trace"
    dump = subprocess.check_output(["apitrace", "dump", "-v", "--color=never", path], text=True)
    dumped = re.findall(r"(?m)^(\d+) ([\w:]+)\((?:this = (0x\w+))?", dump)
    assert dumped == [
        (str(call.number), call.name, hex(call.arguments[0]) if "::" in call.name else "")
        for call in calls_of(PLAIN[name])
    ]
    for option in ("--zlib", "--brotli=2"):
        subprocess.run(["apitrace", "repack", option, path, tmp_path / "repacked"], check=True)
        assert draws_of(tmp_path / "repacked") == draws_of(path)


@pytest.mark.parametrize("compression", ["snappy", "gzip", "brotli", "zstd"])
def test_a_cut_file_gives_its_beginning(compression):
    data = PLAIN["good-d3d9"] + b"".join(b"%d," % (value * value) for value in range(50_000))
    packed, read = COMPRESSIONS[compression](data), bytearray()
    with pytest.raises(Cut):
        for piece in pieces(io.BytesIO(packed[: len(packed) * 3 // 4])):
            read += piece
    assert len(read) > len(data) / 2 and data.startswith(read)


@settings(max_examples=40)
@given(st.integers(100, 26_000))
def test_a_cut_trace_gives_its_first_draws_and_says_that_it_is_cut(tmp_path_factory, length):
    whole, path = RECORDED / "good-d3d9.trace", tmp_path_factory.getbasetemp() / "cut.trace"
    path.write_bytes(whole.read_bytes()[:length])
    playback = Playback(Trace(path), WHOLE)
    draws = [draw.number for draw in playback]
    assert draws == [call for call in draws_of(whole) if call < playback.calls]
    assert "cut off" in playback.ending


CHANGES = st.lists(st.tuples(st.integers(0, 25_000), st.integers(0, 2), st.binary(max_size=3)), max_size=4)


def changed(data, changes):
    """Places count from the end, where the calls are, and not the names of enums."""
    data = bytearray(data)
    for place, length, new in changes:
        at = len(data) - 1 - place % len(data)
        data[at : at + length] = new
    return bytes(data)


@settings(max_examples=80)
@given(st.sampled_from(NAMES), st.sampled_from(list(COMPRESSIONS)), st.booleans(), CHANGES)
def test_a_damaged_trace_is_read_or_clearly_refused(tmp_path_factory, name, compression, inside, changes):
    pack, path = COMPRESSIONS[compression], tmp_path_factory.getbasetemp() / "damaged.trace"
    path.write_bytes(pack(changed(PLAIN[name], changes)) if inside else changed(pack(PLAIN[name]), changes))
    try:
        check_file(path)
        load_suite([path])
    except VblendError as error:
        assert "damaged.trace" in str(error)


@settings(max_examples=40)
@given(st.sampled_from(NAMES), CHANGES)
def test_the_quick_way_through_a_call_reads_what_the_slow_way_does(name, changes):
    def read():
        calls = []
        with suppress(Damaged, events.OtherVersion):
            for call in events.Calls(iter([changed(PLAIN[name], changes)]), bool, bool):
                calls.append(repr(call))
        return calls

    quick = read()
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(events, "shape", lambda count: None)
        slow = read()
    assert quick[: len(slow)] == slow  # only the slow way checks the number of a call that returns at once
    assert changes or quick == slow


@pytest.mark.parametrize(
    ("version", "function", "cause"),
    [
        (6, "wglCreateContext", "is a trace of OpenGL"),
        (6, "D3D11CreateDevice", "is a trace of Direct3D 10 or 11"),
        (7, "Direct3DCreate9", "has format version 7, and this vblend reads up to 6"),
        (3, "Direct3DCreate9", "record it again with a newer apitrace"),
    ],
)
def test_other_apis_and_versions_are_refused(tmp_path, version, function, cause):
    writer = Writer(version)
    writer.call(function, 1)
    assert cause in refusal(writer.save(tmp_path))


@pytest.mark.parametrize(
    ("encoded", "cause"),
    [
        (b"\x0b\x01" * 40 + b"\0", "nest deeper than the limit of 32"),
        (b"\x04" + b"\xff" * 20, "more than 64 bits"),
        (b"\x0c\x09" + text("S") + number(10**9), "the limit is 256"),
        (b"\x0b" + number(10**12) + (b"\x06" + bytes(8)) * 300_000, "pass the limit of 2 MiB"),
        (b"\x63", "unknown type 99"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_value_past_a_limit_is_refused_with_its_place(tmp_path, encoded, cause):
    game = Game()
    game.present()
    game.Clear(Raw(encoded))
    message = refusal(game.save(tmp_path))
    assert cause in message and "near call 6, in frame 1" in message and "--frames 0-0" in message


def test_a_buffer_past_the_limit_is_refused(tmp_path):
    game = Game()
    game.CreateVertexBuffer(1 << 30, 0, 0, 0, [5], None)
    assert "passes the limit of 256 MiB" in refusal(game.save(tmp_path))


def test_backtraces_and_interleaved_threads_are_read(tmp_path):
    game = Game()
    waiting = game.enter("Wait", 1, thread=300)
    game.data[-1:] = b"\x04\x02\x07\x01" + text("game.exe") + b"\x04\x09\x00\x07\x00"
    first = game.point()
    setting = game.enter("IDirect3DDevice9::SetFVF", game.this, 0x4, thread=1)
    game.leave(waiting)
    second = game.point()
    game.leave(setting)
    game.point()
    assert draws_of(game.save(tmp_path)) == [first, second]


@pytest.mark.parametrize("block", [997, 40_000, 1 << 20])
def test_long_values_may_end_anywhere_in_a_block(tmp_path, block):
    game, draws = Game(), []
    for step in range(40):
        game.call("memcpy", 0x5000, bytes(step * 1777), 0)
        game.SetVertexShaderConstantF(Raw(b"\x0b" + number(step * 199) + b"\x05abcd" * step * 199), b"")
        draws.append(game.point())
    (tmp_path / "long").write_bytes(snappy(game.data, block))
    playback = Playback(Trace(tmp_path / "long"), WHOLE)
    assert ([draw.number for draw in playback], playback.ending) == (draws, "")


def test_memory_follows_live_buffers_and_not_textures_or_released_buffers(tmp_path):
    game = Game()
    game.call("memcpy", 0x5000, bytes(40 << 20), 40 << 20)
    for address in range(1, 41):
        game.buffer(address, bytes(1 << 20))
        game.call("IDirect3DVertexBuffer9::Release", address)
    game.point()
    path = game.save(tmp_path)
    tracemalloc.start()
    try:
        assert len(expect_scene(path)) == 1
        assert tracemalloc.get_traced_memory()[1] < 12 << 20
    finally:
        tracemalloc.stop()
