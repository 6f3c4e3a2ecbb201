import numpy as np
import pytest

from dahfsp_gym.evaluation.simd.vector import WIDE_LANES
from dahfsp_gym.search.iterated_greedy.chain import new_chain, run_chain
from dahfsp_gym.search.iterated_greedy.lineup import orders_of
from dahfsp_gym.search.iterated_greedy.pricing import COMPLETION, JOB, POSITION, REMOVED
from dahfsp_gym.search.iterated_greedy.shop import flow_shop
from tests.search.iterated_greedy.shops import (
    drawn_times,
    flow_shop_of,
    makespan,
    random_flow_shop,
)

NEVER = 2**62


def one_move(chain):
    return run_chain(chain, 1.0, -1, 1, NEVER)


@pytest.mark.parametrize("seed", range(25))
def test_after_every_move_each_plan_has_each_job_once_and_true_completions(seed):
    shop = flow_shop(random_flow_shop(seed))
    chain = new_chain(shop, seed)
    for _ in range(200):
        one_move(chain)
        for lineup in (chain.trial, chain.current, chain.best):
            *orders, waiting = orders_of(lineup)
            assert sorted(lineup.jobs) == list(range(len(shop.times)))
            assert lineup.completions.tolist() == [makespan(shop.times, order) for order in orders]
            assert lineup is chain.trial or not waiting


@pytest.mark.parametrize("jobs", [2, 7, 16, 35])
def test_each_lane_finds_the_best_other_place_and_every_place_is_counted(jobs):
    shop = flow_shop(flow_shop_of(drawn_times(jobs, 5, seed=jobs)))
    chain = new_chain(shop, 0)
    assert [one_move(chain) for _ in range(jobs)] == list(range(1, jobs + 1))
    order, lanes = orders_of(chain.trial)[0], min(WIDE_LANES, jobs)
    assert one_move(chain) == lanes * (jobs - 1)
    offers = chain.offers[0][[JOB, REMOVED, POSITION, COMPLETION], :lanes]
    for job, removed, position, completion in offers.T.tolist():
        others = order[:removed] + order[removed + 1 :]
        prices = {
            place: makespan(shop.times, [*others[:place], job, *others[place:]])
            for place in range(jobs)
            if place != removed
        }
        assert completion == min(prices.values()) == prices[position - (position > removed)]


def test_pauses_change_nothing():
    shop = flow_shop(flow_shop_of(drawn_times(30, 6), factories=2))
    paused, unpaused = new_chain(shop, 3), new_chain(shop, 3)
    spent = sum(one_move(paused) for _ in range(500))
    assert run_chain(unpaused, 1.0, -1, spent, NEVER) == spent
    assert np.array_equal(paused.trial.jobs, unpaused.trial.jobs)


def test_a_move_that_passes_the_limit_gains_nothing():
    shop = flow_shop(flow_shop_of(drawn_times(10, 5)))
    short, enough = new_chain(shop, 0), new_chain(shop, 0)
    start = short.best.completions[0]
    assert run_chain(short, 1.0, -1, 54, 54) == 54  # NEH prices 1 + 2 + ... + 10 places
    assert run_chain(enough, 1.0, -1, 55, 55) == 55
    assert enough.best.completions[0] < short.best.completions[0] == start
