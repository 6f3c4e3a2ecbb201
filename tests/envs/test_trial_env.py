"""A user's search as an environment. The contract tests run on the example's too."""

import copy
import pickle
import time

import gymnasium as gym
import numpy as np
import pytest

from dahfsp_gym import InputError, decode, objective_value, random_solution
from dahfsp_gym.envs import TrialEnv
from tests.envs.ids import EXAMPLE, make
from tests.envs.test_contract import episode, finish, same
from tests.envs.test_operators import duplicates
from tests.rich_shops import rich_shop


def sample(trial, count=1):
    return trial.values([random_solution(trial.instance, trial.rng) for _ in range(count)])


class Sampling(TrialEnv):
    action_space, observation_space = gym.spaces.Discrete(3), gym.spaces.Box(0, 1, (2,))

    def __init__(self, **arguments):
        self.helpers = {}  # set before the base class's own attributes
        super().__init__(**{"instance": "10x2x2", "evaluations": 50, **arguments})

    def start(self, trial):
        self.helpers["trial"] = trial
        sample(trial)

    def advance(self, trial, action):
        sample(self.helpers["trial"], 7 * action)

    def observe(self, trial):
        return [trial.fraction, 1]


def changed(arguments=None, **members):
    return type("Mine", (Sampling,), members)(**(arguments or {}))


@duplicates
def test_a_copy_of_the_environment_has_its_own_trial_and_a_copy_of_the_trial_does_not(duplicate):
    env = Sampling()
    env.reset(seed=0), env.step(1)
    twin, trial = duplicate(env), env.helpers["trial"]
    steps = finish(twin)
    assert (env.evaluations_used, twin.evaluations_used) == (8, 50)
    assert same(steps, finish(env)) and steps[0][0] in env.observation_space
    for one in (trial, twin.helpers["trial"]):
        assert copy.deepcopy(one) is one
        with pytest.raises(InputError, match="its own process"):
            pickle.dumps(one)


def test_the_budget_holds_even_if_the_search_catches_its_end():
    def advance(self, trial, action):
        for _ in range(20):
            try:  # noqa: SIM105
                sample(trial, 9)
            except BaseException:
                pass

    (_, last) = episode(changed(advance=advance), seed=0)
    assert last[2] and last[4]["evaluations"] == 50


def test_an_episode_that_evaluates_nothing_ends():
    idle = {"advance": lambda self, trial, action: None}
    steps = episode(changed(**idle), seed=0)
    assert len(steps) == 1001 and steps[-1][4]["evaluations"] == 1

    env = changed({"evaluations": None, "seconds": 1}, observe=lambda *_: [0, 0], **idle)
    env.reset(seed=0)
    env.search.tracker._started = time.monotonic() - 2
    assert env.step(0)[2]


@pytest.mark.parametrize("seed", range(8))
def test_on_a_richer_shop_rewards_and_info_follow_the_value(seed):
    shop = rich_shop(seed)
    env = make(EXAMPLE, shop, evaluations=500).unwrapped
    (_, first), *steps = episode(env, seed=seed)
    last, schedule = steps[-1][4], env.best_schedule()
    assert last["value"] == env.trace[-1][1] == pytest.approx(objective_value(shop, schedule))
    assert last["makespan"] == pytest.approx(schedule.makespan)
    paid = sum(step[1] for step in steps)
    assert paid * first["value"] == pytest.approx(100 * (first["value"] - last["value"]))


def test_other_actions_are_checked_against_the_space():
    seen = []
    members = {"advance": lambda self, trial, action: seen.append(action)}
    for space, good, bad in (
        (gym.spaces.Discrete(3, start=-1), -1, 2),
        (gym.spaces.Box(0, 1, (2,)), [0.5, 1], [0.5]),
    ):
        env = changed(action_space=space, **members)
        env.reset(seed=0), env.step(good)
        assert seen[-1] in space and env.action_space is not space
        with pytest.raises(InputError, match=r"^action: "):
            env.step(bad)


def test_a_submitted_schedule_is_marked():
    def start(self, trial):
        trial.submit(decode(trial.instance, random_solution(trial.instance, trial.rng)))

    env = changed(start=start)
    env.reset(seed=0)
    assert env.run_details() == {"uncounted_work": 1}


def start_with_too_many(self, trial):
    self.values = sample(trial, 100)


def start_with_a_taken_name(self, trial):
    self.progress = sample(trial)[0]


@pytest.mark.parametrize(
    ("members", "message"),
    [
        ({"start": lambda *_: None}, "Mine.start: it must evaluate at least one solution"),
        ({"observe": lambda *_: None}, "Mine.observe: it returned None, which does not fit Box"),
        ({"observe": lambda *_: [0, np.nan]}, r"Mine.observe: it returned \[0, nan\]"),
        ({"observe": lambda _, trial: sample(trial, 2)}, "Mine.observe: it must not evaluate"),
        ({"observe": lambda _, trial: sample(trial, 99)}, "Mine.observe: it must not evaluate"),
        (
            {"observation_space": gym.spaces.Discrete(2), "observe": lambda *_: 2},
            r"Mine.observe: it returned 2, which does not fit Discrete\(2\)",
        ),
        (
            {"start": start_with_too_many, "observe": lambda self, _: self.values[:2]},
            "Mine.start: the budget ran out within start, and observe then raised AttributeError",
        ),
        ({"start": start_with_a_taken_name}, "Mine.progress: TrialEnv uses this attribute"),
    ],
)
def test_a_careless_environment_is_told_what_is_wrong(members, message):
    env = changed(**members)
    with pytest.raises(InputError, match=message):
        env.reset(seed=0), env.reset()
