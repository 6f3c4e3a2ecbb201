"""The mean of a table with a row for each instance and a column for each seed.

The cells are not independent. A controller that draws from its seed alone takes the same actions on
every instance, so more instances do not average its luck away. Each seed therefore counts once, as
one repeat of the whole experiment. Testing for such luck first would not do: with few seeds it is
usually missed, even where it multiplies the false findings.

With many instances, the variance between them is added, less the noise that the seeds' variance
already holds. That is the usual two-way analysis of variance with both factors random.
"""

from dataclasses import dataclass

import numpy as np
from scipy import stats

from dahfsp_gym.experiments.statistics.samples import MANY_INSTANCES, Floats
from dahfsp_gym.experiments.statistics.student import (
    ROUNDING,
    Means,
    Variance,
    cautious,
    cleaned,
    independent_means,
)

# The seeds' variance is at least the noise's, but for chance. These are the least shares of the
# noise that it is taken to be: in a test, so that seeds that happen to tie prove nothing, and in
# planning, where the share was fitted to normal samples.
_LEAST_TESTED, _LEAST_PLANNED = 0.1, 0.7
_CLEAR = 0.01


@dataclass(frozen=True)
class _Spread:
    seeds: Variance  # of the mean, judged by how the seeds differ
    noise: Variance  # the same, had the seeds no luck in common across instances


def crossed_means(table: Floats) -> Means:
    """Return the mean of the instances' means, with its variance.

    Args:
        table: Of shape (..., instances, seeds). NaN marks a missing run, in the same places
            throughout a stack.
    """
    by_instance = independent_means(np.nanmean(table, axis=-1))
    if not repeats_seeds(table):
        return by_instance
    spread = _spread(table)
    seeds, noise = spread.seeds, spread.noise.value
    variance = Variance(np.maximum(seeds.value, _LEAST_TESTED * noise), seeds.freedom)
    known = _LEAST_PLANNED * noise
    planning = Variance(np.maximum(cautious(seeds, known).value, known), seeds.freedom)
    if table.shape[-2] >= MANY_INSTANCES:
        between = by_instance.variance
        instances = Variance(np.maximum(between.value - noise, 0), between.freedom)
        variance, planning = variance + instances, planning + cautious(instances)
    nonzero = (np.abs(table) > ROUNDING).sum(axis=(-2, -1))
    return Means(cleaned(by_instance.mean), variance, planning, nonzero)


def repeats_seeds(table: Floats) -> bool:
    """Whether half the instances have several runs. If not, only the instances can be counted."""
    return bool(np.mean(_present(table).sum(axis=1) > 1) >= 0.5)


def has_seed_effect(table: Floats) -> bool:
    """Whether the seeds of one table clearly have luck in common across instances."""
    if len(table) == 1 or not repeats_seeds(table):
        return False
    spread = _spread(table)
    ratio = stats.f.isf(_CLEAR, spread.seeds.freedom, spread.noise.freedom)
    return bool(spread.seeds.value > max(ROUNDING**2, ratio * spread.noise.value))


def _present(table: Floats) -> Floats:
    return np.asarray(np.isfinite(table.reshape(-1, *table.shape[-2:])[0]), dtype=float)


def _spread(table: Floats) -> _Spread:
    instances, present = table.shape[-2], _present(table)
    repeated = present.sum(axis=1) > 1
    table, present = table[..., repeated, :], present[repeated]
    counts = present.sum(axis=1)
    weights = 1 / (counts * (counts - 1))
    errors = np.nan_to_num(table - np.nanmean(table, axis=-1, keepdims=True))
    errors *= np.sqrt(weights)[:, None] / instances
    by_seed = (errors.sum(axis=-2) ** 2).sum(axis=-1)
    by_run = (errors**2).sum(axis=(-2, -1))

    # by_run holds the luck that two instances share once, and by_seed once for each instance.
    overlap = present @ present.T
    sharing = (overlap / np.outer(counts, counts)).sum() / (1 / counts).sum()
    if sharing > 1 + ROUNDING:
        noise = np.maximum(sharing * by_run - by_seed, 0) / (sharing - 1)
    else:  # noise and luck cannot be told apart
        noise = by_run * (len(counts) > 1)
    # An instance with one run shows no spread, so it is given the others'.
    lone = (instances - len(counts)) * by_run / (1 / counts).sum()
    noise = noise + lone * (len(counts) > 1)

    # Satterthwaite's, for runs of equal variance: the seeds less one, if no run is missing.
    products = overlap * (1 - 1 / counts - 1 / counts[:, None]) + overlap**2 / np.outer(
        counts, counts
    )
    freedom = float((1 / counts).sum() ** 2 / (weights @ products @ weights))
    rest = max(1.0, float((counts - 1).sum()) - freedom)
    return _Spread(Variance(by_seed + lone, freedom), Variance(noise, rest))
