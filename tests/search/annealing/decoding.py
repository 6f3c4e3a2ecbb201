import numpy as np

from dahfsp_gym.evaluation.shop import build_shop
from dahfsp_gym.search.annealing.decoder import Decoder


def decode_orders(instance, rules, orders):
    """Return the schedule for a list of components for each factory."""
    lengths = np.array([len(order) for order in orders], np.int64)
    table = np.zeros((len(orders), lengths.max()), np.uint32)
    for row, order in zip(table, orders, strict=True):
        row[: len(order)] = order
    return Decoder(instance, build_shop(instance), rules).schedule(table, lengths)
