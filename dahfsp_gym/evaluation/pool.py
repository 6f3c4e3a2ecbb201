"""Encoded solutions, one a row, with what is known of their completion times."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from dahfsp_gym.evaluation.compilation import kernel
from dahfsp_gym.evaluation.shop import Counts, Floats, Indices, ShopArrays
from dahfsp_gym.evaluation.simd.memory import load, store
from dahfsp_gym.evaluation.simd.vector import LANES
from dahfsp_gym.problem.solution import Solution
from dahfsp_gym.problem.tolerance import JUST_UNDER

EVERY_FACTORY = np.uint64(2**64 - 1)


class Pool(NamedTuple):
    """A row's genes are the paper's FS, PS and CS end to end, then some zeros.

    CS holds the shop's component numbers, in one block for each product. The zeros let kernels
    copy genes a whole vector at a time.

    If the objective has sums, a row's cost is its value plus a trace of its makespan, and a
    factory's completion is its part of that.
    """

    genes: Indices  # [row, gene]
    completions: Floats  # [row, factory]; only a guess for a touched factory
    parts: Floats  # [row]: each factory's end, then each one's share of the sums, if there are any
    costs: Floats  # [row]: the makespan; infinite if it missed its cutoff
    cutoffs: Floats  # [row]: what a candidate must beat for its cost to be of interest
    touched: NDArray[np.uint64]  # [row]: the factory_bit of each factory that needs decoding


def new_pool(shop: ShopArrays, rows: int) -> Pool:
    vectors = (2 * shop.products + shop.components) // LANES + 2
    return Pool(
        genes=np.zeros((rows, vectors * LANES), np.uint32),
        completions=np.zeros((rows, shop.factories)),
        parts=np.zeros((rows, 2 * shop.factories * shop.has_sums)),
        costs=np.full(rows, np.inf),
        cutoffs=np.full(rows, np.inf),
        touched=np.full(rows, EVERY_FACTORY),
    )


def read_solution(shop: ShopArrays, pool: Pool, row: int) -> Solution:
    factories, products, components = (t[0] for t in read_tables(shop, pool.genes[row : row + 1]))
    orders = np.split(components, shop.first_component[1:-1])
    return Solution(factories.tolist(), products.tolist(), [order.tolist() for order in orders])


def read_tables(shop: ShopArrays, genes: Indices) -> tuple[Counts, Counts, Counts]:
    """Copy rows of genes into the three tables that ``Evaluator`` takes."""
    count, firsts = shop.products, shop.first_component[shop.owner].astype(np.int64)
    components = genes[:, 2 * count : 2 * count + shop.components] - firsts
    return (
        genes[:, :count].astype(np.int64),
        genes[:, count : 2 * count].astype(np.int64),
        components,
    )


@kernel
def factory_bit(factory: int) -> np.uint64:
    """Return a factory's bit. Past 64 they are shared, which costs only needless decoding."""
    return np.uint64(1) << np.uint64(factory & 63)


@kernel
def beats(makespan: float, other: float) -> bool:
    """Whether a makespan is less than another by more than rounding."""
    return makespan < other * JUST_UNDER


@kernel
def copy_row(pool: Pool, source: int, target: int) -> None:
    """Make ``target`` an untouched copy of ``source``, with the source's cost to beat."""
    width = pool.genes.shape[1]
    for start in range(0, width, LANES):
        store(pool.genes, target * width + start, load(pool.genes, source * width + start))
    known, copied = pool.completions[source], pool.completions[target]
    for factory in range(len(known)):
        copied[factory] = known[factory]
    for part in range(pool.parts.shape[1]):
        pool.parts[target, part] = pool.parts[source, part]
    pool.costs[target] = pool.cutoffs[target] = pool.costs[source]
    pool.touched[target] = 0
