import numpy as np
import pytest

from dahfsp_gym import Component, Instance, Product, Solution, Stage, builtin_instance
from dahfsp_gym.evaluation.compilation import entry_point
from dahfsp_gym.evaluation.pool import new_pool, read_solution
from dahfsp_gym.evaluation.random import new_random
from dahfsp_gym.evaluation.shop import build_shop
from dahfsp_gym.search.memetic.generation import CROSS_BETWEEN, CROSS_WITHIN
from dahfsp_gym.search.memetic.recombination import AT_RANDOM, cross, new_scratch
from tests.search.memetic.harness import Harness, write_solution

STRINGS = ["f", "p", "c", "fp", "fc", "pc", "fpc"]
compiled_cross = entry_point(cross)


def crossed(own, donor, avoid=None, seed=0):
    products = [Product([Component([1])] * len(order), 1, 1) for order in own.components]
    shop = build_shop(Instance(3, [Stage(1)], products))
    pool = new_pool(shop, 3)
    for row, solution in enumerate([own, donor, avoid or own]):
        write_solution(shop, pool, row, solution)
    avoided = 2 if avoid else AT_RANDOM
    compiled_cross(shop, pool, new_scratch(shop), new_random(seed), 0, 1, avoided, 7)
    return read_solution(shop, pool, 0)


def refilled(order, best, worst):
    removed = {gene for gene, bad in zip(order, worst, strict=True) if gene == bad}
    refills = (gene for gene in best if gene in removed)
    return [next(refills) if gene in removed else gene for gene in order]


def guided_child(own, best, worst, strings):
    triples = zip(own.factories, best.factories, worst.factories, strict=True)
    factories = [good if gene == bad else gene for gene, good, bad in triples]
    products = refilled(own.products, best.products, worst.products)
    components = list(map(refilled, own.components, best.components, worst.components))
    return Solution(
        factories if "f" in strings else own.factories,
        products if "p" in strings else own.products,
        components if "c" in strings else own.components,
    )


def changed_strings(before, after):
    fields = ("factories", "products", "components")
    return {field[0] for field in fields if getattr(before, field) != getattr(after, field)}


def test_guided_crossover_on_a_worked_example():
    own = Solution([0, 1, 2, 0], [0, 1, 2, 3], [[0, 1, 2], [0, 1], [0], [1, 0]])
    worst = Solution([0, 2, 2, 1], [0, 3, 2, 1], [[0, 2, 1], [0, 1], [0], [0, 1]])
    best = Solution([1, 0, 0, 2], [3, 2, 1, 0], [[2, 1, 0], [1, 0], [0], [0, 1]])
    child = Solution([1, 1, 0, 0], [2, 1, 0, 3], [[0, 1, 2], [1, 0], [0], [1, 0]])
    assert crossed(own, best, worst) == child == guided_child(own, best, worst, "fpc")


def test_random_crossover_frees_each_gene_with_a_fair_coin_and_refills_in_the_donors_order():
    own = Solution([0] * 70, range(70), [[0, 1]] * 70)
    donor = Solution([1] * 70, range(69, -1, -1), [[1, 0]] * 70)
    children = [crossed(own, donor, seed=seed) for seed in range(300)]
    taken = np.array([child.factories for child in children])
    assert taken.mean(axis=0) == pytest.approx([0.5] * 70, abs=0.11)
    assert (taken[:, 0] == taken[:, 32]).mean() == pytest.approx(0.5, abs=0.1)
    swapped = [order == (1, 0) for child in children for order in child.components]
    assert np.mean(swapped) == pytest.approx(0.25, abs=0.02)  # both genes must be freed
    for child in children:
        moved = [gene for place, gene in enumerate(child.products) if gene != place]
        assert moved == sorted(moved, reverse=True) and len(moved) > 15


@pytest.mark.parametrize("step", [CROSS_WITHIN, CROSS_BETWEEN])
@pytest.mark.parametrize("seed", range(3))
def test_a_crossover_step_tries_the_guided_child_and_then_a_random_one(step, seed):
    harness = Harness(builtin_instance("20x2x6"), seed)
    harness.run_until(step)
    before, spent, yields = harness.rows(), harness.evaluations, harness.groups["improved"].copy()
    makespans = [harness.makespan(row) for row in before]
    harness.run(step)
    after, children = harness.rows(), harness.rows(100)

    leading = harness.group_of(makespans.index(min(makespans)))
    second_tries = 0
    for individual, parent in enumerate(before):
        own_group = harness.group_of(individual)
        group = leading if step == CROSS_BETWEEN else own_group
        ranked = sorted(harness.members(group), key=makespans.__getitem__)
        child = guided_child(parent, before[ranked[0]], before[ranked[-1]], STRINGS[group])
        if harness.makespan(child) >= makespans[individual]:
            second_tries += 1
            child = children[individual]
            if step == CROSS_WITHIN:
                assert changed_strings(parent, child) <= set(STRINGS[own_group])
            elif own_group == 6:  # no other subpopulation crosses all three strings
                assert len(changed_strings(parent, child)) < 3
        accepted = harness.makespan(child) < makespans[individual]
        assert after[individual] == (child if accepted else parent)
        yields[own_group] += accepted
    assert 0 < second_tries < 100
    assert harness.evaluations - spent == 100 + second_tries
    assert list(harness.groups["improved"]) == list(yields)
