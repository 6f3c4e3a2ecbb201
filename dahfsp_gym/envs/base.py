"""The environments in which a controller steers a search: the budget, rewards and rendering."""

from abc import abstractmethod
from collections.abc import Mapping, Sequence
from typing import Any, Generic, Protocol, TypeVar

import gymnasium as gym

from dahfsp_gym.envs.instances import InstanceSpec
from dahfsp_gym.envs.protocol import Info, SchedulingEnv, checked_action
from dahfsp_gym.errors import one_of
from dahfsp_gym.evaluation.budget import Budget, BudgetTracker
from dahfsp_gym.evaluation.compilation import kernel
from dahfsp_gym.evaluation.ledger import improves
from dahfsp_gym.problem.instance import Instance
from dahfsp_gym.problem.parts import MAKESPAN
from dahfsp_gym.problem.schedule import Schedule


class Search(Protocol):
    """One run of an engine. It must survive ``copy.deepcopy`` and ``pickle``.

    One that follows other objectives than the makespan also has the best schedule's ``value``.
    """

    instance: Instance

    @property
    def tracker(self) -> BudgetTracker: ...

    @property
    def makespan(self) -> float:
        """Makespan of the best schedule so far."""

    def best_schedule(self) -> Schedule: ...


SearchT = TypeVar("SearchT", bound=Search)


class SearchEnv(SchedulingEnv, Generic[SearchT]):
    """An episode is one run of a search on one instance, until the budget is spent.

    Args:
        instance: An Instance, a path, a built-in name, a split, a function from a NumPy
            generator to an Instance, or a list of these to draw from.
        evaluations: An episode's budget. 200,000 if ``seconds`` is not given either.
        seconds: A budget of time instead.
        reward: ``"sign"`` pays 1 when the best value falls, and -1 otherwise.
            ``"improvement"`` pays the fall, in percent of the best value at reset. The value is
            the makespan, unless the instance has another objective.
        render_mode: ``"rgb_array"``, ``"ansi"`` or None.
        order: ``"random"`` draws an instance at each reset; ``"cycle"`` takes them in turn.
    """

    def __init__(
        self,
        instance: InstanceSpec,
        evaluations: int | None,
        seconds: float | None,
        reward: str,
        render_mode: str | None,
        order: str = "random",
    ) -> None:
        self.budget = Budget(evaluations, seconds)
        self._reward = one_of(reward, "reward", self.description.rewards)
        super().__init__(instance, order, render_mode)
        self._search: SearchT | None = None
        self._first_value = 0.0
        self._last_info: Info | None = None  # None while a vector steps the search itself
        self._ended = False

    @abstractmethod
    def _start(self, instance: Instance, seed: int) -> SearchT:
        """A new run under ``self.budget``, ready for its first action."""

    @abstractmethod
    def _advance(self, search: SearchT, action: Any) -> None: ...

    @abstractmethod
    def _observe(self, search: SearchT) -> Any: ...

    @abstractmethod
    def _details(self, search: SearchT) -> dict[str, Any]:
        """The environment's own entries of ``info``."""

    @abstractmethod
    def _panel(self, search: SearchT) -> tuple[str, Mapping[str, float]]:
        """A title and labelled values that show the search's state in ``render``."""

    @property
    def search(self) -> SearchT:
        """The current episode's run."""
        if self._search is None:
            raise gym.error.ResetNeeded("call reset() first")
        return self._search

    @property
    def instance(self) -> Instance:
        return self.search.instance

    @property
    def evaluations_used(self) -> int:
        return self.search.tracker.evaluations

    @property
    def trace(self) -> Sequence[tuple[int, float]]:
        return tuple(self.search.tracker.trace)

    def best_schedule(self) -> Schedule:
        return self.search.best_schedule()

    def reset(
        self, *, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[Any, Info]:
        """Start a new run.

        Args:
            seed: Fixes this episode and those after it.
            options: ``{"instance": ...}`` chooses the instance for this episode alone.

        Returns:
            The first observation, and ``info``.
        """
        self._search = search = self._start(*self._next_episode(seed, options))
        self._first_value = _value(search)
        self._ended = False
        info = self._info(search)
        self._last_info = dict(info)
        return self._shown(search, info), info

    def step(self, action: Any) -> tuple[Any, float, bool, bool, Info]:
        """Apply an action, and run the search up to the next one.

        Args:
            action: A member of ``action_space``.

        Returns:
            The observation, the reward, whether the budget is spent, False, and ``info``.

        Raises:
            InputError: If there is no such action.
            ResetNeeded: If no episode is under way.
        """
        search = self.search
        if self._ended:
            raise gym.error.ResetNeeded("the episode has ended; call reset()")
        action = self._checked_action(self.transform_action(action))
        before, previous = _value(search), self._last_info or self._info(search)
        if not search.tracker.spent:
            self._advance(search, action)
        self._ended = search.tracker.spent
        info = self._info(search)
        self._last_info = dict(info)
        reward = self.transform_reward(self._reward_for(before, _value(search)), info, previous)
        return self._shown(search, info), float(reward), self._ended, False, info

    def render(self) -> Any:
        """The best schedule and the search's state: a picture or text, by ``render_mode``."""
        if self.render_mode is None:
            return None
        search = self.search
        title, values = self._panel(search)
        if self.render_mode == "ansi":
            state = ", ".join(f"{label} {value:.4g}" for label, value in values.items())
            tracker = search.tracker
            value = f"value {_value(search):.10g}, " * (search.instance.objective != MAKESPAN)
            return (
                f"{search.instance.name or 'instance'}: {value}makespan {search.makespan:.10g} "
                f"after {tracker.evaluations:,} evaluations ({tracker.fraction:.0%})\n"
                f"{title}: {state}\n"
            )
        from dahfsp_gym.plotting.frame import render_frame  # matplotlib is slow to import

        trace = [*search.tracker.trace, (search.tracker.evaluations, _value(search))]
        return render_frame(search.instance, search.best_schedule(), trace, title, values)

    def _checked_action(self, action: Any) -> Any:
        # A subclass may have put a space of its own in front of the built-in actions.
        count = max(len(self.description.actions), getattr(self.action_space, "n", 0))
        return checked_action(action, count)

    def _shown(self, search: SearchT, info: Info) -> Any:
        return self.transform_observation(self._observe(search), info)

    def _reward_for(self, before: float, after: float) -> float:
        return reward_for(self._reward == "sign", before, after, self._first_value)

    def _info(self, search: SearchT) -> dict[str, Any]:
        return {
            "makespan": search.makespan,
            "value": _value(search),
            "evaluations": search.tracker.evaluations,
            **self._details(search),
            "instance": search.instance.name or "",
        }


@kernel
def reward_for(by_sign: bool, before: float, after: float, first: float) -> float:
    """Return the built-in reward for a change of the best value, which was ``first`` at reset."""
    improved = improves(after, before)
    if by_sign:
        return 1.0 if improved else -1.0
    return 100.0 * (before - after) / first if improved else 0.0


def _value(search: Search) -> float:
    """Return the best value. A search that has none minimises the makespan."""
    return float(getattr(search, "value", search.makespan))
