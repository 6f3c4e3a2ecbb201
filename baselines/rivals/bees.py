"""The artificial bee colony, after Karaboga (2005), with a local search on its best source."""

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
from dahfsp_gym.errors import one_of, whole_number
from dahfsp_gym.evaluation.compilation import entry_point, kernel
from dahfsp_gym.evaluation.pool import beats
from dahfsp_gym.evaluation.random import below, other_than
from dahfsp_gym.search.memetic.parameters import MAX_POPULATION, MOVES
from dahfsp_gym.search.q_learning import QParameters

_EMPLOYED, _EMPLOYED_AGAIN, _ONLOOKERS, _ONLOOKERS_AGAIN, _SCOUT, _LOCAL_SEARCH = range(6)
_MOVES_A_BATCH = 15


@dataclass(frozen=True, slots=True)
class Bees:
    """ABC's settings. The defaults are the paper's."""

    population: int = 100  # food sources, and as many employed bees and onlookers
    local_searches: int = 75  # moves on the best source in each generation
    limit: int | None = None  # failures before a source is abandoned; by default, the population
    moves: str = "wide"

    learning: ClassVar[QParameters] = QParameters(alpha=0.3, gamma=0.9, epsilon=0.2)

    def __post_init__(self) -> None:
        one_of(self.moves, "moves", MOVES)
        if self.limit is None:
            object.__setattr__(self, "limit", self.population)
        for name, least, most in (
            ("population", 4, MAX_POPULATION),
            ("local_searches", 0, 10**9),
            ("limit", 1, 10**9),
        ):
            object.__setattr__(self, name, whole_number(getattr(self, name), name, least, most))

    @property
    def steps(self) -> int:
        return _LOCAL_SEARCH + -(-self.local_searches // _MOVES_A_BATCH)

    @property
    def steps_a_strategy(self) -> int:
        return self.steps

    def advance(
        self, swarm: Swarm, strategy: int, step: int, stop: int, pause_at: int, learns: bool
    ) -> int:
        """QABC's employed bees form two swarms, and both take their donors from the better."""
        donors = self.population // 2 if learns else self.population
        limit = self.limit or self.population
        return _advance(swarm, strategy, step, stop, pause_at, donors, self.local_searches, limit)

    def state(self, gained: bool, mean_fell: bool, diversity: int) -> int:
        """Twelve states."""
        return 6 * gained + 3 * mean_fell + diversity


@entry_point
def _advance(
    swarm: Swarm,
    strategy: int,
    step: int,
    stop: int,
    pause_at: int,
    donors: int,
    local_searches: int,
    limit: int,
) -> int:
    if step == POPULATE:
        populate(swarm)
        return 0
    while step < stop and swarm.batch.counts[0].evaluations < pause_at:
        if step == _EMPLOYED:
            _employ(swarm, donors)
        elif step == _ONLOOKERS:
            _recruit_onlookers(swarm)
        elif step < _SCOUT:
            _move_where_crossover_failed(swarm)
        elif step == _SCOUT:
            _scout(swarm, limit)
        else:
            done = (step - _LOCAL_SEARCH) * _MOVES_A_BATCH
            _search_locally(swarm, strategy, min(_MOVES_A_BATCH, local_searches - done))
        settle(swarm, strategy)
        step += 1
    return step


@kernel
def _employ(swarm: Swarm, donors: int) -> None:
    """Cross each source with another, drawn from the best ``donors`` of them."""
    ranked, random = swarm.population.members, swarm.population.random
    for rank in range(len(ranked)):
        donor = other_than(random, donors, rank) if rank < donors else below(random, donors)
        swarm.chosen[rank] = ranked[rank]
        propose(swarm.proposals, swarm.chosen[rank], np.int64(ranked[donor]))


@kernel
def _recruit_onlookers(swarm: Swarm) -> None:
    """Pick sources by binary tournament, since makespans are too alike for a roulette."""
    size, random, costs = swarm.population.size, swarm.population.random, swarm.pool.costs
    for onlooker in range(size):
        one, other = below(random, size), below(random, size)
        source = swarm.chosen[onlooker] = other if beats(costs[other], costs[one]) else one
        propose(swarm.proposals, source, other_than(random, size, source))


@kernel
def _move_where_crossover_failed(swarm: Swarm) -> None:
    for source in swarm.chosen:
        if swarm.failures[source]:
            propose(swarm.proposals, source, MOVE)


@kernel
def _scout(swarm: Swarm, limit: int) -> None:
    """Abandon at most one source a generation: the one that has failed most."""
    stalest = 0
    for source in range(swarm.population.size):
        stalest = source if swarm.failures[source] > swarm.failures[stalest] else stalest
    if swarm.failures[stalest] > limit:
        propose(swarm.proposals, stalest, RESTART)


@kernel
def _search_locally(swarm: Swarm, strategy: int, moves: int) -> None:
    """These moves do not count toward the limit, or the best source would go within two rounds."""
    costs, best = swarm.pool.costs, 0
    for source in range(swarm.population.size):
        best = source if beats(costs[source], costs[best]) else best
    for _ in range(moves):
        propose(swarm.proposals, best, MOVE)
    failures = swarm.failures[best]
    settle(swarm, strategy)
    swarm.failures[best] = min(failures, swarm.failures[best])
