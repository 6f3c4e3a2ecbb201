from dataclasses import replace

import numpy as np
import pytest

from dahfsp_gym import (
    Component,
    Deterioration,
    Instance,
    Maintenance,
    Product,
    Stage,
    builtin_instance,
    decode,
    verify,
)
from dahfsp_gym.problem.timeline import Timeline
from dahfsp_gym.search.variation import carry_out, realise, true_times
from tests.support import random_shop, random_solution


def test_the_draws_have_a_mean_of_one_and_the_stated_spread():
    draws = true_times(builtin_instance("10x2x2"), np.ones(200_000), 0.5, variation_seed=1)
    assert draws.mean() == pytest.approx(1, abs=0.005)
    assert np.log(draws).std() == pytest.approx(0.5, abs=0.005)
    other = true_times(builtin_instance("10x2x4"), np.ones(200_000), 0.5, variation_seed=1)
    assert abs(np.corrcoef(draws, other)[0, 1]) < 0.01


def test_a_plan_that_is_carried_out_keeps_its_orders_and_is_feasible():
    def orders(schedule):
        rows = sorted(schedule.operations, key=lambda row: (row[:3], row.start + row.end))
        return [row[:5] for row in rows if instance.normal_time(row.stage, *row[3:5])]

    for seed in range(60):
        instance = random_shop(seed)
        plan = decode(instance, random_solution(instance, seed))
        realised = realise(instance, 0.4, seed)
        schedule = carry_out(plan, realised)
        assert realised.skip_count == instance.skip_count
        assert verify(realised, schedule) == [], seed
        assert orders(schedule) == orders(plan)
        assert carry_out(plan, instance).makespan <= plan.makespan * (1 + 1e-12)


def test_maintenance_is_where_it_was_planned_or_falls_due():
    def shop(*times):
        return replace(base, products=[Product([Component([time])], 0, 0) for time in times])

    one = [Product([Component([1])], 0, 0)]
    base = Instance(1, [Stage(1)], one, Deterioration(0, 0, 0), Maintenance(100, 10, 0, 0))
    timeline = Timeline(shop(30, 30, 30))
    for stage in range(3):
        for product in range(3):
            machine = timeline.machines(0, stage)[0]
            timeline.add(machine, product, None if stage else 0, (stage, product) == (0, 1))
    schedule = carry_out(timeline.schedule(), shop(5, 60, 50))
    assert [stop[3:] for stop in schedule.maintenance] == [(5, 15), (75, 85)]
    assert schedule.makespan == 135
