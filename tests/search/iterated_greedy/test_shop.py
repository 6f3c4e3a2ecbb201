from dataclasses import replace

import numpy as np
import pytest

from dahfsp_gym import Component, Deterioration, InputError, Maintenance, Product, Stage, verify
from dahfsp_gym.search.iterated_greedy.shop import flow_shop, schedule_of
from tests.search.iterated_greedy.shops import drawn_times, flow_shop_of, makespan

TIMES = drawn_times(12, 3)
SHOP = flow_shop_of(TIMES)


def with_product(*components, transport=0, assembly=0, **others):
    added = Product([*map(Component, components)], transport, assembly)
    return replace(SHOP, products=[*SHOP.products, added], **others)


@pytest.mark.parametrize(
    ("instance", "message"),
    [
        (
            with_product([1, 2, 3], [1, 2, 3]),
            r"products\[12\]: .* several components; these do: anneal",
        ),
        (with_product([1, None, 3]), r"products\[12\]: .* skipped stages"),
        (
            replace(SHOP, stages=[Stage(1), Stage(3), Stage(1)]),
            r"stages\[1\]: .* parallel machines",
        ),
        (
            with_product([1, 2, 3], assembly=1, assembly_machines=2),
            "assembly: .* parallel machines",
        ),
        (
            replace(SHOP, deterioration=Deterioration(0.1, 0, 0)),
            "deterioration.production: .* wear",
        ),
        (replace(SHOP, maintenance=Maintenance(200, 5, 0, 0)), "maintenance.duration.production"),
    ],
)
def test_another_shop_is_refused_with_its_cause(instance, message):
    with pytest.raises(InputError, match=message):
        flow_shop(instance)


def test_what_cannot_delay_a_job_is_no_obstacle():
    instance = replace(
        flow_shop_of([[first, None, last] for first, _, last in TIMES.tolist()]),
        stages=[Stage(1), Stage(4), Stage(1)],
        deterioration=Deterioration(0, 0.5, 0.5),
        maintenance=Maintenance(150, 0, 9, 9),
        transport_machines=3,
    )
    assert flow_shop(instance).times.tolist() == TIMES[:, [0, 2]].tolist()
    schedule = schedule_of(instance, [range(12)])
    assert verify(instance, schedule, strict=True) == []
    assert schedule.makespan == makespan(TIMES[:, [0, 2]], range(12))


@pytest.mark.parametrize("unit", [1, 0.1, 1 / 60, 3600, 1e-300, 1e10])
def test_any_time_unit_gives_the_same_narrow_ticks(unit):
    shop = flow_shop(flow_shop_of(TIMES * unit))
    assert (shop.times.dtype, shop.times.tolist()) == (np.uint16, TIMES.tolist())
    assert shop.in_time(7) == pytest.approx(7 * unit, rel=1e-14, abs=0)


@pytest.mark.parametrize(
    ("times", "kind"),
    [
        ([[1, 32_000], [1, 2]], np.uint16),
        ([[1, 33_000], [33_000, 2]], np.uint32),
        (TIMES + 0.001, np.uint32),
        ([[1, 1e12], [3, 2]], np.uint64),
        (np.sqrt(TIMES), np.uint64),
    ],
)
def test_lanes_are_as_wide_as_the_times_need(times, kind):
    shop = flow_shop(flow_shop_of(times))
    assert shop.times.dtype == kind
    order = range(len(times))
    exact = makespan(np.asarray(times), order)
    assert shop.in_time(makespan(shop.times, order)) == pytest.approx(exact, rel=1e-14)
