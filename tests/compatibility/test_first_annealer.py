"""Stores with runs of the annealer from before release 0.3, whose seeds gave other schedules."""

import re
import shutil
import sqlite3
import sys
from contextlib import closing
from dataclasses import replace
from pathlib import Path

import gymnasium as gym
import pytest

from dahfsp_gym.agents import as_controller
from dahfsp_gym.envs import AnnealEnv
from dahfsp_gym.experiments import benchmark, load_runs, report
from tests.compatibility import own_controllers

RUNS = {"instances": "10x2x4", "evaluations": 3000, "workers": 0}
PRETRAINED = {"pretrained": ("anneal-ppo", {"maintenance": "threshold"})}


@pytest.fixture
def folder(tmp_path):
    return shutil.copytree(Path(__file__).with_name("store-1-own"), tmp_path / "store")


def versions(folder):
    found = {}
    for run in load_runs(folder):
        found.setdefault(run.algorithm, []).append(run.version < "0.3")
    return {k: "mixed" if len(set(v)) > 1 else "old" if v[0] else "new" for k, v in found.items()}


def backdate(folder, condition="1"):
    with closing(sqlite3.connect(folder / "results.sqlite")) as store, store:
        store.execute(
            "UPDATE runs SET version = '0.2.0', details = json_remove(details, '$.revisions') "
            f"WHERE {condition}"
        )


def test_a_finished_benchmark_is_left_as_it_is(folder):
    before = load_runs(folder)
    (run,) = benchmark(PRETRAINED, runs=1, out=folder, **RUNS)
    assert run in before and load_runs(folder) == before


def test_resuming_sets_the_old_runs_apart_and_loses_none(folder, caplog):
    before = load_runs(folder)
    for _ in range(2):
        runs = benchmark({**PRETRAINED, "rival": "qabc"}, runs=2, out=folder, **RUNS)
    assert [run.version < "0.3" for run in runs] == [False, False, True, False]
    assert caplog.text.count("are kept as pretrained@before-0.3") == 1
    names = {"pretrained": "pretrained@before-0.3"}
    kept = [replace(run, algorithm=names.get(run.algorithm, run.algorithm)) for run in before]
    assert all(run in load_runs(folder) for run in kept)

    result = report(folder, baseline="rival")
    assert "pretrained@before-0.3" not in result.summaries
    notes = "\n".join(result.notes)
    assert "Left out, as runs of an earlier engine: pretrained@before-0.3" in notes
    assert "in rival (0.1.0, " in notes
    assert re.search(r"revision 0 in names .* and rule; revision \d+ in pretrained", notes)
    both = report(folder, algorithms=["pretrained", "pretrained@before-0.3"])
    assert len(both.summaries) == 2


@pytest.mark.skipif(sys.version_info[:2] != (3, 11), reason="stored by Python 3.11")
def test_users_own_controllers_go_on(folder):
    algorithms = {
        "rule": own_controllers.Rule,
        "names the state": own_controllers.NamesTheState,
        "needs the state": own_controllers.NeedsTheState,
    }
    benchmark(algorithms, runs=2, out=folder, **RUNS)
    found = versions(folder)
    assert [(found[k], found[f"{k}@before-0.3"]) for k in algorithms] == [("new", "old")] * 3


class Extended(AnnealEnv):
    pass


def test_whatever_anneals_is_known_and_one_benchmark_has_one_annealer(tmp_path, monkeypatch):
    monkeypatch.setitem(gym.registry, "Own-v0", gym.envs.registration.EnvSpec("Own-v0", Extended))
    wrappers = [gym.wrappers.RecordEpisodeStatistics]
    algorithms = {
        "anneal": "anneal",
        "own": as_controller(lambda _: 7, env_id="Own-v0"),
        "wrapped": as_controller(lambda _: 7, env_id="DAHFSP-Anneal-v0", wrappers=wrappers),
        "mpma": "mpma",
    }
    benchmark(algorithms, runs=1, out=tmp_path, **RUNS)
    backdate(tmp_path)
    benchmark({**algorithms, "added": "anneal-random"}, runs=1, out=tmp_path, **RUNS)
    assert versions(tmp_path) == {
        **dict.fromkeys(["anneal", "own", "wrapped", "added"], "new"),
        **dict.fromkeys(["anneal@before-0.3", "own@before-0.3", "wrapped@before-0.3"], "old"),
        "mpma": "old",
    }


def test_a_label_that_an_older_release_has_mixed_is_named_and_then_parted(tmp_path):
    for copy in ("anneal@before-0.3", "anneal@before-0.3-2"):
        benchmark("anneal", runs=2, out=tmp_path, **RUNS)
        backdate(tmp_path, "seed = 1")
        assert "mixed under one label in anneal (0.2.0, " in str(report(tmp_path))
        benchmark("anneal", runs=2, out=tmp_path, **RUNS)
        assert (versions(tmp_path)["anneal"], versions(tmp_path)[copy]) == ("new", "old")


def test_a_report_finds_the_runs_that_a_benchmark_at_another_budget_set_apart(tmp_path):
    benchmark(["anneal", "mpma"], runs=2, out=tmp_path, **RUNS)
    backdate(tmp_path)
    chosen = {"algorithms": ["anneal", "mpma"], "baseline": "anneal", "evaluations": 3000}
    before = report(tmp_path, **chosen).comparisons["mpma"]
    benchmark(["anneal", "mpma-ql"], runs=1, out=tmp_path, **{**RUNS, "evaluations": 2000})

    after = report(tmp_path, **{**chosen, "algorithms": ["anneal", "mpma", "mpma-ql"]})
    assert after.baseline == "anneal@before-0.3"
    assert after.comparisons["mpma"].difference == before.difference
    assert "stand in for newer ones: anneal@before-0.3." in str(after)
    assert "for want of a run at this budget on these instances: mpma-ql." in str(after)
