"""The gap, by which a training scores a run. Lower is better."""

import math
from collections.abc import Mapping
from typing import Any

from dahfsp_gym.problem.bounds import value_bound
from dahfsp_gym.problem.instance import Instance
from dahfsp_gym.problem.objective import has_sums
from dahfsp_gym.problem.parts import MAKESPAN, Objective


def gap_of(instance: Instance, value: float) -> float:
    """Return how far a value is above the lower bound, in percent.

    Tardiness and flow time have no bound but 0, so with them the gap is the value itself.
    """
    if has_sums(instance.objective):
        return value
    bound = value_bound(instance)
    return 100.0 * (value / bound - 1.0) if bound else 0.0


def reported_value(info: Mapping[str, Any], objective: Objective) -> float:
    """Return the value in a step's info, or NaN. A user's environment may give only a makespan."""
    return float(info.get("makespan" if objective == MAKESPAN else "value", math.nan))
