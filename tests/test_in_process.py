"""A command that runs in the process of the tests behaves as the installed one does, and leaves no trace."""

import gc
import os
import signal
import sys
import threading
import warnings
from pathlib import Path

import pytest

from vblend.cli import listings
from vblend.diagnosis import names

FAILING_RUN = "run", "-b", "fault:tween-reversed", "-k", "tween.position/hardware/example=1"


@pytest.mark.parametrize(("words", "status"), [(FAILING_RUN, 1), (["run", "--nonsense"], 2), (["--help"], 0)])
def test_it_prints_what_the_installed_command_does(vblend, words, status):
    assert vblend(*words, status=status) == vblend.installed(*words, status=status)


def test_it_leaves_the_process_as_it_was(vblend):
    def state():
        handler, frozen = signal.getsignal(signal.SIGTERM), gc.get_freeze_count()
        return Path.cwd(), dict(os.environ), list(sys.argv), sys.stdout, sys.stderr, handler, frozen

    gc.unfreeze()  # Python 3.12 freezes some objects of its own
    before = state()
    vblend("soak", "-b", "numpy", "--vertices", 10)
    assert state() == before


def test_it_does_not_inherit_the_caches_of_an_earlier_command(vblend):
    vblend(*FAILING_RUN, status=1)
    assert names._imitator.cache_info().currsize > 0
    vblend("--version")
    assert names._imitator.cache_info().currsize == 0


def test_warnings_and_writes_to_a_descriptor_are_in_its_output(vblend, monkeypatch):
    def complain():
        warnings.warn("overflow", RuntimeWarning, stacklevel=1)
        os.write(2, b"from a library")
        return True

    monkeypatch.setattr(listings, "show_backends", complain)
    output = vblend("backends")
    assert "RuntimeWarning: overflow" in output
    assert "from a library" in output


def test_an_exception_in_one_of_its_threads_fails_the_test(vblend, monkeypatch):
    def fail_in_a_thread():
        thread = threading.Thread(target=lambda: 1 / 0)
        thread.start()
        thread.join()
        return True

    monkeypatch.setattr(listings, "show_backends", fail_in_a_thread)
    with pytest.raises(AssertionError):
        vblend("backends")
