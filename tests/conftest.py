import os

import pytest

from dahfsp_gym import read_instance
from tests.support import DATA

os.environ.setdefault("OMP_NUM_THREADS", "1")  # the tests already run on every core


@pytest.fixture
def tiny():
    return read_instance(DATA / "tiny.json")


def pytest_collection_modifyitems(items):
    """Start the longest file first, so that no core is left waiting for it at the end."""
    items.sort(key=lambda item: item.path.name != "test_docs.py")
