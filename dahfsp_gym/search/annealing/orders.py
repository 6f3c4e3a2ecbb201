"""Edits to one factory's order of components."""

import numpy as np

from dahfsp_gym.evaluation.compilation import kernel
from dahfsp_gym.evaluation.shop import Indices
from dahfsp_gym.evaluation.simd import LANES, copy_block
from dahfsp_gym.search.annealing.compiled_decoder import Factories


@kernel
def copy_order(target: Factories, to: int, source: Factories, row: int) -> None:
    width, length = source.orders.shape[1], source.lengths[row]
    for start in range(0, length, LANES):
        copy_block(target.orders, to * width + start, source.orders, row * width + start)
    target.lengths[to], target.completions[to] = length, source.completions[row]


@kernel
def shift(order: Indices, source: int, target: int) -> None:
    moved = order[source]
    for position in range(source, target):
        order[np.uint64(position)] = order[np.uint64(position + 1)]
    for position in range(source, target, -1):
        order[np.uint64(position)] = order[np.uint64(position - 1)]
    order[target] = moved


@kernel
def split_off(order: Indices, owner: Indices, product: int, taken: Indices, rest: Indices) -> int:
    """Copy a product's components to ``taken`` and all others to ``rest``. Returns its size."""
    size = np.uint64(0)
    for position in range(np.uint64(len(order))):
        component = order[position]
        taken[size] = rest[position - size] = component
        size += np.uint64(owner[component] == product)
    return int(np.int64(size))


@kernel
def insert(order: Indices, block: Indices, position: int, result: Indices) -> int:
    """Write ``order`` with ``block`` inserted to ``result``, and return the new length."""
    for at in range(0, position, LANES):
        copy_block(result, at, order, at)
    for at in range(0, len(block), LANES):  # each part overwrites the excess of the one before
        copy_block(result, position + at, block, at)
    for at in range(position, len(order), LANES):
        copy_block(result, at + len(block), order, at)
    return len(order) + len(block)


@kernel
def substitute(
    order: Indices, owner: Indices, one: Indices, other: Indices, result: Indices
) -> int:
    """Spread each product's components over the other's places, and return the new length."""
    length = ones_met = others_met = ones_placed = others_placed = 0
    first, second = owner[one[0]], owner[other[0]]
    for component in order:
        if owner[component] == first:
            ones_met += 1
            while others_placed * len(one) < ones_met * len(other):
                result[length] = other[others_placed]
                others_placed, length = others_placed + 1, length + 1
        elif owner[component] == second:
            others_met += 1
            while ones_placed * len(other) < others_met * len(one):
                result[length] = one[ones_placed]
                ones_placed, length = ones_placed + 1, length + 1
        else:
            result[np.uint64(length)] = component
            length += 1
    return length
