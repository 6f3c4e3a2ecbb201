"""``TrialEnv``: a user's own search as an environment."""

import copy
import math
from abc import abstractmethod
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
from gymnasium.spaces import Box, Discrete, Space

from dahfsp_gym.envs.base import SearchEnv
from dahfsp_gym.envs.instances import InstanceSpec
from dahfsp_gym.envs.protocol import Info, SchedulingEnv, checked_action
from dahfsp_gym.errors import InputError, shown
from dahfsp_gym.evaluation.budget import Budget
from dahfsp_gym.problem.instance import Instance
from dahfsp_gym.search.trial import BudgetSpent, Trial, TrialRun, comes_from_the_budget

_LEAST_IDLE_STEPS = 1000


class TrialEnv(SearchEnv[TrialRun]):
    """The base class for a search of your own that an agent steers.

    Set ``action_space`` and ``observation_space``, and write ``start``, ``advance`` and
    ``observe``. Draw from ``trial.rng``, and keep the search's state on ``self``, under other names
    than ``instance``, ``budget``, ``progress``, ``search`` and ``trace``.

    An episode is ``terminated`` when the budget is spent. It also ends once 1,000 steps in a row
    have evaluated nothing, or two for each of the instance's operations if that is more.
    ``info`` has ``value``, ``makespan``, ``evaluations`` and ``instance``. Rewards follow the
    objective's value, which is the makespan unless the instance has another objective.

    Args:
        instance: An Instance, a path, a built-in name, a split, a function from a NumPy
            generator to an Instance, or a list of these.
        evaluations: An episode's budget: 200,000 by default.
        seconds: A time budget instead.
        reward: ``"improvement"`` pays the fall in the best value, in percent of that at reset.
            ``"sign"`` pays 1 when it falls, and -1 otherwise.
        order: ``"random"`` draws an instance at each reset; ``"cycle"`` takes them in turn.
        render_mode: ``"rgb_array"`` for a picture, ``"ansi"`` for text, or None.

    Raises:
        InputError: If an argument is invalid, or an instance's file cannot be read.
    """

    def __init__(
        self,
        instance: InstanceSpec = "20x2x6",
        *,
        evaluations: int | None = None,
        seconds: float | None = None,
        reward: str = "improvement",
        order: str = "random",
        render_mode: str | None = None,
    ) -> None:
        super().__init__(instance, evaluations, seconds, reward, render_mode, order)
        for name in ("action_space", "observation_space"):
            # A space has a random generator, which environments must not share.
            if isinstance(space := getattr(type(self), name, None), Space):
                vars(self).setdefault(name, copy.deepcopy(space))

    @abstractmethod
    def start(self, trial: Trial) -> None:
        """Begin a new run: set all of your search's state, and evaluate at least one solution.

        Args:
            trial: The episode's trial, which has its instance and counts its evaluations.
        """

    @abstractmethod
    def advance(self, trial: Trial, action: Any) -> None:
        """Make one step of the search. ``BudgetSpent`` ends the episode, so let it pass.

        Args:
            trial: The episode's trial.
            action: A member of ``action_space``.
        """

    @abstractmethod
    def observe(self, trial: Trial) -> Any:
        """Show the search's state, without evaluating. ``advance`` may have been cut short.

        Args:
            trial: The episode's trial.

        Returns:
            A member of ``observation_space``. For a ``Box``, any list of numbers will do.
        """

    def run_details(self) -> Mapping[str, str | float | None]:
        return self.search.details

    def __getstate__(self) -> dict[str, Any]:
        # The run goes first, so that the user's references to the trial lead to its copy.
        return {"_search": self._search, **vars(self)}

    def _start(self, instance: Instance, seed: int) -> TrialRun:
        for name, is_ours in (
            ("budget", isinstance(self.budget, Budget)),
            ("progress", self.progress is None or callable(self.progress)),
        ):
            if not is_ours:
                cause = "TrialEnv uses this attribute, so give yours another name"
                raise InputError(cause, self._place(name))
        run = TrialRun(Trial(instance, self.budget, seed, self.progress))
        run.is_started = _within_budget(run, self.start)
        if math.isinf(run.value):
            cause = "it must evaluate at least one solution"
            if run.trial.evaluations:
                cause += " that has every product in a factory that can make it"
            raise InputError(cause, self._place("start"))
        return run

    def _advance(self, search: TrialRun, action: Any) -> None:
        before = search.trial.evaluations
        _within_budget(search, self.advance, action)
        search.steps += 1
        search.idle_steps = 0 if search.trial.evaluations > before else search.idle_steps + 1
        if not search.idle_steps or search.trial.fraction >= 1.0:  # which reads the clock
            return
        if search.idle_steps >= max(_LEAST_IDLE_STEPS, 2 * search.instance.operation_count):
            search.tracker.spent = True

    def _observe(self, search: TrialRun) -> Any:
        before = search.trial.evaluations
        try:
            observation = self.observe(search.trial)
            if search.trial.evaluations == before:
                return observation
        except BudgetSpent:
            pass
        except Exception as error:
            if search.is_started:
                raise
            cause = f"the budget ran out within start, and observe then raised {error!r}"
            raise InputError(cause, self._place("start")) from error
        cause = "it must not evaluate; do that in start or advance, and keep the result on self"
        raise InputError(cause, self._place("observe"))

    def _shown(self, search: TrialRun, info: Info) -> Any:
        observation, space = super()._shown(search, info), self.observation_space
        if self._overrides("transform_observation"):
            return observation
        if (member := _as_member(observation, space)) is None:
            cause = f"it returned {shown(observation)}, which does not fit {space}"
            raise InputError(cause, self._place("observe"))
        return member

    def _checked_action(self, action: Any) -> Any:
        space = self.action_space
        if self._overrides("transform_action"):  # the space is then not that of advance
            return action
        if isinstance(space, Discrete):
            return checked_action(action, int(space.n), int(space.start))
        if (member := _as_member(action, space)) is None:
            raise InputError(f"{shown(action)} does not fit {space}", "action")
        return member

    def _details(self, search: TrialRun) -> dict[str, Any]:
        return {}

    def _panel(self, search: TrialRun) -> tuple[str, Mapping[str, float]]:
        return "The search", {"steps": search.steps, "gains": len(search.tracker.trace) - 1}

    def _overrides(self, hook: str) -> bool:
        return getattr(type(self), hook) is not getattr(SchedulingEnv, hook)

    def _place(self, method: str) -> str:
        return f"{type(self).__name__}.{method}"


def _within_budget(run: TrialRun, method: Callable[..., object], *arguments: Any) -> bool:
    """Call a user's method with the trial, and return whether it finished."""
    try:
        method(run.trial, *arguments)
    except BaseException as error:
        if not comes_from_the_budget(error):
            raise
        run.tracker.spent = True
        return False
    return True


def _as_member(value: Any, space: "Space[Any]") -> Any:
    """Return a copy in the space's own type, or None if it does not fit. A Box may be exceeded."""
    if isinstance(space, Discrete):
        is_whole = np.shape(value) == () and np.asarray(value).dtype.kind in "iub"
        return np.int64(value) if is_whole and 0 <= value - space.start < space.n else None
    if isinstance(space, Box):
        try:
            array = np.array(value, space.dtype)
        except (TypeError, ValueError):
            return None
        return array if array.shape == space.shape and np.isfinite(array).all() else None
    return copy.deepcopy(value)
