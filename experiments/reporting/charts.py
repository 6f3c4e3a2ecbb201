"""A report's charts. Each function draws on an empty figure."""

import itertools
import math
from collections.abc import Mapping, Sequence
from typing import Any

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator, PercentFormatter

from dahfsp_gym.experiments.reporting.curves import BUDGET_SHARES
from dahfsp_gym.experiments.reporting.page import COLOURS
from dahfsp_gym.experiments.statistics.paired import Comparison
from dahfsp_gym.experiments.statistics.samples import Floats

ACTION_COLUMNS = 4
_MOST_BANDS = 12  # beyond this, neighbouring actions share a colour
_DASHES = ("-", "--", ":", "-.")
_VERDICT_COLOURS = {"better": "#0b6b2b", "worse": "#a3213c"}


def draw_differences(figure: Figure, comparisons: Sequence[Comparison]) -> None:
    axes = figure.subplots()
    axes.axvline(0, color="black", linewidth=0.8)
    for row, each in enumerate(comparisons):
        colour = _VERDICT_COLOURS.get(each.verdict, "#565e70")
        fill = colour if each.verdict in _VERDICT_COLOURS else "white"
        if each.interval:
            axes.plot(each.interval, [row, row], color=colour, linewidth=2)
        axes.plot(each.difference, row, "o", color=colour, markerfacecolor=fill)
    _name_rows(axes, [each.algorithm for each in comparisons])
    axes.set_xlabel(f"Makespan against {_short(comparisons[0].baseline)}, % (left is better)")


def draw_spread(figure: Figure, rpd: Mapping[str, Floats]) -> None:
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
    axes.set_xlabel("RPD, %")


def draw_convergence(
    figure: Figure, curves: Mapping[str, Floats], order: Sequence[str], baseline: str, unit: str
) -> None:
    compared = baseline in curves and len(curves) > 1
    panels = figure.subplots(1, 1 + compared, squeeze=False)[0]
    lines = []
    for label, curve in curves.items():
        dash, colour = divmod(order.index(label), len(COLOURS))
        style = {"color": COLOURS[colour], "linestyle": _DASHES[dash % len(_DASHES)]}
        lines += panels[0].plot(BUDGET_SHARES, curve, **style)
        if compared:
            panels[1].plot(BUDGET_SHARES, curve - curves[baseline], **style)
    panels[0].set_ylabel("Mean RPD, %")
    if compared:
        panels[1].set_ylabel(f"Points above {_short(baseline)}")
    for axes in panels:
        axes.set(xlabel=unit, xlim=(0, 1))
        axes.xaxis.set_major_formatter(PercentFormatter(1))
        axes.grid()
    figure.legend(lines, list(map(_short, curves)), loc="outside lower center", ncols=4)


def draw_actions(
    figure: Figure, shares: Mapping[str, Floats], names: Mapping[str, Sequence[str]]
) -> None:
    """``shares`` has a row for each action and a column for each slice of a run.

    Actions with ``names`` get distinct colours. The others are numbered, along a ramp.
    """
    named = {label: names[label] for label in shares if len(shares[label]) <= len(names[label])}
    distinct = dict.fromkeys(name for each in named.values() for name in each)
    palette = COLOURS[1:] if len(distinct) < len(COLOURS) else matplotlib.color_sequences["tab20"]
    colours: dict[str, Any] = dict(zip(distinct, itertools.cycle(palette)))
    count = max([2, *(len(rows) for label, rows in shares.items() if label not in named)])
    firsts = np.arange(0, count, math.ceil(count / _MOST_BANDS))
    numbered = [
        f"action {first}" if first == last else f"actions {first} to {last}"
        for first, last in zip(firsts, [*firsts[1:] - 1, count - 1], strict=True)
    ]
    ramp = matplotlib.colormaps["viridis"](np.linspace(0, 1, len(numbered)))
    colours |= zip(numbered, ramp, strict=True)
    columns = min(ACTION_COLUMNS, len(shares))
    grid = figure.subplots(math.ceil(len(shares) / columns), columns, sharey=True, squeeze=False)
    keys = {}
    for axes, (label, rows) in zip(grid.flat, shares.items(), strict=False):
        bands = rows if label in named else np.add.reduceat(rows, firsts[firsts < len(rows)])
        edges, tops = np.linspace(0, 1, rows.shape[1] + 1), bands.cumsum(axis=0)
        for name, share, top in zip(named.get(label, numbered), bands, tops, strict=False):
            keys[name] = axes.stairs(
                top, edges, baseline=top - share, fill=True, color=colours[name]
            )
        axes.set(title=_short(label), xlim=(0, 1), ylim=(0, 1))
        axes.set_xticks([0, 1], ["start", "end"])
        axes.yaxis.set_major_locator(MaxNLocator(2))
        axes.yaxis.set_major_formatter(PercentFormatter(1))
    for axes in grid.flat[len(shares) :]:
        axes.set_visible(False)
    figure.legend(keys.values(), keys, loc="outside lower center", ncols=6)


def _name_rows(axes: Axes, labels: Sequence[str]) -> None:
    axes.set_yticks(range(len(labels)), map(_short, labels))
    axes.set_ylim(len(labels) - 0.5, -0.5)
    axes.tick_params(axis="y", length=0)
    axes.grid(axis="x")


def _short(label: str) -> str:
    """Both ends stay, since labels often differ only in a last digit."""
    return label if len(label) <= 26 else f"{label[:11]}…{label[-14:]}"
