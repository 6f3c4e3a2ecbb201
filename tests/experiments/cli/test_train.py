import json
import shlex

import pytest

from dahfsp_gym.agents import load_controller
from dahfsp_gym.experiments.cli import main

LINE = (
    "train --agent tabular-q --steps 60 --evaluations 900,2000 --set envs=2 --set gamma=0.5 "
    "--env-option population=30 --instances train-10x2x2-0,train-10x4x2-0 "
    "--held-out train-10x2x2-1 --seed 3"
)


def dahfsp(words, out):
    with pytest.raises(SystemExit) as ending:
        main([*words, "--out", str(out)])
    return ending.value.code


def test_the_recorded_command_makes_the_same_controller(tmp_path, capsys):
    assert dahfsp(LINE.split(), tmp_path / "first") == 0
    printed = capsys.readouterr()
    assert printed.out.startswith("Kept the checkpoint at 60 steps")
    assert "60 of 60 steps: held-out gap" in printed.err
    assert "--evaluations" in printed.err.partition("Next: dahfsp benchmark")[2]
    first = load_controller(tmp_path / "first")
    assert first.env_options == {"population": 30, "observation": "spread", "reward": "improvement"}

    recorded = json.loads((tmp_path / "first" / "training.json").read_text())["command"]
    assert dahfsp(shlex.split(recorded)[1:], tmp_path / "second") == 0
    assert load_controller(tmp_path / "second").fingerprint == first.fingerprint
    assert dahfsp(LINE.split(), tmp_path / "second") == 0
    assert "60 of 60 steps are already done" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("more", "message"),
    [
        ("--set gamma", "--set: expected NAME=VALUE"),
        ("--set gamma=high", "gamma: expected a number"),
        ("--evaluations 5k", "evaluations: expected a whole number"),
        ("--instances test", "kept for comparisons"),
    ],
)
def test_bad_input(more, message, tmp_path, capsys):
    assert dahfsp([*LINE.split(), *more.split()], tmp_path) == 2
    assert message in capsys.readouterr().err


def test_a_method_from_a_function_and_its_recorded_command(user_module, tmp_path, capsys):
    source = """
        from dahfsp_gym import generate_instance

        def tiny(rng):
            return generate_instance(2, 1, 1, rng.integers(10**9))
    """
    user_module("shops", source)
    line = "train --agent tabular-q --steps 8 --evaluations 200 --set envs=2 --instances shops:tiny"
    assert dahfsp([*line.split(), "--seeds", "2", "--threads", "1"], "q") == 0
    assert "seed 1: Kept the checkpoint" in capsys.readouterr().out
    recorded = json.loads((tmp_path / "q/seed-1/training.json").read_text())["command"]
    assert "--seed 1 " in recorded and recorded.endswith("--instances shops:tiny")
    assert dahfsp([*line.split()[:-1], "shops:__name__"], "other") == 2
    assert "--instances: shops:__name__ is 'shops', not a function" in capsys.readouterr().err


def test_an_error_that_ctrl_c_caused_is_no_traceback(tmp_path, monkeypatch):
    def train(*arguments, **options):
        try:
            raise KeyboardInterrupt
        finally:
            raise ValueError("cannot close the ZIP file")

    monkeypatch.setattr("dahfsp_gym.agents.training.trainer.train", train)
    assert dahfsp(LINE.split(), tmp_path) == 130
