from dataclasses import replace

import numpy as np
import pytest

from dahfsp_gym import Evaluator, InputError, Solution, Stage, decode, generate_instance
from tests.support import random_shop, random_solution

GOOD = {"factories": [[0, 0, 1]], "products": [[0, 2, 1]], "components": [[0, 1, 2, 1, 0, 1, 0]]}


@pytest.mark.parametrize(
    "instance",
    [
        generate_instance(6, 2, 2),
        generate_instance(90, 70, 1),
        generate_instance(3, 1, 40),
        replace(generate_instance(30, 1, 2), stages=[Stage(40), Stage(1000)]),
    ],
    ids=["many solutions", "many factories", "many stages", "many machines"],
)
def test_objects_and_arrays_give_the_readable_decoders_makespans(instance):
    count = 300 if len(instance.products) == 6 else 9
    solutions = [random_solution(instance, seed) for seed in range(count)]
    expected = pytest.approx([decode(instance, solution).makespan for solution in solutions])
    evaluator = Evaluator(instance)
    assert evaluator.makespans(iter(solutions)) == expected
    assert expected == evaluator.makespans_of_arrays(
        [solution.factories for solution in solutions],
        [solution.products for solution in solutions],
        [np.concatenate(solution.components) for solution in solutions],
    )


def test_skips_and_benches_give_the_readable_decoders_makespans():
    for seed in range(150):
        instance = random_shop(seed, most_products=12)
        solutions = [random_solution(instance, draw) for draw in range(5)]
        expected = [decode(instance, solution).makespan for solution in solutions]
        makespans = Evaluator(instance).makespans(solutions)
        assert makespans == pytest.approx(expected, rel=1e-11, abs=0), seed


def test_no_solutions_give_no_makespans(tiny):
    assert Evaluator(tiny).makespans([]).shape == (0,)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"factories": [[0, 2, 1]]}, "factories[0, 1]: must be from 0 to 1, got 2"),
        ({"factories": [[0, -1, 1]]}, "factories[0, 1]: must be from 0 to 1, got -1"),
        ({"factories": [[0, 2**32, 1]]}, "factories[0, 1]: must be from 0 to 1"),
        ({"factories": [[0, 0.0, 1]]}, "factories: expected whole numbers"),
        ({"factories": [0, 0, 1]}, "factories: expected the shape (solutions, 3)"),
        ({"factories": [[0, 0, 1], [0]]}, "factories: the rows have unequal lengths"),
        ({"factories": [[0, 0, 1]] * 2}, "have 2, 1 and 1 rows"),
        ({"products": [[0, 1, 1]]}, "products[0]: an order lists an index twice"),
        ({"components": [[0, 1, 2, 2, 0, 1, 0]]}, "components[0, 3]: must be from 0 to 1"),
        ({"components": [[0, 1, 2, 0, 0, 1, 0]]}, "components[0]: an order lists an index twice"),
    ],
)
def test_bad_arrays_never_reach_the_kernel(tiny, changes, message):
    with pytest.raises(InputError) as error:
        Evaluator(tiny).makespans_of_arrays(**{**GOOD, **changes})
    assert message in str(error.value)


def test_a_bad_solution_is_named_by_its_place(tiny):
    solutions = [random_solution(tiny, 0), Solution([0], [0], [[0]])]
    with pytest.raises(InputError, match=r"solutions\[1\]: factories: expected 3 entries"):
        Evaluator(tiny).makespans(solutions)
