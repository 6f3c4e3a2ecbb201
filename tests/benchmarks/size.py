"""How time and memory grow with the instance, and that memory does not grow with episodes."""

import gc
import sys
import tracemalloc
from dataclasses import replace

import gymnasium as gym

from dahfsp_gym import generate_instance
from dahfsp_gym.envs.description import describe
from dahfsp_gym.envs.registration import ENTRY_POINTS
from dahfsp_gym.experiments import solve
from tests.benchmarks.measuring import print_machine, print_table, seconds, with_range

ROUNDS = 5


def sized(products, factories, stages):
    """The same shop at any number of products."""
    shop = generate_instance(30, factories, stages).stages
    return replace(generate_instance(products, factories, stages), stages=shop)


def time_row(factories, stages):
    small, large = (sized(products, factories, stages) for products in (30, 300))

    def run(instance, seed):
        return seconds(lambda: solve(instance, "mpma-ql", seed=seed))

    ratios = [run(large, seed) / run(small, seed) for seed in range(ROUNDS)]
    return [factories, stages, with_range(ratios, 1)]


def megabytes(env_id, instance, episodes, evaluations):
    """What an environment holds after its first episode and after its last, and the peak."""
    gym.make(env_id).reset()
    gc.collect()
    tracemalloc.start()
    env, held = gym.make(env_id, instance=instance, evaluations=evaluations), []
    for episode in range(episodes):
        env.reset(seed=episode)
        while not env.step(0)[2]:
            pass
        if episode in (0, episodes - 1):
            sys._clear_type_cache()  # bounded, but Numba fills it with names at each call
            gc.collect()
            held.append(tracemalloc.get_traced_memory()[0])
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return [f"{size / 1e6:.3f}" for size in (held[0], held[-1], peak)]


if __name__ == "__main__":
    print_machine()
    solve("10x2x2", "mpma-ql")
    print_table(
        "The cost of an MPMA evaluation at 300 products over that at 30",
        ["factories", "stages", "ratio"],
        (time_row(*shop) for shop in ((2, 2), (2, 6), (4, 2), (4, 6))),
    )
    cases = [(30, 1000, 2000), (300, 2, 20_000), (3000, 2, 20_000)]
    print_table(
        "An environment's memory in MB, with 4 factories and 6 stages",
        ["environment", "products", "episodes", "after the first", "after the last", "peak"],
        (
            [env_id, size, episodes, *megabytes(env_id, sized(size, 4, 6), episodes, evaluations)]
            for env_id in ENTRY_POINTS
            if describe(env_id).budgeted  # dispatch_speed has the other
            for size, episodes, evaluations in cases
        ),
    )
