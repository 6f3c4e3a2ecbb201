"""The draws of an uncertain shop, for kernels and for Python alike.

Each is a hash of a seed and of what it is for, so none depends on which others are made. The seed
is ``variation.shop_seed(instance, variation_seed)``.
"""

import math

import numpy as np
from numpy.typing import NDArray

from dahfsp_gym.evaluation.compilation import entry_point, kernel
from dahfsp_gym.evaluation.random import FIRST_MIX, SECOND_MIX, STEP

_1, _12, _27, _30, _31 = (np.uint64(bits) for bits in (1, 12, 27, 30, 31))
_MACHINES, _PRODUCTS = 0, 1


@kernel
def machine_key(shop_seed: int, factory: int, stage: int, machine: int) -> np.uint64:
    """Return the key of one machine's breakdowns. Transport and assembly have theirs too."""
    return _word(_word(_word(_word(np.uint64(shop_seed), _MACHINES), factory), stage), machine)


@kernel
def breakdown_draws(key: np.uint64, index: int) -> tuple[float, float]:
    """Return two exponential draws of mean 1 for a machine's breakdown, counted from 0.

    It begins at ``end + gap * between``, after the end of the one before or after time 0, and
    ends at ``start + repair * mean repair``.
    """
    return -math.log(_uniform(key, 2 * index)), -math.log(_uniform(key, 2 * index + 1))


@entry_point
def draw_factors(
    shop_seed: int,
    ranks: NDArray[np.int64],
    firsts: NDArray[np.int64],
    variation: float,
    factors: NDArray[np.float64],
) -> None:
    """Fill in a lognormal draw of mean 1 for each operation, keyed by its product's rank."""
    products, shift = _word(np.uint64(shop_seed), _PRODUCTS), variation * variation / 2
    for product in range(len(ranks)):
        key, drawn = _word(products, ranks[product]), 0
        operation, stop = firsts[product], firsts[product + 1]
        while operation < stop:  # Marsaglia's polar method, which gives two normal draws at a time
            x, y = 2 * _uniform(key, drawn) - 1, 2 * _uniform(key, drawn + 1) - 1
            square, drawn = x * x + y * y, drawn + 2
            if square < 1:
                scale = variation * math.sqrt(-2 * math.log(square) / square)
                factors[operation] = math.exp(x * scale - shift)
                if operation + 1 < stop:
                    factors[operation + 1] = math.exp(y * scale - shift)
                operation += 2


@kernel
def _uniform(key: np.uint64, index: int) -> float:
    """A number between 0 and 1, and never one of those or a half."""
    return (float(_word(key, index) >> _12) + 0.5) * 2.0**-52


@kernel
def _word(key: np.uint64, index: int) -> np.uint64:
    # Unlike the operators, NumPy's functions wrap without a warning.
    word: np.uint64 = np.add(np.uint64(key), np.multiply(np.uint64(index) + _1, STEP))
    word = np.multiply(word ^ (word >> _30), FIRST_MIX)
    word = np.multiply(word ^ (word >> _27), SECOND_MIX)
    mixed: np.uint64 = word ^ (word >> _31)
    return mixed
