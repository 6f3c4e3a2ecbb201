"""One annealing chain for any shop: make a move, decode it with the general decoder, judge it."""

import math
from typing import NamedTuple

import numpy as np

from dahfsp_gym.evaluation.compilation import entry_point, inlined, kernel
from dahfsp_gym.evaluation.general.decoder import decode_factory
from dahfsp_gym.evaluation.general.station import Policy
from dahfsp_gym.evaluation.general.tables import GeneralSpace
from dahfsp_gym.evaluation.random import Random, below, other_than, uniform
from dahfsp_gym.evaluation.shop import Counts, Floats, Indices, ShopArrays
from dahfsp_gym.evaluation.simd.vector import LANES
from dahfsp_gym.problem.tolerance import JUST_OVER, JUST_UNDER
from dahfsp_gym.search.annealing.chain import DOWNHILL, LEVEL, TRIED, UPHILL
from dahfsp_gym.search.annealing.moves import (
    CRITICAL_SHARE,
    EXCHANGE,
    SHIFT_COMPONENT,
    SHIFT_PRODUCT,
    SWAP_COMPONENTS,
    SWAP_PRODUCTS,
    TRADE,
    TRADE_REACH,
    TRANSFER,
    move_component,
    move_product,
    take,
    window,
)
from dahfsp_gym.search.annealing.orders import Factories, copy_order, insert, shift, substitute

_YIELD = EXCHANGE + 1  # the move that lets later jobs pass at some stage
_DEEPEST_FLOOR = 30  # ambitions below the goal; with a deeper one, an empty factory earns nothing


class State(NamedTuple):
    """A solution and what it comes to, with a row or an entry for each factory."""

    factories: Factories
    sums: Floats  # its share of the objective's sums
    machine_ends: Floats  # the mean
    yields: Indices  # [stage, job]: how many later jobs go first


class GeneralChain(NamedTuple):
    current: State
    best: State
    candidates: State  # two rows: the factories that a move changes
    changed: Counts  # which those are
    parts: Indices  # as in `Proposals`
    space: GeneralSpace
    counts: Counts  # as in `Chain`
    random: Random


class Costs(NamedTuple):
    """What the chain minimises, and how it moves."""

    temperature: float
    mix: Floats  # cumulative shares of the moves
    yield_share: float  # of all moves
    yielding: Counts  # the stages where that can matter
    block_share: float  # of the moves of components
    makespan_weight: float  # the objective's
    by_makespan: bool  # whether it is the makespan that guides, with the sums as a penalty
    sum_weight: float
    guide_weight: float  # of the machines' mean end
    ambition: float  # how far below the best makespan the goal lies
    bound: float  # on the makespan
    value_bound: float


@entry_point
def run_general_chain(
    shop: ShopArrays, policy: Policy, chain: GeneralChain, costs: Costs, evaluations: int
) -> int:
    """Spend the evaluations, or fewer if a new best reaches the bound. Returns how many."""
    current, candidates, random = chain.current, chain.candidates, chain.random
    lengths, factories = current.factories.lengths, len(current.sums)
    best_value, best_makespan = _value(chain.best, costs.makespan_weight)
    for spent in range(evaluations):
        factory = _busiest(current, costs) if uniform(random) < CRITICAL_SHARE else -1
        while factory < 0 or not lengths[factory]:
            factory = below(random, factories)
        kind, count = _propose(shop, chain, costs, factory)
        allowance = -costs.temperature * math.log(1.0 - uniform(random))
        stage = job = yielded = 0
        if kind == _YIELD:
            stage, job, yielded = _change_yield(shop, chain, costs)
            # Or those that do nothing would pile up.
            allowance -= costs.temperature * (int(np.int64(current.yields[stage, job])) - yielded)
        for row in range(count):
            _decode(chain.space, policy, candidates, row, chain.changed[row], current.yields, False)
        rise = _rise(chain, count, costs, best_makespan - costs.ambition)
        tally = chain.counts[int(kind >= SHIFT_PRODUCT)]
        tally[TRIED] += 1
        if rise > allowance:
            if kind == _YIELD:
                current.yields[stage, job] = yielded
            continue
        tally[UPHILL if rise > 0 else DOWNHILL if rise < 0 else LEVEL] += 1
        for row in range(count):
            changed = chain.changed[row]
            copy_order(current.factories, changed, candidates.factories, row)
            _decode(chain.space, policy, current, changed, changed, current.yields, True)
        value, makespan = _value(current, costs.makespan_weight)
        tied = value <= best_value * JUST_OVER and makespan < best_makespan * JUST_UNDER
        if value < best_value * JUST_UNDER or tied:
            best_value, best_makespan = value, makespan
            _copy_state(chain.best, current)
            if makespan <= costs.bound and value <= costs.value_bound:
                return spent + 1
    return evaluations


@entry_point
def decode_state(space: GeneralSpace, policy: Policy, state: State) -> None:
    """Work out what each factory's order comes to, and remember its steps."""
    for factory in range(len(state.sums)):
        _decode(space, policy, state, factory, factory, state.yields, True)


@inlined
def _decode(
    space: GeneralSpace,
    policy: Policy,
    state: State,
    row: int,
    factory: int,
    yields: Indices,
    keep: bool,
) -> None:
    length, order = state.factories.lengths[row], state.factories.orders[row]
    for place in range(np.uint64(length)):
        space.jobs[place] = order[place]
    end, total, machine_ends = decode_factory(space, policy, factory, length, yields, keep)
    state.factories.completions[row], state.sums[row] = end, total
    state.machine_ends[row] = machine_ends


@inlined
def _value(state: State, makespan_weight: float) -> tuple[float, float]:
    """Return the objective's value, and the makespan."""
    total = makespan = 0.0
    for factory in range(len(state.sums)):
        total += state.sums[factory]
        makespan = max(makespan, state.factories.completions[factory])
    return makespan_weight * makespan + total, makespan


@inlined
def _busiest(state: State, costs: Costs) -> int:
    """Return the factory that adds most to the cost."""
    shares = state.factories.completions if costs.by_makespan else state.sums
    busiest = 0
    for factory in range(1, len(shares)):
        busiest = factory if shares[factory] > shares[busiest] else busiest
    return busiest


@inlined
def _rise(chain: GeneralChain, count: int, costs: Costs, goal: float) -> float:
    """Return by how much the candidates would raise the cost."""
    old, new, changed = chain.current, chain.candidates, chain.changed
    old_ends, new_ends = old.factories.completions, new.factories.completions
    rise, fraction = 0.0, min(0.5, 0.7 / len(old_ends))
    floor = 0.8 * goal  # to end earlier still earns nothing, or it would pay to empty a factory
    # A wait that all products share, such as a long transport, lowers that floor by a fifth of it.
    empty = goal if goal - floor > _DEEPEST_FLOOR * costs.ambition else floor
    for row in range(count):
        factory = changed[row]
        rise += costs.sum_weight * (new.sums[row] - old.sums[factory])
        rise += costs.guide_weight * (new.machine_ends[row] - old.machine_ends[factory])
        if costs.by_makespan:
            before = max(old_ends[factory] or empty, floor)
            after = max(new_ends[row] or empty, floor)
            rise += max(after, goal) - max(before, goal) + fraction * (after - before)
    if costs.makespan_weight and not costs.by_makespan:
        before, after = 0.0, max(new_ends[0], new_ends[count - 1])
        for factory in range(len(old_ends)):
            before = max(before, old_ends[factory])
            if factory != changed[0] and factory != changed[count - 1]:
                after = max(after, old_ends[factory])
        rise += costs.makespan_weight * (after - before)
    return 0.0 if abs(rise) < 1e-7 * costs.temperature else rise


@inlined
def _propose(shop: ShopArrays, chain: GeneralChain, costs: Costs, factory: int) -> tuple[int, int]:
    """Write a move to the candidates. Returns its kind, and how many factories it changes.

    A move that is impossible gives way to the nearest kind that changes less.
    """
    state, candidates, random = chain.current.factories, chain.candidates.factories, chain.random
    order, chain.changed[0] = state.orders[factory, : state.lengths[factory]], factory
    draw, kind = uniform(random), 0
    for earlier in range(EXCHANGE):
        kind += draw >= costs.mix[earlier]
    if uniform(random) < costs.yield_share:
        kind = _YIELD
    elif kind >= TRADE:
        if len(state.lengths) > 1:
            chain.changed[1] = other_than(random, len(state.lengths), factory)
            if _move_between(shop, chain, order, kind):
                return kind, 2
        kind = SWAP_PRODUCTS if kind == TRADE else SHIFT_PRODUCT
    if SHIFT_PRODUCT <= kind < TRADE and shop.components > shop.products:
        candidates.lengths[0] = move_product(
            shop, order, chain.parts, candidates.orders[0], kind, random
        )
        if candidates.lengths[0]:
            return kind, 1
        kind = SWAP_COMPONENTS if kind == SWAP_PRODUCTS else SHIFT_COMPONENT
    copy_order(candidates, 0, state, factory)
    if kind != _YIELD:
        if len(order) > 3 and uniform(random) < costs.block_share:
            _shift_block(candidates.orders[0], len(order), random)
        else:
            move_component(candidates.orders[0], len(order), kind, random)
    return kind, 1


@inlined
def _change_yield(shop: ShopArrays, chain: GeneralChain, costs: Costs) -> tuple[int, int, int]:
    """Change how many a job lets pass at a stage. Returns the stage, the job and the old number."""
    candidates, yields, random = chain.candidates.factories, chain.current.yields, chain.random
    order, place = candidates.orders[0], below(random, candidates.lengths[0])
    stage, job = costs.yielding[below(random, len(costs.yielding))], int(np.int64(order[place]))
    if stage >= len(shop.machines):
        job = int(np.int64(shop.owner[job]))
    old, more = int(np.int64(yields[stage, job])), 1 + below(random, 3) // 2
    if old and below(random, 2):
        yields[stage, job] = 0
    else:
        yields[stage, job] = old + more
        if below(random, 2):  # it then goes first at the earlier stages, and no later at this one
            shift(order, place, max(0, place - more))
    return stage, job, old


@kernel
def _shift_block(order: Indices, length: int, random: Random) -> None:
    """Move a few neighbours together, so that no setup comes between them."""
    size = 2 + below(random, min(length - 2, 5))
    source = below(random, length - size + 1)
    first, places = window(random, length - size + 1, source, (10, 0.5))
    target = first + other_than(random, places, source - first)
    for _ in range(size):
        if target > source:
            shift(order, source, target + size - 1)
        else:
            shift(order, source + size - 1, target)


@inlined
def _move_between(shop: ShopArrays, chain: GeneralChain, order: Indices, kind: int) -> bool:
    """Send a product to the other factory, and maybe take one back, to run at about the same time.

    Returns False if a factory cannot make its new product, or has no room for it.
    """
    state, candidates, random = chain.current.factories, chain.candidates.factories, chain.random
    parts, capable = chain.parts, chain.space.shop.capable
    factory, other = chain.changed[0], chain.changed[1]
    other_order = state.orders[other, : state.lengths[other]]
    source = below(random, len(order))
    if not capable[shop.owner[order[source]], other]:
        return False
    product, rest = take(shop, order, source, parts, 0)
    partner, other_rest = product[:0], other_order
    if kind != TRANSFER and len(other_order):
        near = source * len(other_order) // len(order)
        first, places = window(random, len(other_order), near, TRADE_REACH)
        place = first + below(random, places)
        if capable[shop.owner[other_order[place]], factory]:
            partner, other_rest = take(shop, other_order, place, parts, 1)
    candidates.lengths[0] = len(rest) + len(partner)
    candidates.lengths[1] = len(other_rest) + len(product)
    if max(candidates.lengths[0], candidates.lengths[1]) > candidates.orders.shape[1] - LANES:
        return False
    if kind == TRADE and len(partner):
        substitute(order, shop, product, partner, parts[4], candidates.orders[0])
        substitute(other_order, shop, product, partner, parts[4], candidates.orders[1])
        return True
    share = (source + 0.5) / len(order)
    insert(rest, partner, _place_near(random, len(rest), share), candidates.orders[0])
    insert(other_rest, product, _place_near(random, len(other_rest), share), candidates.orders[1])
    return True


@kernel
def _place_near(random: Random, length: int, share: float) -> int:
    first, places = window(random, length + 1, int(share * length), (6, 0.8))
    return first + below(random, places)


@inlined
def _copy_state(target: State, source: State) -> None:
    for factory in range(len(source.sums)):
        copy_order(target.factories, factory, source.factories, factory)
        target.sums[factory] = source.sums[factory]
        target.machine_ends[factory] = source.machine_ends[factory]
    for stage in range(len(source.yields)):
        for job in range(source.yields.shape[1]):
            target.yields[stage, job] = source.yields[stage, job]
