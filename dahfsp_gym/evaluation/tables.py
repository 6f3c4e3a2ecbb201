"""Checks and decodes tables of solutions, one a row, in a single compiled call."""

from typing import NamedTuple

import numpy as np

from dahfsp_gym.evaluation.compilation import entry_point, inlined, kernel
from dahfsp_gym.evaluation.general.rows import decode_genes
from dahfsp_gym.evaluation.general.tables import GeneralSpace
from dahfsp_gym.evaluation.lanes import LaneSpace, decode_factories
from dahfsp_gym.evaluation.pool import Pool
from dahfsp_gym.evaluation.shop import Counts, Floats, Indices, ShopArrays


class TableSpace(NamedTuple):
    """A job is one factory of one row."""

    bounds: Counts  # [gene]: a table's entry must be less
    offsets: Counts  # [gene]: what makes the entry a gene
    sizes: Indices  # [product] -> how many components it has
    listed: Indices  # [product or component] -> 1 once an order has it; all 0 between checks
    lengths: Indices  # [row, factory] -> how many components that job has
    places: Indices  # [length] -> where the next job of that length goes
    jobs: Indices  # [0, job] is a row, and [1, job] a factory


def new_table_space(shop: ShopArrays, rows: int) -> TableSpace:
    sizes, each = np.diff(shop.first_component), np.ones(shop.products, np.int64)
    return TableSpace(
        bounds=np.hstack([shop.factories * each, shop.products * each, sizes[shop.owner]]),
        offsets=np.hstack([0 * each, 0 * each, shop.first_component[shop.owner]]),
        sizes=sizes,
        listed=np.zeros(shop.components, np.uint32),
        lengths=np.zeros((rows, shop.factories), np.uint32),
        places=np.zeros(shop.components + 1, np.uint32),
        jobs=np.zeros((2, rows * shop.factories), np.uint32),
    )


@entry_point
def decode_tables(
    shop: ShopArrays,
    pool: Pool,
    lanes: LaneSpace,
    space: TableSpace,
    tables: tuple[Counts, Counts, Counts],
    makespans: Floats,
) -> bool:
    """Set each row's makespan, or return False if a row is no solution.

    The tables are the factories, the products and the components. Their shapes must be right.
    """
    rows = len(makespans)
    if not _load(pool, space, tables, rows):
        return False
    jobs = _sort_jobs(shop, pool, space, rows)
    decode_factories(shop, pool, lanes, space.jobs[0][:jobs], space.jobs[1][:jobs])
    for row in range(rows):
        makespan = 0.0
        for factory in range(shop.factories):
            makespan = max(makespan, pool.completions[row, factory])
        makespans[row] = makespan
    return True


@entry_point
def decode_tables_singly(
    shop: ShopArrays,
    pool: Pool,
    general: GeneralSpace,
    space: TableSpace,
    tables: tuple[Counts, Counts, Counts],
    ends: Floats,
) -> bool:
    """As ``decode_tables``, in any shop, but set each product's end in each row.

    They are all infinite in a row that puts a product in a factory that cannot make it.
    """
    if not _load(pool, space, tables, len(ends)):
        return False
    for row in range(len(ends)):
        genes, capable = pool.genes[row], True
        for product in range(shop.products):
            capable &= general.shop.capable[product, genes[product]]
        for factory in range(shop.factories * capable):
            decode_genes(shop, general, genes, factory)
        for product in range(shop.products):
            ends[row, product] = general.ends[product] if capable else np.inf
    return True


@inlined
def _load(pool: Pool, space: TableSpace, tables: tuple[Counts, Counts, Counts], rows: int) -> bool:
    """Copy the tables to the pool's genes, and return whether every row is a solution."""
    for row in range(rows):
        genes, start = pool.genes[row], 0
        for string in range(3):
            entries = tables[string][row]
            own = genes[start : start + len(entries)]
            if not _copy_within_bounds(entries, space.bounds[start:], space.offsets[start:], own):
                return False
            if string > 0 and not _is_permutation(own, space.listed):
                return False
            start += len(entries)
    return True


@inlined
def _copy_within_bounds(entries: Counts, bounds: Counts, offsets: Counts, genes: Indices) -> bool:
    signs = 0  # negative once an entry is below 0 or above its last value
    for position in range(len(genes)):
        entry = entries[position]
        signs |= entry | (bounds[position] - 1 - entry)
        genes[position] = (entry + offsets[position]) & 0xFFFFFFFF
    return signs >= 0


@inlined
def _is_permutation(order: Indices, listed: Indices) -> bool:
    for position in range(len(order)):
        listed[order[position]] = 1
    complete = np.uint32(1)
    for index in range(len(order)):
        complete &= listed[index]
        listed[index] = 0
    return bool(complete)


@kernel
def _sort_jobs(shop: ShopArrays, pool: Pool, space: TableSpace, rows: int) -> int:
    """A counting sort by length, since lanes that run together all wait for the longest."""
    places = space.places
    for length in range(len(places)):
        places[length] = 0
    for row in range(rows):
        genes, lengths = pool.genes[row], space.lengths[row]
        for factory in range(shop.factories):
            lengths[factory] = 0
        for product in range(shop.products):
            lengths[genes[product]] += space.sizes[product]
        for factory in range(shop.factories):
            places[lengths[factory]] += 1
    jobs = 0
    for length in range(len(places)):
        places[length], jobs = jobs, jobs + int(np.int64(places[length]))
    for row in range(rows):
        for factory in range(shop.factories):
            place = places[space.lengths[row, factory]]
            places[space.lengths[row, factory]] += 1
            space.jobs[0, place], space.jobs[1, place] = row, factory
    return jobs
