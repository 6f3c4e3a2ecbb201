"""DAHFSP-Allocate-v0."""

from functools import partial

from dahfsp_gym.envs.allocate.env import AllocateEnv
from dahfsp_gym.envs.vector import ThreadedVectorEnv

__all__ = ["AllocateEnv", "make_vector"]

make_vector = partial(ThreadedVectorEnv, AllocateEnv.description.id)
