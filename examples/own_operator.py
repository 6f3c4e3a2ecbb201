"""A mutation in Numba in place of the paper's, compared with it at equal evaluations.

Run it with `python own_operator.py`. It needs no extra.
"""

import numba
import numpy as np

from dahfsp_gym.experiments import benchmark, report


@numba.njit
def exchange_in_place(factories, products, rng):
    """In each row, let two products change places and, half of the time, factories too."""
    rows, count = products.shape
    for row in range(rows):
        first, second = int(rng.random() * count), int(rng.random() * count)
        one, other = products[row, first], products[row, second]
        products[row, first], products[row, second] = other, one
        if rng.random() < 0.5:
            own = factories[row]
            own[one], own[other] = own[other], own[one]


def exchange(population, rng):
    """Give each solution one child. MPMA evaluates them, and keeps those that beat their parent."""
    factories, products = population.factories.copy(), population.products.copy()
    exchange_in_place(factories, products, rng)
    return np.arange(len(products)), factories, products, population.components


if __name__ == "__main__":
    algorithms = {
        "mpma-ql": "mpma-ql",
        "exchange": ("mpma-ql", {"operators": {"mutation": exchange}}),
    }
    benchmark(algorithms, instances="test", runs=10, evaluations=100_000, out="operator-runs")
    print(report("operator-runs", baseline="mpma-ql").verdict)
