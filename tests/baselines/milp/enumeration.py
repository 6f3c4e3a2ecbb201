"""Optima by brute force. The first function shares no code with the model or the decoder."""

from fractions import Fraction
from itertools import combinations_with_replacement, permutations, product

from dahfsp_gym import (
    Component,
    Deterioration,
    Instance,
    Maintenance,
    Product,
    Solution,
    Stage,
    decode,
)


def worked_example(unit=1):
    """The example of docs/baselines.md."""
    table = Product([Component([50 * unit])], transport=0, assembly=5 * unit)
    chair = Product([Component([10 * unit])] * 2, transport=0, assembly=30 * unit)
    upkeep = Maintenance(100 * unit, 2 * unit, 2 * unit, 2 * unit)
    return Instance(1, [Stage(2)], [table, chair], Deterioration(0.5, 0, 0), upkeep)


def optimum(instance, free_maintenance):
    """Every choice of factories, queues and maintenance, in exact fractions."""
    products = range(len(instance.products))
    return float(
        min(
            max(
                _factory_optimum(instance, [p for p in products if homes[p] == f], free_maintenance)
                for f in set(homes)
            )
            for homes in product(range(instance.factories), repeat=len(products))
        )
    )


def best_encoded(instance):
    count = len(instance.products)
    return min(
        decode(instance, Solution(*strings)).makespan
        for strings in product(
            product(range(instance.factories), repeat=count),
            permutations(range(count)),
            product(*(permutations(range(len(p.components))) for p in instance.products)),
        )
    )


def _exact(number):
    return Fraction(repr(number))


def _factory_optimum(instance, products, free_maintenance):
    jobs = [(p, c) for p in products for c in range(len(instance.products[p].components))]
    states = {(0,) * len(jobs)}  # when each job is ready
    for stage in range(len(instance.stages) + 2):
        if stage == len(instance.stages):
            states = {
                tuple(
                    max(t for t, job in zip(s, jobs, strict=True) if job[0] == p) for p in products
                )
                for s in states
            }
            jobs = [(p, None) for p in products]
        times = {
            index: _exact(instance.normal_time(stage, p, c))
            for index, (p, c) in enumerate(jobs)
            if c is None or instance.products[p].components[c].times[stage] is not None
        }
        states = {
            ends
            for ready in states
            for ends in _stage_ends(instance, stage, times, ready, free_maintenance)
        }
        states = _unbeaten(states)
    return min(map(max, states))


def _unbeaten(states):
    kept = []
    for state in sorted(states):
        if not any(all(a <= b for a, b in zip(other, state, strict=True)) for other in kept):
            kept.append(state)
    return kept


def _stage_ends(instance, stage, times, ready, free_maintenance):
    count, wear, upkeep = len(times), instance.wear(stage), instance.maintenance
    rate, duration = _exact(wear.rate), _exact(wear.duration)
    usable = range(min(count, instance.machines(stage)))
    machines = [
        placed
        for placed in combinations_with_replacement(usable, count)
        if set(placed) == set(range(len(set(placed))))  # machines are alike
    ]
    choices = list(product([False, True] if free_maintenance and upkeep else [False], repeat=count))
    for order, placed, chosen in product(permutations(times), machines, choices):
        ends, states = list(ready), {}
        for job, machine, maintain in zip(order, placed, chosen, strict=True):
            free_at, age = states.get(machine, (0, 0))
            if upkeep and not free_maintenance:
                maintain = age > 0 and times[job] + (1 + rate) * age > _exact(wear.threshold)
            if maintain:
                free_at, age = free_at + duration, 0
            taken = times[job] + rate * age
            ends[job] = max(free_at, ready[job]) + taken
            states[machine] = ends[job], age + taken
        yield tuple(ends)
