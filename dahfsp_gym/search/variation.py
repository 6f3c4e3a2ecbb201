"""Times that turn out other than planned: the realised instance, and a plan carried out on it."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from dahfsp_gym.errors import real_number
from dahfsp_gym.problem.instance import Instance
from dahfsp_gym.problem.limits import MAX_TIME
from dahfsp_gym.problem.schedule import MaintenanceStop, Operation, Schedule, Setup, rows_by_machine
from dahfsp_gym.problem.timeline import Timeline

MAX_VARIATION = 2.0  # there, one time in forty is already seven times its normal time


def checked_variation(value: Any) -> float:
    return real_number(value, "variation", 0.0, MAX_VARIATION)


def variation_seed_of(seed: int) -> int:
    """Return the first number that an environment draws after ``reset(seed=seed)``."""
    return int(np.random.default_rng(seed).integers(2**63))


def true_times(
    instance: Instance, normal: NDArray[np.float64], variation: float, variation_seed: int
) -> NDArray[np.float64]:
    """Each normal time, multiplied by a lognormal draw of mean 1.

    The times are listed product by product: each component's route, transport, then assembly.
    """
    # With the hash, two instances that are run with one seed do not share their draws.
    random = np.random.default_rng([variation_seed, int(instance.content_hash[:16], 16)])
    draws = np.exp(variation * random.standard_normal(len(normal)) - variation * variation / 2)
    return np.minimum(normal * draws, MAX_TIME)


def realise(instance: Instance, variation: float, variation_seed: int) -> Instance:
    """The instance with its true times."""
    if not variation:
        return instance
    normal = []
    for product in instance.products:
        normal += [_longest(t) for part in product.components for t in part.times if t is not None]
        normal += [product.transport, product.assembly]
    return with_times(instance, true_times(instance, np.array(normal), variation, variation_seed))


def with_times(instance: Instance, times: NDArray[np.float64]) -> Instance:
    """The instance with other times, listed as for ``true_times``."""
    given = iter(times.tolist())
    products = []
    for product in instance.products:
        components = [
            replace(
                part,
                times=[None if time is None else _scaled(time, next(given)) for time in part.times],
            )
            for part in product.components
        ]
        products.append(
            replace(product, components=components, transport=next(given), assembly=next(given))
        )
    return replace(instance, products=products)


def _longest(time: float | Mapping[str, float]) -> float:
    return max(time.values()) if isinstance(time, Mapping) else time


def _scaled(time: float | Mapping[str, float], longest: float) -> float | Mapping[str, float]:
    """Return a time with a new length. An operation's times by kind all change by one factor."""
    if not isinstance(time, Mapping):
        return longest
    return {kind: own / (_longest(time) or 1.0) * longest for kind, own in time.items()}


def carry_out(plan: Schedule, realised: Instance) -> Schedule:
    """Keep a plan's machines and orders, and start each operation as early as it can.

    A machine is maintained where the plan says so, and wherever the true times make it due.
    """
    timeline, machines = Timeline(realised), rows_by_machine(plan)
    for place in sorted(machines, key=lambda place: (place[1], place)):  # stage by stage
        machine, planned = timeline.machine(*place), False
        for row in machines[place]:
            if isinstance(row, Operation):
                timeline.add(machine, row.product, row.component, planned or None)
            if not isinstance(row, Setup):  # the timeline makes those that are needed
                planned = isinstance(row, MaintenanceStop)
    return timeline.schedule()
