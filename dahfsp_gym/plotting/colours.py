"""A Gantt chart's colours: one for each order, and one for each product that has no order."""

from collections.abc import Hashable

import numpy as np
from matplotlib import colormaps
from matplotlib.colors import ListedColormap, hsv_to_rgb
from numpy.typing import NDArray

from dahfsp_gym.problem.instance import Instance
from dahfsp_gym.problem.schedule import Schedule

MOST_DISTINCT = 60  # past this many, no eye tells colours apart, and they show the completion
# Less its darkest ends, which would pass for maintenance.
COMPLETION_SCALE = ListedColormap(colormaps["turbo"](np.linspace(0.07, 0.95, 256)))


class Colours:
    def __init__(self, instance: Instance, schedule: Schedule, repeat: bool = False) -> None:
        """With ``repeat``, many orders share the distinct colours, as suits a chart with zoom."""
        firsts: dict[Hashable, int] = {}
        self.leader_of = [
            firsts.setdefault(p.order or i, i) for i, p in enumerate(instance.products)
        ]
        # Each colour's first product, in the order of the legend.
        self.leaders = list(firsts.values())
        self.by_completion = len(self.leaders) > MOST_DISTINCT and not repeat
        if self.by_completion:
            completion = dict.fromkeys(self.leaders, 0.0)
            for row in schedule.operations:
                leader = self.leader_of[row.product]
                completion[leader] = max(completion[leader], row.end)
            self.leaders.sort(key=completion.__getitem__)
            palette = COMPLETION_SCALE(np.linspace(0, 1, len(self.leaders)))[:, :3]
        else:
            palette = _distinct(len(self.leaders))
        rank = {leader: index for index, leader in enumerate(self.leaders)}
        self.of_product: NDArray[np.float64] = palette[[rank[first] for first in self.leader_of]]
        self.is_dark = self.of_product @ [0.3, 0.59, 0.11] < 0.45


def _distinct(count: int) -> NDArray[np.float64]:
    # Golden-ratio steps keep neighbours' hues apart; three tones tell close hues apart.
    index = np.arange(count) % MOST_DISTINCT
    hue = (0.58 + 0.618034 * index) % 1.0
    tones = np.array([(0.55, 0.90), (0.30, 0.97), (0.70, 0.68)])[index // 5 % 3]
    return np.asarray(hsv_to_rgb(np.column_stack([hue, tones])))
