"""Every name that a release offered, in an ``__all__``, a page or an example, still imports."""

import importlib
import json
from pathlib import Path

import pytest

RELEASED = json.loads((Path(__file__).parent / "files" / "released-names.json").read_text("utf-8"))


@pytest.mark.parametrize("path", RELEASED)
def test_a_released_module_keeps_its_names(path):
    if path.startswith("dahfsp_gym.agents.training."):
        pytest.importorskip("sb3_contrib")
    module = importlib.import_module(path)
    assert [name for name in RELEASED[path] if not hasattr(module, name)] == []
