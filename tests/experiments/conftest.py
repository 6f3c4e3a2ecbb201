import sys
import textwrap

import pytest

from dahfsp_gym.experiments.reporting import page


@pytest.fixture
def user_module(tmp_path, monkeypatch):
    """Writes a module into an empty current folder, as if a new process had just started there."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", list(sys.path))
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    names = set()

    def forget():
        for name in names:
            sys.modules.pop(name, None)

    def write(name, source):
        names.add(name)
        forget()
        path = tmp_path / f"{name}.py"
        path.write_text(textwrap.dedent(source))
        return path

    yield write
    forget()


@pytest.fixture(autouse=True)
def quick_fonts(request, monkeypatch):
    """Embedding a TrueType font in each PDF file would take most of a report's time."""
    if "pdf" not in request.node.name:
        monkeypatch.setitem(page._STYLE, "pdf.fonttype", 3)
