"""Models of Stable-Baselines3 and sb3-contrib act as in the user's own loop, or are refused."""

import pickle
from functools import partial

import gymnasium as gym
import numpy as np
import pytest
from gymnasium import wrappers

from dahfsp_gym import InputError, generate_instance
from dahfsp_gym.agents import as_controller
from dahfsp_gym.envs import AnnealEnv
from dahfsp_gym.experiments.algorithms.registry import resolve_algorithm
from tests.agents.running.loops import ANNEAL, RUN, SEED, Continuous, Skip, by_hand, by_us, plain

sb3, contrib = pytest.importorskip("stable_baselines3"), pytest.importorskip("sb3_contrib")
import torch  # noqa: E402
from sb3_contrib.common.wrappers import ActionMasker  # noqa: E402
from stable_baselines3.common import vec_env  # noqa: E402
from stable_baselines3.common.monitor import Monitor  # noqa: E402

SMALL = {"n_steps": 8, "batch_size": 8, "n_epochs": 1}


def trained(env, kind=sb3.PPO, policy="MlpPolicy", settings=SMALL):
    model = kind(policy, env, seed=0, device="cpu", **settings).learn(16)
    for parameter in model.policy.parameters():  # so that every input sways the action
        torch.nn.init.normal_(parameter, std=2.0 if parameter.ndim > 1 else 0.1)
    return model


def reloaded(model, folder, **arguments):
    model.save(folder / "model.zip")
    return type(model).load(folder / "model.zip", **arguments)


def own_loop(model, env):
    return by_hand(env, lambda *arguments: model.predict(*arguments, deterministic=True))


def own_vector_loop(model, vector):
    vector.seed(SEED)
    observations, actions, done = vector.reset(), [], [False]
    while not done[0]:
        chosen, _ = model.predict(observations, deterministic=True)
        observations, _, done, infos = vector.step(chosen)
        actions.append(chosen[0].tolist())
    assert len(set(actions)) > 1
    return actions, infos[0]["makespan"]


def vector():
    return vec_env.DummyVecEnv([plain])


def test_a_recurrent_model_keeps_its_state(tmp_path):
    settings = {**SMALL, "policy_kwargs": {"lstm_hidden_size": 16}}
    model = trained(plain(), contrib.RecurrentPPO, "MlpLstmPolicy", settings)
    expected = own_loop(model, plain())
    forgetful = by_hand(plain(), lambda seen, *_: model.predict(seen, deterministic=True))
    assert by_us(model) == by_us(reloaded(model, tmp_path)) == expected != forgetful


def test_a_contrib_model_keeps_its_environments_options():
    settings = {"buffer_size": 32, "policy_kwargs": {"n_quantiles": 3}}
    model = trained(plain(maintenance="threshold"), contrib.QRDQN, settings=settings)
    assert (
        by_us(model) == own_loop(model, plain(maintenance="threshold")) != own_loop(model, plain())
    )


def test_a_maskable_model_gets_its_masks(tmp_path):
    def masked(env):
        return ActionMasker(
            env, lambda e: np.arange(12) % 3 == e.unwrapped.evaluations_used % 7 % 3
        )

    model, env = trained(masked(plain()), contrib.MaskablePPO), masked(plain())
    expected = by_hand(
        env,
        lambda seen, *_: model.predict(seen, deterministic=True, action_masks=env.action_masks()),
    )
    for one in (model, reloaded(model, tmp_path)):
        with pytest.raises(InputError, match=r"ActionMasker"):
            by_us(one)
        assert by_us(as_controller(one, env_id=ANNEAL, wrappers=[masked])) == expected
        with pytest.raises(InputError, match="takes action masks"):
            as_controller(one, env_id=ANNEAL, wrappers=[Skip])


class Logging(gym.Wrapper):
    def __init__(self, env):
        super().__init__(env)
        self.rewards = []

    def reset(self, *, seed=None, options=None):
        self.rewards.clear()
        return super().reset(seed=seed, options=options)

    def step(self, action):
        observation, reward, terminated, truncated, info = self.env.step(action)
        self.rewards.append(reward)
        return observation, 2 * reward, terminated, truncated, info


class Impatient(gym.Wrapper):
    def step(self, action):
        observation, reward, terminated, truncated, info = self.env.step(action)
        if info["evaluations"] > 10**5:
            truncated = True
        return observation, reward, terminated, truncated, info


class Blanking(gym.Wrapper):
    def step(self, action):
        result = self.env.step(action)
        result[0][3] = 0
        return result


class Hiding(gym.Wrapper):
    def hide(self, observation):
        observation[4:] = 0

    def step(self, action):
        observation, reward, terminated, truncated, info = self.env.step(action)
        self.hide(observation)
        return observation, reward, terminated, truncated, info


class Aliasing(gym.Wrapper):
    def step(self, action):
        observation, reward, terminated, truncated, info = self.env.step(action)
        view = observation
        view[4:] = 0
        return observation, reward, terminated, truncated, info


class Late(gym.Wrapper):
    def step(self, action):
        observation, reward, terminated, truncated, info = self.env.step(action)
        self.last = observation
        if info["evaluations"] > 1500:
            self.last[4:] = 0
        return observation, reward, terminated, truncated, info


class Configuring(gym.Wrapper):
    def __init__(self, env):
        super().__init__(env)
        env.unwrapped.parameters = type(env.unwrapped.parameters)("early")


class Scaled(gym.ObservationWrapper, gym.utils.RecordConstructorArgs):
    def __init__(self, env, factor):
        gym.utils.RecordConstructorArgs.__init__(self, factor=factor)
        gym.ObservationWrapper.__init__(self, env)
        self.factor = factor

    def observation(self, observation):
        return observation * self.factor


REBUILT = {
    "stack": lambda env: wrappers.FlattenObservation(wrappers.FrameStackObservation(env, 3)),
    "function": lambda env: wrappers.TransformObservation(env, lambda seen: 1 - seen, None),
    "limit": lambda env: wrappers.TimeLimit(Scaled(env, 0.5), 40),
    "recorders": lambda env: wrappers.RecordEpisodeStatistics(
        Logging(Monitor(env)), stats_key="run"
    ),
    "rewards": lambda env: wrappers.NormalizeReward(Scaled(Logging(env), 0.5)),
    "continuous": Continuous,
}


@pytest.mark.parametrize("name", REBUILT)
def test_wrappers_are_rebuilt_or_passed_over(name):
    model = trained(REBUILT[name](plain()))
    assert by_us(model) == own_loop(model, REBUILT[name](plain()))


def reading_the_env(env):
    return wrappers.TransformObservation(
        env, lambda o: o * (env.unwrapped.evaluations_used % 2), None
    )


@pytest.mark.parametrize(
    "wrap", [Skip, Impatient, Blanking, Hiding, Aliasing, Late, Configuring, reading_the_env]
)
def test_other_wrappers_are_refused_until_they_are_given(wrap):
    model = trained(wrap(plain(maintenance="threshold")))
    name = type(wrap(plain())).__name__
    call = rf"behind .*{name}.*as_controller\(model, env_id=\"{ANNEAL}\", env_options=.*threshold"
    with pytest.raises(InputError, match=call):
        by_us(model)
    expected = own_loop(model, wrap(plain(maintenance="threshold")))
    assert by_us(as_controller(model, wrappers=[wrap])) == expected


def test_wrappers_with_a_memory_are_refused(tmp_path):
    model = trained(wrappers.NormalizeObservation(plain()))
    with pytest.raises(InputError, match=r"NormalizeObservation.*earlier episodes.*normalize="):
        by_us(model)
    with pytest.raises(InputError, match=r"no environment has its spaces.*normalize="):
        by_us(reloaded(model, tmp_path))
    env = Scaled(plain(), 0.5)
    model, env.factor = trained(env), 0.25
    with pytest.raises(InputError, match="as they are now"):
        by_us(model)


def test_gymnasiums_statistics_are_frozen_and_never_blank(tmp_path):
    env = wrappers.NormalizeReward(wrappers.NormalizeObservation(plain()))
    model = trained(env)
    loaded, file = reloaded(model, tmp_path), tmp_path / "statistics.pkl"
    file.write_bytes(pickle.dumps(env.env.obs_rms))
    given = [
        as_controller(model, normalize=model.env.get_attr("obs_rms")[0]),  # as the refusal advises
        as_controller(loaded, normalize=env),
        as_controller(loaded, normalize=file, wrappers=[wrappers.NormalizeObservation]),
    ]
    env.env.update_running_mean = False
    expected = own_loop(model, env)
    assert expected != own_loop(model, wrappers.NormalizeObservation(plain()))
    env.env.obs_rms.mean += 1  # the controllers have copies
    assert [by_us(one) for one in given] == [expected] * 3

    def frozen_blank(env):
        env = wrappers.NormalizeObservation(env)
        env.update_running_mean = False
        return env

    for one, wrap in ((model, wrappers.NormalizeObservation), (loaded, frozen_blank)):
        with pytest.raises(InputError, match=r"blank statistics.*normalize="):
            as_controller(one, env_id=ANNEAL, wrappers=[wrap])
    with pytest.raises(InputError, match="normalize: its statistics are blank"):
        as_controller(loaded, normalize=wrappers.NormalizeObservation(plain()))


def test_the_statistics_keep_their_place_among_the_wrappers(tmp_path):
    env = Scaled(wrappers.NormalizeObservation(plain()), -0.5)
    model = trained(env)
    env.env.update_running_mean = False
    loaded, scaled = reloaded(model, tmp_path), partial(Scaled, factor=-0.5)
    with pytest.raises(InputError, match="followed by Scaled, so show its place"):
        as_controller(loaded, env_id=ANNEAL, wrappers=[scaled], normalize=env)
    placed = as_controller(loaded, wrappers=[wrappers.NormalizeObservation, scaled], normalize=env)
    assert by_us(placed) == by_us(as_controller(model, normalize=env)) == own_loop(model, env)


def test_an_environment_made_without_an_id_is_rebuilt_only_if_it_is_plainly_ours():
    model = trained(AnnealEnv(**RUN, maintenance="threshold"))
    assert by_us(model) == own_loop(model, plain(maintenance="threshold"))
    model = trained(Scaled(AnnealEnv(**RUN), 0.5))
    with pytest.raises(InputError, match=r"not made by gym\.make"):
        by_us(model)
    options = {"env_id": ANNEAL, "wrappers": [lambda env: Scaled(env, 0.5)]}
    assert by_us(as_controller(model, **options)) == own_loop(model, Scaled(plain(), 0.5))


def test_an_id_given_in_another_form_or_with_another_limit_loses_nothing(monkeypatch):
    class Loose(AnnealEnv):
        def transform_observation(self, observation, info):
            return 3 * observation  # outside its space, with no VecNormalize

    spec = gym.envs.registration.EnvSpec("Loose-v0", Loose, max_episode_steps=50)
    monkeypatch.setitem(gym.registry, spec.id, spec)

    def make():
        options = {"max_episode_steps": 20, "maintenance": "threshold", "disable_env_checker": True}
        return Scaled(plain(spec.id, **options), 0.9)

    model = trained(make())
    assert by_us(model) == by_us(as_controller(model, env_id="Loose")) == own_loop(model, make())


def test_a_model_that_cannot_say_what_it_saw_draws_a_warning(tmp_path, caplog):
    loaded = reloaded(trained(plain()), tmp_path)
    as_controller(loaded, env_id=ANNEAL, wrappers=[])
    assert not caplog.text
    as_controller(loaded)
    assert f"{ANNEAL} with default options and no wrappers" in caplog.text


def test_predicting_keeps_the_fingerprint_of_a_users_own_policy_class():
    class Mine(sb3.ppo.MlpPolicy):
        pass

    model = trained(plain(), policy=Mine)
    before = resolve_algorithm(model).fingerprint()
    model.predict(model.observation_space.sample())
    assert resolve_algorithm(model).fingerprint() == before


@pytest.mark.parametrize("kind", ["PPO", "DQN"])
def test_vec_normalize_is_frozen_and_a_loaded_model_needs_its_file(kind, tmp_path):
    env = vec_env.VecNormalize(vector())
    model = trained(
        env, getattr(sb3, kind), settings=SMALL if kind == "PPO" else {"buffer_size": 32}
    )
    ours = by_us(model)
    env.save(tmp_path / "statistics.pkl")
    env.training = False
    assert ours == own_vector_loop(model, env) == by_us(as_controller(model.predict))
    assert by_us(as_controller(as_controller(model), wrappers=[Logging])) == ours

    loaded = reloaded(model, tmp_path)
    with pytest.raises(InputError, match=r'VecNormalize.*normalize="vecnormalize\.pkl"'):
        by_us(loaded)
    for statistics in (tmp_path / "statistics.pkl", env):
        assert by_us(as_controller(loaded, normalize=statistics)) == ours
    digests = [as_controller(loaded, normalize=one) for one in (env, False)]
    assert len({resolve_algorithm(one).fingerprint() for one in digests}) == 2
    if kind == "PPO":  # loading with an environment drops the last observation
        with pytest.raises(InputError, match="VecNormalize"):
            by_us(reloaded(model, tmp_path, env=plain()))


def test_normalised_rewards_alone_change_nothing(tmp_path):
    model = trained(vec_env.VecNormalize(vector(), norm_obs=False))
    assert by_us(model) == by_us(reloaded(model, tmp_path)) == own_loop(model, plain())


def test_vec_frame_stack_has_its_equal_and_a_users_own_layer_has_none():
    env = vec_env.VecFrameStack(vec_env.VecMonitor(vec_env.VecNormalize(vector())), 3)
    model = trained(env)
    env.venv.venv.training = False
    assert by_us(model) == own_vector_loop(model, env)

    class Mine(vec_env.VecMonitor):
        pass

    with pytest.raises(InputError, match="behind Mine"):
        by_us(trained(Mine(vector())))


def test_a_member_in_another_process_may_draw_its_instances_from_a_lambda():
    options = {"instance": lambda rng: generate_instance(3, 1, 2), "evaluations": 300}
    env = vec_env.SubprocVecEnv([lambda: gym.make(ANNEAL, **options)], start_method="fork")
    try:
        model = trained(env)
        assert by_us(model) == own_loop(model, plain())
    finally:
        env.close()


@pytest.mark.parametrize("name", ["limit", "function"])
def test_members_in_other_processes_are_asked_and_survive(name):
    env = vec_env.SubprocVecEnv([lambda: Monitor(REBUILT[name](plain()))], start_method="fork")
    try:
        model = trained(env)
        if name == "limit":
            assert by_us(model) == own_loop(model, REBUILT[name](plain()))
        else:
            with pytest.raises(InputError, match="TransformObservation"):
                by_us(model)
        env.reset()
    finally:
        env.close()
