"""A report's charts. Each function draws on an empty figure."""

import itertools
import math
from collections.abc import Mapping, Sequence
from typing import Any

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure, SubFigure
from matplotlib.ticker import MaxNLocator, PercentFormatter

from dahfsp_gym.experiments.reporting.curves import BUDGET_SHARES
from dahfsp_gym.experiments.reporting.page import COLOURS
from dahfsp_gym.experiments.statistics.paired import Comparison
from dahfsp_gym.experiments.statistics.samples import Floats

_COLUMNS = 4  # of panels, and of a legend
_MOST_BANDS = 12  # beyond this, neighbouring actions share a colour
_DASHES = ("-", "--", ":", "-.")
_VERDICT_COLOURS = {"better": "#0b6b2b", "worse": "#a3213c"}

# By the actions' names, if they have any, and then by label: a row for each action and a column
# for each slice of a run.
ActionGroups = Mapping[tuple[str, ...], Mapping[str, Floats]]


def draw_differences(
    figure: Figure,
    comparisons: Sequence[Comparison],
    members: Mapping[str, Sequence[float]],
    objective: str = "makespan",
) -> None:
    """Draw each difference with its interval, and those of a method's ``members`` as ticks."""
    axes = figure.subplots()
    axes.axvline(0, color="black", linewidth=0.8)
    for row, each in enumerate(comparisons):
        colour = _VERDICT_COLOURS.get(each.verdict, "#565e70")
        fill = colour if each.verdict in _VERDICT_COLOURS else "white"
        if own := members.get(each.algorithm):
            axes.plot(own, [row] * len(own), "|", color=colour, markersize=11, alpha=0.55)
        if each.interval:
            axes.plot(each.interval, [row, row], color=colour, linewidth=2)
        axes.plot(each.difference, row, "o", color=colour, markerfacecolor=fill)
    _name_rows(axes, [each.algorithm for each in comparisons])
    baseline, unit = _short(comparisons[0].baseline), unit_sign(comparisons[0].in_percent)
    axes.set_xlabel(f"{objective.capitalize()} against {baseline}, {unit} (left is better)")


def unit_sign(in_percent: bool) -> str:
    return "%" if in_percent else "time units"


def draw_spread(figure: Figure, rpd: Mapping[str, Floats], measure: str) -> None:
    axes = figure.subplots()
    for row, values in enumerate(rpd.values()):
        colour = COLOURS[row % len(COLOURS)]
        low, first, median, third, high = np.percentile(values, [5, 25, 50, 75, 95])
        outside = np.unique(values[(values < low) | (values > high)].round(2))
        axes.plot(outside, np.full(len(outside), row), ".", color=colour, markersize=2.5)
        axes.plot([low, first, np.nan, third, high], [row] * 5, color=colour)
        axes.barh(row, third - first, 0.55, first, facecolor=(colour, 0.4), edgecolor=colour)
        axes.plot([median, median], [row - 0.275, row + 0.275], color="black")
        axes.plot(values.mean(), row, "D", color="black", markerfacecolor="white", markersize=4)
    axes.use_sticky_edges = False
    _name_rows(axes, list(rpd))
    axes.set_xlabel(measure)


def draw_convergence(
    figure: Figure,
    curves: Mapping[str, Floats],
    order: Sequence[str],
    baseline: str,
    seconds: float | None,
    measure: str,
) -> None:
    marks = BUDGET_SHARES * (seconds or 1.0)
    compared = baseline in curves and len(curves) > 1
    panels = figure.subplots(1, 1 + compared, squeeze=False)[0]
    lines = []
    for label, curve in curves.items():
        dash, colour = divmod(order.index(label), len(COLOURS))
        style = {"color": COLOURS[colour], "linestyle": _DASHES[dash % len(_DASHES)]}
        lines += panels[0].plot(marks, curve, **style)
        if compared:
            panels[1].plot(marks, curve - curves[baseline], **style)
    panels[0].set_ylabel(f"Mean {measure}")
    if compared:
        panels[1].set_ylabel(f"Points above {_short(baseline)}")
    for axes in panels:
        axes.set(xlabel="Seconds" if seconds else "Budget used", xlim=(0, marks[-1]))
        if not seconds:
            axes.xaxis.set_major_formatter(PercentFormatter(1))
        axes.grid()
    figure.legend(lines, list(map(_short, curves)), loc="outside lower center", ncols=_COLUMNS)


def actions_height(groups: ActionGroups) -> float:
    return sum(_group_height(names, shares) for names, shares in groups.items())


def draw_actions(figure: Figure, groups: ActionGroups) -> None:
    heights = [_group_height(names, shares) for names, shares in groups.items()]
    parts = figure.subfigures(len(groups), squeeze=False, height_ratios=heights)
    for part, (names, shares) in zip(parts.flat, groups.items(), strict=True):
        _draw_group(part, names, shares)


def _group_height(names: Sequence[str], shares: Mapping[str, Floats]) -> float:
    keys = len(_bands(names, shares))
    return 0.4 + 1.5 * math.ceil(len(shares) / _COLUMNS) + 0.2 * math.ceil(keys / _COLUMNS)


def _bands(names: Sequence[str], shares: Mapping[str, Floats]) -> list[tuple[str, slice]]:
    """Return each colour's name, and the actions that it stands for."""
    if names:
        return [(name, slice(action, action + 1)) for action, name in enumerate(names)]
    count = max(map(len, shares.values()))
    width = math.ceil(count / _MOST_BANDS)
    spans = [(first, min(first + width, count)) for first in range(0, count, width)]
    return [
        (
            f"actions {first} to {end - 1}" if end > first + 1 else f"action {first}",
            slice(first, end),
        )
        for first, end in spans
    ]


def _draw_group(figure: SubFigure, names: Sequence[str], shares: Mapping[str, Floats]) -> None:
    bands = _bands(names, shares)
    palette: Sequence[Any] = COLOURS[1:]
    if not names:
        palette = list(matplotlib.colormaps["viridis"](np.linspace(0, 1, len(bands))))
    elif len(names) > len(palette):
        palette = matplotlib.color_sequences["tab20"]
    columns = min(_COLUMNS, len(shares))
    grid = figure.subplots(math.ceil(len(shares) / columns), columns, sharey=True, squeeze=False)
    keys = {}
    for axes, (label, rows) in zip(grid.flat, shares.items(), strict=False):
        edges = np.linspace(0, 1, rows.shape[1] + 1)
        for (name, span), colour in zip(bands, itertools.cycle(palette)):
            bottom, top = rows[: span.start].sum(axis=0), rows[: span.stop].sum(axis=0)
            keys[name] = axes.stairs(top, edges, baseline=bottom, fill=True, color=colour)
        axes.set(title=_short(label), xlim=(0, 1), ylim=(0, 1))
        axes.set_xticks([0, 1], ["start", "end"])
        axes.yaxis.set_major_locator(MaxNLocator(2))
        axes.yaxis.set_major_formatter(PercentFormatter(1))
    for axes in grid.flat[len(shares) :]:
        axes.set_visible(False)
    figure.legend(
        keys.values(), list(map(_short, keys)), loc="outside lower center", ncols=_COLUMNS
    )


def _name_rows(axes: Axes, labels: Sequence[str]) -> None:
    axes.set_yticks(range(len(labels)), map(_short, labels))
    axes.set_ylim(len(labels) - 0.5, -0.5)
    axes.tick_params(axis="y", length=0)
    axes.grid(axis="x")


def _short(label: str) -> str:
    """Shorten a label in the middle, since labels often differ only in a last digit."""
    return label if len(label) <= 26 else f"{label[:11]}…{label[-14:]}"
