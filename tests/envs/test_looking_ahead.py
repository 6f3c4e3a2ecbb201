"""A dispatcher may look ahead, but never at the true future."""

import copy
import pickle
import warnings

import gymnasium as gym
import numpy as np
import pytest
from gymnasium.utils.env_checker import data_equivalence
from scipy import stats

from dahfsp_gym import Component, InputError, Instance, Maintenance, Product, Stage, verify
from dahfsp_gym.agents import as_controller
from dahfsp_gym.envs.dispatch import DispatchEnv
from dahfsp_gym.experiments import solve
from dahfsp_gym.problem.limits import MAX_TIME
from dahfsp_gym.search.dispatching import floors
from tests.envs.test_dispatch import ID, any_shop

pytestmark = pytest.mark.filterwarnings("error")


def in_mid_episode(seed, steps=None, **options):
    """An environment after some random actions, and those actions."""
    random = np.random.default_rng(seed)
    modes = {"maintenance": ("early", "threshold"), "assign": ("balanced", "balanced", "agent")}
    drawn = {name: str(random.choice(values)) for name, values in modes.items()}
    env = DispatchEnv(any_shop(seed), **{"variation": 0.5, **drawn, **options})
    env.reset(seed=seed)
    actions = []
    for _ in range(random.integers(12) if steps is None else steps):
        action = random.integers(len(env.candidates))
        trial = quiet_copy(env)
        if trial.step(action)[2]:
            break
        env.step(action)
        actions.append(action)
    return env, actions


def quiet_copy(env):
    with warnings.catch_warnings(action="ignore"):
        return copy.deepcopy(env)


def played_out(env):
    steps = []
    while env.candidates:
        steps.append(env.step(len(steps) % len(env.candidates)))
    return tuple(steps), env.best_schedule()


def unseen(env):
    """Which operations have not ended, and which of those are running."""
    floor = env._floor
    unstarted = floor.visits["number"][: floor.episode[0]["operations"]] < 0
    running = np.isin(np.arange(len(unstarted)), floor.machines["operation"])
    return unstarted | running, running


def test_no_fork_schedule_or_trace_depends_on_the_unseen_future(monkeypatch):
    changed = 0
    for seed in range(60):
        env, actions = in_mid_episode(seed)
        hidden, running = unseen(env)
        times = env._floor.true_times[: len(hidden)].copy()
        factors = np.random.default_rng(seed).uniform(0.2, 3, len(times))
        # A running operation still lasts until now, whatever maintenance that makes due.
        longer = times + (times > 0) * 10 * env._floor.episode[0]["now"]
        others = np.where(running, longer, np.where(hidden, times * factors, times))
        if others.max() > MAX_TIME:
            continue
        with monkeypatch.context() as patch:
            patch.setattr(floors, "true_times", lambda *_, others=others: others)
            twin = DispatchEnv(env.instance, variation=0.5, **vars_of(env))
            twin.reset(seed=seed + 1)
            for action in actions:
                twin.step(action)

        assert twin.candidates == env.candidates
        assert (twin.best_schedule(), twin.trace) == (env.best_schedule(), env.trace)
        for luck in (None, 0, seed):
            forks = env.fork(luck), twin.fork(luck)
            assert forks[0].realised == forks[1].realised
            assert forks[0]._np_random is None and forks[0]._np_random_seed is None
            (steps, schedule), (other_steps, other_schedule) = map(played_out, forks)
            assert data_equivalence(steps, other_steps, exact=True) and schedule == other_schedule
        changed += played_out(env)[1] != played_out(twin)[1]
    assert changed > 45  # the two futures did differ


def vars_of(env):
    return {"assign": env.parameters.assign, "maintenance": env.parameters.maintenance}


@pytest.mark.parametrize("luck", [None, 3])
def test_a_fork_keeps_the_past_and_is_feasible_under_its_own_times(luck):
    for seed in range(80):
        env, _ = in_mid_episode(seed)
        before, now = quiet_copy(env), env._floor.episode[0]["now"]
        fork, (hidden, running) = env.fork(luck), unseen(env)
        times, normal = (t[: len(hidden)] for t in (fork._floor.true_times, env._floor.operations))
        assert (times == env._floor.true_times[: len(hidden)])[~hidden].all()
        if luck is None:
            assert (times == normal["time"])[hidden & ~running].all()
            assert (times >= normal["time"])[running].all()
        machines = fork._floor.machines
        busy = np.isin(machines["operation"], np.flatnonzero(running & (normal["time"] > 0)))
        assert (machines["ends_at"][busy] >= now * (1 - 1e-9)).all()

        assert copy.deepcopy(fork).candidates == env.candidates  # with no warning
        steps, schedule = played_out(fork)
        assert (
            verify(fork.realised, schedule, strict=env.parameters.maintenance == "threshold") == []
        )
        assert schedule.makespan == pytest.approx(steps[-1][4]["makespan"])
        fork.reset(seed=1)
        assert data_equivalence(played_out(env)[0], played_out(before)[0], exact=True)


def test_without_variation_a_fork_is_an_exact_copy():
    for seed in range(20):
        env, _ = in_mid_episode(seed, variation=0)
        fork, pickled = env.fork(seed), pickle.loads(pickle.dumps(env))  # and nothing warns
        assert played_out(fork)[1] == played_out(pickled)[1] == played_out(env)[1]


@pytest.mark.parametrize("upkeep", [None, Maintenance(125, 15, 0, 0)], ids=["plain", "maybe due"])
def test_a_running_time_is_drawn_given_that_it_has_not_ended(upkeep, monkeypatch):
    """Two machines start at 0. One is free again at 40 and runs the job in question past 135."""
    normal = np.array([40, 135, 80, 7, 7], float)
    products = [Product([Component([time]) for time in normal], 0, 0)]
    env = DispatchEnv(Instance(1, [Stage(2)], products, maintenance=upkeep), variation=0.5,
                      maintenance="threshold")  # fmt: skip
    monkeypatch.setattr(floors, "true_times", lambda *_: np.array([40, 135, 200, 7, 7, 0, 0]))
    env.reset(seed=0)
    for _ in range(3):
        env.step(0)
    assert env._floor.episode[0]["now"] == 135
    drawn = [env.fork(seed)._floor.true_times[[2, 3]].tolist() for seed in range(2000)]

    prior = np.exp(0.5 * np.random.default_rng(0).standard_normal(100_000) - 0.125)
    times = 80 * prior
    ends = 40 + times + (15 * (40 + times > 125) if upkeep else 0)
    for own, expected in zip(np.transpose(drawn), (times[ends > 135], 7 * prior), strict=True):
        assert stats.ks_2samp(own, expected).pvalue > 0.001
    assert env.fork()._floor.true_times[2] == pytest.approx(85 if upkeep else 95)


def test_the_candidates_say_what_each_action_does():
    for seed in range(40):
        env, chosen = in_mid_episode(seed, steps=0)[0], []
        while candidates := env.candidates:
            assert len(candidates) == env.action_masks().sum()
            chosen.append(candidates[slot := len(chosen) * 7 % len(candidates)])
            env.step(slot)
        rows = env.best_schedule().operations
        done = {(r.product, r.component, r.stage, r.factory, r.machine) for r in rows}
        done |= {(r.product, None, None, r.factory, None) for r in rows}
        assert chosen and set(chosen) <= done


def test_a_fork_copies_a_subclasss_state_and_a_vectors_member():
    class Remembering(DispatchEnv):
        def transform_action(self, action):
            self.actions.append(action)
            return action

    env = Remembering("10x2x4")
    env.actions, env.progress = [], lambda _: pytest.fail("a fork is no part of the run")
    env.reset(seed=0)
    fork = env.fork()
    fork.step(2)
    assert (env.actions, fork.actions) == ([], [2])

    vector = gym.make_vec(ID, 2, instance=["10x2x4", "15x4x2"], order="cycle", variation=0.3)
    vector.reset(seed=0)
    vector.reset(options={"reset_mask": np.array([False, True])})
    forks = vector.call("fork")
    for fork in forks:
        fork.complete_episode()
    assert tuple(fork.best_schedule() for fork in forks) == vector.call("best_schedule")


def test_a_policy_that_names_fork_is_given_it_and_a_run_cut_short_is_realised():
    def policy(observation, fork):
        return len(fork(0).candidates) - 1

    limit = [lambda env: gym.wrappers.TimeLimit(env, 5)]
    result = solve("10x2x4", as_controller(policy, env_id=ID, wrappers=limit), variation=0.3)
    assert len(result.actions) == 5 and result.actions[0] > 0
    assert verify(result.instance, result.schedule) == []
    assert result.trace == ((1, pytest.approx(result.makespan)),)
    with pytest.raises(InputError, match="fork: its environment has none"):
        as_controller(policy)


def test_bad_forks():
    env = DispatchEnv("10x2x4")
    with pytest.raises(gym.error.ResetNeeded):
        env.fork()
    env.reset(seed=0)
    with pytest.raises(InputError, match="seed: must be at least 0"):
        env.fork(-1)
