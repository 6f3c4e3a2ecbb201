"""The study as a table, a CSV file and a chart."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from dahfsp_gym.experiments.reporting.charts import unit_sign
from dahfsp_gym.experiments.reporting.page import COLOURS, save_chart
from dahfsp_gym.experiments.reporting.tables import TextTable, number, write_csv
from dahfsp_gym.experiments.studies.variation.sweep import VARIATIONS, Point, curves
from dahfsp_gym.problem.objective import has_sums, objective_name

_COLUMNS = ("instances", "algorithm", "variation", "gap", "difference", "low", "high", "verdict")


def gap_table(points: Sequence[Point]) -> TextTable:
    measure = "makespan above the lower bound of the normal times, in %,"
    return TextTable(
        f"Mean {_value_name(points) or measure} at each variation.",
        ["Instances", "Algorithm", *(f"{variation:g}" for variation in VARIATIONS)],
        [[*key, *(number(p.gap, 1) for p in curve)] for key, curve in curves(points).items()],
        "ll",
    )


def write_files(points: Sequence[Point], folder: Path) -> None:
    header, rows = list(_COLUMNS), list(map(_row, points))
    if name := _value_name(points):
        header[header.index("gap")] = "value"
        header += ["objective", "difference_unit"]
        rows = [[*row, name, _difference_unit(points)] for row in rows]
    write_csv(folder / "study.csv", header, rows)
    save_chart(lambda figure: _draw(figure, points), folder / "study.png", 6.0)


def _value_name(points: Sequence[Point]) -> str | None:
    """Name the objective if the points' gaps are its values, and no percentages."""
    objective = points[0].objective
    return objective_name(objective) if has_sums(objective) else None


def _difference_unit(points: Sequence[Point]) -> str:
    return unit_sign(all(point.comparison.in_percent for point in points if point.comparison))


def _row(point: Point) -> list[object]:
    row: list[object] = [point.instances, point.algorithm, point.variation, point.gap]
    if (found := point.comparison) is None:
        return [*row, "", "", "", "baseline"]
    return [*row, found.difference, *(found.interval or ("", "")), found.verdict]


def _draw(figure: Figure, points: Sequence[Point]) -> None:
    titles = list(dict.fromkeys(point.instances for point in points))
    labels = list(dict.fromkeys(point.algorithm for point in points))
    panels = figure.subplots(2, len(titles), sharex=True, sharey="row", squeeze=False)
    for (title, label), curve in curves(points).items():
        gaps, differences = panels[:, titles.index(title)]
        colour = COLOURS[labels.index(label) % len(COLOURS)]
        gaps.set_title(title, loc="left")
        gaps.plot(VARIATIONS, [point.gap for point in curve], "o-", color=colour)
        if compared := [point.comparison for point in curve if point.comparison]:
            differences.plot(VARIATIONS, [c.difference for c in compared], "o-", color=colour)
            low, high = np.array([c.interval or (np.nan, np.nan) for c in compared]).T
            differences.fill_between(VARIATIONS, low, high, color=colour, alpha=0.2, linewidth=0)
        else:
            differences.axhline(0, color=colour)
        differences.set_xlabel("variation")
    for axes in panels.flat:
        axes.grid(axis="y")
    panels[0, 0].set_ylabel(_value_name(points) or "makespan above the lower bound, %")
    panels[1, 0].set_ylabel(f"against {labels[0]}, {_difference_unit(points)}, with 95% intervals")
    # Matplotlib would leave out a label that begins with an underscore.
    legend = panels[0, 0].legend(panels[0, 0].lines, ["-"] * len(labels))
    for text, label in zip(legend.get_texts(), labels, strict=True):
        text.set_text(label)
