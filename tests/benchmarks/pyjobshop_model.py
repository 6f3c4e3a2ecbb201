"""A richer shop without wear or breaks, as a PyJobShop model. It needs the extra `peers`."""

import math
from itertools import permutations

import numpy as np

from dahfsp_gym import decode, random_solution
from dahfsp_gym.problem.parts import time_on
from dahfsp_gym.problem.timeline import Timeline


def solve_with_cp_sat(instance, seconds, workers=8):
    """CP-SAT's machines and orders, at their exact times; None if it finds no schedule.

    It needs whole times, so with speeds they are hundredths, rounded up.
    """
    from pyjobshop import Model

    scale = 100 if any(machine.speed != 1 for machine in instance.equipment) else 1
    model, stages = Model(), len(instance.stages)
    # Tighter domains than the default, which is 2**42.
    drawn = decode(instance, random_solution(instance, np.random.default_rng(0)))
    horizon = math.ceil(1.5 * scale * drawn.makespan)
    finishes = any(product.transport or product.assembly for product in instance.products)
    places = [
        machine
        for factory in range(instance.factories)
        for stage in range(stages + 2 * finishes)
        for machine in instance.station(factory, stage)
    ]
    machines = [model.add_machine() for _ in places]
    tasks, modes, users = {}, {}, [[] for _ in places]

    def add(job, key, time, family=None):
        tasks[key], modes[key] = model.add_task(job, latest_end=horizon), []
        for place, machine, own in zip(places, machines, users, strict=True):
            if place.stage == key[0] and (length := time_on(place, time)) is not None:
                mode = model.add_mode(tasks[key], machine, math.ceil(length * scale - 1e-9))
                modes[key].append((place.factory, mode))
                own.append((tasks[key], family))

    def follow(before, after):
        model.add_end_before_start(tasks[before], tasks[after])
        for factory, mode in modes[before] if instance.factories > 1 else ():
            model.add_mode_dependency(mode, [m for other, m in modes[after] if other == factory])

    for index, product in enumerate(instance.products):
        due = None if product.due is None else round(product.due * scale)
        job = model.add_job(int(product.weight), due_date=due)
        if finishes:
            add(job, (stages, index, None), product.transport)
            add(job, (stages + 1, index, None), product.assembly)
            follow((stages, index, None), (stages + 1, index, None))
        for number, part in enumerate(product.components):
            for stage, time in enumerate(part.times):
                add(job, (stage, index, number), time, part.family_at(stage))
                if stage:
                    follow((stage - 1, index, number), (stage, index, number))
            if finishes:
                follow((stages - 1, index, number), (stages, index, None))
    for place, machine, own in zip(places, machines, users, strict=True):
        for (first, before), (second, after) in permutations(own, 2):
            if setup := instance.setup_time(place.stage, before, after):
                model.add_setup_time(machine, first, second, round(setup * scale))
    weights = instance.objective
    model.set_objective(
        weight_makespan=int(weights.makespan), weight_total_tardiness=int(weights.tardiness)
    )

    # With setups, full presolving would take the whole time.
    quick = {"max_presolve_iterations": 1, "cp_model_probing_level": 0, "symmetry_level": 0}
    options = quick if any(stage.setups for stage in instance.stages) else {}
    result = model.solve(time_limit=seconds, num_workers=workers, display=False, **options)
    if not math.isfinite(result.objective):
        return None
    timeline = Timeline(instance)
    for (stage, product, component), task in sorted(
        zip(tasks, result.best.tasks, strict=True), key=lambda pair: (pair[0][0], pair[1].start)
    ):
        place = places[task.resources[0]]
        timeline.add(timeline.machine(place.factory, stage, place.machine), product, component)
    for stage in () if finishes else (stages, stages + 1):
        for product in sorted(range(len(instance.products)), key=lambda p: timeline.ready(p, None)):
            timeline.add(timeline.machine(0, stage, 0), product, None)
    return timeline.schedule()
