"""The quick study, from end to end."""

import re
from statistics import fmean

import pytest

from dahfsp_gym.evaluation.budget import Budget
from dahfsp_gym.experiments import Run, load_runs
from dahfsp_gym.experiments.benchmarking import runner
from dahfsp_gym.experiments.cli import main
from dahfsp_gym.experiments.controller_study.design import KIND_OF
from dahfsp_gym.experiments.controller_study.figures import action_shares


def run_command(*arguments):
    with pytest.raises(SystemExit) as stopped:
        main(["controllers", *map(str, arguments)])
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
