"""Tries other orders at transport and assembly, where the lanes take products as they arrive."""

import numpy as np

from dahfsp_gym.evaluation.shop import ShopArrays
from dahfsp_gym.problem.schedule import Schedule
from dahfsp_gym.problem.tolerance import improves
from dahfsp_gym.search.annealing.decoder import Decoder
from dahfsp_gym.search.annealing.orders import Factories

MOST_PLACES = 3  # that one try moves a product back
# Reordering costs far more than an evaluation in lanes, so it gets a few, and one in so many.
FIRST_REORDERINGS, EVALUATIONS_A_REORDERING = 16, 1000


class Reordering:
    """A descent from one solution: a product of the last factory lets the next ones go first.

    Args:
        decoder: One of its own, since it sets the decoder's ``yields``.
        shop: The instance's arrays.
        state: The solution to start from.
        completions: What its factories come to in order of arrival.
    """

    def __init__(
        self, decoder: Decoder, shop: ShopArrays, state: Factories, completions: list[float]
    ) -> None:
        self._decoder, self._owner = decoder, shop.owner
        self._state = Factories(state.orders.copy(), state.lengths.copy(), state.completions.copy())
        self._yields = np.zeros_like(decoder.yields)
        self._completions = list(completions)
        self._list_tries()

    @property
    def makespan(self) -> float:
        return max(self._completions)

    def run(self, most: int) -> int:
        """Make up to ``most`` tries, and return how many there were."""
        yields, spent = self._decoder.yields, 0
        yields[:] = self._yields
        while self._tries and spent < most:
            places, stage, product = self._tries.pop()
            rows = slice(self._last, self._last + 1)
            yields[stage, product] += places
            [end] = self._decoder.completions(self._state.orders[rows], self._state.lengths[rows])
            if improves(end, self._completions[self._last]):
                self._completions[self._last], self._yields[:] = end, yields
                self._list_tries()
            else:
                yields[stage, product] -= places
            spent += 1
        return spent

    def schedule(self) -> Schedule:
        self._decoder.yields[:] = self._yields
        return self._decoder.schedule(self._state.orders, self._state.lengths)

    def _list_tries(self) -> None:
        """List them to be taken from the end: short moves of late products come first."""
        latest = self.makespan
        self._last = next(n for n, end in enumerate(self._completions) if not improves(end, latest))
        order = self._state.orders[self._last, : self._state.lengths[self._last]]
        products = list(dict.fromkeys(self._owner[order].tolist()))
        self._tries = [
            (places, stage, product)
            for places in range(min(MOST_PLACES, len(products) - 1), 0, -1)
            for product in products
            for stage in (1, 0)
        ]
