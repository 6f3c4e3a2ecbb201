import gymnasium as gym
import numpy as np
import pytest

from dahfsp_gym import InputError, builtin_instance, lower_bound

ENV_ID = "DAHFSP-MPMA-v0"


def test_reset_runs_the_first_generation_and_a_step_one_more():
    env = gym.make(ENV_ID)
    _, info = env.reset(seed=0)
    assert list(info) == [
        "makespan",
        "value",
        "evaluations",
        "generation",
        "stalled",
        "sizes",
        "yields",
        "instance",
    ]
    assert info["generation"] == 1 and info["yields"].min() > 0
    assert list(info["sizes"]) == [15, 15, 14, 14, 14, 14, 14]
    assert env.step(2)[4]["generation"] == 2


@pytest.mark.parametrize(("action", "sign"), [(0, 1), (1, -1), (2, 0)])
def test_an_action_acts_on_the_yields_that_were_observed(action, sign):
    env = gym.make(ENV_ID, observation="spread")
    _, before = env.reset(seed=0)
    for _ in range(5):
        spread, *_, after = env.step(action)
        change = after["sizes"] - before["sizes"]
        assert np.abs(change).sum() == 2 * abs(sign)
        assert change @ before["yields"] == sign * np.ptp(before["yields"])
        assert spread == np.ptp(after["sizes"])
        before = after


def test_the_features_mean_what_the_manual_says():
    env = gym.make(ENV_ID, evaluations=10_000)
    env.reset(seed=0)
    features, *_, info = env.step(0)
    gap = 1 - lower_bound(builtin_instance("20x2x6")) / info["makespan"]
    assert features[:7] == pytest.approx(info["sizes"] / 100)
    assert features[7:14] == pytest.approx(info["yields"] / info["sizes"] / 3)
    assert features[14] == pytest.approx(np.ptp(info["sizes"]) / 79)
    assert features[[16, 18]] == pytest.approx([info["evaluations"] / 10_000, gap])
    assert features[21:] == pytest.approx([20 / 40, 2 / 5, 6 / 10])
    assert features[[17, 19, 20]].min() > 0


def test_a_stall_is_reported_once_and_evens_the_sizes():
    env = gym.make(ENV_ID, instance="10x2x2")
    env.reset(seed=0)
    steps = [env.step(0) for _ in range(150)]
    stall = next(index for index, step in enumerate(steps) if step[4]["stalled"])
    assert [step[1] for step in steps[stall - 10 : stall + 1]] == [1] + [-1] * 10
    assert steps[stall - 1][0][15] == pytest.approx(0.9)
    assert np.ptp(steps[stall - 1][4]["sizes"]) > 1 == np.ptp(steps[stall][4]["sizes"])
    assert not steps[stall + 1][4]["stalled"]


def test_when_reset_uses_up_the_budget_the_first_step_ends_the_episode():
    env = gym.make(ENV_ID, evaluations=100)
    assert env.reset(seed=0)[1]["evaluations"] == 100
    _, reward, terminated, truncated, info = env.step(0)
    assert (reward, terminated, truncated, info["evaluations"]) == (-1, True, False, 100)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"evaluations": 99}, r"evaluations: must be at least 100 \(the population size\)"),
        ({"population": 20}, "population: must be at least 21"),
        ({"min_size": 1}, "min_size: must be at least 2"),
    ],
)
def test_bad_settings_are_refused(arguments, message):
    with pytest.raises(InputError, match=message):
        gym.make(ENV_ID, **arguments)
