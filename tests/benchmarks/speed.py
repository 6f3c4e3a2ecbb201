"""A whole MPMA-QL run against as many plain decodes, in C and in Python. Needs a C compiler."""

import ctypes
import os
import subprocess
import tempfile
from collections import Counter
from pathlib import Path
from statistics import geometric_mean, median

import numpy as np

from dahfsp_gym import Evaluator, builtin_instance, decode
from dahfsp_gym.evaluation.budget import DEFAULT_EVALUATIONS, Budget
from dahfsp_gym.evaluation.shop import build_shop
from dahfsp_gym.experiments import solve
from dahfsp_gym.search.memetic import generation
from dahfsp_gym.search.memetic.parameters import MemeticParameters
from dahfsp_gym.search.memetic.search import MemeticSearch
from tests.benchmarks.measuring import (
    REFERENCE_INSTANCES,
    print_machine,
    print_table,
    seconds,
    with_range,
)
from tests.support import random_solution

ROUNDS = 7
DIFFERENT_SOLUTIONS = 10_000
PYTHON_DECODES = 100
STEPS = {
    generation.DUPLICATES: "duplicates",
    generation.CROSS_WITHIN: "within",
    generation.CROSS_BETWEEN: "between",
    generation.MUTATE: "mutation",
    generation.SWAP: "LS1",
    generation.SCAN: "LS2, LS3",
}


def build_c_decoder(folder):
    source, library = Path(__file__).with_name("decode.c"), Path(folder) / "decode.so"
    flags = ["-O3", "-march=native", "-shared", "-fPIC"]
    subprocess.run([os.environ.get("CC", "cc"), *flags, source, "-o", library], check=True)
    return ctypes.CDLL(str(library)).decode_many


def full_decoders(decode_many, instance):
    """Two functions that decode a run's worth of random solutions: in C, and with Evaluator."""
    shop, draw = build_shop(instance), np.random.default_rng(0)
    factories = draw.integers(shop.factories, size=(DIFFERENT_SOLUTIONS, shop.products))
    products = draw.random(factories.shape).argsort()
    components = (draw.random((DIFFERENT_SOLUTIONS, shop.components)) + shop.owner).argsort()
    within_products = components - shop.first_component[shop.owner]
    makespans = np.zeros(DIFFERENT_SOLUTIONS)
    sizes = DIFFERENT_SOLUTIONS, shop.products, shop.factories, len(shop.machines)
    arrays = [
        shop.first_component.astype(np.int64),
        shop.machines.astype(np.int64),
        shop.times.T.copy(),
        *shop.finishing_times,
        np.array([*shop.wear["rate"], *shop.wear["duration"], instance.maintenance.threshold]),
        np.hstack([factories, products, components]).astype(np.int32),
        makespans,
    ]
    evaluator = Evaluator(instance)

    def in_c(repeats=DEFAULT_EVALUATIONS // DIFFERENT_SOLUTIONS):
        for _ in range(repeats):
            decode_many(*map(ctypes.c_long, sizes), *(array.ctypes for array in arrays))

    def in_lanes(repeats=DEFAULT_EVALUATIONS // DIFFERENT_SOLUTIONS):
        for _ in range(repeats):
            ours = evaluator.makespans_of_arrays(factories, products, within_products)
        return ours

    in_c(1)  # it breaks ties otherwise, so only most of its makespans equal ours
    assert np.isclose(makespans, in_lanes(1)).mean() > 0.5
    return in_c, in_lanes


def compare(decode_many):
    rows, ratios = [], []
    for name in REFERENCE_INSTANCES:
        instance = builtin_instance(name)
        in_c, in_lanes = full_decoders(decode_many, instance)
        solutions = [random_solution(instance, seed) for seed in range(PYTHON_DECODES)]
        solve(instance, "mpma-ql", evaluations=1000)
        rounds = [
            (
                seconds(lambda i=instance, s=seed: solve(i, "mpma-ql", seed=s)),
                seconds(in_c),
                seconds(in_lanes),
                sum(seconds(decode, instance, solution) for solution in solutions),
            )
            for seed in range(ROUNDS)
        ]
        ours, c, lanes, python = np.array(rounds).T
        python *= DEFAULT_EVALUATIONS / PYTHON_DECODES
        ratios.append([median(c / ours), median(python / ours), median(c / lanes)])
        times = with_range(1000 * ours, 0), with_range(1000 * c, 0)
        against = with_range(c / ours, 1), with_range(python / ours, 0), with_range(c / lanes, 1)
        rows.append([name, *times, *against])
    means = [geometric_mean(column) for column in zip(*ratios, strict=True)]
    rows.append(
        ["geometric mean", "", "", f"{means[0]:.1f}", f"{means[1]:,.0f}", f"{means[2]:.1f}"]
    )
    header = ["instance", "run, ms", "C, ms", "C / run", "Python / run", "C / Evaluator"]
    print_table(f"200,000 evaluations: median (range) of {ROUNDS} interleaved rounds", header, rows)


def profile():
    rows = []
    for name in REFERENCE_INSTANCES:
        search = MemeticSearch(builtin_instance(name), MemeticParameters(), Budget(), seed=0)
        spent, counts, step = Counter(), search.batch.counts, generation.DUPLICATES
        overhead = median(seconds(search.run_phases, step, step) for _ in range(2001))
        while counts[0].evaluations < DEFAULT_EVALUATIONS:
            spent[step] += seconds(search.run_phases, step, step + 1) - overhead
            step = search.status["phase"].item() % generation.FINISHED or generation.DUPLICATES
        shares = [
            counts[0].decoded_candidates / DEFAULT_EVALUATIONS,
            counts[0].decoded_components / DEFAULT_EVALUATIONS / search.shop.components,
            counts[0].decoded_components / counts[0].lane_room,
            *(spent[step] / spent.total() for step in STEPS),
        ]
        rows.append([name, *(f"{share:.0%}" for share in shares)])
    header = ["instance", "candidates decoded", "operations decoded", "lane occupancy"]
    print_table("One run's decoding, and its time by step", [*header, *STEPS.values()], rows)


if __name__ == "__main__":
    print_machine()
    with tempfile.TemporaryDirectory() as scratch:
        compare(build_c_decoder(scratch))
    profile()
