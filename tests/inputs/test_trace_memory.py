"""What is held of a trace follows the bytes that its draws read."""

import gc
import subprocess
import sys
import tracemalloc

import numpy as np
import pytest

from trace_writer import Game, moved, vertices
from vblend import Primitive, expect_scene, run_files
from vblend.cases.case import Case
from vblend.d3d.calls import SOFTWARE_CAPS
from vblend.diagnosis import findings, recent
from vblend.inputs.suite import load_suite
from vblend.inputs.traces.memory import TracedBuffer
from vblend.jobs.cases import run_cases
from vblend.oracle.expect import expect
from vblend.runner import session

TRIANGLES, DYNAMIC, INDEX16, INDEX32 = Primitive.TRIANGLELIST, 0x200, 101, 102
POOL_BYTES, FAR = 200 << 20, 10_000_000  # FAR vertices take 160 MB


def pool_game(first_vertex, indices=(), index_format=INDEX32, start_index=0, offset=0):
    """Three vertices, with y = 1, 2 and 3, somewhere in a large buffer."""
    game = Game()
    game.CreateVertexBuffer(POOL_BYTES, DYNAMIC, 0, 0, [5], None)
    game.write(5, offset + 16 * first_vertex, vertices(1, 2, 3))
    game.SetStreamSource(0, 5, offset, 16)
    game.CreateIndexBuffer(POOL_BYTES, 0, index_format, 0, [6], None)
    size = 4 if index_format == INDEX32 else 2
    game.write(6, size * start_index, np.array(indices or [0], f"<u{size}").tobytes(), kind="Index")
    game.SetIndices(6)
    return game


@pytest.mark.parametrize(
    ("pool", "arguments", "fault"),
    [
        ((FAR, [2, 0, 1], INDEX16), (FAR, 0, 3, 0), "base-vertex-ignored"),
        ((FAR, [FAR + 2, FAR, FAR + 1]), (0, FAR, 3, 0), "blending-ignored"),
        ((0, [FAR + 2, FAR, FAR + 1]), (-FAR, FAR, 3, 0), None),
        ((0, [2, 0, 1]), (0, 0, FAR, 0), "blending-ignored"),
        ((0, [2, 0, 1], INDEX32, FAR), (0, 0, 3, FAR), "start-index-in-bytes"),
        ((0, [2, 0, 1], INDEX32, 0, 16 * FAR), (0, 0, 3, 0), "stream-offset-ignored"),
    ],
    ids=["base", "indices", "negative base", "claim", "start index", "offset"],
)
def test_a_draw_from_far_inside_a_buffer_is_moved_and_still_shows_mistakes(tmp_path, pool, arguments, fault):
    game = pool_game(*pool)
    game.DrawIndexedPrimitive(TRIANGLES, *arguments, 1)
    path = game.save(tmp_path)
    suite = load_suite([path])
    case = suite.entries[0].build(SOFTWARE_CAPS)
    assert case.footprint < 5 << 20 and not case.violations
    assert expect(case.states[0]).preferred.parts["positions"].value[:, 1].tolist() == [3, 1, 2]
    assert ("1 draw moved to within 4 MiB of the start" in suite.notes[0]) == bool(fault)
    assert fault is None or run_files(f"fault:{fault}", path)[0].status == "fail"


def test_a_moved_start_vertex_still_needs_more_than_16_bits(tmp_path):
    game = pool_game(FAR)
    game.DrawPrimitive(TRIANGLES, FAR, 1)
    path = game.save(tmp_path)
    assert [run_files(name, path)[0].status for name in ("numpy", "fault:start-vertex-16-bits")] == [
        "pass",
        "fail",
    ]


@pytest.mark.skipif(sys.platform != "linux", reason="it reads the peak of resident memory from /proc")
def test_a_large_buffer_is_neither_filled_nor_copied_at_a_write(tmp_path):
    game = pool_game(0)
    for first in range(0, FAR, FAR // 10):
        game.write(5, 16 * first, vertices(first, 2, 3))
        game.DrawPrimitive(TRIANGLES, first, 1)
    code = "import sys, vblend; assert not vblend.check_file(sys.argv[1])"
    code += "; print(open('/proc/self/status').read())"
    status = subprocess.check_output([sys.executable, "-c", code, game.save(tmp_path)], text=True)
    assert int(status.partition("VmHWM:")[2].split()[0]) << 10 < POOL_BYTES


def test_the_game_s_buffers_are_freed_once_its_trace_is_read(tmp_path):
    game = pool_game(0)
    game.DrawPrimitive(TRIANGLES, 0, 1)
    gc.collect()
    gc.disable()
    try:
        suite = load_suite([game.save(tmp_path)])
        buffers = [item for item in gc.get_objects() if type(item) is TracedBuffer and item.size]
    finally:
        gc.enable()
    assert suite.entries and not buffers


def crowd(folder, poses, count=3000):
    """One mesh in many poses. In pose n, x is 15 + n / 4."""
    game = Game()
    game.buffer(5, vertices(*range(count)))
    game.SetStreamSource(0, 5, 0, 16)
    for pose in range(poses):
        game.SetTransform(256, moved(pose))
        game.DrawPrimitive(TRIANGLES, 0, count // 3)
    return game.save(folder)


def x_of(result):
    return result.positions.value[0, 0]


def test_expect_scene_holds_the_results_of_a_long_trace_only_if_its_caller_does(tmp_path):
    assert type(expect_scene(crowd(tmp_path, 2))) is list
    path = crowd(tmp_path, 200)
    tracemalloc.start()
    results = expect_scene(path)
    path.unlink()
    assert [x_of(result) for result in results] == [15 + pose / 4 for pose in range(200)]
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert peak < 200 * 3000 * 48 / 4  # a quarter of what the results take

    assert (len(results), x_of(results[-1]), [*map(x_of, results[8:2:-4])]) == (200, 64.75, [17, 16])
    with pytest.raises(IndexError):
        results[200]
    joined = results[:2] + results[:1]
    joined.append(joined.pop(0))
    assert [*map(x_of, joined)] == [15.25, 15, 15]


def test_a_run_and_its_diagnosis_keep_few_of_the_cases_that_fail(tmp_path, monkeypatch):
    monkeypatch.setattr(session, "_MAX_KEPT_BYTES", 1)
    monkeypatch.setattr(findings, "_KEPT_BYTES", 1)
    monkeypatch.setattr(recent, "_MOST_BYTES", 1)
    suite = load_suite([crowd(tmp_path, 50, count=303)])
    backend = session.Session("fault:blending-ignored", session.Settings())
    diagnosis = findings.Diagnosis(backend, suite.rules, suite.entries, list(run_cases(backend, suite)))
    (finding,) = diagnosis.findings(faults=[])
    gc.collect()
    ids = {entry.id for entry in suite.entries}
    alive = {item.id for item in gc.get_objects() if type(item) is Case and item.id in ids}
    assert len(finding.cases) == 49 and len(alive) <= 3  # in pose 20 the two matrices are the same
