"""Mutation, Algorithm 4."""

from dahfsp_gym.evaluation.batch import Batch, claim, evaluate, submit
from dahfsp_gym.evaluation.compilation import entry_point, kernel
from dahfsp_gym.evaluation.pool import Pool, copy_row
from dahfsp_gym.evaluation.random import below
from dahfsp_gym.evaluation.shop import ShopArrays
from dahfsp_gym.search.memetic.moves import change_factory, reinsert_product
from dahfsp_gym.search.memetic.neighbourhood import move
from dahfsp_gym.search.memetic.population import Population, accept_children


@kernel
def mutate(shop: ShopArrays, pool: Pool, batch: Batch, population: Population) -> None:
    """Try NS1 or NS2 on each individual, with equal chance. With one factory, always NS2."""
    for individual in range(population.size):
        child = population.size + individual
        copy_row(pool, individual, child)
        if not claim(batch.counts, 1):
            continue
        population.effort[population.group_of[individual]] += 1
        if shop.factories > 1 and below(population.random, 2):
            change_factory(shop, pool, child, population.random)
        elif shop.products > 1:
            reinsert_product(shop, pool, child, population.random)
        submit(batch, child)
    evaluate(shop, pool, batch)
    accept_children(pool, population)


@entry_point
def mutate_widely(shop: ShopArrays, pool: Pool, batch: Batch, population: Population) -> None:
    """The same with all five moves. It is compiled apart, so that only those who use it wait."""
    for individual in range(population.size):
        child = population.size + individual
        copy_row(pool, individual, child)
        if claim(batch.counts, 1):
            population.effort[population.group_of[individual]] += 1
            move(shop, pool, child, population.random, False, True)
            submit(batch, child)
    evaluate(shop, pool, batch)
    accept_children(pool, population)
