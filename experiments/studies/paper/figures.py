"""The paper's figures, from our runs. Each function draws on an empty figure."""

from collections.abc import Mapping, Sequence

import numpy as np
from matplotlib.figure import Figure

from dahfsp_gym.experiments.reporting.page import COLOURS
from dahfsp_gym.experiments.studies.paper.designs import symbol
from dahfsp_gym.experiments.studies.paper.published import ALGORITHMS, METRICS, DeviationTable
from dahfsp_gym.experiments.studies.paper.taguchi import Tuning

PLOTTED_GROUPS = ("P=10", "P=15", "F=2", "S=2")  # as in Fig. 7
_PAPER = {"color": "#777777", "marker": "o", "linestyle": "--", "markerfacecolor": "white"}
_NAMES = [name.upper() for name in ALGORITHMS]


def draw_trends(figure: Figure, tuning: Tuning) -> None:
    """Draw Fig. 6, A1 or A2. The instances differ, so each series is about its own mean."""
    panels = figure.subplots(1, len(tuning.ours), sharey=True)
    for axes, (factor, effect) in zip(panels, tuning.ours.items(), strict=True):
        ours, paper = (np.array(list(e.means.values())) for e in (effect, tuning.paper[factor]))
        places = np.arange(len(ours))
        axes.axhline(0, color="#bbbbbb", linewidth=0.8)
        keys = [
            *axes.plot(places, paper - paper.mean(), markersize=4, **_PAPER),
            axes.errorbar(
                places, ours - ours.mean(), tuning.margin / 2, fmt="o-", color=COLOURS[0], ms=4
            ),
        ]
        axes.set_xticks(places, [f"{level:g}" for level in effect.means], fontsize=8)
        axes.set(title=symbol(factor), xlim=(-0.4, len(ours) - 0.6))
        axes.grid(axis="y")
    panels[0].set_ylabel("Makespan less the mean")
    figure.legend(keys, ["Paper", "Ours"], loc="outside lower center", ncols=2)


def draw_groups(figure: Figure, paper: DeviationTable, ours: Mapping[str, DeviationTable]) -> None:
    """Draw Fig. 7. ``ours`` has a Table 5 for each reading of C_best, by its title."""
    grid = figure.subplots(len(METRICS), len(PLOTTED_GROUPS), sharex=True, sharey="row")
    for row, (metric, title) in zip(grid, METRICS.items(), strict=True):
        for axes, group in zip(row, PLOTTED_GROUPS, strict=True):
            stated, *measured = (
                [getattr(table[group][algorithm], metric) for algorithm in ALGORITHMS]
                for table in (paper, *ours.values())
            )
            keys = axes.plot(stated, markersize=4, **_PAPER)
            for values, colour, marker in zip(measured, COLOURS, "os", strict=False):
                keys += axes.plot(values, color=colour, marker=marker, markersize=3.5)
            axes.set_xticks(range(len(_NAMES)), _NAMES, rotation=90)
            axes.grid(axis="y")
        row[0].set_ylabel(f"{title}, %")
    for axes, group in zip(grid[0], PLOTTED_GROUPS, strict=True):
        axes.set_title(group.replace("=", " = "))
    labels = ["Paper", *(f"Ours, {reading}" for reading in ours)]
    figure.legend(keys, labels, loc="outside lower center", ncols=len(labels))


def draw_boxes(figure: Figure, values: Mapping[str, Sequence[float]], quantity: str) -> None:
    """Draw Fig. 8 or 9, with every run as a point."""
    axes = figure.subplots()
    for place, algorithm in enumerate(ALGORITHMS):
        runs, colour = values[algorithm], COLOURS[place]
        axes.boxplot(
            runs,
            positions=[place],
            widths=0.55,
            showfliers=False,
            patch_artist=True,
            boxprops={"facecolor": (colour, 0.35), "edgecolor": colour},
            medianprops={"color": "black"},
        )
        axes.plot(place + np.linspace(-0.18, 0.18, len(runs)), runs, ".", color="#333333", ms=4)
    axes.set_xticks(range(len(_NAMES)), _NAMES)
    axes.set_ylabel(quantity)
    axes.grid(axis="y")
