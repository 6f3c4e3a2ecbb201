"""Folders that earlier releases trained. They must open and act the same for good."""

import json
import shutil
from pathlib import Path

import numpy as np
import pytest

from dahfsp_gym.agents import load_controller, train
from dahfsp_gym.experiments import solve

FILES = Path(__file__).with_name("files")
STORED = {
    "trained-1-ppo": (
        np.linspace(0, 1, 24),
        [0.012039431406089651, -0.0008073453588503653, -0.005265385197633636],
        "56cfdda8e31934d8708551fa341c7e45eb8b0a9bff10874b06c335bf82061600",
    ),
    "trained-1-tabular-q": (
        1,
        [0.5472607363813682, 0.4233693913219058, 2.0866340619429464],
        "8912821e401f0cde79f3274c1af96db7546d978a179f5bc03612da471c74240a",
    ),
}


@pytest.mark.parametrize("name", STORED)
def test_it_opens_and_acts_as_it_did(name, tiny):
    observation, scores, fingerprint = STORED[name]
    controller = load_controller(FILES / name)
    assert controller.scores(observation) == pytest.approx(scores)
    assert controller.fingerprint == fingerprint  # result stores know it by this
    assert solve(tiny, FILES / name, evaluations=2000).actions


def test_its_command_still_finds_the_run_finished(tmp_path):
    folder = shutil.copytree(FILES / "trained-1-tabular-q", tmp_path / "run")
    names = {"instances": "train-10x2x2-0", "held_out": "train-10x2x2-1"}
    settings = {"steps": 200, "evaluations": 3000, "hyperparameters": {"envs": 2}}
    seen = []
    train("tabular-q", folder, **settings, **names, progress=seen.append)
    assert [state.steps for state in seen] == [200]


def test_version_2_holds_a_continuous_action_and_a_stacked_observation():
    controller = load_controller(FILES / "trained-2-box")
    observation = np.linspace(0, 1, 6).reshape(2, 3)
    assert controller.predict(observation)[0] == pytest.approx([0.7, 0.5])  # the second is clipped
    assert (controller.env_id, controller.fingerprint[:16]) == ("Dial-v0", "6973776c13763ea4")


def test_version_3_holds_a_scorer():
    controller = load_controller(FILES / "trained-3-scorer")
    assert controller.fingerprint[:16] == "00ccf5289be2184f"
    assert solve("10x2x4", controller).makespan == pytest.approx(697.8)
    assert solve("10x2x4", controller, variation=0.3).makespan == pytest.approx(717.1567565943756)


def test_a_run_that_began_under_earlier_defaults_resumes_under_them(tmp_path):
    folder = shutil.copytree(FILES / "trained-1-unfinished", tmp_path / "run")
    settings = {"steps": 600, "evaluations": 150, "hyperparameters": {"envs": 1}}
    for first in (300, 600):
        seen = []
        options = {"held_out": "train-10x2x2-9", "progress": seen.append, **settings}
        train("tabular-q", folder, env="DAHFSP-Allocate-v0", **options)
        assert (seen[0].steps, seen[-1].steps) == (first, 600)


def test_scores_that_another_engine_gave_are_made_again(tmp_path, caplog):
    settings = {"steps": 600, "evaluations": 150, "hyperparameters": {"envs": 1}}
    options = {"env": "DAHFSP-Allocate-v0", "held_out": "train-10x2x2-9", **settings}
    scores = []
    for shift in (0, 5):
        folder = shutil.copytree(FILES / "trained-1-unfinished", tmp_path / str(shift))
        record = json.loads((folder / "training.json").read_text())
        record["random_gap"] += shift
        record["checkpoints"][0]["held_out_gap"] += shift
        (folder / "training.json").write_text(json.dumps(record))
        train("tabular-q", folder, **options)
        assert ("are scored again" in caplog.text) == bool(shift)
        record = json.loads((folder / "training.json").read_text())
        scores.append([record["random_gap"], *(c["held_out_gap"] for c in record["checkpoints"])])
    assert scores[1] == pytest.approx(scores[0])


def test_a_scorers_command_still_finds_the_run_finished(tmp_path):
    folder = shutil.copytree(FILES / "trained-3-scorer", tmp_path / "run")
    names = {"instances": "train-10x2x2-0", "held_out": "train-10x2x2-1"}
    settings = {"steps": 3000, "checkpoints": 1, "hyperparameters": {"pairs": 4, "width": 3}}
    scorer = train("es", folder, env="DAHFSP-Dispatch-v0", **settings, **names)
    assert scorer.fingerprint[:16] == "00ccf5289be2184f"
