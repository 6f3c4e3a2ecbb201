from itertools import product

import numpy as np
import pytest

from dahfsp_gym import (
    Component,
    Evaluator,
    Instance,
    Product,
    Stage,
    builtin_instance,
    generate_instance,
    verify,
)
from dahfsp_gym.evaluation import budget
from dahfsp_gym.evaluation.budget import Budget
from dahfsp_gym.evaluation.pool import read_solution
from dahfsp_gym.search.memetic.parameters import MemeticParameters
from dahfsp_gym.search.memetic.resizing import even_sizes
from dahfsp_gym.search.memetic.search import MemeticSearch
from tests.support import in_time_unit, random_instance

SHAPES = {
    "one of everything": Instance(1, [Stage(1)], [Product([Component([5])], 1, 2)]),
    "all zero": Instance(2, [Stage(2)], [Product([Component([0])] * 2, 0, 0)] * 3),
    "one product": generate_instance(1, 3, 2),
    "one factory": generate_instance(20, 1, 2),
    "more factories than products": generate_instance(3, 8, 2),
    "more factories than mask bits": generate_instance(90, 70, 1),
    "long scans": Instance(
        2, [Stage(2)] * 2, [Product([Component([c, 40 - c]) for c in range(37)], 3, 4)] * 3
    ),
    "paper": builtin_instance("30x4x6"),
}


def started(instance, evaluations, seed=0, moves="narrow", **options):
    return MemeticSearch(
        instance, MemeticParameters(moves=moves), Budget(evaluations), seed, **options
    )


def history(search):
    """Everything that the search has accepted, after each generation."""
    states = []
    while not search.tracker.spent:
        search.step(search.generation % 3)
        pool = search.pool
        individuals = pool.genes[:100].tobytes(), pool.completions[:100].tobytes()
        states.append((search.tracker.evaluations, search.makespan, search.yields, individuals))
    return states


@pytest.mark.parametrize(
    ("case", "moves"),
    [*product([*SHAPES, *range(60)], ["narrow"]), *product([*SHAPES, *range(12)], ["wide"])],
)
def test_shortcuts_accept_exactly_what_full_decoding_would(case, moves):
    instance = SHAPES[case] if case in SHAPES else random_instance(case, most_products=20)
    evaluations = 15_000 if case in SHAPES else 4000 + 37 * case  # which ends in any phase
    quick, full = (
        started(instance, evaluations, 0, moves, shortcuts=flag) for flag in (True, False)
    )
    assert history(quick) == history(full)
    assert full.batch.counts[0].decoded_components == evaluations * instance.component_count
    assert quick.batch.counts[0].decoded_components < full.batch.counts[0].decoded_components

    individuals = [read_solution(quick.shop, quick.pool, row) for row in range(100)]
    assert np.array_equal(Evaluator(instance).makespans(individuals), quick.pool.costs[:100])
    schedule = quick.best_schedule()
    assert verify(instance, schedule, strict=True) == []
    assert schedule.makespan == pytest.approx(quick.makespan, rel=1e-11, abs=0)


def test_the_budget_is_a_hard_cap_in_every_phase_and_the_best_is_never_lost():
    for evaluations in range(100, 1300, 13):
        search = started(builtin_instance("10x2x4"), evaluations)
        history(search)
        assert search.tracker.evaluations == evaluations
        assert search.best_schedule().makespan == pytest.approx(search.makespan)
        assert search.pool.costs[:100].min() == pytest.approx(search.makespan)


@pytest.mark.parametrize("moves", ["narrow", "wide"])
def test_pauses_change_nothing(monkeypatch, moves):
    whole = history(started(SHAPES["paper"], 8000, moves=moves))
    monkeypatch.setattr(budget, "_OPERATIONS_PER_SLICE", 1)
    calls = []
    assert history(started(SHAPES["paper"], 8000, moves=moves, progress=calls.append)) == whole
    assert len(calls) > 10 * len(whole)


@pytest.mark.parametrize("unit", [1 / 3600, 1e7])
def test_the_time_unit_changes_no_decision(unit):
    instance = builtin_instance("15x4x2")
    plain, scaled = started(instance, 50_000), started(in_time_unit(instance, unit), 50_000)
    history(plain), history(scaled)
    assert np.array_equal(plain.pool.genes[:100], scaled.pool.genes[:100])


def test_ten_generations_without_a_gain_even_the_sizes_and_restart_the_count():
    search = started(SHAPES["one of everything"], 200_000)
    for generation in range(1, 31):
        search.step(0)
        uneven = search.status["yield_sizes"][0].tolist()
        assert uneven != even_sizes(100)
        assert search.stalled == (generation % 10 == 0)
        assert search.sizes == (even_sizes(100) if search.stalled else uneven)
