"""The observations of DAHFSP-Anneal-v0."""

import math
from statistics import fmean
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from dahfsp_gym.search.annealing.actions import COLDEST, EFFORT_DECADES, MIXES, level_and_mix
from dahfsp_gym.search.annealing.chain import DOWNHILL, LEVEL, TRIED, UPHILL
from dahfsp_gym.search.annealing.search import RESTART_DRIFT, Annealing
from dahfsp_gym.search.annealing.start import stage_loads

FEATURE_COUNT = 24
_PHASES = 10
_EFFORT_CLASSES = (1_000, 3_000)  # evaluations for each component
COARSE_STATES = _PHASES * (len(_EFFORT_CLASSES) + 1) * 2


class AnnealFeatures:
    """Every feature lies in [0, 1]. Times count in mean operation times; ``x ~ h`` is x / (x + h).

    In a richer shop, read the value for the makespan, a factory's share of it for its completion,
    and the annealer's unit for the mean operation time.

    | index | feature |
    |---|---|
    | 0 | share of the budget used |
    | 1 | effort: log10 of the whole budget's evaluations for each component, over 7 |
    | 2 | the last temperature, from 0 (hottest, and at reset) to 1 (coldest) |
    | 3 | the last mix: 0 components (and at reset), 1 products |
    | 4-6 | shares of the last step's moves that were made uphill, level, downhill: ~ 0.03 |
    | 7-8 | shares of its component moves, and of its product moves, made downhill: ~ 0.01 |
    | 9 | the last step's gain in the best makespan ~ 0.05 |
    | 10 | steps since the last gain ~ 10 |
    | 11 | the current makespan's distance above the best ~ 0.3 |
    | 12 | the last step's change d in mean factory completion: 1/2 + d / (2 abs(d) + 0.4) |
    | 13 | imbalance: the last factory's completion minus the mean ~ 0.1 |
    | 14 | the best makespan's distance above the lower bound ~ 2 |
    | 15 | gain since reset ~ 1 |
    | 16-19 | components a factory ~ 30, factories ~ 3, stages ~ 4, components a product ~ 3 |
    | 20 | machines at the busiest stage ~ 2 |
    | 21-22 | load of the second busiest stage, and of transport or assembly, over the busiest's |
    | 23 | wear rate of production ~ 0.1 |
    """

    def __init__(self, search: Annealing) -> None:
        shop, instance = search.shop, search.instance
        loads = stage_loads(shop).sum(axis=1)
        busiest = int(np.round(loads / search.mean_time, 6).argmax())
        loads /= loads[busiest] or 1.0
        factories = min(shop.factories, shop.products)
        self._first_value = search.value
        self._instance = [
            _squash(shop.components / factories, 30),
            _squash(factories, 3),
            _squash(len(shop.machines), 4),
            _squash(shop.components / shop.products, 3),
            _squash(fmean(instance.machines(busiest, n) for n in range(shop.factories)), 2),
            np.sort(loads)[-2],
            loads[-2:].max(),
            _squash(instance.wear(0).rate, 0.1),
        ]

    def observe(self, search: Annealing) -> NDArray[np.float32]:
        unit, best, shares = search.unit, search.value, search.shares
        level, mix = level_and_mix(search.last_action or 0)
        counts = search.counts
        total = [sum(column) for column in zip(*counts, strict=True)]
        drift = search.last_drift / unit
        return np.array(
            [
                search.tracker.fraction,
                min(1.0, math.log10(max(1.0, search.effort)) / EFFORT_DECADES),
                level / COLDEST,
                mix / (len(MIXES) - 1),
                *[_squash(total[s], 0.03 * total[TRIED]) for s in (UPHILL, LEVEL, DOWNHILL)],
                *[_squash(row[DOWNHILL], 0.01 * row[TRIED]) for row in counts],
                _squash(search.last_gain / unit, 0.05),
                _squash(search.idle_steps, 10),
                _squash((search.current_value - search.anchor) / unit, 0.3),
                0.5 + 0.5 * math.copysign(_squash(abs(drift), 0.2), drift),
                _squash((max(shares) - sum(shares) / len(shares)) / unit, 0.1),
                _squash((best - search.value_bound) / unit, 2),
                _squash((self._first_value - best) / unit, 1),
                *self._instance,
            ],
            np.float32,
        )


class Situation(NamedTuple):
    """What the features say of a run, in plain units, for a hand-made rule."""

    budget_used: float
    log_effort: float  # log10 of the whole budget's evaluations for each component
    components_per_product: float
    machines_at_bottleneck: int

    @classmethod
    def of(cls, features: NDArray[np.float32]) -> "Situation":
        used, effort, parts, machines = (float(features[index]) for index in (0, 1, 19, 20))
        return cls(
            used, effort * EFFORT_DECADES, _unsquash(parts, 3), round(_unsquash(machines, 2))
        )


def coarse_state(search: Annealing) -> np.int64:
    """6 * tenth of the budget + 2 * class of effort + whether the chain has drifted upward."""
    phase = min(_PHASES - 1, int(search.tracker.fraction * _PHASES))
    effort = sum(search.effort >= least for least in _EFFORT_CLASSES)
    drifted = search.current_value - search.anchor > RESTART_DRIFT * search.unit
    return np.int64((phase * (len(_EFFORT_CLASSES) + 1) + effort) * 2 + drifted)


def _squash(value: float, half: float) -> float:
    return 1.0 / (1.0 + half / value) if value > 0 else 0.0


def _unsquash(feature: float, half: float) -> float:
    return half * feature / max(1.0 - feature, 1e-9)
