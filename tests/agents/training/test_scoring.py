from functools import cache

import gymnasium as gym
import numpy as np
import pytest

from dahfsp_gym import InputError, generate_instance, verify
from dahfsp_gym.agents import load_controller, train
from dahfsp_gym.envs.dispatch import DispatchEnv
from dahfsp_gym.experiments import benchmark, solve
from tests.envs.test_dispatch import ID
from tests.envs.test_online import small_online

SMALL = {
    "env": ID,
    "instances": [generate_instance(8, 2, 2, seed) for seed in range(12)],
    "held_out": [generate_instance(8, 2, 2, seed) for seed in range(12, 18)],
    "threads": 1,
}
QUICK = {
    "es": {"steps": 100_000, "hyperparameters": {"pairs": 32, "learning_rate": 0.1}},
    "ppo": {"steps": 20_000, "hyperparameters": {"envs": 32, "n_steps": 40, "batch_size": 640}},
}


class Contrary(DispatchEnv):
    def transform_reward(self, reward, info, previous_info):
        return -reward


@pytest.fixture
def contrary():
    gym.register("Contrary-v0", Contrary)
    yield "Contrary-v0"
    del gym.registry["Contrary-v0"]


@pytest.mark.parametrize("agent", QUICK)
def test_it_learns_resumes_exactly_and_runs_at_any_size(agent, tmp_path):
    if agent == "ppo":
        pytest.importorskip("sb3_contrib")
    settings, seen = {**SMALL, **QUICK[agent], "checkpoints": 2}, []
    whole = train(agent, tmp_path / "whole", progress=seen.append, **settings)
    assert seen[-1].best.held_out_gap < seen[-1].random_gap - 8

    def interrupt(progress):
        if progress.checkpoints:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        train(agent, tmp_path / "resumed", progress=interrupt, **settings)
    train(agent, tmp_path / "resumed", **{**settings, "threads": 3})
    last = [tmp_path / run / "checkpoints" / str(seen[-1].total) for run in ("whole", "resumed")]
    assert len({load_controller(folder).fingerprint for folder in last}) == 1
    result = solve(generate_instance(60, 3, 5), whole)
    assert verify(result.instance, result.schedule) == []
    if agent == "ppo":
        from sb3_contrib import MaskablePPO

        model, instance = MaskablePPO.load(tmp_path / "whole" / "model.zip"), SMALL["held_out"][0]
        assert solve(instance, model).actions == solve(instance, whole).actions


@pytest.mark.parametrize("agent", QUICK)
def test_online_it_learns_from_a_function_and_then_sees_every_candidate(agent, tmp_path):
    if agent == "ppo":
        pytest.importorskip("sb3_contrib")
    shop, seen = cache(lambda seed: small_online(seed, 5)), []
    given = {"instances": lambda rng: shop(int(rng.integers(20))), "held_out": [shop(20), shop(21)]}
    given |= {**QUICK[agent], "checkpoints": 1, "env_options": {"slots": 12}, "threads": 2}
    scorer = train(agent, tmp_path, env="DAHFSP-Online-v0", progress=seen.append, **given)
    assert seen[-1].best.held_out_gap < 0.7 * seen[-1].random_gap
    assert scorer.env_options["slots"] == "all"
    result = solve(small_online(22), tmp_path, variation=0.2)
    assert verify(result.instance, result.schedule) == []


def test_stock_maskable_ppo_trains_online_with_no_glue():
    env = gym.make("DAHFSP-Online-v0", instance=small_online(0, 3))
    kind = pytest.importorskip("sb3_contrib").MaskablePPO
    model = kind("MultiInputPolicy", env, n_steps=64, n_epochs=1, seed=0).learn(64)
    result = solve(small_online(1, 5), model)
    assert verify(result.instance, result.schedule) == []


def test_a_users_reward_is_what_is_learnt(contrary, tmp_path):
    seen = []
    given = {"steps": 15_000, "checkpoints": 1, "hyperparameters": {"pairs": 12, "sigma": 0.5}}
    train("es", tmp_path, **{**SMALL, "env": contrary}, **given, progress=seen.append)
    assert seen[-1].best.mean_return > 0
    assert seen[-1].best.held_out_gap > seen[-1].random_gap


def test_the_runs_variation_overrides_that_of_training(tmp_path, few_samples):
    given = {"steps": 1, "hyperparameters": {"pairs": 2}, "env_options": {"variation": 0.4}}
    scorer = train("es", tmp_path, **SMALL, **given)
    assert scorer.env_options["variation"] == 0.4
    for variation in (0, 0.1):
        result = solve("10x2x4", scorer, variation=variation)
        assert result.instance == solve("10x2x4", "dispatch-spt", variation=variation).instance
        assert verify(result.instance, result.schedule) == []


@pytest.mark.parametrize(
    ("agent", "given", "message"),
    [
        ("dqn", {}, "agent: dqn cannot score candidates; use ppo or es"),
        ("es", {"env": "DAHFSP-Anneal-v0"}, "agent: es trains a scorer"),
        ("es", {"evaluations": 5000}, "evaluations: an episode of .* has no budget"),
        ("es", {"env_options": {"slots": 99}}, "slots: a scorer serves instances of any size"),
        ("ppo", {"hyperparameters": {"hold": 2}}, "hold: it is for steering a search"),
    ],
)
def test_what_cannot_work_is_refused(agent, given, message, tmp_path):
    with pytest.raises(InputError, match=message):
        train(agent, tmp_path, **{**SMALL, **given})


@pytest.mark.parametrize("name", ["MaskablePPO", "PPO"])
def test_a_stock_model_trains_with_no_glue_and_keeps_its_slots(name, tmp_path):
    kind = getattr(
        pytest.importorskip("stable_baselines3" if name == "PPO" else "sb3_contrib"), name
    )
    env = gym.make(ID, instance=["10x2x2", "15x2x2"])
    model = kind("MultiInputPolicy", env, n_steps=64, n_epochs=1, seed=0).learn(64)
    model.save(tmp_path / "model")
    observation, _ = env.reset(seed=3, options={"instance": "10x4x4"})
    actions = []
    while (masks := env.unwrapped.action_masks()).any():
        given = {} if name == "PPO" else {"action_masks": masks}
        actions.append(int(model.predict(observation, deterministic=True, **given)[0]))
        observation = env.step(np.array(actions[-1]))[0]
    for one in (model, kind.load(tmp_path / "model")):
        assert solve("10x4x4", one, seed=3).actions == tuple(actions)
    (run,) = benchmark([model], "10x4x4", runs=1, variation=0.2, workers=0, out=tmp_path)
    assert run.error is None
    with pytest.raises(InputError, match=r"30x2x2 can have (\d+) candidates.* slots=\1 or more"):
        solve("30x2x2", model)
