"""A result store of schema 1. Every later release must open it: never rewrite the file."""

import shutil
import sqlite3
import sys
import zlib
from contextlib import closing
from importlib.util import find_spec
from pathlib import Path

import numpy as np
import pytest

from dahfsp_gym import InputError
from dahfsp_gym.experiments import benchmark, load_runs, report
from tests.compatibility import own_controllers


@pytest.fixture
def folder(tmp_path):
    return shutil.copytree(Path(__file__).with_name("store-1"), tmp_path / "store")


def test_it_opens_whole(folder):
    timed, *runs = load_runs(folder)
    assert (timed.budget.seconds, timed.makespan, len(runs)) == (0.05, 313, 12)
    by_key = {(run.algorithm, run.instance, run.seed): run for run in runs}
    small = by_key["small", "tiny", 1]
    assert (small.makespan, small.evaluations, small.version) == (300, 4000, "0.1.0")
    assert list(small.trace) == [(30, 301.6), (283, 300)]
    assert list(small.actions) == [0, 2, 0, 1, 0, 1, 1, 1, 2, 1, 0, 0, 1, 0, 1]
    assert by_key["broken", "10x2x4", 0].error.endswith("got 7")


def test_it_is_reported(folder):
    difference = report(folder).comparisons["small"].difference
    assert difference == pytest.approx(100 * ((606.55 + 612.8) / (621.65 + 620.1) - 1) / 2)


def test_it_is_resumed(folder):
    algorithms = {"mpma-ql": "mpma-ql", "small": ("mpma", {"population": 30})}
    before = load_runs(folder)
    benchmark(algorithms, "10x2x4", runs=3, evaluations=4000, workers=0, out=folder)
    after = load_runs(folder)
    assert [run for run in after if run.seed < 2] == before
    assert len(after) == len(before) + 2


FILES = Path(__file__).with_name("files")
OWN_RUNS = {"instances": "10x2x4", "evaluations": 3000, "workers": 0}
ANNEALING = ("rule", "names the state", "pretrained")  # see test_first_annealer.py
same_bytecode = pytest.mark.skipif(sys.version_info[:2] != (3, 11), reason="stored by Python 3.11")


@pytest.fixture
def own_folder(tmp_path):
    return shutil.copytree(Path(__file__).with_name("store-1-own"), tmp_path / "store")


@same_bytecode
def test_users_own_controllers_are_recognised_and_give_the_runs_that_they_gave(
    own_folder, tmp_path
):
    algorithms = own_controllers.unchanged(FILES)
    if find_spec("stable_baselines3"):
        algorithms["model"] = own_controllers.model()
    if np.__version__.startswith("1."):  # it holds a generator, and was stored under NumPy 2
        del algorithms["loaded"]
    algorithms = {label: one for label, one in algorithms.items() if label not in ANNEALING}
    before = [run for run in load_runs(own_folder) if run.algorithm in algorithms]
    for _ in range(2):  # under the old fingerprint, and then under the new
        after = benchmark(algorithms, runs=2, out=own_folder, **OWN_RUNS)
        assert [run for run in after if run.seed == 0] == before
    again = benchmark(algorithms, runs=1, out=tmp_path / "new", **OWN_RUNS)
    assert [(run.trace, run.actions) for run in again] == [(r.trace, r.actions) for r in before]


@pytest.mark.parametrize(
    "algorithm", [own_controllers.Rule(phases=1), own_controllers.NeedsItsWrapper]
)
def test_runs_that_were_made_otherwise_are_not_mixed_with_new_ones(own_folder, algorithm):
    with pytest.raises(InputError, match="never mixed"):
        benchmark({"rule": algorithm}, runs=2, out=own_folder, **OWN_RUNS)


def test_a_parameter_that_a_row_lacks_means_its_default(folder):
    with closing(sqlite3.connect(folder / "results.sqlite")) as store, store:
        store.execute("UPDATE algorithms SET parameters = json_remove(parameters, '$.transfer')")
    options = {"runs": 2, "evaluations": 4000, "workers": 0, "out": folder}
    with pytest.raises(InputError, match=r"transfer 1 \(now 2\)"):
        benchmark({"mpma-ql": ("mpma-ql", {"transfer": 2})}, "10x2x4", **options)
    assert {run.version for run in benchmark("mpma-ql", "10x2x4", **options)} == {"0.1.0"}


def test_a_cell_that_unpacks_out_of_all_proportion_is_refused(folder):
    with closing(sqlite3.connect(folder / "results.sqlite")) as store, store:
        store.execute("UPDATE runs SET trace = ?", [zlib.compress(bytes(1_600_000))])
    with pytest.raises(InputError, match=r"damaged row .*unpacks to over"):
        load_runs(folder)
