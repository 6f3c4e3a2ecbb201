"""The study as a table, a CSV file and a chart."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from dahfsp_gym.experiments.reporting.page import COLOURS
from dahfsp_gym.experiments.reporting.tables import Table, number, write_csv
from dahfsp_gym.experiments.study.sweep import VARIATIONS, Point, curves
from dahfsp_gym.formats.atomic import atomic_path

_COLUMNS = ("instances", "algorithm", "variation", "gap", "difference", "low", "high", "verdict")


def gap_table(points: Sequence[Point]) -> Table:
    return Table(
        "Mean makespan above the lower bound of the normal times, in %, at each variation.",
        ["Instances", "Algorithm", *(f"{variation:g}" for variation in VARIATIONS)],
        [[*key, *(number(p.gap, 1) for p in curve)] for key, curve in curves(points).items()],
        "ll",
    )


def write_files(points: Sequence[Point], folder: Path) -> None:
    write_csv(folder / "study.csv", _COLUMNS, map(_row, points))
    with atomic_path(folder / "study.png") as path:
        _chart(points).savefig(path, format="png", dpi=110)


def _row(point: Point) -> list[object]:
    row: list[object] = [point.instances, point.algorithm, point.variation, point.gap]
    if (found := point.comparison) is None:
        return [*row, "", "", "", "baseline"]
    return [*row, found.difference, *(found.interval or ("", "")), found.verdict]


def _chart(points: Sequence[Point]) -> Figure:
    titles = list(dict.fromkeys(point.instances for point in points))
    labels = list(dict.fromkeys(point.algorithm for point in points))
    figure = Figure((1 + 4.2 * len(titles), 6.4), layout="constrained")
    panels = figure.subplots(2, len(titles), sharex=True, sharey="row", squeeze=False)
    for (title, label), curve in curves(points).items():
        gaps, differences = panels[:, titles.index(title)]
        colour = COLOURS[labels.index(label) % len(COLOURS)]
        gaps.set_title(title, loc="left", parse_math=False)
        gaps.plot(VARIATIONS, [point.gap for point in curve], "o-", color=colour)
        if compared := [point.comparison for point in curve if point.comparison]:
            differences.plot(VARIATIONS, [c.difference for c in compared], "o-", color=colour)
            low, high = np.array([c.interval or (np.nan, np.nan) for c in compared]).T
            differences.fill_between(VARIATIONS, low, high, color=colour, alpha=0.2, linewidth=0)
        else:
            differences.axhline(0, color=colour)
        differences.set_xlabel("variation")
    for axes in panels.flat:
        axes.grid(axis="y", color="0.9")
        axes.spines[["top", "right"]].set_visible(False)
    panels[0, 0].set_ylabel("makespan above the lower bound, %")
    panels[1, 0].set_ylabel(f"against {labels[0]}, %, with 95% intervals", parse_math=False)
    legend = panels[0, 0].legend(panels[0, 0].lines, ["-"] * len(labels), frameon=False)
    for text, label in zip(legend.get_texts(), labels, strict=True):
        text.set(text=label, parse_math=False)
    return figure
