"""A genetic algorithm from pymoo, compared with MPMA-QL at equal evaluations.

Run it with `python own_search.py`. It needs pymoo.
"""

import numpy as np
from pymoo.algorithms.soo.nonconvex.ga import GA
from pymoo.core.problem import Problem
from pymoo.core.termination import NoTermination
from pymoo.optimize import minimize

from dahfsp_gym.experiments import benchmark, report


class RandomKeys(Problem):
    """A key in [0, 1] for each product's factory, for its place, and for each component's."""

    def __init__(self, trial):
        self.trial = trial
        sizes = [len(product.components) for product in trial.instance.products]
        self.owner = np.repeat(np.arange(len(sizes)), sizes)  # each component's product
        self.first = np.repeat(np.cumsum(sizes) - sizes, sizes)  # that product's first component
        super().__init__(n_var=2 * len(sizes) + sum(sizes), n_obj=1, xl=0.0, xu=1.0)

    def _evaluate(self, keys, out, *args, **kwargs):
        products, factories = len(self.trial.instance.products), self.trial.instance.factories
        where, when, within = np.split(keys, [products, 2 * products], axis=1)
        out["F"] = self.trial.values_of_arrays(
            factories=np.minimum((where * factories).astype(int), factories - 1),
            products=when.argsort(axis=1),
            components=(2 * self.owner + within).argsort(axis=1) - self.first,
        )


class Genetic:
    def __init__(self, population=100):
        self.population = population

    def search(self, trial):
        # The trial keeps the best schedule, and ends the search when the budget is spent.
        algorithm = GA(pop_size=self.population, eliminate_duplicates=False)
        minimize(RandomKeys(trial), algorithm, NoTermination(), seed=trial.seed)


if __name__ == "__main__":
    algorithms = {"mpma-ql": "mpma-ql", "ga": (Genetic, {"population": 50})}
    benchmark(algorithms, instances="test", runs=10, evaluations=5_000, out="search-runs")
    print(report("search-runs").verdict)
