"""A user's operators in the engine."""

import re
from dataclasses import replace

import numpy as np
import pytest

from dahfsp_gym import Evaluator, InputError, builtin_instance, objective_value, verify
from dahfsp_gym.evaluation.budget import Budget
from dahfsp_gym.evaluation.pool import read_tables
from dahfsp_gym.search.memetic.operators import PHASES
from dahfsp_gym.search.memetic.parameters import MemeticParameters
from dahfsp_gym.search.memetic.population import SCANS
from dahfsp_gym.search.memetic.search import MemeticSearch
from tests.rich_shops import rich_shop
from tests.support import random_instance

INSTANCE = builtin_instance("10x2x4")
NOTHING = dict.fromkeys(PHASES)


def started(operators, instance=INSTANCE, evaluations=3000, seed=0, **parameters):
    parameters = MemeticParameters(**parameters)
    return MemeticSearch(instance, parameters, Budget(evaluations), seed, operators=operators)


def finished(*arguments, **keywords):
    search = started(*arguments, **keywords)
    while not search.tracker.spent:
        search.run_generation()
    return search


def tables(population, rows=slice(None)):
    return population.factories[rows], population.products[rows], population.components[rows]


def scramble(population, rng, count=300):
    """More children than a batch holds, several a parent, and some in any factory."""
    rows = rng.integers(len(population.values), size=count)
    factories, products, components = tables(population, rows)
    changed = rng.random(factories.shape) < 0.1
    factories[changed] = rng.integers(population.instance.factories, size=changed.sum())
    return rows, factories, rng.permuted(products, axis=1), components


@pytest.mark.parametrize("phase", PHASES)
@pytest.mark.parametrize("shop", [INSTANCE, *map(rich_shop, range(8))], ids=range(9))
def test_a_parents_best_child_replaces_it_and_is_credited_as_the_phase_would(phase, shop):
    calls, evaluator = [], Evaluator(shop)

    def operator(population, rng):
        children = scramble(population, rng)
        calls.append((population, children, search.tracker.evaluations))
        return children

    search = started({**NOTHING, phase: operator}, shop)
    search.run_generation()
    ((seen, (rows, *children), used),) = calls
    assert seen.values == pytest.approx(evaluator.values_of_arrays(*tables(seen)), rel=1e-11)
    assert np.bincount(seen.groups).tolist() == search.status["yield_sizes"][0].tolist()
    expected = seen.values.copy()
    np.minimum.at(expected, rows, evaluator.values_of_arrays(*children))
    after = read_tables(search.shop, search.pool.genes[:100])
    assert evaluator.values_of_arrays(*after) == pytest.approx(expected)
    assert search.tracker.evaluations == used + 300

    replaced = (np.hstack(after) != np.hstack(tables(seen))).any(axis=1)
    effort, gains = search.population.effort, search.population.gains
    if phase == "local_search":
        assert (search.yields, effort.tolist()) == ([0] * 7, [0] * 7 + [300])
        assert not gains[:SCANS].any()
    else:
        assert search.yields == np.bincount(seen.groups[replaced], minlength=7).tolist()
        assert effort.tolist() == np.bincount(seen.groups[rows], minlength=8).tolist()
    assert gains.sum() * search.value_of_cost == pytest.approx(
        (seen.values - expected).sum(), abs=1e-3 * seen.values.sum() * search.shop.has_sums + 1e-6
    )


def test_a_child_in_a_factory_that_cannot_make_it_is_counted_and_never_repaired():
    tied = [replace(INSTANCE.products[0], factories=[0]), *INSTANCE.products[1:]]

    def misplace(population, rng):
        rows, factories, *orders = scramble(population, rng)
        factories[:, 0] = 1
        return rows, factories, *orders

    search = started({**NOTHING, "mutation": misplace}, replace(INSTANCE, products=tied))
    search.run_generation()
    assert search.yields == [0] * 7 and search.population.effort.sum() == 300


@pytest.mark.parametrize("moves", ["narrow", "wide"])
@pytest.mark.parametrize("phase", PHASES)
def test_with_the_other_phases_the_budget_is_spent_exactly_on_any_shop(phase, moves):
    for seed in range(8):
        shop, budget = (rich_shop if seed % 2 else random_instance)(seed), 500 + 97 * seed
        for operator in (scramble, None):
            search = finished({phase: operator}, shop, budget, seed, moves=moves)
            assert search.batch.counts[0].evaluations == search.tracker.evaluations == budget
            assert verify(shop, search.best_schedule()) == []
            assert objective_value(shop, search.best_schedule()) == pytest.approx(search.value)


@pytest.mark.parametrize("moves", ["narrow", "wide"])
@pytest.mark.parametrize(
    ("phase", "least", "most"), [("crossover", 100, 100), ("mutation", 200, 400)]
)
def test_leaving_a_phase_out_leaves_the_others_in(phase, least, most, moves):
    search = started({phase: None}, moves=moves)
    search.run_generation()
    effort = search.population.effort
    assert least <= effort[:SCANS].sum() <= most and effort[SCANS] > 0


@pytest.mark.parametrize("operator", [None, lambda population, rng: ([], [], [], [])])
def test_a_run_whose_generations_evaluate_nothing_ends(operator):
    search = finished(dict.fromkeys(PHASES, operator), evaluations=10**9)
    assert search.generation < 200 and search.tracker.evaluations < 200


def test_an_operator_cannot_reach_the_population_through_its_arrays():
    kept = []

    def careless(population, rng):
        for array in kept:
            array.flags.writeable = True
            array[...] = 0
        children = scramble(population, rng)
        kept[:] = [*children, *tables(population), population.values, population.groups]
        for array in kept[4:7]:
            array.base.flags.writeable = True
        return children

    careful, damaged = finished({"mutation": scramble}), finished({"mutation": careless})
    assert np.array_equal(careful.pool.genes, damaged.pool.genes)
    assert careful.tracker.trace == damaged.tracker.trace


def writing(population, rng):
    population.products[0] = 0


def changed(index, change):
    def operator(population, rng):
        result = list(scramble(population, rng))
        result[index] = change(result[index])
        return result

    return operator


@pytest.mark.parametrize(
    ("operator", "words"),
    [
        (lambda population, rng: None, "expected four arrays"),
        (lambda population, rng: tables(population), "expected four arrays"),
        (lambda population, rng: (0, *tables(population, 0)), "factories: expected the shape"),
        (lambda population: None, "(population, rng), it raised TypeError"),
        (lambda population, rng: 1 / 0, "ZeroDivisionError: division by zero (test_operators.py, "),
        (writing, "read-only, so change a copy"),
        (changed(0, lambda rows: rows[1:]), "rows: expected a parent's row for each of the 300"),
        (changed(0, lambda rows: rows > 0), "got bool"),
        (changed(0, lambda rows: rows * 0 - 1), "rows[0]: must be from 0 to 99, got -1"),
        (changed(0, lambda rows: rows * 0 + 100), "rows[0]: must be from 0 to 99, got 100"),
        (changed(1, lambda table: table * 0 + 2), "factories[0, 0]: must be from 0 to 1, got 2"),
        (changed(1, lambda table: table / 1), "factories: expected whole numbers"),
        (changed(2, lambda table: table[:5]), "have 300, 5 and 300 rows"),
        (changed(2, lambda table: np.vstack([table[1:], [0] * 10])), "products[299]: an order"),
        (changed(3, lambda table: table * 0), "components[0]: an order lists an index twice"),
    ],
)
def test_a_fault_names_the_phase_and_the_cause_and_no_child_is_tried(operator, words):
    search = started({"crossover": operator})
    with pytest.raises(InputError, match=rf"^operators\.crossover: .*{re.escape(words)}"):
        search.run_generation()
    assert not search.population.effort.any()
