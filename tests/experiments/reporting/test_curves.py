from dataclasses import replace

import numpy as np
import pytest

from dahfsp_gym.evaluation.budget import Budget
from dahfsp_gym.experiments.reporting.curves import BUDGET_SHARES, action_shares, convergence
from tests.experiments.runs import runs_of

FIRST, SECOND = runs_of("a", [[100, 100]])


def test_a_curve_begins_when_every_run_has_a_result():
    late = replace(SECOND, trace=((200, 130.0), (800, 100.0)))
    curve = convergence([FIRST, late], {("i0", 0): 100, ("i0", 1): 100})
    values = curve[np.searchsorted(BUDGET_SHARES, [0.1, 0.3, 0.6, 0.99])]
    assert values == pytest.approx([np.nan, 20, 15, 0], nan_ok=True)


def test_short_and_long_runs_weigh_the_same():
    runs = [replace(FIRST, actions=(0, 1)), replace(SECOND, actions=(0, 0, 0, 2, 2, 2))]
    assert action_shares(runs).tolist() == [[1] * 3 + [0] * 3, *[[0] * 3 + [0.5] * 3] * 2]
    assert action_shares([replace(FIRST, actions=())]) is None


def test_a_run_of_one_step_does_not_flatten_the_others():
    runs = [replace(FIRST, actions=(0,)), replace(SECOND, actions=(0, 1))]
    assert action_shares(runs).tolist() == [[1, 0.5], [0, 0.5]]


def test_under_a_time_budget_the_curve_follows_the_clock():
    timed = replace(FIRST, budget=Budget(seconds=4), seconds=4, evaluations=1000)
    at = np.searchsorted(BUDGET_SHARES, [0.2, 0.6, 0.9])
    slow_start = replace(timed, timed_trace=((1.0, 110.0), (3.0, 100.0)))
    assert convergence([slow_start], {("i0", 0): 100})[at] == pytest.approx(
        [np.nan, 10, 0], nan_ok=True
    )
    quick = replace(
        timed, seconds=1
    )  # stored without times, and over after a quarter of its budget
    assert convergence([quick], {("i0", 0): 100})[at] == pytest.approx([0, 0, 0])
