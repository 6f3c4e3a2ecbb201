"""The observations of DAHFSP-Allocate-v0."""

import math

import numpy as np
from numpy.typing import NDArray

from dahfsp_gym.envs.mpma.features import shortfall
from dahfsp_gym.evaluation.compilation import entry_point, kernel
from dahfsp_gym.evaluation.shop import Counts, Floats, Records, record_type
from dahfsp_gym.problem.bounds import value_bound
from dahfsp_gym.search.memetic.population import SCANS
from dahfsp_gym.search.memetic.search import MemeticSearch

FEATURE_COUNT = 29
_PHASES = 5
_SIZE_CLASSES = (13, 23, 40)  # the fewest products of each class after the first
_CLASSES = len(_SIZE_CLASSES) + 1
COARSE_STATES = _PHASES * _CLASSES
# The rates that read as 1/2, in makespans an evaluation. A scan works on a leader, which has
# little left to gain, while a subpopulation also improves its newcomers.
_TYPICAL_RATE, _TYPICAL_SCAN_RATE = 1e-3, 1e-5
_MEMORY = record_type(
    population=int,
    products=int,
    size_class=int,
    evaluations=int,  # of the budget; 0 if that is in seconds
    bound=float,
    value_of_cost=float,
    instance=(float, 6),  # its features
    generation=int,  # this and the rest are as at the last step
    effort=(int, SCANS + 1),
    gains=(float, SCANS + 1),
    rates=(float, SCANS + 1),
    value=float,
    gain=float,
    gained_at=float,
)


def new_memory(search: MemeticSearch, with_features: bool) -> Records:
    """Return what an observation needs to know of a new run, and keeps between its steps."""
    memories, shop = np.zeros(1, _MEMORY), search.shop
    memories["size_class"] = sum(shop.products >= least for least in _SIZE_CLASSES)
    if with_features:
        producing = (shop.times.sum(axis=1) / shop.machines).max()
        finishing = (shop.finishing_times.sum(axis=1) / shop.finishing_machines).max()
        memories["instance"] = [
            _squash(shop.products / shop.factories, 10),
            _squash(shop.products, 30),
            _squash(shop.factories, 3),
            _squash(len(shop.machines), 4),
            _squash(shop.components / shop.products, 3),
            finishing / (producing + finishing or 1.0),
        ]
        memories["population"], memories["products"] = search.parameters.population, shop.products
        memories["evaluations"] = search.tracker.budget.evaluations or 0
        memories["bound"], memories["value"] = value_bound(search.instance), search.value
        memories["value_of_cost"] = search.value_of_cost
    return memories


@entry_point
def write_features(
    statuses: Records,
    memories: Records,
    effort: Counts,
    gains: Floats,
    features: NDArray[np.float32],
) -> None:
    """Each lies in [0, 1] and is free of the time unit. docs/env-allocate.md lists them."""
    status, memory = statuses[0], memories[0]
    if memory.generation != status.generation:
        unit, memory.generation = memory.value if memory.value else 1.0, status.generation
        for source in range(SCANS + 1):
            used = effort[source] - memory.effort[source]
            if used > 0:  # scans that did not run keep their rate
                gained = (gains[source] - memory.gains[source]) * memory.value_of_cost
                memory.rates[source] = gained / (used * unit)
            memory.effort[source], memory.gains[source] = effort[source], gains[source]
        memory.gain = (memory.value - status.value) / unit
        if memory.gain:
            memory.value, memory.gained_at = status.value, status.fraction
    budget = float(memory.evaluations)
    if not budget:
        budget = status.evaluations / (status.fraction if status.fraction else 1.0)
    for group in range(SCANS):
        features[group] = _squash(memory.rates[group], _TYPICAL_RATE)
        features[8 + group] = status.sizes[group] / memory.population
    features[7] = _squash(memory.rates[SCANS], _TYPICAL_SCAN_RATE)
    features[15] = status.scans
    features[16] = status.fraction
    features[17] = min(1.0, math.log10(max(1.0, budget / memory.products)) / 6)
    features[18] = _squash(memory.gain, 1e-3)
    features[19] = status.fraction - memory.gained_at
    features[20] = _squash(shortfall(memory.bound, status.value), 0.1)
    features[21] = status.diversity
    features[22] = _squash(shortfall(status.value, status.mean_cost * memory.value_of_cost), 0.03)
    for index in range(len(memory.instance)):
        features[23 + index] = memory.instance[index]


@entry_point
def write_coarse_state(statuses: Records, memories: Records, state: Counts) -> None:
    """4 * fifth of the budget + class of size."""
    phase = min(_PHASES - 1, int(statuses[0].fraction * _PHASES))
    state[0] = phase * _CLASSES + memories[0].size_class


@kernel
def _squash(value: float, half: float) -> float:
    return value / (value + half)
