from dataclasses import replace

import numpy as np
import pytest

from dahfsp_gym import (
    Component,
    Instance,
    Maintenance,
    Product,
    Stage,
    builtin_instance,
    generate_instance,
    verify,
)
from dahfsp_gym.baselines.rivals import search
from dahfsp_gym.baselines.rivals.bees import Bees
from dahfsp_gym.baselines.rivals.frogs import Frogs
from dahfsp_gym.baselines.rivals.search import run_rival
from dahfsp_gym.evaluation.budget import Budget
from dahfsp_gym.evaluation.makespans import Evaluator
from tests.baselines.milp.enumeration import best_encoded
from tests.support import random_shop

INSTANCE = builtin_instance("train-15x2x4-0")


@pytest.fixture(
    params=[(Frogs(), None), (Frogs(), Frogs.learning), (Bees(), None), (Bees(), Bees.learning)],
    ids=["sfla", "qsfla", "abc", "qabc"],
)
def run(request):
    def run(instance, evaluations=None, seconds=None, seed=0, moves="wide", **options):
        species, learning = replace(request.param[0], moves=moves), request.param[1]
        return run_rival(species, learning, instance, Budget(evaluations, seconds), seed, **options)

    return run


@pytest.mark.parametrize("evaluations", [100, 101, 777, 5003])
def test_the_budget_is_spent_exactly(run, evaluations):
    assert run(INSTANCE, evaluations).evaluations == evaluations


def test_the_seed_fixes_the_run(run):
    assert run(INSTANCE, 20_000, seed=3) == run(INSTANCE, 20_000, seed=3)
    assert run(INSTANCE, 20_000, seed=3).trace != run(INSTANCE, 20_000, seed=4).trace


@pytest.mark.parametrize("moves", ["narrow", "wide"])
def test_any_shape_gives_a_verified_schedule_whatever_the_shortcuts(run, moves):
    idle = Instance(3, [Stage(1)], [Product([Component([0])], 0, 0)] * 2)
    lone = Instance(1, [Stage(1)], [Product([Component([5])], 1, 1)])
    many_factories = generate_instance(90, 70, 1)
    for instance in [idle, lone, many_factories, *map(random_shop, range(15))]:
        outcome = run(instance, 6000, moves=moves)
        assert verify(instance, outcome.schedule, strict=True) == []
        assert outcome.trace[-1][1] == pytest.approx(outcome.schedule.makespan, rel=1e-11)
        assert outcome == run(instance, 6000, moves=moves, shortcuts=False)


def test_remembered_factories_spare_decoding_and_change_nothing(monkeypatch):
    swarms, new_swarm = [], search.new_swarm
    monkeypatch.setattr(search, "new_swarm", lambda *a: swarms.append(new_swarm(*a)) or swarms[-1])
    quick, full = (
        run_rival(Frogs(moves="narrow"), None, INSTANCE, Budget(60_000), 0, shortcuts=flag)
        for flag in (True, False)
    )
    assert quick == full
    assert np.array_equal(swarms[0].pool.genes[:60], swarms[1].pool.genes[:60])
    assert swarms[0].batch.counts[0].decoded_candidates < 0.5 * 60_000


def test_it_finds_the_best_encoded_solution_of_a_small_instance(run):
    small = generate_instance(3, 2, 2, seed=1)
    products = [replace(product, components=product.components[:3]) for product in small.products]
    instance = replace(small, products=products)
    assert run(instance, 10_000).schedule.makespan == pytest.approx(best_encoded(instance))


def test_it_clearly_beats_random_sampling(run):
    budget, draw = 30_000, np.random.default_rng(0)
    sizes = [len(product.components) for product in INSTANCE.products]
    sampled = Evaluator(INSTANCE).makespans_of_arrays(
        draw.integers(INSTANCE.factories, size=(budget, len(sizes))),
        draw.random((budget, len(sizes))).argsort(),
        np.hstack([draw.random((budget, size)).argsort() for size in sizes]),
    )
    assert max(run(INSTANCE, budget, seed=s).schedule.makespan for s in range(3)) < (
        0.97 * sampled.min()
    )


def test_the_time_unit_changes_no_decision(run):
    def in_hours(product):
        parts = [Component([time / 60 for time in part.times]) for part in product.components]
        return Product(parts, product.transport / 60, product.assembly / 60)

    hours = replace(
        INSTANCE,
        products=[in_hours(product) for product in INSTANCE.products],
        maintenance=Maintenance(100 / 60, *[10 / 60] * 3),
    )
    makespan = run(INSTANCE, 30_000).schedule.makespan
    assert run(hours, 30_000).schedule.makespan * 60 == pytest.approx(makespan, rel=1e-11)


def test_a_large_run_reports_often_and_can_be_stopped(run):
    instance, seen = generate_instance(1000, 4, 6), []

    def stop_at_third_report(progress):
        seen.append(progress.evaluations)
        return len(seen) == 3

    outcome = run(instance, seconds=1000, progress=stop_at_third_report)
    assert outcome.evaluations == seen[-1]
    assert len(seen) == 3
    assert max(np.diff(seen)) < 2000


def test_a_time_budget_ends_the_run(run):
    assert verify(INSTANCE, run(INSTANCE, seconds=0.02).schedule) == []
