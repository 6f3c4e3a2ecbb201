"""The episodes that an agent learns from."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from gymnasium.vector import AutoresetMode
from numpy.typing import NDArray

from dahfsp_gym.agents.storage import Arrays
from dahfsp_gym.agents.training.aids.holding import Held
from dahfsp_gym.agents.training.aids.shaping import Shaping
from dahfsp_gym.agents.training.settings import Settings
from dahfsp_gym.envs.vector import ThreadedVectorEnv, Transition
from dahfsp_gym.evaluation.budget import Budget


class Episodes:
    """The native vector environment, whose members take the budgets in turn, with a tally.

    A member that ends starts again in the same step, and ``info["final_obs"]`` is its last sight.
    """

    def __init__(
        self, settings: Settings, threads: int | None, on_step: Callable[[int], None]
    ) -> None:
        count, budgets = settings.hyperparameters["envs"], settings.evaluations
        instances = settings.instances.training
        members = [
            settings.blueprint.make(instances, Budget(budgets[index % len(budgets)]))
            for index in range(count)
        ]
        self._cores: list[Any] = [member.unwrapped for member in members]
        if (hold := settings.hyperparameters["hold"]) > 1:
            members = [Held(member, hold) for member in members]
        self.env = ThreadedVectorEnv(
            members, threads=threads, autoreset_mode=AutoresetMode.SAME_STEP
        )
        self._shaping = Shaping(settings) if settings.hyperparameters["shaping"] else None
        self.returns: list[float] = []  # of the episodes that have ended since the last reset
        self._running = [0.0] * count
        self._on_step = on_step

    def reset(self, seed: int | None) -> NDArray[Any]:
        self.returns = []
        observations = np.asarray(self.env.reset(seed=seed)[0])
        for member in range(self.env.num_envs):
            self._begin(member)
        return observations

    def step(self, actions: Sequence[int] | NDArray[Any]) -> list[Transition]:
        transitions = self.env.step_members(actions)
        for member, (observation, reward, terminated, truncated, info) in enumerate(transitions):
            self._running[member] += float(reward)
            ended = terminated or truncated
            if self._shaping:
                shaped = self._shaping.reward(member, info.get("final_info", info), ended)
                transitions[member] = observation, shaped, terminated, truncated, info
            if ended:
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
            env = self._cores[member]
            self._shaping.begin(member, env.instance, env.budget.evaluation_cap)
