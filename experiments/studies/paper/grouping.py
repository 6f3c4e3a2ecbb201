"""Table 4 from runs, and Table 5 from Table 4."""

from collections.abc import Iterable, Sequence

from dahfsp_gym.experiments.benchmarking.run import Run
from dahfsp_gym.experiments.statistics.deviation import (
    Deviation,
    average,
    relative_deviations,
    summarise,
)
from dahfsp_gym.experiments.studies.paper.published import ALGORITHMS, AVERAGE, DeviationTable

_DIMENSIONS = "PFS"  # products, factories and stages, as in the name 20x2x6


def by_instance(runs: Sequence[Run], reading: str) -> DeviationTable:
    """Return Table 4: a row for each instance, then their average."""
    rpd = relative_deviations(runs, reading)
    table = {
        name: {algorithm: summarise(rpd[algorithm][name]) for algorithm in ALGORITHMS}
        for name in sorted({run.instance for run in runs}, key=_size)
    }
    return table | {AVERAGE: average_row(table, table)}


def by_group(table: DeviationTable) -> DeviationTable:
    """Return Table 5: a row, like ``P=10``, for each number of products, factories and stages."""
    names = instance_names(table)
    return {
        f"{letter}={value}": average_row(table, (n for n in names if _size(n)[axis] == value))
        for axis, letter in enumerate(_DIMENSIONS)
        for value in sorted({_size(name)[axis] for name in names})
    }


def average_row(table: DeviationTable, names: Iterable[str]) -> dict[str, Deviation]:
    rows = [table[name] for name in names]
    return {algorithm: average(row[algorithm] for row in rows) for algorithm in ALGORITHMS}


def instance_names(table: DeviationTable) -> list[str]:
    return [name for name in table if name != AVERAGE]


def _size(name: str) -> tuple[int, ...]:
    return tuple(map(int, name.split("x")))
