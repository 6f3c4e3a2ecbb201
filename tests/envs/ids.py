"""Every registered id, so that a new environment is tested as soon as it is registered."""

import gymnasium as gym
import pytest
from gymnasium.envs.registration import load_env_creator

from dahfsp_gym.envs.registration import ENTRY_POINTS

EXAMPLE = "ExampleMoves-v0"  # a TrialEnv, which must keep the same contract as ours
gym.register(EXAMPLE, "examples.own_moves:MovesEnv")


def describe(env_id):
    return load_env_creator(gym.spec(env_id).entry_point).description


IDS = list(ENTRY_POINTS)
SEARCHES = [env_id for env_id in IDS if describe(env_id).budgeted]
our_ids = pytest.mark.parametrize("env_id", IDS)
our_searches = pytest.mark.parametrize("env_id", SEARCHES)
every_id = pytest.mark.parametrize("env_id", [*IDS, EXAMPLE])
every_search = pytest.mark.parametrize("env_id", [*SEARCHES, EXAMPLE])


def budget(env_id, evaluations):
    return {"evaluations": evaluations} if describe(env_id).budgeted else {}


def make(env_id, instance="10x2x4", evaluations=6000, **arguments):
    return gym.make(env_id, instance=instance, **budget(env_id, evaluations), **arguments)


def room(env_id):
    """The argument that lets an environment take larger instances than its own at a reset."""
    name = describe(env_id).size_option
    return {name: 300} if name else {}


def observations(env_id):
    """The arguments that choose each observation."""
    return [{"observation": name} for name in describe(env_id).observations] or [{}]
