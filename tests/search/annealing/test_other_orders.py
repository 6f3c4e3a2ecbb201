"""The annealer reaches schedules that no single order of arrival gives."""

from dataclasses import replace

import pytest

from dahfsp_gym import Component, Deterioration, Equipment, Instance, Product, Stage, verify
from dahfsp_gym.evaluation.general.tables import build_general_shop
from dahfsp_gym.experiments import solve
from dahfsp_gym.search.annealing.scarcity import set_scarcities
from tests.rich_shops import CASES

# In order of arrival, the long assembly wears the bench, and the makespan is 211.
LONG_THEN_SHORT = Instance(
    1,
    [Stage(2)],
    [Product([Component([10])], 0, 100), Product([Component([20])], 0, 1)],
    Deterioration(0, 0, 1),
)


@pytest.mark.parametrize("name", CASES)
def test_it_reaches_the_optimum_of_each_richer_case(name):
    instance, optimum = CASES[name]
    assert [solve(instance, evaluations=20_000, seed=seed).value for seed in range(3)] == [
        optimum
    ] * 3


@pytest.mark.parametrize("factories", [1, 4])  # with four, there are enough products for the lanes
def test_a_product_lets_a_later_one_go_first_at_assembly(factories):
    products = [*LONG_THEN_SHORT.products] * factories
    instance = replace(LONG_THEN_SHORT, factories=factories, products=products)
    result = solve(instance, evaluations=50_000)
    assert result.makespan == result.trace[-1][1] <= 122
    assert verify(instance, result.schedule) == []


def test_of_two_schedules_with_no_tardiness_it_prefers_the_shorter():
    instance, optimum = CASES["setups"]
    loose = [replace(product, due=1000) for product in instance.products]
    result = solve(replace(instance, products=loose, objective="tardiness"), evaluations=20_000)
    assert (result.value, result.makespan) == (0, optimum)


def test_scarcity_cancels_speeds_and_makes_a_favourite_machine_dear():
    def scarcities(times, equipment):
        products = [Product([Component([time])], 0, 0) for time in times]
        shop = build_general_shop(Instance(1, [Stage(2)], products, equipment=equipment))
        set_scarcities(shop)
        return shop.machines["scarcity"][:2]

    assert scarcities([3, 5], [Equipment(0, 0, 0, speed=3)]) == pytest.approx([1.5, 0.5], abs=0.1)
    kinds = [Equipment(0, 0, 0, kind="a"), Equipment(0, 0, 1, kind="b")]
    first, second = scarcities([{"a": 4}] * 3 + [{"a": 4, "b": 4}] * 3, kinds)
    assert first > 1.1 * second
