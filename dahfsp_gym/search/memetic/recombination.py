"""Position-based crossover: free some genes of a child, and refill them from a donor."""

from typing import NamedTuple

import numpy as np

from dahfsp_gym.evaluation.compilation import kernel
from dahfsp_gym.evaluation.pool import Pool, factory_bit
from dahfsp_gym.evaluation.random import Random, random_word
from dahfsp_gym.evaluation.shop import Indices, ShopArrays
from dahfsp_gym.search.memetic.moves import assign

# A strategy is a sum of the strings that it crosses.
FACTORIES, PRODUCTS, COMPONENTS = 1, 2, 4
AT_RANDOM = -1


class Scratch(NamedTuple):
    freed: Indices  # [position in a string] -> 0 or 1
    removed: Indices  # [gene] -> 0 or 1
    vacancies: Indices
    refills: Indices


def new_scratch(shop: ShopArrays) -> Scratch:
    return Scratch(*(np.zeros(shop.components + 32, np.uint32) for _ in Scratch._fields))


@kernel
def cross(
    shop: ShopArrays,
    pool: Pool,
    scratch: Scratch,
    random: Random,
    child: int,
    donor: int,
    avoid: int,
    strategy: int,
) -> None:
    """Change the row ``child`` in place.

    The genes that match the row ``avoid`` at the same position are freed; with ``AT_RANDOM``,
    each gene is freed with probability 0.5. A freed factory becomes the donor's. Freed products
    and components are put back in the donor's order. Every row keeps each product's components
    in the same block, so crossing the whole string at once keeps them within their product.
    """
    genes, freed = pool.genes[child], scratch.freed
    for string in range(3):
        if not strategy & (1 << string):
            continue
        start = string * shop.products
        length = shop.components if string == 2 else shop.products
        own, given = genes[start:], pool.genes[donor][start:]
        if avoid == AT_RANDOM:
            _flip_coins(random, freed, length)
        else:
            avoided = pool.genes[avoid][start:]
            for position in range(length):
                freed[position] = own[position] == avoided[position]

        count = np.uint64(0)
        if string == 0:
            for product in range(length):
                scratch.vacancies[count] = product
                count += np.uint64(freed[product] & (own[product] != given[product]))
            for index in range(count):
                product = int(np.int64(scratch.vacancies[index]))
                assign(shop, pool, child, product, int(np.int64(given[product])))
            continue

        # Both lists are written at every step but advance only for a freed gene: no branches.
        for position in range(length):
            scratch.removed[own[position]] = freed[position]
            scratch.vacancies[count] = position
            count += freed[position]
        count = np.uint64(0)
        for position in range(length):
            scratch.refills[count] = given[position]
            count += scratch.removed[given[position]]
        touched = pool.touched[child]
        for index in range(count):
            vacancy, gene = scratch.vacancies[index], scratch.refills[index]
            factory = genes[shop.owner[gene] if string == 2 else gene]
            touched |= factory_bit(int(np.int64(factory))) * np.uint64(own[vacancy] != gene)
            own[vacancy] = gene
        pool.touched[child] = touched


@kernel
def _flip_coins(random: Random, coins: Indices, count: int) -> None:
    for start in range(0, count, 32):
        word, block = np.uint32(random_word(random)), coins[start:]
        for bit in range(32):
            block[bit] = word & np.uint32(1 << bit) != 0
