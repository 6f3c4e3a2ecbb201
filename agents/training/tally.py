"""The episodes that have ended in a training, for its learning curve."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from statistics import fmean

import numpy as np
from numpy.typing import NDArray

# A row stands for the episodes that ended together. Their case is their instance and budget.
STEPS, EPISODES, RETURN, GAP, CASE = COLUMNS = range(5)
_EPISODES_A_POINT, _MOST_POINTS = 8, 400
_LEAST_VISITS = 4  # of a case on average, for its mean to say how hard it is


@dataclass
class Tally:
    steps: int = 0  # taken so far
    rows: list[Sequence[float]] = field(default_factory=list)

    def add(self, returns: Sequence[float], gap: float = math.nan, case: int = 0) -> None:
        if returns:
            self.rows.append((self.steps, len(returns), fmean(returns), gap, case))

    @property
    def table(self) -> NDArray[np.float64]:
        return np.array(self.rows, np.float64).reshape(-1, len(COLUMNS))

    @property
    def episodes(self) -> int:
        return int(sum(row[EPISODES] for row in self.rows))

    @property
    def cases(self) -> int:
        return len({row[CASE] for row in self.rows})

    @property
    def mean_return(self) -> float | None:
        returns, counts = self.table[:, [RETURN, EPISODES]].T
        return float(np.average(returns, weights=counts)) if self.rows else None

    def points(self) -> NDArray[np.float64]:
        """Return a row for every few episodes: last step, episodes, mean return and mean gap.

        Instances differ far more than controllers do. So where they recur, each gap is given as if
        its instance were of average difficulty.
        """
        table = self.table
        if len(table) >= _LEAST_VISITS * self.cases > 0:
            case = np.unique(table[:, CASE], return_inverse=True)[1]
            means = np.bincount(case, table[:, GAP]) / np.bincount(case)
            table[:, GAP] += means.mean() - means[case]
        count = min(_MOST_POINTS, len(table), -(-self.episodes // _EPISODES_A_POINT))
        points = []
        for part in np.array_split(table, count) if count else ():
            means = np.average(part[:, [RETURN, GAP]], axis=0, weights=part[:, EPISODES])
            points.append((part[-1, STEPS], part[:, EPISODES].sum(), *means))
        return np.array(points, np.float64).reshape(-1, 4)
