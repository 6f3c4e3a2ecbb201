"""The observations of DAHFSP-Anneal-v0."""

import math
from operator import attrgetter
from statistics import fmean
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from dahfsp_gym.evaluation.compilation import entry_point, kernel
from dahfsp_gym.evaluation.shop import Counts, Floats, Records, record_type
from dahfsp_gym.search.annealing.actions import COLDEST, EFFORT_DECADES, MIXES
from dahfsp_gym.search.annealing.chain import DOWNHILL, TRIED, UPHILL
from dahfsp_gym.search.annealing.search import RESTART_DRIFT, Annealing
from dahfsp_gym.search.annealing.start import stage_loads
from dahfsp_gym.search.annealing.stepping import SITUATION

FEATURE_COUNT = 24
_PHASES = 10
_SOME_EFFORT, _MUCH_EFFORT = 1_000, 3_000  # evaluations for each component
_EFFORT_CLASSES = 3
COARSE_STATES = _PHASES * _EFFORT_CLASSES * 2
_MIX_COUNT = len(MIXES)
_STATUS = record_type(**SITUATION, fraction=float, value=float)
_read_status = attrgetter(*SITUATION, "tracker.fraction", "value")


def status_of(search: Annealing) -> Records:
    """Return what observations read of a run's status. A compiled run keeps such a record."""
    return np.array([tuple([value or 0 for value in _read_status(search)])], _STATUS)


def new_memory(search: Annealing) -> Floats:
    """Return the features of a new run's instance, and then its first value."""
    shop, instance = search.shop, search.instance
    loads = stage_loads(shop).sum(axis=1)
    busiest = int(np.round(loads / search.mean_time, 6).argmax())
    loads /= loads[busiest] or 1.0
    factories = min(shop.factories, shop.products)
    return np.array(
        [
            _squash(shop.components / factories, 30),
            _squash(factories, 3),
            _squash(len(shop.machines), 4),
            _squash(shop.components / shop.products, 3),
            _squash(fmean(instance.machines(busiest, n) for n in range(shop.factories)), 2),
            np.sort(loads)[-2],
            loads[-2:].max(),
            _squash(instance.wear(0).rate, 0.1),
            search.value,
        ]
    )


@entry_point
def write_features(
    statuses: Records, counts: Counts, shares: Floats, memory: Floats, features: NDArray[np.float32]
) -> None:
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
    status = statuses[0]
    unit, drift = status.unit, status.last_drift / status.unit
    most = total = 0.0
    for factory in range(len(shares)):
        most, total = max(most, shares[factory]), total + shares[factory]
    features[0] = status.fraction
    features[1] = min(1.0, math.log10(max(1.0, status.effort)) / EFFORT_DECADES)
    features[2] = status.last_action // _MIX_COUNT / COLDEST
    features[3] = status.last_action % _MIX_COUNT / (_MIX_COUNT - 1)
    tried = counts[0, TRIED] + counts[1, TRIED]
    for slope in range(UPHILL, DOWNHILL + 1):
        features[4 + slope - UPHILL] = _squash(
            1.0 * counts[0, slope] + counts[1, slope], 0.03 * tried
        )
    for kind in range(len(counts)):
        features[7 + kind] = _squash(float(counts[kind, DOWNHILL]), 0.01 * counts[kind, TRIED])
    features[9] = _squash(status.last_gain / unit, 0.05)
    features[10] = _squash(float(status.idle_steps), 10.0)
    features[11] = _squash((status.current_value - status.anchor) / unit, 0.3)
    features[12] = 0.5 + 0.5 * math.copysign(_squash(abs(drift), 0.2), drift)
    features[13] = _squash((most - total / len(shares)) / unit, 0.1)
    features[14] = _squash((status.value - status.value_bound) / unit, 2.0)
    features[15] = _squash((memory[-1] - status.value) / unit, 1.0)
    for index in range(len(memory) - 1):
        features[16 + index] = memory[index]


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


@entry_point
def write_coarse_state(statuses: Records, state: Counts) -> None:
    """6 * tenth of the budget + 2 * class of effort + whether the chain has drifted upward."""
    status = statuses[0]
    phase = min(_PHASES - 1, int(status.fraction * _PHASES))
    effort = int(status.effort >= _SOME_EFFORT) + int(status.effort >= _MUCH_EFFORT)
    drifted = status.current_value - status.anchor > RESTART_DRIFT * status.unit
    state[0] = (phase * _EFFORT_CLASSES + effort) * 2 + drifted


@kernel
def _squash(value: float, half: float) -> float:
    return 1.0 / (1.0 + half / value) if value > 0 else 0.0


def _unsquash(feature: float, half: float) -> float:
    return half * feature / max(1.0 - feature, 1e-9)
