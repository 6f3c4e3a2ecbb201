"""What a training does when it is not told, and what it warns of."""

import json
import os
import signal

import gymnasium as gym
import numpy as np
import pytest

from dahfsp_gym import InputError, generate_instance, split_names
from dahfsp_gym.agents import load_controller, train
from dahfsp_gym.agents.training import folder
from dahfsp_gym.agents.training.tally import Tally
from dahfsp_gym.envs import AllocateEnv, DispatchEnv
from tests.agents.cue import FEW, train_on_cues

SHORT = {"steps": 80, "evaluations": 1500, **FEW}
SHORT_ES = {"steps": 8, "hyperparameters": {"pairs": 2}, **FEW}


class Same(AllocateEnv):
    pass


class Seeing(AllocateEnv):
    def transform_observation(self, observation, info):
        return observation


class Paying(AllocateEnv):
    def transform_reward(self, reward, info, previous_info):
        return -reward


class SameDispatch(DispatchEnv):
    pass


class SeeingDispatch(DispatchEnv):
    def transform_observation(self, observation, info):
        return observation


@pytest.fixture
def registered(monkeypatch):
    def register(kind, **options):
        spec = gym.envs.registration.EnvSpec("Mine-v0", kind, **options)
        monkeypatch.setitem(gym.registry, spec.id, spec)
        return spec.id

    return register


def settings_of(out):
    return json.loads((out / "training.json").read_text())["settings"]


@pytest.mark.parametrize("kind", [Same, Seeing])
def test_a_subclass_that_keeps_the_reward_trains_as_its_base_does(
    kind, registered, tmp_path, caplog
):
    base = train("tabular-q", tmp_path / "base", env="DAHFSP-Allocate-v0", **SHORT)
    own = train("tabular-q", tmp_path / "own", env=registered(kind), **SHORT)
    assert base.layers[0].weight.any() and (own.layers[0].weight == base.layers[0].weight).all()
    assert "default is 1" not in caplog.text


def test_an_aid_that_would_hide_a_users_code_is_left_out_with_a_warning(
    registered, tmp_path, caplog, few_samples
):
    clipped = (gym.wrappers.ClipReward.wrapper_spec(min_reward=0, max_reward=1),)
    for number, (kind, options, reward, cause) in enumerate(
        [
            (Paying, {}, None, "Paying.transform_reward"),
            (Same, {"additional_wrappers": clipped}, None, "ClipReward"),
            (Same, {}, "sign", "the chosen reward"),
        ]
    ):
        out = tmp_path / str(number)
        train("tabular-q", out, env=registered(kind, **options), reward=reward, **SHORT)
        assert settings_of(out)["hyperparameters"]["shaping"] == 0
        assert f"shaping would replace the reward that comes from {cause}" in caplog.text
    for kind, lessons in ((SameDispatch, 1), (SeeingDispatch, 0)):
        train("es", out := tmp_path / kind.__name__, env=registered(kind), **SHORT_ES)
        assert settings_of(out)["hyperparameters"]["lessons"] == lessons
        assert ("has lessons=0" in caplog.text) != lessons


@pytest.mark.parametrize("env", ["DAHFSP-MPMA-v0", "DAHFSP-Dispatch-v0"])
def test_one_rollout_of_ppo_learns(env, tmp_path, few_samples):
    pytest.importorskip("sb3_contrib")
    budget = {"evaluations": 3000} if "MPMA" in env else {}

    def trained(rate):
        values = {"envs": 2, "n_steps": 20, "learning_rate": rate}
        out = tmp_path / str(rate)
        return train("ppo", out, env=env, steps=40, hyperparameters=values, **budget, **FEW)

    assert trained(0.01).fingerprint != trained(0).fingerprint


def test_the_rate_falls_evenly_and_no_update_has_none(tmp_path, monkeypatch):
    ppo, rates = pytest.importorskip("stable_baselines3").PPO, []

    def update(model):
        model._update_learning_rate(model.policy.optimizer)
        rates.append(model.policy.optimizer.param_groups[0]["lr"])

    monkeypatch.setattr(ppo, "train", update)
    train_on_cues("ppo", tmp_path, steps=2400)  # two rounds of six rollouts
    assert rates == pytest.approx(0.003 * np.arange(12, 0, -1) / 12)


@pytest.mark.parametrize(
    ("length", "first"), [(1, [0.1, 0.1]), (2, [0.1 + 0.05, 0.1]), (9, [0.1 + 0.05, 0.1])]
)
def test_a_table_learns_from_as_many_rewards_as_it_is_told(length, first):
    from types import SimpleNamespace as Bag

    from dahfsp_gym.agents.training.tabular import TabularLearner

    spaces = Bag(single_observation_space=Bag(n=3), single_action_space=Bag(n=1))
    steps = iter([[(1, 1.0, False, False, {})], [(0, 1.0, True, False, {"final_obs": 2})]])
    episodes = Bag(env=spaces, reset=lambda _: np.array([0]), step=lambda _: next(steps))
    values = {"learning_rate": 0.1, "gamma": 0.5, "n_steps": length}
    values |= {"exploration_fraction": 1, "exploration_final_eps": 0}
    settings = Bag(
        hyperparameters=values, checkpoint_steps=lambda: [10**9], env_id="", env_options={}
    )
    learner = TabularLearner(settings, episodes)
    learner.learn(0, 2, seed=0)
    # The state that it never acted in gets the others' mean.
    assert learner.controller().scores(np.arange(3))[:, 0] == pytest.approx(
        [*first, np.mean(first)]
    )


@pytest.mark.parametrize(
    ("agent", "changes", "warning"),
    [
        ("tabular-q", {"checkpoints": 50}, "checkpoints=50 needs about 60,000 steps, so this"),
        ("tabular-q", {"steps": 8}, "no episode ended"),
        (
            "tabular-q",
            {"shaping": 1, "instances": split_names("train")[2:32]},
            "first on their instance",
        ),
        ("ppo", {"steps": 10}, "steps=10 becomes 200"),
        ("ppo", {"hyperparameters": {"envs": 2, "batch_size": 999}}, "999 becomes 200"),
        ("dqn", {}, "DQN will learn nothing"),
    ],
)
def test_an_option_that_cannot_be_honoured_gets_a_warning(
    agent, changes, warning, tmp_path, caplog
):
    if agent != "tabular-q":
        pytest.importorskip("stable_baselines3")
    train_on_cues("tabular-q", tmp_path / "plain", steps=200)
    assert not caplog.text
    train_on_cues(agent, tmp_path / "odd", **{"steps": 200, **changes})
    assert warning in caplog.text


def test_ctrl_c_lets_a_checkpoint_be_written_whole(tmp_path, monkeypatch):
    def save_controller(*arguments):
        os.kill(os.getpid(), signal.SIGINT)
        save(*arguments)

    save = folder.save_controller
    monkeypatch.setattr(folder, "save_controller", save_controller)
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt):
            train_on_cues("tabular-q", tmp_path)
    finally:
        signal.signal(signal.SIGINT, before)
    assert (
        load_controller(tmp_path).fingerprint
        == load_controller(tmp_path / "checkpoints/1200").fingerprint
    )


def test_resuming_removes_what_a_killed_training_left(tmp_path):
    train_on_cues("tabular-q", tmp_path, steps=40)
    for name in (
        ".partial-0123456789ab.png",
        "checkpoints/40/.partial-0123456789ab.zip",
        ".partial-mine",
    ):
        (tmp_path / name).touch()
    train_on_cues("tabular-q", tmp_path, steps=40)
    assert [file.name for file in tmp_path.rglob(".partial-*")] == [".partial-mine"]


def test_the_curve_takes_the_difficulty_of_instances_out_of_the_gap():
    tally = Tally()
    for episode in range(32):
        tally.steps += 5
        is_hard = episode % 16 < 8
        tally.add([1.0], 20 * is_hard + (4 if episode < 16 else 2), case=is_hard)
    assert tally.points().tolist() == [
        [40, 8, 1, 14],
        [80, 8, 1, 14],
        [120, 8, 1, 12],
        [160, 8, 1, 12],
    ]


def drawing(calls):
    def small(rng):
        calls.append(instance := generate_instance(3, 2, 2, rng.integers(10**9)))
        return instance

    return small


@pytest.mark.parametrize("shaping", [0, 1])
def test_a_function_is_called_at_each_reset_unless_shaping_needs_a_pool(shaping, tmp_path):
    calls, before = [], []
    options = {"instances": drawing(calls), "held_out": None, "shaping": shaping, "steps": 400}
    first = train_on_cues(
        "tabular-q", tmp_path, progress=lambda _: before.append(len(calls)), **options
    )
    assert len(calls) - before[0] == (0 if shaping else 44)  # 4 episodes begin, and 40 end
    digest = settings_of(tmp_path)["instances"]
    assert digest["held_out"].startswith("30 with") and "60 with" in digest["training"]
    assert train_on_cues("tabular-q", tmp_path, **options).fingerprint == first.fingerprint
    with pytest.raises(InputError, match=r"instances\.training"):
        other = {"instances": lambda rng: generate_instance(4, 2, 2, rng.integers(99))}
        train_on_cues("tabular-q", tmp_path, **options | other)


def test_a_scorer_that_learnt_from_a_function_serves_any_size(tmp_path, few_samples):
    options = {**SHORT_ES, "env": "DAHFSP-Dispatch-v0", "instances": drawing([])}
    with pytest.raises(InputError, match="slots: give it"):
        train("es", tmp_path, **options)
    scorer = train("es", tmp_path, env_options={"slots": 15}, **options)
    assert "slots" not in scorer.env_options
    assert "slots=15" in json.loads((tmp_path / "training.json").read_text())["command"]


def test_a_function_that_ignores_its_generator_gets_a_warning(tmp_path, caplog):
    seeds = iter(range(10**6))
    train_on_cues(
        "tabular-q", tmp_path, steps=40, instances=lambda _: generate_instance(3, 2, 2, next(seeds))
    )
    assert "cannot be repeated or resumed" in caplog.text
