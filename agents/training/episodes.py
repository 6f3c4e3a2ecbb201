"""The episodes that an agent learns from."""

import copy
from collections.abc import Callable, Sequence
from typing import Any

import gymnasium as gym
import numpy as np
from gymnasium.vector import AutoresetMode
from numpy.typing import NDArray

from dahfsp_gym.agents.controller import Controller
from dahfsp_gym.agents.rules.fixed import RandomController
from dahfsp_gym.agents.storage import Arrays
from dahfsp_gym.agents.training.aids.shaping import Shaping
from dahfsp_gym.agents.training.gap import gap_of, reported_value
from dahfsp_gym.agents.training.settings import Settings
from dahfsp_gym.agents.training.tally import Tally
from dahfsp_gym.envs.vector import ThreadedVectorEnv, Transition
from dahfsp_gym.evaluation.budget import Budget
from dahfsp_gym.problem.instance import Instance


class Episodes:
    """The vector environment of a training, with a tally. Its members take the budgets in turn.

    A member that ends restarts in the same step, with its last observation in ``final_obs``.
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
        self.env = ThreadedVectorEnv(
            members, threads=threads, autoreset_mode=AutoresetMode.SAME_STEP
        )
        # Holding an action makes its effect stand out from the noise of the search.
        self._hold = settings.hyperparameters["hold"]
        self._shaping = Shaping(settings) if settings.hyperparameters["shaping"] else None
        self.tally = Tally()
        self._returns = [0.0] * count
        self._cases: dict[int, tuple[int, Instance]] = {}  # of each member's open episode
        self._budgets = budgets
        self._on_step = on_step

    def reset(self, seed: int | None) -> NDArray[Any]:
        observations = np.asarray(self.env.reset(seed=seed)[0])
        for member in range(self.env.num_envs):
            self._begin(member)
        return observations

    def step(self, actions: Sequence[int] | NDArray[Any]) -> list[Transition]:
        transitions = self.step_uncounted(actions)
        self.tally.steps += len(transitions)
        for member, (observation, reward, terminated, truncated, info) in enumerate(transitions):
            self._returns[member] += float(reward)
            ended = terminated or truncated
            if self._shaping:
                shaped = self._shaping.reward(member, info.get("final_info", info), ended)
                transitions[member] = observation, shaped, terminated, truncated, info
            if ended:
                case, instance = self._cases[member]
                gap = gap_of(instance, reported_value(info["final_info"], instance.objective))
                self.tally.add([self._returns[member]], gap, case)
                self._begin(member)
        self._on_step(len(transitions))
        return transitions

    def step_uncounted(self, actions: Sequence[int] | NDArray[Any]) -> list[Transition]:
        """Take a step that is no part of the training's tally, and is not shaped."""
        return self.env.step_members(actions, self._hold)

    def state(self) -> Arrays:
        """Return the state that outlasts a reset."""
        return self._shaping.state() if self._shaping else {}

    def restore(self, state: Arrays) -> None:
        if self._shaping:
            self._shaping.restore(state)

    def random_controller(self) -> Controller:
        actions = self.env.single_action_space
        if isinstance(actions, gym.spaces.Discrete):
            return RandomController(int(actions.n))
        return _RandomBoxActions(actions)

    def sample_observations(self, steps: int, seed: int) -> NDArray[Any]:
        """Return the observations under random actions. These steps are not counted."""
        self.env.reset(seed=seed)
        self.env.action_space.seed(seed)
        rows = (self.step_uncounted(self.env.action_space.sample()) for _ in range(steps))
        return np.array([observation for row in rows for observation, *_ in row])

    def _begin(self, member: int) -> None:
        env, self._returns[member] = self._cores[member], 0.0
        # Twelve hex digits leave room in a float's 53 bits.
        case = int(env.instance.content_hash[:12], 16) + self._budgets[member % len(self._budgets)]
        self._cases[member] = case, env.instance
        if self._shaping:
            self._shaping.begin(member, env.instance, env.budget.evaluation_cap)


class _RandomBoxActions:
    def __init__(self, actions: "gym.Space[Any]") -> None:
        self._actions = copy.deepcopy(actions)

    def start(self, seed: int) -> None:
        self._actions.seed(seed + 1)  # not the stream of the environment

    def predict(self, observation: Any, deterministic: bool = True) -> tuple[Any, None]:
        return self._actions.sample(), None
