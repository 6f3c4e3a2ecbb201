"""Relative percentage deviation (Jia, Yan and Wang 2023, equation 38).

RPD = 100 (C - C_best) / C_best. With ``best="overall"``, C_best is the least makespan of any run on
the instance. With ``best="per-run"`` it is the least among the runs with the same seed.

Under another objective C is the value, and the divisor is the mean of C_best over all instances.
If that is 0, the deviation is in time units.
"""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from statistics import fmean

import numpy as np

from dahfsp_gym.errors import one_of
from dahfsp_gym.experiments.benchmarking.run import Run
from dahfsp_gym.experiments.statistics.samples import (
    Floats,
    has_common_scale,
    mean_value,
    percent,
    scaled,
    value_table,
)
from dahfsp_gym.problem.tolerance import improves

READINGS = ("overall", "per-run")


@dataclass(frozen=True)
class Deviation:
    """Mean, best and standard deviation of RPD, in percent. One run has no deviation."""

    arpd: float
    brpd: float
    srpd: float | None


def best_values(runs: Iterable[Run], best: str = "overall") -> dict[tuple[str, int], float]:
    """Return C_best for each (instance, seed)."""
    least: dict[tuple[str, int], float] = {}
    for results in value_table(runs).values():
        for pair, value in results.items():
            least[pair] = min(value, least.get(pair, value))
    if one_of(best, "best", READINGS) == "per-run":
        return least
    overall: dict[str, float] = {}
    for (instance, _), value in least.items():
        overall[instance] = min(value, overall.get(instance, value))
    return {pair: overall[pair[0]] for pair in least}


def deviation_scale(runs: Sequence[Run], least: Mapping[tuple[str, int], float]) -> float | None:
    """Return the divisor of every RPD, or None if each instance has its own."""
    return mean_value(least) if has_common_scale(runs) else None


def deviation(excess: Floats, least: Floats | float, scale: float | None) -> Floats:
    return percent(excess, least) if scale is None else scaled(excess, scale)


def relative_deviations(runs: Sequence[Run], best: str = "overall") -> dict[str, dict[str, Floats]]:
    """Return each run's RPD, by algorithm and instance."""
    least = best_values(runs, best)
    scale, deviations = deviation_scale(runs, least), {}
    for label, results in value_table(runs).items():
        rows: dict[str, list[tuple[float, float]]] = {}
        for pair, value in results.items():
            excess = value - least[pair] if improves(least[pair], value) else 0.0
            rows.setdefault(pair[0], []).append((excess, least[pair]))
        columns = {name: np.array(row).T for name, row in rows.items()}
        deviations[label] = {
            name: deviation(own[0], own[1], scale) for name, own in columns.items()
        }
    return deviations


def summarise(rpd: Floats) -> Deviation:
    """Summarise the RPDs of one algorithm on one instance, with the sample standard deviation."""
    spread = float(rpd.std(ddof=1)) if len(rpd) > 1 else None
    return Deviation(float(rpd.mean()), float(rpd.min()), spread)


def average(deviations: Iterable[Deviation]) -> Deviation:
    """Average the deviations of several instances, each with the same weight."""
    items = list(deviations)
    spreads = [item.srpd for item in items if item.srpd is not None]
    return Deviation(
        fmean(item.arpd for item in items),
        fmean(item.brpd for item in items),
        fmean(spreads) if spreads else None,
    )
