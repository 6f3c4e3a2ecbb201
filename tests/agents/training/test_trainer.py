import json
import random
import sys
import threading
import time

import pytest

from dahfsp_gym import InputError, Schedule, builtin_instance, split_names, write_instance
from dahfsp_gym.agents import load_controller, train
from dahfsp_gym.agents.training.instances import choose_instances
from dahfsp_gym.search.outcome import Outcome
from tests.agents.cue import FEW, train_on_cues


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"agent": "a2c"}, "agent: expected one of ppo, dqn, tabular-q"),
        ({"env": "CartPole-v1"}, "not an environment of dahfsp-gym"),
        ({"env": "DAHFSP-MPMA-v9"}, "expected one of DAHFSP-MPMA-v0"),
        ({"reward": "speed"}, "reward: expected one of"),
        ({"steps": 0}, "steps: must be at least 1"),
        ({"seed": -1}, "seed: must be at least 0"),
        ({"evaluations": [5000, 50]}, "evaluations: must be at least 100"),
        ({"evaluations": []}, "evaluations: expected at least one budget"),
        ({"evaluations": [5000] * 17}, "evaluations: expected 1 to 16 budgets"),
        ({"hyperparameters": {"clip_range": 0.1}}, "not a hyperparameter of tabular-q"),
        ({"hyperparameters": {"gamma": 2}}, "gamma: must be at most 1"),
        ({"env_options": {"populaton": 50}}, "unexpected keyword argument 'populaton'"),
        ({"env": "DAHFSP-Anneal-v0", "env_options": {"threads": 2}}, "threads: not an environment"),
        ({"env_options": {"seconds": 1}}, "seconds: not an environment option"),
        ({"env_options": {"observation": "features"}}, "needs a Discrete observation"),
        ({"instances": "10x2x2"}, "instances: 10x2x2 is refused"),
        ({"held_out": "50x2x2"}, "held_out: 50x2x2 is refused"),
        ({"instances": FEW["held_out"]}, "none is left"),
    ],
)
def test_bad_input_is_refused_before_anything_is_written(changes, message, tmp_path):
    with pytest.raises(InputError, match=message):
        train(**{"agent": "tabular-q", "out": tmp_path / "run", **FEW, **changes})
    assert not list(tmp_path.iterdir())


def test_without_the_extra_the_error_says_what_to_install(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "stable_baselines3", None)
    monkeypatch.setitem(sys.modules, "tensorboard", None)
    with pytest.raises(InputError, match=r"pip install -e '\.\[deep\]'"):
        train("ppo", tmp_path)
    train_on_cues("tabular-q", tmp_path, steps=8)
    assert not (tmp_path / "tensorboard").exists()


def test_one_instance_of_each_size_is_held_out_of_train():
    chosen = choose_instances(None, None)
    assert [one.name for one in chosen.training + chosen.held_out] == split_names("train")
    assert [one.name.split("-")[1] for one in chosen.held_out] == split_names("test")


def test_a_copy_of_a_test_instance_is_refused(tmp_path):
    write_instance(builtin_instance("10x2x4"), tmp_path / "mine.json")
    with pytest.raises(InputError, match="10x2x4 is refused"):
        choose_instances(tmp_path / "mine.json", FEW["held_out"])


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"seed": 1}, "seed 0, not 1"),
        ({"hyperparameters": {"envs": 4}}, "hyperparameters.gamma 0.3, not 1.0"),
        ({"instances": "train-10x2x2-2"}, "instances.training"),
    ],
)
def test_a_folder_is_never_reused_for_other_settings(changes, message, tmp_path):
    first = train_on_cues("tabular-q", tmp_path, steps=40)
    with pytest.raises(InputError, match=message):
        train_on_cues("tabular-q", tmp_path, steps=40, **changes)
    assert load_controller(tmp_path).fingerprint == first.fingerprint


def test_other_files_are_left_alone(tmp_path):
    (tmp_path / "weights.npz").write_text("mine")
    with pytest.raises(InputError, match="holds other files"):
        train_on_cues("tabular-q", tmp_path)
    with pytest.raises(InputError, match="it is a file"):
        train_on_cues("tabular-q", tmp_path / "weights.npz")
    assert (tmp_path / "weights.npz").read_text() == "mine"


def test_a_newer_record_is_refused(tmp_path):
    (tmp_path / "training.json").write_text(json.dumps({"format": "dahfsp-training/2"}))
    with pytest.raises(InputError, match="needs a newer release"):
        train_on_cues("tabular-q", tmp_path)


def test_a_hyperparameter_that_a_record_lacks_had_its_default(tmp_path):
    first = train_on_cues("tabular-q", tmp_path, steps=40)
    record = json.loads((tmp_path / "training.json").read_text())
    del record["settings"]["hyperparameters"]["hold"]
    (tmp_path / "training.json").write_text(json.dumps(record))
    assert train_on_cues("tabular-q", tmp_path, steps=40).fingerprint == first.fingerprint


def test_a_mutated_record_resumes_or_is_refused_with_a_cause(tmp_path):
    train_on_cues("tabular-q", tmp_path, steps=40)
    file, draw = tmp_path / "training.json", random.Random(0)
    whole = file.read_text()
    for _ in range(120):
        record = json.loads(whole)
        part = draw.choice([record, record["settings"], record["checkpoints"][0]])
        part[draw.choice(list(part))] = draw.choice(
            [None, -1, 7, 10**400, "x", [], [1], {}, {"a": 1}]
        )
        file.write_text(json.dumps(record))
        try:
            train_on_cues("tabular-q", tmp_path, steps=40)
        except InputError as error:
            assert str(tmp_path) in str(error)


def test_a_second_training_in_the_same_folder_is_refused(tmp_path):
    def start_another(state):
        if not refusals:
            with pytest.raises(InputError, match="another training is running in it") as refusal:
                train_on_cues("tabular-q", tmp_path, steps=40)
            refusals.append(refusal)

    refusals = []
    first = train_on_cues("tabular-q", tmp_path, steps=40, progress=start_another)
    assert (
        refusals and train_on_cues("tabular-q", tmp_path, steps=40).fingerprint == first.fingerprint
    )


def test_ctrl_c_abandons_the_held_out_scoring(tmp_path, monkeypatch):
    def run_episode(controller, blueprint, instance, budget, seed, progress):
        started.append(seed)
        if len(started) > 1 and threading.current_thread() is threading.main_thread():
            assert other_is_running.wait(30)
            raise KeyboardInterrupt
        if len(started) > 1:
            other_is_running.set()
            asked.append(any(progress(None) or time.sleep(0.01) for _ in range(3000)))
        return Outcome(Schedule(1.0, (), ()), 1)

    started, asked, other_is_running = [], [], threading.Event()
    monkeypatch.setattr("dahfsp_gym.agents.training.held_out.run_episode", run_episode)
    with pytest.raises(KeyboardInterrupt):
        train_on_cues("tabular-q", tmp_path, held_out_runs=50, threads=2)
    assert (len(started), asked) == (3, [True])
