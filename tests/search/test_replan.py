"""``replan`` gives feasible schedules, and decides by nothing that it cannot know."""

import random
from dataclasses import replace

import numpy as np
import pytest

from dahfsp_gym import (
    Breakdowns,
    Component,
    Deterioration,
    Equipment,
    InputError,
    Instance,
    Maintenance,
    Product,
    Stage,
    Uncertainty,
    generate_instance,
    verify,
)
from dahfsp_gym.experiments import benchmark, solve
from dahfsp_gym.search import variation
from dahfsp_gym.search.rolling import search
from dahfsp_gym.search.rolling.planner import Planner
from tests.rich_shops import rich_shop

OFTEN = Uncertainty(arrivals=True, breakdowns=Breakdowns(between=400, repair=60))
SHOP = replace(generate_instance(12, 2, 2, recipe="online", load=1.5), uncertainty=OFTEN)


@pytest.fixture
def watched(monkeypatch):
    """Runs a shop, and returns its result, all that the planner was told and did, and its floor."""
    plan, seen = Planner.plan, []

    def watch(planner, floor, effort):
        spent = plan(planner, floor, effort)
        orders = [order.tolist() for order in planner._orders]
        told = floor.shop.machines[["first_free_at", "first_age", "first_family"]].tolist()
        seen.append((floor.clock[0].now, orders, told, planner._random[0], floor))
        return spent

    def run(shop, **options):
        seen.clear()
        result = solve(shop, "replan", effort=60, variation=0.3, **options)
        return result, [one[:-1] for one in seen], seen[-1][-1]

    monkeypatch.setattr(Planner, "plan", watch)
    return run


def decisions(run, until=np.inf):
    """Every plan and every start before a moment. A maintenance may be due by a hidden time."""
    _, plans, floor = run
    starts = floor.starts[["chosen_at", "machine", "job"]].tolist()
    return [[one for one in own if one[0] < until] for own in (plans, starts)]


def test_any_uncertain_shop_gets_a_feasible_schedule_with_the_simulations_times(watched):
    for seed in range(30):
        shop, draw = rich_shop(seed), random.Random(seed)
        span = float(variation.normal_times(shop).sum()) or 1.0
        means = Breakdowns(span / draw.choice([1, 10]), span / 20) if span < 1e7 else None
        shop = replace(shop, uncertainty=Uncertainty(seed % 3 > 0, means if seed % 4 else None))
        maintenance = draw.choice(["early", "threshold"])
        result, _, floor = watched(shop, seed=seed, maintenance=maintenance)
        strict = maintenance == "threshold"
        assert verify(result.instance, result.schedule, strict=strict) == [], seed
        assert result.instance.uncertainty is None
        simulated = shop.objective.makespan * floor.clock[0].now + floor.clock[0].sums
        assert simulated == pytest.approx(result.value, abs=1e-7 * span), seed


def test_no_decision_depends_on_a_product_that_has_not_arrived(watched):
    others = generate_instance(9, 2, 2, seed=1, recipe="online", times=(200, 900)).products
    for kept in (3, 8):
        # Those that come first have one component each, which changes the annealer's moves.
        known = [replace(one, components=one.components[:kept]) for one in SHOP.products[:kept]]
        known = (
            [replace(one, components=one.components[:1]) for one in known] if kept == 3 else known
        )
        moment = SHOP.products[kept].release
        late = [replace(one, release=moment, weight=50) for one in others]
        runs = [watched(replace(SHOP, products=known + more)) for more in ([], late[:1], late)]
        ended = runs[0][0].makespan
        assert ended > moment and len(decisions(runs[0], moment)[0]) > kept
        assert (
            decisions(runs[0], moment) == decisions(runs[1], moment) == decisions(runs[2], moment)
        )
        assert decisions(runs[0], ended) != decisions(runs[1], ended)


def test_no_decision_depends_on_a_time_that_has_not_ended(watched, monkeypatch):
    first, true_times = watched(SHOP), variation.true_times
    rows = first[0].schedule.operations  # as `true_times` lists them:
    rows = sorted(
        rows, key=lambda row: (row.product, row.component is None, row.component, row.stage)
    )
    for moment in np.array([0.2, 0.5]) * first[0].makespan:
        longer = np.where([row.end > moment for row in rows], 3.0, 1.0)
        monkeypatch.setattr(variation, "true_times", lambda *a, by=longer: by * true_times(*a))
        second = watched(SHOP)
        assert decisions(first, moment) == decisions(second, moment)
        assert decisions(first) != decisions(second)


def test_no_decision_depends_on_a_breakdown_that_has_not_begun(watched, monkeypatch):
    planned = [(200 * n + 50, 200 * n + 90) for n in range(12)]  # a breakdown may lengthen one
    shop = replace(SHOP, equipment=[replace(one, breaks=planned) for one in SHOP.equipment])
    first, breakdowns_of, run_until_news = (
        watched(shop),
        variation.breakdowns_of,
        search.run_until_news,
    )
    for moment in np.array([0.2, 0.35, 0.5]) * first[0].makespan:

        def fewer(*arguments, moment=moment):
            return ((a, b) if a < moment else (np.inf,) * 2 for a, b in breakdowns_of(*arguments))

        def without_later_ones(floor, moment=moment):
            floor.machines["breaks_at"][floor.machines["breaks_at"] >= moment] = np.inf
            return run_until_news(floor)

        monkeypatch.setattr(variation, "breakdowns_of", fewer)
        monkeypatch.setattr(search, "run_until_news", without_later_ones)
        second = watched(shop)
        assert verify(second[0].instance, second[0].schedule) == []
        assert decisions(first, moment) == decisions(second, moment)
        assert decisions(first) != decisions(second)


def test_without_reassign_a_product_stays_where_its_first_plan_put_it(watched):
    owner = [n for n, product in enumerate(SHOP.products) for _ in product.components]
    homes = {}
    for reassign in (True, False):
        plans = watched(SHOP, reassign=reassign)[1]
        homes[reassign] = {
            (owner[job], factory)
            for _, orders, *_ in plans
            for factory, order in enumerate(orders)
            for job in order
        }
    assert len(homes[True]) > len(homes[False]) == len(SHOP.products)


def test_a_setup_waits_for_its_job_and_an_urgent_arrival_goes_first():
    def product(family, release, due):
        return Product([Component([10], family=family)], 0, 0, release=release, due=due)

    products = [product("a", 0, 99), product("a", 0, 99), product("b", 5, 23), product("c", 50, 99)]
    shop = Instance(1, [Stage(1, setups=3)], products, objective="tardiness")
    schedule = solve(replace(shop, uncertainty={"arrivals": True}), "replan", effort=200).schedule
    assert [(row.start, row.end) for row in schedule.setups] == [(10, 13), (23, 26), (50, 53)]


@pytest.mark.parametrize("maintenance", ["early", "threshold"])
def test_where_nothing_can_be_chosen_it_does_just_as_a_dispatcher(maintenance):
    products = [
        Product([Component([40, 70], family="ab"[n % 2])], 30, 60, release=2000 * n)
        for n in range(4)
    ]
    shop = Instance(
        1,
        [Stage(1, setups=7), Stage(1)],
        products,
        Deterioration(0.1, 0.05, 0.15),
        Maintenance(100, 10, 10, 10),
        objective="flow_time",
        equipment=[Equipment(0, 0, 0, breaks=[(1990, 2020), (4010, 4050)])],
        uncertainty=Uncertainty(True, Breakdowns(100, 20)),
    )
    for seed in range(5):
        run = {"seed": seed, "variation": 0.3, "maintenance": maintenance}
        planned, dispatched = (
            solve(shop, "replan", effort=5, **run),
            solve(shop, "online-edd", **run),
        )
        assert planned.value == pytest.approx(dispatched.value)


def test_a_run_that_is_stopped_searches_no_more_and_still_ends():
    result = solve(SHOP, "replan", effort=50, progress=lambda so_far: so_far.fraction > 0.1)
    assert verify(result.instance, result.schedule) == []
    whole = solve(SHOP, "replan", effort=50)
    assert 0 < result.evaluations == 50 * result.details["plans"] < whole.evaluations / 2


def test_a_benchmark_realises_the_shop_even_without_variation(tmp_path):
    runs = benchmark([("replan", {"effort": 9})], SHOP, runs=2, out=tmp_path, workers=0)
    assert [run.value for run in runs] == [
        solve(SHOP, "replan", effort=9, seed=n).value for n in (0, 1)
    ]
    with pytest.raises(InputError, match=r"uncertainty: .* these do: online, replan"):
        benchmark("anneal", SHOP, out=tmp_path)


@pytest.mark.parametrize("given", [{"effort": 0}, {"reassign": "no"}, {"maintenance": "late"}])
def test_a_bad_parameter_is_named(given):
    with pytest.raises(InputError, match=f"replan: {min(given)}: "):
        solve(SHOP, "replan", **given)
