import csv
import shutil
import sqlite3
from contextlib import closing
from dataclasses import replace

import gymnasium as gym
import pytest

from dahfsp_gym import InputError, builtin_instance, random_solution, verify
from dahfsp_gym.agents import as_controller
from dahfsp_gym.envs.dispatch import DispatchEnv
from dahfsp_gym.evaluation.budget import Budget
from dahfsp_gym.experiments import benchmark, load_runs, report, solve
from dahfsp_gym.experiments.cli import main
from dahfsp_gym.experiments.solving import carried_out
from dahfsp_gym.experiments.statistics.paired import compare
from dahfsp_gym.experiments.studies.variation.sweep import Point, overtaking, sweep
from tests.support import ROOT

QUICK = {"runs": 2, "evaluations": 4000, "workers": 0}


class OneGuess:
    def search(self, trial):
        trial.makespans([random_solution(trial.instance, trial.rng)])


def schema(folder):
    with closing(sqlite3.connect(folder / "results.sqlite")) as connection:
        return connection.execute("PRAGMA user_version").fetchone()[0]


def run(*arguments):
    with pytest.raises(SystemExit) as stop:
        main(list(map(str, arguments)))
    return stop.value.code


def test_every_kind_of_algorithm_meets_the_same_luck():
    first_slot = as_controller(lambda observation: 0, env_id="DAHFSP-Dispatch-v0")
    results = [
        solve("10x2x4", algorithm, evaluations=2000, seed=5, variation=0.3)
        for algorithm in ("anneal", "mpma", OneGuess, "dispatch", first_slot)
    ]
    assert {result.instance for result in results} == {results[0].instance}
    assert results[0].instance != builtin_instance("10x2x4")
    for result in results:
        assert verify(result.instance, result.schedule) == []
        assert result.trace[-1][1] == result.makespan
    plan = solve("10x2x4", "anneal", evaluations=2000, seed=5)
    assert results[0].details["planned_makespan"] == plan.makespan != results[0].makespan
    assert "planned_makespan" not in results[3].details


def test_a_solvers_bound_is_not_passed_off_as_that_of_the_true_times():
    plan = solve("10x2x4", OneGuess)
    plan = replace(plan, details={"status": "optimal", "bound": 1.0, "uncounted_work": 1})
    assert carried_out(plan, plan.instance).details == {
        "planned_status": "optimal",
        "planned_bound": 1.0,
        "uncounted_work": 1,
        "planned_makespan": plan.makespan,
    }


def test_an_environment_that_drops_the_variation_is_refused():
    class Certain(DispatchEnv):
        def __init__(self, instance="10x2x2", **_):
            super().__init__(instance)

    gym.register("Certain-v0", Certain)
    try:
        controller = as_controller(lambda observation: 0, env_id="Certain-v0")
        assert solve("10x2x4", controller).actions
        with pytest.raises(InputError, match="ignores the run's variation"):
            solve("10x2x4", controller, variation=0.2)
    finally:
        del gym.registry["Certain-v0"]


def test_bad_uses_are_refused_before_any_run(tmp_path):
    sampled, own = (
        ("dispatch", {"samples": 4}),
        (as_controller(lambda _: 0, env_id=DispatchEnv.description.id), {"variation": 0.1}),
    )
    for algorithm, variation, message in (
        (sampled, 0.1, "hindsight"),
        (own, 0, "variation: it belongs to the run"),
        ("anneal", -1, "variation: must not be negative"),
        ("anneal", float("nan"), "variation: must be a finite number"),
    ):
        with pytest.raises(InputError, match=message):
            benchmark([algorithm], "10x2x4", variation=variation, out=tmp_path, **QUICK)
    assert not (tmp_path / "results.sqlite").exists()


def test_a_store_stays_at_schema_1_until_a_run_has_variation(tmp_path):
    folder = shutil.copytree(ROOT / "tests" / "compatibility" / "store-1", tmp_path / "store")
    algorithms = ["mpma-ql", "dispatch-finish"]
    plain = benchmark(algorithms, "10x2x4", out=folder, **QUICK)
    before = load_runs(folder)
    assert schema(folder) == 1
    varied = benchmark(algorithms, "10x2x4", variation=0.3, out=folder, **QUICK)
    assert schema(folder) == 2
    assert load_runs(folder) == before + varied
    assert {run.variation for run in varied} == {0.3} and len(varied) == 4
    for variation, runs in ((0, plain), (0.3, varied)):  # resumed: the seconds are the same too
        assert benchmark(algorithms, "10x2x4", variation=variation, out=folder, **QUICK) == runs
    with pytest.raises(ValueError, match="variations or objectives cannot be compared"):
        compare(plain + varied, [tuple(algorithms)])

    latest = report(folder)
    assert latest.variation == 0.3 and "with variation 0.3" in latest.verdict
    assert any(
        "never mixed" in note and "with variation 0 " in f"{note[:-1]} " for note in latest.notes
    )
    assert latest.budget_marks == {"dispatch-finish": "does not use the budget"}
    assert report(folder, variation=0).variation == 0
    with pytest.raises(InputError, match=r"no runs at variation 0\.2; there are"):
        report(folder, variation=0.2)
    benchmark({"mpma-ql": "mpma"}, "10x2x4", replace=True, out=folder, **QUICK)
    assert {run.algorithm for run in load_runs(folder) if run.variation} == {"dispatch-finish"}


def test_the_realised_instance_lets_verify_check_the_schedule(tmp_path):
    plan, realised = tmp_path / "plan.csv", tmp_path / "realised.json"
    solving = ("solve", "10x2x4", "--algorithm", "dispatch", "--variation", 0.3, "--out", plan)
    assert run(*solving, "--realised", tmp_path / "realised.csv") == 2
    assert not plan.exists()
    assert run(*solving, "--realised", realised) == 0
    assert run("verify", realised, plan) == 0
    assert run("verify", "10x2x4", plan) == 1


def test_the_study_gives_what_a_benchmark_would(tmp_path, capsys):
    assert run("study", "--instances", "10x2x4", "--evaluations", 2000, "--out", tmp_path) == 0
    assert "On 10x2x4, dispatch " in capsys.readouterr().out
    assert (tmp_path / "study.png").read_bytes().startswith(b"\x89PNG")
    with (tmp_path / "study.csv").open() as file:
        rows = {(row["algorithm"], row["variation"]): row for row in csv.DictReader(file)}
    assert len(rows) == 24
    assert (tmp_path / "study.pdf").read_bytes().startswith(b"%PDF")
    settings = {"runs": 5, "evaluations": 2000, "variation": 0.4, "workers": 0}
    runs = benchmark(["anneal", "dispatch"], "10x2x4", out=tmp_path, **settings)
    (reported,) = compare(runs, [("dispatch", "anneal")])
    assert float(rows["dispatch", "0.4"]["difference"]) == pytest.approx(reported.difference)


def test_the_study_plans_once_for_all_variations(monkeypatch):
    searches, search = [], OneGuess.search
    monkeypatch.setattr(OneGuess, "search", lambda *given: searches.append(search(*given)))
    sets = {"one": {"10x2x4": builtin_instance("10x2x4")}}
    points = sweep([OneGuess, "dispatch-spt"], sets, 2, Budget(), lambda *_: None)
    assert len(searches) == 2
    assert len({point.gap for point in points}) == 12


@pytest.mark.parametrize(
    ("planner", "message", "has_traceback"),
    [("iterated-greedy", "error: iterated-greedy: ", False), ("mine:Broken", "no plan", True)],
)
def test_a_failed_run_ends_the_study(user_module, capsys, planner, message, has_traceback):
    source = "class Broken:\n    def search(self, trial):\n        raise KeyError('no plan')"
    folder = user_module("mine", source).parent
    assert run("study", "--algorithms", f"{planner},dispatch-spt", "--out", folder) == 2
    messages = capsys.readouterr().err
    assert message in messages and ("Traceback" in messages) == has_traceback
    assert not list(folder.glob("study.*"))


def test_the_study_says_where_a_rival_gets_ahead_for_good(tmp_path):
    runs = benchmark(["dispatch-spt", "dispatch"], "10x2x4", out=tmp_path, **QUICK)
    (sample,) = compare(runs, [("dispatch", "dispatch-spt")])

    def sentence(*differences):
        words = {-1: "better", 0: "no difference found", 1: "worse"}
        verdicts = [words[(one > 2) - (one < -2)] for one in differences]
        found = [
            replace(sample, difference=d, verdict=v)
            for d, v in zip(differences, verdicts, strict=True)
        ]
        return overtaking([Point("test", "dispatch", n / 10, 0, c) for n, c in enumerate(found)])

    assert "about 0.28, and is better from 0.4 on. It is worse at 0.2." in sentence(
        9, -1, 4, -1, -5, -9
    )
    assert "is ahead of dispatch-spt from a variation of 0, but is not shown" in sentence(-1, -1)
    assert "is not ahead of dispatch-spt at a variation of 0.1" in sentence(-3, 1)
