import pytest

from dahfsp_gym import decode, generate_instance
from dahfsp_gym.evaluation.compilation import entry_point
from dahfsp_gym.evaluation.pool import new_pool, read_solution
from dahfsp_gym.evaluation.random import new_random
from dahfsp_gym.evaluation.shop import build_shop
from dahfsp_gym.search.memetic.neighbourhood import move
from tests.search.memetic.harness import write_solution
from tests.support import random_solution

compiled_move = entry_point(move)


@pytest.mark.parametrize("wide", [False, True])
@pytest.mark.parametrize("critical", [False, True])
def test_moves_reach_their_strings_and_keep_to_the_critical_factory_if_asked(critical, wide):
    instance = generate_instance(9, 3, 2)
    shop, solution, random = build_shop(instance), random_solution(instance, 0), new_random(0)
    pool, rows = new_pool(shop, 1), decode(instance, solution).operations
    ends = [max(row.end for row in rows if row.factory == factory) for factory in range(3)]
    changed, reordered_in = set(), set()
    for _ in range(300):
        write_solution(shop, pool, 0, solution)
        pool.completions[0], pool.costs[0] = ends, max(ends)
        compiled_move(shop, pool, 0, random, critical, wide)
        moved = read_solution(shop, pool, 0)
        assert moved != solution
        for string in ("factories", "products", "components"):
            if getattr(moved, string) != getattr(solution, string):
                changed.add(string)
        for product, factory in enumerate(solution.factories):
            reassigned = not wide and moved.factories[product] != factory
            if reassigned or moved.components[product] != solution.components[product]:
                reordered_in.add(factory)
        if not wide:  # NS1 or NS2, and never both
            assert (moved.factories == solution.factories) != (moved.products == solution.products)
    assert changed == {"factories", "products", *["components"] * wide}
    assert reordered_in == ({ends.index(max(ends))} if critical else {0, 1, 2})
