"""The wgpu backend under what a GPU may do, and the software adapters do not."""

import struct
import sys

import pytest

import vblend as api
from driving import ROOT, executable
from vblend_wgpu import WgpuBackend, adapters

POINT = struct.pack("<3f", 1, 2, 3)
CALLS = api.SetFVF(api.FVF.XYZ), api.SetStreamSource(0, POINT, 0, len(POINT)), api.Draw(0, 1)
REQUEST = api.Request(id="point", device="hardware", calls=CALLS)


@pytest.mark.parametrize(
    "pattern", [pytest.param("example=", id="examples"), pytest.param("*", id="all", marks=pytest.mark.slow)]
)
def test_a_shader_that_flushes_subnormals_and_changes_nans_still_conforms(vblend, pattern):
    flushing = executable(sys.executable, ROOT / "tests/flushing_shader.py")
    assert "Conforms" in vblend("run", "-b", flushing, "--strict", "-k", pattern)
    assert vblend.statuses()["weights.d3dcolor/hardware/example=1"] == "pass"


@pytest.fixture
def devices(monkeypatch):
    """Each device that the backend opens. Destroying one puts it in wgpu's lost state."""
    opened, open_device = [], adapters.open_device

    def open_and_keep(adapter):
        opened.append(open_device(adapter))
        return opened[-1]

    monkeypatch.setattr(adapters, "open_device", open_and_keep)
    return opened


def test_a_lost_device_is_reported_and_the_next_request_gets_a_new_one(devices):
    backend = WgpuBackend()
    devices[0].destroy()
    with pytest.raises(api.DeviceLost, match="device is lost"):
        backend.run(REQUEST)
    assert backend.run(REQUEST) == [api.DrawResult(POINT)]
    assert len(devices) == 2


def test_results_are_thrown_away_if_the_device_is_lost_when_the_case_ends(devices):
    backend = WgpuBackend()
    devices[0].destroy()
    with pytest.raises(api.DeviceLost):
        backend.run(api.Request(id="query", device="hardware", calls=(api.GetFVF(),)))


def test_the_device_stays_lost_while_its_adapter_is_gone(devices, monkeypatch):
    backend = WgpuBackend()
    devices[0].destroy()
    with monkeypatch.context() as patch:
        patch.setattr(adapters, "find", dict)
        for _ in range(2):
            with pytest.raises(api.DeviceLost):
                backend.run(REQUEST)
    assert backend.run(REQUEST) == [api.DrawResult(POINT)]


def test_another_error_is_not_taken_for_a_loss(devices):
    backend = WgpuBackend()
    with pytest.raises(KeyError):
        backend.run(api.Request(id="no buffer", device="hardware", calls=(CALLS[0], CALLS[2])))
    assert backend.run(REQUEST) == [api.DrawResult(POINT)]
    assert len(devices) == 1
