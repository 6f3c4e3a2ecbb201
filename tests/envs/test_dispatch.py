import copy
from dataclasses import replace
from itertools import product

import gymnasium as gym
import numpy as np
import pytest
from gymnasium.utils.env_checker import data_equivalence
from gymnasium.vector import AutoresetMode

from dahfsp_gym import (
    Component,
    Deterioration,
    InputError,
    Instance,
    Maintenance,
    Product,
    Stage,
    builtin_instance,
    lower_bound,
    verify,
)
from dahfsp_gym.envs.dispatch import DispatchEnv
from dahfsp_gym.search.variation import realise, variation_seed_of
from tests.envs.test_vector import same
from tests.support import in_time_unit, random_instance, random_shop

ID = "DAHFSP-Dispatch-v0"


def episode(env, seed=0):
    """Random actions, masked ones too."""
    random = np.random.default_rng(seed)
    steps = [env.reset(seed=seed)]
    while len(steps) == 1 or not steps[-1][2]:
        steps.append(env.step(random.integers(env.action_space.n)))
    return steps


def any_shop(seed):
    return random_shop(seed, 5) if seed % 2 else random_instance(seed, 5)


def one_stage(*times, machines=1, **more):
    products = [Product([Component([time])], 0, 0) for time in times]
    return Instance(1, [Stage(machines)], products, **more)


def feature(observation, name):
    column = observation["candidates"][:, DispatchEnv.candidate_features.index(name)]
    return column[observation["action_mask"] == 1]


@pytest.mark.parametrize(
    ("assign", "maintenance", "variation"),
    list(product(("balanced", "agent"), ("early", "threshold"), (0, 0.5))),
)
def test_any_actions_give_a_feasible_schedule_and_the_stated_return(assign, maintenance, variation):
    options = {"assign": assign, "maintenance": maintenance, "variation": variation}
    for seed in range(24):
        instance = any_shop(seed + 24 * (assign == "agent") + 48 * (maintenance == "early"))
        env = DispatchEnv(instance, reward=("dense", "final")[seed % 3 == 0], **options)
        first, *steps = episode(env, seed)
        schedule = env.best_schedule()
        assert verify(env.realised, schedule, strict=maintenance == "threshold") == [], seed
        assert steps[-1][4]["makespan"] == schedule.makespan
        expected = -100 * (schedule.makespan / lower_bound(instance) - 1)
        assert sum(step[1] for step in steps) == pytest.approx(expected, abs=1e-6)
        assert seed % 3 or not any(step[1] for step in steps[:-1])
        for observation, *_ in (first, *steps[:-1]):
            count = observation["action_mask"].sum()
            assert count > 1 or len(steps) == count == 1
            assert observation["action_mask"][:count].all()
            assert not observation["candidates"][count:].any()
            assert observation in env.observation_space


def test_no_machine_stands_free_while_a_job_waits_for_it():
    for seed in range(30):
        instance = replace(any_shop(seed), maintenance=None, deterioration=None)
        env = DispatchEnv(instance)
        episode(env, seed)
        rows = env.best_schedule().operations
        for row in rows:
            earlier = [r for r in rows if r.product == row.product and r.stage < row.stage]
            ready = max((r.end for r in earlier if row.component in (None, r.component)), default=0)
            others = [r for r in rows if r[:2] == row[:2]]
            for time in {ready, *(r.end for r in others if r.end > ready)}:
                time *= 1 + 1e-11
                if time < row.start:
                    busy = sum(r.start <= time < r.end for r in others)
                    assert busy == instance.machines(row.stage), seed


def test_a_job_takes_the_machine_that_finishes_first_and_maintenance_hides_in_idle_time():
    products = [Product([Component(times)], 0, 0) for times in ([1, 30], [1, 10], [40, 5])]
    wear = Deterioration(0.5, 0, 0)
    instance = Instance(1, [Stage(3), Stage(2)], products, wear)
    for maintenance, end in ((None, 50), (Maintenance(100, 20, 0, 0), 45)):
        env = DispatchEnv(replace(instance, maintenance=maintenance))
        env.reset(seed=0)
        while not env.step(0)[2]:
            pass
        schedule = env.best_schedule()
        last = next(row for row in schedule.operations if (row.product, row.stage) == (2, 1))
        assert (last.machine, last.start, last.end) == (1, 40, end)
    assert (0, 1, 1, 11, 31) in schedule.maintenance


@pytest.mark.parametrize("time", [0, 7])
def test_a_shop_with_no_choice_has_one_step(time):
    env = gym.make(ID, instance=one_stage(time))
    assert env.reset(seed=0)[0]["action_mask"].tolist() == [1]
    assert env.step(0)[1:3] == (0.0, True)
    assert env.unwrapped.best_schedule().makespan == time


def test_a_masked_action_counts_modulo_the_candidates():
    envs = [DispatchEnv(one_stage(1, 2, 3, 4), slots=9) for _ in range(2)]
    for env in envs:
        env.reset(seed=0)
        assert env.action_masks().tolist() == [True] * 4 + [False] * 5
    plain, masked = envs[0].step(2), envs[1].step(6)
    assert same(plain[:4], masked[:4])
    assert (plain[4]["masked"], masked[4]["masked"]) == (False, True)
    assert feature(plain[0], "time") == pytest.approx([t / (t + 2 * 10 / 12) for t in (1, 2, 4)])


def test_slots_are_just_enough_and_too_few_are_refused():
    env = DispatchEnv(["10x2x2", "20x4x2"])
    most = max(step[0]["action_mask"].sum() for seed in range(4) for step in episode(env, seed))
    assert most == env.action_space.n
    with pytest.raises(InputError, match=f"slots: .* with slots={most} or more"):
        DispatchEnv(["10x2x2", "20x4x2"], slots=most - 1)
    with pytest.raises(InputError, match=r"30x2x2 can have \d+ candidates"):
        env.reset(options={"instance": "30x2x2"})


def test_an_agent_that_assigns_chooses_among_the_factories_first():
    env = DispatchEnv("10x4x2", assign="agent")
    observation, _ = env.reset(seed=0)
    for _ in range(10):
        assert observation["action_mask"].sum() == 4
        assert observation["shop"][env.shop_features.index("assigning")] == 1
        observation = env.step(2)[0]
    assert observation["action_mask"].sum() == env.instance.component_count
    assert {row.factory for row in env.best_schedule().operations} == {2}


def test_no_observation_depends_on_the_time_unit():
    for seed in range(20):
        instance = any_shop(seed)
        envs = [DispatchEnv(in_time_unit(instance, unit), assign="agent") for unit in (1, 1 / 60)]
        for plain, scaled in zip(*map(episode, envs), strict=True):
            for key, values in plain[0].items():
                assert np.allclose(scaled[0][key], values, atol=1e-5), (seed, key)


@pytest.mark.parametrize("maintenance", ["early", "threshold"])
def test_nothing_shows_a_true_time_before_its_operation_ends(maintenance, monkeypatch):
    """Each twin has other times for all operations that end after a cut, running ones too."""
    from dahfsp_gym.search.dispatching import floors

    def run(times):
        monkeypatch.setattr(floors, "true_times", lambda *_: times)
        options = {"variation": 0.5, "maintenance": maintenance, "render_mode": "ansi"}
        env, random = DispatchEnv(instance, **options), np.random.default_rng(0)
        seen = [(env.reset(seed=0), env.render(), 0.0)]
        while env.action_masks().any():
            step = env.step(random.integers(env.slots))
            seen.append((step, env.render(), env._floor.episode[0]["now"]))
        rows = env.best_schedule().operations
        rows = sorted(rows, key=lambda r: (r.product, r.component is None, r.component, r.stage))
        return seen, np.array([row.end for row in rows]), env

    instance, random = builtin_instance("10x2x4"), np.random.default_rng(1)
    times = random.uniform(1, 100, instance.operation_count)
    seen, ends, _ = run(times)
    for cut in np.linspace(20, 0.8 * ends.max(), 8):
        # Even with one maintenance fewer, each of these still ends after the cut.
        other = np.where(ends > cut, times + random.uniform(30, 90, len(times)), times)
        twin = run(other)[0]
        before = sum(now <= cut for *_, now in seen)
        assert before > 1 and same(tuple(twin[:before]), tuple(seen[:before]))
        assert not same(tuple(twin), tuple(seen))


def test_luck_depends_on_the_seed_and_the_instance_alone():
    instance = builtin_instance("20x2x6")
    options = [{}, {"assign": "agent", "maintenance": "threshold"}, {"instance": [instance] * 3}]
    for given in options:
        env = DispatchEnv(**given, variation=0.3)
        episode(env, seed=4)
        assert env.realised == realise(instance, 0.3, variation_seed_of(4))
    env.reset(seed=5)
    assert env.realised != realise(instance, 0.3, variation_seed_of(4))
    assert env.instance == instance


def test_a_run_that_is_cut_short_is_completed_by_the_finishing_rule():
    from dahfsp_gym.agents.rules.dispatch import RULES

    env, rule = DispatchEnv("10x2x4", variation=0.2), RULES["dispatch-finish"]()
    env.reset(seed=0)
    observation = env.step(3)[0]
    with pytest.warns(UserWarning, match="sees the future.*fork"):
        stopped = copy.deepcopy(env)
    early = env.best_schedule()
    stopped.progress = lambda progress: True
    assert stopped.step(rule.predict(observation)[0])[2]
    while env.action_masks().any():
        observation = env.step(rule.predict(observation)[0])[0]
    assert early != env.best_schedule() == stopped.best_schedule()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"variation": -0.1}, "variation: must not be negative"),
        ({"variation": 30}, "variation: must be at most 2"),
        ({"assign": "random"}, "assign: expected one of balanced, agent"),
        ({"maintenance": "late"}, "maintenance: expected one of early, threshold"),
        ({"slots": 0}, "slots: must be at least 1"),
    ],
)
def test_bad_arguments_are_refused(arguments, message):
    with pytest.raises(InputError, match=message):
        gym.make(ID, **arguments)


class TestVector:
    @staticmethod
    def make(mode=None, **options):
        arguments = {"instance": [any_shop(3), any_shop(8), "10x4x2"], "variation": 0.3}
        if mode:
            return gym.make_vec(ID, 3, mode, options, **arguments)
        return gym.make_vec(ID, 3, **options, **arguments)

    @pytest.mark.parametrize("mode", [AutoresetMode.NEXT_STEP, AutoresetMode.SAME_STEP])
    def test_it_gives_what_sync_vector_env_gives(self, mode):
        native, stock = self.make(autoreset_mode=mode), self.make("sync", autoreset_mode=mode)
        assert same(native.reset(seed=7), stock.reset(seed=7))
        native.action_space.seed(0)
        ends = 0
        for _ in range(150):
            actions = native.action_space.sample()
            step = native.step(actions)
            assert same(step, stock.step(actions))
            assert data_equivalence(native.action_masks(), step[0]["action_mask"] == 1)
            ends += step[2].sum()
        assert ends >= 6
        assert native.call("best_schedule") == stock.call("best_schedule")

    def test_members_can_be_reset_one_by_one(self):
        results = []
        for mode in (None, "sync"):
            envs = self.make(mode, autoreset_mode=AutoresetMode.DISABLED)
            envs.reset(seed=[4, 2, 9])
            envs.step(np.array([0, 1, 2]))
            partly = envs.reset(options={"reset_mask": np.array([False, True, False])})
            results.append((partly, envs.step(np.array([2, 1, 0]))))
        assert same(*results)

    @pytest.mark.filterwarnings("ignore:a copy of this environment")
    def test_a_bad_action_moves_no_member_and_a_copy_carries_on(self):
        envs = self.make()
        with pytest.raises(gym.error.ResetNeeded):
            envs.step([0, 0, 0])
        envs.reset(seed=0)
        twin = copy.deepcopy(envs)
        for actions in ([0, 0, 999], np.array([0, -1, 0]), [0, 0], np.zeros(3), 0):
            with pytest.raises(InputError, match="action"):
                envs.step(actions)
        for _ in range(80):
            assert same(envs.step([0, 1, 2]), twin.step([0, 1, 2]))
