"""Edits to one factory's order of components."""

from typing import NamedTuple

import numpy as np

from dahfsp_gym.evaluation.compilation import inlined, kernel
from dahfsp_gym.evaluation.shop import Counts, Floats, Indices, ShopArrays
from dahfsp_gym.evaluation.simd.arithmetic import lane_bits, permute, spread
from dahfsp_gym.evaluation.simd.memory import load, store
from dahfsp_gym.evaluation.simd.vector import LANES, Vector
from dahfsp_gym.search.annealing.ticks import TickShop

Owners = TickShop | ShopArrays  # either says which components a product has

# For each set of lanes, as bits: those lanes first and in order, and how many they are.
_ALL = 2**LANES - 1
_BITS = np.arange(_ALL + 1)[:, None] >> np.arange(LANES) & 1
_SET_LANES = np.argsort(-_BITS, kind="stable").astype(np.uint32).ravel()
_SET_COUNT = _BITS.sum(axis=1)


class Factories(NamedTuple):
    """Rows that each hold one factory's order of components."""

    orders: Indices  # [row, position], with room to copy whole vectors
    lengths: Counts  # [row]
    completions: Floats  # [row], in ticks


def new_factories(rows: int, capacity: int) -> Factories:
    """Empty rows, each with room for ``capacity`` components."""
    orders = np.zeros((rows, capacity + LANES), np.uint32)
    return Factories(orders, np.zeros(rows, np.int64), np.zeros(rows))


@inlined
def copy_order(target: Factories, to: int, source: Factories, row: int) -> None:
    width, length = source.orders.shape[1], source.lengths[row]
    for start in range(0, length, LANES):
        store(target.orders, to * width + start, load(source.orders, row * width + start))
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
def _lanes_within(components: Vector, first: int, stop: int) -> int:
    """The lanes, as bits, of the components from ``first`` to before ``stop``."""
    before_stop: int = lane_bits(components < spread(np.uint32(stop)))
    before_first: int = lane_bits(components < spread(np.uint32(first)))
    return before_stop & ~before_first


@kernel
def split_off(order: Indices, first: int, stop: int, taken: Indices, rest: Indices) -> None:
    """Copy the components in ``range(first, stop)`` to ``taken``, all others to ``rest``."""
    size = 0
    for at in range(0, len(order), LANES):
        components = load(order, at)
        lanes = _lanes_within(components, first, stop)
        store(taken, size, permute(components, load(_SET_LANES, lanes * LANES)))
        store(rest, at - size, permute(components, load(_SET_LANES, (lanes ^ _ALL) * LANES)))
        size += _SET_COUNT[np.uint64(lanes)]


@kernel
def insert(order: Indices, block: Indices, position: int, result: Indices) -> int:
    """Write ``order`` with ``block`` inserted to ``result``, and return the new length."""
    length = _append(result, 0, order, 0, position)
    length = _append(result, length, block, 0, len(block))
    return _append(result, length, order, position, len(order))


@inlined
def substitute(
    order: Indices, shop: Owners, one: Indices, other: Indices, places: Indices, result: Indices
) -> int:
    """Spread each product's components over the other's places, and return the new length."""
    first, second = (
        shop.first_component[shop.owner[one[0]]],
        shop.first_component[shop.owner[other[0]]],
    )
    count = 0
    for at in range(0, len(order), LANES):
        components = load(order, at)
        lanes = _lanes_within(components, first, first + len(one)) | _lanes_within(
            components, second, second + len(other)
        )
        lanes &= (1 << min(LANES, len(order) - at)) - 1
        store(places, count, load(_SET_LANES, lanes * LANES) + spread(np.uint32(at)))
        count += _SET_COUNT[np.uint64(lanes)]
    start = length = ones_met = others_met = ones_placed = others_placed = 0
    for index in range(count):
        place = int(np.int64(places[index]))
        length = _append(result, length, order, start, place)
        start = place + 1
        if first <= order[place] < first + len(one):
            ones_met += 1
            due = _share(ones_met, len(one), len(other))
            length, others_placed = _append(result, length, other, others_placed, due), due
        else:
            others_met += 1
            due = _share(others_met, len(other), len(one))
            length, ones_placed = _append(result, length, one, ones_placed, due), due
    return _append(result, length, order, start, len(order))


@kernel
def _share(met: int, places: int, size: int) -> int:
    """How many of ``size`` components belong in the first ``met`` of the places."""
    return int(np.int64(np.uint64(met * size + places - 1) // np.uint64(places)))


@kernel
def _append(result: Indices, length: int, source: Indices, start: int, stop: int) -> int:
    """Append ``source[start:stop]``, and whatever fills the last vector. Returns the new length."""
    at = 0
    while True:
        store(result, length + at, load(source, start + at))
        at += LANES
        if at >= stop - start:
            return length + stop - start
