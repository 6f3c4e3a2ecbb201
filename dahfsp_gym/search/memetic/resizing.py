"""The controller's actions: the paper's small move of places (section 3.4), and our large one."""

import random
from collections.abc import Sequence

from dahfsp_gym.search.memetic.parameters import MemeticParameters
from dahfsp_gym.search.memetic.population import SUBPOPULATIONS

GROW, SHRINK, KEEP = range(3)
EVEN = SUBPOPULATIONS  # in place of a subpopulation to favour


def even_sizes(population: int) -> list[int]:
    share, extra = divmod(population, SUBPOPULATIONS)
    return [share + (group < extra) for group in range(SUBPOPULATIONS)]


def favouring(favoured: int, parameters: MemeticParameters) -> list[int]:
    """The sizes when one subpopulation has every place that the others can spare."""
    if favoured == EVEN:
        return even_sizes(parameters.population)
    sizes = [parameters.min_size] * SUBPOPULATIONS
    sizes[favoured] += parameters.max_spread
    return sizes


def resize(
    sizes: list[int],
    yields: Sequence[int],
    action: int,
    parameters: MemeticParameters,
    ties: random.Random,
) -> None:
    """Grow or shrink the highest-yield subpopulation, against the lowest-yield other one.

    A subpopulation at the least size cannot give, so the next in line does.
    """
    if action == KEEP:
        return
    keys = [produced + ties.random() for produced in yields]  # whole yields, so only ties move
    ranking = sorted(range(SUBPOPULATIONS), key=keys.__getitem__, reverse=action == GROW)
    taker = ranking[0]
    for giver in ranking[:0:-1]:
        moved = min(parameters.transfer, sizes[giver] - parameters.min_size)
        if moved:
            sizes[giver] -= moved
            sizes[taker] += moved
            return
