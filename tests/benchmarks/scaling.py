"""What more cores gain, with 1, 2, 4 and so on up to this machine's. Run it on an idle machine.

python -m tests.benchmarks.scaling [vectors] [serial] [chains] [training] [--rounds N] [--only TEXT]

vectors   each vector environment on threads, against as many separate processes
serial    the share of its steps that cannot run side by side, and their Python calls
chains    the annealer's and iterated greedy's evaluations in 1 s, and their serial share
training  each agent's speed of learning, and its serial share
"""

import argparse
import sys
import tempfile
import threading
import time
from concurrent.futures import ProcessPoolExecutor
from contextlib import ExitStack, contextmanager
from functools import lru_cache, partial
from importlib.util import find_spec
from multiprocessing import get_context
from pathlib import Path
from statistics import median
from unittest.mock import patch

import gymnasium as gym
import numpy as np
from numba.core.dispatcher import Dispatcher

from dahfsp_gym import split_names
from dahfsp_gym.agents import train
from dahfsp_gym.agents.training import loop
from dahfsp_gym.agents.training.scoring.evolution import EvolutionLearner
from dahfsp_gym.evaluation.threads import available_cores
from tests.benchmarks import chains
from tests.benchmarks.measuring import in_turns, print_machine, print_table, seconds, with_range

# Members, and steps: an episode on the default instance and the reset after it.
VECTORS = {
    "DAHFSP-MPMA-v0": (64, 168),
    "DAHFSP-Allocate-v0": (64, 51),
    "DAHFSP-Anneal-v0": (64, 101),
    "DAHFSP-Dispatch-v0": (4096, 193),
    "DAHFSP-Online-v0": (4096, 1400),
}
TRAININGS = [
    ("es", "DAHFSP-Dispatch-v0", 4_000_000),
    ("tabular-q", "DAHFSP-MPMA-v0", 4800),
    ("ppo", "DAHFSP-MPMA-v0", 4800),
    ("dqn", "DAHFSP-MPMA-v0", 8000),
    ("ppo", "DAHFSP-Allocate-v0", 200),
    ("ppo", "DAHFSP-Anneal-v0", 1600),
]
COUNTS = sorted({*(2**n for n in range(available_cores().bit_length())), available_cores()})
TURNS = 8  # in an episode
PASSING = 20e-6  # seconds for which a compiled call is taken to hold the GIL, for its arguments


class TimedKernel:
    def __init__(self, kernel, spans):
        self.kernel, self.spans = kernel, spans

    def __getattr__(self, name):
        return getattr(self.kernel, name)

    def __call__(self, *arguments):
        started = time.thread_time()
        result = self.kernel(*arguments)
        self.spans.append(max(0.0, time.thread_time() - started - PASSING))
        return result


@contextmanager
def cpu_clocks():
    """Give a function that reads all CPU time, and the part of it in compiled calls, off the GIL.

    The kernels must be loaded by now.
    """
    spans, timed = [], {}
    with ExitStack() as stack:
        for module in [one for name, one in sys.modules.items() if name.startswith("dahfsp_gym.")]:
            for name, value in list(vars(module).items()):
                if isinstance(value, Dispatcher):
                    kernel = timed.setdefault(value, TimedKernel(value, spans))
                    stack.enter_context(patch.object(module, name, kernel))
        noise = TimedKernel(EvolutionLearner._noise, spans)  # which NumPy draws off the GIL
        stack.enter_context(patch.object(EvolutionLearner, "_noise", lambda *given: noise(*given)))
        yield lambda: np.array([time.process_time(), sum(spans)])


def serial_percent(clocks):
    return 100 * (1 - clocks[1] / clocks[0])


def ratio(times, others):
    each = times / others
    return f"{times.sum() / others.sum():.2f} ({each.min():.2f} to {each.max():.2f})"


@lru_cache(len(COUNTS))
def vector(env_id, members, threads):
    return gym.make_vec(env_id, members, vector_threads=threads)


def start(env_id, members, threads, seed):
    vector(env_id, members, threads).reset(seed=seed)


def stepped(env_id, members, threads, steps):
    """Step with each action in turn, and yield whether any member has ended."""
    envs = vector(env_id, members, threads)
    for step in steps:
        yield envs.step(np.full(members, step % envs.single_action_space.n))[2].any()


def play(*arguments):
    for _ in stepped(*arguments):
        pass


def warm_start(env_id, members, threads, seed):
    """Load the kernels and start the threads, and then begin an episode."""
    start(env_id, members, threads, seed), play(env_id, members, threads, [0])
    start(env_id, members, threads, seed)


def in_each(processes, function, env_id, last=None):
    """Each process has its share of the members on one thread. By default, ``last`` is its seed."""
    shares = np.array_split(np.arange(VECTORS[env_id][0]), len(processes))
    futures = [
        process.submit(function, env_id, len(own), 1, int(own[0]) if last is None else last)
        for process, own in zip(processes, shares, strict=True)
    ]
    for future in futures:
        future.result()


def vectors(rounds, env_ids):
    """The ways take turns within an episode, so that a drift in the machine's speed cancels."""

    def rows(processes, env_id):
        members, steps = VECTORS[env_id]
        parts = np.array_split(np.arange(steps), TURNS)
        ways = [partial(play, env_id, members, count) for count in COUNTS]
        ways += [partial(in_each, processes[:count], play, env_id) for count in COUNTS[1:]]
        times = []
        for _ in range(rounds):
            for count in COUNTS:
                warm_start(env_id, members, count, 0)
            for count in COUNTS[1:]:
                in_each(processes[:count], warm_start, env_id)
            timers = [lambda turn, way=way: seconds(way, parts[turn]) for way in ways]
            times.append(in_turns(timers, TURNS))
        one, *others = np.hstack(times)
        ours, apart = others[: len(COUNTS) - 1], others[len(COUNTS) - 1 :]
        work = rounds * members * steps
        yield [env_id, members, 1, f"{work / one.sum():,.0f}", "", "", ""]
        for count, own, theirs in zip(COUNTS[1:], ours, apart, strict=True):
            ratios = ratio(one, own), ratio(one, theirs), ratio(theirs, own)
            yield [env_id, members, count, f"{work / own.sum():,.0f}", *ratios]

    with ExitStack() as stack:
        spawn = partial(ProcessPoolExecutor, 1, get_context("spawn"))
        processes = [stack.enter_context(spawn()) for _ in range(COUNTS[-1])]
        header = ["environment", "members", "threads", "steps a second", "gain"]
        print_table(
            f"gym.make_vec, resets included: the whole (range of {TURNS * rounds} turns)",
            [*header, "separate processes' gain", "our share of that"],
            (row for env_id in env_ids for row in rows(processes, env_id)),
        )


def python_calls(env_id, members, threads):
    """Return the mean calls of Python and built-in functions, for a member's step on any thread."""
    calls, envs = [], vector(env_id, members, threads)

    def count(frame, event, argument):
        if event in ("call", "c_call"):
            calls.append(event)

    start(env_id, members, threads, 0)
    threading.setprofile(count), sys.setprofile(count)
    try:
        play(env_id, members, threads, range(10))
    finally:
        threading.setprofile(None), sys.setprofile(None)
        envs.close(), vector.cache_clear()
    return len(calls) / 10 / members


def serial(rounds, env_ids):
    """CPU time shows this on any machine. It includes the system's waking of the threads."""

    def percents(env_id, members, threads, seed):
        with cpu_clocks() as read:
            start(env_id, members, threads, seed)
            first, before_an_end = read(), None
            for has_ended in stepped(env_id, members, threads, range(VECTORS[env_id][1])):
                if has_ended and before_an_end is None:
                    before_an_end = read() - first
            return serial_percent(before_an_end), serial_percent(read() - first)

    def row(env_id, threads):
        members, _ = VECTORS[env_id]
        warm_start(env_id, members, 1, 0), vector.cache_clear()
        calls = f"{python_calls(env_id, members, threads):.1f}"
        shares = [percents(env_id, members, threads, seed) for seed in range(rounds)]
        return [env_id, members, threads, calls, *map(with_range, zip(*shares, strict=True))]

    header = ["environment", "members", "threads", "Python calls a member"]
    print_table(
        f"What cannot run side by side, in % of the CPU time: median (range) of {rounds} rounds",
        [*header, "before any reset", "resets included"],
        (row(env_id, threads) for env_id in env_ids for threads in (2, 16)),
    )


def learning(agent, env_id, steps, threads, read):
    """Return by how much ``read`` grows from the first step of learning until scoring begins."""
    marks, score = [], loop.held_out_gaps

    def mark(progress):
        if progress.steps and not marks:
            marks.append(read())

    def mark_and_score(*arguments):
        if marks:
            marks.append(read())
        return score(*arguments)

    with (
        tempfile.TemporaryDirectory() as folder,
        patch.object(loop, "held_out_gaps", mark_and_score),
    ):
        train(
            agent,
            Path(folder, "run"),
            env=env_id,
            steps=steps,
            checkpoints=1,
            instances=split_names("train")[:60],
            held_out=split_names("train")[-1],
            threads=threads,
            progress=mark,
        )
    return marks[1] - marks[0]


def training(rounds, env_ids):
    def row(agent, env_id, steps):
        learning(agent, env_id, 1, 1, time.perf_counter)  # loads the code
        ways = [
            lambda _, count=count: learning(agent, env_id, steps, count, time.perf_counter)
            for count in COUNTS
        ]
        one, *others = np.array(in_turns(ways, rounds))
        with cpu_clocks() as read:
            share = serial_percent(learning(agent, env_id, steps, 1, read))
        gains = (with_range(one / own) for own in others)
        return [agent, env_id, f"{median(one):.1f}", f"{share:.1f}", *gains]

    header = ["agent", "environment", "seconds on one thread", "serial, %"]
    cases = [case for case in TRAININGS if case[1] in env_ids]
    print_table(
        f"Learning, without start-up and scoring: median (range) of {rounds} rounds in turns",
        [*header, *(f"gain on {count} threads" for count in COUNTS[1:])],
        (row(*case) for case in cases if find_spec("torch") or case[0] in ("es", "tabular-q")),
    )


def chains_in_a_second(rounds, env_ids):
    chains.load_kernels()
    chains.gain(5 * rounds), chains.serial()


PARTS = {"vectors": vectors, "serial": serial, "chains": chains_in_a_second, "training": training}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(usage=__doc__)
    parser.add_argument("parts", nargs="*")
    parser.add_argument("--rounds", type=int, default=1)
    parser.add_argument("--only", default="", help="a part of the environments' ids")
    given = parser.parse_args()
    if not set(given.parts) <= set(PARTS):
        parser.error(f"the parts are {', '.join(PARTS)}")
    print_machine()
    print(f"{available_cores()} cores")
    for part in given.parts or PARTS:
        PARTS[part](given.rounds, [env_id for env_id in VECTORS if given.only in env_id])
