"""Prices the rows of a pool with the general decoder, under the paper's rules."""

import numpy as np

from dahfsp_gym.evaluation.compilation import inlined, kernel
from dahfsp_gym.evaluation.general.decoder import decode_factory
from dahfsp_gym.evaluation.general.station import Policy
from dahfsp_gym.evaluation.general.tables import GeneralSpace
from dahfsp_gym.evaluation.pool import Pool, beats, factory_bit
from dahfsp_gym.evaluation.shop import Indices, ShopArrays

_PAPER = Policy()


@kernel
def evaluate_row(
    shop: ShopArrays, pool: Pool, space: GeneralSpace, row: int, shortcuts: bool
) -> int:
    """Give a row its cost, or infinity if that misses its cutoff. Returns the factories decoded.

    An untouched factory keeps its end and its share of the sums. The others are decoded, the
    heaviest first, for as long as the row has a chance.
    """
    if space.shop.restricted:
        _repair(shop, pool, space, row)
    burdens, parts, factories = pool.completions[row], pool.parts[row], shop.factories
    waiting = 0
    for factory in range(factories):
        space.pending[factory] = pool.touched[row] & factory_bit(factory) != 0 or not shortcuts
        waiting += space.pending[factory]
    for decoded in range(waiting + 1):
        makespan = total = 0.0
        heaviest = -1
        for factory in range(factories):
            if space.pending[factory]:
                heaviest = (
                    factory if heaviest < 0 or burdens[factory] > burdens[heaviest] else heaviest
                )
            elif shop.has_sums:
                makespan, total = max(makespan, parts[factory]), total + parts[factories + factory]
            else:
                makespan = max(makespan, burdens[factory])
        cost = total + space.shop.makespan_cost * makespan
        has_chance = beats(cost, pool.cutoffs[row])
        if heaviest < 0 or (shortcuts and not has_chance):
            pool.costs[row] = cost if has_chance else np.inf
            return decoded
        end, share = decode_genes(shop, space, pool.genes[row], heaviest)
        burdens[heaviest], space.pending[heaviest] = share + space.shop.makespan_cost * end, False
        if shop.has_sums:
            parts[heaviest], parts[factories + heaviest] = end, share
    return waiting


@kernel
def decode_genes(
    shop: ShopArrays, space: GeneralSpace, genes: Indices, factory: int
) -> tuple[float, float]:
    """Decode one factory of a solution. Returns its end, and its share of the objective's sums."""
    order, components, length = genes[shop.products :], genes[2 * shop.products :], np.uint64(0)
    for place in range(shop.products):
        product = order[place]
        if genes[product] == factory:
            for position in range(shop.first_component[product], shop.first_component[product + 1]):
                space.jobs[length] = components[position]
                length += np.uint64(1)
    no_yields = space.shop.families  # of the right type, and never read under this policy
    end, share, _ = decode_factory(space, _PAPER, factory, int(np.int64(length)), no_yields, False)
    return end, share


@inlined
def _repair(shop: ShopArrays, pool: Pool, space: GeneralSpace, row: int) -> None:
    """Move each product out of a factory that cannot make it, to one of those that can."""
    genes = pool.genes[row]
    for product in range(shop.products):
        capable, given = space.shop.capable[product], int(np.int64(genes[product]))
        if capable[given]:
            continue
        count = 0
        for factory in range(shop.factories):
            count += capable[factory]
        # The place of its first product makes the choice vary, with no random number.
        skip = (given + product + int(np.int64(genes[shop.products]))) % count
        for factory in range(shop.factories):
            if capable[factory] and skip == 0:
                genes[product] = factory
                pool.touched[row] |= factory_bit(factory) | factory_bit(given)
            skip -= capable[factory]
