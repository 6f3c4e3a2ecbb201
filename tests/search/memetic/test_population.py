from collections import Counter

import pytest

from dahfsp_gym import builtin_instance
from dahfsp_gym.search.memetic.generation import DUPLICATES
from tests.search.memetic.harness import Harness

INSTANCE = builtin_instance("15x4x2")


def test_half_the_first_individuals_deal_the_longest_products_first():
    harness = Harness(INSTANCE, population=1000)
    totals = [
        p.transport + p.assembly + sum(sum(c.times) for c in p.components)
        for p in INSTANCE.products
    ]
    longest_first = sorted(range(15), key=lambda product: -totals[product])
    rows = harness.rows()
    deals = [[row.factories[product] for product in longest_first] for row in rows]
    dealt = [deal for deal in deals if len(set(deal[:4])) == 4 and deal[4:] == deal[:-4]]
    assert len(dealt) == pytest.approx(500, abs=50)
    assert len({tuple(deal) for deal in dealt}) == 24  # every order of the factories
    assert harness.evaluations == 1000
    assert harness.pool.costs[:1000] == pytest.approx([harness.makespan(row) for row in rows])


def test_first_orders_are_uniform():
    rows = Harness(INSTANCE, population=3000).rows()
    firsts = Counter(row.products[0] for row in rows)
    assert [firsts[product] for product in range(15)] == pytest.approx([200] * 15, abs=50)
    triple = next(i for i, p in enumerate(INSTANCE.products) if len(p.components) == 3)
    orders = Counter(row.components[triple] for row in rows)
    assert list(orders.values()) == pytest.approx([500] * 6, abs=75)


def test_half_the_duplicates_are_replaced_and_first_holders_stay():
    harness = Harness(INSTANCE, population=1000)
    for array in (harness.pool.genes, harness.pool.completions, harness.pool.costs):
        array[500:1000] = array[:500]
    harness.pool.costs[500:1000] *= 1 + 1e-15  # rounding does not make them differ
    before = harness.rows()
    makespans = [harness.makespan(row) for row in before]
    harness.run(DUPLICATES)
    after = harness.rows()
    replaced = {i for i in range(1000) if after[i] != before[i]}
    duplicates = {i for i in range(1000) if makespans[i] in makespans[:i]}
    assert replaced <= duplicates
    assert len(replaced) == pytest.approx(len(duplicates) / 2, abs=45)
    assert harness.evaluations == 1000 + len(replaced)
    assert harness.pool.costs[:1000] == pytest.approx([harness.makespan(r) for r in after])


def test_division_follows_the_sizes_and_is_random():
    harness = Harness(INSTANCE)
    harness.groups["members"] = sizes = [3, 40, 7, 10, 10, 10, 20]
    harness.run(DUPLICATES)
    first = [harness.members(group) for group in range(7)]
    assert [len(members) for members in first] == sizes
    harness.run(DUPLICATES)
    assert harness.members(1) != first[1]
