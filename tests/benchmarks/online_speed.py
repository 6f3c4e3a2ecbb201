"""DAHFSP-Online-v0: steps a CPU second beside CartPole, forks, and long episodes."""

import time
import tracemalloc
from functools import partial

import gymnasium as gym
import numpy as np

from dahfsp_gym import generate_instance, verify
from dahfsp_gym.experiments import solve
from tests.benchmarks.dispatch_speed import ROUNDS, fork_rows, rate_rows, single, vector
from tests.benchmarks.measuring import print_machine, print_table

ID = "DAHFSP-Online-v0"
SHOPS = {"instance": "online-test", "variation": 0.2}


def stepping_rows():
    envs = gym.make_vec(ID, 256, vector_threads=1, **SHOPS)
    envs.reset(seed=0)
    cases = {
        "`CartPole-v1`": partial(single, gym.make("CartPole-v1"), 20_000),
        "one environment": partial(single, gym.make(ID, **SHOPS), 20_000),
        "a vector of 256": partial(vector, envs, 1000),
    }
    return rate_rows(cases)


def stepped(shop):
    """Play an episode of random actions, under which the queues grow without end."""
    env, random = gym.make(ID, instance=shop, variation=0.2), np.random.default_rng(0)
    env.reset(seed=0)
    while True:
        for action in random.integers(64, size=1000).tolist():
            if env.step(action)[2]:
                return


def scored(shop):
    return solve(shop, "online", variation=0.2)


def length_row(arrivals):
    row = [f"{arrivals:,}"]
    shops = [generate_instance(arrivals, 2, 4, recipe="online", load=load) for load in (0.8, 0.81)]
    for play in (stepped, scored):
        started = time.process_time()
        result = play(shops[0])
        row.append(f"{(time.process_time() - started) / arrivals * 1e6:,.0f}")
    assert verify(result.instance, result.schedule) == []
    tracemalloc.start()
    scored(shops[1])
    row.append(f"{tracemalloc.get_traced_memory()[1] / arrivals / 1e3:.0f}")
    tracemalloc.stop()
    return row


if __name__ == "__main__":
    print_machine()
    print_table(
        f"Random actions on online-test, resets included: median (range) of {ROUNDS} rounds",
        ["environment", "steps a CPU second", "times CartPole"],
        stepping_rows(),
    )
    print_table("The cost of a fork, 500 steps in", ["call", "steps"], fork_rows(ID, 500, 30))
    scored(generate_instance(5, 2, 4, recipe="online"))
    print_table(
        "For each arrival, with 2 factories and 4 stages",
        ["arrivals", "random steps, CPU µs", "solve with online, CPU µs", "its peak, kB"],
        map(length_row, (300, 1000, 3000)),
    )
