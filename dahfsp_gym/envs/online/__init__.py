"""DAHFSP-Online-v0."""

from functools import partial

from dahfsp_gym.envs.floor import vector
from dahfsp_gym.envs.online.env import OnlineEnv

make_vector = partial(vector.make_vector, OnlineEnv.description.id)

__all__ = ["OnlineEnv", "make_vector"]
