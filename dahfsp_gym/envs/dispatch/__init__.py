"""DAHFSP-Dispatch-v0."""

from functools import partial

from dahfsp_gym.envs.dispatch.env import DispatchEnv
from dahfsp_gym.envs.floor import vector

make_vector = partial(vector.make_vector, DispatchEnv.description.id)

__all__ = ["DispatchEnv", "make_vector"]
