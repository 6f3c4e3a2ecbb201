"""A mean with its standard error. The interval, the p-value and the detectable difference all
follow from these by Student's t, so they cannot disagree.

Everything here works on a stack of experiments at once, which is what lets
tests/benchmarks/calibration.py simulate the report's own code.
"""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import optimize, special, stats

from dahfsp_gym.experiments.statistics.samples import Floats

ALPHA = 0.05
POWER = 0.8
ROUNDING = 1e-10  # of a percent; anything finer is no difference
_FREEDOMS = np.concatenate([np.arange(1, 10, 0.25), np.geomspace(10, 10_000, 20)])


@dataclass(frozen=True)
class Variance:
    """The estimated variance of a mean, with its degrees of freedom. NaN stands for unknown."""

    value: Floats
    freedom: Floats | float

    def __add__(self, other: "Variance") -> "Variance":
        """Add variances. The freedom is a harmonic mean, as Satterthwaite's is bold with few."""
        total = self.value + other.value
        share = other.value / np.where(total > 0, total, 1.0)
        return Variance(total, 1 / ((1 - share) / self.freedom + share / other.freedom))

    def reach(self, alpha: float) -> Floats:
        return np.asarray(stats.t.isf(alpha / 2, self.freedom) * np.sqrt(self.value))


@dataclass(frozen=True)
class Means:
    """The mean of each experiment in a stack, with its variance.

    Values with no spread at all give t nothing to go on: they may be certain, or equal by chance.
    The sign test then takes its place, and its interval is the mean alone or has no ends.
    """

    mean: Floats
    variance: Variance
    planning: Variance  # what to expect of the variance if the experiment is repeated
    nonzero: Floats  # how many values are not zero

    @property
    def has_spread(self) -> NDArray[np.bool_]:
        return np.asarray(self.variance.value > ROUNDING**2)

    def p_value(self) -> Floats:
        """Return the two-sided p-value of a true mean of zero."""
        error = np.sqrt(np.where(self.has_spread, self.variance.value, 1.0))
        student = 2 * stats.t.sf(np.abs(self.mean) / error, self.variance.freedom)
        signs = np.where(self.mean == 0, 1.0, np.minimum(1.0, 2.0 ** (1 - self.nonzero)))
        return np.where(self.has_spread, student, signs)

    def reach(self, alpha: float = ALPHA) -> Floats:
        """Half the interval's width. It is less than the mean's size just if p is below alpha."""
        certain = ((self.mean == 0) | (self.p_value() < alpha)) & ~np.isnan(self.variance.value)
        return np.where(self.has_spread, self.variance.reach(alpha), np.where(certain, 0, np.inf))

    def detectable(self, alpha: float = ALPHA) -> Floats:
        """The true mean that a repeat would find with a chance of POWER; NaN with no spread."""
        shift = np.exp(np.interp(np.log(self.planning.freedom), np.log(_FREEDOMS), _shifts(alpha)))
        # A difference that was seen and not found must never be called detectable.
        least = np.maximum(shift * np.sqrt(self.planning.value), self.variance.reach(alpha))
        return np.where(self.has_spread, least, np.nan)


@dataclass(frozen=True)
class Estimate:
    mean: float
    interval: tuple[float, float] | None  # None if the values are too few to give one
    p_value: float  # two-sided, of a true mean of zero


def estimate(values: ArrayLike, confidence: float = 0.95) -> Estimate:
    """Estimate the mean of independent values, such as one figure for each instance.

    Args:
        values: One or more numbers.
        confidence: The interval's. It leaves out zero just if p is below 1 - confidence.
    """
    return single(independent_means(np.asarray(values, dtype=float)), 1 - confidence)


def single(means: Means, alpha: float = ALPHA) -> Estimate:
    """Return the estimate of a stack that holds one experiment."""
    mean, reach = float(means.mean), float(means.reach(alpha))
    interval = (mean - reach, mean + reach) if math.isfinite(reach) else None
    return Estimate(mean, interval, float(means.p_value()))


def independent_means(values: Floats) -> Means:
    """Return the means over the last axis, whose values are independent."""
    count = values.shape[-1]
    freedom = max(1, count - 1)
    variance = Variance(values.var(axis=-1) / freedom, freedom)
    nonzero = (np.abs(values) > ROUNDING).sum(axis=-1)
    return Means(cleaned(values.mean(axis=-1)), variance, cautious(variance), nonzero)


def cautious(variance: Variance, known: Floats | float = 0.0) -> Variance:
    """Raise a variance for planning, except for a part that is well known.

    A variance with few degrees of freedom is usually below the truth, and being too low costs more
    power than being too high gains. The 1.5 was fitted to normal samples.
    """
    raised = variance.value + 1.5 * (variance.value - known) / variance.freedom
    return Variance(raised, variance.freedom)


def cleaned(mean: Floats) -> Floats:
    return np.where(np.abs(mean) > ROUNDING, mean, 0.0)


@lru_cache
def _shifts(alpha: float) -> Floats:
    """The log of the true mean, in standard errors, that has POWER at each of _FREEDOMS."""
    # The test succeeds if a normal value, shifted, passes the critical value times a chi.
    shares = (np.arange(400) + 0.5) / 400
    chis = np.sqrt(stats.chi2.ppf(shares, _FREEDOMS[:, None]) / _FREEDOMS[:, None])
    hurdles = stats.t.isf(alpha / 2, _FREEDOMS)[:, None] * chis

    def missing_power(shift: float, row: Floats) -> float:
        return POWER - float(special.ndtr(shift - row).mean())

    return np.log([optimize.brentq(missing_power, 0, row[-1] + 5, (row,)) for row in hurdles])
