"""The shops that online-ffsp was trained on. Its test has the seeds 0 to 199, which these lack."""

from functools import cache

from dahfsp_gym import generate_instance
from dahfsp_gym.search.dispatching.floors import layout_of
from dahfsp_gym.search.dispatching.parameters import OnlineParameters

JOBS = (20, 20, 20, 20, 20, 20, 50, 50, 50, 100)


@cache
def _layout(seed):
    """Kept, since to make a shop takes longer than its eight episodes of a generation."""
    shop = generate_instance(JOBS[seed % len(JOBS)], 1, 3, seed, recipe="ffsp")
    return layout_of(shop, OnlineParameters())


def training(rng):
    return _layout(int(rng.integers(1000, 4000))).instance


def held_out(rng):
    return _layout(int(rng.integers(4000, 5000))).instance
