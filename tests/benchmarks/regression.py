"""This install against another: the same schedules, in how much CPU time? About 3 minutes.

    python -m tests.benchmarks.regression OTHER/.venv/bin/python [--rounds 5] [--cold-rounds 1]

The two take turns. It exits with 1 if any result differs by a bit. The MILP's time is wall time,
since HiGHS has a process of its own.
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

from tests.benchmarks.measuring import print_machine, print_table, with_range

WORKER = Path(__file__).with_name("regression_worker.py")
SHOPS = ["10x2x4", "20x2x6", "30x4x6"]
WARM = [
    ("Evaluator", SHOPS, 20_000),
    ("anneal", SHOPS, 200_000),
    ("anneal", SHOPS, 20_000),
    ("anneal", ["no wear"], 400_000),
    ("anneal", ["flow shop"], 400_000),
    ("anneal", ["hybrid flow shop"], 400_000),
    ("mpma", SHOPS, 200_000),
    *[(name, ["20x2x6"], 200_000) for name in ("anneal-ppo", "mpma-ql", "mpma-dqn", "mpma-ppo")],
    *[(name, ["20x2x6"], 100_000) for name in ("sfla", "qsfla", "abc", "qabc")],
    ("milp", ["3x2x2"], 1_000),
    ("milp-free", ["3x2x2"], 1_000),
]
COLD = ["Evaluator", "anneal", "mpma", "sfla"]


@contextmanager
def worker(python, **environment):
    """Yields a function that runs a case there, and returns its CPU seconds and its digest."""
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
            return json.loads(process.stdout.readline())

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
            return run(name, ["10x2x4"], 1_000, seed)

    for name in COLD:
        yield f"{name}, with nothing compiled", [first_run(python, name) for python in pythons]


def rows_of(one_round, pythons, rounds):
    cases = defaultdict(list)
    for seed in range(rounds):
        turn = (-1) ** seed
        for case, results in one_round(pythons[::turn], seed):
            cases[case].append(results[::turn])
    return [
        [
            case,
            *(f"{min(pair[side][0] for pair in pairs):.3f}" for side in (1, 0)),
            with_range([ours[0] / theirs[0] for ours, theirs in pairs]),
            "same" if all(ours[1] == theirs[1] for ours, theirs in pairs) else "DIFFERENT",
        ]
        for case, pairs in cases.items()
    ]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("other", help="the other install's python")
    parser.add_argument("--rounds", type=int, default=5)
    parser.add_argument("--cold-rounds", type=int, default=1)
    options = parser.parse_args()
    pythons = sys.executable, options.other
    print_machine()
    rows = rows_of(warm_round, pythons, options.rounds)
    rows += rows_of(cold_round, pythons, options.cold_rounds)
    header = ["case", "other, least s", "this, least s", "this / other: median (range)", "results"]
    print_table("CPU time", header, rows)
    return int(any(row[-1] != "same" for row in rows))


if __name__ == "__main__":
    sys.exit(main())
