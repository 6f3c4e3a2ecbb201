"""The episodes that an agent learns from."""

from collections.abc import Callable, Sequence
from typing import Any

import gymnasium as gym
import numpy as np
from gymnasium.vector import AutoresetMode
from numpy.typing import NDArray

from dahfsp_gym.agents.storage import Arrays
from dahfsp_gym.agents.training.settings import Settings
from dahfsp_gym.agents.training.shaping import Shaping
from dahfsp_gym.envs.vector import ThreadedVectorEnv
from dahfsp_gym.evaluation.budget import Budget


class Episodes:
    """The native vector environment, whose members take the budgets in turn, with a tally.

    A member that ends starts again in the same step, and ``info["final_obs"]`` is its last sight.
    """

    def __init__(
        self, settings: Settings, threads: int | None, on_step: Callable[[int], None]
    ) -> None:
        count, budgets = settings.hyperparameters["envs"], settings.evaluations
        self.env = ThreadedVectorEnv(
            settings.env_id,
            count,
            threads,
            AutoresetMode.SAME_STEP,
            instance=settings.instances.training,
            **settings.env_options,
        )
        self.env.set_attr("budget", [Budget(budgets[i % len(budgets)]) for i in range(count)])
        self._members = list(self.env.envs)
        self._shaping = Shaping(settings) if settings.hyperparameters["shaping"] else None
        if (hold := settings.hyperparameters["hold"]) > 1:
            self.env.envs = [_Held(member, hold) for member in self.env.envs]  # type: ignore[misc]
        self.returns: list[float] = []  # of the episodes that have ended since the last reset
        self._running = [0.0] * count
        self._on_step = on_step

    def reset(self, seed: int | None) -> NDArray[Any]:
        self.returns = []
        observations = np.asarray(self.env.reset(seed=seed)[0])
        for member in range(self.env.num_envs):
            self._begin(member)
        return observations

    def step(self, actions: Sequence[int] | NDArray[Any]) -> list[Any]:
        transitions = [(*step[:3], step[4]) for step in self.env.step_members(actions)]
        for member, (observation, reward, terminated, info) in enumerate(transitions):
            self._running[member] += reward
            if self._shaping:
                shaped = self._shaping.reward(member, info.get("final_info", info), terminated)
                transitions[member] = observation, shaped, terminated, info
            if terminated:
                self.returns.append(self._running[member])
                self._begin(member)
        self._on_step(len(transitions))
        return transitions

    def state(self) -> Arrays:
        """What outlasts a reset."""
        return self._shaping.state() if self._shaping else {}

    def restore(self, state: Arrays) -> None:
        if self._shaping:
            self._shaping.restore(state)

    def sample_observations(self, steps: int, seed: int) -> NDArray[Any]:
        """What random actions lead to. These steps are not counted."""
        self.env.reset(seed=seed)
        self.env.action_space.seed(seed)
        rows = (self.env.step_members(self.env.action_space.sample()) for _ in range(steps))
        return np.array([observation for row in rows for observation, *_ in row])

    def _begin(self, member: int) -> None:
        self._running[member] = 0.0
        if self._shaping:
            env = self._members[member]
            self._shaping.begin(member, env.instance, env.budget.evaluation_cap)


class _Held(gym.Wrapper[Any, Any, Any, Any]):
    """Repeats each action, so that its effect stands out from the noise of the search."""

    def __init__(self, env: gym.Env[Any, Any], steps: int) -> None:
        super().__init__(env)
        self._steps = steps

    def step(self, action: Any) -> tuple[Any, float, bool, bool, dict[str, Any]]:
        total = 0.0
        for _ in range(self._steps):
            observation, reward, terminated, truncated, info = self.env.step(action)
            total += float(reward)
            if terminated:
                break
        return observation, total, terminated, truncated, info
