import json
from itertools import pairwise

import gymnasium as gym
import numpy as np
import pytest

from dahfsp_gym import InputError, generate_instance, verify
from dahfsp_gym.agents import train
from dahfsp_gym.agents.rules.allocate import AllocatingQLearning
from dahfsp_gym.experiments import solve
from dahfsp_gym.search.memetic.local_search import SWAPS
from tests.support import random_shop

ID = "DAHFSP-Allocate-v0"


def episode(action, instance="10x2x4", evaluations=60_000, **arguments):
    env = gym.make(ID, instance=instance, evaluations=evaluations, **arguments).unwrapped
    steps, ended = [env.reset(seed=3)], False
    while not ended:
        observation, _, ended, _, info = env.step(action(len(steps)))
        steps.append((observation, info))
    return env, *zip(*steps, strict=True)


@pytest.mark.parametrize("moves", ["narrow", "wide"])
def test_action_15_is_mpma_keep(moves):
    kept, even = (
        solve("15x4x2", name, evaluations=40_000, seed=5, moves=moves)
        for name in ("mpma-keep", "allocate-constant-15")
    )
    assert (even.schedule, even.trace) == (kept.schedule, kept.trace)


@pytest.mark.parametrize("name", ["mpma-ql", "allocate-ql", "sfla", "qabc"])
def test_moves_change_the_search_and_are_checked(name):
    narrow, wide = (solve("15x4x2", name, evaluations=5000, moves=m) for m in ("narrow", "wide"))
    assert narrow.trace != wide.trace
    default = narrow if "-ql" in name else wide
    assert solve("15x4x2", name, evaluations=5000).trace == default.trace
    with pytest.raises(InputError, match="moves: expected one of narrow, wide"):
        solve("15x4x2", name, moves="all")


def test_an_action_sets_the_sizes_and_the_scans():
    env = gym.make(ID, evaluations=20_000, population=60, min_size=4).unwrapped
    env.reset(seed=0)
    for action in range(16):
        before = env.search.population.effort.copy()
        observation, *_, info = env.step(action)
        favouring = [36 if group == action // 2 else 4 for group in range(7)]
        assert info["sizes"].tolist() == (favouring if action < 14 else [9] * 4 + [8] * 3)
        assert observation[8:16] == pytest.approx([*(info["sizes"] / 60), action % 2])
        used = env.search.population.effort - before
        assert (used[7] > 0) == action % 2
        assert action >= 14 or used[:7].argmax() == action // 2


def test_a_step_is_a_fiftieth_of_the_budget_in_whole_generations_and_nothing_stalls():
    _, _, infos = episode(lambda step: 10)
    assert [info["evaluations"] // 1200 for info in infos] == list(range(51))
    assert all(info["sizes"][5] == 82 and info["stalled"] is False for info in infos[1:])
    _, _, infos = episode(lambda step: 15, evaluations=6000)
    assert {after["generation"] - before["generation"] for before, after in pairwise(infos)} == {1}


def test_the_effort_accounts_for_every_evaluation_but_duplicates_and_ls1():
    env = gym.make(ID, instance=generate_instance(60, 2, 2), evaluations=100_000).unwrapped
    _, info = env.reset(seed=0)
    unaccounted = info["evaluations"] - 100 - 7 * SWAPS - env.search.population.effort.sum()
    assert 0 <= unaccounted <= 3  # so large an instance starts with hardly a duplicate


def test_the_features_show_the_last_steps_gain_for_each_evaluation():
    env = gym.make(ID, evaluations=60_000).unwrapped
    _, info = env.reset(seed=1)
    population = env.search.population
    effort, gains = population.effort.copy(), population.gains.copy()
    scanned = env.step(15)[0]
    rates = (population.gains - gains) / (population.effort - effort) / info["makespan"]
    assert rates.all()
    assert scanned[:8] == pytest.approx(rates / (rates + np.array([1e-3] * 7 + [1e-5])))
    assert env.step(14)[0][7] == scanned[7]  # scans that did not run keep their last rate


@pytest.mark.parametrize(("products", "size"), [(12, 0), (13, 1), (23, 2), (40, 3)])
def test_the_coarse_state_is_the_phase_and_the_size(products, size):
    instance = generate_instance(products, 2, 2)
    _, states, infos = episode(lambda step: 2, instance, 10_000, observation="coarse")
    assert list(states) == [4 * min(4, info["evaluations"] // 2000) + size for info in infos]


@pytest.mark.parametrize("seed", range(8))
def test_shops_with_skips_and_benches_give_bounded_features_and_feasible_schedules(seed):
    instance, moves = random_shop(seed, 8), ("narrow", "wide")[seed % 2]
    env, observations, infos = episode(lambda step: 5 * step % 16, instance, 5000, moves=moves)
    assert all(observation in env.observation_space for observation in observations)
    assert verify(instance, env.best_schedule(), strict=True) == []
    assert env.best_schedule().makespan == pytest.approx(infos[-1]["makespan"])


def test_the_online_learner_fills_its_table_with_the_sign_reward():
    learner = AllocatingQLearning()
    assert learner.env_options == {"observation": "coarse", "reward": "sign"}
    learner.observe(3, 15, 1.0, 7, False, {"stalled": False})
    assert learner.table.row(3) == [0.0] * 15 + [0.3]


@pytest.mark.parametrize(
    ("reward", "given", "shaping"),
    [(None, {}, 1), ("sign", {}, 0), ("sign", {"shaping": 1}, 1)],
)
def test_training_shapes_by_default_only_the_default_reward(tmp_path, reward, given, shaping):
    small = {"instances": "train-10x2x2-0", "held_out": "train-10x2x2-1", "evaluations": 2000}
    train("tabular-q", tmp_path, env=ID, reward=reward, hyperparameters=given, steps=8, **small)
    record = json.loads((tmp_path / "training.json").read_text())
    assert record["settings"]["hyperparameters"]["shaping"] == shaping
    assert f"--set shaping={shaping}" in record["command"]


def test_a_subclass_with_a_larger_space_cannot_pass_on_an_action_that_does_not_exist():
    env = gym.make("DAHFSP-Allocate-v0", instance="10x2x2", evaluations=1000).unwrapped
    env.action_space = gym.spaces.Discrete(20)
    env.reset(seed=0)
    with pytest.raises(InputError, match="from 0 to 15, got 16"):
        env.step(16)
