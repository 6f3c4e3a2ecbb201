from types import SimpleNamespace

import pytest

from dahfsp_gym import InputError, builtin_instance
from dahfsp_gym.agents.training.aids.shaping import Shaping

ONE, OTHER = (builtin_instance(f"train-10x2x2-{index}") for index in range(2))


@pytest.fixture
def shaping():
    instances = SimpleNamespace(pool=[ONE, OTHER])
    return Shaping(SimpleNamespace(instances=instances, evaluations=[100, 200]))


def episode(shaping, *steps, instance=ONE, budget=100):
    shaping.begin(0, instance, budget)
    infos = [{"evaluations": spent, "makespan": makespan} for spent, makespan in steps]
    return [shaping.reward(0, info, info is infos[-1]) for info in infos]


def test_the_rewards_add_up_to_the_lead_over_the_mean_of_earlier_episodes(shaping):
    assert episode(shaping, (50, 600), (100, 500)) == [0, 0]
    assert episode(shaping, (35, 510), (70, 495), (100, 490)) == pytest.approx([-1, 2, 1])
    assert sum(episode(shaping, (10, 700), (100, 594))) == pytest.approx(-20)


def test_a_run_that_ends_early_is_paid_in_full(shaping):
    episode(shaping, (100, 500))
    assert episode(shaping, (7, 450)) == pytest.approx([10])


def test_each_instance_and_budget_has_its_own_baseline(shaping):
    episode(shaping, (100, 500))
    assert episode(shaping, (100, 400), instance=OTHER) == [0]
    assert episode(shaping, (200, 400), budget=200) == [0]
    assert episode(shaping, (100, 400)) == pytest.approx([20])


def test_an_open_episode_keeps_the_par_that_it_began_with(shaping):
    episode(shaping, (100, 500))
    shaping.begin(1, ONE, 100)
    episode(shaping, (100, 300))
    assert shaping.reward(1, {"evaluations": 100, "makespan": 500}, True) == 0


def test_tardiness_is_paid_in_percent_of_all_baselines_and_in_time_while_they_are_zero():
    punctual, late = (builtin_instance(f"rich-train-10x2x2-{index}") for index in range(2))
    instances = SimpleNamespace(pool=[punctual, late])
    shaping = Shaping(SimpleNamespace(instances=instances, evaluations=[100]))

    def paid(instance, value):
        shaping.begin(0, instance, 100)
        return shaping.reward(0, {"evaluations": 100, "makespan": 900, "value": value}, True)

    assert [paid(punctual, 0), paid(punctual, 0), paid(punctual, 30)] == [0, 0, -30]
    assert paid(late, 390) == 0
    assert paid(punctual, 0) == pytest.approx(5)  # 10 below its baseline, of a mean of 200
    with pytest.raises(InputError, match="info lacks the value"):
        shaping.reward(0, {"evaluations": 100, "makespan": 900}, True)
