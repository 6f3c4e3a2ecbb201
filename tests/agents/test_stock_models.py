"""Stable-Baselines3 as its own manual uses it, with none of our training code."""

import multiprocessing

import gymnasium as gym
import pytest

from dahfsp_gym import InputError
from dahfsp_gym.agents.user_code.copies import fresh_copy
from dahfsp_gym.envs.registration import ENTRY_POINTS
from dahfsp_gym.experiments import solve

sb3 = pytest.importorskip("stable_baselines3")
from stable_baselines3.common.env_checker import check_env  # noqa: E402
from stable_baselines3.common.env_util import make_vec_env  # noqa: E402
from stable_baselines3.common.vec_env import SubprocVecEnv  # noqa: E402

SMALL = {"instance": "train-10x2x2-0", "evaluations": 2000}
MPMA, ANNEAL = "DAHFSP-MPMA-v0", "DAHFSP-Anneal-v0"
VARIANTS = [
    (MPMA, {}),
    (MPMA, {"observation": "spread"}),
    (ANNEAL, {}),
    (ANNEAL, {"observation": "coarse"}),
]


def trained(env, **options):
    return sb3.PPO("MlpPolicy", env, n_steps=8, batch_size=8, seed=0, **options).learn(16)


def actions_by_hand(model, env_id, options, instance):
    env = gym.make(env_id, instance=instance, evaluations=2000, **options)
    (observation, _), actions, ended = env.reset(seed=0), [], False
    while not ended:
        actions.append(int(model.predict(observation, deterministic=True)[0]))
        observation, _, ended, _, info = env.step(actions[-1])
    return actions, info["makespan"]


@pytest.mark.parametrize(("env_id", "options"), VARIANTS)
def test_check_env(env_id, options):
    check_env(gym.make(env_id, **SMALL, **options))


@pytest.mark.parametrize("method", ["fork", "spawn"])
def test_subprocesses_and_a_controller_that_holds_the_model(method, tiny):
    if method not in multiprocessing.get_all_start_methods():
        pytest.skip(f"no {method} here")
    env = make_vec_env(
        f"dahfsp_gym:{MPMA}",
        n_envs=2 if method == "fork" else 1,
        env_kwargs=SMALL,
        vec_env_cls=SubprocVecEnv,
        vec_env_kwargs={"start_method": method},
    )
    try:
        model = trained(env)
        copy = fresh_copy(Holder(model))
        assert copy.model.policy is not model.policy
        expected = actions_by_hand(model, MPMA, {}, tiny)
        assert actions_by_hand(copy, MPMA, {}, tiny) == expected
    finally:
        env.close()
    assert list(solve(tiny, model, evaluations=2000).actions) == expected[0]


class Holder:
    def __init__(self, model):
        self.model = model

    def predict(self, observation, deterministic=True):
        return self.model.predict(observation, deterministic=deterministic)


@pytest.mark.parametrize("name", ["PPO", "A2C", "DQN"])
def test_a_copy_of_a_model_that_has_learnt_is_its_own(name, tmp_path):
    options = {"PPO": {"n_steps": 8, "batch_size": 8}, "DQN": {"buffer_size": 99}}.get(name, {})
    env = gym.make(MPMA, **SMALL)
    model = getattr(sb3, name)("MlpPolicy", env, tensorboard_log=str(tmp_path), **options).learn(8)
    copy = fresh_copy(model)
    ours, theirs = next(copy.policy.parameters()), next(model.policy.parameters())
    assert (ours == theirs).all()
    ours.data += 1
    assert (ours != theirs).all()
    assert model.get_env() is not None


@pytest.mark.parametrize(("env_id", "options"), [*VARIANTS, (MPMA, {"population": 40})])
def test_a_model_runs_on_the_environment_that_it_was_trained_on(env_id, options, tiny, tmp_path):
    assert env_id in ENTRY_POINTS
    model = trained(make_vec_env(env_id, env_kwargs={**SMALL, **options}))
    models = [model]
    if "population" not in options:  # a loaded model has only its spaces to go by
        model.save(tmp_path / "model.zip")
        models.append(sb3.PPO.load(tmp_path / "model.zip"))
    for one in models:
        result = solve(tiny, one, evaluations=2000)
        expected = actions_by_hand(model, env_id, options, tiny)
        assert (list(result.actions), result.makespan) == expected


def test_a_model_that_saw_something_else_is_refused(tiny, tmp_path):
    with pytest.raises(InputError, match="not an environment of dahfsp-gym"):
        solve(tiny, trained("CartPole-v1"))
    trained(gym.make(MPMA, observation="spread", population=40, **SMALL)).save(tmp_path / "m.zip")
    with pytest.raises(InputError, match=r"as_controller\(model, env_id=\.\.\., env_options"):
        solve(tiny, sb3.PPO.load(tmp_path / "m.zip"))
