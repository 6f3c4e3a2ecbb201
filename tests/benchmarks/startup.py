"""CPU seconds from the start of a process to its first result, with and without compiled code.

    python -m tests.benchmarks.startup [OTHER/.venv/bin/python] [--rounds 3] [--only MPMA]

Another install takes turns with this one, on the engines that release 0.1.0 has.
"""

import argparse
import sys
import tempfile
from functools import partial
from statistics import median

from tests.benchmarks.measuring import in_turns, print_machine, print_table, printed_by, with_range

STEP = "import gymnasium as g; env = g.make('dahfsp_gym:{}'); env.reset(); env.step(0)"
SOLVE = "from dahfsp_gym.experiments import solve; solve('10x2x4', '{}', evaluations=1000)"
EVALUATE = (
    "import dahfsp_gym as d; shop = d.builtin_instance('10x2x4'); "
    "orders = [list(range(len(product.components))) for product in shop.products]; "
    "d.Evaluator(shop).makespans([d.Solution([0] * 10, list(range(10)), orders)])"
)
RELEASED = {
    "DAHFSP-MPMA-v0": STEP.format("DAHFSP-MPMA-v0"),
    "DAHFSP-Anneal-v0": STEP.format("DAHFSP-Anneal-v0"),
    "Evaluator": EVALUATE,
    "sfla": SOLVE.format("sfla"),
    "abc": SOLVE.format("abc"),
}
FLOW = (
    "from dahfsp_gym import *; from dahfsp_gym.experiments import solve; "
    "jobs = [Product([Component([1 + n % 7, 1 + n % 5, 1 + n % 3])], 0, 0) for n in range(9)]; "
    "solve(Instance(2, [Stage(1)] * 3, jobs), 'iterated-greedy', evaluations=1000)"
)
NEWER = {name: STEP.format(name) for name in ("DAHFSP-Dispatch-v0", "DAHFSP-Online-v0")}
NEWER["iterated-greedy"] = FLOW


def cold_and_warm(python, code, _round):
    timed = f"{code}; import time; print(time.process_time())"
    with tempfile.TemporaryDirectory() as cache:
        return [float(printed_by(python, timed, NUMBA_CACHE_DIR=cache)) for _ in range(2)]


def row(name, code, pythons, rounds):
    ours, *other = in_turns([partial(cold_and_warm, python, code) for python in pythons], rounds)
    cold, warm = zip(*ours, strict=True)
    against = ["", ""]
    for theirs in other:
        pairs = list(zip(ours, theirs, strict=True))
        against = [with_range([a[cache] / b[cache] for a, b in pairs]) for cache in (0, 1)]
    return [name, with_range(cold, 1), f"{median(warm):.2f}", *against]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("other", nargs="?", help="the other install's python")
    parser.add_argument("--rounds", type=int, default=3)
    parser.add_argument("--only", default="", help="a part of the names to run")
    options = parser.parse_args()
    print_machine()
    both = [sys.executable, options.other] if options.other else [sys.executable]
    rows = (
        row(name, code, both if name in RELEASED else both[:1], options.rounds)
        for name, code in (RELEASED | NEWER).items()
        if options.only in name
    )
    header = ["engine", "first use, s", "later, s", "first use / other", "later / other"]
    print_table(f"Start-up in CPU time: median (range) of {options.rounds} rounds", header, rows)


if __name__ == "__main__":
    main()
