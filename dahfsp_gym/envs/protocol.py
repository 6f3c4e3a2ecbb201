"""What every environment is to a run, and the hooks that users' subclasses override."""

import operator
from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, ClassVar

import gymnasium as gym
import numpy as np
from gymnasium.envs.registration import EnvSpec

from dahfsp_gym.envs.description import Description
from dahfsp_gym.envs.instances import InstanceSet, InstanceSpec, as_stored
from dahfsp_gym.envs.operators import PortableOperators, is_operators
from dahfsp_gym.errors import InputError, one_of, shown
from dahfsp_gym.evaluation.budget import ProgressCallback
from dahfsp_gym.problem.instance import Instance
from dahfsp_gym.problem.schedule import Schedule

Info = dict[str, Any]


class SchedulingEnv(gym.Env[Any, Any], ABC):
    """An episode makes a schedule for one instance.

    A subclass calls ``_next_episode`` in ``reset``, puts the instance's name in
    ``info["instance"]``, and passes what it takes and returns through the three hooks.
    """

    metadata: dict[str, Any] = {"render_modes": ["rgb_array", "ansi"], "render_fps": 10}  # noqa: RUF012
    description: ClassVar[Description] = Description()
    bare_spec: EnvSpec | None = None  # the spec, under a name that no wrapper adds itself to
    made_through: tuple[str, ...] = ()  # the ids of the gym.make calls, innermost first

    def __init__(self, instance: InstanceSpec, order: str, render_mode: str | None) -> None:
        if render_mode is not None:
            one_of(render_mode, "render_mode", self.metadata["render_modes"])
        self.render_mode = render_mode
        self.progress: ProgressCallback | None = None
        self.reset_count = 0
        self._instances = InstanceSet(instance)
        self._order = one_of(order, "order", ("random", "cycle"))
        self._turn = 0

    @property
    @abstractmethod
    def instance(self) -> Instance:
        """The instance of the current episode."""

    @property
    @abstractmethod
    def evaluations_used(self) -> int:
        """How many evaluations the current episode has used."""

    @property
    @abstractmethod
    def trace(self) -> Sequence[tuple[int, float]]:
        """(evaluations, value) at each new best of the current episode."""

    @abstractmethod
    def best_schedule(self) -> Schedule:
        """A whole schedule, at any time after ``reset``."""

    def complete_episode(self) -> None:
        """Settle what is still open in a run that is cut short, before its schedule is read."""

    def run_details(self) -> Mapping[str, str | float | None]:
        """The environment's own entries of a result's ``details``."""
        return {}

    def transform_action(self, action: Any) -> Any:
        """Hook: turn an action of your own ``action_space`` into a built-in one.

        Args:
            action: What ``step`` was given.

        Returns:
            The built-in action to take. By default, the same.
        """
        return action

    def transform_observation(self, observation: Any, info: Info) -> Any:
        """Hook: what ``reset`` and ``step`` show. Set ``observation_space`` to match.

        Args:
            observation: The built-in observation.
            info: The ``info`` that is returned with it.

        Returns:
            The observation to show. By default, the built-in one.
        """
        return observation

    def transform_reward(self, reward: float, info: Info, previous_info: Info) -> float:
        """Hook: what ``step`` pays.

        Args:
            reward: The built-in reward.
            info: The ``info`` after the step.
            previous_info: The ``info`` before it.

        Returns:
            The reward to pay. By default, the built-in one.
        """
        return reward

    @property
    def spec(self) -> EnvSpec | None:
        """How ``gym.make`` made it, with any paths as text so that JSON can hold them."""
        return self.bare_spec

    @spec.setter
    def spec(self, spec: EnvSpec | None) -> None:
        if spec is not None and "instance" in spec.kwargs:  # JSON cannot hold a Path
            instance = as_stored(spec.kwargs["instance"])
            spec = replace(spec, kwargs={**spec.kwargs, "instance": instance})
        if spec is not None and is_operators(operators := spec.kwargs.get("operators")):
            spec = replace(spec, kwargs={**spec.kwargs, "operators": PortableOperators(operators)})
        self.bare_spec = spec
        self.made_through += (spec.id,) if spec else ()

    def _next_episode(
        self, seed: int | None, options: Mapping[str, Any] | None
    ) -> tuple[Instance, int]:
        """Seed the environment, and draw an episode's instance and its own seed."""
        for key in options or {}:
            one_of(key, "options", ("instance",))
        instances = InstanceSet(options["instance"]) if options else self._instances
        gym.Env.reset(self, seed=int(seed) if isinstance(seed, np.integer) else seed)
        self.reset_count += 1
        # The episode's seed comes first, so that it does not depend on the number of instances.
        episode_seed = int(self.np_random.integers(2**63))
        if seed is not None:
            self._turn = 0
        if self._order == "cycle" and not options:
            index, self._turn = self._turn, (self._turn + 1) % len(instances)
        else:
            index = int(self.np_random.integers(len(instances)))
        return instances.draw(index, episode_seed), episode_seed


def checked_action(action: Any, count: int, first: int = 0) -> int:
    """Accept an int, a NumPy integer or a 0-d array, among ``count`` actions."""
    try:
        number = operator.index(action)
    except TypeError:
        number = first - 1
    if isinstance(action, bool) or not first <= number < first + count:
        cause = f"expected a whole number from {first} to {first + count - 1}, got {shown(action)}"
        raise InputError(cause, "action")
    return number
