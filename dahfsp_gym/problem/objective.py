"""A schedule's value: the weighted sum of its makespan, its tardiness and its flow time."""

import math
from typing import NamedTuple

from dahfsp_gym.errors import InputError, of_type
from dahfsp_gym.problem.instance import Instance
from dahfsp_gym.problem.parts import Objective
from dahfsp_gym.problem.rules import tardiness
from dahfsp_gym.problem.schedule import Schedule
from dahfsp_gym.problem.tolerance import improves


class Score(NamedTuple):
    """A schedule's value, and the parts of it before the objective weighs them."""

    value: float
    makespan: float
    tardiness: float
    flow_time: float
    late: tuple[int, ...]  # the products that end after their due dates


def objective_value(instance: Instance, schedule: Schedule) -> float:
    """Compute what a search minimises.

    Args:
        instance: The shop, its products and its objective.
        schedule: A schedule of that instance. Whether it is feasible is for ``verify`` to say.

    Returns:
        The weighted sum of the makespan, the tardiness and the flow time. With the default
        objective, that is the makespan.

    Raises:
        InputError: If an argument has the wrong type, or the value needs the end of a product
            that the schedule does not assemble.
    """
    of_type(instance, "instance", Instance)
    of_type(schedule, "schedule", Schedule)
    if has_sums(instance.objective):
        return score(instance, schedule).value
    return instance.objective.makespan * schedule.makespan


def has_sums(objective: Objective) -> bool:
    """Whether every product's end counts, and not only the last."""
    return bool(objective.tardiness or objective.flow_time)


def objective_name(objective: Objective) -> str:
    """Name an objective in words, such as ``tardiness + 0.1 makespan``."""
    weights = {
        "tardiness": objective.tardiness,
        "flow time": objective.flow_time,
        "makespan": objective.makespan,
    }
    return " + ".join(f"{w:g} " * (w != 1) + name for name, w in weights.items() if w)


def product_ends(instance: Instance, schedule: Schedule) -> list[float]:
    """Return when each product's assembly ends."""
    assembly = len(instance.stages) + 1
    ends = {row.product: row.end for row in schedule.operations if row.stage == assembly}
    try:
        return [ends[product] for product in range(len(instance.products))]
    except KeyError as missing:
        raise InputError(f"product {missing} is never assembled", "schedule") from None


def score(instance: Instance, schedule: Schedule) -> Score:
    ends = product_ends(instance, schedule)
    products, weights = instance.products, instance.objective
    delays = [
        0.0 if one.due is None else tardiness(end, one.due)
        for one, end in zip(products, ends, strict=True)
    ]
    late = math.fsum(one.weight * delay for one, delay in zip(products, delays, strict=True))
    flow = math.fsum(p.weight * (end - p.release) for p, end in zip(products, ends, strict=True))
    value = weights.makespan * max(ends) + weights.tardiness * late + weights.flow_time * flow
    return Score(value, max(ends), late, flow, tuple(n for n, delay in enumerate(delays) if delay))


def is_better(value: float, makespan: float, other_value: float, other_makespan: float) -> bool:
    """Whether one schedule beats another: by its value or, if those are equal, its makespan."""
    if improves(value, other_value) or improves(other_value, value):
        return value < other_value
    return improves(makespan, other_makespan)
