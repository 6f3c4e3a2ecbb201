"""What every registered environment promises, with a test for each fault known from others."""

import copy
import pickle
import warnings
from itertools import product

import gymnasium as gym
import numpy as np
import pytest
from gymnasium.envs.registration import EnvSpec
from gymnasium.utils.env_checker import check_env, data_equivalence

from dahfsp_gym import InputError, builtin_instance, generate_instance, split_names, verify
from dahfsp_gym.evaluation import budget
from dahfsp_gym.experiments import solve
from tests.envs.ids import (
    describe,
    every_id,
    every_search,
    make,
    observations,
    our_ids,
    our_searches,
    room,
)
from tests.support import DATA, in_time_unit, random_instance, run_python


def finish(env):
    steps = []
    while not (steps and steps[-1][2]):
        steps.append(env.step(len(steps) % env.action_space.n))
    return steps


def episode(env, **reset):
    return [env.reset(**reset), *finish(env)]


def same(first, second):
    return data_equivalence(tuple(first), tuple(second), exact=True)


@every_id
def test_gymnasiums_checker_has_no_warning(env_id):
    for observation, reward in product(observations(env_id), describe(env_id).rewards):
        with warnings.catch_warnings():
            warnings.simplefilter("error")
            env = make(env_id, **observation, reward=reward)
            check_env(env.unwrapped)
            episode(env, seed=0)


@our_ids
def test_its_description_fits_it(env_id):
    description = describe(env_id)
    assert description.id == env_id
    assert len(description.actions) in (0, make(env_id).action_space.n)
    if name := description.discrete_observation:
        assert isinstance(make(env_id, observation=name).observation_space, gym.spaces.Discrete)
    assert solve("10x2x2", description.baseline, evaluations=2000).actions


@every_id
def test_its_spec_survives_json(env_id, tiny):
    for instance in ("10x2x2", [DATA / "tiny.json", tiny], random_instance(3)):
        env = gym.wrappers.TimeLimit(make(env_id, instance, evaluations=2000), 1000)
        rebuilt = gym.make(EnvSpec.from_json(env.spec.to_json()))
        assert same(episode(rebuilt, seed=1), episode(env, seed=1))
        assert rebuilt.unwrapped.instance == env.unwrapped.instance
    assert EnvSpec.from_json(gym.spec(env_id).to_json()) == gym.spec(env_id)


@every_id
def test_a_cycle_visits_each_instance_once_and_a_seed_starts_it_over(env_id):
    names = ["10x2x2", "15x2x2", "10x4x2"]
    env = make(env_id, names, evaluations=200, order="cycle", **room(env_id))
    seen = [env.reset(seed=seed)[1]["instance"] for seed in (0, None, None, None, 7)]
    assert seen == [*names, names[0], names[0]]
    assert env.reset(options={"instance": "20x2x2"})[1]["instance"] == "20x2x2"
    assert env.reset()[1]["instance"] == env.step(0)[4]["instance"] == names[1]


@every_id
def test_a_subclass_changes_actions_observations_and_rewards_through_the_hooks(env_id):
    plain = make(env_id)

    class Changed(type(plain.unwrapped)):
        def transform_action(self, action):
            return int(action) - 100

        def transform_observation(self, observation, info):
            return observation, info["instance"]

        def transform_reward(self, reward, info, previous_info):
            pairs.append((previous_info, info))
            return reward + 1

    pairs, changed = [], Changed(**plain.spec.kwargs)
    (observation, first), step = plain.reset(seed=0), plain.step(1)
    assert same(changed.reset(seed=0), ((observation, "10x2x4"), first))
    assert same(changed.step("101"), ((step[0], "10x2x4"), step[1] + 1, *step[2:]))
    assert same(pairs, [(first, step[4])])


@every_id
def test_there_is_a_feasible_schedule_at_every_step(env_id):
    env = make(env_id)
    env.reset(seed=0)
    for action in (0, 1):
        assert verify(env.unwrapped.instance, env.unwrapped.best_schedule()) == []
        env.step(action)


@our_ids
def test_it_needs_no_import_no_arguments_and_no_plotting_library(env_id):
    code = f"""
        import sys, gymnasium as gym
        gym.make("dahfsp_gym:{env_id}", render_mode="rgb_array").unwrapped.reset()
        env = gym.make("dahfsp_gym:{env_id}")
        env.reset(seed=0), env.step(0)
        print(env.unwrapped.instance.name)
        print("matplotlib" in sys.modules)
    """
    default = "online-train-60x2x4-80-0" if env_id == "DAHFSP-Online-v0" else "20x2x6"
    assert run_python(code).stdout == f"{default}\nFalse\n"


@every_search
def test_an_episode_spends_its_budget_and_its_rewards_add_up_to_the_gain(env_id):
    env = make(env_id, reward="improvement")
    (_, first), *steps = episode(env, seed=1)
    last = steps[-1][4]
    assert last["evaluations"] == 6000
    assert gym.make(env_id).unwrapped.budget.evaluations == 200_000
    assert not any(step[3] for step in steps)
    gain = 100 * (1 - last["makespan"] / first["makespan"])
    assert sum(step[1] for step in steps) == pytest.approx(gain) and gain > 0
    schedule = env.unwrapped.best_schedule()
    assert schedule.makespan == pytest.approx(last["makespan"])
    assert verify(builtin_instance("10x2x4"), schedule) == []


@every_search
def test_the_sign_reward_says_whether_the_best_improved(env_id):
    steps = episode(make(env_id, evaluations=40_000, reward="sign"), seed=1)
    makespans = [step[-1]["makespan"] for step in steps]
    rewards = [step[1] for step in steps[1:]]
    assert rewards == [1 if change < 0 else -1 for change in np.diff(makespans)]
    assert set(rewards) == {1, -1}


@every_id
def test_observations_and_info_keep_their_form_on_any_instance(env_id):
    forms = set()
    for observation in observations(env_id):
        env = make(env_id, evaluations=3000, **observation, **room(env_id))
        for seed in range(25):
            for step in episode(env, seed=seed, options={"instance": random_instance(seed)}):
                assert step[0] in env.observation_space, seed
                forms.add(tuple((k, type(v), np.asarray(v).dtype) for k, v in step[-1].items()))
    assert len(forms) == 1


@every_id
def test_observations_do_not_depend_on_the_time_unit(env_id):
    instance = builtin_instance("10x2x4")
    envs = [make(env_id, in_time_unit(instance, unit)) for unit in (1, 3600)]
    plain, scaled = (
        np.array([gym.spaces.flatten(env.observation_space, s[0]) for s in episode(env, seed=0)])
        for env in envs
    )
    assert scaled == pytest.approx(plain, abs=1e-5)


@every_id
def test_an_unseeded_reset_continues_the_seeded_stream(env_id):
    luck = {"variation": 0.2} if describe(env_id).reacts else {}
    envs = make(env_id, **luck), make(env_id, **luck)
    first, second = ([episode(env, seed=5), episode(env)] for env in envs)
    assert same(first[0], second[0]) and same(first[1], second[1])
    assert not same(first[0], first[1])


@every_id
def test_the_constructors_instances_are_drawn_at_each_reset(env_id, tiny):
    own = generate_instance(4, 2, 2)
    env = make(env_id, ["10x2x2", own, DATA / "tiny.json"], evaluations=200, **room(env_id))
    env.reset(seed=0)
    assert {env.reset() and env.unwrapped.instance for _ in range(30)} == {
        builtin_instance("10x2x2"),
        own,
        tiny,
    }
    env.reset(options={"instance": "large"})
    assert env.unwrapped.instance.name in split_names("large")
    env.reset()
    assert len(env.unwrapped.instance.products) <= 10


@every_id
def test_two_environments_share_no_random_state(env_id):
    alone = episode(make(env_id), seed=3)
    env, other = make(env_id), make(env_id, evaluations=10**6)
    together = [env.reset(seed=3)]
    for action in range(len(alone) - 1):
        other.reset(seed=action), other.step(0)
        together.append(env.step(action % env.action_space.n))
    assert same(alone, together)


@pytest.mark.parametrize("duplicate", [copy.deepcopy, lambda env: pickle.loads(pickle.dumps(env))])
@every_id
def test_a_copy_in_mid_episode_carries_on_identically(env_id, duplicate):
    env = make(env_id, "train", evaluations=9000)
    env.reset(seed=2), env.step(1)
    twin = duplicate(env)
    assert same(finish(env) + episode(env), finish(twin) + episode(twin))


@every_id
def test_what_is_returned_never_changes_and_never_reaches_back(env_id):
    env = make(env_id)
    returned = [env.reset(seed=0), env.step(0)]
    snapshot = copy.deepcopy(returned)
    rest = finish(env)
    assert same(returned, snapshot)
    for step in (env.reset(seed=0), env.step(0)):
        for value in (step[0], *step[-1].values()):
            if isinstance(value, np.ndarray):
                value[:] = 0
    assert same(rest, finish(env))


@every_id
def test_actions_of_every_integer_kind_and_no_other(env_id):
    env = make(env_id).unwrapped
    with pytest.raises(gym.error.ResetNeeded):
        env.step(0)
    kinds = (1, np.int64(1), np.uint8(1), np.array(1))
    results = [env.reset(seed=0) and env.step(action) for action in kinds]
    assert all(same(result, results[0]) for result in results)
    for action in (-1, env.action_space.n, 1.0, "1", None, True, np.array([1, 2])):
        with pytest.raises(InputError, match="action: expected a whole number from 0 to"):
            env.step(action)
    finish(env)
    with pytest.raises(gym.error.ResetNeeded, match="ended"):
        env.step(0)


@every_search
def test_a_time_budget_ends_by_the_clock(env_id, monkeypatch):
    ticks = iter(range(10**6))
    monkeypatch.setattr(budget, "monotonic", lambda: next(ticks))
    monkeypatch.setattr(budget, "loading_seconds", lambda since: 0.0)
    assert len(episode(make(env_id, evaluations=None, seconds=20), seed=0)) > 2
    assert 20 <= next(ticks) <= 25
    assert len(episode(make(env_id, evaluations=None, seconds=0.5), seed=0)) == 2


@every_id
def test_rendering(env_id):
    env = make(env_id, render_mode="rgb_array")
    env.reset(seed=0)
    first = env.render()
    finish(env)
    last = env.render()
    assert first.dtype == np.uint8 and first.shape == last.shape and first.shape[2] == 3
    assert not np.array_equal(first, last)
    env = make(env_id, render_mode="ansi")
    makespan = env.reset(seed=0)[1]["makespan"]
    if env_id == "DAHFSP-Dispatch-v0":  # it has no whole schedule yet
        assert f"estimated makespan {makespan:.6g} after" in env.render()
    elif env_id == "DAHFSP-Online-v0":
        assert ": 0 of 10 products finished and makespan 0 after 0 steps" in env.render()
    else:
        assert f": makespan {makespan:.10g} after" in env.render()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"instance": "21x2x6"}, "21x2x6: no such file, built-in instance"),
        ({"instance": []}, "instance: the list is empty"),
        ({"instance": 7}, "instance: expected an Instance"),
        ({"order": "sorted"}, "order: expected one of random, cycle"),
        ({"reward": "gain"}, "reward: expected one of"),
    ],
)
@every_id
def test_bad_arguments_are_refused_at_construction(env_id, arguments, message):
    with pytest.raises(InputError, match=message):
        make(env_id, **arguments)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"evaluations": 0}, "evaluations: must be at least 1"),
        ({"seconds": 1}, "evaluations or seconds, not both"),
    ],
)
@every_search
def test_a_bad_budget_is_refused(env_id, arguments, message):
    with pytest.raises(InputError, match=message):
        make(env_id, **arguments)


@our_searches
def test_an_unknown_observation_is_refused(env_id):
    with pytest.raises(InputError, match="observation: expected one of features"):
        make(env_id, observation="pixels")


@every_id
def test_an_unknown_reset_option_is_refused(env_id):
    with pytest.raises(InputError, match="options: expected one of instance; got 'instanse'"):
        make(env_id).reset(options={"instanse": "10x2x2"})
