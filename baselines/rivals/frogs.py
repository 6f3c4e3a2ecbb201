"""Shuffled frog leaping, after Eusuff and Lansey (2003), with a neighbourhood search."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from dahfsp_gym.baselines.rivals.swarm import (
    MOVE,
    POPULATE,
    RESTART,
    Swarm,
    populate,
    propose,
    settle,
)
from dahfsp_gym.errors import InputError, one_of, whole_number
from dahfsp_gym.evaluation.compilation import entry_point, kernel
from dahfsp_gym.evaluation.pool import beats
from dahfsp_gym.search.memetic.parameters import MAX_POPULATION, MOVES
from dahfsp_gym.search.q_learning import QParameters

_TO_LOCAL_BEST, _TO_GLOBAL_BEST, _ANYWHERE, _LEAPS = range(4)
_MOVES_A_LEAP = 2
_SEARCHES_A_STRATEGY = 10  # one strategy a generation would leave Q-learning some 40 choices a run


@dataclass(frozen=True, slots=True)
class Frogs:
    """SFLA's settings. The defaults are the paper's."""

    population: int = 60
    memeplexes: int = 10
    searches: int = 60  # in each memeplex, between two shuffles
    moves: str = "wide"

    learning: ClassVar[QParameters] = QParameters(alpha=0.4, gamma=0.6, epsilon=0.4)

    def __post_init__(self) -> None:
        one_of(self.moves, "moves", MOVES)
        for name in ("population", "memeplexes"):
            value = whole_number(getattr(self, name), name, 1, MAX_POPULATION)
            object.__setattr__(self, name, value)
        object.__setattr__(self, "searches", whole_number(self.searches, "searches", 1, 10**9))
        if self.population < 2 * self.memeplexes:
            cause = f"must be at least {2 * self.memeplexes}, two frogs for each memeplex"
            raise InputError(f"{cause}, got {self.population}", "population")

    @property
    def steps(self) -> int:
        return self.searches * _LEAPS

    @property
    def steps_a_strategy(self) -> int:
        return _SEARCHES_A_STRATEGY * _LEAPS

    def advance(
        self, swarm: Swarm, strategy: int, step: int, stop: int, pause_at: int, learns: bool
    ) -> int:
        return _advance(swarm, strategy, step, stop, pause_at, self.memeplexes)

    def state(self, gained: bool, mean_fell: bool, diversity: int) -> int:
        """Six states."""
        return 3 * gained + diversity


@entry_point
def _advance(
    swarm: Swarm, strategy: int, step: int, stop: int, pause_at: int, memeplexes: int
) -> int:
    """The memeplexes search side by side, so that their candidates make one batch."""
    if step == POPULATE:
        populate(swarm)
        return 0
    while step < stop and swarm.batch.counts[0].evaluations < pause_at:
        if step % _LEAPS == _TO_LOCAL_BEST:
            _find_best_and_worst(swarm, memeplexes)
        _leap(swarm, memeplexes, step % _LEAPS)
        settle(swarm, strategy)
        step += 1
    return step


@kernel
def _find_best_and_worst(swarm: Swarm, memeplexes: int) -> None:
    """The ranked frogs are dealt round the memeplexes. That deal is the shuffle."""
    ranked, costs = swarm.population.members, swarm.pool.costs
    for memeplex in range(memeplexes):
        best = worst = np.int64(ranked[memeplex])
        for rank in range(memeplex, len(ranked), memeplexes):
            frog = np.int64(ranked[rank])
            best = frog if beats(costs[frog], costs[best]) else best
            worst = worst if beats(costs[frog], costs[worst]) else frog
        swarm.chosen[2 * memeplex], swarm.chosen[2 * memeplex + 1] = best, worst


@kernel
def _leap(swarm: Swarm, memeplexes: int, leap: int) -> None:
    """Until it gains, the worst frog leaps further afield. The best searches its neighbourhood."""
    for memeplex in range(memeplexes):
        best, worst = swarm.chosen[2 * memeplex], swarm.chosen[2 * memeplex + 1]
        if leap == _TO_LOCAL_BEST:
            propose(swarm.proposals, worst, best)
        elif swarm.failures[worst]:
            global_best = np.int64(swarm.population.size)
            propose(swarm.proposals, worst, global_best if leap == _TO_GLOBAL_BEST else RESTART)
        for _ in range(_MOVES_A_LEAP):
            propose(swarm.proposals, best, MOVE)
