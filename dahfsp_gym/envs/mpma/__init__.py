"""DAHFSP-MPMA-v0."""

from functools import partial

from dahfsp_gym.envs.mpma.env import MpmaEnv
from dahfsp_gym.envs.vector import ThreadedVectorEnv

__all__ = ["MpmaEnv", "make_vector"]

make_vector = partial(ThreadedVectorEnv, MpmaEnv.description.id)
