import pytest
from hypothesis import settings

from driving import Command

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=60, database=None)
settings.load_profile("seeded")


@pytest.fixture
def vblend(tmp_path):
    return Command(tmp_path)
