"""The controller's actions: the paper's small move of places (section 3.4), and our large one."""

import random

import numpy as np

from dahfsp_gym.evaluation.compilation import kernel
from dahfsp_gym.evaluation.shop import Counts, Floats
from dahfsp_gym.search.memetic.population import SUBPOPULATIONS

GROW, SHRINK, KEEP = range(3)
EVEN = SUBPOPULATIONS  # in place of a subpopulation to favour
_WORDS, _LAG = 624, 397  # of the Mersenne Twister


def even_sizes(population: int) -> list[int]:
    sizes = np.zeros(SUBPOPULATIONS, np.int64)
    favour(sizes, EVEN, population, 0)
    return list(sizes.tolist())


def new_ties(seed: int) -> Counts:
    """Return the state of ``random.Random(seed)``: its words, and the place of the next."""
    return np.array(random.Random(seed).getstate()[1], np.int64)


@kernel
def favour(sizes: Counts, favoured: int, population: int, min_size: int) -> None:
    """Give one subpopulation every place that the others can spare, or make the sizes even."""
    for group in range(SUBPOPULATIONS):
        if favoured == EVEN:
            sizes[group] = (population + SUBPOPULATIONS - 1 - group) // SUBPOPULATIONS
        else:
            sizes[group] = min_size + (group == favoured) * (population - SUBPOPULATIONS * min_size)


@kernel
def resize(
    sizes: Counts,
    yields: Counts,
    action: int,
    transfer: int,
    min_size: int,
    ties: Counts,
    keys: Floats,
) -> None:
    """Grow or shrink the highest-yield subpopulation, against the lowest-yield other one.

    A subpopulation at the least size cannot give, so the next in line does. ``keys`` is scratch.
    """
    if action == KEEP:
        return
    taker, giver = 0, -1
    for group in range(SUBPOPULATIONS):
        key = yields[group] + _draw(ties)  # whole yields, so only ties move
        keys[group] = -key if action == GROW else key
        taker = group if keys[group] < keys[taker] else taker
    for group in range(SUBPOPULATIONS):
        if group != taker and sizes[group] > min_size and (giver < 0 or keys[group] >= keys[giver]):
            giver = group
    if giver >= 0:
        moved = min(transfer, sizes[giver] - min_size)
        sizes[giver] -= moved
        sizes[taker] += moved


@kernel
def _draw(state: Counts) -> float:
    """Return what ``random.Random.random`` would, on which stored seeds rely."""
    bits = 0
    for kept in range(27, 25, -1):
        at = state[_WORDS] % _WORDS
        mixed = state[at] & 0x80000000 | state[(at + 1) % _WORDS] & 0x7FFFFFFF
        word = state[(at + _LAG) % _WORDS] ^ mixed >> 1 ^ (mixed & 1) * 0x9908B0DF
        state[at], state[_WORDS] = word, at + 1
        word ^= word >> 11
        word ^= word << 7 & 0x9D2C5680
        word ^= word << 15 & 0xEFC60000
        bits = bits << kept | (word ^ word >> 18) >> 32 - kept
    return bits * 2.0**-53
