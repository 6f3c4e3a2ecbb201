"""Changes the general decoder's tables, so that it starts where a plan has got to."""

from itertools import accumulate

import numpy as np

from dahfsp_gym.evaluation.general.tables import SKIPPED, GeneralShop, family_numbers, join_lines
from dahfsp_gym.problem.replanning import Past, task_of
from dahfsp_gym.problem.timeline import UNKNOWN_FAMILY


def from_midway(shop: GeneralShop, past: Past) -> GeneralShop:
    """Set each machine's state, each job's next stage and ready time, and the fixed factories."""
    instance, timeline = past.instance, past.timeline()
    transport = len(instance.stages)
    first = [0, *accumulate(len(product.components) for product in instance.products)]
    numbers = [family_numbers(instance, stage) for stage in range(transport + 2)]
    columns: list[set[int]] = [{stage} for stage in range(transport + 2)]
    for factory, stage in np.ndindex(shop.stations.shape):
        station = shop.stations[factory, stage]
        for index, record in enumerate(shop.machines[station["first"] : station["stop"]]):
            machine, known = timeline.machine(factory, stage, index), numbers[stage]
            columns[stage].add(int(record.column))
            record.first_free_at, record.first_age = machine.free_at, machine.age
            unknown = machine.family == UNKNOWN_FAMILY and len(known) > 1
            record.first_family = len(known) if unknown else known.get(machine.family, 0)
            if row := past.reserved.get((factory, stage, index)):
                record.reserved_job = job = first[row.product] + (row.component or 0)
                record.reserved_time = shop.times[record.column, job] * record.slowness
                station["reserves"], station["line_stop"] = True, 0
    join_lines(shop.stations)

    taken = [*past.done, *map(task_of, past.reserved.values())]
    for stage, product, component in taken:
        job = product if component is None else first[product] + component
        shop.times[list(columns[stage]), job] = SKIPPED
    for product, made in enumerate(instance.products):
        # Only a finished product may end before now.
        earliest = 0.0 if (transport + 1, product, None) in past.done else past.now
        is_made = (transport, product, None) in past.done
        for component, part in enumerate(made.components):
            last = max(stage for stage, time in enumerate(part.times) if time is not None)
            release = 0.0 if (last, product, component) in past.done else made.release
            ready = timeline.ready(product, None if is_made else component)
            shop.released[first[product] + component] = max(ready, release, earliest)
    shop.stages["timed"] = True  # even an operation of no time may wait for a running one
    for product, factory in past.fixed.items():
        shop.capable[product] = np.arange(instance.factories) == factory
    return shop._replace(restricted=not shop.capable.all())
