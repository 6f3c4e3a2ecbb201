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
    instance = ShopOptions(factories=2, machines=["1,1,1,2"], assembly_machines=2).load(str(path))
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

    table = {"factories": 1, "machines": ["1,1"]}
    assert load("quantities.csv", **table, quantity="component").component_count == 9
    assert len(load("repeat-orders.csv", **table, order="ignore").products) == 2
    assert load("zero-stages.csv", factories=1, machines=["1,1,1,1"], zero="skip").skip_count == 4
    assert load("square.txt", layout="job-rows").products[0].components[0].times == (5, 7, 1)
    built_in = ShopOptions(transport_machines=2, assembly_machines=3).load("10x2x2")
    assert (built_in.transport_machines, built_in.assembly_machines) == (2, 3)


def test_a_warning_reaches_the_terminal():
    command = [sys.executable, "-m", "dahfsp_gym.experiments", "verify", "square.txt", "none.json"]
    done = subprocess.run(command, cwd=INPUTS, capture_output=True, text=True, check=False)
    assert done.stderr.startswith("warning: square.txt: with as many jobs as stages")


@pytest.mark.parametrize(
    ("written", "shop", "orders"),
    [
        ("--shop shop.xlsx --out orders.xlsx", "shop.xlsx", "orders.xlsx"),
        ("--shop orders.xlsx", "orders.xlsx", "orders.xlsx"),
        ("--shop shop", "shop", "shop/orders.csv"),
    ],
)
def test_the_sample_shop_is_read_without_a_note(
    written, shop, orders, tmp_path, monkeypatch, caplog
):
    monkeypatch.chdir(tmp_path)
    assert (exit_code(f"sample {written}"), exit_code(f"sample {written}")) == (0, 2)
    instance = ShopOptions(shop=shop).load(orders)
    assert not caplog.text
    assert describe(instance) in (ROOT / "docs" / "orders.md").read_text(encoding="utf-8")


def test_the_options_of_a_shop_reach_the_reader(tmp_path, capsys):
    (orders := tmp_path / "o.csv").write_text("product,Termin,saw (min)\nstool,04/03/2026,5\n")
    line = f"solve {orders} --shop {INPUTS / 'week' / 'shop'} --evaluations 20 --column due=Termin"
    assert exit_code(line) == 2
    assert "--dates dmy" in capsys.readouterr().err
    assert exit_code(f"{line} --dates dmy") == 0
    assert "due          Wed 2026-03-04\n" in capsys.readouterr().err


def test_machines_given_twice_or_as_none_are_spoken_of(capsys):
    assert ShopOptions(machines=["1,1", "2,3"]).load("10x2x2").machines(1) == 3
    assert "--machines is given 2 times" in capsys.readouterr().err
    assert exit_code("solve 10x2x2 --machines 2,0") == 2
    assert "--machines, at stage 2: must be at least 1" in capsys.readouterr().err
