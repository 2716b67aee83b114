"""A dump that a scene binds many times."""

import numpy as np
import pytest

from vblend import SetStreamSource, check_file, run_files
from vblend.d3d.calls import SOFTWARE_CAPS
from vblend.inputs.kinds import read_input
from vblend.inputs.suite import load_suite

BINDINGS, DUMP_BYTES = 200, 8 << 20


def sources(case):
    return [call for call in case.calls if isinstance(call, SetStreamSource)]


@pytest.mark.parametrize(("offset", "start"), [(36_000, 0), (0, 3000)], ids=["by offset", "by start"])
def test_a_dump_is_held_once_and_a_backend_is_sent_only_what_it_reads(vblend, offset, start):
    vblend.write("dump.bin", np.arange(DUMP_BYTES // 4, dtype="<f4").tobytes())
    lines = ["calls:", "- SetFVF: D3DFVF_XYZ"]
    for number in range(BINDINGS):
        name, x = ("dump.bin", "./dump.bin")[number % 2], 9000 * number
        lines.append(f"- SetStreamSource: {{file: {name}, offset: {offset * number}}}")
        lines.append(
            f"- Draw: {{start: {start * number}, count: 1, expect: {{positions: [{x}, {x + 1}, {x + 2}]}}}}"
        )
    path = vblend.write("s.yaml", "\n".join(lines))
    assert len({id(source.data) for source in sources(read_input(path).case)}) == 1
    assert check_file(path) == []
    (entry,) = load_suite([path]).entries
    assert sum(len(source.data) for source in sources(entry.build(SOFTWARE_CAPS))) <= DUMP_BYTES
    assert [outcome.status for outcome in run_files("numpy", path)] == ["pass"]
