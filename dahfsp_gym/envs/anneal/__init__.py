"""DAHFSP-Anneal-v0."""

from functools import partial

from dahfsp_gym.envs.anneal.env import AnnealEnv
from dahfsp_gym.envs.vector import ThreadedVectorEnv

__all__ = ["AnnealEnv", "make_vector"]

make_vector = partial(ThreadedVectorEnv, AnnealEnv.description.id)
