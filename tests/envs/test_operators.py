"""The ``operators`` argument of the environments that run MPMA."""

import copy
import pickle

import gymnasium as gym
import numpy as np
import pytest
from gymnasium.envs.registration import EnvSpec

from dahfsp_gym import InputError
from dahfsp_gym.envs import MpmaEnv
from tests.envs.ids import make
from tests.envs.test_contract import episode, finish, same
from tests.search.memetic.test_operators import scramble

both = pytest.mark.parametrize("env_id", ["DAHFSP-MPMA-v0", "DAHFSP-Allocate-v0"])
duplicates = pytest.mark.parametrize(
    "duplicate", [copy.deepcopy, lambda env: pickle.loads(pickle.dumps(env))]
)


class Growing:
    calls = 0

    def __call__(self, population, rng):
        self.calls += 1
        return scramble(population, rng, self.calls)


class Choosing(MpmaEnv):
    """Its agent chooses how many children its own mutation makes."""

    def __init__(self):
        super().__init__("10x2x4", evaluations=6000, operators={"mutation": self.mutate})
        self.count = 1

    def transform_action(self, action):
        self.count = 1 + 50 * action
        return 2

    def mutate(self, population, rng):
        self.last_count = self.count
        return scramble(population, rng, self.count)


@duplicates
@both
def test_a_copy_carries_on_alike_and_each_episode_starts_afresh(env_id, duplicate):
    operators = {"crossover": Growing(), "mutation": lambda *given: scramble(*given, 40)}
    env = make(env_id, operators=operators)
    first = episode(env, seed=2)
    assert same(first, episode(env, seed=2)) and not same(first, episode(make(env_id), seed=2))
    env.reset(seed=3), env.step(1)
    twin = duplicate(env)
    assert same(finish(env) + episode(env), finish(twin) + episode(twin))


@duplicates
def test_a_method_of_the_environment_sees_that_environment(duplicate):
    env = Choosing()
    env.reset(seed=0), env.step(1)
    twin = duplicate(env)
    twin.step(2)
    assert (env.last_count, twin.last_count) == (51, 101)


def test_the_scan_bit_switches_a_users_local_search():
    calls = []
    operators = {"local_search": lambda *given: calls.append(1) or scramble(*given)}
    env = make("DAHFSP-Allocate-v0", operators=operators)
    env.reset(seed=0)
    assert [env.step(action) and len(calls) for action in (14, 15, 0)] == [1, 2, 2]


@both
def test_a_vector_on_threads_gives_what_its_members_give_alone(env_id):
    arguments = {"instance": "10x2x4", "evaluations": 3000, "operators": {"mutation": Growing()}}
    results = []
    for mode in ("sync", "vector_entry_point"):
        envs = gym.make_vec(env_id, 3, mode, **arguments)
        envs.reset(seed=0)
        results.append([envs.step(np.ones(3, int))[0].tolist() for _ in range(12)])
        envs.close()
    assert results[0] == results[1]


def test_a_spec_that_only_leaves_phases_out_survives_json():
    env = make("DAHFSP-MPMA-v0", operators={"crossover": None})
    rebuilt = gym.make(EnvSpec.from_json(env.spec.to_json()))
    assert same(episode(rebuilt, seed=0), episode(env, seed=0))


@pytest.mark.parametrize(
    ("operators", "message"),
    [
        (scramble, "operators: expected a dict"),
        ("mine:OPERATORS", "operators: expected a dict"),  # a stored folder could hold this
        ({"mutate": scramble}, "operators: expected one of crossover, mutation, local_search"),
        ({"mutation": Growing}, r"operators.mutation: it is a class; .* Growing\(\)"),
        ({"mutation": False}, "operators.mutation: expected a function"),
    ],
)
@both
def test_a_bad_argument_is_refused_at_construction(env_id, operators, message):
    with pytest.raises(InputError, match=message):
        make(env_id, operators=operators)
