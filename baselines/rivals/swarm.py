"""What frogs and bees share: a population, four search strategies, and the acceptance rule.

An algorithm proposes candidates for several members, then settles them in one batch.
"""

from typing import NamedTuple

import numpy as np

from dahfsp_gym.baselines.rivals.memory import Memory, memorise, new_memory, recall
from dahfsp_gym.evaluation.batch import Batch, claim, evaluate, new_batch, submit
from dahfsp_gym.evaluation.compilation import kernel
from dahfsp_gym.evaluation.pool import Pool, beats, copy_row, new_pool
from dahfsp_gym.evaluation.random import below
from dahfsp_gym.evaluation.shop import Counts, Indices, ShopArrays, build_shop
from dahfsp_gym.problem.instance import Instance
from dahfsp_gym.problem.tolerance import TOLERANCE
from dahfsp_gym.search.memetic.moves import randomise
from dahfsp_gym.search.memetic.neighbourhood import move
from dahfsp_gym.search.memetic.population import (
    Population,
    initialise,
    longest_first,
    new_population,
)
from dahfsp_gym.search.memetic.recombination import (
    AT_RANDOM,
    COMPONENTS,
    FACTORIES,
    PRODUCTS,
    cross,
)
from dahfsp_gym.search.memetic.resizing import even_sizes

# A strategy is a sum of these. Without them: cross one string, move any product, need a gain.
ALL_STRINGS, CRITICAL_MOVES, ACCEPT_TIES = 1, 2, 4
STRATEGIES = (CRITICAL_MOVES, ACCEPT_TIES, ALL_STRINGS, ALL_STRINGS + CRITICAL_MOVES + ACCEPT_TIES)
# What a proposal may name in place of a donor to cross with. NumPy's, so Numba compiles once.
MOVE, RESTART = np.int64(-1), np.int64(-2)
POPULATE = -1  # the step before the first generation
_TIE_CUTOFF = 1.0 + 2 * TOLERANCE


class Proposals(NamedTuple):
    waiting: Counts  # one entry: how many there are
    members: Counts
    donors: Counts


class Swarm(NamedTuple):
    """The pool's rows are the members, then the best solution ever seen, then candidates."""

    shop: ShopArrays
    pool: Pool
    batch: Batch
    population: Population  # its members are ranked, best first, before each generation
    by_length: Indices
    proposals: Proposals
    failures: Counts  # [member]: its candidates since it last improved
    chosen: Counts  # room for the members that are at work
    memory: Memory
    wide: bool  # whether a MOVE is one of five, or NS1 or NS2


def new_swarm(
    instance: Instance, size: int, cap: int, seed: int, wide: bool, shortcuts: bool = True
) -> Swarm:
    shop, capacity = build_shop(instance), 2 * size + 32
    rows = size + 1 + capacity
    return Swarm(
        shop=shop,
        pool=new_pool(shop, rows),
        batch=new_batch(instance, shop, capacity, cap, shortcuts),
        population=new_population(shop, even_sizes(size), rows, seed),
        by_length=longest_first(shop),
        proposals=Proposals(*(np.zeros(length, np.int64) for length in (1, capacity, capacity))),
        failures=np.zeros(size + 1, np.int64),
        chosen=np.zeros(size, np.int64),
        memory=new_memory(shop, capacity),
        wide=wide,
    )


@kernel
def populate(swarm: Swarm) -> None:
    """Start as MPMA does, so that a comparison is of the searches alone."""
    initialise(swarm.shop, swarm.pool, swarm.batch, swarm.population, swarm.by_length)
    for member in range(swarm.population.size):
        _remember_if_best(swarm.pool, member, swarm.population.size)


@kernel
def propose(proposals: Proposals, member: int, donor: int | np.int64) -> None:
    """Ask for a crossover with a donor's row, a MOVE, or a RESTART from a random solution."""
    proposals.members[proposals.waiting[0]] = member
    proposals.donors[proposals.waiting[0]] = donor
    proposals.waiting[0] += 1


@kernel
def settle(swarm: Swarm, strategy: int) -> None:
    """Make and evaluate the proposed candidates, as far as the budget goes.

    In turn, each replaces its member if the strategy accepts it. A restart always does.
    """
    shop, pool, proposals = swarm.shop, swarm.pool, swarm.proposals
    random, best, costs = swarm.population.random, swarm.population.size, pool.costs
    granted = claim(swarm.batch.counts, proposals.waiting[0])
    proposals.waiting[0] = 0
    for index in range(granted):
        row, donor = best + 1 + index, proposals.donors[index]
        copy_row(pool, proposals.members[index], row)
        if strategy & ACCEPT_TIES:
            pool.cutoffs[row] *= _TIE_CUTOFF
        if donor == RESTART:
            randomise(shop, pool, row, random)
        elif donor == MOVE:
            move(shop, pool, row, random, strategy & CRITICAL_MOVES != 0, swarm.wide)
            if swarm.batch.shortcuts and not swarm.wide and not shop.is_general:
                recall(shop, pool, swarm.memory, row)
        else:
            every = FACTORIES + PRODUCTS + COMPONENTS
            strings = every if strategy & ALL_STRINGS else 1 << below(random, 3)
            cross(shop, pool, swarm.population.scratch, random, row, donor, AT_RANDOM, strings)
        submit(swarm.batch, row)
    evaluate(shop, pool, swarm.batch)
    memorise(pool, swarm.memory)

    for index in range(granted):
        row, member = best + 1 + index, proposals.members[index]
        swarm.failures[member] += 1
        if beats(costs[row], costs[member]) or proposals.donors[index] == RESTART:
            swarm.failures[member] = 0
            copy_row(pool, row, member)
            _remember_if_best(pool, member, best)
        elif strategy & ACCEPT_TIES and not beats(costs[member], costs[row]):
            copy_row(pool, row, member)


@kernel
def _remember_if_best(pool: Pool, member: int, best: int) -> None:
    if beats(pool.costs[member], pool.costs[best]):
        copy_row(pool, member, best)
