"""A result store of schema 3. Every later release must open it: never rewrite the file."""

import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest

from dahfsp_gym import Objective
from dahfsp_gym.experiments import benchmark, load_runs, report
from tests.rich_shops import CASES

QUICK = {"runs": 2, "evaluations": 300, "workers": 0}


def copy_of(name, tmp_path):
    return shutil.copytree(Path(__file__).with_name(name), tmp_path / "store")


def schema(folder):
    with closing(sqlite3.connect(folder / "results.sqlite")) as connection:
        return connection.execute("PRAGMA user_version").fetchone()[0]


def test_it_opens_with_each_runs_objective_and_value(tmp_path):
    folder = copy_of("store-3", tmp_path)
    stored = load_runs(folder)
    plain, rich = ([r for r in stored if r.instance == n] for n in ("10x2x4", "rich-10x2x4"))
    assert [run.value for run in plain] == [run.makespan for run in plain] != []
    assert [run.objective for run in rich] == [Objective(tardiness=1)] * 4
    assert [run.value for run in rich] == pytest.approx([419.33, 389.68, 419.33, 389.68], abs=0.01)
    assert report(folder).objective == Objective(tardiness=1)


@pytest.mark.parametrize("version", [1, 2])
def test_an_older_store_moves_up_only_for_another_objective(tmp_path, version):
    folder = copy_of(f"store-{version}", tmp_path)
    before = load_runs(folder)
    benchmark({"new": "mpma"}, CASES["setups"][0], out=folder, **QUICK)
    assert schema(folder) == version
    benchmark({"new": "mpma"}, CASES["tardiness"][0], out=folder, **QUICK)
    assert schema(folder) == 3
    assert [run for run in load_runs(folder) if run.algorithm != "new"] == before
