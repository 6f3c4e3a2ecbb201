"""DAHFSP-Dispatch-v0."""

from dahfsp_gym.envs.dispatch.env import DispatchEnv
from dahfsp_gym.envs.dispatch.vector import make_vector

__all__ = ["DispatchEnv", "make_vector"]
