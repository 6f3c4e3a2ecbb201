"""One run of the annealer, a step at a time."""

import math
from abc import ABC, abstractmethod
from statistics import fmean
from typing import Any

from dahfsp_gym.evaluation.budget import Budget, BudgetTracker, ProgressCallback, slice_evaluations
from dahfsp_gym.evaluation.cache_lines import on_own_lines
from dahfsp_gym.evaluation.collector import uncollected
from dahfsp_gym.evaluation.shop import ShopArrays, build_shop
from dahfsp_gym.evaluation.simd.vector import LANES
from dahfsp_gym.evaluation.threads import Team
from dahfsp_gym.problem.bounds import lower_bound, value_bound
from dahfsp_gym.problem.features import require
from dahfsp_gym.problem.instance import Instance
from dahfsp_gym.problem.remembering import remembered
from dahfsp_gym.problem.schedule import Schedule
from dahfsp_gym.problem.tolerance import JUST_OVER, improves
from dahfsp_gym.search.annealing.actions import COLDEST, STEPS, level_and_mix
from dahfsp_gym.search.annealing.parameters import AnnealParameters
from dahfsp_gym.search.annealing.scale import mean_time_of

RESTART_DRIFT = 0.1  # units above the best, from which the coldest level restarts
_STEPS_APART = 5  # how long chains run before they regroup
_OVERSHOOT = 0.25 / STEPS  # a step aims past its end, since to fall short costs another slice
_WORK_PER_SECOND = 5e8  # a guess, until the first step has been timed


@remembered
def _tables(instance: Instance) -> tuple[ShopArrays, float]:
    shop = build_shop(instance)
    return shop, mean_time_of(instance, shop)


class Annealing(ABC):
    """One chain a thread, all from the same start. The start is the first evaluation.

    A subclass brings the chains. Each has a ``current`` and a ``best`` state, and ``counts``.
    ``stepping`` is the compiled twin of one chain's ``step``, so change the two together.
    """

    chains: list[Any]
    best: Any  # the chains' best state, to which they go back
    anchor: float  # its value
    value: float  # of the best schedule
    makespan: float
    # Of the leading chain's current schedule: its value, and each factory's end and share of it.
    current_value: float
    completions: list[float]
    shares: list[float]

    def __init__(
        self,
        instance: Instance,
        parameters: AnnealParameters,
        budget: Budget,
        seed: int,
        progress: ProgressCallback | None = None,
    ) -> None:
        require(instance, "anneal")
        self.instance = instance
        self.tracker = BudgetTracker(budget, progress, instance.operation_count)
        self.shop, self.mean_time = _tables(instance)
        with uncollected():
            self.bound, self.value_bound = lower_bound(instance), value_bound(instance)
        self.unit = self.mean_time  # of values, for temperatures and observations
        self._work = self._start(parameters, seed)
        self._team = Team(len(self.chains))
        if len(self.chains) > 1:
            self.chains = [on_own_lines(chain) for chain in self.chains]
            self._run(self.chains[0], 0, 0)  # the kernel must be loaded on this thread

        self.steps = 0
        self.last_action: int | None = None
        self.last_gain = 0.0  # the fall of the best value in the last step
        self.last_drift = 0.0  # the change of the factories' mean share in the last step
        self.idle_steps = 0  # since the last new best
        self.counts = self.chains[0].counts.tolist()  # of the last step, over all chains
        self._survey()
        self._record(1)

    @abstractmethod
    def best_schedule(self) -> Schedule: ...

    def details(self) -> dict[str, float]:
        """Return the run's own entries of a result's ``details``."""
        return {}

    @abstractmethod
    def _start(self, parameters: AnnealParameters, seed: int) -> int:
        """Make the chains. Returns roughly how many operations an evaluation costs."""

    @abstractmethod
    def _run(self, chain: Any, action: int, evaluations: int) -> int:
        """Run one chain, and return the evaluations that it spent."""

    def _prepare_step(self, most: int) -> int:
        """Do any work of at most that many evaluations before the chains run. Returns how many."""
        return 0

    @abstractmethod
    def _survey(self) -> None:
        """Take over the chains' best, and describe the leading chain."""

    @abstractmethod
    def _rank(self, state: Any) -> Any:
        """Return a key that sorts states, best first."""

    @abstractmethod
    def _has_drifted(self, state: Any) -> bool:
        """Whether a state is more than ``RESTART_DRIFT`` units worse than the best."""

    @property
    def effort(self) -> float:
        """A chain's evaluations for each component over the whole run; by the clock, a forecast."""
        tracker = self.tracker
        if tracker.budget.seconds is None:
            evaluations = tracker.budget.evaluation_cap / len(self.chains)
        elif self.steps and tracker.fraction:
            evaluations = tracker.evaluations / tracker.fraction / len(self.chains)
        else:
            evaluations = tracker.budget.seconds * _WORK_PER_SECOND / self._work
        return evaluations / self.shop.components

    @property
    def _currents(self) -> list[Any]:
        return [chain.current for chain in self.chains]

    def step(self, action: int) -> None:
        """Run on to the next hundredth of the budget."""
        before, mean_before = self.value, fmean(self.shares)
        self._regroup(cold=level_and_mix(action)[0] == COLDEST)
        for chain in self.chains:
            chain.counts.fill(0)
        tracker = self.tracker
        if tracker.budget.seconds is None:
            cap = tracker.budget.evaluation_cap
            goal = -(-(tracker.evaluations * STEPS // cap + 1) * cap // STEPS)
            if spent := self._prepare_step((goal - tracker.evaluations + 1) // 2):
                self._record(tracker.evaluations + spent)
            while tracker.evaluations < goal and not tracker.spent:
                self._spend(action, goal - tracker.evaluations)
        else:
            share = (math.floor(tracker.fraction * STEPS + 1e-9) + 1) / STEPS
            if spent := self._prepare_step(slice_evaluations(LANES * self._work)):
                self._record(tracker.evaluations + spent)
            while tracker.fraction < share and not tracker.spent:
                self._spend(action, tracker.forecast(share + _OVERSHOOT) + LANES * len(self.chains))

        self.counts = sum((c.counts for c in self.chains[1:]), self.chains[0].counts).tolist()
        self.steps, self.last_action = self.steps + 1, action
        self.last_gain = before - self.value
        self.last_drift = fmean(self.shares) - mean_before
        self.idle_steps = 0 if improves(self.value, before) else self.idle_steps + 1

    def _spend(self, action: int, evaluations: int) -> None:
        """Make one compiled call a chain, short enough for time limits and Ctrl-C."""
        count = len(self.chains)
        evaluations = min(evaluations, count * max(LANES, slice_evaluations(self._work)))

        def run(index: int) -> int:
            return self._run(self.chains[index], action, (evaluations + index) // count)

        spent = sum(self._team.run(run, count))
        self._survey()
        self._record(self.tracker.evaluations + spent)

    def _record(self, evaluations: int) -> None:
        self.tracker.record(evaluations, self.makespan, self.value)
        if self.makespan <= self.bound * JUST_OVER and self.value <= self.value_bound * JUST_OVER:
            self.tracker.spent = True

    def _regroup(self, cold: bool) -> None:
        """Move the worse half of the chains to the better half, every few steps."""
        currents = self._currents
        if self.steps % _STEPS_APART == 0 and len(currents) > 1:
            ranks = sorted(currents, key=self._rank)
            for rank in range(len(ranks) // 2):
                overwrite(ranks[-1 - rank], ranks[rank])
        if cold:
            for current in filter(self._has_drifted, currents):
                overwrite(current, self.best)


def overwrite(target: Any, source: Any) -> None:
    """Copy a state, which is a tuple of arrays and of such tuples."""
    for to, given in zip(target, source, strict=True):
        if isinstance(to, tuple):
            overwrite(to, given)
        else:
            to[:] = given
