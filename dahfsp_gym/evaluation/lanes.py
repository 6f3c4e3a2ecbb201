"""The compiled decoder. A lane is one factory of one candidate, and eight run side by side.

One decode is a chain of dependent, badly predicted steps. Here no step branches on a time: each
stage's machines stay sorted by the readable decoder's preference, so the first is always the one
to use. A short lane runs on through stale components, which cannot change what came before.
"""

from typing import NamedTuple

import numpy as np

from dahfsp_gym.evaluation.compilation import kernel
from dahfsp_gym.evaluation.pool import Pool
from dahfsp_gym.evaluation.shop import (
    ASSEMBLY,
    PRODUCTION,
    TRANSPORT,
    Floats,
    Indices,
    Record,
    ShopArrays,
)
from dahfsp_gym.evaluation.simd.arithmetic import maximum, next_up, select, spread
from dahfsp_gym.evaluation.simd.memory import aligned_start, gather, indices_at, load, store
from dahfsp_gym.evaluation.simd.vector import LANES, Vector
from dahfsp_gym.problem.tolerance import JUST_OVER, JUST_UNDER

_MACHINE = 2 * LANES  # a machine's state: when it is free, then its age
_Wear = tuple[Vector, Vector, Vector, Vector]  # rate, 1 + rate, duration, age limit


class LaneSpace(NamedTuple):
    components: Indices  # [lane, position]
    products: Indices  # [lane, position]
    last_component: Indices  # [lane, position]: where in ``ends`` that product's production ends
    product_counts: Indices  # [lane]
    machines: Floats  # the state of every machine: transport, assembly, then stage after stage
    owner: Floats  # [component] -> product, as lanes can read it
    ends: Floats  # [position, lane], flat: when the product's components up to there are done
    completions: Floats  # [position, lane], flat: when the products before that position are


def new_lane_space(shop: ShopArrays) -> LaneSpace:
    machines = int(shop.finishing_machines.sum() + shop.machines.sum())
    return LaneSpace(
        components=np.zeros((LANES, shop.components + LANES), np.uint32),
        products=np.zeros((LANES, shop.products + 1), np.uint32),
        last_component=np.zeros((LANES, shop.products), np.uint32),
        product_counts=np.zeros(LANES, np.uint32),
        machines=np.zeros(machines * _MACHINE + LANES),
        owner=shop.owner.astype(np.float64),
        ends=np.zeros(shop.components * LANES),
        completions=np.zeros((shop.products + 1) * LANES),
    )


@kernel
def decode_factories(
    shop: ShopArrays, pool: Pool, space: LaneSpace, rows: Indices, factories: Indices
) -> tuple[int, int]:
    """Set ``pool.completions[row, factory]`` for each pair.

    Returns how many components were decoded, and how many the lanes had room for meanwhile.
    """
    decoded = room = 0
    for first in range(0, len(rows), LANES):
        lanes = min(LANES, len(rows) - first)
        most_components = most_products = 0
        for lane in range(lanes):
            genes = pool.genes[rows[first + lane]]
            components = _fill_lane(shop, space, lane, genes, factories[first + lane])
            most_components = max(most_components, components)
            most_products = max(most_products, space.product_counts[lane])
            decoded += components
        room += most_components * LANES
        _produce(shop, space, most_components)
        _transport_and_assemble(shop, space, most_products)
        for lane in range(lanes):
            completion = space.completions[space.product_counts[lane] * LANES + lane]
            pool.completions[rows[first + lane], factories[first + lane]] = completion
    return decoded, room


@kernel
def _fill_lane(shop: ShopArrays, space: LaneSpace, lane: int, genes: Indices, factory: int) -> int:
    """List one factory's products and components in order, and return the components' count."""
    products, components = space.products[lane], space.components[lane]
    last_component = space.last_component[lane]
    order = genes[shop.products :]
    count = np.uint64(0)
    for position in range(shop.products):
        products[count] = order[position]
        count += np.uint64(genes[order[position]] == factory)
    space.product_counts[lane] = count

    length = 0
    for position in range(count):
        product = products[position]
        start = 2 * shop.products + shop.first_component[product]
        size = np.int64(shop.first_component[product + 1] - shop.first_component[product])
        store(components, length, load(genes, start))  # the next product overwrites the excess
        for done in range(LANES, size, LANES):
            store(components, length + done, load(genes, start + done))
        length += int(size)
        last_component[position] = (length - 1) * LANES + lane
    return length


@kernel
def _in_lanes(wear: Record) -> _Wear:
    return spread(wear.rate), spread(1.0 + wear.rate), spread(wear.duration), spread(wear.age_limit)


@kernel
def _operate(
    wear: _Wear,
    free_at: Vector,
    age: Vector,
    ready: Vector,
    time: Vector,
) -> tuple[Vector, Vector]:
    """Run one operation under the threshold rule. Returns its end and the machine's new age."""
    rate, growth, duration, limit = wear
    zero = spread(0.0)
    due = (age > zero) & (time + growth * age > limit)
    free_at = free_at + select(due, duration, zero)
    age = select(due, zero, age)
    actual_time = time + rate * age
    return maximum(free_at, ready) + actual_time, age + actual_time


@kernel
def _requeue(state: Floats, at: int, machines: int, free_at: Vector, age: Vector) -> int:
    """Move a stage's first machine behind each one that is free earlier, or tied and younger.

    Returns where the next stage's state begins.
    """
    earlier, later = free_at * spread(JUST_UNDER), next_up(free_at * spread(JUST_OVER))
    held_free_at, held_age = free_at, age
    for _ in range(machines - 1):
        next_free_at, next_age = load(state, at + _MACHINE), load(state, at + _MACHINE + LANES)
        ahead = next_free_at < select(next_age < age, later, earlier)
        store(state, at, select(ahead, next_free_at, held_free_at))
        store(state, at + LANES, select(ahead, next_age, held_age))
        held_free_at = select(ahead, held_free_at, next_free_at)
        held_age = select(ahead, held_age, next_age)
        at += _MACHINE
    store(state, at, held_free_at)
    store(state, at + LANES, held_age)
    return at + _MACHINE


@kernel
def _produce(shop: ShopArrays, space: LaneSpace, length: int) -> None:
    state, origin, zero = space.machines, aligned_start(space.machines), spread(0.0)
    for start in range(origin, len(state) - LANES + 1, LANES):
        store(state, start, zero)
    wear = _in_lanes(shop.wear[PRODUCTION])

    first_stage = origin + (shop.finishing_machines[0] + shop.finishing_machines[1]) * _MACHINE
    all_done = product = zero
    for position in range(length):
        components = indices_at(space.components, position, space.components.shape[1])
        ready, at = zero, first_stage
        for stage in range(len(shop.machines)):
            time = gather(shop.times, stage * shop.components, components)
            old_free_at, old_age = load(state, at), load(state, at + LANES)
            free_at, age = _operate(wear, old_free_at, old_age, ready, time)
            if shop.has_skips:
                visits = gather(shop.visits, stage * shop.components, components) > zero
                ready = select(visits, free_at, ready)
                free_at, age = select(visits, free_at, old_free_at), select(visits, age, old_age)
            else:
                ready = free_at
            at = _requeue(state, at, shop.machines[stage], free_at, age)
        # At a single transport machine a product waits for the one before it anyway.
        if shop.finishing_machines[0] > 1:
            previous, product = product, gather(space.owner, 0, components)
            all_done = select((product < previous) | (product > previous), zero, all_done)
        all_done = maximum(all_done, ready)
        store(space.ends, position * LANES, all_done)


@kernel
def _transport_and_assemble(shop: ShopArrays, space: LaneSpace, length: int) -> None:
    """Run the last two stages. Each one's first machine, often its only, stays in registers."""
    transport, assembly = _in_lanes(shop.wear[TRANSPORT]), _in_lanes(shop.wear[ASSEMBLY])
    state, first = space.machines, aligned_start(space.machines)
    transporters, assemblers = shop.finishing_machines[0], shop.finishing_machines[1]
    transport_free_at = transport_age = assembly_free_at = assembly_age = completion = spread(0.0)
    for position in range(length):
        products = indices_at(space.products, position, space.products.shape[1])
        produced = gather(space.ends, 0, indices_at(space.last_component, position, shop.products))
        time = gather(shop.finishing_times, 0, products)
        transport_free_at, transport_age = _operate(
            transport, transport_free_at, transport_age, produced, time
        )
        time = gather(shop.finishing_times, shop.products, products)
        assembly_free_at, assembly_age = _operate(
            assembly, assembly_free_at, assembly_age, transport_free_at, time
        )
        completion = maximum(completion, assembly_free_at)
        store(space.completions, (position + 1) * LANES, completion)
        if transporters + assemblers > 2:
            second = _requeue(state, first, transporters, transport_free_at, transport_age)
            _requeue(state, second, assemblers, assembly_free_at, assembly_age)
            transport_free_at, transport_age = load(state, first), load(state, first + LANES)
            assembly_free_at, assembly_age = load(state, second), load(state, second + LANES)
