"""What a user's operator costs: default runs on 20x2x6, with a NumPy mutation and with ours.

python -m tests.benchmarks.operators
"""

import time
from functools import partial

import numpy as np

from dahfsp_gym.experiments import solve
from tests.benchmarks.measuring import in_turns, print_machine, with_range

ROUNDS = 21


def numpy_mutation(population, rng):
    """Move a product to another factory in half of the rows, and swap two products in the rest."""
    factories, products = population.factories.copy(), population.products.copy()
    (size, count), sites = products.shape, population.instance.factories
    rows, (first, second) = np.arange(size), rng.integers(count, size=(2, size))
    moved = rng.random(size) < 0.5
    factories[rows, first] += moved * rng.integers(1, max(2, sites), size)
    second = np.where(moved, first, second)
    products[rows, first], products[rows, second] = products[rows, second], products[rows, first]
    return rows, factories % sites, products, population.components


def cpu_seconds(seed, **parameters):
    started = time.process_time()
    solve("20x2x6", "mpma-ql", seed=seed, **parameters)
    return time.process_time() - started


def main():
    print_machine()
    runs = [cpu_seconds, partial(cpu_seconds, operators={"mutation": numpy_mutation})]
    in_turns(runs, 1)  # loads the kernels
    ours, theirs = in_turns(runs, ROUNDS)
    print(f"CPU seconds, built in: {with_range(ours, 3)}; NumPy: {with_range(theirs, 3)}")
    print(f"ratio: {with_range([b / a for a, b in zip(ours, theirs, strict=True)])}")


if __name__ == "__main__":
    main()
