"""The quick study, from end to end."""

import re
from statistics import fmean

import pytest

from dahfsp_gym.evaluation.budget import Budget
from dahfsp_gym.experiments import Run, load_runs
from dahfsp_gym.experiments.benchmarking import runner
from dahfsp_gym.experiments.cli import main
from dahfsp_gym.experiments.studies.controllers import methods
from dahfsp_gym.experiments.studies.controllers.design import KIND_OF
from dahfsp_gym.experiments.studies.controllers.figures import action_shares


def run_command(*arguments, name="controllers"):
    with pytest.raises(SystemExit) as stopped:
        main([name, *map(str, arguments)])
    return stopped.value.code


def test_the_table_holds_each_controllers_difference_from_the_stored_runs(tmp_path, capsys):
    assert run_command("--quick", "--runs", 2, "--out", tmp_path) == 0
    printed, runs = capsys.readouterr().out, load_runs(tmp_path)
    assert len(runs) == 12 * 2 * 2

    def percent(own, other, instance):
        means = [
            fmean(run.makespan for run in runs if (run.algorithm, run.instance) == (name, instance))
            for name in (own, other)
        ]
        return pytest.approx(100 * (means[0] / means[1] - 1), abs=0.0051)

    for name in KIND_OF.keys() - {"mpma-ql", "allocate-ppo"}:
        first, second = re.findall(f"^{name} +{KIND_OF[name]} +(.*)", printed, re.MULTILINE)
        for row, pair in ((first, (name, "mpma-ql")), (second, ("allocate-ppo", name))):
            figures = [float(text) for text in re.findall(r"(\S+) \(", row)]
            assert figures == [percent(*pair, instance) for instance in ("10x2x4", "100x4x4")]
    for picture in ("controllers.png", "policy.png"):
        assert (tmp_path / picture).read_bytes().startswith(b"\x89PNG")


def test_the_methods_are_trained_compared_and_resumed(tmp_path, capsys, monkeypatch):
    pytest.importorskip("stable_baselines3")
    monkeypatch.setattr("dahfsp_gym.agents.training.curve._write_chart", lambda *arguments: None)
    small = {"steps": 64, "hyperparameters": {"envs": 2, "n_steps": 2}}
    monkeypatch.setattr(methods, "_QUICK_TRAINING", methods._QUICK_TRAINING | small)
    printed = []
    for _ in range(2):
        assert run_command("--quick", "--runs", 2, "--out", tmp_path, name="methods") == 0
        printed.append(capsys.readouterr())
    assert printed[0].out == printed[1].out and printed[1].err.count("already done") == 12
    runs = [run for run in load_runs(tmp_path) if run.instance == "10x2x4"]
    own, other = (
        fmean(run.makespan for run in runs if run.algorithm == f"allocate/{agent}")
        for agent in ("ppo", "tabular-q")
    )
    figure = re.search(r"^allocate/ppo +allocate/tabular-q +(\S+)", printed[0].out, re.MULTILINE)[1]
    assert float(figure) == pytest.approx(100 * (own / other - 1), abs=0.0051)
    assert (tmp_path / "methods.png").read_bytes().startswith(b"\x89PNG")
    assert run_command("--seeds", 20, "--out", tmp_path, name="methods") == 2


def test_failed_runs_give_no_table(tmp_path, monkeypatch, capsys):
    monkeypatch.setattr(runner, "perform", lambda job: job.failed("out of memory"))
    assert run_command("--quick", "--out", tmp_path) == 1
    printed, messages = capsys.readouterr()
    assert not printed
    assert "out of memory" in messages


def test_the_picture_shows_what_is_favoured_and_when_it_scans():
    plans = [[10] * 40 + [3] * 10, [10, 14]]
    shares = action_shares([Run("a", "i", 0, Budget(), actions=plan) for plan in plans])
    assert shares[:, 0].tolist() == [0, 0, 0, 0, 0, 1, 0, 0, 0]
    assert shares[:, -1].tolist() == [0, 0.5, 0, 0, 0, 0, 0, 0.5, 0.5]
