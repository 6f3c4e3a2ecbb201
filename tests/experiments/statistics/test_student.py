import numpy as np
import pytest
from scipy import stats

from dahfsp_gym.experiments.statistics.student import Means, Variance, estimate


@pytest.mark.parametrize("confidence", [0.95, 0.99])
def test_an_estimate_is_scipys(confidence):
    values = np.random.default_rng(0).normal(size=9)
    found, expected = estimate(values, confidence), stats.ttest_1samp(values, 0)
    assert found.p_value == pytest.approx(expected.pvalue)
    assert found.interval == pytest.approx(tuple(expected.confidence_interval(confidence)))


def test_one_value_has_no_interval():
    found = estimate([3.0])
    assert (found.mean, found.interval, found.p_value) == (3, None, 1)


@pytest.mark.parametrize("freedom", [1, 2, 4.5, 29, 50_000])
@pytest.mark.parametrize("alpha", [0.05, 0.002])
def test_the_detectable_mean_has_its_power_under_the_noncentral_t(freedom, alpha):
    variance = Variance(np.array(1.0), freedom)
    shift = Means(np.array(0.0), variance, variance, np.array(9)).detectable(alpha)
    power = stats.nct.sf(stats.t.isf(alpha / 2, freedom), freedom, shift)
    assert power == pytest.approx(0.8, abs=0.005)
