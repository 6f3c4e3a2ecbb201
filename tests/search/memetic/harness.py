"""Steps a search one phase at a time, and reads its rows as Solutions."""

import numpy as np

from dahfsp_gym import Evaluator
from dahfsp_gym.evaluation.budget import Budget
from dahfsp_gym.evaluation.pool import EVERY_FACTORY, read_solution
from dahfsp_gym.search.memetic.generation import DUPLICATES
from dahfsp_gym.search.memetic.parameters import MemeticParameters
from dahfsp_gym.search.memetic.search import MemeticSearch


class Harness:
    def __init__(self, instance, seed=0, population=100, shortcuts=True):
        parameters = MemeticParameters(population)
        self.search = MemeticSearch(instance, parameters, Budget(), seed, shortcuts=shortcuts)
        self.search.status["pause_after"] = 0  # a pause after every phase, and every round of scans
        self.size = population
        self.pool, self.groups = self.search.pool, self.search.population.groups
        self._evaluator = Evaluator(instance)

    def run(self, step):
        """Run one phase, and return the next."""
        return self.search.run_phases(step, step + 1)

    def run_until(self, goal):
        step = DUPLICATES
        while step != goal:
            step = self.run(step)

    @property
    def evaluations(self):
        return self.search.batch.counts[0].evaluations

    def group_of(self, individual):
        return int(self.search.population.group_of[individual])

    def members(self, group):
        return [i for i in range(self.size) if self.group_of(i) == group]

    def rows(self, start=0, count=None):
        rows = range(start, start + (self.size if count is None else count))
        return [read_solution(self.search.shop, self.pool, row) for row in rows]

    def makespan(self, solution):
        return round(self._evaluator.makespans([solution])[0], 8)


def reinsertions(order, gene):
    others = [other for other in order if other != gene]
    return [(*others[:place], gene, *others[place:]) for place in range(len(order))]


def write_solution(shop, pool, row, solution):
    """Put a solution, which must fit the shop, in a row, to be decoded in full."""
    within_products = [component for order in solution.components for component in order]
    count = shop.products
    pool.genes[row, : 2 * count] = [*solution.factories, *solution.products]
    components = shop.first_component[shop.owner] + within_products
    pool.genes[row, 2 * count : 2 * count + shop.components] = components
    pool.cutoffs[row], pool.touched[row] = np.inf, EVERY_FACTORY
