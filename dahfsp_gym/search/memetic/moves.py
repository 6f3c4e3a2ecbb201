"""Small changes to one row of a pool. Each marks the factories that it touches."""

import numpy as np

from dahfsp_gym.evaluation.compilation import kernel
from dahfsp_gym.evaluation.pool import EVERY_FACTORY, Pool, factory_bit
from dahfsp_gym.evaluation.random import Random, below, other_than, shuffle
from dahfsp_gym.evaluation.shop import ShopArrays


@kernel
def randomise(shop: ShopArrays, pool: Pool, row: int, random: Random) -> None:
    """Draw all three strings afresh, for an evaluation with no cutoff."""
    genes, count = pool.genes[row], shop.products
    for product in range(count):
        genes[product] = below(random, shop.factories)
        genes[count + product] = product
    shuffle(random, genes, count, 2 * count)
    components = genes[2 * count :]
    for component in range(shop.components):  # an inside-out shuffle of each product's block
        first = np.int64(shop.first_component[shop.owner[component]])
        drawn = first + below(random, int(component - first + 1))
        components[component] = components[drawn]
        components[drawn] = component
    pool.touched[row], pool.cutoffs[row] = EVERY_FACTORY, np.inf


@kernel
def assign(shop: ShopArrays, pool: Pool, row: int, product: int, factory: int) -> None:
    """Move a product to a factory. Its place in the product order stays."""
    previous = np.int64(pool.genes[row, product])
    pool.genes[row, product] = factory
    pool.touched[row] |= factory_bit(int(previous)) | factory_bit(factory)
    pool.completions[row, previous] -= shop.bottleneck_load[product]
    pool.completions[row, factory] += shop.bottleneck_load[product]


@kernel
def reinsert(shop: ShopArrays, pool: Pool, row: int, source: int, target: int) -> None:
    """Move a gene within the product order, or within one product's components.

    The positions count from the start of the row.
    """
    genes = pool.genes[row]
    moved = genes[source]
    is_product = source < 2 * shop.products
    factory = genes[moved if is_product else shop.owner[moved]]
    step = 1 if target > source else -1
    matters = False  # a product that passes only other factories' products changes no schedule
    for position in range(source, target, step):
        passed = genes[position + step]
        genes[position] = passed
        matters |= not is_product or genes[passed] == factory
    genes[target] = moved
    if matters:
        pool.touched[row] |= factory_bit(int(np.int64(factory)))


@kernel
def change_factory(shop: ShopArrays, pool: Pool, row: int, random: Random) -> None:
    """NS1: a random product goes to another factory. There must be two factories."""
    product = below(random, shop.products)
    current = int(np.int64(pool.genes[row, product]))
    assign(shop, pool, row, product, other_than(random, shop.factories, current))


@kernel
def reinsert_product(shop: ShopArrays, pool: Pool, row: int, random: Random) -> None:
    """NS2: a random product goes elsewhere in the order. There must be two products."""
    source = below(random, shop.products)
    target = other_than(random, shop.products, source)
    reinsert(shop, pool, row, shop.products + source, shop.products + target)


@kernel
def swap_with_critical(shop: ShopArrays, pool: Pool, row: int, random: Random) -> None:
    """Exchange the factories of a product in the latest factory and a product outside it.

    If that factory has every product, one of them moves out instead. The row must be untouched,
    and there must be two factories.
    """
    genes, completions = pool.genes[row], pool.completions[row]
    critical = int(np.int64(genes[0]))  # so that an empty factory is never the critical one
    for factory in range(shop.factories):
        if completions[factory] > completions[critical]:
            critical = factory
    inside = 0
    for product in range(shop.products):
        inside += genes[product] == critical
    # Draw each product's rank among its kind, then count down to it.
    leaving_rank, entering_rank = below(random, inside), below(random, shop.products - inside)
    leaving = entering = 0
    for product in range(shop.products):
        is_inside = genes[product] == critical
        leaving_rank -= is_inside
        entering_rank -= not is_inside
        leaving += leaving_rank >= 0
        entering += entering_rank >= 0
    if inside == shop.products:
        assign(shop, pool, row, leaving, other_than(random, shop.factories, critical))
    else:
        assign(shop, pool, row, leaving, int(np.int64(genes[entering])))
        assign(shop, pool, row, entering, critical)
