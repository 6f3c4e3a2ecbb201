"""The "features" observation of DAHFSP-MPMA-v0."""

import numpy as np
from numpy.typing import NDArray

from dahfsp_gym.problem.bounds import value_bound
from dahfsp_gym.search.memetic.search import MemeticSearch

FEATURE_COUNT = 24
_CHILDREN_KEPT = 3  # at most, for one individual in one generation
_GAIN_MEMORY = 0.8


class MemeticFeatures:
    """Each lies in [0, 1] and is free of the time unit. docs/env-mpma.md lists them."""

    def __init__(self, search: MemeticSearch) -> None:
        instance = search.instance
        counts = len(instance.products), instance.factories, len(instance.stages)
        self._size = [
            count / (count + half) for count, half in zip(counts, (20, 3, 4), strict=True)
        ]
        self._bound = value_bound(instance)
        self._gain = 0.0

    def note_gain(self, before: float, after: float) -> None:
        percent = 100.0 * _shortfall(after, before)
        self._gain = _GAIN_MEMORY * self._gain + (1.0 - _GAIN_MEMORY) * percent

    def observe(self, search: MemeticSearch) -> NDArray[np.float32]:
        sizes, parameters = search.sizes, search.parameters
        population = parameters.population
        yielded = zip(search.yields, search.yield_sizes, strict=True)
        return np.array(
            [
                *[size / population for size in sizes],
                *[produced / (_CHILDREN_KEPT * size) for produced, size in yielded],
                (max(sizes) - min(sizes)) / (parameters.max_spread or 1),
                search.generations_without_gain / parameters.stall_limit,
                search.tracker.fraction,
                self._gain / (self._gain + 0.1),
                _shortfall(self._bound, search.value),
                search.diversity,
                _shortfall(search.value, search.mean_value),
                *self._size,
            ],
            np.float32,
        )


def _shortfall(part: float, whole: float) -> float:
    return 1.0 - part / whole if part < whole else 0.0
