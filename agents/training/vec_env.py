"""The native vector environment as a Stable-Baselines3 ``VecEnv``."""

from typing import Any

import gymnasium as gym
import numpy as np
from numpy.typing import NDArray
from stable_baselines3.common.vec_env.base_vec_env import VecEnv, VecEnvIndices, VecEnvStepReturn

from dahfsp_gym.agents.training.episodes import Episodes


class NativeVecEnv(VecEnv):
    def __init__(self, episodes: Episodes) -> None:
        self._episodes, self._env = episodes, episodes.env
        env = self._env
        super().__init__(env.num_envs, env.single_observation_space, env.single_action_space)

    def reset(self) -> NDArray[Any]:
        observations = self._episodes.reset(self._seeds[0])
        self._reset_seeds()
        return observations

    def step_async(self, actions: NDArray[Any]) -> None:
        self._actions = actions

    def step_wait(self) -> VecEnvStepReturn:
        transitions = self._episodes.step(self._actions)
        observations, rewards, terminated, truncated, infos = zip(*transitions, strict=True)
        ended, listed = np.logical_or(terminated, truncated), list(infos)
        for member in np.flatnonzero(ended):
            listed[member] = infos[member]["final_info"] | {
                "terminal_observation": infos[member]["final_obs"],
                "TimeLimit.truncated": not terminated[member],
            }
        return self._env.stacked(observations), np.array(rewards, np.float32), ended, listed

    def close(self) -> None:
        self._env.close()

    def get_attr(self, attr_name: str, indices: VecEnvIndices = None) -> list[Any]:
        return [self._env.envs[i].get_wrapper_attr(attr_name) for i in self._get_indices(indices)]

    def set_attr(self, attr_name: str, value: Any, indices: VecEnvIndices = None) -> None:
        for index in self._get_indices(indices):
            self._env.envs[index].set_wrapper_attr(attr_name, value)

    def env_method(
        self, method_name: str, *arguments: Any, indices: VecEnvIndices = None, **keywords: Any
    ) -> list[Any]:
        return [method(*arguments, **keywords) for method in self.get_attr(method_name, indices)]

    def env_is_wrapped(
        self, wrapper_class: type[gym.Wrapper[Any, Any, Any, Any]], indices: VecEnvIndices = None
    ) -> list[bool]:
        return [False for _ in self._get_indices(indices)]
