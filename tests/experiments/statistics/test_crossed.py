import numpy as np
import pytest

from dahfsp_gym.experiments.statistics.crossed import crossed_means
from tests.benchmarks.calibration import SCENARIOS, rates


@pytest.mark.parametrize("size", [(5, 3), (12, 5)])
@pytest.mark.parametrize("name", SCENARIOS)
def test_false_findings_are_rare_and_the_detectable_difference_is_found(name, size):
    false, own_figure, median_figure = rates(
        np.random.default_rng(1), SCENARIOS[name], (2000, *size)
    )
    assert false < 0.065  # 5%, and three standard errors
    if own_figure is not None:
        assert 0.70 < own_figure < 0.86
        assert 0.74 < median_figure < 0.87


@pytest.mark.parametrize(
    "present",
    [
        np.tri(6, 8, 0),  # from one run an instance to six
        np.kron(np.eye(4), np.ones(3)),  # no seed in common
        np.vstack([np.ones((11, 6)), np.eye(1, 6)]),
    ],
    ids=["unequal", "apart", "one lone run"],
)
@pytest.mark.parametrize("luck", [0, 1])
def test_missing_runs_do_not_add_false_findings(present, luck):
    stream = np.random.default_rng(0)
    table = stream.normal(size=(4000, *present.shape))
    table += luck * stream.normal(size=(4000, 1, present.shape[1]))
    table[:, present == 0] = np.nan
    assert np.mean(crossed_means(table).p_value() < 0.05) < 0.075


def test_instances_weigh_the_same_whatever_their_runs():
    assert crossed_means(np.array([[10, 10, np.nan, np.nan], [19, 21, 19, 21]])).mean == 15
