import os

import pytest
from hypothesis import settings

from driving import ROOT, Command

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=60, database=None)
settings.load_profile("seeded")


# A test that uses one of these fixtures needs Wine, MinGW or Chromium, which `make test` does not install.
_SLOW_FIXTURES = {"with_wine", "forwarder", "strict", "compiles", "browser"}


@pytest.hookimpl(tryfirst=True)  # before -m deselects
def pytest_collection_modifyitems(items):
    """Mark as slow the tests that use a slow fixture."""
    for item in items:
        if _SLOW_FIXTURES.intersection(getattr(item, "fixturenames", ())):
            item.add_marker(pytest.mark.slow)


@pytest.fixture
def vblend(tmp_path):
    return Command(tmp_path)


@pytest.fixture
def short_waits(vblend):
    """Keep the test's commands, and their workers, from waiting out a lost device or a frozen child."""
    vblend.environment["PYTHONPATH"] = str(ROOT / "tests/short_waits")


# Wine's command thread spins while it waits, which is slow beside another test. This runs Wine without it.
os.environ.setdefault("WINE_D3D_CONFIG", "csmt=0")
# So do the threads of numpy's BLAS, for a moment in each of the many commands that the tests start.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
