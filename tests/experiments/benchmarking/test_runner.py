import random
import subprocess
import sys
import threading
from dataclasses import replace

import numpy as np
import pytest

from dahfsp_gym import InputError, Maintenance, generate_instance
from dahfsp_gym.agents.rules.fixed import ConstantController
from dahfsp_gym.experiments import benchmark, load_runs, solve
from dahfsp_gym.experiments.algorithms.algorithm import Algorithm
from dahfsp_gym.experiments.algorithms.registry import builtin_algorithms
from dahfsp_gym.search.outcome import Outcome
from tests.experiments.runs import untimed

SMALL = replace(generate_instance(5, 2, 2), name="small")
LAX = replace(SMALL, maintenance=Maintenance(1000, 10, 10, 10))


@pytest.fixture
def run(tmp_path):
    def in_this_process(algorithms="mpma", instances=SMALL, **options):
        defaults = {"out": tmp_path, "runs": 2, "evaluations": 3000, "workers": 0}
        return benchmark(algorithms, instances, **{**defaults, **options})

    return in_this_process


class Flaky(ConstantController):
    def start(self, seed):
        if seed == 1:
            sys.exit("unlucky")


class Gambler:
    def predict(self, observation, deterministic=True):
        return (random.randrange(3) + np.random.randint(3)) % 3, None  # noqa: NPY002


def test_each_run_is_what_solve_gives(run, tmp_path):
    runs = run(["mpma-ql", ("mpma", {"population": 30})], first_seed=5)
    assert [(r.algorithm, r.seed) for r in runs] == [
        (label, seed) for label in ("mpma-ql", "mpma (population=30)") for seed in (5, 6)
    ]
    alone = solve(SMALL, "mpma", population=30, evaluations=3000, seed=6)
    for field in ("makespan", "evaluations", "trace", "actions"):
        assert getattr(runs[-1], field) == getattr(alone, field)
    assert load_runs(tmp_path) == runs


def test_resuming_does_only_what_is_missing(run, tmp_path):
    first, calls = run(), []
    more = run(["mpma", "mpma-keep"], runs=3, progress=lambda *counts: calls.append(counts))
    assert more[:2] == first  # with their times, so they were not repeated
    assert calls == [(done, 6) for done in range(2, 7)]
    assert untimed(more) == untimed(run(["mpma", "mpma-keep"], runs=3, out=tmp_path / "afresh"))
    assert run() == first


def test_another_budget_is_kept_apart(run, tmp_path):
    run()
    assert [r.evaluations for r in run(evaluations=500)] == [500, 500]
    assert len(load_runs(tmp_path)) == 4


@pytest.mark.parametrize(
    ("before", "after", "words"),
    [
        ({}, {"instances": LAX}, "instance small: its 2 stored runs .* other data"),
        ({}, {"algorithms": {"mpma": ("mpma", {"population": 30})}}, r"population 100 \(now 30"),
        ({}, {"algorithms": {"mpma": "mpma-keep"}}, "made with mpma,"),
        (
            {"algorithms": ConstantController(0)},
            {"algorithms": ConstantController(1)},
            "other code, weights or state",
        ),
    ],
)
def test_a_change_under_an_old_name_is_never_mixed_in(run, tmp_path, before, after, words):
    old = run(**before)
    with pytest.raises(InputError, match=words):
        run(**after)
    assert load_runs(tmp_path) == old
    assert run(**after, runs=1, replace=True) == load_runs(tmp_path)


def test_instances_with_one_name_stay_apart(run):
    assert len({r.instance for r in run(instances=[SMALL, LAX, SMALL], runs=1)}) == 2
    assert [r.instance for r in run(instances={"T=1000": LAX}, runs=1)] == ["T=1000"]


def test_a_run_that_raises_is_recorded_and_the_others_go_on(run, caplog):
    runs = run([Flaky(0), "mpma"], runs=3)
    assert [r.makespan is None for r in runs] == [False, True, False, False, False, False]
    assert "Traceback" in runs[1].error
    assert "Flaky failed in 1 of 3 runs, first on small with seed 1: SystemExit" in caplog.text
    calls = []
    run([Flaky(0), "mpma"], runs=3, progress=lambda done, _: calls.append(done))
    assert calls == [5, 6]


def test_a_controller_that_only_failed_may_be_mended(run):
    assert all(r.error for r in run(ConstantController(7)))
    assert not any(r.error for r in run(ConstantController(1)))


@pytest.mark.parametrize("obeys", [True, False])
def test_every_schedule_is_verified(run, monkeypatch, obeys):
    unmaintained = Outcome(solve(LAX, evaluations=500).schedule, 500)
    cheat = Algorithm(lambda *_: unmaintained, obeys_threshold=obeys)
    monkeypatch.setitem(builtin_algorithms(), "cheat", lambda: cheat)
    (result,) = run("cheat", runs=1)
    assert ("not feasible" in (result.error or "")) == (result.makespan is None) == obeys


def test_global_generators_follow_the_seed_and_are_put_back(run, tmp_path):
    state = random.getstate()
    together = run(Gambler, evaluations=10_000)
    assert random.getstate() == state
    alone = run(Gambler, evaluations=10_000, first_seed=1, runs=1, out=tmp_path / "alone")
    assert alone[0].actions == together[1].actions != together[0].actions


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"algorithms": []}, "algorithms: the list is empty"),
        ({"algorithms": ["mpma", "mpma"]}, "two are called 'mpma'"),
        ({"algorithms": {"": "mpma"}}, "a label must be"),
        ({"algorithms": "mpma_ql"}, "did you mean mpma-ql"),
        ({"instances": []}, "instances: the list is empty"),
        ({"runs": 0}, "runs: must be at least 1"),
        ({"first_seed": 2**63 - 1}, "first_seed: must be at most"),
        ({"workers": -1}, "workers: must be at least 0"),
        ({"scheduler": "tcp://127.0.0.1:1"}, "not both"),
        ({"seconds": 1}, "not both"),
        ({"out": __file__}, "it is a file"),
    ],
)
def test_bad_input_is_refused_before_anything_is_written(run, tmp_path, options, words):
    with pytest.raises(InputError, match=words):
        run(**options)
    assert not list(tmp_path.iterdir())


def test_a_controller_that_cannot_travel_is_refused(run):
    lock = threading.Lock()

    class Locked:
        def predict(self, observation, deterministic=True):
            return int(lock.locked()), None

    with pytest.raises(InputError, match="Locked: cannot be sent to a worker"):
        run(Locked, workers=1)


def test_importing_it_is_light():
    heavy = "{'scipy.stats', 'matplotlib', 'jinja2', 'loky', 'distributed', 'torch'}"
    code = f"import sys, dahfsp_gym.experiments; print({heavy} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"


def test_two_benchmarks_share_a_store_but_the_second_may_not_replace_the_firsts_label(tmp_path):
    options = {"instances": "10x2x2", "runs": 2, "evaluations": 500, "workers": 0, "out": tmp_path}

    def start_others(done, total):
        if done < total:
            benchmark({"other": "mpma-keep"}, **options)
            with pytest.raises(InputError, match="while another benchmark is running"):
                benchmark({"mine": "mpma-grow"}, replace=True, **options)

    runs = benchmark({"mine": "mpma"}, progress=start_others, **options)
    assert [run.error for run in runs] == [None, None] and len(load_runs(tmp_path)) == 4
    assert benchmark({"mine": "mpma-grow"}, replace=True, **options)[0].action_counts.keys() <= {0}
