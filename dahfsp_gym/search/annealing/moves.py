"""The moves. Each writes the one or two factories that it would change into lanes of a batch."""

from typing import NamedTuple

import numpy as np

from dahfsp_gym.evaluation.compilation import inlined, kernel
from dahfsp_gym.evaluation.random import Random, below, other_than, uniform
from dahfsp_gym.evaluation.shop import Counts, Floats, Indices, Records, record_type
from dahfsp_gym.evaluation.simd.vector import LANES
from dahfsp_gym.search.annealing.orders import (
    Factories,
    Owners,
    copy_order,
    insert,
    new_factories,
    shift,
    split_off,
    substitute,
)
from dahfsp_gym.search.annealing.ticks import TickShop

# In the order of ``actions.Mix``.
SHIFT_COMPONENT, SWAP_COMPONENTS, SHIFT_PRODUCT, SWAP_PRODUCTS, TRADE, TRANSFER, EXCHANGE = range(7)
_MOVE = record_type(kind=int, first_lane=int, last_lane=int)
_PLACES = 4

CRITICAL_SHARE = 0.3  # of moves start in the factory that finishes last; the rest in any
# How many places away a move lands, and how often it keeps within that.
_COMPONENT_REACH, _PRODUCT_REACH, TRADE_REACH = (5, 0.9), (10, 0.5), (6, 0.5)


class Proposals(NamedTuple):
    """Speculative moves, all from the same state."""

    candidates: Factories
    factory: Counts  # [lane]: the factory that it would replace
    moves: Records
    parts: Indices  # [5, position]: two products, two orders without them, and their places


def new_proposals(capacity: int) -> Proposals:
    return Proposals(
        candidates=new_factories(LANES, capacity),
        factory=np.zeros(LANES, np.int64),
        moves=np.zeros(LANES, _MOVE),
        parts=np.zeros((5, capacity + 2 * LANES), np.uint32),
    )


@inlined
def propose(
    shop: TickShop,
    state: Factories,
    critical: int,
    proposals: Proposals,
    mix: Floats,
    random: Random,
    most: int,
) -> int:
    """Fill the lanes with at most ``most`` moves, and return how many.

    A move that is impossible gives way to the nearest kind that changes less.
    """
    factories, candidates = len(state.lengths), proposals.candidates
    one_component = len(shop.first_component) == len(shop.owner)  # a product is then a component
    lane = moves = 0
    while lane < LANES and moves < most:
        draw, kind = uniform(random), 0
        for earlier in range(EXCHANGE):
            kind += draw >= mix[earlier]
        factory = critical if uniform(random) < CRITICAL_SHARE else below(random, factories)
        order, last = state.orders[factory, : state.lengths[factory]], lane
        if kind >= TRADE and factories > 1 and lane + 1 < LANES:
            other = other_than(random, factories, factory)
            other_order = state.orders[other, : state.lengths[other]]
            if _move_between(
                shop, order, other_order, proposals.parts, candidates, lane, kind, random
            ):
                last = lane + 1
                proposals.factory[last] = other
        if kind >= TRADE and last == lane:
            kind = SWAP_PRODUCTS if kind == TRADE else SHIFT_PRODUCT
        if SHIFT_PRODUCT <= kind < TRADE and not one_component:
            length = move_product(
                shop, order, proposals.parts, candidates.orders[lane], kind, random
            )
            candidates.lengths[lane] = length
            if length == 0:
                kind = SWAP_COMPONENTS if kind == SWAP_PRODUCTS else SHIFT_COMPONENT
        if kind < (TRADE if one_component else SHIFT_PRODUCT):
            copy_order(candidates, lane, state, factory)
            move_component(candidates.orders[lane], len(order), kind, random)
        proposals.factory[lane] = factory
        proposals.moves[moves].kind = kind
        proposals.moves[moves].first_lane, proposals.moves[moves].last_lane = lane, last
        lane, moves = last + 1, moves + 1
    return moves


@kernel
def window(random: Random, places: int, place: int, reach: tuple[int, float]) -> tuple[int, int]:
    """The first of the places to draw from, and their number."""
    distance = reach[0] if uniform(random) < reach[1] else places
    first = max(0, place - distance)
    return first, min(places, place + distance + 1) - first


@kernel
def move_component(order: Indices, length: int, kind: int, random: Random) -> None:
    if length == 1:
        return
    source = below(random, length)
    reach = _COMPONENT_REACH if kind < SHIFT_PRODUCT else _PRODUCT_REACH
    first, places = window(random, length, source, reach)
    target = first + other_than(random, places, source - first)
    if kind in (SWAP_COMPONENTS, SWAP_PRODUCTS):
        order[source], order[target] = order[target], order[source]
    else:
        shift(order, source, target)


@inlined
def take(
    shop: Owners, order: Indices, position: int, parts: Indices, slot: int
) -> tuple[Indices, Indices]:
    """The components of the product at a position, and the order without them."""
    product = shop.owner[order[position]]
    first, stop = shop.first_component[product], shop.first_component[product + np.uint32(1)]
    split_off(order, first, stop, parts[slot], parts[slot + 2])
    size = stop - first
    return parts[slot, :size], parts[slot + 2, : len(order) - size]


@inlined
def move_product(
    shop: Owners, order: Indices, parts: Indices, result: Indices, kind: int, random: Random
) -> int:
    """Within its factory. Returns the result's length, or 0 if there is no other product."""
    source = below(random, len(order))
    product, rest = take(shop, order, source, parts, 0)
    if len(rest) == 0:
        return 0
    place = min(len(rest), max(0, source - len(product) // 2))
    first, places = window(random, len(rest) + 1, place, _PRODUCT_REACH)
    target = first + other_than(random, places, place - first)
    if kind == SHIFT_PRODUCT:
        return insert(rest, product, target, result)
    partner, _ = take(shop, rest, target - (target > place), parts, 1)
    return substitute(order, shop, product, partner, parts[_PLACES], result)


@inlined
def _move_between(
    shop: TickShop,
    order: Indices,
    other_order: Indices,
    parts: Indices,
    candidates: Factories,
    lane: int,
    kind: int,
    random: Random,
) -> bool:
    """Fill two lanes, unless a factory would be left empty or overfull.

    A transfer sends a product over. An exchange also takes one back, each to a random place.
    In a trade the two take each other's places.
    """
    source = below(random, len(order))
    product, rest = take(shop, order, source, parts, 0)
    partner, other_rest = product[:0], other_order
    if kind != TRANSFER:
        first, places = 0, len(other_order)
        if kind == TRADE:  # prefer one that runs at about the same time
            first, places = window(random, places, source * places // len(order), TRADE_REACH)
        partner, other_rest = take(shop, other_order, first + below(random, places), parts, 1)
    length, other_length = len(rest) + len(partner), len(other_rest) + len(product)
    if length == 0 or max(length, other_length) > candidates.orders.shape[1] - LANES:
        return False

    candidates.lengths[lane], candidates.lengths[lane + 1] = length, other_length
    if kind == TRADE:
        substitute(order, shop, product, partner, parts[_PLACES], candidates.orders[lane])
        substitute(other_order, shop, product, partner, parts[_PLACES], candidates.orders[lane + 1])
    else:
        insert(rest, partner, below(random, len(rest) + 1), candidates.orders[lane])
        insert(other_rest, product, below(random, len(other_rest) + 1), candidates.orders[lane + 1])
    return True
