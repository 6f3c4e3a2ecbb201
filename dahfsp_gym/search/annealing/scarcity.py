"""Prices each machine's time, so that loads come out even if every job takes its cheapest."""

import numpy as np

from dahfsp_gym.evaluation.general.tables import GeneralShop
from dahfsp_gym.evaluation.shop import Floats

_ROUNDS, _FIRST_STEP = 40, 0.1
_SHARPNESS = 20  # a job splits itself over the machines as its cost there to minus this power
_MOST_JOBS = 1000  # more add nothing to the estimate


def set_scarcities(shop: GeneralShop) -> None:
    """Set the ``scarcity`` of the production machines, wherever they differ."""
    known: dict[bytes, Floats] = {}
    for station in shop.stations[:, :-2].ravel():
        machines = shop.machines[station.first : station.stop]
        columns, slowness = machines["column"], machines["slowness"]
        if station.differ:
            key = columns.tobytes() + slowness.tobytes()
            if key not in known:
                known[key] = _prices(shop.times[columns, :_MOST_JOBS] * slowness[:, None])
            machines["scarcity"] = known[key]


def _prices(times: Floats) -> Floats:
    """Raise the prices of overloaded machines, round after round. ``times`` is [machine, job]."""
    least = times.min(axis=0)
    times = times[:, (least > 0) & np.isfinite(least)]
    possible = np.isfinite(times)
    work, prices = np.where(possible, times, 0.0), np.ones(len(times))
    if not times.size:
        return prices
    np.divide(possible.sum(axis=1), work.sum(axis=1), out=prices, where=possible.any(axis=1))
    prices = np.where(possible.any(axis=1), prices, prices[possible.any(axis=1)].mean())
    for step in np.linspace(_FIRST_STEP, 0.0, _ROUNDS, endpoint=False):
        costs = times * prices[:, None]
        shares = (costs.min(axis=0) / costs) ** _SHARPNESS
        loads = (shares / shares.sum(axis=0) * work).sum(axis=1)
        prices *= np.exp(step * np.clip(loads / loads.mean() - 1, -1, 1))
    # Rounded, so that the time unit and the processor decide nothing.
    return np.asarray((prices / prices.mean()).round(4))
