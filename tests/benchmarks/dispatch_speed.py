"""DAHFSP-Dispatch-v0: steps a CPU second beside other environments, and very large instances.

It takes about a minute. The job-shop rows need `pip install JSSEnv job-shop-lib`.
"""

import time
import tracemalloc
from functools import partial
from importlib.util import find_spec
from pathlib import Path

import gymnasium as gym
import numpy as np

from dahfsp_gym import generate_instance, verify
from dahfsp_gym.envs import DispatchEnv
from dahfsp_gym.experiments import solve
from tests.benchmarks.measuring import print_machine, print_table, with_range

ROUNDS = 5
ID = "DAHFSP-Dispatch-v0"
RANDOM = np.random.default_rng(0)


class Hooked(DispatchEnv):
    def transform_reward(self, reward, info, previous_info):
        return 2 * reward


def single(env, steps):
    """Random actions, drawn beforehand. Ours count modulo the candidates, so each is legal."""
    actions = RANDOM.integers(env.action_space.n, size=steps).tolist()
    started = time.process_time()
    env.reset()
    for action in actions:
        if any(env.step(action)[2:4]):
            env.reset()
    return steps / (time.process_time() - started)


def vector(envs, steps):
    actions = RANDOM.integers(envs.single_action_space.n, size=(steps, envs.num_envs))
    started, resets = time.process_time(), 0
    for row in actions:
        resets += np.count_nonzero(envs.step(row)[2])  # the step after an end only resets
    return (actions.size - resets) / (time.process_time() - started)


def job_shop(env, legal_actions, episodes):
    """The clock stops while a legal action is chosen."""
    steps = spent = 0
    for _ in range(episodes):
        started, ended = time.process_time(), False
        env.reset()
        while not ended:
            spent += time.process_time() - started
            legal = legal_actions()
            action = legal[RANDOM.integers(len(legal))]
            started = time.process_time()
            ended, steps = env.step(action)[2], steps + 1
        spent += time.process_time() - started
    return steps / spent


def jssenv():
    import JSSEnv.envs

    path = Path(JSSEnv.envs.__file__).parent / "instances" / "ta01"
    env = JSSEnv.envs.JssEnv({"instance_path": path})
    return partial(job_shop, env, lambda: np.flatnonzero(env.get_legal_actions()), 10)


def job_shop_lib():
    from job_shop_lib.benchmarking import load_benchmark_instance
    from job_shop_lib.graphs import build_disjunctive_graph
    from job_shop_lib.reinforcement_learning import SingleJobShopGraphEnv

    graph = build_disjunctive_graph(load_benchmark_instance("ta01"))
    env = SingleJobShopGraphEnv(graph, ["is_ready", "duration"])

    def legal():
        return [(job, machine) for _, machine, job in env.get_available_actions_with_ids()]

    return partial(job_shop, env, legal, 1)


def stepping_rows():
    envs, hooked = (
        gym.make_vec(ID, 256, vector_threads=1),
        Hooked.make_vector(256, vector_threads=1),
    )
    envs.reset(seed=0), hooked.reset(seed=0)
    cases = {
        "`CartPole-v1`": partial(single, gym.make("CartPole-v1"), 20_000),
        "ours on 20x2x6, one environment": partial(single, gym.make(ID), 20_000),
        "ours on 20x2x6, a vector of 256": partial(vector, envs, 1000),
        "the same, of a subclass with transform_reward": partial(vector, hooked, 200),
    }
    if find_spec("JSSEnv"):
        cases["JSSEnv on the job shop ta01"] = jssenv()
    if find_spec("job_shop_lib"):
        cases["job-shop-lib on ta01"] = job_shop_lib()
    return rate_rows(cases)


def rate_rows(cases):
    """Measure the cases in turns, after a round to warm up, against the first of them."""
    rates = np.array([[measure() for measure in cases.values()] for _ in range(ROUNDS + 1)])[1:]
    for name, own in zip(cases, rates.T, strict=True):
        yield [name, f"{np.median(own):,.0f}", with_range(own / rates[:, 0])]


def fork_rows(env_id=ID, steps=30, count=50):
    """In steps of the same environment, some steps into an episode."""
    env = gym.make(env_id, variation=0.2).unwrapped
    env.reset(seed=0)
    for _ in range(steps):
        env.step(0)

    def cost(call):
        call(0)
        started = time.process_time()
        for number in range(count):
            call(number)
        return time.process_time() - started

    calls = {"fork()": lambda _: env.fork(), "fork(seed)": env.fork}
    for name, call in calls.items():
        steppers = [env.fork().step for _ in range(4 * ROUNDS)]
        ratios = [cost(call) / cost(lambda _, step=step: step(0)) for step in steppers]
        yield [name, with_range(ratios, 1)]


def scaling_row(products):
    instance = generate_instance(products, 2, 6)
    started = time.process_time()
    result = solve(instance, "dispatch")
    seconds = time.process_time() - started
    assert verify(instance, result.schedule) == []
    tracemalloc.start()
    solve(generate_instance(products, 2, 6, seed=1), "dispatch")
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    size = instance.operation_count
    return [f"{products:,}", f"{len(result.actions):,}", f"{seconds:.2f}", f"{peak / size:,.0f}"]


if __name__ == "__main__":
    print_machine()
    print_table(
        f"Random actions, resets included: median (range) of {ROUNDS} interleaved rounds",
        ["environment", "steps a CPU second", "times CartPole"],
        stepping_rows(),
    )
    print_table("The cost of a fork on 20x2x6", ["call", "steps"], fork_rows())
    solve("10x2x2", "dispatch")
    print_table(
        "solve(instance, 'dispatch') with 2 factories and 6 stages",
        ["products", "decisions", "CPU seconds", "peak bytes an operation"],
        map(scaling_row, (500, 1000, 2000, 4000, 8000)),
    )
