from itertools import permutations, product

import pytest

from dahfsp_gym import (
    Component,
    Deterioration,
    Evaluator,
    Instance,
    Maintenance,
    Product,
    Solution,
    Stage,
    lower_bound,
)
from tests.support import random_instance, random_solution


def jobs(*rows):
    return [Product([Component(times)], 0, 0) for times in rows]


def test_worked_examples():
    chain = Instance(3, [Stage(2)] * 2, [Product([Component([4, 5]), Component([1, 1])], 2, 3)])
    assert lower_bound(chain) == 4 + 5 + 2 + 3
    bottleneck = Instance(1, [Stage(1)] * 3, jobs([2, 10, 4], [3, 10, 1]))
    assert lower_bound(bottleneck) == 2 + 20 + 1
    assert lower_bound(Instance(2, [Stage(1)], jobs([3], [3], [3]))) == 5  # 4.5, in whole times
    worn = Instance(1, [Stage(1)], jobs([10], [50]), Deterioration(0.5, 0, 0))
    assert lower_bound(worn) == 60 + 5
    kept = Instance(1, worn.stages, worn.products, worn.deterioration, Maintenance(9, 2, 0, 0))
    assert lower_bound(kept) == 60 + 2


@pytest.mark.parametrize("seed", range(60))
def test_no_assignment_and_order_beats_the_bound(seed):
    instance = random_instance(seed, most_products=3)
    count = len(instance.products)
    components = random_solution(instance, seed).components
    solutions = [
        Solution(factories, order, components)
        for factories in product(range(min(instance.factories, count)), repeat=count)
        for order in permutations(range(count))
    ]
    assert lower_bound(instance) <= Evaluator(instance).makespans(solutions).min() * (1 + 1e-12)


def test_products_of_unlike_sizes_and_routes_each_bound_their_own_production():
    """One machine makes the first product's parts in turn, however many factories there are."""
    parts = [Component([4, None]), Component([5, None]), Component([6, 1])]
    products = [Product(parts, 2, 3), Product([Component([None, 7])], 1, 1)]
    assert lower_bound(Instance(3, [Stage(1), Stage(1)], products)) == 4 + 5 + 6 + 2 + 3
    assert lower_bound(Instance(3, [Stage(3), Stage(1)], products)) == 6 + 1 + 2 + 3
