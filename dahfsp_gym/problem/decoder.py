"""The readable decoder. It is the specification that the compiled one is tested against."""

import math
from functools import cache

from dahfsp_gym.errors import InputError, of_type
from dahfsp_gym.problem.features import require
from dahfsp_gym.problem.instance import Instance
from dahfsp_gym.problem.schedule import Schedule
from dahfsp_gym.problem.solution import Solution, check_fits
from dahfsp_gym.problem.timeline import Machine, Timeline, machines_differ
from dahfsp_gym.problem.tolerance import JUST_OVER, improves


def decode(instance: Instance, solution: Solution) -> Schedule:
    """Build the schedule that a solution stands for (the paper's section 3.1).

    Each factory takes its products, and their components, in the solution's order at every
    stage that they visit. An operation goes to the machine that is free earliest or, where machines
    differ or need setups, to the one that would end it first. The threshold rule decides on
    maintenance.

    Args:
        instance: The problem.
        solution: The factories and orders to follow.

    Returns:
        A feasible schedule, in which every operation starts as early as those choices allow.

    Raises:
        InputError: If the solution does not fit the instance's products, components or factories,
            or puts a product in a factory that cannot make it, or if the shop is uncertain.
    """
    of_type(instance, "instance", Instance)
    of_type(solution, "solution", Solution)
    if instance.uncertainty:  # it would know the arrivals, and ignore the breakdowns
        require(instance, "Evaluator")
    check_fits(instance, solution)
    timeline = Timeline(instance)
    differ = cache(lambda *place: instance.is_rich and machines_differ(instance, *place))

    def add(factory: int, stage: int, product: int, component: int | None) -> None:
        machines = timeline.machines(factory, stage)
        if differ(factory, stage):
            chosen = _first_to_end(timeline, machines, product, component)
        else:
            chosen = _first_free(machines)
        timeline.add(chosen, product, component)

    transport = len(instance.stages)
    for product in solution.products:
        factory = solution.factories[product]
        if instance.is_rich and factory not in instance.capable_factories[product]:
            raise InputError(f"factory {factory} cannot make it", f"factories[{product}]")
        for component in solution.components[product]:
            for stage, time in enumerate(instance.products[product].components[component].times):
                if time is not None:
                    add(factory, stage, product, component)
        for stage in (transport, transport + 1):
            add(factory, stage, product, None)
    return timeline.schedule()


def _first_to_end(
    timeline: Timeline, machines: list[Machine], product: int, component: int | None
) -> Machine:
    """Return the machine that would end an operation first. A tie goes to the lowest index."""
    chosen, earliest = machines[0], math.inf
    for machine in machines:
        if improves(end := timeline.end_on(machine, product, component), earliest):
            chosen, earliest = machine, end
    return chosen


def _first_free(machines: list[Machine]) -> Machine:
    """Return the machine that is free first. A tie goes to the younger, then to the lower index."""
    if len(machines) == 1:
        return machines[0]
    earliest = min(machine.free_at for machine in machines)
    chosen, *tied = (machine for machine in machines if machine.free_at <= earliest * JUST_OVER)
    for machine in tied:
        if improves(machine.age, chosen.age):
            chosen = machine
    return chosen
