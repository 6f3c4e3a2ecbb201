"""Replanning: by hand, and on random shops that change under a plan."""

import random
from collections import Counter
from dataclasses import replace

import numpy as np
import pytest

from dahfsp_gym import (
    Component,
    Equipment,
    InputError,
    Instance,
    Product,
    Setups,
    Solution,
    Stage,
    decode,
    objective_value,
    random_solution,
    verify,
)
from dahfsp_gym.experiments import benchmark, load_runs, solve
from dahfsp_gym.problem.replanning import Past
from tests.rich_shops import rich_shop
from tests.support import random_shop

COLOURS = Setups(["white", "black", "red"], [[0, 10, 10], [30, 0, 5], [40, 5, 0]])


def job(family, due=None, **fields):
    return Product([Component([10], family=family)], 0, 0, due=due, **fields)


def painted(*products, **fields):
    return Instance(1, [Stage(1, setups=COLOURS)], products, **fields)


def in_order(instance):
    count = len(instance.products)
    return decode(instance, Solution([0] * count, range(count), [[0]] * count))


def paint_rows(schedule):
    return sorted((row.start, row.end, row.product) for row in schedule.operations if not row.stage)


def replanned(instance, plan, now, **options):
    result = solve(instance, plan=plan, now=now, evaluations=600, **options)
    assert verify(instance, result.schedule, now=now) == []
    return result


def test_a_running_row_pauses_in_a_new_breakdown_and_verify_reads_it_so():
    shop = painted(job("white"), job("white"))
    broken = replace(shop, equipment=[Equipment(0, 0, 0, breaks=[(4, 24)])])
    assert paint_rows(replanned(broken, in_order(shop), 5).schedule) == [(0, 30, 0), (30, 40, 1)]
    assert any("runs until 30" in fault for fault in verify(broken, in_order(shop), now=5))


@pytest.mark.parametrize(("typed", "end"), [(3, 3), (8, 10), (17, 17)])
def test_a_fact_keeps_its_typed_end_unless_it_still_runs_and_needs_longer(typed, end):
    shop = painted(job("white"), job("white"))
    first, *rest = (plan := in_order(shop)).operations
    plan = replace(plan, operations=[first._replace(end=typed), *rest])
    start = max(end, 5)
    assert paint_rows(replanned(shop, plan, 5).schedule) == [(0, end, 0), (start, start + 10, 1)]


def test_a_running_assembly_that_is_typed_too_short_cannot_pass_for_finished():
    shop = Instance(1, [Stage(1)], [Product([Component([10])], 0, 100)])
    *rest, assembly = (plan := in_order(shop)).operations
    typed = replace(plan, makespan=30, operations=[*rest, assembly._replace(end=30)])
    [fault] = verify(shop, typed, now=20)
    assert "is still running, and ends at 110" in fault
    finished = replanned(shop, typed, 40)
    assert finished.lower_bound <= finished.makespan == 30


def test_flow_time_needs_a_release_before_the_product_began():
    late = painted(job("white", release=99), objective="flow_time")
    with pytest.raises(InputError, match=r"products\[0\]\.release: is later than"):
        solve(late, plan=in_order(painted(job("white"))), now=50)


def test_a_job_whose_setup_has_begun_stays_next():
    shop = painted(job("white"), job("black"))
    urgent = painted(*shop.products, job("white", due=0), objective="tardiness")
    assert [row[2] for row in paint_rows(replanned(urgent, in_order(shop), 10).schedule)] == [
        0,
        2,
        1,
    ]
    rows = paint_rows(replanned(urgent, in_order(shop), 11).schedule)
    assert rows == [(0, 10, 0), (20, 30, 1), (60, 70, 2)]


def test_the_machine_of_a_cancelled_product_takes_a_full_changeover():
    plan = decode(painted(job("white"), job("white")), Solution([0, 0], [1, 0], [[0], [0]]))
    assert verify(painted(job("white")), plan, now=5) == []
    result = replanned(painted(job("white")), plan, 5)
    assert paint_rows(result.schedule) == [(45, 55, 0)]
    assert result.details["cancelled_operations"] == 3
    again = replanned(painted(job("white")), result.schedule, 5)
    assert paint_rows(again.schedule) == [(45, 55, 0)]


def test_rounding_to_the_second_carries_no_running_row_over_a_break():
    lunch = [Equipment(0, 0, 0, breaks=[(20, 200)])]
    product = Product([Component([9.995])], 0, 0, release=10.005)
    shop = Instance(1, [Stage(1)], [product], equipment=lunch, calendar={"start": "2026-03-02"})
    first, *rest = (plan := in_order(shop)).operations
    rounded = replace(plan, operations=[first._replace(start=10.01), *rest])
    assert verify(shop, rounded) == verify(shop, rounded, now=15) == []
    assert replanned(shop, rounded, 15).makespan == pytest.approx(20)


def test_of_equal_values_it_keeps_the_old_plan():
    shop = painted(job("black", 500), job("white", 500), objective="tardiness")
    result = replanned(shop, in_order(shop), 0)
    assert set(result.schedule.operations) == set(in_order(shop).operations)
    assert result.details["moved_operations"] == 0
    assert solve(shop, evaluations=600).makespan < result.makespan


def test_facts_that_cannot_be_true_are_refused():
    shop = painted(job("white"), job("white"))
    first, *rest = (plan := in_order(shop)).operations
    for operations, words in (
        ([first._replace(end=14), *rest], "overlaps"),
        (rest, "has begun, but product 0 component 0 has not begun at stage 0"),
        ([first, first, *rest], "more than once"),
        ([first._replace(machine=1), *rest], "no such machine"),
    ):
        with pytest.raises(InputError, match=f"(?s)plan: rows that began before now.*{words}"):
            solve(shop, plan=replace(plan, operations=operations), now=12)


@pytest.mark.parametrize(
    ("algorithm", "options", "message"),
    [
        ("mpma-ql", {}, "plan: not a parameter"),
        ("iterated-greedy", {}, "plan: not a parameter"),
        ("auto", {"plan": None, "now": 3}, "now: needs a plan"),
        ("anneal", {"plan": "plan.json"}, "plan: expected Schedule"),
        ("anneal", {"now": 3, "variation": 0.2}, "variation: cannot be given with now"),
    ],
)
def test_what_cannot_replan_says_so(algorithm, options, message):
    shop = Instance(1, [Stage(1)], [job(None)])
    with pytest.raises(InputError, match=message):
        solve(shop, algorithm, **{"plan": in_order(shop), **options})


def test_a_benchmark_verifies_from_now_and_notices_another_plan(tmp_path):
    shop = painted(job("white"), job("white"), name="paint")
    first, *rest = (plan := in_order(shop)).operations
    typed = replace(plan, operations=[first._replace(end=3), *rest])
    options = {"instances": [shop], "runs": 1, "evaluations": 50, "out": tmp_path, "workers": 1}
    benchmark({"again": ("anneal", {"plan": typed, "now": 5})}, **options)
    assert [run.makespan for run in load_runs(tmp_path)] == [15]
    with pytest.raises(InputError, match="plan"):
        benchmark({"again": ("anneal", {"plan": plan, "now": 5})}, **options)


def _changed(instance, now, draw):
    """The instance with a product cancelled or added, other due dates, and a breakdown."""
    products = [replace(p, due=draw.choice([p.due or 0, now])) for p in instance.products]
    if draw.random() < 0.5:
        products.append(replace(draw.choice(products), due=now))
    elif len(products) > 1:
        products.pop()
    broken = instance.machine(0, draw.randrange(len(instance.stages) + 2), 0)
    broken = replace(broken, breaks=[(0.9 * now, 1.2 * now)] * (now > 0))
    others = [one for one in instance.equipment if one != instance.machine(0, broken.stage, 0)]
    return replace(instance, products=products, equipment=[*others, broken])


@pytest.mark.parametrize("shop", [rich_shop, random_shop])
def test_a_new_plan_keeps_every_fact_and_is_no_worse_than_the_old_one_carried_on(shop):
    seen = Counter()
    for seed in range(90):
        instance, draw = shop(seed), random.Random(seed)
        plan = decode(instance, random_solution(instance, np.random.default_rng(seed)))
        now = min(5e11, plan.makespan * draw.choice([0, 0.1, 0.3, 0.6, 1.1]))
        instance = _changed(instance, now, draw)
        result, past = replanned(instance, plan, now, seed=seed), Past(instance, plan, now)

        new, count = result.schedule, len(instance.products)
        begun = {row[:-1] for row in new.operations if row.start < now * (1 - 1e-12)}
        facts = [row for row in plan.operations if row.start < now * (1 - 1e-12)]
        assert begun == {row[:-1] for row in facts if row.product < count}
        for rows, old in ((new.setups, plan.setups), (new.maintenance, plan.maintenance)):
            assert {row[:-1] for row in rows if row.start < now} <= {row[:-1] for row in old}
        for place, job in past.reserved.items():
            later = [row for row in new.operations if row[:3] == place and row[:-1] not in begun]
            assert later[0][:5] == job[:5]

        carried_on = past.carried_on(keeps_maintenance=True)
        assert verify(instance, carried_on, now=now) == []
        old_value = objective_value(instance, carried_on)
        assert result.value < old_value or new == carried_on
        assert result.trace[-1][1] == pytest.approx(result.value, rel=1e-9, abs=1e-9 * now)
        seen.update(better=result.value < old_value, reserved=bool(past.reserved))
    assert seen["better"] >= 30
    assert seen["reserved"] >= 10 or shop is random_shop
