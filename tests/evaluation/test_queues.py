import numpy as np
import pytest

from dahfsp_gym.evaluation.queues import sort_by_arrival


class Counted(list):
    writes = 0

    def __setitem__(self, place, value):
        self.writes += 1
        super().__setitem__(place, value)


@pytest.mark.parametrize("length", [0, 1, 40, 256, 1001])
def test_any_queue_is_sorted_in_few_moves_and_ties_keep_their_order(length):
    random = np.random.default_rng(length)
    whole = random.integers(1, 50, length)
    rounded = whole * (1 + 1e-15 * random.integers(-3, 4, length))
    jobs, ready = Counted([*range(length)] * 2), rounded.tolist() * 2
    sort_by_arrival(jobs, ready, length)
    assert jobs[:length] == np.argsort(whole, kind="stable").tolist()
    assert ready[:length] == rounded[jobs[:length]].tolist()
    assert jobs.writes <= 55 * length  # insertion alone would make a quarter of length squared
