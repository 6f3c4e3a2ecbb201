"""Instances from a function of a NumPy generator."""

import gymnasium as gym
import pytest

from dahfsp_gym import InputError, generate_instance
from dahfsp_gym.envs.description import describe
from dahfsp_gym.envs.registration import ENTRY_POINTS
from dahfsp_gym.experiments import benchmark, solve


def small(rng):
    return generate_instance(rng.integers(2, 6), 2, 2, rng.integers(10**9), components=(1, 3))


def options_for(env_id):
    return {"evaluations": 300} if describe(env_id).budgeted else {"slots": 15}


@pytest.mark.parametrize("env_id", ENTRY_POINTS)
def test_each_reset_draws_an_instance_and_the_seed_fixes_them_all(env_id):
    env = gym.make(env_id, instance=small, **options_for(env_id))

    def drawn(seed):
        for one in (seed, None, None):
            env.reset(seed=one)
            env.step(0)
            yield env.unwrapped.instance

    first = list(drawn(0))
    assert len(set(first)) == 3 and first == list(drawn(0)) != list(drawn(1))
    vector = gym.make_vec(env_id, 2, instance=small, **options_for(env_id))
    vector.reset(seed=0)
    assert vector.get_attr("instance") == (first[0], next(drawn(1)))
    vector.close()


@pytest.mark.parametrize(
    ("function", "message"),
    [
        (lambda rng: "20x2x6", "instance <lambda>: it returned '20x2x6', not an Instance"),
        (lambda: None, "called with a NumPy generator, it raised TypeError"),
    ],
)
def test_a_bad_function_is_named(function, message):
    with pytest.raises(InputError, match=message):
        gym.make("DAHFSP-MPMA-v0", instance=function).reset(seed=0)


def test_dispatching_needs_slots_that_fit():
    with pytest.raises(InputError, match="slots: give it with instances from a function"):
        gym.make("DAHFSP-Dispatch-v0", instance=small)
    env = gym.make("DAHFSP-Dispatch-v0", instance=lambda _: generate_instance(9, 1, 2), slots=3)
    with pytest.raises(InputError, match="3 slots would hide some"):
        env.reset(seed=0)


def test_a_comparison_needs_fixed_instances(tmp_path):
    with pytest.raises(InputError, match="only environments and training"):
        solve(small)
    with pytest.raises(InputError, match="only environments and training"):
        benchmark("mpma", small, out=tmp_path)


def test_the_generator_keeps_to_its_ranges():
    instance = generate_instance(40, 2, 30, times=(3, 5), components=(1, 2), machines=(6, 7))
    parts = [part for product in instance.products for part in product.components]
    assert {time for part in parts for time in part.times} == {3, 4, 5}
    assert {time for one in instance.products for time in (one.transport, one.assembly)} == {
        3,
        4,
        5,
    }
    assert {len(product.components) for product in instance.products} == {1, 2}
    assert {stage.machines for stage in instance.stages} == {6, 7}


@pytest.mark.parametrize(
    ("ranges", "message"),
    [
        ({"times": (5, 3)}, r"times: expected \(least, most\)"),
        ({"times": 5}, "times: expected a list"),
        ({"components": (0, 2)}, "components: must be at least 1"),
        ({"machines": (1, 2, 3)}, r"machines: expected \(least, most\)"),
        ({"components": (900_000, 10**6)}, "passes the limit"),
    ],
)
def test_bad_ranges(ranges, message):
    with pytest.raises(InputError, match=message):
        generate_instance(3, 2, 2, **ranges)
