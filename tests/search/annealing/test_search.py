"""The compiled chain, held to the plain decoder and to ``verify``."""

import pickle
import random
import threading
from dataclasses import replace

import numpy as np
import pytest

from dahfsp_gym import (
    Component,
    Deterioration,
    Instance,
    Maintenance,
    Product,
    Stage,
    builtin_instance,
    generate_instance,
    lower_bound,
    split_names,
    verify,
)
from dahfsp_gym.evaluation.budget import Budget
from dahfsp_gym.evaluation.cache_lines import LINE
from dahfsp_gym.evaluation.shop import build_shop
from dahfsp_gym.evaluation.simd.vector import LANES
from dahfsp_gym.experiments import solve
from dahfsp_gym.problem.tolerance import JUST_OVER
from dahfsp_gym.search.annealing import chain as chains
from dahfsp_gym.search.annealing.actions import ACTIONS, COLDEST, action_for
from dahfsp_gym.search.annealing.chain import DOWNHILL, LEVEL, TRIED, UPHILL
from dahfsp_gym.search.annealing.decoder import Decoder
from dahfsp_gym.search.annealing.lane_search import LaneAnnealing
from dahfsp_gym.search.annealing.parameters import AnnealParameters
from dahfsp_gym.search.annealing.scale import mean_time_of
from dahfsp_gym.search.annealing.search import RESTART_DRIFT
from tests.search.annealing.decoding import decode_orders
from tests.support import in_time_unit, random_instance, run_python, with_skips_and_benches

INSTANCE = generate_instance(12, 3, 3)


def start(instance=INSTANCE, evaluations=20_000, seed=0, **parameters):
    return LaneAnnealing(instance, AnnealParameters(**parameters), Budget(evaluations), seed)


def finish(search):
    while not search.tracker.spent:
        search.step(search.steps % ACTIONS)
    return search


def orders(state):
    return [row[:length].tolist() for row, length in zip(state.orders, state.lengths, strict=True)]


def any_instance(seed):
    instance = random_instance(seed, most_products=12)
    if seed % 3:
        return instance
    jobs = [replace(product, components=product.components[:1]) for product in instance.products]
    if seed % 2:
        jobs = [replace(job, transport=0, assembly=0) for job in jobs]
    if seed % 4 < 2:
        instance = replace(instance, deterioration=None, maintenance=None)
    return replace(instance, products=jobs)


def assert_lanes_agree(search, case):
    """The chain's factories and its last candidates, made or not, against the plain decoder."""
    decoder, chain = Decoder(search.instance, search.shop, search.rules), search.chains[0]
    never = search.tick_shop.constants[0].never * search.tick
    for state in (chain.current, chain.proposals.candidates):
        for row in range(len(state.lengths)):
            [exact] = decoder.completions(state.orders[row : row + 1], state.lengths[row : row + 1])
            in_ticks = state.completions[row] * search.tick
            assert in_ticks == pytest.approx(min(exact, never), rel=1e-4, abs=0), case


@pytest.mark.parametrize("maintenance", ["early", "threshold"])
@pytest.mark.parametrize("order_book", [False, True])
def test_every_state_is_feasible_with_the_completions_that_the_lanes_gave(maintenance, order_book):
    for seed in range(150):
        instance = any_instance(seed)
        if order_book:
            instance = with_skips_and_benches(instance, seed)
        search = start(instance, 20_000, seed, maintenance=maintenance)
        search.bound = 0.0
        for action in (1, 0):
            search.step(action)
            state = search.chains[0].current
            schedule = decode_orders(instance, search.rules, orders(state))
            assert verify(instance, schedule, strict=maintenance == "threshold") == [], seed
            completions = [
                max(row.end for row in schedule.operations if row.factory == factory)
                for factory in range(len(state.lengths))
            ]
            assert completions == search.completions, seed
            assert_lanes_agree(search, seed)
        assert search.best_schedule().makespan == search.makespan


@pytest.mark.parametrize("seed", range(4))
def test_the_lanes_agree_on_the_papers_sizes_and_on_times_with_no_common_divisor(seed):
    instance, draw = generate_instance(30, 2, 6, seed), random.Random(seed)
    if seed % 2:
        products = [
            Product([Component([100 * draw.random() for _ in c.times]) for c in p.components], 9, 9)
            for p in instance.products
        ]
        instance = replace(instance, products=products)
    search = start(instance, 2000, seed)
    assert search.tick_shop.times.dtype == np.int32
    for _ in range(20):
        search.step(1)
        assert_lanes_agree(search, seed)


@pytest.mark.parametrize(
    "instance",
    [
        replace(generate_instance(150, 1, 2), maintenance=None),
        replace(INSTANCE, deterioration=Deterioration(3, 0, 0)),
        replace(INSTANCE, products=[*INSTANCE.products, Product([Component([1e9] * 3)], 1, 1)]),
    ],
    ids=["wear that compounds", "steep wear", "one huge time"],
)
def test_a_shop_that_int32_cannot_resolve_gets_float64_lanes(instance):
    search = start(instance, 2000)
    search.bound = 0.0
    assert search.tick_shop.times.dtype == np.float64
    for _ in range(10):
        search.step(1)
        assert_lanes_agree(search, search.steps)


def test_a_stop_longer_than_any_schedule_does_not_blind_the_search():
    never_due = replace(INSTANCE, maintenance=Maintenance(1e4, 1e7, 1e7, 1e7))
    search = finish(start(never_due))
    assert_lanes_agree(search, "never due")
    without = finish(start(replace(INSTANCE, maintenance=None)))
    assert search.makespan == pytest.approx(without.makespan, rel=0.03)


def test_times_near_the_smallest_float_are_searched():
    plain = replace(INSTANCE, deterioration=None, maintenance=None)
    tiny = finish(start(in_time_unit(plain, 1e-320)))
    assert tiny.makespan / 1e-320 == pytest.approx(finish(start(plain)).makespan, rel=0.03)


def test_with_skipped_stages_the_lanes_read_no_time_outside_the_table():
    # Only without the compiler is an index checked.
    runs = """
        from dahfsp_gym import Component, Instance, Product, Stage
        from dahfsp_gym.experiments import solve
        times = [[n + 1, None if n % 2 else 30 - n] for n in range(12)]
        jobs = [Product([Component(row)], 1, 1) for row in times]
        solve(Instance(3, [Stage(1), Stage(1)], jobs), "anneal", evaluations=300)
    """
    run_python(runs, NUMBA_DISABLE_JIT="1")


def test_a_gain_that_exists_only_in_ticks_is_never_reported():
    search = start()
    search.tick_shop.times[:, ::2] //= 3
    while not search.tracker.spent:
        search.step(1)
        assert search.makespan <= max(search.completions) * JUST_OVER
    assert max(search.chains[0].current.completions) * search.tick < 0.95 * search.makespan
    assert search.best_schedule().makespan == search.makespan


def test_every_kind_of_move_is_tried():
    search, kinds = start(), set()
    for _ in range(99):
        search.step(search.steps % 2)
        kinds |= set(search.chains[0].proposals.moves["kind"].tolist())
    assert kinds == set(range(7))


@pytest.mark.parametrize("threads", [1, 3])
@pytest.mark.parametrize("evaluations", [1, 2, 7, 100, 101, 4321])
def test_each_move_tried_is_an_evaluation_and_the_budget_is_met_exactly(evaluations, threads):
    search, tried = start(evaluations=evaluations, threads=threads), 0
    while not search.tracker.spent:
        search.step(1)
        tried += sum(row[TRIED] for row in search.counts)
    assert 1 + tried + search.reorderings == search.tracker.evaluations == evaluations
    assert search.steps == min(100, evaluations - 1)


def test_threads_repeat_exactly_and_their_chains_differ():
    first, second = (finish(start(threads=3)) for _ in range(2))
    assert first.best_schedule() == second.best_schedule()
    assert first.tracker.trace == second.tracker.trace
    search = start(threads=2)
    search.step(0)
    assert orders(search.chains[0].current) != orders(search.chains[1].current)


@pytest.mark.parametrize("unit", [1 / 60, 3600, 1e-7])
def test_the_time_unit_changes_no_decision(unit):
    for instance in [INSTANCE, *(any_instance(seed) for seed in (3, 4, 6, 7, 8, 10, 11))]:
        if max(product.assembly for product in instance.products) > 1e6:
            continue  # it would pass the limit on times
        plain, scaled = (finish(start(in_time_unit(instance, u), 3000)) for u in (1, unit))
        assert orders(scaled.chains[0].best) == orders(plain.chains[0].best)
        assert scaled.makespan == pytest.approx(plain.makespan * unit, rel=1e-9)


def test_it_stops_at_the_lower_bound():
    times = [3, 3, 2, 2, 2, 7, 5, 4, 6, 8]
    instance = Instance(2, [Stage(1)], [Product([Component([time])], 0, 0) for time in times])
    search = finish(start(instance, 10**9))
    assert search.makespan == lower_bound(instance) == 21
    assert search.tracker.evaluations < 1000


def test_heat_makes_uphill_moves_and_the_coldest_level_goes_back_to_the_best():
    uphill = []
    for level in (0, 2, COLDEST):
        search = start(evaluations=500_000)
        search.step(action_for(level, 0))
        uphill.append(sum(row[UPHILL] for row in search.counts))
        assert all(row[UPHILL] + row[LEVEL] + row[DOWNHILL] < row[TRIED] for row in search.counts)
    assert uphill[0] > uphill[1] > 2 * uphill[2]

    search = start(evaluations=100 * LANES)
    while max(search.completions) < search.makespan + 3 * RESTART_DRIFT * search.mean_time:
        search.step(0)
        assert not search.tracker.spent
    search.step(action_for(COLDEST, 0))
    assert max(search.completions) < search.makespan + RESTART_DRIFT * search.mean_time


def test_a_factory_never_outgrows_its_row(monkeypatch):
    monkeypatch.setattr(chains, "_MOST_CELLS", 1)
    # Whoever gets the long job should get no other, which would overfill the rest.
    jobs = [Product([Component([time, 1])], 1, 1) for time in [500] * 7 + [1] * 33]
    search = finish(start(Instance(8, [Stage(1), Stage(1)], jobs)))
    assert verify(search.instance, search.best_schedule()) == []
    state = search.chains[0].current
    assert state.lengths.max() <= state.orders.shape[1] - LANES < 33


def test_the_start_is_near_the_bound_on_a_thousand_products():
    instance = replace(generate_instance(1000, 4, 3), deterioration=None, maintenance=None)
    search = start(instance, 1)
    assert search.makespan < 1.05 * search.bound
    assert np.ptp(search.completions) < 0.05 * search.makespan


def test_chains_keep_their_threads_and_survive_pickling():
    search = start(threads=3)
    search.step(0)
    threads = set(threading.enumerate())
    search.step(1)
    assert set(threading.enumerate()) <= threads
    copied = pickle.loads(pickle.dumps(search))
    assert finish(copied).best_schedule() == finish(search).best_schedule()


def test_no_two_chains_write_to_one_cache_line():
    def lines(state):
        if isinstance(state, tuple):
            return set().union(*map(lines, state))
        first = state.ctypes.data
        return {byte // LINE for byte in range(first, first + state.nbytes, 4)}

    each = [lines(chain) for chain in start(threads=8).chains]
    assert len(set().union(*each)) == sum(map(len, each))


@pytest.mark.parametrize("threads", [1, 16])
def test_under_a_clock_a_step_is_one_slice_though_the_start_was_slow(monkeypatch, threads):
    now, slices = [0.0], []
    monkeypatch.setattr("dahfsp_gym.evaluation.budget.monotonic", lambda: now[0])
    monkeypatch.setattr("dahfsp_gym.evaluation.budget.loading_seconds", lambda since: 0.0)
    search = LaneAnnealing(INSTANCE, AnnealParameters(threads=threads), Budget(seconds=1), 0)
    now[0] = 0.3

    def run(chain, action, evaluations):
        if chain is search.chains[0]:
            now[0] += 1e-6 * evaluations
            slices.append(evaluations)
        return evaluations

    search._run = run
    finish(search)
    assert search.steps <= len(slices) <= search.steps + 5 and 70 <= search.steps <= 71
    assert 1 <= now[0] < 1.01


def with_transport(instance, times, trucks):
    products = [replace(one, transport=times(n)) for n, one in enumerate(instance.products)]
    return replace(instance, products=products, transport_machines=trucks)


def test_temperatures_follow_only_the_times_that_an_order_can_change():
    def unit(instance):
        return mean_time_of(instance, build_shop(instance))

    def mean(instance):
        shop = build_shop(instance)
        return np.append(shop.times, shop.finishing_times).mean()

    slower = [
        replace(one, components=[Component([t + 1e4 for t in c.times]) for c in one.components])
        for one in INSTANCE.products
    ]
    for long in (
        with_transport(INSTANCE, lambda n: 1e4, trucks=1),
        with_transport(INSTANCE, lambda n: 1e4 * n, trucks=4),  # no product waits for one
        replace(INSTANCE, products=slower),
    ):
        assert mean(INSTANCE) < unit(long) < 2.5 * mean(INSTANCE) < mean(long) / 4
    for plain in (
        with_transport(INSTANCE, lambda n: 1e4 * (n + 1), trucks=1),
        replace(INSTANCE, products=slower, objective="flow_time"),
        *map(builtin_instance, split_names("test")),
    ):
        assert unit(plain) == pytest.approx(mean(plain), rel=1e-12)


def test_a_long_transport_does_not_make_it_pay_to_empty_a_factory():
    for seed in range(5):
        few = replace(generate_instance(6, 3, 4, seed), deterioration=None, maintenance=None)
        short, long = (
            solve(with_transport(few, lambda n, t=time: t, 6), "anneal", evaluations=5000).makespan
            - time
            for time in (50, 1e5)
        )
        assert long < 1.03 * short, seed
