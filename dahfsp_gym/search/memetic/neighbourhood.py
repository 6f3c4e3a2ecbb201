"""The wide neighbourhood: five moves that between them reach all three strings.

The narrow one is two of them, NS1 (CHANGE_FACTORY) and NS2 (REORDER_PRODUCT).
"""

import numpy as np

from dahfsp_gym.evaluation.compilation import kernel
from dahfsp_gym.evaluation.pool import Pool, beats
from dahfsp_gym.evaluation.random import Random, below, other_than
from dahfsp_gym.evaluation.shop import ShopArrays
from dahfsp_gym.search.memetic.moves import assign, reinsert, swap_with_critical

REORDER_COMPONENT, REORDER_PRODUCT, TRADE_PLACES, CHANGE_FACTORY, TRADE_FACTORIES = range(5)


@kernel
def move(
    shop: ShopArrays, pool: Pool, row: int, random: Random, critical: bool, wide: bool
) -> None:
    """Make one move at random, of the kinds that the shop's shape allows, in an untouched row.

    With ``critical``, the product that moves is from the factory that ends last.
    """
    genes, count = pool.genes[row], shop.products
    place = below(random, count)
    completions, latest = pool.completions[row], 0.0
    for factory in range(shop.factories * critical):
        latest = max(latest, completions[factory])
    while critical and beats(completions[genes[genes[count + place]]], latest):
        place = below(random, count)
    product = int(np.int64(genes[count + place]))
    factory = int(np.int64(genes[product]))
    first = int(np.int64(shop.first_component[product]))
    components = int(np.int64(shop.first_component[product + 1])) - first

    least = REORDER_COMPONENT if components > 1 else REORDER_PRODUCT
    most = TRADE_FACTORIES if shop.factories > 1 else TRADE_PLACES
    if count == 1:  # if factories are alike, only the components' order matters
        most = REORDER_COMPONENT
        if shop.is_general and shop.factories > 1 and below(random, 2):
            assign(shop, pool, row, product, other_than(random, shop.factories, factory))
            return
    if least > most or (count == 1 and not wide):
        return
    if wide:
        kind = least + below(random, most - least + 1)
    else:
        kind = CHANGE_FACTORY if shop.factories > 1 and below(random, 2) else REORDER_PRODUCT
    if kind == REORDER_COMPONENT:
        source, start = below(random, components), 2 * count + first
        reinsert(shop, pool, row, start + source, start + other_than(random, components, source))
    elif kind == REORDER_PRODUCT:
        reinsert(shop, pool, row, count + place, count + other_than(random, count, place))
    elif kind == TRADE_PLACES:
        _trade_places(shop, pool, row, count + place, count + other_than(random, count, place))
    elif kind == CHANGE_FACTORY:
        assign(shop, pool, row, product, other_than(random, shop.factories, factory))
    else:
        swap_with_critical(shop, pool, row, random)


@kernel
def _trade_places(shop: ShopArrays, pool: Pool, row: int, here: int, there: int) -> None:
    """Two products exchange both their places in the order and their factories."""
    genes = pool.genes[row]
    one, other = int(np.int64(genes[here])), int(np.int64(genes[there]))
    home, away = int(np.int64(genes[one])), int(np.int64(genes[other]))
    genes[here], genes[there] = other, one
    assign(shop, pool, row, one, away)
    assign(shop, pool, row, other, home)
