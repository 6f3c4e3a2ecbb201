import random

import numpy as np
import pytest

from dahfsp_gym.search.memetic.resizing import (
    GROW,
    KEEP,
    SHRINK,
    _draw,
    even_sizes,
    new_ties,
    resize,
)

YIELDS = [9, 8, 5, 5, 5, 1, 0]


def change(sizes, action, yields=YIELDS, seed=0, transfer=1, min_size=3):
    after = list(sizes)
    resize(after, yields, action, transfer, min_size, new_ties(seed), np.zeros(7))
    return {
        group: after[group] - sizes[group] for group in range(7) if after[group] != sizes[group]
    }


@pytest.mark.parametrize(
    ("sizes", "action", "expected"),
    [
        ([9] * 7, GROW, {0: 1, 6: -1}),
        ([9] * 7, SHRINK, {0: -1, 6: 1}),
        ([9] * 7, KEEP, {}),
        ([9, 9, 9, 9, 9, 9, 3], GROW, {0: 1, 5: -1}),
        ([3, 9, 9, 9, 9, 9, 9], SHRINK, {1: -1, 6: 1}),
        ([9, 3, 3, 3, 3, 3, 3], GROW, {}),
        ([3, 3, 3, 3, 3, 3, 9], SHRINK, {}),
    ],
)
def test_a_place_moves_between_the_highest_and_lowest_yield(sizes, action, expected):
    assert change(sizes, action) == expected


def test_the_transfer_and_the_least_size_are_parameters():
    assert change([9] * 7, GROW, transfer=3) == {0: 3, 6: -3}
    assert change([9] * 7, GROW, transfer=3, min_size=7) == {0: 2, 6: -2}


def test_ties_fall_at_random():
    moves = {tuple(change([9] * 7, GROW, [0] * 7, seed).items()) for seed in range(600)}
    assert len(moves) == 7 * 6


def test_ties_are_drawn_as_by_pythons_generator():
    ties, generator = new_ties(2**62 + 5), random.Random(2**62 + 5)
    assert [_draw(ties) for _ in range(700)] == [generator.random() for _ in range(700)]


def test_even_sizes():
    assert even_sizes(100) == [15, 15, 14, 14, 14, 14, 14]
