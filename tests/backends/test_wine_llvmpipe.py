"""llvmpipe's rasterizer threads can crash a correct runtime, so Wine runs without them."""

import platform
from contextlib import closing
from pathlib import Path

import pytest

from vblend_d3d9 import D3D8Backend

pytestmark = [
    pytest.mark.usefixtures("with_wine"),
    pytest.mark.skipif(platform.machine() != "x86_64", reason="it needs Wine, on x86-64 Linux"),
    pytest.mark.skipif(platform.system() != "Linux", reason="it reads the names of threads from /proc"),
]


def rasterizer_threads(vblend):
    """Those of the replay program, once it has drawn."""
    with closing(D3D8Backend()) as backend:
        assert "llvmpipe" in backend.hello().environment["adapter"]
        (replay,) = [process for process in vblend.processes() if process.info["name"].startswith("replay")]
        names = [path.read_text().strip() for path in Path(f"/proc/{replay.pid}/task").glob("*/comm")]
    return sorted(name for name in names if name.startswith("llvmpipe"))


def test_llvmpipe_has_no_rasterizer_threads_unless_the_user_asks(vblend, monkeypatch):
    monkeypatch.setenv("VBLEND_TEST", str(vblend.folder))
    monkeypatch.delenv("DISPLAY", raising=False)  # Xvfb has no GPU
    monkeypatch.delenv("LP_NUM_THREADS", raising=False)
    assert rasterizer_threads(vblend) == []
    monkeypatch.setenv("LP_NUM_THREADS", "2")
    assert rasterizer_threads(vblend) == ["llvmpipe-0", "llvmpipe-1"]
