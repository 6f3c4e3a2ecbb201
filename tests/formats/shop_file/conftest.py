import pytest

from dahfsp_gym import read_instance

SHEETS = {
    "machines": "factory,stage,machine\nN,saw,a\nN,paint,b\nS,saw,c",
    "orders": "product,saw (min),paint (min)\nstool,1,2",
}


@pytest.fixture
def read(tmp_path):
    """Reads a small shop and its orders, with the given sheets in place of its own."""

    def reader(options=None, **sheets):
        for old in tmp_path.glob("*.csv"):
            old.unlink()
        for name, text in {**SHEETS, **sheets}.items():
            (tmp_path / f"{name}.csv").write_text(text, encoding="utf-8")
        return read_instance(tmp_path / "orders.csv", shop=tmp_path, **(options or {}))

    return reader
