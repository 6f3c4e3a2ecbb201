"""Worked examples of the plain decoder's choices."""

import pytest

from dahfsp_gym import Component, Deterioration, Instance, Maintenance, Product, Stage, verify
from dahfsp_gym.search.annealing.rules import build_rules
from tests.search.annealing.decoding import decode_orders


def shop(machines, *products, **wear):
    made = [Product([Component(times) for times in parts], 0, 0) for parts in products]
    return Instance(1, [Stage(count) for count in machines], made, **wear)


def decoded(instance, maintenance="early"):
    order = range(instance.component_count)
    return decode_orders(instance, build_rules(instance, maintenance), [order])


def test_maintenance_hides_in_idle_time_unless_the_threshold_rule_is_asked_for():
    wear = {"deterioration": Deterioration(0.5, 0, 0), "maintenance": Maintenance(1000, 8, 8, 8)}
    instance = shop([2, 1], [[10, 20], [50, 20]], **wear)
    early, strict = decoded(instance), decoded(instance, "threshold")
    assert (early.makespan, strict.makespan) == (70, 80)
    assert [(stop.start, stop.end) for stop in early.maintenance] == [(30, 38)]
    assert verify(instance, early) == verify(instance, strict, strict=True) == []
    assert "earlier than the threshold" in verify(instance, early, strict=True)[0]


def test_of_two_idle_machines_the_one_that_idles_less_is_taken():
    # The second component leaves the fresh machine to the third, which is ready long before it.
    instance = shop([3, 2], [[1, 9], [10, 5], [2, 13]])
    assert decoded(instance).makespan == 15


@pytest.mark.parametrize(
    ("products", "makespan"), [([[[9, 1]], [[1, 8]]], 10), ([[[9, 1], [1, 8]]], 18)]
)
def test_only_jobs_of_one_component_overtake_between_stages(products, makespan):
    assert decoded(shop([2, 1], *products)).makespan == makespan


def test_a_skipped_stage_waits_for_no_machine_but_a_time_of_zero_does():
    assert decoded(shop([1, 1], [[9, None], [None, 5]])).makespan == 9
    assert decoded(shop([1, 1], [[9, None], [0, 5]])).makespan == 14


def test_where_many_jobs_skip_they_keep_their_order_so_that_a_latecomer_can_go_first():
    assert decoded(shop([1, 1, 1], [[1, 1, 20]], [[None, 9, None]])).makespan == 22


def test_benches_take_products_as_they_arrive():
    slow, quick = Product([Component([1])], 9, 1), Product([Component([1])], 1, 8)
    assert decoded(Instance(1, [Stage(2)], [slow, quick], transport_machines=2)).makespan == 11


def test_products_are_transported_as_they_become_ready():
    slow = Product([Component([9]), Component([1])], 1, 0)
    quick = Product([Component([1])], 7, 0)
    assert decoded(Instance(1, [Stage(3)], [slow, quick])).makespan == 10


def test_jobs_that_come_in_order_of_arrival_never_wait_for_a_tighter_fit():
    # The second job could start at once, or a moment later on the machine that has not idled.
    instance = shop([2, 2], [[1, 5000]], [[5000, 7]])
    assert decoded(instance).makespan == 5007


def test_a_long_queue_far_out_of_order_is_served_as_it_arrives():
    jobs = [Product([Component([9, None] if n % 2 else [None, 1])], 1, 0) for n in range(600)]
    instance = Instance(1, [Stage(1), Stage(1)], jobs)
    schedule = decode_orders(instance, build_rules(instance, "early"), [list(range(600))])
    produced = {row.product: row.end for row in schedule.operations if row.stage < 2}
    carried = [row.product for row in schedule.operations if row.stage == 2]
    assert carried == sorted(range(600), key=produced.get)
