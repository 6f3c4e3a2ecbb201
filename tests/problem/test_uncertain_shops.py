import hashlib
import re
from dataclasses import replace

import numpy as np
import pytest

from dahfsp_gym import (
    Breakdowns,
    InputError,
    Uncertainty,
    builtin_instance,
    decode,
    generate_instance,
    random_solution,
    split_names,
)
from dahfsp_gym.problem.features import SUPPORT, refusal

PLAIN = generate_instance(3, 2, 2)


def test_a_mapping_will_do_and_no_uncertainty_is_none():
    given = {"arrivals": True, "breakdowns": {"between": 2000, "repair": 100}}
    assert replace(PLAIN, uncertainty=given).uncertainty == Uncertainty(True, Breakdowns(2000, 100))
    assert replace(PLAIN, uncertainty=Uncertainty()) == PLAIN == replace(PLAIN, uncertainty={})


@pytest.mark.parametrize(
    ("given", "message"),
    [
        (True, "uncertainty: expected"),
        ({"arrival": True}, "did you mean 'arrivals'?"),
        ({"arrivals": "no"}, "uncertainty.arrivals: expected true or false"),
        ({"breakdowns": {"between": 5}}, "uncertainty.breakdowns: the key 'repair' is missing"),
        ({"breakdowns": {"between": 0, "repair": 1}}, "uncertainty.breakdowns.between"),
        ({"breakdowns": {"between": 9, "repair": 1e13}}, "uncertainty.breakdowns.repair"),
        ({"breakdowns": {"between": 1e-3, "repair": 1}}, "the limit is 100,000"),
        ({"breakdowns": {"between": 9, "repair": 1e9}}, "repair: with repairs so long"),
    ],
)
def test_bad_uncertainty_is_refused(given, message):
    with pytest.raises(InputError, match=re.escape(message)):
        replace(PLAIN, uncertainty=given)


def test_only_the_engines_that_react_take_it():
    shop = replace(PLAIN, uncertainty={"arrivals": True})
    assert [engine for engine in SUPPORT if not refusal(shop, engine)] == ["online", "replan"]
    assert "these do: online, replan" in str(refusal(shop, "anneal"))
    assert "DAHFSP-Online-v0" in str(refusal(generate_instance(3, 2, 2, recipe="rich"), "dispatch"))


def test_decode_refuses_it():
    solution = random_solution(PLAIN, np.random.default_rng(0))
    with pytest.raises(InputError, match="these do: online, replan"):
        decode(replace(PLAIN, uncertainty={"arrivals": True}), solution)


def test_products_arrive_at_the_load_and_are_due_after_their_path():
    shop = generate_instance(400, 2, 1, recipe="online", load=0.5, machines=(50, 50))
    gaps = np.diff([0, *(one.release for one in shop.products)])
    areas = np.array([(one.transport, one.assembly) for one in shop.products])
    assert (areas.mean(axis=0).max() + 9) / 2 / gaps.mean() == pytest.approx(0.5, rel=0.12)
    assert gaps.std() == pytest.approx(gaps.mean(), rel=0.15)
    paths = areas.sum(axis=1) + [max(c.times[0] for c in one.components) for one in shop.products]
    allowed = np.array([one.due - one.release for one in shop.products]) / paths
    assert (allowed.min(), allowed.max()) == pytest.approx((1.2, 2.2), abs=0.02)
    with pytest.raises(InputError, match="load: only the recipe online takes it"):
        generate_instance(3, 2, 2, load=0.5)


def test_the_online_splits_never_change():
    test, train = split_names("online-test"), split_names("online-train")
    assert (len(test), len(train), len({*test, *train})) == (48, 300, 348)
    hashes = [builtin_instance(name).content_hash for name in test[::5] + train[::149]]
    assert hashlib.sha256("".join(hashes).encode()).hexdigest()[:16] == "f3fa3f4e7520dde5"
