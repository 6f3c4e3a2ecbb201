"""This install against another, in turns: CPU time, and whether the results are as good.

    python -m tests.benchmarks.regression OTHER/.venv/bin/python [anneal] [warm] [cold] [all]

``anneal`` makes default runs on a whole split, ``warm`` times every engine, ``cold`` times the
compiler, and ``all`` makes short runs of every algorithm that the other install has. It exits with
1 if a result differs by a bit. The MILP's time is wall time, since HiGHS has a process of its own.
"""

import argparse
import json
import os
import subprocess
import sys
import tempfile
from collections import defaultdict
from contextlib import ExitStack, contextmanager
from pathlib import Path
from statistics import mean, stdev
from typing import NamedTuple

from dahfsp_gym import split_names
from tests.benchmarks.measuring import print_machine, print_table, printed_by, with_range

WORKER = Path(__file__).with_name("regression_worker.py")
SHOPS = ["10x2x4", "20x2x6", "30x4x6"]
WARM = [
    ("Evaluator", SHOPS, 20_000),
    ("anneal", SHOPS, 200_000),
    ("anneal", SHOPS, 20_000),
    ("anneal", ["no wear"], 400_000),
    *[("anneal", [f"flow shop {size}"], 100_000) for size in ("50x1x10", "100x4x10", "500x1x20")],
    *[("anneal", [f"hybrid flow shop {size}"], 100_000) for size in ("50x1x5", "400x1x10")],
    ("mpma", SHOPS, 200_000),
    *[(name, ["20x2x6"], 200_000) for name in ("anneal-ppo", "mpma-ql", "mpma-dqn", "mpma-ppo")],
    *[(name, ["20x2x6"], 100_000) for name in ("sfla", "qsfla", "abc", "qabc")],
    ("allocate-ql", ["20x2x6"], 200_000),
    *[(name, ["100x4x6", "200x2x6"], 1_000) for name in ("dispatch", "dispatch-finish")],
    *[("iterated-greedy", [f"flow shop {size}"], 50_000_000) for size in ("50x1x10", "100x4x10")],
    ("milp", ["3x2x2"], 1_000),
    ("milp-free", ["3x2x2"], 1_000),
]
PARTS = ["anneal", "warm", "cold", "all"]
COLD = ["Evaluator", "anneal", "mpma", "sfla", "dispatch", "iterated-greedy"]
SPECIAL_SHOPS = {"iterated-greedy": "flow shop 20x2x5", "milp": "3x2x2", "milp-free": "3x2x2"}
NAMES = "from dahfsp_gym.experiments.algorithms.registry import *; print(*builtin_algorithms())"


class Run(NamedTuple):
    seconds: float
    digest: str
    makespan: float


@contextmanager
def worker(python, **environment):
    """Yields a function that runs a case there, and returns its ``Run``."""
    with (
        tempfile.TemporaryDirectory() as elsewhere,
        subprocess.Popen(
            [Path(python).absolute(), "-c", WORKER.read_text()],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            text=True,
            cwd=elsewhere,  # so that each imports its own install
            env={**os.environ, "OMP_NUM_THREADS": "1", **environment},
        ) as process,
    ):

        def run(*case):
            print(json.dumps(case), file=process.stdin, flush=True)
            return Run(*json.loads(process.stdout.readline()))

        yield run


def warm_round(pythons, seed):
    """New processes for each round: where its arrays land makes one some percent faster."""
    with ExitStack() as stack:
        workers = [stack.enter_context(worker(python)) for python in pythons]
        for name, shops, evaluations in WARM:
            for run in workers:
                run(name, shops, 1_000, seed)
            results = [run(name, shops, evaluations, seed) for run in workers]
            yield f"{name}, {evaluations:,} on {', '.join(shops)}", results


def cold_round(pythons, seed):
    def first_run(python, name):
        with tempfile.TemporaryDirectory() as cache, worker(python, NUMBA_CACHE_DIR=cache) as run:
            return run(name, [SPECIAL_SHOPS.get(name, "10x2x4")], 1_000, seed)

    for name in COLD:
        yield f"{name}, with nothing compiled", [first_run(python, name) for python in pythons]


def all_round(pythons, seed):
    with ExitStack() as stack:
        workers = [stack.enter_context(worker(python)) for python in pythons]
        for name in printed_by(pythons[-1], NAMES).split():
            shops = [SPECIAL_SHOPS[name]] if name in SPECIAL_SHOPS else SHOPS
            yield name, [run(name, shops, 20_000, seed) for run in workers]


def split_round(pythons, seed, split):
    with ExitStack() as stack:
        workers = [stack.enter_context(worker(python)) for python in pythons]
        for run in workers:
            run("anneal", SHOPS, 1_000, seed)
        for name in (
            split_names(split)[30 * seed :][:30] if split == "train" else split_names(split)
        ):
            yield name, [run("anneal", [f"built-in {name}"], 200_000, seed) for run in workers]


def pairs_of(one_round, pythons, rounds, *arguments):
    """For each case, this install's run and the other's in each round."""
    cases = defaultdict(list)
    for seed in range(rounds):
        turn = (-1) ** seed
        for case, results in one_round(pythons[::turn], seed, *arguments):
            cases[case].append(results[::turn])
    return cases


def makespan_change(pairs):
    changes = [100 * (ours.makespan / theirs.makespan - 1) for ours, theirs in pairs]
    error = f" ± {stdev(changes) / len(changes) ** 0.5:.2f}" if len(changes) > 1 else ""
    return f"makespan {mean(changes):+.2f}{error}%"


def verdict(pairs):
    same = all(ours.digest == theirs.digest for ours, theirs in pairs)
    return "same" if same else f"DIFFERENT: {makespan_change(pairs)}"


def print_split(cases, split):
    pairs = [pair for own in cases.values() for pair in own]
    ours, theirs = (sum(pair[side].seconds for pair in pairs) for side in (0, 1))
    ratios = [
        sum(a.seconds for a, _ in own) / sum(b.seconds for _, b in own) for own in cases.values()
    ]
    row = [
        f"{theirs:.1f}",
        f"{ours:.1f}",
        f"{ours / theirs:.3f}",
        with_range(ratios),
        makespan_change(pairs),
    ]
    header = [
        "other, s",
        "this, s",
        "this / other",
        "by instance: median (range)",
        "mean ± standard error",
    ]
    print_table(f"{len(pairs)} default runs of anneal on {split}, CPU time", header, [row])


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("other", help="the other install's python")
    parser.add_argument("parts", nargs="*", default=PARTS)
    parser.add_argument("--split", default="test", help="on train, each round takes the next 30")
    parser.add_argument("--rounds", type=int, default=5)
    parser.add_argument("--cold-rounds", type=int, default=1)
    options = parser.parse_args()
    if not set(options.parts) <= set(PARTS):
        parser.error(f"the parts are {', '.join(PARTS)}")
    pythons, cases = (sys.executable, options.other), {}
    print_machine()
    if "anneal" in options.parts:
        print_split(pairs_of(split_round, pythons, options.rounds, options.split), options.split)
    if "warm" in options.parts:
        cases |= pairs_of(warm_round, pythons, options.rounds)
    if "cold" in options.parts:
        cases |= pairs_of(cold_round, pythons, options.cold_rounds)
    rows = [
        [
            case,
            *(f"{min(pair[side].seconds for pair in pairs):.3f}" for side in (1, 0)),
            with_range([ours.seconds / theirs.seconds for ours, theirs in pairs]),
            verdict(pairs),
        ]
        for case, pairs in cases.items()
    ]
    header = ["case", "other, least s", "this, least s", "this / other: median (range)", "results"]
    if rows:
        print_table("CPU time", header, rows)
    if "all" in options.parts:
        every = pairs_of(all_round, pythons, 1)
        different = [name for name, pairs in every.items() if verdict(pairs) != "same"]
        print(f"{len(every)} algorithms; with other results: {', '.join(different) or 'none'}")
        cases |= every
    return int(any(verdict(pairs) != "same" for pairs in cases.values()))


if __name__ == "__main__":
    sys.exit(main())
