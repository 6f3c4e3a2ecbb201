"""How an order of components becomes a schedule. Both decoders follow these rules."""

import math
from typing import NamedTuple

import numpy as np

from dahfsp_gym.evaluation.shop import Floats
from dahfsp_gym.problem.instance import Instance
from dahfsp_gym.problem.tolerance import JUST_OVER

TIGHT_FIT = 1e-3  # of two machines that would finish together, take the one that idles less
_FORESIGHT = 0.6  # how much of the later cost of a machine's age counts for maintaining it now

RATE, DURATION, AGE_LIMIT, AGE_PRICE = range(4)


class Rules(NamedTuple):
    wear: Floats  # [stage, RATE | DURATION | AGE_LIMIT | AGE_PRICE], transport and assembly last
    early: bool  # whether a machine may be maintained before the threshold demands it
    resort: bool  # whether a production stage takes components as they arrive, not as ordered
    first_free: bool  # whether it then takes the first free machine: without wear, none is better
    finishing: bool  # whether transport and assembly take any time


def build_rules(instance: Instance, maintenance: str) -> Rules:
    stages = len(instance.stages)
    rows = []
    for stage in range(stages + 2):
        rate, duration, threshold = instance.wear(stage)
        foresight = _FORESIGHT * (rate + duration / threshold) if stage < stages else 0.0
        duration = duration if instance.maintenance else math.inf
        rows.append((rate, duration, threshold * JUST_OVER, rate + foresight))
    # With several components a product, the order also says which product is most urgent.
    resort = instance.component_count == len(instance.products)
    return Rules(
        wear=np.array(rows),
        early=maintenance == "early",
        resort=resort,
        first_free=resort and not instance.wear(0).rate and not instance.maintenance,
        finishing=any(product.transport or product.assembly for product in instance.products),
    )
