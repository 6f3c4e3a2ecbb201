"""Spares the decoding of a factory whose plan was decoded a short while ago.

With the narrow moves, a rival tries the same few changes to the same good solutions again and
again. A factory's completion depends only on its components in order, so it is kept under a 64-bit
hash of them. Crossovers and the wide moves repeat too seldom to pay for the hashing.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from dahfsp_gym.evaluation.compilation import inlined
from dahfsp_gym.evaluation.pool import Pool, factory_bit
from dahfsp_gym.evaluation.shop import Counts, Floats, Indices, ShopArrays

Hashes = NDArray[np.uint64]

_SLOT_BITS = 12
_SLOT_SHIFT = np.uint64(64 - _SLOT_BITS)


class Memory(NamedTuple):
    hashes: Hashes  # [slot]; a new plan displaces whatever had its slot
    completions: Floats  # [slot]
    salts: Hashes  # random: [0, position in CS], [1, product], [2, rank in its factory]
    missed: Counts  # one entry: how many plans of this batch were not found
    missed_hashes: Hashes
    missed_cells: Indices  # [0, miss] is a row, and [1, miss] a factory


def new_memory(shop: ShopArrays, capacity: int) -> Memory:
    salts = np.random.SeedSequence(0).generate_state(3 * (shop.components + 1), np.uint64)
    room = capacity * shop.factories
    return Memory(
        hashes=np.ones(2**_SLOT_BITS, np.uint64),
        completions=np.zeros(2**_SLOT_BITS),
        salts=salts.astype(np.uint64).reshape(3, -1) | np.uint64(1),
        missed=np.zeros(1, np.int64),
        missed_hashes=np.zeros(room, np.uint64),
        missed_cells=np.zeros((2, room), np.uint32),
    )


@inlined
def recall(shop: ShopArrays, pool: Pool, memory: Memory, row: int) -> None:
    """Before ``evaluate``: give each touched factory of a row its completion, if that is known."""
    if not pool.touched[row] or shop.factories > 64:  # then factories share their bits
        return
    genes, completions = pool.genes[row], pool.completions[row]
    components = _hash_components(shop, memory.salts, genes)
    for factory in range(shop.factories):
        if not pool.touched[row] & factory_bit(factory):
            continue
        plan = components + _hash_products(shop, memory.salts, genes, factory)
        if memory.hashes[plan >> _SLOT_SHIFT] == plan:
            completions[factory] = memory.completions[plan >> _SLOT_SHIFT]
            pool.touched[row] ^= factory_bit(factory)
        else:
            # Guesses only rank the factories. Below zero, they show what was never decoded.
            completions[factory] = -1.0 / (1.0 + max(0.0, completions[factory]))
            miss = memory.missed[0]
            memory.missed_hashes[miss] = plan
            memory.missed_cells[0, miss], memory.missed_cells[1, miss] = row, factory
            memory.missed[0] += 1


@inlined
def memorise(pool: Pool, memory: Memory) -> None:
    """After ``evaluate``: keep what it decoded of the plans that ``recall`` missed."""
    for miss in range(memory.missed[0]):
        completion = pool.completions[memory.missed_cells[0, miss], memory.missed_cells[1, miss]]
        if completion >= 0.0:
            plan = memory.missed_hashes[miss]
            memory.hashes[plan >> _SLOT_SHIFT] = plan
            memory.completions[plan >> _SLOT_SHIFT] = completion
    memory.missed[0] = 0


@inlined
def _hash_components(shop: ShopArrays, salts: Hashes, genes: Indices) -> np.uint64:
    """Hash all factories' components: that loses some matches, but the loop is vectorised."""
    components, own_salts, total = genes[2 * shop.products :], salts[0], np.uint64(0)
    for position in range(shop.components):
        total += own_salts[position] * np.uint64(components[position])
    return total


@inlined
def _hash_products(shop: ShopArrays, salts: Hashes, genes: Indices, factory: int) -> np.uint64:
    order, of_product, of_rank = genes[shop.products :], salts[1], salts[2]
    total = rank = np.uint64(0)
    for position in range(shop.products):
        inside = np.uint64(genes[order[position]] == factory)
        total += of_product[order[position]] * of_rank[rank] & -inside
        rank += inside
    return total
