import itertools
import random
import sys

import pytest

from dahfsp_gym import (
    Component,
    Deterioration,
    InputError,
    Instance,
    Maintenance,
    Product,
    Stage,
    decode,
    generate_instance,
    lower_bound,
    verify,
)
from dahfsp_gym.baselines.milp import solver
from dahfsp_gym.baselines.milp.decisions import (
    decisions_of,
    follow_decisions,
    follow_threshold,
    plain_schedule,
)
from dahfsp_gym.baselines.milp.model import Model
from dahfsp_gym.baselines.milp.solver import solve_milp
from tests.baselines.milp.enumeration import best_encoded, optimum, worked_example
from tests.baselines.milp.jobs import DeafRun
from tests.support import random_instance, random_shop, random_solution, with_skips_and_benches

pytest.importorskip("highspy")


def enumerable_instance(seed, most_stages):
    """Round times, so that ties with the threshold and times of zero are common."""
    draw = random.Random(seed)

    def time():
        return draw.choice([0, 10, 10, 20, 30, 40, 50, draw.randint(1, 100)])

    stages = [Stage(draw.randint(1, 2)) for _ in range(draw.randint(most_stages - 1, most_stages))]
    sizes = draw.choice([[1], [3], [2, 1], [1, 2], [1, 1, 1], [1, 1, 1], [2, 2], [2, 1, 1]])
    products = [
        Product([Component([time() for _ in stages]) for _ in range(size)], time(), time())
        for size in sizes
    ]
    rates = Deterioration(*(draw.choice([0, 0.1, 0.5, 1]) for _ in range(3)))
    upkeep = Maintenance(draw.choice([5, 40, 60, 100]), *draw.choices([0, 2, 10, 30], k=3))
    return Instance(
        draw.choice([1, 1, 2, 3]),
        stages,
        products,
        draw.choice([rates] * 5 + [None]),
        draw.choice([upkeep] * 5 + [None]),
    )


def proven_makespan(instance, free):
    outcome = solve_milp(instance, free_maintenance=free, seconds=120)
    assert verify(instance, outcome.schedule, strict=not free, ignore_threshold=free) == []
    assert outcome.details["status"] == "optimal"
    assert outcome.details["bound"] == pytest.approx(outcome.schedule.makespan, rel=1e-6)
    return outcome.schedule.makespan


@pytest.mark.parametrize("unit", [1, 1e-9, 1 / 60, 3600, 1e10])
def test_worked_example_has_both_inequalities_strict_in_any_unit(unit):
    instance = worked_example(unit)
    assert proven_makespan(instance, free=True) / unit == pytest.approx(57)
    assert proven_makespan(instance, free=False) / unit == pytest.approx(60)
    assert best_encoded(instance) / unit == pytest.approx(70)


@pytest.mark.parametrize(
    ("order_book", "seed"), [*((False, s) for s in range(40)), *((True, s) for s in range(18))]
)
def test_both_variants_reach_the_enumerated_optimum(order_book, seed):
    instance = enumerable_instance(seed, most_stages=3 if order_book else 2)
    if order_book:
        instance = with_skips_and_benches(instance, seed)
    free, threshold = proven_makespan(instance, True), proven_makespan(instance, False)
    assert free == pytest.approx(optimum(instance, True))
    assert threshold == pytest.approx(optimum(instance, False))
    assert lower_bound(instance) <= free + 1e-9
    assert free <= threshold + 1e-9 <= best_encoded(instance) + 2e-9


def pair(second, threshold):
    product = Product([Component([40]), Component([second])], 0, 0)
    upkeep = Maintenance(threshold, 1, 1, 1)
    return Instance(1, [Stage(1)], [product], Deterioration(0.5, 0, 0), upkeep)


@pytest.mark.parametrize(("threshold", "makespan"), [(100, 100), (99.9999999, 81), (1000, 100)])
def test_the_solver_cannot_earn_a_maintenance_that_is_not_due(threshold, makespan):
    assert proven_makespan(pair(40, threshold), free=False) == makespan


def test_an_age_inside_the_margin_still_gives_a_true_schedule_and_says_so():
    product = Product([Component([10])] * 3, 0, 0)
    instance = Instance(1, [Stage(1)], [product], None, Maintenance(30 - 1e-8, 5, 5, 5))
    outcome = solve_milp(instance, free_maintenance=False, seconds=60)
    assert verify(instance, outcome.schedule, strict=True) == []
    assert (outcome.schedule.makespan, outcome.details["status"]) == (35, "inexact")


@pytest.mark.parametrize("free", [False, True])
@pytest.mark.parametrize("seed", range(25))
@pytest.mark.parametrize("draw", [random_instance, random_shop])
def test_the_model_gives_any_decoded_schedule_its_own_makespan(draw, seed, free):
    instance = draw(seed, most_products=4)
    decoded = decode(instance, random_solution(instance, seed))
    decisions = decisions_of(decoded)
    makespan = follow_threshold(instance, decisions).makespan
    assert makespan == pytest.approx(decoded.makespan, rel=1e-9)
    if free:
        makespan = follow_decisions(instance, decisions).makespan
        assert makespan <= decoded.makespan * (1 + 1e-9)
    model = Model(instance, free, makespan)
    values, highs = model.binaries_of(decisions), model.program.load()
    highs.changeColsBounds(len(values), model.program.binaries, values, values)
    highs.run()
    assert highs.getModelStatus().name == "kOptimal"
    assert highs.getObjectiveValue() * model.unit == pytest.approx(makespan, rel=1e-5)


def test_a_time_limit_leaves_a_schedule_a_bound_and_a_gap():
    instance = generate_instance(8, 2, 2)
    outcome = solve_milp(instance, free_maintenance=False, seconds=0.2)
    makespan, details = outcome.schedule.makespan, outcome.details
    assert verify(instance, outcome.schedule, strict=True) == []
    assert details["status"] == "time limit"
    assert 0 < details["bound"] < makespan
    assert details["gap"] == pytest.approx(1 - details["bound"] / makespan)


def test_the_callback_stops_the_solver():
    instance, seen = generate_instance(6, 2, 2), []

    def stop_at_second_report(progress):
        seen.append(progress)
        return len(seen) >= 2

    outcome = solve_milp(
        instance, free_maintenance=False, seconds=600, progress=stop_at_second_report
    )
    assert outcome.details["status"] == "stopped"
    assert seen[-1].makespan == outcome.schedule.makespan


def test_a_stop_keeps_the_decisions_and_the_bound_that_were_found_so_far():
    instance = generate_instance(6, 2, 1)
    first = plain_schedule(instance).makespan
    outcome = solve_milp(
        instance, free_maintenance=False, seconds=600, progress=lambda now: now.makespan < first
    )
    assert verify(instance, outcome.schedule, strict=True) == []
    assert lower_bound(instance) <= outcome.details["bound"] <= outcome.schedule.makespan < first


def test_a_solver_that_never_looks_up_is_stopped_all_the_same(monkeypatch):
    monkeypatch.setattr(solver, "HighsRun", DeafRun)
    monkeypatch.setattr(solver, "_GRACE_SECONDS", 0.0)
    calls = itertools.count()
    for status, options in [
        ("stopped", {"seconds": 600, "progress": lambda _: next(calls) > 2}),
        ("time limit", {"seconds": 0.01}),
    ]:
        outcome = solve_milp(worked_example(), free_maintenance=False, **options)
        assert outcome.details["status"] == status
        assert verify(worked_example(), outcome.schedule) == []


def test_a_model_too_large_is_refused_with_its_size():
    with pytest.raises(
        InputError, match=r"too large to solve: [\d,]+ operations make [\d,]+ pairs"
    ):
        solve_milp(generate_instance(1000, 4, 6), free_maintenance=False, seconds=1)


def test_without_highs_the_error_says_what_to_install(monkeypatch):
    monkeypatch.setitem(sys.modules, "highspy", None)
    with pytest.raises(InputError, match=r"pip install highspy"):
        solve_milp(worked_example(), free_maintenance=False, seconds=1)
