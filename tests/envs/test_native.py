"""The compiled steps of the searching vector environments, against the members' own ``step``."""

import multiprocessing
import pickle
import sys
import threading
from dataclasses import replace

import gymnasium as gym
import numpy as np
import pytest
from gymnasium.vector import AutoresetMode

from dahfsp_gym import (
    Component,
    Instance,
    Objective,
    Product,
    Stage,
    builtin_instance,
    generate_instance,
)
from dahfsp_gym.envs.compiled import CompiledSearchEnv
from dahfsp_gym.envs.description import describe
from dahfsp_gym.envs.native import NativeSteps
from dahfsp_gym.envs.vector import ThreadedVectorEnv
from dahfsp_gym.evaluation import budget
from dahfsp_gym.evaluation.ledger import MOST_GAINS
from dahfsp_gym.search.annealing.stepping import EARLIER_REORDERING, THIS_REORDERING
from tests.envs.ids import SEARCHES
from tests.envs.test_vector import ARGUMENTS, native, same, stock, trajectory
from tests.rich_shops import rich_shop

COMPILED = [one for one in SEARCHES if isinstance(gym.make(one).unwrapped, CompiledSearchEnv)]
compiled_searches = pytest.mark.parametrize("env_id", COMPILED)


def soon_on_time():
    """A shop whose tardiness falls to 0 during a run, after which the makespan guides."""
    shop = builtin_instance("10x2x2")
    due = gym.make("DAHFSP-Anneal-v0", instance=shop).reset(seed=0)[1]["makespan"] * 0.9
    products = [replace(product, due=due) for product in shop.products]
    return replace(shop, products=products, objective=Objective(makespan=0, tardiness=1))


def slow_to_finish(rng):
    """A shop in which the annealer may gain by other orders at transport and assembly."""
    times = rng.integers(1, (30, 60, 60), (10, 3)).tolist()
    return Instance(2, [Stage(2)], [Product([Component([a])], b, c) for a, b, c in times])


def assert_like_sync(env_id, steps, **arguments):
    ours = gym.make_vec(env_id, 3, vector_threads=2, **arguments)
    theirs = gym.make_vec(env_id, 3, "sync", **arguments)
    assert same(trajectory(ours, steps), trajectory(theirs, steps))
    assert ours._native.is_ready()
    for name in ("trace", "evaluations_used", "best_schedule"):
        assert ours.call(name) == theirs.call(name)
    return ours


def python_calls(work):
    """Give ``work`` a list of the calls of Python and built-in functions, on new threads too."""
    calls = []

    def count(frame, event, argument):
        if event in ("call", "c_call"):
            calls.append(event)

    threading.setprofile(count), sys.setprofile(count)
    try:
        work(calls)
    finally:
        threading.setprofile(None), sys.setprofile(None)


@compiled_searches
@pytest.mark.parametrize("rich", [False, True])
def test_a_step_makes_at_most_ten_python_calls_a_member(env_id, rich):
    instance, members = rich_shop(0, 12) if rich else "20x2x6", 64
    envs = gym.make_vec(env_id, members, instance=instance, evaluations=10_000, vector_threads=4)
    envs.reset(seed=0)
    envs._team.close()  # so that its threads start again, with the profiler
    actions = np.random.default_rng(0).integers(envs.single_action_space.n, size=(3, members))
    counts = []

    def step_and_count(calls):
        for row in actions:
            calls.clear()
            ended = envs.step(row)[2]
            counts.append(len(calls))
            assert not ended.any()

    python_calls(step_and_count)
    assert 0 < min(counts) <= max(counts[1:]) <= 10 * members  # the first starts the threads


@compiled_searches
def test_richer_shops_and_other_options_give_what_sync_vector_env_gives(env_id):
    shops = [generate_instance(5, 2, 2), "10x2x4", *map(rich_shop, range(3))]
    steps = 205 if "Anneal" in env_id else 20
    assert_like_sync(env_id, steps, instance=shops, evaluations=1500, reward="improvement")
    discrete = describe(env_id).discrete_observation
    options = {"maintenance": "threshold"} if "Anneal" in env_id else {"moves": "wide"}
    assert_like_sync(env_id, 60, **ARGUMENTS, observation=discrete, reward="sign", **options)
    assert_like_sync(env_id, 3, instance="10x2x2", evaluations=1 if "Anneal" in env_id else 100)


def test_the_annealer_keeps_the_reorderings_that_it_would_alone():
    arguments = {"instance": slow_to_finish, "evaluations": 300}
    pair = [gym.make_vec("DAHFSP-Anneal-v0", 24, mode, **arguments) for mode in (None, "sync")]
    kinds = set()
    assert same(*(envs.reset(seed=0) for envs in pair))
    for step in range(100):
        assert same(*(envs.step(np.full(24, step % 12)) for envs in pair))
        for ours, theirs in zip(*(envs.envs for envs in pair), strict=True):
            if step % 10 == 9 and (kind := ours.search.status["kept"].item()):
                kinds.add(kind)
                assert ours.best_schedule() == theirs.unwrapped.best_schedule()
    assert kinds == {EARLIER_REORDERING, THIS_REORDERING}


def test_the_annealer_turns_to_the_makespan_once_none_is_late_as_it_would_alone():
    ours = assert_like_sync("DAHFSP-Anneal-v0", 99, instance=soon_on_time(), evaluations=1500)
    assert any(trace[0][1] > trace[-1][1] == 0 for trace in ours.call("trace"))


@compiled_searches
def test_a_trace_is_whole_after_more_gains_than_compiled_code_has_room_for(env_id):
    evaluations = 10_000 if "Anneal" in env_id else 150_000
    arguments = {"instance": generate_instance(100, 4, 4), "evaluations": evaluations}
    ours, alone = gym.make_vec(env_id, 1, **arguments), gym.make(env_id, **arguments)
    ours.reset(seed=0), alone.reset(seed=0)
    action = 2 if "MPMA" in env_id else 10
    while not ours.step([action])[2][0]:
        alone.step(action)
    assert alone.step(action)[2]
    assert ours.call("trace") == (alone.unwrapped.trace,)
    assert len(alone.unwrapped.trace) > MOST_GAINS


@compiled_searches
def test_steps_that_pause_give_the_same(env_id, monkeypatch):
    monkeypatch.setattr(budget, "_OPERATIONS_PER_SLICE", 1)
    assert_like_sync(env_id, 8, **ARGUMENTS)


@compiled_searches
def test_members_that_need_python_step_beside_those_that_do_not(env_id):
    reports = []

    def members():
        envs = [gym.make(env_id, **ARGUMENTS) for _ in range(3)]
        envs[1].unwrapped.progress = reports.append
        return envs

    ours = ThreadedVectorEnv(members(), threads=2)
    theirs = gym.vector.SyncVectorEnv([lambda env=env: env for env in members()])
    assert same(trajectory(ours, 110), trajectory(theirs, 110))
    assert reports[: len(reports) // 2] == reports[len(reports) // 2 :] != []
    assert ours._native.is_ready()


@compiled_searches
def test_a_budget_of_seconds_ends_every_member(env_id):
    envs = gym.make_vec(env_id, 3, instance="20x2x6", seconds=0.02, vector_threads=2)
    envs.reset(seed=0)
    ended = np.zeros(3, np.bool_)
    for _ in range(2000):
        ended |= envs.step([0, 0, 0])[2]
        if ended.all():
            break
    assert ended.all()


@compiled_searches
@pytest.mark.parametrize("mode", [AutoresetMode.NEXT_STEP, AutoresetMode.SAME_STEP])
def test_held_actions_give_what_wrapped_members_give(env_id, mode):
    results = []
    for wrap in (lambda env: env, gym.Wrapper):
        members = [wrap(gym.make(env_id, **ARGUMENTS, reward="improvement")) for _ in range(3)]
        envs = ThreadedVectorEnv(members, threads=2, autoreset_mode=mode)
        assert (envs._native is None) == (wrap is gym.Wrapper)
        envs.reset(seed=0)
        results.append(tuple(tuple(envs.step_members([step % 3] * 3, 3)) for step in range(40)))
    assert same(*results)


@compiled_searches
def test_what_is_done_to_a_member_outside_the_vector_counts(env_id):
    results = []
    for envs in (native(env_id, threads=2, reward="improvement"), None):
        envs = envs or gym.make_vec(env_id, 3, "sync", **ARGUMENTS, reward="improvement")
        envs.reset(seed=0)
        seen = [envs.step([0, 1, 2]), envs.envs[0].reset(seed=9), envs.envs[1].step(1)]
        seen.append(envs.step([2, 1, 0]))
        hook = lambda reward, info, previous: info["evaluations"] - previous["evaluations"]  # noqa: E731
        envs.envs[2].unwrapped.transform_reward = hook
        results.append((*seen, envs.step([1, 1, 1])))
    assert same(*results)


@compiled_searches
def test_a_member_that_is_wrapped_or_replaced_later_counts(env_id):
    results = []
    for envs in (native(env_id, threads=2), stock(env_id)):
        envs.reset(seed=0), envs.step([0, 1, 2])
        envs.envs[0] = gym.wrappers.TransformReward(envs.envs[0], lambda reward: reward + 7)
        seen = [envs.step([2, 1, 0])]
        envs.envs = [gym.make(env_id, instance="10x2x4", evaluations=900) for _ in range(3)]
        results.append((*seen, envs.reset(seed=1), envs.step([1, 1, 1])))
    assert same(*results)


@compiled_searches
def test_a_hook_that_is_set_on_the_built_in_class_counts(env_id, monkeypatch):
    envs = native(env_id, threads=2)
    envs.reset(seed=0), envs.step([0, 1, 2])
    monkeypatch.setattr(type(envs.envs[0]), "transform_reward", lambda *arguments: 7.0)
    assert envs.step([0, 1, 2])[1].tolist() == [7, 7, 7]


@compiled_searches
def test_two_vectors_may_take_turns_with_the_same_members(env_id):
    members = [gym.make(env_id, **ARGUMENTS, reward="improvement") for _ in range(3)]
    expected = gym.make_vec(env_id, 3, "sync", **ARGUMENTS, reward="improvement")
    both = ThreadedVectorEnv(members), ThreadedVectorEnv(members)
    both[0].reset(seed=0), expected.reset(seed=0)
    for turn in (0, 1, 0):
        assert same(both[turn].step([0, 1, 2]), expected.step([0, 1, 2]))


@compiled_searches
def test_a_subclass_keeps_its_hooks(env_id):
    class Doubled(type(gym.make(env_id).unwrapped)):
        def transform_reward(self, reward, info, previous_info):
            return 2 * reward

    envs = ThreadedVectorEnv([Doubled(**ARGUMENTS, reward="sign") for _ in range(3)])
    envs.reset(seed=0)
    assert abs(envs.step([0, 0, 0])[1]).tolist() == [2, 2, 2]


@compiled_searches
def test_it_goes_on_after_ctrl_c(env_id, monkeypatch):
    def interrupt(*arguments):
        raise KeyboardInterrupt

    monkeypatch.setattr(budget, "_OPERATIONS_PER_SLICE", 1)  # so that Python gets a turn
    envs = native(env_id, threads=2)
    envs.reset(seed=0)
    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(NativeSteps, "_step_in_python", interrupt)
        envs.step([0, 0, 0])
    infos = envs.step([0, 0, 0])[4]
    assert infos["evaluations"].tolist() == list(envs.call("evaluations_used"))
    makespans = [schedule.makespan for schedule in envs.call("best_schedule")]
    assert infos["makespan"] == pytest.approx(makespans)


@compiled_searches
def test_it_goes_on_after_pickling_and_in_a_forked_process(env_id):
    envs, expected = native(env_id, threads=2), stock(env_id)
    trajectory(envs, 3), trajectory(expected, 3)
    following = tuple(expected.step([1, 0, 2]) for _ in range(3))

    def goes_on(vector):
        assert same(tuple(vector.step([1, 0, 2]) for _ in range(3)), following)

    goes_on(pickle.loads(pickle.dumps(envs)))
    if "fork" in multiprocessing.get_all_start_methods():
        child = multiprocessing.get_context("fork").Process(target=goes_on, args=(envs,))
        child.start()
        child.join(60)
        assert child.exitcode == 0
    goes_on(envs)
