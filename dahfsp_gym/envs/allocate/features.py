"""The observations of DAHFSP-Allocate-v0."""

import math

import numpy as np
from numpy.typing import NDArray

from dahfsp_gym.problem.bounds import value_bound
from dahfsp_gym.search.memetic.population import SCANS
from dahfsp_gym.search.memetic.search import MemeticSearch

FEATURE_COUNT = 29
_PHASES = 5
_SIZE_CLASSES = (13, 23, 40)  # the fewest products of each class after the first
COARSE_STATES = _PHASES * (len(_SIZE_CLASSES) + 1)
# The rates that read as 1/2, in makespans an evaluation. A scan works on a leader, which has
# little left to gain, while a subpopulation also improves its newcomers.
_TYPICAL_RATES = np.array([1e-3] * SCANS + [1e-5])


class AllocationFeatures:
    """Each lies in [0, 1] and is free of the time unit. docs/env-allocate.md lists them."""

    def __init__(self, search: MemeticSearch) -> None:
        instance, shop = search.instance, search.shop
        self._bound = value_bound(instance)
        self._effort = search.population.effort.copy()
        self._gains = search.population.gains.copy()
        self._rates = np.zeros(SCANS + 1)
        self._value = search.value
        self._gain = self._gained_at = 0.0
        producing = (shop.times.sum(axis=1) / shop.machines).max()
        finishing = (shop.finishing_times.sum(axis=1) / shop.finishing_machines).max()
        self._instance = [
            _squash(shop.products, 30),
            _squash(shop.factories, 3),
            _squash(len(shop.machines), 4),
            _squash(shop.components / shop.products, 3),
            finishing / (producing + finishing or 1.0),
        ]

    def note_step(self, search: MemeticSearch) -> None:
        """Take in the generations since the last call. Scans that did not run keep their rate."""
        effort, gains = search.population.effort, search.population.gains
        used, unit = effort - self._effort, self._value or 1.0
        gained = (gains - self._gains) * search.value_of_cost
        np.divide(gained, used * unit, out=self._rates, where=used > 0)
        self._effort[:], self._gains[:] = effort, gains
        self._gain = (self._value - search.value) / unit
        if self._gain:
            self._value, self._gained_at = search.value, search.tracker.fraction

    def observe(self, search: MemeticSearch) -> NDArray[np.float32]:
        tracker, population = search.tracker, search.parameters.population
        budget = tracker.budget.evaluations or tracker.evaluations / (tracker.fraction or 1.0)
        return np.array(
            [
                *(self._rates / (self._rates + _TYPICAL_RATES)).tolist(),
                *[size / population for size in search.sizes],
                search.scans,
                tracker.fraction,
                min(1.0, math.log10(max(1.0, budget / search.shop.products)) / 6),
                _squash(self._gain, 1e-3),
                tracker.fraction - self._gained_at,
                _squash(_shortfall(self._bound, search.value), 0.1),
                search.diversity,
                _squash(_shortfall(search.value, search.mean_value), 0.03),
                _squash(search.shop.products / search.shop.factories, 10),
                *self._instance,
            ],
            np.float32,
        )


def coarse_state(search: MemeticSearch) -> np.int64:
    """4 * fifth of the budget + class of size."""
    phase = min(_PHASES - 1, int(search.tracker.fraction * _PHASES))
    size = sum(search.shop.products >= least for least in _SIZE_CLASSES)
    return np.int64(phase * (len(_SIZE_CLASSES) + 1) + size)


def _squash(value: float, half: float) -> float:
    return value / (value + half)


def _shortfall(part: float, whole: float) -> float:
    return 1.0 - part / whole if part < whole else 0.0
