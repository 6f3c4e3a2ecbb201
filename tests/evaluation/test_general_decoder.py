"""The general decoder against the timeline, on shops with every feature at once."""

from dataclasses import replace
from itertools import chain

import numpy as np
import pytest

from dahfsp_gym import Evaluator, Solution, decode, objective_value, random_solution, verify
from dahfsp_gym.baselines.rivals.bees import Bees
from dahfsp_gym.baselines.rivals.frogs import Frogs
from dahfsp_gym.baselines.rivals.search import run_rival
from dahfsp_gym.evaluation.budget import Budget
from dahfsp_gym.problem.objective import product_ends
from dahfsp_gym.search.annealing.general_search import GeneralAnnealing
from dahfsp_gym.search.annealing.parameters import AnnealParameters
from dahfsp_gym.search.memetic.parameters import MemeticParameters
from dahfsp_gym.search.memetic.search import MemeticSearch
from dahfsp_gym.search.variation import carry_out, realise
from tests.rich_shops import CASES, rich_shop
from tests.support import random_shop


def close(expected, instance):
    scale = max(product.assembly + product.release for product in instance.products)
    return pytest.approx(expected, rel=1e-10, abs=1e-10 * scale)


def as_arrays(solutions):
    return zip(
        *((s.factories, s.products, [*chain(*s.components)]) for s in solutions), strict=True
    )


@pytest.mark.parametrize("shop", [rich_shop, random_shop])
def test_the_evaluator_agrees_with_the_readable_decoder(shop):
    for seed in range(120):
        instance, rng = shop(seed), np.random.default_rng(seed)
        solutions = [random_solution(instance, rng) for _ in range(3)]
        schedules, evaluator = [decode(instance, one) for one in solutions], Evaluator(instance)
        ends = np.array([product_ends(instance, one) for one in schedules])
        assert evaluator.completions_of_arrays(*as_arrays(solutions)) == close(ends, instance)
        assert evaluator.makespans(solutions) == close(ends.max(axis=1), instance)
        values = [objective_value(instance, one) for one in schedules]
        assert evaluator.values(solutions) == close(values, instance)


def test_a_product_in_a_factory_that_cannot_make_it_comes_to_infinity():
    instance = replace(CASES["factories"][0], objective="flow_time")
    solutions = [Solution([0, factory, 1], range(3), [[0, 1], [0], [0]]) for factory in (1, 0)]
    evaluator = Evaluator(instance)
    for results in (evaluator.values(solutions), evaluator.makespans(solutions)):
        assert np.isinf(results).tolist() == [True, False]


@pytest.mark.parametrize("maintenance", ["early", "threshold"])
def test_the_annealers_schedules_are_feasible_and_worth_what_it_says(maintenance):
    for seed in range(80):
        instance = rich_shop(seed)
        parameters = AnnealParameters(maintenance, threads=1 + (seed % 8 == 0))
        search = GeneralAnnealing(instance, parameters, Budget(3000), seed)
        for action in (0, 1, 11, 4, 3, 10):
            search.step(action)
        schedule = search.best_schedule()
        assert verify(instance, schedule, strict=maintenance == "threshold") == []
        true = objective_value(instance, schedule), schedule.makespan
        assert (search.value, search.makespan) == close(true, instance)


@pytest.mark.parametrize("moves", ["narrow", "wide"])
def test_mpmas_shortcuts_change_nothing_and_its_best_is_true(moves):
    parameters = MemeticParameters(population=21, moves=moves)
    for seed in range(50):
        instance = rich_shop(seed)
        quick, full = (
            MemeticSearch(instance, parameters, Budget(700), seed, shortcuts=shortcuts)
            for shortcuts in (True, False)
        )
        for search in (quick, full):
            while not search.tracker.spent:
                search.run_generation()
        assert quick.pool.costs[:21].tolist() == full.pool.costs[:21].tolist()
        schedule = quick.best_schedule()
        assert verify(instance, schedule, strict=True) == []
        true = objective_value(instance, schedule), schedule.makespan
        assert (quick.value, quick.makespan) == close(true, instance)


@pytest.mark.parametrize("species", [Frogs(), Bees(moves="narrow")])
def test_the_rivals_best_is_true(species):
    for instance in map(rich_shop, range(25)):
        outcome = run_rival(species, species.learning, instance, Budget(1000), 0)
        assert verify(instance, outcome.schedule, strict=True) == []
        assert outcome.trace[-1][1] == close(objective_value(instance, outcome.schedule), instance)


def test_a_plan_is_carried_out_on_the_true_times():
    for seed in range(60):
        instance = rich_shop(seed)
        plan = decode(instance, random_solution(instance, np.random.default_rng(seed)))
        realised = realise(instance, 0.3, seed)
        assert verify(realised, carry_out(plan, realised)) == []
        assert carry_out(plan, instance).makespan == close(plan.makespan, instance)
