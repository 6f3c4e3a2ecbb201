"""Every built-in algorithm on the tiny richer shops: it gives the true value, or it refuses."""

import re
from dataclasses import replace

import pytest

from dahfsp_gym import InputError, objective_value, verify
from dahfsp_gym.evaluation.budget import Budget
from dahfsp_gym.experiments import benchmark, load_runs, solve
from dahfsp_gym.experiments.algorithms.flow_shops import best_search
from dahfsp_gym.experiments.algorithms.registry import builtin_algorithms
from dahfsp_gym.experiments.studies.variation.files import gap_table, write_files
from dahfsp_gym.experiments.studies.variation.sweep import sweep
from dahfsp_gym.problem.features import refusal
from tests.rich_shops import CASES, rich_shop

ALGORITHMS = [name for name in builtin_algorithms() if not re.search(r"-constant-(?!3$)", name)]
# By how a name begins.
ENGINES = {"allocate": "mpma", "auto": "anneal", "qsfla": "sfla", "qabc": "abc"}
ENGINES["iterated"] = "iterated-greedy"
TARDY = CASES["tardiness"][0]


def checked_run(instance, algorithm, **options):
    """Return a result whose figures agree, or None if it was refused just as SUPPORT says."""
    family = algorithm.partition("-")[0]
    if error := refusal(instance, ENGINES.get(family, family)):
        with pytest.raises(InputError, match=re.escape(f"{algorithm}: {error}")):
            solve(instance, algorithm, progress=pytest.fail, **options)
        return None
    result = solve(instance, algorithm, evaluations=300, **options)
    assert verify(result.instance, result.schedule) == []
    assert result.value == objective_value(result.instance, result.schedule)
    assert result.trace[-1][1] == pytest.approx(result.value)
    return result


@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_each_case_is_solved_with_its_true_value_or_refused(algorithm):
    for name, (instance, optimum) in CASES.items():
        if result := checked_run(instance, algorithm):
            assert result.value >= optimum - 1e-9, name


@pytest.mark.parametrize("algorithm", ["anneal", "mpma-ql", "allocate-ql", "sfla", "qabc"])
def test_a_plan_is_carried_out_and_valued_on_the_true_times(algorithm):
    for seed in range(4):
        instance = replace(rich_shop(seed), objective="flow_time=1,makespan=0.5")
        result, plan = (checked_run(instance, algorithm, variation=v) for v in (0.3, 0))
        assert result.details["planned_value"] == plan.value != result.value
        assert result.details["planned_makespan"] == plan.makespan


def test_auto_never_picks_a_search_that_would_refuse():
    for instance, _ in CASES.values():
        assert refusal(instance, best_search(instance, Budget(seconds=1))) is None


@pytest.mark.parametrize("algorithm", ["milp", "iterated-greedy", "dispatch"])
def test_a_benchmark_refuses_before_it_runs_anything(tmp_path, algorithm):
    with pytest.raises(InputError, match=f"{algorithm}: tardiness: objective: .* not support"):
        benchmark(["anneal", algorithm], TARDY, out=tmp_path / "store")
    assert not (tmp_path / "store").exists()


def test_a_timed_benchmark_stores_and_traces_the_value(tmp_path):
    (run,) = benchmark("auto", TARDY, out=tmp_path, runs=1, seconds=0.02, workers=0)
    assert [run] == load_runs(tmp_path)
    assert run.objective == TARDY.objective
    assert run.trace[-1][1] == run.timed_trace[-1][1] == run.value != run.makespan


def test_the_study_of_variation_follows_the_value_in_one_unit(tmp_path):
    end = solve(replace(TARDY, objective="makespan"), evaluations=300).makespan
    tight = replace(TARDY, products=[replace(one, due=end) for one in TARDY.products])
    arguments = 3, Budget(300), lambda *_: None
    points = sweep(["anneal", "mpma"], {"tight": {"tight": tight}}, *arguments)
    assert points[0].gap == 0 < points[-2].gap
    assert points[-1].comparison.difference == pytest.approx(points[-1].gap - points[-2].gap)
    assert gap_table(points).caption == "Mean tardiness at each variation."
    write_files(points, tmp_path)
    assert (tmp_path / "study.csv").read_text().splitlines()[-1].endswith("tardiness,time units")
    mixed = {"tight": {"tight": tight}, "flow": {"flow": CASES["flow_time"][0]}}
    with pytest.raises(InputError, match="tardiness, and some flow time"):
        sweep(["anneal", "mpma"], mixed, *arguments)
