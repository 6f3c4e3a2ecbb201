"""The two crossover steps, Algorithms 2 and 3."""

import numpy as np

from dahfsp_gym.evaluation.batch import Batch, claim, evaluate, submit
from dahfsp_gym.evaluation.compilation import kernel
from dahfsp_gym.evaluation.pool import Pool, beats, copy_row
from dahfsp_gym.evaluation.random import below, other_than
from dahfsp_gym.evaluation.shop import ShopArrays
from dahfsp_gym.search.memetic.population import SUBPOPULATIONS, Population, accept_children, rank
from dahfsp_gym.search.memetic.recombination import (
    AT_RANDOM,
    COMPONENTS,
    FACTORIES,
    PRODUCTS,
    cross,
)

STRATEGIES = (
    FACTORIES,
    PRODUCTS,
    COMPONENTS,
    FACTORIES + PRODUCTS,
    FACTORIES + COMPONENTS,
    PRODUCTS + COMPONENTS,
    FACTORIES + PRODUCTS + COMPONENTS,
)


@kernel
def crossover(
    shop: ShopArrays, pool: Pool, batch: Batch, population: Population, between: bool
) -> None:
    """Give each individual a guided child, and a second, random one if that is no better.

    Within subpopulations, the guides are the best and worst of the individual's own, and the
    second donor is another member. Between them, the guides come from the subpopulation with the
    best of all, and the second donor from any other than the individual's. The strategy is always
    that of the donor's subpopulation. Nobody is replaced until every child is made.
    """
    groups, members, random = population.groups, population.members, population.random
    leading = rank(pool, population)
    for guided in (True, False):
        for place in range(population.size):
            individual = int(np.int64(members[place]))
            child = population.size + individual
            if not guided and beats(pool.costs[child], pool.costs[individual]):
                continue
            copy_row(pool, individual, child)
            if not claim(batch.counts, 1):
                continue
            group = int(np.int64(population.group_of[individual]))
            population.effort[group] += 1
            if guided:
                group = leading if between else group
                donor, avoid = groups[group].best, groups[group].worst
            else:
                if between:
                    group = other_than(random, SUBPOPULATIONS, group)
                    drawn = below(random, groups[group].members)
                else:
                    drawn = other_than(random, groups[group].members, place - groups[group].start)
                donor, avoid = np.int64(members[groups[group].start + drawn]), AT_RANDOM
            cross(shop, pool, population.scratch, random, child, donor, avoid, STRATEGIES[group])
            submit(batch, child)
        evaluate(shop, pool, batch)
    accept_children(pool, population)
