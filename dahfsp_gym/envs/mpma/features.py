"""The observations of DAHFSP-MPMA-v0."""

import numpy as np
from numpy.typing import NDArray

from dahfsp_gym.evaluation.compilation import entry_point, kernel
from dahfsp_gym.evaluation.shop import Counts, Records, record_type
from dahfsp_gym.problem.bounds import value_bound
from dahfsp_gym.search.memetic.population import SUBPOPULATIONS
from dahfsp_gym.search.memetic.search import MemeticSearch

FEATURE_COUNT = 24
_CHILDREN_KEPT = 3  # at most, for one individual in one generation
_GAIN_MEMORY = 0.8
_MEMORY = record_type(
    population=int,
    max_spread=int,
    bound=float,
    value_of_cost=float,
    instance=(float, 3),  # its features
    gain=float,
    generation=int,  # the last that the gain takes in
)


def new_memory(search: MemeticSearch) -> Records:
    """Return what ``write_features`` needs to know of a run, and keeps between its steps."""
    instance, parameters = search.instance, search.parameters
    counts = len(instance.products), instance.factories, len(instance.stages)
    size = [count / (count + half) for count, half in zip(counts, (20, 3, 4), strict=True)]
    fixed = parameters.population, parameters.max_spread or 1, value_bound(instance)
    return np.array([(*fixed, search.value_of_cost, size, 0.0, 0)], _MEMORY)


@entry_point
def write_features(statuses: Records, memories: Records, features: NDArray[np.float32]) -> None:
    """Each lies in [0, 1] and is free of the time unit. docs/env-mpma.md lists them."""
    status, memory = statuses[0], memories[0]
    if memory.generation != status.generation:
        percent = 100.0 * shortfall(status.value, status.value_before)
        memory.gain = _GAIN_MEMORY * memory.gain + (1.0 - _GAIN_MEMORY) * percent
        memory.generation = status.generation
    for group in range(SUBPOPULATIONS):
        features[group] = status.sizes[group] / memory.population
        features[7 + group] = status.yields[group] / (_CHILDREN_KEPT * status.yield_sizes[group])
    features[14] = _spread(status.sizes) / memory.max_spread
    features[15] = status.generations_without_gain / status.stall_limit
    features[16] = status.fraction
    features[17] = memory.gain / (memory.gain + 0.1)
    features[18] = shortfall(memory.bound, status.value)
    features[19] = status.diversity
    features[20] = shortfall(status.value, status.mean_cost * memory.value_of_cost)
    for index in range(len(memory.instance)):
        features[21 + index] = memory.instance[index]


@entry_point
def write_spread(statuses: Records, state: Counts) -> None:
    state[0] = _spread(statuses[0].sizes)


@kernel
def _spread(sizes: Counts) -> int:
    least = most = sizes[0]
    for group in range(SUBPOPULATIONS):
        least, most = min(least, sizes[group]), max(most, sizes[group])
    return int(most - least)


@kernel
def shortfall(part: float, whole: float) -> float:
    return 1.0 - part / whole if part < whole else 0.0
