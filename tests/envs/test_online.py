import random
from dataclasses import replace
from statistics import fmean

import gymnasium as gym
import numpy as np
import pytest
from gymnasium.utils.env_checker import data_equivalence

from dahfsp_gym import (
    Breakdowns,
    Component,
    Equipment,
    InputError,
    Instance,
    Product,
    Stage,
    Uncertainty,
    generate_instance,
    objective_value,
    verify,
)
from dahfsp_gym.envs.online import OnlineEnv
from dahfsp_gym.experiments import solve
from dahfsp_gym.search.dispatching import floors
from dahfsp_gym.search.variation import normal_times, realise, variation_seed_of
from tests.envs.test_dispatch import episode
from tests.envs.test_looking_ahead import played_out, quiet_copy
from tests.rich_shops import rich_shop

WAIT = (None,) * 5


def uncertain_shop(seed):
    """Any addition may appear, and breakdowns are frequent."""
    shop, draw = rich_shop(seed), random.Random(seed)
    longest = max(normal_times(shop).max(), *(one.release for one in shop.products)) or 1
    if longest > 1e8:  # its repairs would pass the limit on times
        return uncertain_shop(seed + 1000)
    breakdowns = Breakdowns(draw.choice([1, 4]) * longest, longest / 3)
    options = [Uncertainty(True, breakdowns)] * 3 + [Uncertainty(True), None]
    return replace(shop, uncertainty=draw.choice([*options, Uncertainty(False, breakdowns)]))


def small_online(seed, products=8):
    shop = generate_instance(products, 2, 2, seed, recipe="online", load=1.5, machines=(2, 3))
    return replace(shop, uncertainty=Uncertainty(True, Breakdowns(300, 40)))


def one_stage(products, machines=1, setups=None, **more):
    return Instance(1, [Stage(machines, setups=setups)], products, **more)


def job(time, family=None, **more):
    return Product([Component([time], family=family)], 0, 0, **more)


def now(env):
    return env._floor.episode[0]["now"]


@pytest.mark.parametrize("variation", [0, 0.4])
def test_any_actions_give_a_feasible_schedule_with_the_stated_value(variation):
    for seed in range(70):
        shop, strict = uncertain_shop(seed), seed % 3 == 0
        options = {"maintenance": "threshold" if strict else "early", "slots": 2 + seed % 7}
        env = OnlineEnv(shop, variation=variation, **options)
        steps = episode(env, seed)
        schedule, info = env.best_schedule(), steps[-1][4]
        assert env.realised == realise(shop, variation, variation_seed_of(seed), schedule.makespan)
        assert verify(env.realised, schedule, strict=strict) == []
        assert info["makespan"] == pytest.approx(schedule.makespan)
        tiny = 1e-9 * schedule.makespan
        assert info["value"] == pytest.approx(objective_value(env.realised, schedule), abs=tiny)
        assert all(env.observation_space.contains(step[0]) for step in steps)
        final = episode(OnlineEnv(shop, variation=variation, reward="final", **options), seed)
        assert sum(step[1] for step in steps[1:]) == pytest.approx(final[-1][1])
        assert not any(step[1] for step in final[1:-1])


def test_the_dense_reward_is_what_has_accrued_over_the_first_products_mean_time():
    shop = replace(small_online(0), objective="tardiness=2,flow_time=0.5,makespan=1")
    env = OnlineEnv(shop)
    steps = episode(env)
    scale = normal_times(replace(shop, products=shop.products[:1])).mean()
    ends = {row.product: row.end for row in env.best_schedule().operations if row.stage == 3}
    paid = 0.0
    for _, reward, _, _, info in steps[1:]:
        time, paid = info["makespan"], paid + reward
        cost = time
        for number, one in enumerate(shop.products):
            end = min(ends[number], time)
            cost += one.weight * (2 * max(end - one.due, 0) + 0.5 * max(end - one.release, 0))
        assert info["value"] == pytest.approx(cost) and paid == pytest.approx(-cost / scale)


def test_nothing_depends_on_the_time_unit():
    def scaled(shop, by):
        def part(one):
            return replace(one, times=[by * time for time in one.times])

        products = [
            replace(
                one,
                components=[*map(part, one.components)],
                **{
                    key: by * getattr(one, key)
                    for key in ("transport", "assembly", "release", "due")
                },
            )
            for one in shop.products
        ]
        upkeep = {key: by * time for key, time in vars_of(shop.maintenance).items()}
        stages = [replace(stage, setups=20 * by) for stage in shop.stages]
        maintenance = replace(shop.maintenance, **upkeep)
        return replace(
            shop, products=products, stages=stages, maintenance=maintenance, uncertainty=None
        )

    runs = (episode(OnlineEnv(scaled(small_online(1), by)))[1:] for by in (1, 1 / 60))
    for minutes, hours in zip(*runs, strict=True):
        assert minutes[1] == pytest.approx(hours[1], abs=1e-9)
        assert all(np.allclose(minutes[0][key], hours[0][key], atol=1e-6) for key in hours[0])


def vars_of(part):
    return {name: getattr(part, name) for name in part.__slots__}


def all_that_is_shown(env, seed, until, tamper=lambda env: None):
    """Each step before a time, with what looking ahead then reveals; and the final value."""
    actions, shown = np.random.default_rng(seed), []
    step = env.reset(seed=seed)
    while env.candidates and now(env) <= until:
        tamper(env)
        shown.append((step, env.candidates, env.render()))
        if len(shown) % 16 == 0:
            fork = env.fork(seed if len(shown) % 32 else None)
            known = fork.instance.products, played_out(fork), fork.realised.equipment
            shown.append((known, env.best_schedule(), env.trace))
        step = env.step(actions.integers(len(env.candidates)))

    env.complete_episode()
    return tuple(shown), env.trace


def other_arrivals(shop, until):
    later = [replace(one, release=until + 1 + one.release) for one in small_online(99, 3).products]
    return replace(shop, products=[one for one in shop.products if one.release <= until] + later)


def put_off_breakdowns(env, until):
    machines = env._floor.machines
    late = machines["breaks_at"] > until
    machines["changes_at"][late & (machines["changes_at"] == machines["breaks_at"])] += 7
    machines["breaks_at"][late] += 7


@pytest.mark.parametrize("change", ["arrivals", "breakdowns", "times"])
def test_nothing_shown_depends_on_the_future(change, monkeypatch):
    for seed in range(4):
        shop = small_online(seed, 12)
        until = shop.products[9].release - 0.5

        def make(instance):
            return OnlineEnv(instance, variation=0.3, slots=6, render_mode="ansi")

        env = make(shop)
        shown, trace = all_that_is_shown(env, seed, until)
        if change == "arrivals":
            other = all_that_is_shown(make(other_arrivals(shop, until)), seed, until)
        elif change == "breakdowns":
            other = all_that_is_shown(
                make(shop), seed, until, lambda env, until=until: put_off_breakdowns(env, until)
            )
        else:
            ends = {row[3:5] + row[1:2]: row.end for row in env.best_schedule().operations}
            order = [
                (number, *place)
                for number, one in enumerate(shop.products)
                for place in [
                    *((part, stage) for part in range(len(one.components)) for stage in (0, 1)),
                    *((None, stage) for stage in (2, 3)),
                ]
            ]
            times = env._floor.true_times + [50 * (ends[one] > until) for one in order]
            with monkeypatch.context() as patch:
                patch.setattr(floors, "true_times", lambda *_, times=times: times)
                other = all_that_is_shown(make(shop), seed, until)
        assert len(shown) > 20 and data_equivalence(shown, other[0], exact=True)
        assert trace != other[1]


@pytest.mark.parametrize("luck", [None, 5])
def test_a_fork_has_the_past_and_a_feasible_future_of_its_own(luck):
    for seed in range(50):
        shop = uncertain_shop(seed)
        env = OnlineEnv(shop, variation=0.4)
        env.reset(seed=seed)
        fork = env
        for depth in range(2):  # a fork of a fork too
            for _ in range(seed % 9):
                if not quiet_copy(fork).step(seed % 64)[2]:
                    fork.step(seed % 64)
            parent, fork = fork, fork.fork(luck and luck + depth)
        time, past = now(parent), [one.breaks for one in parent.realised.equipment]
        assert data_equivalence(fork._move(-2)[0], parent._move(-2)[0], exact=True)
        steps, schedule = played_out(fork)
        assert verify(fork.realised, schedule) == []
        value = objective_value(fork.realised, schedule)
        assert steps[-1][4]["value"] == pytest.approx(value, abs=1e-9 * schedule.makespan)
        if shop.uncertainty and shop.uncertainty.arrivals:
            assert all(one.release <= time * (1 + 1e-9) for one in fork.instance.products)
            fork.reset()
            assert all(one.release <= time * (1 + 1e-9) for one in fork.instance.products)
        elif luck is None:
            assert len(fork.instance.products) == len(shop.products)
            assert [one.breaks for one in fork.realised.equipment] == past


def test_a_seeded_fork_breaks_down_as_often_as_the_shop():
    shop = one_stage([job(1), job(2000)], uncertainty=Uncertainty(False, Breakdowns(50, 10)))
    env = OnlineEnv(shop)
    env.reset(seed=0)
    forks = [env.fork(seed) for seed in range(30)]
    for fork in forks:
        fork.complete_episode()
    assert fmean(fork.trace[0][1] for fork in forks) == pytest.approx(2001 * 1.2, rel=0.02)
    assert env.trace == ((1, 2001),)
    with pytest.warns(UserWarning, match="fork"):
        env.__getstate__()


def test_a_job_can_wait_for_a_faster_machine():
    slow = Equipment(0, 0, 1, speed=0.1)
    env = OnlineEnv(one_stage([job(5), job(6)], machines=2, equipment=[slow]))
    env.reset(seed=0)
    assert [(one.product, one.machine) for one in env.candidates] == [
        (0, 0),
        (0, 1),
        (1, 0),
        (1, 1),
    ]
    env.step(0)
    assert env.candidates == ((1, 0, 0, 0, 1), WAIT)
    assert env.fork().step(0)[4]["makespan"] == 60
    assert env.step(1)[4]["makespan"] == 5
    assert env.step(0)[4]["makespan"] == 11


def test_a_setup_starts_when_its_job_is_chosen_and_a_stopped_machine_is_not_offered():
    stopped = Equipment(0, 0, 1, breaks=[(0, 500)])
    shop = one_stage([job(5, "a"), job(5, "b", release=50)], 2, 20, equipment=[stopped])
    env = OnlineEnv(shop)
    env.reset(seed=0)
    assert env.candidates == ((0, 0, 0, 0, 0),)
    assert env.step(0)[4]["makespan"] == 75
    assert [(row.start, row.end) for row in env.best_schedule().setups] == [(50, 70)]


def test_an_agent_that_always_waits_still_ends():
    env = OnlineEnv(small_online(2))
    env.reset(seed=0)
    while env.candidates:
        env.step(len(env.candidates) - 1)
    assert verify(env.realised, env.best_schedule()) == []


def test_few_slots_show_the_jobs_due_first_and_waiting():
    dues = [30, 10, 20, 10, None]
    shop = one_stage([job(4, due=due) for due in dues], machines=3, objective="tardiness")
    few, whole = OnlineEnv(shop, slots=6), OnlineEnv(shop, slots="all")
    assert (few.reset(seed=0)[1]["hidden"], whole.reset(seed=0)[1]["hidden"]) == (9, 0)
    (seen, *_, info), (everything, *_) = few.step(0), whole.step(0)
    assert [one.product for one in few.candidates] == [3, 3, 2, 2, 0, None]
    assert info["hidden"] == 3 and len(whole.candidates) == 9
    assert (seen["candidates"] == everything["candidates"][[0, 1, 2, 3, 4, 8]]).all()


def test_a_product_is_offered_only_the_factories_that_can_make_it():
    env = OnlineEnv(Instance(3, [Stage(1)], [job(1, factories=[0, 2])]))
    env.reset(seed=0)
    assert env.candidates == ((0, None, None, 0, None), (0, None, None, 2, None))


@pytest.mark.parametrize(
    ("rule", "order"),
    [("fifo", [1, 2, 3, 4]), ("spt", [2, 4, 3, 1]), ("edd", [3, 1, 2, 4]), ("atcs", [4, 3, 1, 2])],
)
def test_each_rule_takes_jobs_in_its_own_order(rule, order):
    products = [
        job(10, "a", due=10),
        job(9, "b", release=1, due=30),
        job(6, "b", release=2, due=900),
        job(8, "b", release=3, due=20),
        job(7, "a", release=4, due=901 if rule == "edd" else 40),
    ]
    shop = one_stage(products, setups=10, objective="tardiness")
    rows = sorted(solve(shop, f"online-{rule}").schedule.operations, key=lambda row: row.start)
    assert [row.product for row in rows if row.stage == 0] == [0, *order]


@pytest.mark.parametrize("name", ["online-atcs", "online"])
def test_a_compiled_run_is_an_episode_with_every_candidate(name):
    shop = small_online(3)
    result = solve(shop, name, variation=0.2, seed=4)
    env = OnlineEnv(shop, slots="all", variation=0.2)
    env.reset(seed=4)
    infos = [env.step(action)[4] for action in result.actions]
    assert env.best_schedule() == result.schedule and env.realised == result.instance
    assert infos[-1]["value"] == pytest.approx(result.value)


def test_samples_are_refused_where_they_would_be_hindsight():
    with pytest.raises(InputError, match="samples: in an uncertain shop"):
        solve(small_online(0), "online", samples=2)
    shop = generate_instance(12, 1, 3, recipe="ffsp")
    assert solve(shop, "online-ffsp", samples=32).makespan < solve(shop, "online-spt").makespan


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"slots": 1}, "slots: must be at least 2"),
        ({"slots": "many"}, "slots: expected one of all"),
        ({"slots": "all", "instance": lambda rng: None}, "slots: instances from a function"),
        ({"instance": Instance(1000, [Stage(200)], [job(1)])}, "202,000 machines in all"),
    ],
)
def test_bad_arguments_are_named(arguments, message):
    with pytest.raises(InputError, match=message):
        gym.make("DAHFSP-Online-v0", **arguments)


def test_all_slots_refuse_a_later_instance_that_needs_more():
    env = OnlineEnv(one_stage([job(1)]), slots="all")
    with pytest.raises(InputError, match='"all" came to 2'):
        env.reset(options={"instance": small_online(0)})
    assert episode(env)[-1][4]["makespan"] == 1
