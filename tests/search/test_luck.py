"""An uncertain shop's draws, and its realised instance."""

from dataclasses import replace
from itertools import islice

import numpy as np
import pytest

from dahfsp_gym import (
    Breakdowns,
    Equipment,
    InputError,
    Uncertainty,
    decode,
    generate_instance,
    random_solution,
    verify,
)
from dahfsp_gym.envs.online import OnlineEnv
from dahfsp_gym.search import variation
from dahfsp_gym.search.luck import machine_key
from dahfsp_gym.search.variation import (
    breakdowns_of,
    normal_times,
    realise,
    shop_seed,
    true_times,
)

SHOP = generate_instance(8, 2, 2, seed=1, recipe="online")


def test_the_times_vary_lognormally_and_independently():
    ones = np.ones(SHOP.operation_count)
    draws = np.array([true_times(SHOP, ones, 0.5, seed) for seed in range(2000)])
    assert draws.mean() == pytest.approx(1, abs=0.005)
    assert np.log(draws).std() == pytest.approx(0.5, abs=0.005)
    assert np.mean(np.log(draws) + 0.125 > 1) == pytest.approx(0.02275, abs=0.002)
    assert np.abs(np.corrcoef(np.log(draws).T) - np.eye(len(ones))).max() < 0.11


def test_breakdowns_are_exponential_with_their_means():
    stops = islice(breakdowns_of(machine_key(3, 0, 1, 0), Breakdowns(2000, 100)), 4000)
    lengths = np.diff(np.ravel(list(stops)), prepend=0).reshape(-1, 2)
    assert lengths.mean(axis=0) == pytest.approx([2000, 100], rel=0.05)
    assert lengths.std(axis=0) == pytest.approx([2000, 100], rel=0.07)
    assert abs(np.corrcoef(lengths.T)[0, 1]) < 0.05


def test_no_luck_depends_on_later_products_or_on_the_order_of_the_list():
    whole = realise(SHOP, 0.3, 5, until=9000)
    others = generate_instance(20, 2, 2, seed=2, recipe="online").products
    late = [replace(one, release=SHOP.products[4].release + 1) for one in others]
    changed = realise(replace(SHOP, products=[*late, *SHOP.products[4::-1]]), 0.3, 5, until=9000)
    assert changed.products[:-6:-1] == whole.products[:5] != SHOP.products[:5]
    assert changed.equipment == whole.equipment != SHOP.equipment


def test_luck_differs_between_seeds_shops_and_machines():
    other = generate_instance(8, 2, 2, seed=2, recipe="online")
    runs = [(shop, seed) for shop in (SHOP, other) for seed in (0, 1)]
    places = list(np.ndindex(2, 4, 2))
    assert len({machine_key(shop_seed(*run), *place) for run in runs for place in places}) == 64
    factors = [true_times(s, normal_times(s), 0.2, seed) / normal_times(s) for s, seed in runs]
    assert len({round(own[0], 9) for own in factors}) == 4


def test_the_realised_instance_has_the_breakdowns_until_then_among_its_breaks():
    means = Breakdowns(300, 40)
    shop = replace(
        SHOP, equipment=[Equipment(0, 0, 1, speed=2)], uncertainty=Uncertainty(False, means)
    )
    key = machine_key(shop_seed(shop, 7), 0, 0, 1)
    first, second, third, fourth = islice(breakdowns_of(key, means), 4)
    planned = (sum(first) / 2, sum(second) / 2), (1e6, 2e6)
    shop = replace(shop, equipment=[Equipment(0, 0, 1, speed=2, breaks=planned)])
    realised = realise(shop, 0, 7, until=fourth[0])
    breaks = (first[0], second[1]), third, planned[1]
    assert realised.machine(0, 0, 1) == Equipment(0, 0, 1, speed=2, breaks=breaks)
    assert (realised.uncertainty, realised.products) == (None, shop.products)
    assert all(realise(shop, 0, 7, 9000).machine(1, stage, 0).breaks for stage in (2, 3))
    with pytest.raises(InputError, match="until: is needed"):
        realise(shop, 0, 7)


def test_too_many_breakdowns_are_refused_alike_for_a_run_and_an_episode(monkeypatch):
    env = OnlineEnv(SHOP)
    env.reset(seed=0)
    env.complete_episode()
    monkeypatch.setattr(variation, "MAX_BREAKS", 1)
    for realised in (lambda: env.realised, lambda: realise(SHOP, 0, 0, until=1e300)):
        with pytest.raises(InputError, match="breakdowns: the run has more than 1 of them"):
            realised()


def test_only_the_realised_instance_can_verify_a_schedule():
    realised = realise(SHOP, 0.2, 0, until=1e4)
    schedule = decode(realised, random_solution(SHOP, np.random.default_rng(0)))
    assert verify(realised, schedule) == []
    with pytest.raises(InputError, match="verify against the run's realised instance"):
        verify(SHOP, schedule)
