"""What a controller chooses between: a temperature and a mix of moves."""

from typing import NamedTuple

import numpy as np


class Mix(NamedTuple):
    """How often each move is tried. The last three change two factories."""

    shift_component: float
    swap_components: float
    shift_product: float
    swap_products: float
    trade_places: float
    transfer: float
    exchange: float


TEMPERATURES = (0.32, 0.16, 0.08, 0.04, 0.02, 0.005)  # in mean operation times
MIXES = {
    "components": Mix(0.35, 0.35, 0.05, 0.10, 0.11, 0.02, 0.02),
    "products": Mix(0.08, 0.08, 0.12, 0.22, 0.32, 0.06, 0.12),
}
CUMULATIVE_MIXES = [np.cumsum(mix) / sum(mix) for mix in MIXES.values()]
COLDEST = len(TEMPERATURES) - 1
ACTIONS = len(TEMPERATURES) * len(MIXES)
STEPS = 100  # a step spends a hundredth of the budget
EFFORT_DECADES = 7  # the observed effort is log10(evaluations for each component) over this
ENV_ID = "DAHFSP-Anneal-v0"


def action_for(level: int, mix: int) -> int:
    return level * len(MIXES) + mix


def level_and_mix(action: int) -> tuple[int, int]:
    """An action's places in ``TEMPERATURES`` and in ``MIXES``."""
    return divmod(action, len(MIXES))
