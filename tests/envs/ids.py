"""Every registered id, so that a new environment is tested as soon as it is registered."""

import gymnasium as gym
import pytest

from dahfsp_gym.envs.description import describe
from dahfsp_gym.envs.registration import ENTRY_POINTS

IDS = list(ENTRY_POINTS)
every_id = pytest.mark.parametrize("env_id", IDS)
every_search = pytest.mark.parametrize("env_id", [i for i in IDS if describe(i).budgeted])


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
