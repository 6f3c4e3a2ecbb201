"""Builds the schedule that the general decoder has remembered."""

from itertools import accumulate

import numpy as np

from dahfsp_gym.evaluation.general.tables import GeneralSpace
from dahfsp_gym.problem.instance import Instance
from dahfsp_gym.problem.replanning import Past
from dahfsp_gym.problem.schedule import Schedule
from dahfsp_gym.problem.timeline import Timeline


def remembered_schedule(instance: Instance, space: GeneralSpace, past: Past | None) -> Schedule:
    """Return the schedule of a decoding that kept every step of every factory."""
    timeline, stages = past.timeline() if past else Timeline(instance), len(instance.stages)
    owner = space.shop.owner.tolist()
    first = [0, *accumulate(len(product.components) for product in instance.products)]
    for factory, stage in np.ndindex(space.shop.stations.shape):
        first_machine = int(space.shop.stations["first"][factory, stage])
        for index in range(instance.machines(stage, factory)):
            if past and (row := past.reserved.get((factory, stage, index))):
                timeline.add(timeline.machine(factory, stage, index), row.product, row.component)
        steps = space.steps[factory, stage]
        steps = steps[: (steps["job"] < 0).argmax()]
        for job, number, maintained in steps[["job", "machine", "maintained"]].tolist():
            if number >= 0:
                machine = timeline.machine(factory, stage, number - first_machine)
                task = (owner[job], job - first[owner[job]]) if stage < stages else (job, None)
                timeline.add(machine, task[0], task[1], maintained)
    return timeline.schedule()
