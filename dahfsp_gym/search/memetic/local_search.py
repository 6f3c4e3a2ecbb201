"""Local search on each subpopulation's best individual, its leader: Algorithm 5.

LS2 and LS3 are both scans, in which one gene is tried at every position of its string. A leader
makes scan 0 in its product order (LS2), then scan 1 + p in the components of product p (LS3).
The seven leaders take turns, so that their candidates share the decoder's lanes.
"""

import numpy as np

from dahfsp_gym.evaluation.batch import Batch, claim, evaluate, submit
from dahfsp_gym.evaluation.compilation import kernel
from dahfsp_gym.evaluation.pool import Pool, beats, copy_row
from dahfsp_gym.evaluation.random import below
from dahfsp_gym.evaluation.shop import Floats, ShopArrays
from dahfsp_gym.search.memetic.moves import reinsert, swap_with_critical
from dahfsp_gym.search.memetic.population import SCANS, SUBPOPULATIONS, Population, rank

SWAPS = 5
POSITIONS_A_TURN = 16
MOST_CANDIDATES = SUBPOPULATIONS * POSITIONS_A_TURN


@kernel
def swap_factories(shop: ShopArrays, pool: Pool, batch: Batch, population: Population) -> None:
    """LS1. The best of five swaps replaces the leader if it beats it, or else the worst member."""
    groups = population.groups
    rank(pool, population)
    for group in range(SUBPOPULATIONS):
        groups[group].scan = groups[group].next_position = 0
    if shop.factories == 1:
        return
    swaps = claim(batch.counts, SUBPOPULATIONS * SWAPS)
    for swap in range(swaps):
        group, row = swap // SWAPS, population.size + swap
        copy_row(pool, groups[group].best, row)
        swap_with_critical(shop, pool, row, population.random)
        pool.cutoffs[row] = pool.costs[groups[group].worst]
        submit(batch, row)
    evaluate(shop, pool, batch)

    for first in range(0, swaps, SWAPS):
        best = population.size + first
        for row in range(best, population.size + min(swaps, first + SWAPS)):
            best = row if beats(pool.costs[row], pool.costs[best]) else best
        for rival in (groups[first // SWAPS].best, groups[first // SWAPS].worst):
            if beats(pool.costs[best], pool.costs[rival]):
                copy_row(pool, best, rival)
                break


@kernel
def scan_round(shop: ShopArrays, pool: Pool, batch: Batch, population: Population) -> bool:
    """Give each leader a turn at LS2 and LS3, and keep the gains. Returns whether any is left."""
    unfinished = False
    for group in range(SUBPOPULATIONS):
        _take_turn(shop, pool, batch, population, group)
        unfinished |= population.groups[group].scan <= shop.products
    candidates = batch.counts[0].queued
    evaluate(shop, pool, batch)
    for row in range(population.size, population.size + candidates):
        leader = int(np.int64(population.parents[row]))
        if beats(pool.costs[row], pool.costs[leader]):
            population.gains[SCANS] += pool.costs[leader] - pool.costs[row]
            copy_row(pool, row, leader)
    return unfinished


@kernel
def _take_turn(
    shop: ShopArrays, pool: Pool, batch: Batch, population: Population, group: int
) -> None:
    """Go on with a leader's scans, up to the first candidates that could improve it."""
    place = population.groups[group]
    leader = place.best
    genes = pool.genes[leader]
    critical = _sole_critical_factory(pool.completions[leader], pool.costs[leader])
    while place.scan <= shop.products:
        scan, first = place.scan, place.next_position
        start, length = shop.products, shop.products
        if scan > 0:
            start = 2 * shop.products + shop.first_component[scan - 1]
            length = 2 * shop.products + shop.first_component[scan] - start
        if first == 0:
            place.scanned_gene = genes[start + below(population.random, length)]
        gene = place.scanned_gene
        factory = genes[scan - 1 if scan > 0 else gene]
        # Only a change in the one factory that ends last can shorten the makespan.
        promising = factory == critical or shop.has_sums
        stop = min(length, first + POSITIONS_A_TURN) if promising else length
        place.scan += stop == length
        place.next_position = 0 if stop == length else stop
        if length == 1:
            continue
        granted = claim(batch.counts, stop - first)
        population.effort[SCANS] += granted
        if not promising and batch.shortcuts:
            continue

        current = 0
        while genes[start + current] != gene:
            current += 1
        for position in range(first, first + granted):
            # Passing another factory's product gives the same schedule as the position before.
            passed = genes[start + position - (position <= current)]
            repeat = scan == 0 and position > 0 and genes[passed] != factory
            if batch.shortcuts and (repeat or position == current):
                continue
            row = population.size + batch.counts[0].queued
            copy_row(pool, leader, row)
            reinsert(shop, pool, row, start + current, start + position)
            population.parents[row] = leader
            submit(batch, row)
        if promising:
            return


@kernel
def _sole_critical_factory(completions: Floats, makespan: float) -> int:
    """The factory that ends last, or -1 if several do."""
    critical = count = 0
    for factory in range(len(completions)):
        if not beats(completions[factory], makespan):
            critical, count = factory, count + 1
    return critical if count == 1 else -1
