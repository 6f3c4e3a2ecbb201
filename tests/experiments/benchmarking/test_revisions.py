"""Raising an engine's revision is all that it takes to keep its old runs apart from new ones."""

import gymnasium as gym
import pytest

from dahfsp_gym.agents import as_controller
from dahfsp_gym.envs import AnnealEnv
from dahfsp_gym.experiments import benchmark, load_runs, report
from dahfsp_gym.experiments.algorithms.registry import resolve_algorithm
from dahfsp_gym.experiments.algorithms.revisions import REVISIONS
from dahfsp_gym.experiments.benchmarking.setting_apart import original_label

RUNS = {"instances": "10x2x4", "evaluations": 1000, "workers": 0}


class Extended(AnnealEnv):
    pass


@pytest.fixture(autouse=True)
def first_revisions(monkeypatch):
    for engine in REVISIONS:
        monkeypatch.setitem(REVISIONS, engine, 1)
    monkeypatch.setitem(gym.registry, "Own-v0", gym.envs.registration.EnvSpec("Own-v0", Extended))


def own(action=7, env_id="Own-v0", **options):
    return as_controller(lambda _: action, env_id=env_id, **options)


def stored(folder, engine="anneal"):
    """The engine's revision in each of a label's runs."""
    found = {}
    for run in load_runs(folder):
        found.setdefault(run.algorithm, []).append(run.revisions.get(engine))
    return found


def test_whatever_anneals_is_done_again_and_nothing_else_is(tmp_path, caplog):
    wrappers = [gym.wrappers.RecordEpisodeStatistics]
    annealing = {
        **{name: name for name in ("anneal", "auto", "anneal-ppo")},
        "own": own(),
        "wrapped": own(env_id="DAHFSP-Anneal-v0", wrappers=wrappers),
        "method": [own(3), own(4)],
    }
    algorithms = {**annealing, "mpma": "mpma"}
    *_, mpma = benchmark(algorithms, runs=1, out=tmp_path, **RUNS)
    REVISIONS["anneal"] = 2
    for _ in range(2):
        runs = benchmark(algorithms, runs=2, out=tmp_path, **RUNS)
    assert stored(tmp_path) == {
        **{label: [2, 2] for label in annealing},
        **{f"{label}@anneal-r1": [1] for label in annealing},
        "mpma": [None, None],
    }
    assert mpma in runs and "revisions" not in mpma.details
    assert caplog.text.count("are kept as auto@anneal-r1") == 1

    result = report(tmp_path)
    assert set(result.summaries) == set(algorithms)
    assert "Left out, as runs of an earlier engine: anneal@anneal-r1, " in str(result)
    assert "engine changed" not in str(result)


def test_a_finished_benchmark_stays_until_a_new_run_would_be_compared_with_it(tmp_path):
    before = benchmark(["anneal"], runs=1, out=tmp_path, **RUNS)
    REVISIONS["anneal"] = 2
    assert benchmark(["anneal", "mpma"], runs=1, out=tmp_path, **RUNS)[:1] == before
    benchmark(["anneal", "anneal-random"], runs=1, out=tmp_path, **RUNS)
    assert (stored(tmp_path)["anneal"], stored(tmp_path)["anneal@anneal-r1"]) == ([2], [1])


def test_old_runs_that_stay_are_said_to_be_old(tmp_path, caplog):
    for revision in (1, 1, 2):
        REVISIONS["anneal"] = revision
        benchmark("anneal", runs=1, out=tmp_path, **RUNS)
        assert ("it has changed since" in caplog.text) == (revision == 2)
    assert "anneal come from revision 1 of the anneal engine" in str(report(tmp_path))


def test_a_report_names_the_labels_on_each_side_and_one_benchmark_mends_it(tmp_path):
    algorithms = {"own": own(), "anneal": "anneal"}
    benchmark({"own": algorithms["own"]}, runs=1, out=tmp_path, **RUNS)
    REVISIONS["anneal"] = 2
    benchmark("anneal", runs=1, out=tmp_path, **RUNS)
    assert "it has revision 1 in own; revision 2 in anneal." in str(report(tmp_path))
    benchmark(algorithms, runs=1, out=tmp_path, **RUNS)
    assert stored(tmp_path) == {"own": [2], "anneal": [2], "own@anneal-r1": [1]}


def test_auto_follows_both_of_its_engines(tmp_path):
    for seeds, revisions in enumerate([(1, 1), (1, 2), (2, 3)], 1):
        REVISIONS["anneal"], REVISIONS["iterated-greedy"] = revisions
        benchmark("auto", runs=seeds, out=tmp_path, **RUNS)
    found = stored(tmp_path, "iterated-greedy")
    assert found == {
        "auto": [3, 3, 3],
        "auto@iterated-greedy-r1": [1],
        "auto@anneal-r1@iterated-greedy-r2": [2, 2],
    }
    assert set(map(original_label, found)) == {"auto"}


def test_a_users_label_is_not_taken_for_one_that_was_set_apart():
    assert original_label("ppo@lr-r1") == "ppo@lr-r1"


def test_the_milp_follows_the_engine_of_its_start():
    assert resolve_algorithm("milp").engines == ("milp", "mpma")
    assert resolve_algorithm("milp", start=False).engines == ("milp",)
