"""``dahfsp sample``, and the options of order books on the command line."""

import shlex
import subprocess
import sys

import pytest

from dahfsp_gym.experiments.cli import main
from dahfsp_gym.experiments.cli.shop_options import ShopOptions
from dahfsp_gym.experiments.cli.summary import describe
from tests.support import ROOT

INPUTS = ROOT / "tests" / "formats" / "inputs"


def exit_code(line):
    with pytest.raises(SystemExit) as stop:
        main(shlex.split(line))
    return stop.value.code


def test_the_sample_is_read_without_a_note_and_never_replaces_a_file(tmp_path, capsys, caplog):
    path = tmp_path / "orders.csv"
    assert exit_code(f"sample --out {path}") == exit_code("sample") == 0
    assert capsys.readouterr().out == path.read_text()
    instance = ShopOptions(factories=2, machines="1,1,1,2", assembly_machines=2).load(str(path))
    assert not caplog.text
    assert describe(instance).splitlines()[:4] == [
        "orders: 3 orders, 9 products, 44 components, 4 stages, 2 factories",
        "  machines     saw (1), mill (1), sand (1), lacquer (2), assembly (2)",
        "  skipped      28 of 176 production operations",
        "  time unit    min",
    ]
    path.write_text("my own orders")
    assert exit_code(f"sample --out {path}") == exit_code(f"sample --out {path}.xlsx") == 2
    assert path.read_text() == "my own orders"


def test_each_option_reaches_the_reader():
    def load(name, **options):
        return ShopOptions(**options).load(str(INPUTS / name))

    table = {"factories": 1, "machines": "1,1"}
    assert load("quantities.csv", **table, quantity="component").component_count == 9
    assert len(load("repeat-orders.csv", **table, order="ignore").products) == 2
    assert load("zero-stages.csv", factories=1, machines="1,1,1,1", zero="skip").skip_count == 4
    assert load("square.txt", layout="job-rows").products[0].components[0].times == (5, 7, 1)
    built_in = ShopOptions(transport_machines=2, assembly_machines=3).load("10x2x2")
    assert (built_in.transport_machines, built_in.assembly_machines) == (2, 3)


def test_a_warning_reaches_the_terminal():
    command = [sys.executable, "-m", "dahfsp_gym.experiments", "verify", "square.txt", "none.json"]
    done = subprocess.run(command, cwd=INPUTS, capture_output=True, text=True, check=False)
    assert done.stderr.startswith("warning: square.txt: with as many jobs as stages")
