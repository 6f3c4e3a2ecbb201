"""Random numbers for kernels. The state is an array that its run owns, so runs never share it."""

import numpy as np
from numpy.typing import NDArray

from dahfsp_gym.evaluation.compilation import kernel

Random = NDArray[np.uint64]

# SplitMix64, from Steele, Lea and Flood (2014).
STEP = np.uint64(0x9E3779B97F4A7C15)
FIRST_MIX = np.uint64(0xBF58476D1CE4E5B9)
SECOND_MIX = np.uint64(0x94D049BB133111EB)
_27, _30, _31, _32, _11 = (np.uint64(bits) for bits in (27, 30, 31, 32, 11))


def new_random(seed: int) -> Random:
    return np.random.SeedSequence(seed).generate_state(1, np.uint64).astype(np.uint64)


@kernel
def random_word(random: Random) -> np.uint64:
    """64 fair coin flips."""
    word: np.uint64 = random[0] + STEP
    random[0] = word
    word = (word ^ (word >> _30)) * FIRST_MIX
    word = (word ^ (word >> _27)) * SECOND_MIX
    return word ^ (word >> _31)


@kernel
def below(random: Random, bound: int) -> int:
    """A whole number from 0 to ``bound - 1``, for a bound under 2**32."""
    return int(np.int64(((random_word(random) >> _32) * np.uint64(bound)) >> _32))


@kernel
def other_than(random: Random, bound: int, excluded: int) -> int:
    """A whole number below ``bound`` that is not ``excluded``. The bound must be 2 or more."""
    drawn = below(random, bound - 1)
    return drawn + (drawn >= excluded)


@kernel
def uniform(random: Random) -> float:
    """A number in [0, 1)."""
    return float(random_word(random) >> _11) * 2.0**-53


@kernel
def shuffle(random: Random, values: NDArray[np.uint32], start: int, stop: int) -> None:
    for last in range(stop - 1, start, -1):
        drawn = start + below(random, last - start + 1)
        values[last], values[drawn] = values[drawn], values[last]
