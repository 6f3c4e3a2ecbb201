"""Times that turn out other than planned: the realised instance, and a plan carried out on it."""

from collections import defaultdict
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from dahfsp_gym.errors import real_number
from dahfsp_gym.problem.instance import Instance
from dahfsp_gym.problem.limits import MAX_TIME
from dahfsp_gym.problem.schedule import MaintenanceStop, Operation, Schedule
from dahfsp_gym.problem.timeline import Timeline

MAX_VARIATION = 2.0  # there, one time in forty is already seven times its normal time


def checked_variation(value: Any) -> float:
    return real_number(value, "variation", 0.0, MAX_VARIATION)


def luck_of_run(seed: int) -> int:
    """The luck of a run: the first number that an environment draws after ``reset(seed=seed)``."""
    return int(np.random.default_rng(seed).integers(2**63))


def true_times(
    instance: Instance, normal: NDArray[np.float64], variation: float, luck: int
) -> NDArray[np.float64]:
    """Each normal time, multiplied by a lognormal draw of mean 1.

    The times are listed product by product: each component's route, transport, then assembly.
    """
    # With the hash, two instances that are run with one seed do not share their luck.
    random = np.random.default_rng([luck, int(instance.content_hash[:16], 16)])
    draws = np.exp(variation * random.standard_normal(len(normal)) - variation * variation / 2)
    return np.minimum(normal * draws, MAX_TIME)


def realise(instance: Instance, variation: float, luck: int) -> Instance:
    """The instance with its true times."""
    if not variation:
        return instance
    normal = []
    for product in instance.products:
        normal += [time for component in product.components for time in component.route.values()]
        normal += [product.transport, product.assembly]
    return with_times(instance, true_times(instance, np.array(normal), variation, luck))


def with_times(instance: Instance, times: NDArray[np.float64]) -> Instance:
    """The instance with other times, listed as for ``true_times``."""
    given = iter(times.tolist())
    products = []
    for product in instance.products:
        components = [
            replace(part, times=[None if time is None else next(given) for time in part.times])
            for part in product.components
        ]
        products.append(
            replace(product, components=components, transport=next(given), assembly=next(given))
        )
    return replace(instance, products=products)


def carry_out(plan: Schedule, realised: Instance) -> Schedule:
    """Keep a plan's machines and orders, and start each operation as early as it can.

    A machine is maintained where the plan says so, and wherever the true times make it due.
    """
    by_machine: dict[tuple[int, int, int], list[Operation | MaintenanceStop]] = defaultdict(list)
    rows: list[Operation | MaintenanceStop] = [*plan.maintenance, *plan.operations]
    for row in rows:
        by_machine[row.stage, row.factory, row.machine].append(row)
    timeline = Timeline(realised)
    for (stage, factory, number), rows in sorted(by_machine.items()):
        machine = replace(timeline.machines(factory, stage)[0], index=number)
        planned = False
        for row in sorted(rows, key=lambda row: row.start + row.end):  # as verify orders them
            if isinstance(row, Operation):
                timeline.add(machine, row.product, row.component, planned or None)
            planned = isinstance(row, MaintenanceStop)
    return timeline.schedule()
