import random

import pytest

from dahfsp_gym import Schedule
from dahfsp_gym.problem.plain_timeline import plain_schedule
from dahfsp_gym.problem.timeline import Timeline
from tests.support import random_instance, random_shop


def random_decisions(instance, seed):
    stream, transport = random.Random(seed), len(instance.stages)
    factories = [stream.randrange(instance.factories) for _ in instance.products]
    for stage in range(transport + 2):
        jobs = [
            (index, number if stage < transport else -1)
            for index, product in enumerate(instance.products)
            for number, part in enumerate(product.components)
            if (part.times[stage] is not None if stage < transport else not number)
        ]
        for product, component in stream.sample(jobs, len(jobs)):
            machine = stream.randrange(instance.machines(stage))
            yield factories[product], stage, machine, product, component, stream.random() < 0.3


@pytest.mark.parametrize("make", [random_instance, random_shop])
def test_it_gives_the_timelines_schedule_to_the_bit_and_rows_that_pass_the_checks(make):
    for seed in range(40):
        instance = make(seed)
        decisions, timeline = list(random_decisions(instance, seed)), Timeline(instance)
        for *place, product, component, maintain in decisions:
            part = None if component < 0 else component
            timeline.add(timeline.machine(*place), product, part, maintain)
        ours = plain_schedule(instance, decisions)
        checked = Schedule(ours.makespan, ours.operations, ours.maintenance)
        assert repr(vars(ours)) == repr(vars(checked)) == repr(vars(timeline.schedule()))
