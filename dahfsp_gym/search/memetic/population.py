"""The state of an MPMA run, and the steps that make, renew and divide its population."""

from typing import NamedTuple

import numpy as np

from dahfsp_gym.evaluation.batch import Batch, claim, evaluate, submit
from dahfsp_gym.evaluation.compilation import kernel
from dahfsp_gym.evaluation.pool import Pool, beats, copy_row
from dahfsp_gym.evaluation.random import Random, below, new_random, shuffle
from dahfsp_gym.evaluation.shop import Counts, Floats, Indices, Records, ShopArrays, record_type
from dahfsp_gym.search.memetic.moves import randomise
from dahfsp_gym.search.memetic.recombination import Scratch, new_scratch

SUBPOPULATIONS = 7
STRINGS_CROSSED = ("FS", "PS", "CS", "FS+PS", "FS+CS", "PS+CS", "all")  # by each subpopulation
_GROUP = record_type(
    members=int,
    start=int,  # of them, in ``Population.members``
    improved=int,  # the yield: how many children have replaced their parents
    best=int,
    worst=int,
    scan=int,  # this and the rest say how far the leader's local search has got
    scanned_gene=int,
    next_position=int,
)
# Population.effort and .gains have an entry for each subpopulation, and then this one.
SCANS = SUBPOPULATIONS


class Population(NamedTuple):
    """Individuals are the pool's first ``size`` rows. The rows after them hold candidates."""

    size: int
    random: Random
    members: Indices  # the individuals, one subpopulation after another
    group_of: Indices  # [individual] -> subpopulation
    groups: Records  # [subpopulation]
    parents: Indices  # [candidate's row] -> the individual that it may replace
    scratch: Scratch
    effort: Counts  # evaluations so far, on a subpopulation's children or on LS2 and LS3
    gains: Floats  # the makespan that those evaluations took off the individuals they improved


def new_population(shop: ShopArrays, sizes: list[int], rows: int, seed: int) -> Population:
    groups = np.zeros(SUBPOPULATIONS, _GROUP)
    groups["members"] = sizes
    return Population(
        size=sum(sizes),
        random=new_random(seed),
        members=np.arange(sum(sizes), dtype=np.uint32),
        group_of=np.zeros(sum(sizes), np.uint32),
        groups=groups,
        parents=np.zeros(rows, np.uint32),
        scratch=new_scratch(shop),
        effort=np.zeros(SCANS + 1, np.int64),
        gains=np.zeros(SCANS + 1),
    )


def longest_first(shop: ShopArrays) -> Indices:
    """The products by their total normal time, longest first."""
    production = np.add.reduceat(shop.times.sum(axis=0), shop.first_component[:-1])
    totals = production + shop.finishing_times.sum(axis=0)
    rounded = (totals / (totals.max() or 1.0)).round(11)  # ties stay ties in any time unit
    return np.argsort(-rounded, kind="stable").astype(np.uint32)


@kernel
def initialise(
    shop: ShopArrays, pool: Pool, batch: Batch, population: Population, by_length: Indices
) -> None:
    """Algorithm 1. With probability 0.5, the products are dealt round the factories."""
    random, dealing_order = population.random, batch.jobs[0]  # which is idle until evaluate
    for individual in range(claim(batch.counts, population.size)):
        randomise(shop, pool, individual, random)
        if below(random, 2):
            for factory in range(shop.factories):
                dealing_order[factory] = factory
            shuffle(random, dealing_order, 0, shop.factories)
            for rank in range(shop.products):
                pool.genes[individual, by_length[rank]] = dealing_order[rank % shop.factories]
        submit(batch, individual)
    evaluate(shop, pool, batch)


@kernel
def replace_duplicates(shop: ShopArrays, pool: Pool, batch: Batch, population: Population) -> None:
    """With probability 0.5, a random individual replaces one whose makespan an earlier one has."""
    costs = pool.costs
    for individual in range(1, population.size):
        own, twins = costs[individual], 0
        for earlier in range(individual):
            twins += not (beats(own, costs[earlier]) | beats(costs[earlier], own))
        if twins and below(population.random, 2) and claim(batch.counts, 1):
            randomise(shop, pool, individual, population.random)
            submit(batch, individual)
    evaluate(shop, pool, batch)


@kernel
def divide(population: Population) -> None:
    """Share out the individuals at random, by the current sizes."""
    shuffle(population.random, population.members, 0, population.size)
    start = 0
    for group in range(SUBPOPULATIONS):
        population.groups[group].start, population.groups[group].improved = start, 0
        for _ in range(population.groups[group].members):
            population.group_of[population.members[start]] = group
            start += 1


@kernel
def rank(pool: Pool, population: Population) -> int:
    """Note each subpopulation's best and worst, and return the one with the best of all."""
    groups, costs = population.groups, pool.costs
    leading = 0
    for group in range(SUBPOPULATIONS):
        members = population.members[groups[group].start :]
        best = worst = members[0]
        for index in range(groups[group].members):
            member = members[index]
            best = member if beats(costs[member], costs[best]) else best
            worst = member if beats(costs[worst], costs[member]) else worst
        groups[group].best, groups[group].worst = best, worst
        if beats(costs[best], costs[groups[leading].best]):
            leading = group
    return leading


@kernel
def accept_children(pool: Pool, population: Population) -> None:
    """Replace each individual by its child, ``size`` rows on, if that is strictly better."""
    for individual in range(population.size):
        child = population.size + individual
        if beats(pool.costs[child], pool.costs[individual]):
            group = population.group_of[individual]
            population.groups[group].improved += 1
            population.gains[group] += pool.costs[individual] - pool.costs[child]
            copy_row(pool, child, individual)
