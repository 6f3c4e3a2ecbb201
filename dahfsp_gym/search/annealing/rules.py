"""How an order of components becomes a schedule. Both decoders follow these rules."""

import math
from typing import NamedTuple

import numpy as np

from dahfsp_gym.evaluation.shop import Records, record_type
from dahfsp_gym.problem.instance import Instance

FORESIGHT = 0.6  # how much of the later cost of a machine's age counts for maintaining it now
_MANY_SKIPS = 0.15  # of all visits: arrival order did better with 4% skipped, and worse with 28%

_STAGE = record_type(
    rate=float,
    duration=float,  # infinite in a shop without maintenance
    threshold=float,
    age_price=float,  # what a unit of age is taken to cost, now and later
    machines=int,
    first_machine=int,  # how many the stages before it have
    wears=bool,  # its machines slow down or stop
    skipped=bool,  # by some component
    first_free=bool,  # jobs take the first free machine: they are in order, and nothing wears
    overtaken=bool,  # it takes jobs as they arrive, and the stage before may have reordered them
    follows=bool,  # it and the stage before both wear, and take the same jobs in the same order
)


class Rules(NamedTuple):
    """The choices that both decoders make for one instance."""

    stages: Records  # transport and assembly are the last two
    early: bool  # whether a machine may be maintained before the threshold demands it
    resort: bool  # whether a production stage takes components as they arrive, not as ordered
    finishing: bool  # whether transport and assembly take any time


def takes_jobs_as_they_arrive(instance: Instance) -> bool:
    """Whether production stages should, rather than keep to the order."""
    # With several components a product, the order also says which product is most urgent.
    # Jobs that skip ahead would always be served first, whatever the order.
    visits = instance.component_count * len(instance.stages)
    one_component = instance.component_count == len(instance.products)
    return one_component and instance.skip_count < _MANY_SKIPS * visits


def build_rules(instance: Instance, maintenance: str) -> Rules:
    resort = takes_jobs_as_they_arrive(instance)
    return Rules(
        stages=_stage_rules(instance, resort),
        early=maintenance == "early",
        resort=resort,
        finishing=any(product.transport or product.assembly for product in instance.products),
    )


def _stage_rules(instance: Instance, resort: bool) -> Records:
    stages = len(instance.stages)
    times = [c.times for product in instance.products for c in product.components]
    skips = [None in column for column in zip(*times, strict=True)] + [False, False]
    rows, before, disordered, leads = [], 0, False, False
    for stage, skipped in enumerate(skips):
        rate, duration, threshold = instance.wear(stage)
        foresight = FORESIGHT * (rate + duration / threshold) if stage < stages else 0.0
        wear = rate, duration if instance.maintenance else math.inf, threshold, rate + foresight
        machines = min(instance.machines(stage), instance.component_count)
        by_arrival = resort or stage >= stages
        wears = bool(rate or instance.maintenance)
        first_free = by_arrival and machines > 1 and not wears and not skipped
        overtaken = stage == stages or (by_arrival and disordered)
        follows = leads and wears and not skipped and not overtaken
        rows.append((*wear, machines, before, wears, skipped, first_free, overtaken, follows))
        before, leads = before + machines, wears and not skipped
        disordered = skipped or (machines > 1 and not first_free)
    return np.array(rows, _STAGE)
