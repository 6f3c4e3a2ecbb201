"""The phases of one generation of MPMA."""

from dahfsp_gym.evaluation.batch import Batch
from dahfsp_gym.evaluation.compilation import inlined, kernel
from dahfsp_gym.evaluation.pool import Pool
from dahfsp_gym.evaluation.shop import Indices, ShopArrays
from dahfsp_gym.search.memetic.crossover import crossover
from dahfsp_gym.search.memetic.local_search import scan_round, swap_factories
from dahfsp_gym.search.memetic.mutation import mutate
from dahfsp_gym.search.memetic.population import Population, divide, initialise, replace_duplicates

INITIALISE, DUPLICATES, CROSS_WITHIN, CROSS_BETWEEN, MUTATE, SWAP, SCAN, FINISHED = range(8)


@inlined
def run_phases(
    shop: ShopArrays,
    pool: Pool,
    batch: Batch,
    population: Population,
    by_length: Indices,
    step: int,
    stop: int,
    pause_after: int,
) -> int:
    """Run from ``step`` up to ``stop``, or until ``pause_after`` evaluations are made.

    Nothing can interrupt a compiled call, so on a large instance Python resumes a generation many
    times. Returns the next step.
    """
    counts = batch.counts
    pause_at = min(counts[0].cap, counts[0].evaluations + pause_after)
    while step != stop:
        done = True
        if step == INITIALISE:
            initialise(shop, pool, batch, population, by_length)  # Algorithm 1
        elif step == DUPLICATES:
            replace_duplicates(shop, pool, batch, population)
            divide(population)
        elif step == CROSS_WITHIN or step == CROSS_BETWEEN:  # noqa: SIM109
            crossover(shop, pool, batch, population, step == CROSS_BETWEEN)  # Algorithms 2 and 3
        elif step == MUTATE:
            mutate(shop, pool, batch, population)  # Algorithm 4
        elif step == SWAP:
            swap_factories(shop, pool, batch, population)  # Algorithm 5: LS1
        else:
            done = not scan_round(shop, pool, batch, population)  # Algorithm 5: LS2 and LS3
        step += done
        if counts[0].evaluations >= pause_at:
            break
    return step


@kernel
def survey(shop: ShopArrays, pool: Pool, size: int) -> tuple[int, float, float]:
    """The best individual, the mean cost, and the share of genes unlike the best's."""
    best, total = 0, 0.0
    for individual in range(size):
        total += pool.costs[individual]
        best = individual if pool.costs[individual] < pool.costs[best] else best
    model, unlike = pool.genes[best], 0
    for individual in range(size):
        genes = pool.genes[individual]
        for position in range(len(genes)):
            unlike += genes[position] != model[position]
    return best, total / size, unlike / (size * (2 * shop.products + shop.components))
