"""A permutation flow shop's times as whole numbers, and its schedules."""

from collections.abc import Sequence
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from dahfsp_gym.problem.features import require
from dahfsp_gym.problem.instance import Instance
from dahfsp_gym.problem.schedule import Schedule
from dahfsp_gym.problem.timeline import Timeline
from dahfsp_gym.problem.tolerance import TOLERANCE

_MOST_EXACT_TICKS = 2**32 - 2
_ROUNDED_TICKS = 2**60  # finer than float64, with room for sums


class FlowShop(NamedTuple):
    """An instance's times in ticks, a unit in which they are whole.

    Attributes:
        times: One row a job and one column a stage that takes time, in the narrowest unsigned type
            that holds the makespan of any order.
        factories: How many can be used.
        longest: The longest time, in the instance's unit; 1 if none takes time.
        longest_ticks: The same time in ticks.
    """

    times: NDArray[Any]
    factories: int
    longest: float
    longest_ticks: int

    def in_time(self, ticks: int) -> float:
        """Convert to the instance's unit.

        Args:
            ticks: A time in ticks.
        """
        return int(ticks) * self.longest / self.longest_ticks


def flow_shop(instance: Instance) -> FlowShop:
    """The instance as the search sees it.

    Args:
        instance: A permutation flow shop.

    Raises:
        InputError: If it is any other shop.
    """
    require(instance, "iterated-greedy")
    times, factories = _normal_times(instance), min(instance.factories, len(instance.products))
    if not (stages := _timed_stages(times)):
        return FlowShop(np.zeros((len(times), 1), np.uint16), factories, 1.0, 1)
    longest = float(np.nanmax(times))
    shares = times[:, stages] / longest
    # A longest path meets each job and each stage for the first time once.
    horizon = float(shares.max(axis=1).sum() + shares.max(axis=0).sum())
    ticks = _exact_ticks(shares, int(_MOST_EXACT_TICKS / horizon)) or int(_ROUNDED_TICKS / horizon)
    # Lanes also hold positions, and their greatest value marks a position as barred.
    kind = np.min_scalar_type(max(round(horizon * ticks), len(times), 2**8) + 2)
    return FlowShop(np.rint(shares * ticks).astype(kind), factories, longest, ticks)


def schedule_of(instance: Instance, orders: Sequence[Sequence[int]]) -> Schedule:
    """The schedule in which every machine takes the jobs in its factory's order.

    Args:
        instance: A permutation flow shop.
        orders: Each factory's jobs.
    """
    timeline, stages = Timeline(instance), len(instance.stages)
    for factory, order in enumerate(orders):
        for stage in range(stages + 2):
            machine = timeline.machines(factory, stage)[0]
            for job in order:
                if stage >= stages:
                    timeline.add(machine, job, None)
                elif instance.products[job].components[0].times[stage] is not None:
                    timeline.add(machine, job, 0)
    return timeline.schedule()


def _normal_times(instance: Instance) -> NDArray[np.float64]:
    """Tabulate the times, one row a job, with NaN where it skips a stage."""
    rows = [[*p.components[0].times, p.transport, p.assembly] for p in instance.products]
    return np.array(rows, np.float64)


def _timed_stages(times: NDArray[np.float64]) -> list[int]:
    return [int(stage) for stage in np.flatnonzero((times > 0).any(axis=0))]


def _exact_ticks(shares: NDArray[np.float64], most: int) -> int | None:
    """The least number up to ``most`` that makes every share whole, but for rounding."""
    ticks = 1
    while True:
        scaled = shares * ticks
        broken = scaled[np.abs(scaled - np.rint(scaled)) > 0.01 * TOLERANCE * scaled]
        if not broken.size:
            return ticks
        parts = Fraction(broken[0]).limit_denominator(most // ticks).denominator
        if parts == 1:
            return None
        ticks *= parts
