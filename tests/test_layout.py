import ast
import re
from importlib import import_module

import pytest

from tests.support import ROOT

LAYERS = [
    "experiments",
    "agents",
    "baselines",
    "envs",
    "plotting",
    "search",
    "evaluation",
    "records",
    "formats",
    "problem",
]
ALSO_FORBIDDEN = {"baselines": {"envs", "gymnasium"}, "search": {"formats", "gymnasium"}}
API = (ROOT / "docs" / "api.md").read_text(encoding="utf-8")
PUBLIC_MODULES = re.findall(r"^## `(\S+)`", API, re.MULTILINE)


def imported(file):
    for node in ast.walk(ast.parse(file.read_text(encoding="utf-8"))):
        if isinstance(node, ast.ImportFrom):
            yield node.module
        elif isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)


@pytest.mark.parametrize("layer", LAYERS)
def test_imports_run_one_way(layer):
    folder = ROOT / layer if (ROOT / layer).is_dir() else ROOT / "dahfsp_gym" / layer
    forbidden = {*LAYERS[: LAYERS.index(layer)], *ALSO_FORBIDDEN.get(layer, ())}
    files = list(folder.rglob("*.py"))
    assert files
    for file in files:
        used = {name.removeprefix("dahfsp_gym.").partition(".")[0] for name in imported(file)}
        assert not used & forbidden, file


@pytest.mark.parametrize("name", PUBLIC_MODULES)
def test_the_public_names_are_those_that_the_manual_promises(name):
    section = API.split(f"## `{name}`\n")[1].split("\n## ")[0]
    cells = re.findall(r"^\| (`.*?) \|", section, re.MULTILINE)
    promised = {found for cell in cells for found in re.findall(r"`(\w+)[^`]*`", cell)}
    module = import_module(name)
    assert set(module.__all__) == promised
    assert all(hasattr(module, attribute) for attribute in promised)
